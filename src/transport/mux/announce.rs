//! Writes the PAT and the PMTs, with the added streams in them.

use std::sync::Arc;

use super::input::InputMultiplex;
use super::programmes::{Programmes, is_subtitles};
use super::scheduler::PacketScheduler;
use super::signals::{PSI_INTERVAL, TICK, psi_interval};
use super::table_version::VersionedTable;
use super::{Event, Problem};
use crate::base::diagnostic::Error;
use crate::base::time::{StreamTime, Ticks};
use crate::transport::{Pat, Pid, Pmt, Section, signalling};

impl Programmes {
    /// Queues a section from the source's PAT or PMT PID. The PMT of a programme that is added to is amended first.
    pub fn forward(&mut self, pid: Pid, bytes: Arc<[u8]>, at: StreamTime, scheduler: &mut PacketScheduler) {
        if pid == Pid::PAT {
            scheduler.signals.pat_sent = at;
            return scheduler.sections.push(at, pid, scheduler.signals.amend_pat(bytes));
        }
        let parsed = Section::parse(&bytes).ok().filter(|section| section.table_id == Pmt::TABLE_ID);
        let amended = parsed.and_then(|section| {
            self.by_number.get(&section.extension).filter(|programme| programme.pmt_pid == pid)?;
            self.amend(Pmt::parse(&section).ok()?, (section.version + 1) % 32, section.current, at, scheduler)
        });
        scheduler.sections.push(at, pid, amended.unwrap_or(bytes));
    }

    /// Queues the PAT and PMTs of a generated or sidecar stream.
    pub fn announce(&mut self, pat: &mut VersionedTable, at: StreamTime, scheduler: &mut PacketScheduler) {
        let programs: Vec<_> = self.by_number.iter().map(|(&number, programme)| (number, programme.pmt_pid)).collect();
        let mut table = Pat { transport_stream_id: self.transport_stream_id, programs: programs.clone() };
        scheduler.signals.name_nit(&mut table);
        scheduler.sections.push(at, Pid::PAT, pat.bytes(table.to_section()));
        for (program_number, pid) in programs {
            let empty = Pmt { program_number, pcr_pid: Pid::NULL, descriptors: Vec::new(), streams: Vec::new() };
            if let Some(bytes) = self.amend(empty, 0, true, at, scheduler) {
                scheduler.sections.push(at, pid, bytes);
            }
        }
    }

    fn amend(
        &mut self,
        mut pmt: Pmt,
        first_version: u8,
        current: bool,
        at: StreamTime,
        scheduler: &mut PacketScheduler,
    ) -> Option<Arc<[u8]>> {
        let number = pmt.program_number;
        let programme = self.by_number.get_mut(&number)?;
        // Subtitles need a declared clock, which some sources leave out.
        pmt.pcr_pid = programme.pcr_pid;
        pmt.streams.retain(|stream| !(self.settings.replace_subtitles && is_subtitles(stream)));
        let output_pids = scheduler.output_pids.iter().filter(|output_pid| output_pid.program == number);
        pmt.streams.extend(output_pids.clone().map(|output_pid| output_pid.stream.clone()));
        if let Some(signaller) = scheduler.signals.signaller.as_mut().filter(|_| self.main == Some(number)) {
            let unsignalled = signalling::Programme {
                transport_stream_id: self.transport_stream_id,
                pmt_pid: programme.pmt_pid,
                pmt,
                added: output_pids.map(|output_pid| output_pid.stream.pid).collect(),
                format: programme.video,
                rate: programme.clock.rate,
                spare_pids: self.spare_pids.clone(),
            };
            // A PMT that is not current yet must not change what is signalled now.
            pmt =
                if current { signaller.announce(unsignalled, at) } else { signaller.clone().announce(unsignalled, at) };
            scheduler.signals.pmt_sent = if current { at } else { scheduler.signals.pmt_sent };
        }

        let section = Section { version: first_version, current, ..pmt.to_section() };
        if section.length() > Pmt::MAX_SECTION_LENGTH {
            let problem =
                format!("the PMT of programme {number} would take {} bytes of the 1021 allowed", section.length());
            scheduler.events.push(Event::Problem(
                Problem::PmtFull,
                Error::input(problem, "add fewer streams, or replace its subtitles"),
            ));
            return None;
        }
        if !current {
            let version = programme.pmt.next_version().unwrap_or(first_version);
            return Some(Section { version, ..section }.to_bytes().into());
        }
        for output_pid in scheduler.output_pids.iter_mut().filter(|output_pid| output_pid.program == number) {
            output_pid.announced_at = output_pid.announced_at.min(at);
        }
        Some(programme.pmt.bytes(section))
    }
}

impl Programmes {
    /// Advances the signalling to `now`. With a `source`, its PAT and PMT are also repeated where it sends them too
    /// rarely.
    pub fn signal_until(&mut self, now: StreamTime, source: Option<&InputMultiplex>, scheduler: &mut PacketScheduler) {
        while scheduler.signals.signaller.is_some() && scheduler.signals.next_tick <= now {
            let tick = scheduler.signals.next_tick.max(now - Ticks::from_secs(2));
            scheduler.signals.next_tick = tick + TICK;
            source.inspect(|source| self.top_up(source, tick, scheduler));
            let Some(signaller) = &mut scheduler.signals.signaller else { return };
            signaller.advance(tick);
            let stereo_modes = signaller.stereo_modes(tick);
            let output_pids =
                scheduler.output_pids.iter_mut().filter(|output_pid| Some(output_pid.program) == self.main);
            output_pids.for_each(|output_pid| output_pid.set_stereo_modes(stereo_modes));
        }
    }

    fn top_up(&mut self, source: &InputMultiplex, now: StreamTime, scheduler: &mut PacketScheduler) {
        let signals = &mut scheduler.signals;
        let (Some(signaller), Some(pmt)) = (&signals.signaller, self.main.and_then(|main| source.pmts.get(&main)))
        else {
            return;
        };
        let pmt_interval = psi_interval(pmt.pid, signaller.standard());
        let pat_is_due = now - signals.pat_sent >= PSI_INTERVAL;
        let pmt_is_due = now - signals.pmt_sent >= pmt_interval || signaller.pmt_is_stale();
        let pats = source.pat.values().filter(|_| pat_is_due).map(|pat| (Pid::PAT, &pat.bytes));
        for (pid, bytes) in pats.chain(pmt_is_due.then_some((pmt.pid, &pmt.bytes))) {
            let early = &mut scheduler.signals.early;
            early.retain(|early| early[0] != bytes[0] || early[6] != bytes[6]);
            early.push(bytes.clone());
            self.forward(pid, bytes.clone(), now, scheduler);
        }
    }
}

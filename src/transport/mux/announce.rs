//! The tables that name our streams.

use std::sync::Arc;

use super::programmes::{Programmes, is_subtitles};
use super::scheduler::PacketScheduler;
use super::{Event, Problem};
use crate::base::diagnostic::Error;
use crate::base::time::StreamTime;
use crate::transport::{Pat, Pid, Pmt, Section, signalling};

/// Steps a table's version whenever its content changes.
#[derive(Debug, Default)]
pub(super) struct Announcer {
    last: Option<(Section, Arc<[u8]>)>,
}

impl Announcer {
    /// The first time, the section keeps the version that it has.
    pub fn bytes(&mut self, mut section: Section) -> Arc<[u8]> {
        if let Some((last, bytes)) = &self.last {
            section.version = last.version;
            if section == *last {
                return bytes.clone();
            }
            section.version = (last.version + 1) % 32;
        }
        let bytes: Arc<[u8]> = section.to_bytes().into();
        self.last = Some((section, bytes.clone()));
        bytes
    }

    /// For a table that is not current yet, and will follow the one that is.
    fn next_version(&self) -> Option<u8> {
        self.last.as_ref().map(|(last, _)| (last.version + 1) % 32)
    }
}

impl Programmes {
    /// Sends on a section from the PAT's or a PMT's PID of the source, amended if it is the PMT of one of our programmes.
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

    /// The PAT and PMTs of a stream of our own.
    pub fn announce(&mut self, pat: &mut Announcer, at: StreamTime, scheduler: &mut PacketScheduler) {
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
        pmt.streams.retain(|stream| !(self.config.replace_subtitles && is_subtitles(stream)));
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
            let version = programme.announcer.next_version().unwrap_or(first_version);
            return Some(Section { version, ..section }.to_bytes().into());
        }
        for output_pid in scheduler.output_pids.iter_mut().filter(|output_pid| output_pid.program == number) {
            output_pid.announced_at = output_pid.announced_at.min(at);
        }
        Some(programme.announcer.bytes(section))
    }
}

//! Attaches the added streams to programmes: picks their PIDs, and decides what happens to each PID of the source.

use std::collections::BTreeMap;

use super::clock::Clock;
use super::input::InputMultiplex;
use super::output_pid::OutputPid;
use super::pes_queue::PesStream;
use super::planned_pid::PlannedPid;
use super::programme_clock::{ProgrammeClock, Relock};
use super::scheduler::PacketScheduler;
use super::table_version::VersionedTable;
use super::{Assignments, Event, Mode, Problem, Raster, SubtitlePid};
use crate::base::diagnostic::{Error, Result};
use crate::base::time::{FrameRate, Pts, StreamTime};
use crate::transport::descriptor::{KnownDescriptor, Subtitling};
use crate::transport::mux::Settings;
use crate::transport::signalling::StereoModeSchedule;
use crate::transport::video::VideoFormat;
use crate::transport::{ElementaryStream, Pid, stream_type};

const FIRST_TABLE_PID: u16 = 0x100;
const FIRST_STREAM_PID: u16 = 0x200;
const FIRST_SPARE_PID: u16 = 0x1D00;

/// What becomes of the source's packets on a PID.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Pass,
    /// They are removed, which frees their slots.
    Drop,
    /// The mux uses this PID and no table of the source names it, so they are dropped and reported.
    Stray,
    /// Its sections are packetised again, with the added streams in the PMT.
    Rewrite,
}

#[derive(Debug)]
pub(super) struct Programme {
    /// The video format when it was first seen.
    pub video: Option<VideoFormat>,
    pub clock: Clock,
    pub pmt_pid: Pid,
    pub pcr_pid: Pid,
    pub pmt: VersionedTable,
    /// The `Clock::generation` of the last PCR that the mux generated, so that a change can be flagged.
    pub sent_generation: Option<u32>,
}

#[derive(Debug)]
pub(super) struct Programmes {
    pub settings: Settings,
    pub streams: Vec<PesStream>,
    pub by_number: BTreeMap<u16, Programme>,
    /// The channel's own programme, which services go to unless they name another.
    pub main: Option<u16>,
    pub roles: Box<[Role; Pid::COUNT]>,
    pub problems: Vec<Event>,
    pub transport_stream_id: u16,
    /// Unused PIDs, for tables that the signalling may add.
    pub spare_pids: Vec<Pid>,
    pub assignments: Assignments,
    /// By programme number. A clock is kept when its programme disappears, so that programme time runs on if it comes
    /// back or is renumbered.
    clocks: BTreeMap<u16, ProgrammeClock>,
    /// The PTS of stream time zero in a generated stream.
    generated: Pts,
}

impl Programmes {
    pub fn new(settings: Settings, assignments: Assignments, generated: Pts) -> Self {
        let (streams, by_number, problems) = Default::default();
        Self {
            settings,
            streams,
            by_number,
            main: None,
            roles: Box::new([Role::Pass; Pid::COUNT]),
            problems,
            transport_stream_id: 1,
            spare_pids: Vec::new(),
            assignments,
            clocks: BTreeMap::new(),
            generated,
        }
    }

    /// Whether the source's packets go to the output.
    pub fn inserts(&self, source: Option<&InputMultiplex>) -> bool {
        source.is_some() && self.settings.mode == Mode::Insert
    }

    /// After the source's packets from `start` to `end` have been observed, and before they are placed.
    pub fn refresh_clocks(
        &mut self,
        source: &InputMultiplex,
        start: StreamTime,
        end: StreamTime,
        scheduler: &mut PacketScheduler,
    ) {
        let otherwise = self.fps();
        for (&number, programme) in &mut self.by_number {
            let Some(clock) = self.clocks.get_mut(&number) else { continue };
            source.update_clock(number, clock, otherwise, end);
            programme.clock = clock.clock;
            for output_pid in scheduler.output_pids.iter_mut().filter(|output_pid| output_pid.program == number) {
                output_pid.follow_clock(clock, start..end, &mut scheduler.events);
                if let Some((queue, video)) = output_pid.side_stream_mut().zip(source.video(number)) {
                    queue.pictures.clone_from(&video.recent);
                }
            }
        }
    }

    /// See [`ProgrammeClock::expect_relock`].
    pub fn expect_relock(&mut self, relock: Relock, now: StreamTime) {
        self.clocks.values_mut().for_each(|clock| clock.expect_relock(relock, now));
    }

    /// Whether its frame times are known. They are not when a live programme is joined at its first PMT.
    pub fn has_frames(&self, number: u16) -> bool {
        self.clocks.get(&number).is_some_and(|clock| clock.has_frames)
    }

    /// A programme that is added to and has had no PCR since `time`.
    pub fn without_pcr_since(&self, time: StreamTime) -> Option<u16> {
        let is_silent = |number: &u16| self.clocks[number].updated().is_some_and(|updated| updated < time);
        self.by_number.keys().copied().find(is_silent)
    }

    /// Makes the programmes and the output PIDs match the settings and the source. Those that match already are not
    /// disturbed.
    pub fn attach(&mut self, source: Option<&InputMultiplex>, scheduler: &mut PacketScheduler, now: StreamTime) {
        self.problems.clear();
        self.choose_programmes(source, now);
        self.assign_roles(source);
        self.choose_rasters();
        let mut before = std::mem::take(&mut scheduler.output_pids);
        let wanted = self.planned_pids();
        let kept: Vec<Option<OutputPid>> = wanted
            .iter()
            .map(|wanted| {
                before.iter().position(|output_pid| output_pid.purpose == wanted.purpose).map(|n| before.remove(n))
            })
            .collect();
        let mut taken: Vec<Pid> =
            self.by_number.values().flat_map(|programme| [programme.pmt_pid, programme.pcr_pid]).collect();
        let mut held: Vec<Pid> = wanted.iter().filter_map(|wanted| wanted.pid).collect();
        let asked_for = held.len();
        held.extend(self.assignments.pids());

        for (wanted, kept) in wanted.into_iter().zip(kept) {
            let had = wanted.assigned_pid(&self.assignments).filter(|pid| !held[..asked_for].contains(pid));
            let is_free = |pid: &Pid| !taken.contains(pid) && !self.source_uses(source, *pid);
            let is_unused = |pid: &Pid| {
                let has_strays =
                    source.is_some_and(|source| source.has_seen(*pid)) && self.roles[pid.index()] != Role::Drop;
                is_free(pid) && !held.contains(pid) && !has_strays
            };
            let pid = wanted.pid.into_iter().chain(had).find(is_free);
            let Some(pid) = pid.or_else(|| pids_from(FIRST_STREAM_PID).find(is_unused)) else {
                self.report(Problem::PidClash, Error::input("the source uses every PID", "check the input"));
                continue;
            };
            if let Some(asked) = wanted.pid.filter(|&asked| asked != pid) {
                let remedy = format!("choose a free one such as {pid}, or replace the subtitles that are on it");
                self.report(Problem::PidClash, Error::input(format!("PID {asked} is already in use"), remedy));
            }
            taken.push(pid);
            wanted.assign_pid(pid, &mut self.assignments);
            if self.inserts(source) && self.roles[pid.index()] == Role::Pass {
                self.roles[pid.index()] = Role::Stray;
            }
            let clock = self.by_number[&wanted.program].clock;
            let stream = wanted.pmt_entry(pid);
            let output_pid =
                match kept.filter(|output_pid| (output_pid.stream.pid, output_pid.program) == (pid, wanted.program)) {
                    Some(mut output_pid) => {
                        output_pid.stream = stream;
                        wanted.update(&mut output_pid, now, &mut scheduler.events);
                        if source.is_none() {
                            output_pid.follow_clock(&self.clocks[&output_pid.program], now..now, &mut scheduler.events);
                        }
                        if scheduler.signals.signaller.is_none() {
                            output_pid.set_stereo_modes(StereoModeSchedule::UNKNOWN);
                        }
                        output_pid
                    }
                    None => {
                        let queue = wanted.new_queue(now, &mut scheduler.events);
                        OutputPid::new(stream, wanted.program, wanted.purpose, queue, clock)
                    }
                };
            scheduler.output_pids.push(output_pid);
        }
        let of_source = source.and_then(|source| Some(source.pat.values().next()?.content.transport_stream_id));
        let set = self.settings.signalling.as_ref().and_then(|signalling| signalling.transport_stream_id);
        self.transport_stream_id = of_source.or(set).unwrap_or(1);
        let is_spare = |pid: &Pid| !taken.contains(pid) && !self.source_uses(source, *pid);
        self.spare_pids = pids_from(FIRST_SPARE_PID).filter(is_spare).take(16).collect();
    }

    fn fps(&self) -> FrameRate {
        self.settings.fps.unwrap_or(FrameRate::FPS_25)
    }

    fn report(&mut self, problem: Problem, error: Error) {
        let event = Event::Problem(problem, error);
        if !self.problems.contains(&event) {
            self.problems.push(event);
        }
    }

    fn source_uses(&self, source: Option<&InputMultiplex>, pid: Pid) -> bool {
        source.is_some_and(|source| source.uses(pid)) && self.roles[pid.index()] != Role::Drop
    }

    /// The programme that the settings name, or else the stored one, if the source still lists it.
    pub fn wanted_program(&self, source: Option<&InputMultiplex>) -> Option<u16> {
        let is_listed = |&number: &u16| source.is_some_and(|source| source.programs().any(|(n, _)| n == number));
        let of_services = self.settings.subtitle_pids.iter().map(|pid| pid.program).min().flatten();
        self.settings.program.or(of_services).or(self.assignments.program.filter(is_listed))
    }

    fn choose_programmes(&mut self, source: Option<&InputMultiplex>, now: StreamTime) {
        let choose = |wanted: Option<u16>| source.map_or(Ok(wanted.unwrap_or(1)), |source| source.choose(wanted));
        let (services, main) = (&self.settings.subtitle_pids, choose(self.wanted_program(source)));
        self.main = main.as_ref().ok().copied();
        if let Some(main) = self.main.filter(|_| source.is_some())
            && let Some(before) = self.assignments.program.replace(main).filter(|&before| before != main)
            && let Some(clock) = self.clocks.get(&before).filter(|_| !self.by_number.contains_key(&main))
        {
            self.clocks.insert(main, clock.clone());
        }
        let chosen: Vec<Result<u16>> =
            std::iter::once(main).chain(services.iter().filter_map(|s| s.program).map(|n| choose(Some(n)))).collect();
        self.by_number.retain(|number, _| chosen.contains(&Ok(*number)));
        let is_named = |number: u16| services.iter().any(|service| service.program == Some(number));
        self.clocks
            .retain(|&number, _| [self.main, self.assignments.program].contains(&Some(number)) || is_named(number));
        for number in chosen {
            match number {
                Ok(number) => self.open(number, source, now),
                Err(error) => self.report(Problem::NoProgramme, error),
            }
        }
    }

    /// Stores for each service the first video format that it is added to, so that its own format never changes on air.
    fn choose_rasters(&mut self) {
        let (pids, assigned) = (&self.settings.subtitle_pids, &mut self.assignments.services);
        assigned.retain(|name, _| pids.iter().any(|pid| pid.services.contains(name)));
        for pid in pids.iter().filter(|pid| !pid.is_twin) {
            let video = pid.program.or(self.main).and_then(|number| self.by_number.get(&number)?.video);
            for (place, name) in pid.services.iter().enumerate() {
                let assignment = assigned.entry(name.clone()).or_default();
                assignment.raster = assignment.raster.or(video.map(Raster::from));
                assignment.pid.take_if(|_| place > 0);
                assignment.twin_pid.take_if(|_| !pids.iter().any(|pid| pid.is_twin && pid.services.contains(name)));
            }
        }
    }

    pub fn raster(&self, pid: &SubtitlePid) -> Option<Raster> {
        self.assignments.services.get(&pid.raster_of)?.raster
    }

    fn open(&mut self, number: u16, source: Option<&InputMultiplex>, now: StreamTime) {
        let otherwise = self.fps();
        let clock = self.clocks.entry(number).or_insert_with(|| {
            let mut clock = ProgrammeClock::new(Clock { since: now, ..Clock::starting_at(self.generated, otherwise) });
            clock.has_frames = source.is_none_or(|source| !source.is_live);
            source.inspect(|source| source.update_clock(number, &mut clock, otherwise, now));
            clock
        });
        if source.is_none() {
            clock.clock.rate = otherwise;
        }
        let (clock, video) = (clock.clock, source.and_then(|source| source.video(number)?.format));
        let before = self.by_number.remove(&number);
        let [pmt_pid, pcr_pid] = match source.filter(|_| self.inserts(source)) {
            Some(source) => [source.pmts[&number].pid, source.clock_pid(number).unwrap_or(Pid::NULL)],
            None => self.own_pids(number, before.as_ref(), source),
        };
        let programme = match before {
            Some(before) => Programme { video: before.video.or(video), clock, pmt_pid, pcr_pid, ..before },
            None => Programme { video, clock, pmt_pid, pcr_pid, pmt: VersionedTable::default(), sent_generation: None },
        };
        self.by_number.insert(number, programme);
    }

    /// The PMT and PCR PIDs of a programme in a generated or sidecar stream.
    fn own_pids(&self, number: u16, before: Option<&Programme>, source: Option<&InputMultiplex>) -> [Pid; 2] {
        let settings = &self.settings;
        let mut taken: Vec<Pid> = self.by_number.values().flat_map(|other| [other.pmt_pid, other.pcr_pid]).collect();
        taken.extend(settings.subtitle_pids.iter().filter_map(|subtitles| subtitles.pid));
        taken
            .extend(self.streams.iter().map(|stream| stream.pid).chain([settings.pmt_pid, settings.pcr_pid]).flatten());
        let asked = if self.main == Some(number) { [settings.pmt_pid, settings.pcr_pid] } else { [None; 2] };
        let had = [before.map(|before| before.pmt_pid), before.map(|before| before.pcr_pid)];
        [0, 1].map(|n| {
            let is_free = |pid: &Pid| !taken.contains(pid) && !self.source_uses(source, *pid);
            let pid = asked[n].or_else(|| had[n].into_iter().chain(pids_from(FIRST_TABLE_PID)).find(is_free));
            taken.extend(pid);
            pid.unwrap_or(Pid::masked(FIRST_TABLE_PID + n as u16))
        })
    }

    fn assign_roles(&mut self, source: Option<&InputMultiplex>) {
        let Some(source) = source.filter(|_| self.inserts(source)) else { return self.roles.fill(Role::Pass) };
        // A PMT that has been rewritten goes on being so, or its continuity counter would jump.
        let is_pmt = |index: usize| source.programs().any(|(_, pid)| pid.index() == index);
        for (index, role) in self.roles.iter_mut().enumerate() {
            if *role != Role::Rewrite || !is_pmt(index) {
                *role = Role::Pass;
            }
        }
        if self.settings.signalling.is_some() {
            self.roles[Pid::PAT.index()] = Role::Rewrite;
        }
        for (number, programme) in &self.by_number {
            self.roles[programme.pmt_pid.index()] = Role::Rewrite;
            let streams = source.pmts[number].content.streams.iter();
            for stream in streams.filter(|stream| self.settings.replace_subtitles && is_subtitles(stream)) {
                let others = source.pmts.iter().filter(|(other, _)| !self.by_number.contains_key(other));
                if !others.flat_map(|(_, pmt)| &pmt.content.streams).any(|shared| shared.pid == stream.pid) {
                    self.roles[stream.pid.index()] = Role::Drop;
                }
            }
        }
    }

    /// The PIDs that the settings ask for, in the programmes that are there.
    fn planned_pids(&self) -> Vec<PlannedPid> {
        let subtitles = self.settings.subtitle_pids.iter().filter_map(|subtitles| {
            let program = subtitles.program.or(self.main).filter(|number| self.by_number.contains_key(number))?;
            Some(PlannedPid::subtitles(subtitles, program, self.raster(subtitles)))
        });
        subtitles.chain(self.streams.iter().filter_map(|it| Some(PlannedPid::side_stream(it, self.main?)))).collect()
    }
}

pub(super) fn is_subtitles(stream: &ElementaryStream) -> bool {
    stream.stream_type == stream_type::PRIVATE_PES && stream.descriptors.iter().any(|d| d.tag == Subtitling::TAG)
}

/// The PIDs that both DVB and ATSC allow, starting from `first`.
fn pids_from(first: u16) -> impl Iterator<Item = Pid> {
    (first..=0x1FEF).chain(0x30..first).map(Pid::masked)
}

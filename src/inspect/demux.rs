//! Checks each packet against TR 101 290, and passes it to the reader of its PID.

use std::collections::BTreeMap;

use super::Context;
use super::clock::{Clocks, Timing};
use super::consistency::Consistency;
use super::findings::{Findings, Place, Reporter};
use super::programmes::{Content, Programmes};
use super::report::{PidReport, ProgrammeReport, Report};
use super::rule::Rule;
use super::series::Series;
use super::subtitles::SubtitleStream;
use super::tables::{CAT_PID, Tables};
use super::vei::VeiStream;
use super::video::VideoStream;
use crate::base::time::Ticks;
use crate::carriage::dvb::segment::DataField;
use crate::transport::table::PSIP_PID;
use crate::transport::{
    ContinuityFollower, CounterError, ElementaryStream, Order, PACKET_SIZE, Packet, PesHeader, Pid, Pmt, PsiFollower,
    SectionAssembler,
};

/// TR 101 290 leaves the time for PID_error to the user, and advises no more than this for video and audio.
const LONGEST_SILENCE: Ticks = Ticks::from_secs(5);
const LONGEST_PTS_INTERVAL: Ticks = Ticks::from_millis(700);
const CONSISTENCY_INTERVAL: Ticks = Ticks::from_millis(250);
/// The most video, subtitle or VEI streams that are parsed, of each kind.
const MOST_STREAMS: usize = 256;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Role {
    #[default]
    Unknown,
    Sections,
    /// An elementary stream, with the PCR PID of its programme.
    Stream(Content, Pid),
}

#[derive(Clone, Debug, Default)]
struct PidState {
    role: Role,
    name: Option<&'static str>,
    packets: u64,
    scrambled_packets: u64,
    continuity: ContinuityFollower,
    /// For video and audio: when the PID last had a payload or was first announced, and when it last had a PTS.
    last_payload_at: Option<Ticks>,
    last_pts_at: Option<Ticks>,
    sections: SectionAssembler,
}

pub struct Demux {
    pids: Vec<PidState>,
    programmes: Programmes,
    tables: Tables,
    subtitles: BTreeMap<Pid, SubtitleStream>,
    videos: BTreeMap<Pid, VideoStream>,
    veis: BTreeMap<Pid, VeiStream>,
    consistency: Consistency,
    next_comparison: Ticks,
    first_scrambled: Option<Place>,
    /// Bits of all packets, and of those that are not null.
    bits: [Series; 2],
}

impl Default for Demux {
    fn default() -> Self {
        let mut demux = Self {
            pids: vec![PidState::default(); Pid::COUNT],
            programmes: Programmes::default(),
            tables: Tables::default(),
            subtitles: BTreeMap::new(),
            videos: BTreeMap::new(),
            veis: BTreeMap::new(),
            consistency: Consistency::default(),
            next_comparison: Ticks::ZERO,
            first_scrambled: None,
            bits: [Series::of_sums(), Series::of_sums()],
        };
        demux.assign_roles(Ticks::ZERO);
        demux
    }
}

impl Demux {
    /// Reads ahead to the first PAT and PMTs, so that the packets before them can be classified.
    pub fn preview<'a>(&mut self, packets: impl Iterator<Item = &'a Packet> + Clone) {
        self.programmes = Programmes::starting_with(PsiFollower::first_in(packets));
        self.assign_roles(Ticks::ZERO);
    }

    pub fn take(&mut self, index: u64, packet: &Packet, clocks: &mut Clocks, context: &mut Context) {
        let (pid, now) = (packet.pid(), clocks.now(index));
        let place = Place { pid: Some(pid), packet: Some(index), time: now.map(|now| now.elapsed()) };
        if let Some(time) = place.time {
            self.advance_time(time, now.is_some_and(|now| now.is_measured), place, &mut context.findings);
        }
        let state = &mut self.pids[pid.index()];
        let reporter = &mut context.findings.at(place);
        state.packets += 1;
        if packet.transport_error() {
            return reporter.add(Rule::TransportError, "transport_error_indicator is set");
        }
        if pid == Pid::NULL {
            return;
        }
        let continuity = state.continuity.follow(packet);
        continuity.error.into_iter().for_each(|error| reporter.add(Rule::ContinuityCountError, error));
        state.check_presence(packet, place.time, reporter);
        if packet.scrambled() {
            state.scrambled_packets += 1;
            self.first_scrambled.get_or_insert(place);
            let is_pmt = state.name == Some("PMT");
            reporter.add_if(pid == Pid::PAT, Rule::PatError, "the PAT is scrambled");
            return reporter.add_if(is_pmt, Rule::PmtError, "the PMT is scrambled");
        }
        // Some sources never step a table's continuity counter. That is a fault, but the
        // packets still repeat the table.
        let is_stuck = state.role == Role::Sections && continuity.error == Some(CounterError::Repeated);
        if continuity.order == Order::Duplicate && !is_stuck {
            return;
        }
        if state.role == Role::Unknown && packet.unit_start() {
            self.recognise(packet);
        }
        let Role::Stream(content, pcr_pid) = self.pids[pid.index()].role else {
            return self.take_sections(packet, now, place, &mut context.findings);
        };
        // A programme without a PCR PID is timed by the stream's main clock.
        let mut timing = || if pcr_pid == Pid::NULL { now } else { clocks.of(pcr_pid, index) };
        match content {
            Content::Video => {
                if let Some(video) = self.videos.get_mut(&pid) {
                    video.take(packet, &mut context.findings.at(place));
                }
            }
            Content::Subtitles => {
                if let Some(stream) = self.subtitles.get_mut(&pid) {
                    stream.take(packet, continuity.order == Order::AfterLoss, place, timing(), context);
                }
            }
            Content::Vei => {
                if let Some(stream) = self.veis.get_mut(&pid) {
                    let video = stream.video_pid.and_then(|pid| self.videos.get(&pid));
                    stream.take(packet, place, timing(), video, context);
                }
            }
            Content::Audio | Content::Other => {}
        }
    }

    fn advance_time(&mut self, time: Ticks, is_measured: bool, place: Place, findings: &mut Findings) {
        if is_measured {
            let counted = if place.pid == Some(Pid::NULL) { 1 } else { 2 };
            self.bits[..counted].iter_mut().for_each(|bits| bits.record(time, (8 * PACKET_SIZE) as f32));
        }
        if time >= self.next_comparison {
            self.next_comparison = time + CONSISTENCY_INTERVAL;
            self.compare(place, findings);
        }
    }

    fn compare(&mut self, place: Place, findings: &mut Findings) {
        for (_, programme) in self.programmes.current() {
            let Some(pmt) = &programme.pmt else { continue };
            let mut video = pmt.video().and_then(|stream| self.videos.get_mut(&stream.pid));
            let place = place.on(programme.pmt_pid);
            self.consistency.compare(pmt, &self.tables, video.as_deref_mut(), place, findings);
            let frame_rate = video.and_then(|video| video.format()?.frame_rate);
            for stream in &pmt.streams {
                self.subtitles.entry(stream.pid).and_modify(|subtitles| subtitles.frame_rate = frame_rate);
            }
        }
    }

    /// Classifies a PID that no table announces by its payload.
    fn recognise(&mut self, packet: &Packet) {
        let (pid, state) = (packet.pid(), &mut self.pids[packet.pid().index()]);
        if PesHeader::starting_in(packet).is_some_and(|(_, data)| DataField::is_recognised(data)) {
            if self.subtitles.len() < MOST_STREAMS {
                self.subtitles.entry(pid).or_insert_with(|| SubtitleStream::new(Some(pid)));
                (state.role, state.name) = (Role::Stream(Content::Subtitles, Pid::NULL), Some("DVB subtitles"));
            }
        } else if packet.payload().starts_with(&[0, 0x02]) && self.programmes.transport_stream_id().is_none() {
            state.role = Role::Sections;
        }
    }

    fn take_sections(&mut self, packet: &Packet, now: Option<Timing>, place: Place, findings: &mut Findings) {
        let (pid, time, mut is_changed) = (packet.pid(), place.time.unwrap_or_default(), false);
        let state = &mut self.pids[pid.index()];
        if state.role == Role::Sections {
            state.sections.push(packet, |bytes| {
                let section = self.tables.take(pid, bytes, now, &self.programmes, &mut findings.at(place));
                is_changed |= section.is_some_and(|section| self.programmes.take_mgt(pid, &section));
                is_changed |= self.programmes.take_psi(pid, bytes, time);
            });
        }
        if is_changed {
            self.assign_roles(time);
        }
    }

    fn assign_roles(&mut self, now: Ticks) {
        let mut roles = BTreeMap::new();
        let pmts: Vec<Pmt> = self.programmes.pmts().cloned().collect();
        for (pmt, stream) in pmts.iter().flat_map(|pmt| pmt.streams.iter().map(move |stream| (pmt, stream))) {
            let (content, name) = Content::of(stream);
            roles.insert(stream.pid, (Role::Stream(content, pmt.pcr_pid), name));
            self.prepare_reader(content, stream, pmt);
        }
        let fixed = [(0, "PAT"), (1, "CAT"), (0x10, "NIT"), (0x11, "SDT, BAT"), (0x12, "EIT"), (0x14, "TDT, TOT")];
        let fixed = fixed.into_iter().map(|(pid, name)| (Pid::masked(pid), name)).chain([(PSIP_PID, "PSIP")]);
        let psip = self.programmes.mgt.iter().flat_map(|mgt| &mgt.tables).map(|table| (table.pid, "PSIP"));
        let maps = self.programmes.current().map(|(_, programme)| (programme.pmt_pid, "PMT"));
        for (pid, name) in maps.chain(psip).chain(fixed) {
            roles.entry(pid).or_insert((Role::Sections, name));
        }
        for (pid, state) in (0..).map(Pid::masked).zip(&mut self.pids) {
            let assigned = roles.get(&pid);
            state.role = assigned.map_or(Role::Unknown, |&(role, _)| role);
            state.name = assigned.map(|&(_, name)| name).or(state.name);
            let is_continuous = matches!(state.role, Role::Stream(Content::Video | Content::Audio, _));
            state.last_payload_at = is_continuous.then(|| state.last_payload_at.unwrap_or(now));
            state.last_pts_at = state.last_pts_at.filter(|_| is_continuous);
        }
    }

    fn prepare_reader(&mut self, content: Content, stream: &ElementaryStream, pmt: &Pmt) {
        let pid = stream.pid;
        match content {
            Content::Subtitles if self.subtitles.len() < MOST_STREAMS => {
                self.subtitles.entry(pid).or_insert_with(|| SubtitleStream::new(Some(pid))).announce(stream);
            }
            Content::Video if self.videos.len() < MOST_STREAMS => {
                self.videos.entry(pid).or_default().announce(stream);
            }
            Content::Vei if self.veis.len() < MOST_STREAMS => {
                self.veis.entry(pid).or_insert_with(|| VeiStream::new(pid)).video_pid = pmt.video().map(|v| v.pid);
            }
            _ => {}
        }
    }

    pub fn finish(mut self, end: Place, clocks: Clocks, context: &mut Context) -> Report {
        self.compare(end, &mut context.findings);
        self.check_end(end, &clocks, &mut context.findings);
        self.consistency.finish(&mut context.findings);
        let (bit_rate, all_packets) = (clocks.bit_rate(), end.packet.map_or(1, |last| last + 1));
        let pids = (0..).map(Pid::masked).zip(&self.pids).filter(|(_, state)| state.packets > 0);
        let pids = pids.map(|(pid, state)| PidReport {
            pid,
            content: match pid {
                Pid::NULL => "null",
                _ => state.name.unwrap_or(if clocks.has(pid) { "PCR" } else { "unreferenced" }),
            },
            packets: state.packets,
            scrambled_packets: state.scrambled_packets,
            bit_rate: bit_rate.map(|rate| (rate as f64 * state.packets as f64 / all_packets as f64).round() as u64),
        });
        let (pids, videos) = (pids.collect(), &self.videos);
        let vei = self.veis.into_values().map(|stream| {
            let video = stream.video_pid.and_then(|pid| videos.get(&pid));
            stream.finish(video, context)
        });
        let (vei, is_declared) = (vei.collect(), |pid| self.programmes.pmts().any(|pmt| pmt.pcr_pid == pid));
        let programmes = self.programmes.all.iter();
        Report {
            bit_rate,
            transport_stream_id: self.programmes.transport_stream_id(),
            programmes: programmes.map(|(&n, programme)| ProgrammeReport::new(n, programme, &self.tables)).collect(),
            pids,
            clocks: clocks.finish(end, is_declared, &mut context.findings),
            tables: self.tables.finish(),
            video: self.videos.into_iter().map(|(pid, video)| video.finish(pid)).collect(),
            subtitles: self.subtitles.into_values().flat_map(|stream| stream.finish(false, context)).collect(),
            vei,
            bit_rates: Some(self.bits.map(|bits| bits.per_second())),
            ..Report::default()
        }
    }

    /// At the end of the stream, reports missing tables, PCRs and packets.
    fn check_end(&self, end: Place, clocks: &Clocks, findings: &mut Findings) {
        self.tables.check_end(end, &self.programmes, findings);
        let lasts = |millis| end.time.is_none_or(|time| time > Ticks::from_millis(millis));
        let used =
            || (0..).map(Pid::masked).zip(&self.pids).filter(|(pid, state)| state.packets > 0 && *pid != Pid::NULL);
        // A file of only subtitle packets is a PID extracted from its stream, so it needs no PAT.
        let is_extract = !self.subtitles.is_empty() && used().all(|(pid, _)| self.subtitles.contains_key(&pid));
        if !is_extract && !self.tables.has(Pid::PAT, 0x00) && lasts(500) {
            findings.add(Rule::PatError, end.on(Pid::PAT), "the stream has no PAT");
        }
        if self.programmes.pmts().next().is_some() {
            self.subtitles.values().for_each(|stream| stream.check_announced(findings));
        }
        if let Some(place) = self.first_scrambled.filter(|_| !self.tables.has(CAT_PID, 0x01) && lasts(500)) {
            findings.add(Rule::CatError, place, "packets are scrambled, but the stream has no CAT");
        }
        for (pid, state) in (0..).map(Pid::masked).zip(&self.pids) {
            state.check_silence(end.time, &mut findings.at(end.on(pid)));
        }
        for pmt in self.programmes.pmts().filter(|pmt| pmt.pcr_pid != Pid::NULL && !clocks.has(pmt.pcr_pid)) {
            let is_on_air = pmt.streams.iter().any(|stream| self.pids[stream.pid.index()].packets > 0);
            let message = format_args!("programme {} has no PCR", pmt.program_number);
            findings.at(end.on(pmt.pcr_pid)).add_if(is_on_air && lasts(200), Rule::PcrRepetitionError, message);
        }
    }
}

impl PidState {
    fn check_presence(&mut self, packet: &Packet, now: Option<Ticks>, reporter: &mut Reporter) {
        let (Some(_), Some(time), true) = (self.last_payload_at, now, packet.has_payload()) else { return };
        self.check_silence(now, reporter);
        self.last_payload_at = now;
        if packet.scrambled() {
            self.last_pts_at = None;
        } else if PesHeader::starting_in(packet).is_some_and(|(header, _)| header.pts.is_some()) {
            let interval = time - self.last_pts_at.replace(time).unwrap_or(time);
            let message = format_args!("{} ms between PTSs; the limit is 700 ms", interval.as_millis());
            reporter.add_if(interval > LONGEST_PTS_INTERVAL, Rule::PtsError, message);
        }
    }

    fn check_silence(&self, now: Option<Ticks>, reporter: &mut Reporter) {
        if let Some(silence) = now
            .zip(self.last_payload_at)
            .map(|(now, last_payload_at)| now - last_payload_at)
            .filter(|&gap| gap > LONGEST_SILENCE)
        {
            let seconds = silence.as_secs_f64();
            reporter
                .add(Rule::PidError, format_args!("the PMT lists this stream, but it is silent for {seconds:.1} s"));
        }
    }
}

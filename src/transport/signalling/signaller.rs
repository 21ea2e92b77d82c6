//! The signalling of one programme, as the multiplexer drives it.

use std::ops::Range;

use jiff::Timestamp;

use super::builder::TableContext;
use super::faults::{self, Fault, ObservedVideo};
use super::programme::Programme;
use super::source::SourceTables;
use super::timeline::{Timeline, WallClock};
use super::transition::{Plan, StereoModeSchedule, Transition};
use super::transmit::Tables;
use super::video::{PesEdits, VideoPid};
use super::{DisparityRange, Settings, Standard, Status, atsc, dvb};
use crate::base::diagnostic::Error;
use crate::base::setting::Setting;
use crate::base::time::{Pts, StreamTime, Ticks};
use crate::transport::video::{Codec, PictureScanner, VideoFormat};
use crate::transport::{ElementaryStream, Packet, PesReader, Pid, Pmt};

/// The start time of a file if neither settings nor source give one: 2026-01-01 12:30 UTC, in milliseconds.
const UNDATED: i64 = 1_767_270_600_000;
/// How often the tables are rebuilt while the wait for a source table may still time out.
const REBUILD_INTERVAL: Ticks = Ticks::from_millis(200);
/// The longest wait for any table of the source.
const LONGEST_WAIT: Ticks = Ticks::from_secs(61);

/// Call [`Self::announce`] for each PMT, [`Self::take`] with each packet that it [`Self::claims`], and
/// [`Self::advance`] every few milliseconds. Give it free slots through [`Self::next_packet`].
#[derive(Clone, Debug)]
pub struct Signaller {
    settings: Settings,
    timeline: Timeline,
    clock: WallClock,
    source: SourceTables,
    tables: Tables,
    programme: Option<Programme>,
    video: Option<VideoPid>,
    observed: ObservedVideo,
    /// The 2D/3D state. `None` until the first PMT is announced.
    transition: Option<Transition>,
    first_shown: StreamTime,
    depth_range: Option<DisparityRange>,
    /// The UTC range in which the built tables stay valid, and when the source's tables or programme last changed.
    tables_valid: Range<i64>,
    last_input_change: StreamTime,
    /// The values of `announced()` and `scanned_format()` when the last PMT was built.
    in_pmt: (bool, Option<VideoFormat>),
    pmt_is_stale: bool,
    /// Incremented at each change of the settings or the programme.
    revision: u8,
}

impl Signaller {
    /// The settings must have been validated. Their `start_time` is that of stream time zero.
    pub fn new(settings: &Settings) -> Self {
        let utc = settings.start_time.map_or(UNDATED, Timestamp::as_millisecond);
        Self {
            settings: settings.clone(),
            timeline: Timeline::new(settings, utc),
            clock: WallClock { time: StreamTime(0), utc },
            source: SourceTables::default(),
            tables: Tables::new(settings.standard),
            programme: None,
            video: None,
            observed: ObservedVideo::default(),
            transition: None,
            first_shown: StreamTime::LONG_AGO,
            depth_range: None,
            tables_valid: 0..0,
            last_input_change: StreamTime::LONG_AGO,
            in_pmt: (false, None),
            pmt_is_stale: false,
            revision: 0,
        }
    }

    pub fn standard(&self) -> Standard {
        self.settings.standard
    }

    /// The standard must stay the same.
    pub fn reconfigure(&mut self, settings: &Settings) {
        if *settings != self.settings {
            (self.settings, self.timeline) =
                (settings.clone(), Timeline::new(settings, self.clock.utc_of(self.first_shown)));
            (self.tables_valid, self.pmt_is_stale, self.revision) = (0..0, true, self.revision.wrapping_add(1));
        }
    }

    /// A correction of a few milliseconds is ignored, so that jitter cannot take a switch back.
    pub fn set_utc(&mut self, time: StreamTime, utc: Timestamp) {
        if (self.clock.utc_of(time) - utc.as_millisecond()).abs() > 15 {
            self.clock = WallClock { time, utc: utc.as_millisecond() };
        }
    }

    /// Sets the disparity range of the depth track on air.
    pub fn set_depth_range(&mut self, range: Option<DisparityRange>) {
        if std::mem::replace(&mut self.depth_range, range) != range {
            self.tables_valid = 0..0;
        }
    }

    /// Declares that there are no source tables to wait for, as in a generated stream.
    pub fn stand_alone(&mut self) {
        self.source.mark_known();
    }

    /// Reads the start of a file in advance, so that its tables need not be waited for. Pass no packets if the source's
    /// tables do not reach the output. `first_shown` is cue time zero.
    pub fn survey<'a>(
        &mut self,
        head: impl Iterator<Item = (&'a Packet, StreamTime)>,
        pmt: Option<&Pmt>,
        first_shown: StreamTime,
    ) {
        let mut video = pmt
            .and_then(Pmt::video)
            .and_then(|video| Some((video.pid, PictureScanner::new(Codec::of(video.stream_type)?))));
        let mut reader = PesReader::default();
        for (packet, time) in head {
            self.tables.preload(&mut self.source, packet, time, pmt.map_or(0, |pmt| pmt.program_number));
            if let Some((_, scanner)) = video.as_mut().filter(|(pid, _)| *pid == packet.pid())
                && let Some(piece) = reader.read(packet)
            {
                scanner.scan(piece.data, |picture| {
                    self.observed.arrangement = picture.arrangement.or(self.observed.arrangement)
                });
            }
        }
        self.tables.rewind();
        self.stand_alone();
        self.first_shown = first_shown;
        let source_time = self
            .tables
            .time_tables
            .source_time()
            .or_else(|| Some((first_shown, dvb::present_start(&self.source, first_shown)?)));
        self.clock = match source_time.filter(|_| self.settings.start_time.is_none()) {
            Some((time, second)) => WallClock { time, utc: 1000 * second },
            None => WallClock { time: first_shown, ..self.clock },
        };
        self.timeline = Timeline::new(&self.settings, self.clock.utc_of(first_shown));
    }

    /// The PMT to send for this programme.
    pub fn announce(&mut self, mut programme: Programme, now: StreamTime) -> Pmt {
        let plan = Plan { settings: &self.settings, timeline: &self.timeline, clock: self.clock };
        self.transition.get_or_insert_with(|| Transition::new(plan, now, self.first_shown.max(now)));
        self.watch_video(programme.pmt.video());
        let (announced, format) = (self.announced(), self.scanned_format().or(programme.format));
        match self.settings.standard {
            Standard::Dvb => dvb::amend_pmt(&mut programme.pmt, format, announced),
            Standard::Atsc => atsc::amend_pmt(&mut programme.pmt, self.settings.hybrid.as_ref(), announced),
        }
        (self.in_pmt, self.pmt_is_stale) = ((announced, self.scanned_format()), false);
        let pmt = programme.pmt.clone();
        programme.format = format;
        if self.programme.as_ref() != Some(&programme) {
            (self.programme, self.tables_valid, self.last_input_change) = (Some(programme), 0..0, now);
            self.revision = self.revision.wrapping_add(1);
        }
        pmt
    }

    /// Whether the PMT has changed since it was last announced, and should go out at once.
    pub fn pmt_is_stale(&self) -> bool {
        self.pmt_is_stale || self.in_pmt != (self.announced(), self.scanned_format())
    }

    #[inline]
    pub fn claims(&self, pid: Pid) -> bool {
        self.video.as_ref().is_some_and(|video| video.pid == pid) || self.tables.claims(pid)
    }

    /// Appends to `out` the packets that replace this source packet. `clock` is the programme clock at `now`.
    pub fn take(&mut self, packet: &Packet, now: StreamTime, clock: Pts, out: &mut Vec<Packet>) {
        let edits = self.edits();
        let video = self.video.as_mut().filter(|video| video.pid == packet.pid());
        let (Some(video), Some(transition)) = (video, &mut self.transition) else {
            let program = self.programme.as_ref().map(|programme| programme.pmt.program_number);
            let schedule = |source: &SourceTables, bytes: &[u8]| {
                let (settings, timeline, programme) = (&self.settings, &self.timeline, self.programme.as_ref()?);
                let utc = self.clock.utc_of(now);
                let context = TableContext { settings, timeline, source, programme, depth_range: None, now, utc };
                dvb::schedule(&context, bytes, self.revision)
            };
            if self.tables.receive(&mut self.source, packet, now, program, schedule) {
                (self.tables_valid, self.last_input_change) = (0..0, now);
            }
            return out.extend(program.is_none().then_some(*packet));
        };
        let plan = Plan { settings: &self.settings, timeline: &self.timeline, clock: self.clock };
        if packet.has_payload() {
            self.observed.scrambled = packet.scrambled();
        }
        video.push(packet, now, edits, out, |picture, pts| {
            if picture.arrangement.is_some() {
                (self.observed.arrangement, self.observed.right_view_first) =
                    (picture.arrangement, picture.right_view_first);
            }
            self.observed.bar_data = picture.bar_data || self.observed.bar_data && !picture.sequence_header;
            // Ignore a PTS far from the programme clock, which could hold a 2D/3D state for hours.
            let ahead = pts.map(|pts| pts.since(clock)).filter(|ahead| ahead.abs() <= Ticks::from_secs(10));
            transition.picture(plan, picture.idr, now, now + ahead.unwrap_or_default())
        });
    }

    /// Appends buffered video packets: those held too long, or all of them at the `end` of the source.
    pub fn release(&mut self, now: StreamTime, end: bool, out: &mut Vec<Packet>) {
        match &mut self.video {
            Some(video) if end => video.finish(out),
            Some(video) => video.release(now, out),
            None => {}
        }
    }

    pub fn advance(&mut self, now: StreamTime) {
        self.source.start(now);
        let (Some(programme), Some(transition)) = (&self.programme, &mut self.transition) else { return };
        let plan = Plan { settings: &self.settings, timeline: &self.timeline, clock: self.clock };
        transition.advance(plan, now, self.video.is_some());
        let utc = self.clock.utc_of(now);
        self.tables.queue_time_tables(&self.source, &self.settings, now, utc);
        // The EIT starts no earlier than the first picture.
        let utc = self.clock.utc_of(now.max(self.first_shown));
        if !self.tables_valid.contains(&utc) {
            let (settings, timeline, source, depth_range) =
                (&self.settings, &self.timeline, &self.source, self.depth_range);
            self.tables.rebuild(&TableContext { settings, timeline, source, programme, depth_range, now, utc });
            self.source.retain(|key| self.tables.claims(key.pid));
            let may_be_waiting = now < self.last_input_change + LONGEST_WAIT;
            self.tables_valid = utc..self.timeline.next_change(utc).min(if may_be_waiting {
                utc + REBUILD_INTERVAL.as_millis()
            } else {
                i64::MAX
            });
        }
    }

    /// A packet for a free slot. The sender sets its continuity counter.
    #[inline]
    pub fn next_packet(&mut self, now: StreamTime) -> Option<Packet> {
        self.tables.next_packet(now)
    }

    /// Takes the output packets with their departure times, to measure the tables' repetition intervals.
    pub fn note_sent(&mut self, packets: impl Iterator<Item = (Packet, StreamTime)>) {
        self.tables.intervals.measure(packets);
    }

    /// Whether sections of the source have yet to be sent on.
    pub fn has_backlog(&self) -> bool {
        self.tables.has_backlog()
    }

    pub fn stereo_modes(&self, now: StreamTime) -> StereoModeSchedule {
        let plan = Plan { settings: &self.settings, timeline: &self.timeline, clock: self.clock };
        let transition = self.transition.as_ref().filter(|_| self.settings.is_3d());
        transition
            .map_or(StereoModeSchedule::UNKNOWN, |transition| transition.stereo_modes(plan, now, self.video.is_some()))
    }

    pub fn status(&self, now: StreamTime) -> Status {
        let (standard, utc) = (self.settings.standard, self.clock.utc_of(now));
        Status {
            standard,
            view: self.transition.as_ref().map(|transition| transition.view(standard, now)),
            wanted: self.timeline.at(utc).view,
            event: self.timeline.event_at(utc).cloned(),
            depth_range: self.depth_range,
        }
    }

    /// What is wrong at the moment.
    pub fn faults(&self, now: StreamTime) -> Vec<(Fault, Error)> {
        let Some(programme) = &self.programme else { return Vec::new() };
        let mut faults = faults::of_programme(&self.settings, programme, self.observed);
        let overdue = self.transition.as_ref().and_then(Transition::overdue_since);
        if overdue.is_some_and(|since| now - since > Ticks::from_secs(8)) {
            let problem = "a switch between 2D and 3D is waiting for an IDR picture (TS 101 547 clause 6.5)";
            faults.push((Fault::SwitchDelayed, Error::input(problem, "have the encoder send one at each switch")));
        }
        if now - self.tables.overflowed < Ticks::from_secs(2) {
            let error = Error::input("sections of the source were dropped for want of room", "set a higher mux_rate");
            faults.push((Fault::SectionsLost, error));
        }
        if let Some(late) = self.tables.intervals.late.filter(|late| now - late.at < Ticks::from_secs(5)) {
            let (name, limit) = (late.name, late.limit.as_millis());
            let problem = format!("the stream has too little room to repeat the {name} every {limit} ms");
            let remedy = format!("set a higher {}, or leave more null packets in the source", Setting::MuxRate);
            faults.push((Fault::TablesLate, Error::input(problem, remedy)));
        }
        faults
    }

    fn watch_video(&mut self, stream: Option<&ElementaryStream>) {
        let wanted = stream.and_then(|stream| Some((stream.pid, Codec::of(stream.stream_type)?)));
        if wanted != self.video.as_ref().map(|video| (video.pid, video.codec)) {
            if self.video.is_some() {
                self.observed = ObservedVideo::default();
            }
            self.video = wanted.map(|(pid, codec)| VideoPid::new(pid, codec));
        }
    }

    fn scanned_format(&self) -> Option<VideoFormat> {
        self.video.as_ref()?.format()
    }

    /// What the PMT should announce. DVB: the video has frame packing SEI, inserted or original. ATSC: 3D.
    fn announced(&self) -> bool {
        if self.settings.standard == Standard::Dvb && self.settings.packing.is_none() {
            return self.observed.arrangement.is_some();
        }
        self.transition.as_ref().is_some_and(Transition::announced)
    }

    fn edits(&self) -> PesEdits {
        let mark = match self.video.as_ref().map(|video| video.codec) {
            Some(Codec::H264) => self.settings.packing.is_some(),
            Some(Codec::Mpeg2) => self.settings.hybrid.as_ref().is_some_and(|hybrid| !hybrid.pmt_only),
            _ => false,
        };
        PesEdits { mark, atsc_header: self.settings.standard == Standard::Atsc }
    }
}

//! Gathers the display sets of one subtitle service, runs them through the decoder model and checks each.

use super::pages::Pages;
use super::report::{DisplaySetReport, RegionReport, ShiftPoint, SubtitleReport};
use super::segments::{DisplaySet, SegmentChecks};
use super::{advice, disparity, layout, level};
use crate::base::time::{FrameRate, Pts, StreamTime, Ticks};
use crate::carriage::dvb::decoder::{Motion, Trajectory};
use crate::carriage::dvb::model::{CodedBuffer, DecoderModel};
use crate::carriage::dvb::segment::{HEADER_BYTES, PageState, RawSegment, SegmentType};
use crate::inspect::Context;
use crate::inspect::clock::Timing;
use crate::inspect::findings::{Place, Reporter, elapsed};
use crate::inspect::pes::Pes;
use crate::inspect::rule::Rule;
use crate::transport::Pid;
use crate::transport::descriptor::SubtitlingEntry;

const LISTED_SETS: usize = 20_000;
/// A frame at the highest rate, for a programme whose video is not known.
const SHORTEST_FRAME: Ticks = Ticks(1500);

/// A PES packet of the PID, with its segments and timing.
pub struct ReceivedPes<'a> {
    pub pes: &'a Pes,
    pub data_start: usize,
    pub segments: &'a [RawSegment<'a>],
    pub pts: Pts,
    /// When the PTS is due.
    pub time: Ticks,
    pub place: Place,
    pub model: DecoderModel,
    pub frame_rate: Option<FrameRate>,
}

/// A display set on its way through the decoder model.
struct PendingSet {
    set: DisplaySet,
    /// The set's first packet, with the time of its PTS.
    place: Place,
    time: Ticks,
    timing: Option<Timing>,
    /// When the segments so far have been drawn; `None` if any arrival time is unknown.
    drawn: Option<StreamTime>,
}

/// What is on the screen since the last display set.
struct ScreenState {
    pts: Pts,
    time: Ticks,
    time_out: Ticks,
    pixel_bytes: usize,
    shifts: Vec<Trajectory>,
}

pub struct Service {
    /// The composition and ancillary page ids.
    pub pages: [u16; 2],
    level: Option<u8>,
    checks: SegmentChecks,
    /// The coded data buffer, with the decoder model and the time base that it was made for.
    buffer: Option<(CodedBuffer, DecoderModel, u32)>,
    pending: Option<PendingSet>,
    screen: Option<ScreenState>,
    last_own_pts: Option<Pts>,
    advice: advice::History,
    pictures: Option<Pages>,
    report: SubtitleReport,
}

impl Service {
    pub fn new(pid: Option<Pid>, pages: [u16; 2]) -> Self {
        Self {
            pages,
            level: None,
            checks: SegmentChecks::default(),
            buffer: None,
            pending: None,
            screen: None,
            last_own_pts: None,
            advice: advice::History::default(),
            pictures: None,
            report: SubtitleReport { pid, ..SubtitleReport::default() },
        }
    }

    pub fn announce(&mut self, entry: SubtitlingEntry) {
        (self.pages[1], self.level) = (entry.ancillary_page_id, Some(level(&entry)));
        (self.report.language, self.report.subtitling_type) = (Some(entry.language), Some(entry.subtitling_type));
    }

    /// Suspends the checks that depend on lost data until the service is acquired again.
    pub fn note_loss(&mut self) {
        self.checks.composition.mark_incomplete();
        self.pending.iter_mut().for_each(|pending| pending.set.is_damaged = true);
    }

    pub fn take(&mut self, received: &ReceivedPes, context: &mut Context) {
        if self.pending.as_ref().is_some_and(|pending| pending.set.pts != received.pts) {
            self.complete(received.model, received.frame_rate, context);
        }
        let pages = self.pages;
        for segment in received.segments.iter().filter(|segment| pages.contains(&segment.page_id)) {
            self.take_segment(segment, received, context);
        }
        if let Some(largest_clut) = context.options.pictures {
            let pictures = self.pictures.get_or_insert_with(|| Pages::new(self.report.pid, pages, largest_clut));
            pictures.feed(received.pts, &received.pes.bytes[received.data_start..]);
        }
    }

    fn take_segment(&mut self, segment: &RawSegment, received: &ReceivedPes, context: &mut Context) {
        let is_own = segment.page_id == self.pages[0];
        // A shared ancillary page also carries the EDSs of other services.
        let Some(kind) = segment.kind.filter(|&kind| is_own || kind != SegmentType::Eds || self.pending.is_some())
        else {
            return;
        };
        let pending = self.pending.get_or_insert_with(|| PendingSet {
            set: DisplaySet::new(received.pts),
            place: Place { time: Some(received.time), ..received.place },
            time: received.time,
            timing: received.pes.first.timing,
            drawn: Some(StreamTime::LONG_AGO),
        });
        let reporter = &mut context.findings.at(pending.place);
        let pixel_bits = self.checks.take(&mut pending.set, kind, segment.body, is_own, self.level, reporter);
        let arrival = received.pes.arrival(received.data_start + segment.end).zip(received.pes.first.timing);
        let Some((arrived, timing)) = arrival else {
            pending.drawn = None;
            return;
        };
        let (model, bytes) = (received.model, HEADER_BYTES + segment.body.len());
        self.buffer.take_if(|&mut (_, other, time_base)| (other, time_base) != (model, timing.time_base));
        let (buffer, ..) = self.buffer.get_or_insert((CodedBuffer::new(model), model, timing.time_base));
        let (held, size) = (buffer.fullness(arrived) + bytes, model.coded_bytes);
        let message = format_args!("the coded data buffer would hold {held} bytes of {size}");
        reporter.add_if(held > size, Rule::CodedDataBuffer, message);
        self.report.peak_bytes.coded = self.report.peak_bytes.coded.max(Some(held));
        self.report.plots.coded.record(elapsed(arrived), held as f32);
        let drawn = buffer.enter(arrived, bytes, pixel_bits);
        if !pending.set.is_surplus_end {
            pending.drawn = pending.drawn.map(|_| drawn);
        }
        if kind == SegmentType::Dss {
            advice::check_lead(timing.due(received.pts) - arrived, reporter);
        }
    }

    fn complete(&mut self, model: DecoderModel, frame_rate: Option<FrameRate>, context: &mut Context) {
        let Some(PendingSet { set, place, time, timing, drawn }) = self.pending.take() else { return };
        let reporter = &mut context.findings.at(place);
        let is_overdue = |timing: &Timing| timing.is_after_last_pcr && timing.start > timing.due(set.pts);
        let drawn = drawn.or(timing.filter(is_overdue).map(|timing| timing.start));
        let slack = timing.zip(drawn).map(|(timing, drawn)| timing.due(set.pts) - drawn);
        if let Some(slack) = slack {
            self.report.least_slack = Some(self.report.least_slack.map_or(slack, |least| least.min(slack)));
            let message = format_args!("a display set is drawn {:.1} ms after its PTS", -slack.as_secs_f64() * 1e3);
            reporter.add_if(slack < Ticks::ZERO, Rule::LateDisplaySet, message);
        }
        if set.has_own_segments {
            self.check_spacing(set.pts, frame_rate, reporter);
        }
        let composition = &self.checks.composition;
        if !set.is_damaged {
            self.checks.complete(&set, reporter);
        }
        if composition.is_complete() {
            layout::check(composition, &set, model, reporter);
            disparity::check(&self.checks, &set, frame_rate, reporter);
            self.advice.check(composition, &set, reporter);
        }
        self.show(set.pts, time);
        self.report.display_set_count += 1;
        self.report.bytes += set.bytes as u64;
        if context.listed_sets < LISTED_SETS {
            context.listed_sets += 1;
            self.report.display_sets.push(self.describe(&set, time, slack));
        }
        self.pictures.iter_mut().for_each(|pictures| pictures.complete(set.pts, time, context));
    }

    fn check_spacing(&mut self, pts: Pts, frame_rate: Option<FrameRate>, reporter: &mut Reporter) {
        let Some(step) = self.last_own_pts.replace(pts).map(|last| pts.since(last)) else { return };
        // Frames of 29.97 Hz video and the like are not a whole number of ticks apart.
        let frame = frame_rate.map_or(SHORTEST_FRAME, FrameRate::period) - Ticks(2);
        let message = format_args!("display sets are {} ms apart, which is less than a frame", step.as_millis());
        reporter.add_if((Ticks::ZERO..frame).contains(&step), Rule::PtsOrder, message);
    }

    fn show(&mut self, pts: Pts, time: Ticks) {
        self.plot_until(time);
        let composition = &self.checks.composition;
        let in_depth = composition.visible().filter(|_| composition.disparity.is_some());
        let subregions = in_depth.flat_map(|(region, at)| composition.subregions(region.id, at.x, region.width));
        let screen = ScreenState {
            pts,
            time,
            time_out: Ticks::from_secs(composition.page.as_ref().map_or(0, |page| page.time_out_s.into())),
            pixel_bytes: layout::held_bits(composition) / 8,
            shifts: subregions.map(|subregion| subregion.shift).collect(),
        };
        let report = &mut self.report;
        for &(_, shift) in screen.shifts.iter().flat_map(|trajectory| &trajectory.points) {
            report.shift_range =
                Some(report.shift_range.map_or([shift; 2], |[near, far]| [near.min(shift), far.max(shift)]));
        }
        report.peak_bytes.pixel = report.peak_bytes.pixel.max(screen.pixel_bytes);
        report.peak_bytes.composition = report.peak_bytes.composition.max(composition.bytes());
        self.screen = Some(screen);
    }

    fn plot_until(&mut self, end: Ticks) {
        let Some(screen) = self.screen.take() else { return };
        let (plots, start, last) = (&mut self.report.plots, screen.time, end - Ticks(1));
        plots.pixel.record_span(start, last, |_| screen.pixel_bytes as f32);
        for trajectory in &screen.shifts {
            let shift = |time: Ticks| trajectory.at(screen.pts + (time - start), Motion::Interpolated);
            for series in [&mut plots.nearest, &mut plots.farthest] {
                series.record_span(start, last.min(start + screen.time_out), shift);
            }
        }
    }

    fn describe(&self, set: &DisplaySet, time: Ticks, slack: Option<Ticks>) -> DisplaySetReport {
        let composition = &self.checks.composition;
        let page_shift = composition.disparity.as_ref().map(|(start, dss)| Trajectory::of_page(*start, dss));
        DisplaySetReport {
            pts: set.pts.get(),
            time,
            bytes: set.bytes,
            segments: set.listed.iter().map(SegmentType::to_string).collect::<Vec<_>>().join(" "),
            page_state: set.state.map(|state| match state {
                PageState::NormalCase => "normal_case",
                PageState::AcquisitionPoint => "acquisition_point",
                PageState::ModeChange => "mode_change",
            }),
            time_out: composition.page.as_ref().map(|page| Ticks::from_secs(page.time_out_s.into())),
            slack,
            page_shift: page_shift.map(|trajectory| ShiftPoint::list(&trajectory, set.pts)),
            regions: RegionReport::list(composition, set.pts),
        }
    }

    pub fn finish(
        mut self,
        model: DecoderModel,
        frame_rate: Option<FrameRate>,
        is_cut: bool,
        context: &mut Context,
    ) -> SubtitleReport {
        let place = self.pending.as_ref().map(|pending| pending.place).unwrap_or_default();
        if is_cut && self.pending.as_ref().is_some_and(|pending| !pending.set.has(SegmentType::Eds)) {
            self.note_loss();
        }
        self.complete(model, frame_rate, context);
        if let Some(screen) = &self.screen {
            self.plot_until(screen.time + if screen.shifts.is_empty() { Ticks(1) } else { screen.time_out });
        }
        self.pictures.into_iter().for_each(|pictures| pictures.finish(context));
        let is_flat = self.report.shift_range == Some([0.0; 2]);
        let place = Place { pid: self.report.pid, ..place };
        context.findings.at(place).add_if(is_flat, Rule::ZeroDisparity, "every DSS gives a disparity of zero");
        let display = self.checks.composition.display();
        SubtitleReport {
            composition_page_id: self.pages[0],
            ancillary_page_id: self.pages[1],
            display: [display.width, display.height],
            has_dds: self.checks.composition.definition.is_some(),
            features: self.checks.features.into_iter().collect(),
            model_bytes: model.into(),
            ..self.report
        }
    }
}

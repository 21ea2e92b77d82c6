//! Checks the carriage of VEI, A/104-5 §4.4, and the syntax of its frames.

use std::collections::VecDeque;

use super::clock::Timing;
use super::findings::{Findings, Place, Reporter};
use super::pes::{Arrival, Pes};
use super::report::VeiReport;
use super::rule::Rule;
use super::video::VideoStream;
use super::{Context, Extract};
use crate::base::time::{Pts, Ticks};
use crate::stereo::vei::{Damage, FrameType, Header, Parser, restamp};
use crate::transport::{PRIVATE_STREAM_1, Packet, PesAssembler, Pid};

/// How many VEI frames may wait for the picture with their PTS, which can arrive a second or more after them.
const WAITING_FRAMES: usize = 128;
/// The longest frame period of any A/53 frame rate.
const LONGEST_FRAME: Ticks = Ticks::from_millis(42);

pub struct VeiStream {
    /// The PID of the main view.
    pub video_pid: Option<Pid>,
    assembler: PesAssembler<Arrival>,
    /// The parser, with the picture size that it was made for.
    parser: Option<((u32, u32), Parser)>,
    unmatched: VecDeque<(Pts, Place)>,
    /// The last PTS, and the time stamp that its frame was extracted with.
    previous: Option<(Pts, Pts)>,
    report: VeiReport,
}

impl VeiStream {
    pub fn new(pid: Pid) -> Self {
        Self {
            video_pid: None,
            assembler: PesAssembler::default(),
            parser: None,
            unmatched: VecDeque::new(),
            previous: None,
            report: VeiReport { pid, frames: 0, intra_frames: 0, bytes: 0, least_slack: None },
        }
    }

    pub fn take(
        &mut self,
        packet: &Packet,
        place: Place,
        timing: Option<Timing>,
        video: Option<&VideoStream>,
        context: &mut Context,
    ) {
        let available = timing.filter(|timing| timing.is_measured).map(|timing| timing.start);
        for pes in self.assembler.push(packet, Arrival { place, timing, available }) {
            self.take_pes(&pes, video, context);
        }
        self.match_pictures(WAITING_FRAMES, video, &mut context.findings);
    }

    pub fn finish(mut self, video: Option<&VideoStream>, context: &mut Context) -> VeiReport {
        // A capture may stop inside its last frame.
        let is_whole = |pes: &Pes| {
            let frame = pes.parse().map_or(&[][..], |(_, data)| data);
            Header::parse(frame).is_ok_and(|header| frame.len() >= header.frame_size())
        };
        if let Some(pes) = self.assembler.finish().filter(is_whole) {
            self.take_pes(&pes, video, context);
        }
        self.match_pictures(0, video, &mut context.findings);
        self.report
    }

    fn take_pes(&mut self, pes: &Pes, video: Option<&VideoStream>, context: &mut Context) {
        let reporter = &mut context.findings.at(pes.first.place);
        let Some((pts, frame, header)) = unwrap(pes, reporter) else {
            return self.parser.iter_mut().for_each(|(_, parser)| parser.interrupt());
        };
        if let Some(slack) = pes.first.timing.zip(pes.arrival(pes.bytes.len())).map(|(at, whole)| at.due(pts) - whole) {
            self.report.least_slack = Some(self.report.least_slack.map_or(slack, |least| least.min(slack)));
            let message = format_args!("a frame arrives {} ms after its PTS", -slack.as_millis());
            reporter.add_if(slack < Ticks::ZERO, Rule::VeiTiming, message);
        }
        if let Some(size) = video.and_then(VideoStream::format).map(|format| (format.width, format.height)) {
            self.parser.take_if(|(made_for, _)| *made_for != size);
            let (_, parser) = self.parser.get_or_insert_with(|| (size, Parser::new(size.0 as usize, size.1 as usize)));
            match parser.parse(frame) {
                Ok(_) | Err(Damage::NoReference) => {}
                Err(damage) => reporter.add(Rule::VeiSyntax, format_args!("for {}x{} video, {damage}", size.0, size.1)),
            }
        }
        self.report.frames += 1;
        self.report.intra_frames += u64::from(header.frame_type == FrameType::Intra);
        self.report.bytes += frame.len() as u64;
        self.unmatched.push_back((pts, pes.first.place));

        let stamp = self.previous.map_or(Pts::new(0), |(previous, stamp)| stamp + pts.since(previous));
        self.previous = Some((pts, stamp));
        let mut frame = frame.to_vec();
        restamp(&mut frame, stamp);
        context.emit(Extract::VeiFrame(self.report.pid, &frame));
    }

    /// Reports VEI frames whose PTS falls between two consecutive pictures. The newest `kept` frames go on waiting.
    fn match_pictures(&mut self, kept: usize, video: Option<&VideoStream>, findings: &mut Findings) {
        for (pts, place) in self.unmatched.drain(..self.unmatched.len().saturating_sub(kept)) {
            let Some(video) = video else { continue };
            let period =
                video.format().and_then(|format| format.frame_rate).map_or(LONGEST_FRAME, |rate| rate.period());
            let distances = || video.stamps.iter().map(|stamp| stamp.since(pts));
            let before = distances().filter(|&distance| distance <= Ticks::ZERO).max();
            let after = distances().filter(|&distance| distance >= Ticks::ZERO).min();
            if before.zip(after).is_some_and(|(before, after)| before != after && after - before <= period + Ticks(2)) {
                let message = format_args!("no picture of the main view has the frame's PTS, {}", pts.get());
                findings.add(Rule::VeiTiming, place, message);
            }
        }
    }
}

/// Checks a PES packet, and returns its PTS, its one VEI frame and that frame's header.
fn unwrap<'a>(pes: &'a Pes, reporter: &mut Reporter) -> Option<(Pts, &'a [u8], Header)> {
    if pes.is_broken {
        return None;
    }
    let is_proper = pes.parse().is_some_and(|(header, _)| {
        header.stream_id == PRIVATE_STREAM_1 && header.length == 0 && header.aligned && header.pts.is_some()
    });
    let message = "a PES packet needs stream_id 0xBD, a length of 0, data_alignment_indicator and a PTS";
    reporter.add_if(!is_proper, Rule::VeiCarriage, message);
    let (pts, frame) = pes.parse().and_then(|(header, data)| Some((header.pts?, data)))?;
    // An empty packet may announce a discontinuity.
    frame.first()?;
    let header = Header::parse(frame).map_err(|error| reporter.add(Rule::VeiSyntax, error)).ok()?;
    let (stamp, size) = (header.time_stamp, header.frame_size());
    let message = format_args!("the frame's time stamp is {stamp}, but the PTS is {}", pts.get());
    reporter.add_if(stamp != pts.get() as u32, Rule::VeiCarriage, message);
    let message = format_args!("a PES packet holds {} bytes, but its frame has {size}", frame.len());
    reporter.add_if(frame.len() != size, Rule::VeiCarriage, message);
    Some((pts, frame.get(..size)?, header))
}

//! The interface of the mux, for file runs and live channels.

use jiff::Timestamp;

use super::clock::Clock;
use super::engine::Engine;
use super::input::InputMultiplex;
use super::output_pid::{OutputPid, Purpose};
use super::pes_queue::PesQueue;
use super::{
    Assignments, Event, Packets, PageFormat, PesStream, Raster, Relock, ScheduledPage, SideStreamCounts, Span, TimedPes,
};
use crate::base::diagnostic::Result;
use crate::base::time::{Pts, StreamTime, Ticks};
use crate::transport::mux::Settings;
use crate::transport::signalling::{DisparityRange, Signaller};
use crate::transport::video::VideoFormat;
use crate::transport::{PACKET_SIZE, Pid};

/// Call [`Self::process`] with each span of the source and [`Self::idle`] when there is none, and after either
/// take the [`Self::events`]. The settings must have been validated.
#[derive(Debug)]
pub struct Mux {
    engine: Engine,
}

/// The programme, PID and format that the mux has given a subtitle service.
#[derive(Clone, Debug, PartialEq)]
pub struct Attachment {
    pub program: u16,
    pub pid: Pid,
    /// The video that its profile and format were chosen for.
    pub raster: Option<Raster>,
    pub format: PageFormat,
    pub clock: Clock,
}

impl Mux {
    /// Generates a stream without a source, from `start` on. Stream time zero is a frame, and has the PTS `zero`.
    pub fn generate(settings: Settings, start: StreamTime, zero: Pts) -> Self {
        Self { engine: Engine::generating(settings, Assignments::default(), start, zero) }
    }

    /// For a live channel, which generates its stream unless it has an input. Its PTS is then its stream time.
    /// The first time, an input passes untouched for a second or so, while its PIDs and its video become known.
    pub fn live(settings: Settings, assignments: Assignments, start: StreamTime) -> Self {
        let engine = match settings.has_input {
            true => Engine::following(settings, assignments, InputMultiplex::live(), start),
            false => Engine::generating(settings, assignments, start, Pts::new(0)),
        };
        Self { engine }
    }

    /// For a file, whose first spans can be read ahead. They are then to be processed like the rest.
    pub fn survey(settings: Settings, head: &[Span]) -> Result<Self> {
        Engine::surveying(settings, head).map(|engine| Self { engine })
    }

    /// PIDs whose settings stay the same go on undisturbed. It cannot change between generating and following.
    /// A service that is new here gets what `assignments` has for it.
    pub fn reconfigure(&mut self, settings: Settings, assignments: &Assignments) {
        for (name, assignment) in &assignments.services {
            self.engine.programmes.assignments.services.entry(name.clone()).or_insert(*assignment);
        }
        self.engine.programmes.settings = settings;
        self.engine.attach();
    }

    pub fn assignments(&self) -> &Assignments {
        &self.engine.programmes.assignments
    }

    /// Sets the further streams of the channel's programme.
    pub fn carry(&mut self, streams: Vec<PesStream>) {
        if self.engine.programmes.streams != streams {
            self.engine.programmes.streams = streams;
            self.engine.attach();
        }
    }

    /// Those of them that have a PID, by name.
    pub fn side_stream_counts(&self) -> impl Iterator<Item = (&str, SideStreamCounts)> {
        self.engine.scheduler.output_pids.iter().filter_map(|output_pid| {
            let queue = output_pid.side_stream()?;
            Some((queue.stream.name.as_str(), queue.counts(output_pid.stream.pid)))
        })
    }

    /// Appends the output up to the span's end, and may change the span. After [`Self::idle`], a span that
    /// starts before [`Self::now`] is moved to start then.
    pub fn process(&mut self, span: &mut Span, out: &mut Packets) {
        self.engine.process(span, out);
    }

    /// Says that the next span is from another source, or from one that has been moved in time.
    pub fn change_source(&mut self, relock: Relock) {
        self.engine.stuffing.start_again(self.engine.now);
        self.engine.programmes.expect_relock(relock, self.engine.now);
    }

    /// Says that these packets are thrown away, as all the output is up to `until`, whether it has been made or not.
    pub fn lose_output(&mut self, lost: &[[u8; PACKET_SIZE]], until: StreamTime) {
        let (now, scheduler) = (self.engine.now, &mut self.engine.scheduler);
        scheduler
            .output_pids
            .iter_mut()
            .for_each(|output_pid| output_pid.lose_output(lost, until, now, &mut scheduler.events));
    }

    /// Appends output without a source, up to `until` or at most 30 ms beyond.
    pub fn idle(&mut self, until: StreamTime, out: &mut Packets) {
        self.engine.idle(until, out);
    }

    /// Appends what is left when a file ends.
    pub fn finish(&mut self, out: &mut Packets) {
        self.engine.finish(out);
        self.engine.report_the_rest();
    }

    /// Tells the signalling the time of day. A live stream needs it before its first packet, and every so often.
    pub fn set_utc(&mut self, time: StreamTime, utc: Timestamp) {
        self.engine.scheduler.signals.set_utc(time, utc);
    }

    /// Tells the signalling the range of the depth track on air.
    pub fn set_depth_range(&mut self, range: Option<DisparityRange>) {
        self.engine.scheduler.signals.set_depth_range(range);
    }

    pub fn signaller(&self) -> Option<&Signaller> {
        self.engine.scheduler.signals.signaller.as_deref()
    }

    /// How far the output has got.
    pub fn now(&self) -> StreamTime {
        self.engine.now
    }

    pub fn events(&mut self) -> std::vec::Drain<'_, Event> {
        self.engine.scheduler.events.drain(..)
    }

    /// `None` until the service has been [`Event::Ready`], and while its programme or its frames are not known.
    pub fn attachment(&self, service: &str) -> Option<Attachment> {
        let programmes = &self.engine.programmes;
        let subtitles =
            programmes.settings.subtitle_pids.iter().find(|pid| pid.services.iter().any(|it| it == service))?;
        let is_first =
            |output: &&OutputPid| matches!(&output.purpose, Purpose::Subtitles(name) if *name == subtitles.services[0]);
        let output =
            self.engine.scheduler.output_pids.iter().find(is_first).filter(|it| programmes.has_frames(it.program))?;
        Some(Attachment {
            program: output.program,
            pid: output.stream.pid,
            raster: programmes.raster(subtitles),
            format: output.queue.format(service)?,
            clock: output.clock(),
        })
    }

    /// The clock of the channel's programme.
    pub fn clock(&self) -> Option<Clock> {
        let programmes = &self.engine.programmes;
        Some(programmes.by_number.get(&programmes.main.filter(|&main| programmes.has_frames(main))?)?.clock)
    }

    /// The number of the channel's programme.
    pub fn program(&self) -> Option<u16> {
        self.engine.programmes.main
    }

    pub fn video(&self, program: u16) -> Option<VideoFormat> {
        self.engine.source.as_ref()?.video(program)?.format
    }

    /// The programme time at which a programme's first video frame is displayed.
    pub fn first_frame(&self, program: u16) -> Option<Ticks> {
        let first = self.engine.source.as_ref()?.video(program)?.first?;
        let clock = self.engine.programmes.by_number.get(&program)?.clock;
        Some(clock.programme_time(clock.time_of(first, self.now())))
    }

    /// Queues a page behind those before it, for the service and its 2D twin.
    pub fn show(&mut self, service: &str, scheduled: &ScheduledPage) {
        self.engine.scheduler.output_pids.iter_mut().for_each(|output| output.queue.show(service, scheduled));
    }

    /// Takes back the pages meant for this programme time and later that have not started to leave.
    pub fn withdraw(&mut self, service: &str, from: Ticks) {
        let scheduler = &mut self.engine.scheduler;
        scheduler.output_pids.iter_mut().for_each(|output| output.queue.withdraw(service, from, &mut scheduler.events));
    }

    /// Queues an access unit of a stream given to [`Self::carry`]. Without a programme it is dropped.
    pub fn send(&mut self, stream: &str, unit: TimedPes) {
        if let Some(queue) = self.pes_queue(stream) {
            queue.push(unit);
        }
    }

    /// Takes back the units to be decoded at `from` and later that have not started to leave.
    pub fn withdraw_units(&mut self, stream: &str, from: StreamTime) {
        self.pes_queue(stream).into_iter().for_each(|queue| queue.withdraw_units(from));
    }

    /// Whether anything queued has yet to leave.
    pub fn has_work(&self) -> bool {
        self.engine.scheduler.output_pids.iter().any(|output| output.queue.has_work())
    }

    /// The time of the last display set that has begun to leave.
    pub fn last_presentation(&self) -> StreamTime {
        let times = self.engine.scheduler.output_pids.iter().map(|output| output.queue.last_presentation());
        times.max().unwrap_or(StreamTime::LONG_AGO)
    }

    /// Announces the source's last spans, which are still to be processed. No display set is then begun that cannot be
    /// finished, and pages after the last video frame are skipped.
    pub fn foresee_end<'a>(&mut self, rest: impl Iterator<Item = &'a Span>) {
        self.engine.foresee_end(rest);
    }

    /// Says that a generated stream ends then.
    pub fn end_at(&mut self, end: StreamTime) {
        self.engine.scheduler.output_pids.iter_mut().for_each(|output_pid| output_pid.set_end(end, end));
    }

    fn pes_queue(&mut self, stream: &str) -> Option<&mut PesQueue> {
        let mut queues = self.engine.scheduler.output_pids.iter_mut().filter_map(OutputPid::side_stream_mut);
        queues.find(|queue| queue.stream.name == stream)
    }
}

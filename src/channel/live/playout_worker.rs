//! The thread that does a channel's slow work: it renders for every subtitle service and keeps the status.

use std::collections::{BTreeMap, HashMap};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tokio::sync::mpsc;

use super::host_time::HostTime;
use super::inbox::Inbox;
use super::monitor::Monitor;
use super::mux_order::MuxOrder;
use super::order::Order;
use super::report::{Message, Report, Snapshot};
use super::shared_state::SharedState;
use super::side_streams::SideStreams;
use super::signalling::{DepthRange, Signalled};
use super::status::AlarmCondition;
use super::stream::AirClock;
use super::{AlarmCode, Event, Observer, State, SubtitleStatus, lock, newfor};
use crate::base::time::{StreamTime, Ticks, utc};
use crate::carriage::settings::Newfor;
use crate::io::priority::Priority;
use crate::playout::{Logged, MissReason, Now, Playout};
use crate::transport::mux::{self, Attachment};

const LONGEST_WAIT: Ticks = Ticks::from_millis(500);
/// How long a stop may wait for the subtitles to be cleared.
const STOP_TIMEOUT: Duration = Duration::from_millis(2500);
const ALARM_HOLD: Ticks = Ticks::from_secs(10);

pub struct WorkerHandles {
    pub shared: Arc<Mutex<SharedState>>,
    pub orders: mpsc::UnboundedSender<Order>,
    pub inbox: Arc<Inbox<Message>>,
    pub observer: Observer,
}

pub struct PlayoutWorker {
    handles: WorkerHandles,
    /// When the current call of `turn` began.
    time: HostTime,
    clock: AirClock,
    monitor: Monitor,
    playouts: BTreeMap<String, Playout>,
    attachments: HashMap<String, Attachment>,
    listeners: HashMap<String, newfor::Listener>,
    depth_range: DepthRange,
    side_streams: SideStreams,
    /// When the channel stops, whether or not its screens have been cleared.
    deadline: Option<Instant>,
}

impl PlayoutWorker {
    pub fn new(handles: WorkerHandles, time: HostTime) -> Self {
        let shared = lock(&handles.shared);
        let (clock, monitor) = (shared.clock, Monitor::new(shared.status.clone(), time.instant));
        drop(shared);
        let (playouts, attachments, listeners, depth_range, side_streams) = Default::default();
        Self {
            handles,
            time,
            clock,
            monitor,
            playouts,
            attachments,
            listeners,
            depth_range,
            side_streams,
            deadline: None,
        }
    }

    /// After a panic, playout restarts from the shared state. The packet thread, and so the programme, is not affected.
    pub fn run(mut self) {
        Priority::Rendering.take();
        while catch_unwind(AssertUnwindSafe(|| self.work())).is_err() {
            self.playouts.clear();
            self.side_streams = SideStreams::default();
            self.monitor.note_restart(Instant::now());
            std::thread::sleep(Duration::from_millis(200));
        }
        lock(&self.handles.shared).status.state = State::Stopped;
    }

    fn work(&mut self) {
        let mut next = Instant::now();
        while !self.has_finished() {
            let messages = self.handles.inbox.take(next.saturating_duration_since(Instant::now()));
            next = self.turn(messages, HostTime::now());
        }
    }

    /// Does the work that is due, and returns when to be called next. It reads no clock.
    pub fn turn(&mut self, messages: Vec<Message>, time: HostTime) -> Instant {
        self.time = time;
        self.follow_settings();
        for message in messages {
            if let Message::Report(report) = message {
                self.take(report);
            }
        }
        self.follow_commands();
        let next = self.advance();
        self.advance_side_streams();
        self.publish();
        if self.has_finished() {
            self.close_logs();
        }
        self.clock.when(next)
    }

    pub fn has_finished(&self) -> bool {
        let is_clear = |playout: &Playout| playout.attachment().is_none() || playout.log.is_settled();
        self.deadline.is_some_and(|deadline| deadline <= self.time.instant || self.playouts.values().all(is_clear))
    }

    fn now(&self) -> Now {
        Now { stream: self.clock.read(self.time.instant), utc: self.time.utc }
    }

    fn follow_settings(&mut self) {
        let mut shared = lock(&self.handles.shared);
        let (config, fonts, earlier) = (shared.config.clone(), shared.fonts.clone(), shared.earlier_entries.take());
        let is_new = |name: &String| !self.playouts.contains_key(name);
        let positions: HashMap<_, _> = shared
            .checkpoint
            .subtitles
            .iter()
            .filter(|(name, _)| is_new(name))
            .map(|(name, at)| (name.clone(), *at))
            .collect();
        drop(shared);
        let service = |name: &str| config.subtitles.iter().find(|service| service.name == name);
        let now = self.now();
        for (name, mut playout) in self.playouts.extract_if(.., |name, _| service(name).is_none()) {
            playout.log.note_blank_screen(now.stream);
            playout.close_log(now, &MissReason::Command);
            flush_playout(&name, &mut playout, &self.handles);
        }
        self.listeners
            .retain(|name, listener| service(name).and_then(|s| s.newfor.as_ref()) == Some(&listener.settings));
        for service in &config.subtitles {
            let playout = self.playouts.entry(service.name.clone()).or_insert_with(|| Playout::new(service, &fonts));
            playout.configure(service, &fonts);
            if let Some(position) = positions.get(&service.name) {
                playout.resume(position);
                if let Some(entries) = &earlier {
                    let own = entries.iter().filter(|entry| entry.service == service.name && entry.track.is_some());
                    playout.log_absence(position, own.max_by_key(|entry| utc::ticks(entry.time) - entry.late_by));
                }
            }
            if let Some(settings) = service.newfor.as_ref().filter(|_| !self.listeners.contains_key(&service.name)) {
                self.listeners.insert(service.name.clone(), self.listen(&service.name, settings));
            }
        }
    }

    fn listen(&self, service: &str, settings: &Newfor) -> newfor::Listener {
        let (service, shared, inbox) = (service.to_owned(), self.handles.shared.clone(), self.handles.inbox.clone());
        newfor::Listener::start(settings, move |cue, is_block| {
            let is_first =
                lock(&shared).services.get_mut(&service).is_some_and(|state| state.live.replace(cue, is_block));
            if is_first {
                inbox.post(Message::StateChanged);
            }
        })
    }

    fn take(&mut self, report: Report) {
        let now = self.now();
        match report {
            Report::Snapshot(snapshot) => self.on_snapshot(*snapshot, now),
            Report::Restarted => self.monitor.note_restart(self.time.instant),
            Report::Mux(mux::Event::Problem(problem, error)) => {
                self.monitor.note_problem(problem, error.to_string(), self.time.instant);
            }
            Report::Mux(event) => {
                let playout = event.service().and_then(|service| self.playouts.get_mut(service));
                playout.into_iter().for_each(|playout| playout.follow(&event, now));
            }
        }
    }

    fn on_snapshot(&mut self, mut snapshot: Snapshot, now: Now) {
        (self.clock, self.attachments) = (snapshot.clock, std::mem::take(&mut snapshot.attachments));
        self.signal_depth(&snapshot.signalled, now);
        self.side_streams.programme = std::mem::take(&mut snapshot.programme);
        lock(&self.handles.shared).checkpoint.assignments = std::mem::take(&mut snapshot.assignments);
        let caveat = snapshot.caveat();
        self.playouts.values_mut().for_each(|playout| playout.log.caveat = caveat);
        let of_services = self.playouts.iter().flat_map(|(name, playout)| {
            let recent = |last_miss: &Option<(StreamTime, String)>| {
                last_miss.clone().filter(|(time, _)| now.stream < *time + ALARM_HOLD).map(|(_, message)| message)
            };
            let all = [
                (AlarmCode::LateSubtitles, recent(&playout.log.last_miss)),
                (AlarmCode::BlankPage, recent(&playout.log.inkless)),
                (AlarmCode::EmptyItem, playout.why_empty().map(str::to_owned)),
            ];
            all.into_iter().filter_map(|(code, message)| Some((code, name.clone(), message?)))
        });
        let failed_listeners = self
            .listeners
            .iter()
            .filter_map(|(name, port)| Some((AlarmCode::NewforFailed, name.clone(), port.fault()?)));
        let mut alarm_conditions: Vec<AlarmCondition> = lock(&self.handles.shared).outside_conditions.clone();
        alarm_conditions.extend(of_services.chain(failed_listeners).chain(self.side_streams.alarm_conditions()));
        self.monitor.update(snapshot, alarm_conditions, now.utc).into_iter().for_each(&*self.handles.observer);
    }

    /// Signals the disparity range of the first service that is playing a depth track, for the whole programme.
    fn signal_depth(&mut self, signalled: &Signalled, now: Now) {
        let config = lock(&self.handles.shared).config.clone();
        let track = config.subtitles.iter().find_map(|service| self.playouts.get(&service.name)?.depth(now.stream));
        if let Some(correction) = self.depth_range.correction(track, signalled) {
            let _ = self.handles.orders.send(Order::Mux(correction));
        }
    }

    fn follow_commands(&mut self) {
        let (now, mut shared) = (self.now(), lock(&self.handles.shared));
        if shared.is_stopping && self.deadline.is_none() {
            self.deadline = Some(self.time.instant + STOP_TIMEOUT);
            self.playouts.values_mut().for_each(|playout| playout.finish(now));
        }
        for (name, playout) in self.playouts.iter_mut().filter(|_| self.deadline.is_none()) {
            let Some(state) = shared.services.get_mut(name) else { continue };
            playout.attach(self.attachments.get(name), now);
            let given = state.given.take().map(|time| Now { stream: self.clock.read(time.instant), utc: time.utc });
            playout.set_playlist(&state.playlist, &state.library, given.unwrap_or(now), now);
            if let Some(why) = state.why_empty.take() {
                let until = self.time.instant + Duration::from_millis(ALARM_HOLD.as_millis() as u64);
                self.monitor.note_incident((AlarmCode::EmptyItem, name.clone(), why), until);
            }
            if std::mem::take(&mut state.wants_clear) {
                playout.clear(now.stream);
            }
            if let Some(change) = playout.is_ready_for_live(now.stream).then(|| state.live.take_change()).flatten() {
                playout.set_live(change, now);
            }
        }
    }

    /// Advances every playout, those with live subtitles first. Returns when more work is due.
    fn advance(&mut self) -> StreamTime {
        let now = self.now();
        let mut playouts: Vec<_> = self.playouts.iter_mut().collect();
        playouts.sort_by_key(|(_, playout)| !playout.is_live());
        let mut next = now.stream + LONGEST_WAIT;
        for (name, playout) in playouts {
            if self.deadline.is_some() {
                playout.advance_log(now);
                next = playout.log.next_change().map_or(next, |change| change.min(next));
            } else {
                next = next.min(catch_unwind(AssertUnwindSafe(|| playout.advance(now))).unwrap_or_else(|_| {
                    playout.recover(now.stream);
                    self.monitor.note_restart(self.time.instant);
                    now.stream
                }));
            }
            flush_playout(name, playout, &self.handles);
        }
        next
    }

    fn close_logs(&mut self) {
        let now = self.now();
        for (name, playout) in &mut self.playouts {
            playout.log.note_blank_screen(now.stream);
            playout.close_log(now, &MissReason::NotRunning);
            flush_playout(name, playout, &self.handles);
        }
    }

    fn advance_side_streams(&mut self) {
        let shared = lock(&self.handles.shared);
        self.side_streams.follow(&shared.side_streams, &shared.config, &shared.checkpoint.streams);
        drop(shared);
        if let Some(order) = self.side_streams.advance(self.now()) {
            let _ = self.handles.orders.send(Order::Mux(order));
        }
    }

    fn publish(&mut self) {
        let (now, mut shared) = (self.now(), lock(&self.handles.shared));
        (shared.clock, shared.status) = (self.clock, self.monitor.status.clone());
        shared.programme_clock = self.side_streams.programme.clock;
        self.side_streams.publish(&mut shared.side_streams);
        shared.checkpoint.streams.extend(self.side_streams.positions(now));
        for (name, playout) in &self.playouts {
            if let Some(position) = playout.position(now).filter(|_| shared.services.contains_key(name)) {
                shared.checkpoint.subtitles.insert(name.clone(), position);
            }
            let Some(state) = shared.services.get_mut(name) else { continue };
            let (attachment, log) = (playout.attachment(), &playout.log);
            (state.programme_clock, state.running) = (attachment.map(|attachment| attachment.clock), playout.running());
            state.status = SubtitleStatus {
                pid: attachment.map(|attachment| attachment.pid.get()),
                profile: attachment.map(|attachment| playout.settings.profile_for(attachment.raster)),
                live: playout.is_live(),
                on_air: log.on_air(),
                aired: log.aired,
                late: log.late,
                skipped: log.skipped,
                ..SubtitleStatus::default()
            };
        }
    }
}

/// Sends a service's pages to the mux and its as-run entries to the observer.
fn flush_playout(name: &str, playout: &mut Playout, handles: &WorkerHandles) {
    let edits = std::mem::take(&mut playout.edits);
    if let Some(attachment) = playout.attachment().filter(|_| !edits.is_empty()) {
        let _ = handles.orders.send(Order::Mux(MuxOrder::pages(name, &attachment.format, edits)));
    }
    playout.findings.clear();
    let event = |Logged { entry, replaces, .. }| Event::AsRun { entry, replaces: replaces.map(Box::new) };
    playout.log.entries.drain(..).map(event).for_each(&*handles.observer);
}

//! The thread that does a channel's slow work: it renders for every subtitle service and keeps the status.

use std::collections::{BTreeMap, HashMap};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tokio::sync::mpsc;

use super::desk::Desk;
use super::host_time::HostTime;
use super::inbox::Inbox;
use super::monitor::{Concern, Monitor};
use super::report::{Report, Snapshot};
use super::sides::Sides;
use super::signalling::{DepthRange, Signalled};
use super::stream::AirClock;
use super::transmitter::Order;
use super::{AlarmCode, Event, Observer, State, SubtitleStatus, lock, newfor};
use crate::base::time::{StreamTime, Ticks, utc};
use crate::channel::config;
use crate::io::priority::Priority;
use crate::playout::{Logged, Now, Obstacle, Playout};
use crate::transport::mux::{self, Attachment};

const LONGEST_WAIT: Ticks = Ticks::from_millis(500);
/// How long the clearing of the screen may hold up a stop.
const WINDING_DOWN: Duration = Duration::from_millis(2500);
const TROUBLE_LASTS: Ticks = Ticks::from_secs(10);

pub enum Message {
    /// Something on the desk has changed.
    Look,
    Report(Report),
}

pub struct Links {
    pub desk: Arc<Mutex<Desk>>,
    pub orders: mpsc::UnboundedSender<Order>,
    pub inbox: Arc<Inbox<Message>>,
    pub observer: Observer,
}

pub struct Conductor {
    links: Links,
    /// When this turn began.
    time: HostTime,
    clock: AirClock,
    monitor: Monitor,
    playouts: BTreeMap<String, Playout>,
    attachments: HashMap<String, Attachment>,
    listeners: HashMap<String, newfor::Listener>,
    depth_range: DepthRange,
    sides: Sides,
    /// When the channel stops, whether or not its screens have been cleared.
    deadline: Option<Instant>,
}

impl Conductor {
    pub fn new(links: Links, time: HostTime) -> Self {
        let desk = lock(&links.desk);
        let (clock, monitor) = (desk.clock, Monitor::new(desk.status.clone(), time.instant));
        drop(desk);
        let (playouts, attachments, listeners, depth_range, sides) = Default::default();
        Self { links, time, clock, monitor, playouts, attachments, listeners, depth_range, sides, deadline: None }
    }

    /// After a panic the subtitles start again from the desk. The programme is not touched.
    pub fn run(mut self) {
        Priority::Rendering.take();
        while catch_unwind(AssertUnwindSafe(|| self.conduct())).is_err() {
            self.playouts.clear();
            self.sides = Sides::default();
            self.monitor.note_restart(Instant::now());
            std::thread::sleep(Duration::from_millis(200));
        }
        lock(&self.links.desk).status.state = State::Stopped;
    }

    fn conduct(&mut self) {
        let mut next = Instant::now();
        while !self.has_finished() {
            let messages = self.links.inbox.take(next.saturating_duration_since(Instant::now()));
            next = self.turn(messages, HostTime::now());
        }
    }

    /// Does what is due, and returns when there will be more. It reads no clock.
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
        self.advance_sides();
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
        let mut desk = lock(&self.links.desk);
        let (config, fonts, earlier) = (desk.config.clone(), desk.fonts.clone(), desk.earlier_entries.take());
        let is_new = |name: &String| !self.playouts.contains_key(name);
        let positions: HashMap<_, _> = desk
            .checkpoint
            .subtitles
            .iter()
            .filter(|(name, _)| is_new(name))
            .map(|(name, at)| (name.clone(), *at))
            .collect();
        drop(desk);
        let service = |name: &str| config.subtitles.iter().find(|service| service.name == name);
        let now = self.now();
        for (name, mut playout) in self.playouts.extract_if(.., |name, _| service(name).is_none()) {
            playout.log.note_blank_screen(now.stream);
            playout.close_log(now, &Obstacle::Command);
            pass_on(&name, &mut playout, &self.links);
        }
        self.listeners
            .retain(|name, listener| service(name).and_then(|s| s.newfor.as_ref()) == Some(&listener.settings));
        for service in &config.subtitles {
            let playout = self.playouts.entry(service.name.clone()).or_insert_with(|| Playout::new(service, &fonts));
            playout.configure(service, &fonts);
            if let Some(position) = positions.get(&service.name) {
                playout.resume(position);
                if let Some(entries) = &earlier {
                    let own = entries.iter().filter(|entry| entry.service == service.name);
                    playout.log_absence(position, own.max_by_key(|entry| utc::ticks(entry.time) - entry.late_by));
                }
            }
            if let Some(settings) = service.newfor.as_ref().filter(|_| !self.listeners.contains_key(&service.name)) {
                self.listeners.insert(service.name.clone(), self.listen(&service.name, settings));
            }
        }
    }

    fn listen(&self, service: &str, settings: &config::Newfor) -> newfor::Listener {
        let (service, desk, inbox) = (service.to_owned(), self.links.desk.clone(), self.links.inbox.clone());
        newfor::Listener::start(settings, move |cue, is_block| {
            let is_first = lock(&desk).seats.get_mut(&service).is_some_and(|seat| seat.live.replace(cue, is_block));
            if is_first {
                inbox.post(Message::Look);
            }
        })
    }

    fn take(&mut self, report: Report) {
        let now = self.now();
        match report {
            Report::Snapshot(snapshot) => self.take_snapshot(*snapshot, now),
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

    fn take_snapshot(&mut self, mut snapshot: Snapshot, now: Now) {
        (self.clock, self.attachments) = (snapshot.clock, std::mem::take(&mut snapshot.attachments));
        self.signal_depth(&snapshot.signalled, now);
        self.sides.programme = std::mem::take(&mut snapshot.programme);
        lock(&self.links.desk).checkpoint.assignments = std::mem::take(&mut snapshot.assignments);
        let caveat = snapshot.caveat();
        self.playouts.values_mut().for_each(|playout| playout.log.caveat = caveat);
        let of_services = self.playouts.iter().flat_map(|(name, playout)| {
            let recent = |trouble: &Option<(StreamTime, String)>| {
                trouble.clone().filter(|(time, _)| now.stream < *time + TROUBLE_LASTS).map(|(_, message)| message)
            };
            let all = [
                (AlarmCode::LateSubtitles, recent(&playout.log.trouble)),
                (AlarmCode::BlankPage, recent(&playout.log.inkless)),
                (AlarmCode::EmptyItem, playout.why_empty().map(str::to_owned)),
            ];
            all.into_iter().filter_map(|(code, message)| Some((code, name.clone(), message?)))
        });
        let deaf = self
            .listeners
            .iter()
            .filter_map(|(name, port)| Some((AlarmCode::NewforFailed, name.clone(), port.fault()?)));
        let concerns: Vec<Concern> = of_services.chain(deaf).chain(self.sides.concerns()).collect();
        self.monitor.update(snapshot, concerns, now.utc).into_iter().for_each(&*self.links.observer);
    }

    /// The depth track of the first service that is playing one stands for the programme.
    fn signal_depth(&mut self, signalled: &Signalled, now: Now) {
        let config = lock(&self.links.desk).config.clone();
        let track = config.subtitles.iter().find_map(|service| self.playouts.get(&service.name)?.depth(now.stream));
        if let Some(correction) = self.depth_range.correction(track, signalled) {
            let _ = self.links.orders.send(Order::Mux(Box::new(correction)));
        }
    }

    fn follow_commands(&mut self) {
        let (now, mut desk) = (self.now(), lock(&self.links.desk));
        if desk.is_stopping && self.deadline.is_none() {
            self.deadline = Some(self.time.instant + WINDING_DOWN);
            self.playouts.values_mut().for_each(|playout| playout.finish(now));
        }
        for (name, playout) in self.playouts.iter_mut().filter(|_| self.deadline.is_none()) {
            let Some(seat) = desk.seats.get_mut(name) else { continue };
            playout.attach(self.attachments.get(name), now);
            let given = seat.given.take().map(|time| Now { stream: self.clock.read(time.instant), utc: time.utc });
            playout.set_playlist(&seat.playlist, &seat.library, given.unwrap_or(now), now);
            if let Some(why) = seat.why_empty.take() {
                let until = self.time.instant + Duration::from_millis(TROUBLE_LASTS.as_millis() as u64);
                self.monitor.note_incident((AlarmCode::EmptyItem, name.clone(), why), until);
            }
            if std::mem::take(&mut seat.wants_clear) {
                playout.clear(now.stream);
            }
            if let Some(change) = playout.is_ready_for_live(now.stream).then(|| seat.live.take_change()).flatten() {
                playout.set_live(change, now);
            }
        }
    }

    /// Live subtitles go first. Returns when there is more to do.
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
            pass_on(name, playout, &self.links);
        }
        next
    }

    fn close_logs(&mut self) {
        let now = self.now();
        for (name, playout) in &mut self.playouts {
            playout.log.note_blank_screen(now.stream);
            playout.close_log(now, &Obstacle::NotRunning);
            pass_on(name, playout, &self.links);
        }
    }

    fn advance_sides(&mut self) {
        let desk = lock(&self.links.desk);
        self.sides.follow(&desk.sides, &desk.config, &desk.checkpoint.streams);
        drop(desk);
        if let Some(order) = self.sides.advance(self.now()) {
            let _ = self.links.orders.send(Order::Mux(Box::new(order)));
        }
    }

    fn publish(&mut self) {
        let (now, mut desk) = (self.now(), lock(&self.links.desk));
        (desk.clock, desk.status) = (self.clock, self.monitor.status.clone());
        desk.programme_clock = self.sides.programme.clock;
        self.sides.publish(&mut desk.sides);
        desk.checkpoint.streams.extend(self.sides.positions(now));
        for (name, playout) in &self.playouts {
            if let Some(position) = playout.position(now).filter(|_| desk.seats.contains_key(name)) {
                desk.checkpoint.subtitles.insert(name.clone(), position);
            }
            let Some(seat) = desk.seats.get_mut(name) else { continue };
            let (attachment, log) = (playout.attachment(), &playout.log);
            (seat.programme_clock, seat.running) = (attachment.map(|attachment| attachment.clock), playout.running());
            seat.status = SubtitleStatus {
                pid: attachment.map(|attachment| attachment.pid.get()),
                profile: attachment.map(|attachment| attachment.profile),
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
fn pass_on(name: &str, playout: &mut Playout, links: &Links) {
    let edits = std::mem::take(&mut playout.edits);
    if let Some(attachment) = playout.attachment().filter(|_| !edits.is_empty()) {
        let (name, format) = (name.to_owned(), attachment.format.clone());
        let _ = links.orders.send(Order::Mux(Box::new(move |mux| {
            // The settings may have changed while these pages were on their way.
            if mux.attachment(&name).is_some_and(|attachment| attachment.format == format) {
                edits.iter().for_each(|edit| edit.apply(mux, &name));
            }
        })));
    }
    playout.findings.clear();
    let event = |Logged { entry, replaces, .. }| Event::AsRun { entry, replaces: replaces.map(Box::new) };
    playout.log.entries.drain(..).map(event).for_each(&*links.observer);
}

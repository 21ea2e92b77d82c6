//! The thread that does a channel's slow work: it renders for every subtitle service and keeps the status.

use std::collections::{BTreeMap, HashMap};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tokio::sync::mpsc;

use super::desk::Desk;
use super::inbox::Inbox;
use super::monitor::{Concern, Monitor};
use super::playout::{Now, Playout};
use super::report::{Report, Snapshot};
use super::sides::Sides;
use super::signalling::{DepthRange, Signalled};
use super::stream::AirClock;
use super::transmitter::Order;
use super::utc::HostTime;
use super::{AlarmCode, Event, Observer, State, SubtitleStatus, lock, newfor};
use crate::config;
use crate::mux::{self, Attachment};
use crate::priority::Priority;
use crate::time::{StreamTime, Ticks};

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
        let desk = lock(&self.links.desk);
        let (config, fonts) = (desk.config.clone(), desk.fonts.clone());
        drop(desk);
        let service = |name: &str| config.subtitles.iter().find(|service| service.name == name);
        self.playouts.retain(|name, _| service(name).is_some());
        self.listeners
            .retain(|name, listener| service(name).and_then(|s| s.newfor.as_ref()) == Some(&listener.settings));
        for service in &config.subtitles {
            match self.playouts.get_mut(&service.name) {
                Some(playout) => playout.configure(service, &fonts),
                None => _ = self.playouts.insert(service.name.clone(), Playout::new(service, &fonts)),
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
            Report::Mux(mux::Event::Ready { service }) => {
                self.playouts.get_mut(&service).into_iter().for_each(Playout::detach)
            }
            Report::Mux(mux::Event::Page(page)) => {
                self.playouts.get_mut(&page.service).into_iter().for_each(|playout| playout.report(&page, now));
            }
            Report::Mux(mux::Event::Problem(problem, error)) => {
                self.monitor.note_problem(problem, error.to_string(), self.time.instant);
            }
        }
    }

    fn take_snapshot(&mut self, mut snapshot: Snapshot, now: Now) {
        (self.clock, self.attachments) = (snapshot.clock, std::mem::take(&mut snapshot.attachments));
        self.signal_depth(&snapshot.signalled, now);
        self.sides.programme = std::mem::take(&mut snapshot.programme);
        let late = self.playouts.iter().filter_map(|(name, playout)| {
            let (_, message) = playout.log.trouble.as_ref().filter(|(time, _)| now.stream < *time + TROUBLE_LASTS)?;
            Some((AlarmCode::LateSubtitles, name.clone(), message.clone()))
        });
        let deaf = self
            .listeners
            .iter()
            .filter_map(|(name, port)| Some((AlarmCode::NewforFailed, name.clone(), port.fault()?)));
        let concerns: Vec<Concern> = late.chain(deaf).chain(self.sides.concerns()).collect();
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
            self.playouts.values_mut().for_each(|playout| playout.finish(now.stream));
        }
        for (name, playout) in self.playouts.iter_mut().filter(|_| self.deadline.is_none()) {
            let Some(seat) = desk.seats.get_mut(name) else { continue };
            playout.set_playlist(&seat.playlist, &seat.library);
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
                playout.log.advance(now.stream);
                next = playout.log.next_change().map_or(next, |change| change.min(next));
            } else {
                match self.attachments.get(name) {
                    Some(attachment) => playout.attach(attachment, now.stream),
                    None => playout.detach(),
                }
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

    fn advance_sides(&mut self) {
        let desk = lock(&self.links.desk);
        self.sides.follow(&desk.sides, &desk.config);
        drop(desk);
        if let Some(order) = self.sides.advance(self.now()) {
            let _ = self.links.orders.send(Order::Mux(Box::new(order)));
        }
    }

    fn publish(&mut self) {
        let (now, mut desk) = (self.clock.read(self.time.instant), lock(&self.links.desk));
        (desk.clock, desk.status) = (self.clock, self.monitor.status.clone());
        desk.programme_clock = self.sides.programme.clock;
        self.sides.publish(&mut desk.sides, now);
        for (name, playout) in &self.playouts {
            let Some(seat) = desk.seats.get_mut(name) else { continue };
            let (attachment, log) = (playout.attachment(), &playout.log);
            (seat.programme_clock, seat.running) =
                (attachment.map(|attachment| attachment.clock), playout.running(now));
            seat.status = SubtitleStatus {
                pid: attachment.map(|attachment| attachment.pid.get()),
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
    playout.log.entries.drain(..).map(Event::AsRun).for_each(&*links.observer);
}

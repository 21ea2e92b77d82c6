//! A channel without its threads and sockets, and the little that the service does for it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use jiff::Timestamp;
use tokio::sync::mpsc;

use crate::channel::config;
use crate::channel::live::host_time::HostTime;
use crate::channel::live::inbox::Inbox;
use crate::channel::live::order::Order;
use crate::channel::live::playout_worker::{PlayoutWorker, WorkerHandles};
use crate::channel::live::report::{Message, Reporter};
use crate::channel::live::shared_state::{ServiceState, SharedState};
use crate::channel::live::stream::Stream;
use crate::channel::live::{Checkpoint, Event, lock};
use crate::playout::{Command, Library, LiveCue, Moment, Playlist};
use crate::transport::Packet;

/// How often the service stores a checkpoint, in milliseconds as all times here.
const STORE_INTERVAL: i64 = 1000;

pub struct Rig {
    pub config: config::Channel,
    /// Each packet with when it left, and each event with when it was told.
    pub output: Vec<(i64, Packet)>,
    pub log: Vec<(i64, Event)>,
    playlists: HashMap<String, (Playlist, Library)>,
    checkpoint: Checkpoint,
    running: Option<Running>,
    origin: Instant,
}

struct Running {
    shared: Arc<Mutex<SharedState>>,
    worker: PlayoutWorker,
    stream: Stream,
    reporter: Reporter,
    orders: mpsc::UnboundedReceiver<Order>,
    events: Arc<Mutex<Vec<Event>>>,
    messages: Vec<Message>,
    wake: Instant,
}

pub fn utc(now: i64) -> Timestamp {
    Timestamp::from_millisecond(1_800_000_000_000 + now).unwrap()
}

impl Rig {
    pub fn new(config: config::Channel) -> Self {
        config.validate().unwrap();
        let (output, log, playlists, checkpoint) = Default::default();
        Self { config, output, log, playlists, checkpoint, running: None, origin: Instant::now() }
    }

    fn time(&self, now: i64) -> HostTime {
        HostTime { instant: self.origin + Duration::from_millis(now as u64), utc: utc(now) }
    }

    pub fn start(&mut self, now: i64) {
        let entry =
            |(_, event): &(i64, Event)| if let Event::AsRun { entry, .. } = event { Some(entry.clone()) } else { None };
        let (time, entries) = (self.time(now), self.log.iter().filter_map(entry).collect());
        let shared = SharedState::new(&self.config, Arc::default(), self.checkpoint.clone(), entries, time);
        let stream = Stream::new(&self.config, self.checkpoint.assignments.clone(), shared.clock, time.instant);
        let (shared, events, (sender, orders)) =
            (Arc::new(Mutex::new(shared)), Arc::<Mutex<Vec<_>>>::default(), mpsc::unbounded_channel());
        let told = events.clone();
        let observer = Arc::new(move |event| lock(&told).push(event));
        let worker = PlayoutWorker::new(
            WorkerHandles { shared: shared.clone(), orders: sender, inbox: Arc::new(Inbox::new()), observer },
            time,
        );
        let (reporter, messages) = Default::default();
        self.running = Some(Running { shared, worker, stream, reporter, orders, events, messages, wake: time.instant });
        self.playlists.keys().cloned().collect::<Vec<_>>().iter().for_each(|service| self.hand_over(service));
    }

    /// As `kill -9` does.
    pub fn crash(&mut self) {
        self.running = None;
    }

    pub fn begin_to_stop(&mut self) {
        if let Some(running) = &mut self.running {
            lock(&running.shared).is_stopping = true;
            running.messages.push(Message::StateChanged);
        }
    }

    pub fn is_running(&self) -> bool {
        self.running.is_some()
    }

    /// After a change of `config` that keeps the inputs.
    pub fn reconfigure(&mut self) {
        let Some(running) = &mut self.running else { return };
        lock(&running.shared).configure(&self.config, &self.checkpoint);
        running.stream.reconfigure(&self.config, &self.checkpoint.assignments, &[Some(0), Some(1)]);
        running.reporter = Reporter::default();
    }

    pub fn moment(&self, service: &str, now: i64) -> Moment {
        self.running
            .as_ref()
            .map_or(Moment::at(utc(now)), |running| lock(&running.shared).moment(service, self.time(now)))
    }

    /// Returns whether it was accepted.
    pub fn command(&mut self, service: &str, command: Command, library: &Library, now: i64) -> bool {
        let moment = self.moment(service, now);
        let is_accepted = self.playlists.entry(service.into()).or_default().0.apply(command, moment).is_ok();
        self.edit_tracks(service, library, now);
        is_accepted
    }

    pub fn edit_tracks(&mut self, service: &str, library: &Library, now: i64) {
        let moment = self.moment(service, now);
        let (playlist, known) = self.playlists.entry(service.into()).or_default();
        playlist.follow_tracks(|id| library.tracks.get(id).map(|track| &**track), moment);
        known.clone_from(library);
        self.hand_over(service);
    }

    pub fn live(&mut self, service: &str, cue: &LiveCue, now: i64) {
        let instant = self.time(now).instant;
        self.change_service(service, |state| state.live.submit(cue, cue.check().unwrap(), instant));
    }

    pub fn clear(&mut self, service: &str) {
        self.change_service(service, |state| {
            state.live.replace(None, true);
            state.wants_clear = true;
        });
    }

    fn hand_over(&mut self, service: &str) {
        let (playlist, library) = self.playlists[service].clone();
        self.change_service(service, |state| (state.playlist, state.library) = (playlist.into(), library.into()));
    }

    fn change_service(&mut self, service: &str, change: impl FnOnce(&mut ServiceState)) {
        if let Some(running) = &mut self.running {
            lock(&running.shared).services.get_mut(service).map(change);
            running.messages.push(Message::StateChanged);
        }
    }

    pub fn receive(&mut self, input: usize, packets: &[Packet], now: i64) {
        let instant = self.time(now).instant;
        if let Some(running) = self.running.as_mut().filter(|_| !packets.is_empty()) {
            running.stream.receive(input, packets, instant);
        }
    }

    /// One turn of the packet thread, and then of the playout worker for as long as it has work.
    pub fn turn(&mut self, now: i64) {
        let time = self.time(now);
        let Some(running) = &mut self.running else { return };
        running
            .stream
            .run(time.instant, |sent| self.output.extend(sent.packets.iter().map(|bytes| (now, Packet(*bytes)))));
        while let Ok(Order::Mux(order)) = running.orders.try_recv() {
            order.apply(&mut running.stream.mux);
        }
        let reports = running.reporter.collect(&mut running.stream, time.instant, |snapshot| {
            snapshot.inputs.iter_mut().zip(["main", "backup"]).for_each(|(input, url)| input.url = url.into());
        });
        running.messages.extend(reports.map(Message::Report));
        // Each turn renders a page, which takes some time.
        for _ in 0..4 {
            if !running.worker.has_finished() && (!running.messages.is_empty() || running.wake <= time.instant) {
                running.wake = running.worker.turn(std::mem::take(&mut running.messages), time);
                self.log.extend(lock(&running.events).drain(..).map(|event| (now, event)));
            }
        }
        if now % STORE_INTERVAL == 0 {
            let checkpoint = &lock(&running.shared).checkpoint;
            if !checkpoint.is_like(&self.checkpoint) {
                self.checkpoint = serde_json::from_str(&serde_json::to_string(checkpoint).unwrap()).unwrap();
            }
        }
        self.running.take_if(|running| running.worker.has_finished());
    }
}

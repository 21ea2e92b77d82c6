//! The handle through which the server starts, controls and stops a live channel.

use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::Instant;

use bytes::Bytes;
use tokio::sync::mpsc;

use super::endpoints::Changes;
use super::host_time::HostTime;
use super::inbox::Inbox;
use super::order::Order;
use super::playout_worker::{PlayoutWorker, WorkerHandles};
use super::report::Message;
use super::shared_state::{ServiceState, SharedState};
use super::stream::Stream;
use super::transmitter::Transmitter;
use super::{AlarmCode, Checkpoint, Observer, Permit, SideStream, SideTracks, State, Status, lock};
use crate::base::diagnostic::{Error, Result};
use crate::channel::config;
use crate::io::net::{Tap, Taps};
use crate::playout::{AsRun, Library, LiveCue, Moment, Playlist, Refusal};
use crate::subtitle::render::Fonts;

/// Dropping it stops the channel without waiting.
///
/// A busy port, a dead peer or a missing file is not an error here: it raises an alarm and is tried again.
pub struct Channel {
    pub permit: Permit,
    shared: Arc<Mutex<SharedState>>,
    inbox: Arc<Inbox<Message>>,
    /// `None` once the channel has been told to stop.
    orders: Mutex<Option<mpsc::UnboundedSender<Order>>>,
    /// Locked for the whole of a reconfiguration or a stop.
    threads: Mutex<Vec<JoinHandle<()>>>,
}

impl Channel {
    /// What [`config::Channel::validate`] checks, and what a live stream needs besides.
    pub fn check(config: &config::Channel) -> Result<()> {
        config.validate()?;
        if config.input.is_none() && config.mux_rate.is_none() {
            let remedy = "set it, such as to 2000000, or give the channel an input";
            return Err(Error::input("a generated stream needs a rate", remedy).at("mux_rate"));
        }
        Ok(())
    }

    /// May block on DNS. File URLs are not confined to a folder here. `checkpoint` and the latest as-run `entries` come
    /// from the channel's previous run.
    pub fn start(
        name: &str,
        config: &config::Channel,
        (checkpoint, entries): (Checkpoint, Vec<AsRun>),
        fonts: Arc<Fonts>,
        observer: Observer,
        permit: Permit,
    ) -> Result<Self> {
        Self::check(config)?;
        let endpoints = Changes::open(&config::Channel::default(), config)?;
        let (assignments, now) = (checkpoint.assignments.clone(), HostTime::now());
        let shared = SharedState::new(config, fonts, checkpoint, entries, now);
        let stream = Stream::new(config, assignments, shared.clock, now.instant);
        let (shared, inbox) = (Arc::new(Mutex::new(shared)), Arc::new(Inbox::new()));
        let (orders, order_receiver) = mpsc::unbounded_channel();
        let transmitter = Transmitter::new(stream, endpoints, permit.clone(), order_receiver, inbox.clone());
        let handles = WorkerHandles { shared: shared.clone(), orders: orders.clone(), inbox: inbox.clone(), observer };
        let threads = vec![
            spawn(format!("packets {name}"), move || transmitter.run())?,
            spawn(format!("render {name}"), move || PlayoutWorker::new(handles, HostTime::now()).run())?,
        ];
        Ok(Self { permit, shared, inbox, orders: Mutex::new(Some(orders)), threads: Mutex::new(threads) })
    }

    /// Inputs, outputs and PIDs whose settings stay the same are not disturbed. May block on DNS.
    pub fn reconfigure(&self, config: &config::Channel, stored: &Checkpoint) -> Result<()> {
        Self::check(config)?;
        let _exclusive = lock(&self.threads);
        let old = lock(&self.shared).config.clone();
        if *old != *config {
            let changes = Changes::open(&old, config)?;
            lock(&self.shared).configure(config, stored);
            self.order(Order::Configure(Box::new(config.clone()), stored.assignments.clone(), changes));
        }
        Ok(())
    }

    pub fn checkpoint(&self) -> Checkpoint {
        lock(&self.shared).checkpoint.clone()
    }

    /// Raises the alarm for an item that was over before it began.
    pub fn note_empty_item(&self, service: &str, why: String) {
        self.change_service(service, |state| state.why_empty = Some(why));
    }

    /// Raises an alarm for each of these URLs, which the channel of that name sends to as well.
    pub fn set_shared_outputs(&self, outputs: Vec<(String, String)>) {
        let condition = |(url, other)| (AlarmCode::SharedDestination, url, format!("channel {other} sends there too"));
        lock(&self.shared).outside_conditions = outputs.into_iter().map(condition).collect();
    }

    pub fn set_fonts(&self, fonts: Arc<Fonts>) {
        lock(&self.shared).fonts = fonts;
    }

    /// The service's current time, for [`Playlist::apply`].
    pub fn moment(&self, service: &str) -> Moment {
        lock(&self.shared).moment(service, HostTime::now())
    }

    /// Replaces the service's playlist, without disturbing what the old and the new both play. False if there is no
    /// such service.
    pub fn set_playlist(&self, service: &str, playlist: Playlist, library: Library) -> bool {
        self.change_service(service, |state| {
            (state.playlist, state.library, state.given) = (playlist.into(), library.into(), Some(HostTime::now()))
        })
        .is_some()
    }

    pub fn side_stream_moment(&self, side: SideStream) -> Moment {
        lock(&self.shared).side_stream_moment(side, HostTime::now())
    }

    /// As [`Self::set_playlist`], for a side stream.
    pub fn set_side_stream_playlist(&self, side: SideStream, playlist: Playlist, tracks: SideTracks) {
        let mut shared = lock(&self.shared);
        let state = shared.side_streams.entry(side).or_default();
        (state.playlist, state.tracks) = (playlist.into(), tracks.into());
        self.inbox.post(Message::StateChanged);
    }

    pub fn live(&self, service: &str, cue: &LiveCue) -> Result<(), Refusal> {
        let now = Instant::now();
        lock(&self.shared).services.get_mut(service).ok_or(Refusal::Unknown)?.live.charge(now)?;
        let image = cue.check().map_err(Refusal::Invalid)?;
        self.change_service(service, |state| state.live.submit(cue, image, now)).ok_or(Refusal::Unknown)
    }

    /// Empties the screen until the next cue, live or played. False if there is no such service.
    pub fn clear(&self, service: &str) -> bool {
        let clear = |state: &mut ServiceState| {
            state.live.replace(None, true);
            state.wants_clear = true;
        };
        self.change_service(service, clear).is_some()
    }

    pub fn status(&self) -> Status {
        let status = lock(&self.shared).status(HostTime::now());
        if self.permit.is_valid() { status } else { Status { state: State::Stopped, bit_rate: 0, ..status } }
    }

    /// A copy of the output, which ends if its reader falls five seconds behind. `None` if there are too many taps.
    pub fn tap(&self) -> Option<mpsc::Receiver<Bytes>> {
        let (tap, reader) = (lock(&self.shared).status.viewers < Taps::MOST).then(Tap::new)?;
        self.order(Order::Tap(tap));
        Some(reader)
    }

    /// Clears the subtitles, waits until that has aired, and ends the stream: usually in a fraction of a second,
    /// and within three.
    pub fn stop(&self) {
        self.begin_to_stop();
        for thread in lock(&self.threads).drain(..) {
            let _ = thread.join();
        }
    }

    /// Starts the stop without waiting, so that many channels can stop in parallel.
    pub fn begin_to_stop(&self) {
        lock(&self.shared).is_stopping = true;
        lock(&self.orders).take();
        self.inbox.post(Message::StateChanged);
    }

    fn order(&self, order: Order) {
        if let Some(orders) = &*lock(&self.orders) {
            let _ = orders.send(order);
        }
    }

    fn change_service(&self, service: &str, change: impl FnOnce(&mut ServiceState)) -> Option<()> {
        change(lock(&self.shared).services.get_mut(service)?);
        self.inbox.post(Message::StateChanged);
        Some(())
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        self.begin_to_stop();
    }
}

fn spawn(name: String, work: impl FnOnce() + Send + 'static) -> Result<JoinHandle<()>> {
    let thread = thread::Builder::new().name(name).spawn(work);
    thread.map_err(|cause| Error::system(format!("cannot start a thread: {cause}"), "run fewer channels on this host"))
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use serde_json::{from_value, json};

    use super::*;

    fn start() -> Channel {
        let config = json!({"mux_rate": 300_000, "subtitles": [{"name": "a", "profile": "sd"}]});
        Channel::start(
            "test",
            &from_value(config).unwrap(),
            Default::default(),
            Arc::default(),
            Arc::new(drop),
            Permit::until(None),
        )
        .unwrap()
    }

    fn wait_for(channel: &Channel, holds: impl Fn(&Status) -> bool) {
        let began = Instant::now();
        while !holds(&channel.status()) {
            assert!(began.elapsed().as_secs() < 60, "{:?}", channel.status());
            thread::sleep(Duration::from_millis(10));
        }
    }

    #[test]
    fn a_panic_restarts_its_channel_alone_with_its_viewers_and_its_subtitle() {
        let (channel, other) = (start(), start());
        let mut viewer = channel.tap().unwrap();
        channel.live("a", &from_value(json!({"text": "Hello", "duration": 600})).unwrap()).unwrap();
        wait_for(&channel, |status| !status.subtitles[0].on_air.is_empty());

        channel.order(Order::Mux(crate::channel::live::mux_order::MuxOrder::Panic));
        wait_for(&channel, |status| status.alarms.iter().any(|alarm| alarm.code == AlarmCode::Restarted));
        // The new mux knows nothing of the page, so its only packets with pixels are those of the subtitle sent again.
        while viewer.try_recv().is_ok() {}
        let (began, mut after) = (Instant::now(), Vec::new());
        while !after.windows(4).any(|bytes| bytes == [0x0F, 0x13, 0, 1]) {
            assert!(began.elapsed().as_secs() < 60);
            after.extend(viewer.blocking_recv().unwrap());
        }
        assert_eq!((channel.status().restarts, other.status().restarts), (1, 0));
    }
}

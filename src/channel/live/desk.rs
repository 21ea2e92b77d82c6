//! What a channel's handle and its conductor share: the wanted state one way, the status the other.
//! The packet thread never takes this lock, and nobody holds it while rendering.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::host_time::HostTime;
use super::sides::{Side, SideSeat};
use super::stream::AirClock;
use super::{Checkpoint, Status, SubtitleStatus};
use crate::base::time::{StreamTime, utc};
use crate::channel::config;
use crate::playout::{AsRun, Library, Live, Moment, Playlist};
use crate::subtitle::render::Fonts;
use crate::transport::mux::Clock;

pub struct Desk {
    pub config: Arc<config::Channel>,
    pub fonts: Arc<Fonts>,
    /// One for each subtitle service of `config`.
    pub seats: HashMap<String, Seat>,
    pub sides: BTreeMap<Side, SideSeat>,
    /// Of the channel's own programme, which the side streams belong to.
    pub programme_clock: Option<Clock>,
    pub is_stopping: bool,
    /// What it started from, brought up to date.
    pub checkpoint: Checkpoint,
    /// The latest as-run entries from before it started, until the conductor takes them.
    pub earlier_entries: Option<Vec<AsRun>>,
    pub clock: AirClock,
    /// Without its subtitles, which are in the seats.
    pub status: Status,
}

#[derive(Default)]
pub struct Seat {
    pub playlist: Arc<Playlist>,
    pub library: Arc<Library>,
    /// When they were given. The host's clock may step before the conductor looks.
    pub given: Option<HostTime>,
    pub live: Live,
    pub wants_clear: bool,
    /// Why a command has played nothing, until the conductor takes it.
    pub why_empty: Option<String>,
    pub status: SubtitleStatus,
    pub programme_clock: Option<Clock>,
    /// The last run of the playlist to have begun, and when it did.
    pub running: Option<(u64, StreamTime)>,
}

impl Desk {
    pub fn new(
        config: &config::Channel,
        fonts: Arc<Fonts>,
        checkpoint: Checkpoint,
        entries: Vec<AsRun>,
        now: HostTime,
    ) -> Self {
        let mut desk = Self {
            config: Arc::default(),
            fonts,
            seats: [].into(),
            sides: [].into(),
            programme_clock: None,
            is_stopping: false,
            checkpoint,
            earlier_entries: Some(entries),
            // A generated stream's PCR and frames count from 1970, so they run on across a restart or a move to another node.
            clock: AirClock::new(now.instant, StreamTime(0) + utc::ticks(now.utc)),
            status: Status { since: now.utc, ..Status::default() },
        };
        desk.configure(config, &Checkpoint::default());
        desk
    }

    /// A service that is new here goes on from what `stored` has for it, which is how a renamed one keeps its place.
    pub fn configure(&mut self, config: &config::Channel, stored: &Checkpoint) {
        for (name, position) in stored.subtitles.iter().filter(|(name, _)| !self.seats.contains_key(*name)) {
            self.checkpoint.subtitles.insert(name.clone(), *position);
        }
        let seat =
            |service: &config::Subtitles| (service.name.clone(), self.seats.remove(&service.name).unwrap_or_default());
        self.seats = config.subtitles.iter().map(seat).collect();
        self.checkpoint.subtitles.retain(|name, _| self.seats.contains_key(name));
        self.config = Arc::new(config.clone());
    }

    pub fn moment(&self, service: &str, HostTime { instant, utc }: HostTime) -> Moment {
        let now = self.clock.read(instant);
        let Some(seat) = self.seats.get(service) else { return Moment::at(utc) };
        Moment::on_air(utc, now, seat.programme_clock, seat.running)
    }

    pub fn side_moment(&self, side: Side, HostTime { instant, utc }: HostTime) -> Moment {
        let now = self.clock.read(instant);
        self.sides.get(&side).unwrap_or(&SideSeat::default()).moment(utc, now, self.programme_clock)
    }

    pub fn status(&self, now: HostTime) -> Status {
        let subtitles = self.config.subtitles.iter().filter_map(|service| {
            let (seat, moment) = (self.seats.get(&service.name)?, self.moment(&service.name, now));
            Some(SubtitleStatus {
                name: service.name.clone(),
                pts: moment.pts.map(|pts| pts.get()),
                item: seat.playlist.entries(moment).into_iter().next(),
                delay: seat.playlist.delay(),
                ..seat.status.clone()
            })
        });
        let streams = self.sides.iter().map(|(&side, seat)| seat.status(side, self.side_moment(side, now))).collect();
        Status { subtitles: subtitles.collect(), streams, ..self.status.clone() }
    }
}

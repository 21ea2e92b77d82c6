//! The state that a channel's handle shares with its `PlayoutWorker`: settings and commands in, status out. The packet
//! thread never takes this lock, and nobody holds it while rendering.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::host_time::HostTime;
use super::side_streams::SideStreamState;
use super::status::AlarmCondition;
use super::status::SideStream;
use super::stream::AirClock;
use super::{Checkpoint, Status, SubtitleStatus};
use crate::base::time::{StreamTime, utc};
use crate::carriage::settings::Subtitles;
use crate::channel::config;
use crate::playout::{AsRun, Library, Live, Moment, Playlist};
use crate::subtitle::render::Fonts;
use crate::transport::mux::Clock;

pub struct SharedState {
    pub config: Arc<config::Channel>,
    pub fonts: Arc<Fonts>,
    /// One for each subtitle service of `config`.
    pub services: HashMap<String, ServiceState>,
    pub side_streams: BTreeMap<SideStream, SideStreamState>,
    /// The clock of the channel's own programme, which the side streams belong to.
    pub programme_clock: Option<Clock>,
    pub is_stopping: bool,
    /// The alarms that the server has found, which the channel cannot see for itself.
    pub outside_conditions: Vec<AlarmCondition>,
    /// The checkpoint that the channel started from, kept up to date.
    pub checkpoint: Checkpoint,
    /// The last as-run entries of the previous run, until the playout worker takes them.
    pub earlier_entries: Option<Vec<AsRun>>,
    pub clock: AirClock,
    /// Without the status of the subtitle services, which is in `services`.
    pub status: Status,
}

#[derive(Default)]
pub struct ServiceState {
    pub playlist: Arc<Playlist>,
    pub library: Arc<Library>,
    /// When the playlist was set. The host's clock may step before the playout worker reads it.
    pub given: Option<HostTime>,
    pub live: Live,
    pub wants_clear: bool,
    /// Why a command played nothing, until the playout worker raises the alarm.
    pub why_empty: Option<String>,
    pub status: SubtitleStatus,
    pub programme_clock: Option<Clock>,
    /// Id and start time of the latest group of back-to-back items to have started.
    pub running: Option<(u64, StreamTime)>,
}

impl SharedState {
    pub fn new(
        config: &config::Channel,
        fonts: Arc<Fonts>,
        checkpoint: Checkpoint,
        entries: Vec<AsRun>,
        now: HostTime,
    ) -> Self {
        let mut shared = Self {
            config: Arc::default(),
            fonts,
            services: [].into(),
            side_streams: [].into(),
            programme_clock: None,
            is_stopping: false,
            outside_conditions: Vec::new(),
            checkpoint,
            earlier_entries: Some(entries),
            // A generated stream's PCR and frames count from 1970, so they run on across a restart or a move to another node.
            clock: AirClock::new(now.instant, StreamTime(0) + utc::ticks(now.utc)),
            status: Status { since: now.utc, ..Status::default() },
        };
        shared.configure(config, &Checkpoint::default());
        shared
    }

    /// A new service resumes from its position in `stored`, which is how a renamed service keeps its place.
    pub fn configure(&mut self, config: &config::Channel, stored: &Checkpoint) {
        for (name, position) in stored.subtitles.iter().filter(|(name, _)| !self.services.contains_key(*name)) {
            self.checkpoint.subtitles.insert(name.clone(), *position);
        }
        let state =
            |service: &Subtitles| (service.name.clone(), self.services.remove(&service.name).unwrap_or_default());
        self.services = config.subtitles.iter().map(state).collect();
        self.checkpoint.subtitles.retain(|name, _| self.services.contains_key(name));
        self.config = Arc::new(config.clone());
    }

    pub fn moment(&self, service: &str, HostTime { instant, utc }: HostTime) -> Moment {
        let now = self.clock.read(instant);
        let Some(state) = self.services.get(service) else { return Moment::at(utc) };
        Moment::on_air(utc, now, state.programme_clock, state.running)
    }

    pub fn side_stream_moment(&self, side: SideStream, HostTime { instant, utc }: HostTime) -> Moment {
        let now = self.clock.read(instant);
        self.side_streams.get(&side).unwrap_or(&SideStreamState::default()).moment(utc, now, self.programme_clock)
    }

    pub fn status(&self, now: HostTime) -> Status {
        let subtitles = self.config.subtitles.iter().filter_map(|service| {
            let (state, moment) = (self.services.get(&service.name)?, self.moment(&service.name, now));
            Some(SubtitleStatus {
                name: service.name.clone(),
                pts: moment.pts.map(|pts| pts.get()),
                item: state.playlist.entries(moment).into_iter().next(),
                delay: state.playlist.delay(),
                ..state.status.clone()
            })
        });
        let streams = self
            .side_streams
            .iter()
            .map(|(&side, state)| state.status(side, self.side_stream_moment(side, now)))
            .collect();
        Status { subtitles: subtitles.collect(), streams, ..self.status.clone() }
    }
}

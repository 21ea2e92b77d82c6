//! Plays a live channel's side streams (VEI and auxiliary video). Each has a playlist, as a subtitle service does.

mod player;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use jiff::Timestamp;
use player::Player;

use super::AlarmCode;
use super::mux_order::MuxOrder;
use super::status::{AlarmCondition, SideStream, SideStreamStatus};
use crate::base::time::StreamTime;
use crate::channel::config;
use crate::channel::side_track::SideTrack;
use crate::playout::{Moment, Now, Playlist, Position};
use crate::transport::mux::{Clock, Mux, PesStream, SideStreamCounts};
use crate::transport::video::VideoFormat;

/// The tracks that a playlist names, by id.
pub type SideTracks = HashMap<String, Arc<dyn SideTrack>>;

/// One side stream's playlist and status, as kept in `SharedState`.
#[derive(Default)]
pub struct SideStreamState {
    pub playlist: Arc<Playlist>,
    pub tracks: Arc<SideTracks>,
    running: Option<(u64, StreamTime)>,
    counts: Option<SideStreamCounts>,
    fault: Option<String>,
}

impl SideStreamState {
    pub fn moment(&self, utc: Timestamp, now: StreamTime, clock: Option<Clock>) -> Moment {
        Moment::on_air(utc, now, clock, self.running)
    }

    pub fn status(&self, name: SideStream, moment: Moment) -> SideStreamStatus {
        SideStreamStatus {
            name,
            pid: self.counts.map(|counts| counts.pid.get()),
            item: self.playlist.entries(moment).into_iter().next(),
            sent: self.counts.map_or(0, |counts| counts.sent),
            fault: self.fault.clone(),
        }
    }
}

/// The programme's clock and video format and the side streams' counters, copied from the mux.
#[derive(Clone, Debug, Default)]
pub struct Programme {
    pub clock: Option<Clock>,
    video: Option<VideoFormat>,
    side_stream_counts: Vec<(String, SideStreamCounts)>,
}

impl Programme {
    pub fn of(mux: &Mux) -> Self {
        Self {
            clock: mux.clock(),
            video: mux.program().and_then(|program| mux.video(program)),
            side_stream_counts: mux.side_stream_counts().map(|(name, counts)| (name.to_owned(), counts)).collect(),
        }
    }
}

/// The players of all side streams. They read no clock, and read their tracks a few seconds ahead of transmission.
#[derive(Default)]
pub struct SideStreams {
    pub programme: Programme,
    players: BTreeMap<SideStream, Player>,
    was_carrying: bool,
}

impl SideStreams {
    pub fn follow(
        &mut self,
        states: &BTreeMap<SideStream, SideStreamState>,
        config: &Arc<config::Channel>,
        positions: &BTreeMap<SideStream, Position>,
    ) {
        for (&side, state) in states {
            let player = self.players.entry(side).or_insert_with(|| Player::new(positions.get(&side)));
            player.follow(&state.playlist, &state.tracks, config);
        }
    }

    /// Returns the order for the mux, if one is needed.
    pub fn advance(&mut self, now: Now) -> Option<MuxOrder> {
        let (mut streams, mut edits) = (Vec::new(), Vec::new());
        for (side, player) in &mut self.players {
            edits.push((side.name(), player.advance(now, self.programme.clock, self.programme.video)));
            streams.extend(player.stream().map(|stream| PesStream { name: side.name().to_owned(), ..stream }));
        }
        let is_needed = std::mem::replace(&mut self.was_carrying, !streams.is_empty()) || self.was_carrying;
        is_needed.then_some(MuxOrder::SideStreams(streams, edits))
    }

    pub fn alarm_conditions(&self) -> impl Iterator<Item = AlarmCondition> {
        self.players
            .iter()
            .filter_map(|(side, player)| Some((AlarmCode::SideStream, side.name().to_owned(), player.fault()?)))
    }

    pub fn positions(&self, now: Now) -> impl Iterator<Item = (SideStream, Position)> {
        self.players.iter().filter_map(move |(&side, player)| Some((side, player.position(now)?)))
    }

    pub fn publish(&self, states: &mut BTreeMap<SideStream, SideStreamState>) {
        for (side, player) in &self.players {
            let Some(state) = states.get_mut(side) else { continue };
            let counts = self.programme.side_stream_counts.iter().find(|(name, _)| name == side.name());
            state.counts = counts.map(|&(_, counts)| counts);
            (state.running, state.fault) = (player.running(), player.fault());
        }
    }
}

//! The side streams of a channel: stored tracks that go with its pictures. Each has a playlist, as subtitles do.

mod player;

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::AlarmCode;
use super::monitor::Concern;
use crate::base::time::StreamTime;
use crate::channel::config;
use crate::playout::{Entry, Moment, Now, Playlist, Position};
use crate::transport::mux::{Carriage, Clock, Mux, PesStream, PesTrack};
use crate::transport::video::VideoFormat;
use player::{Edit, Player};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = SideStream)]
pub enum Side {
    Vei,
    AuxVideo,
}

impl Side {
    /// As in routes and documents.
    fn name(self) -> &'static str {
        match self {
            Self::Vei => "vei",
            Self::AuxVideo => "aux_video",
        }
    }
}

/// The tracks that a playlist names, by id.
pub type SideTracks = HashMap<String, Arc<dyn PesTrack>>;

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
#[schema(as = SideStreamStatus)]
pub struct SideStatus {
    pub name: Side,
    /// Absent while it is not in the PMT.
    pub pid: Option<u16>,
    /// The item that is playing, or else the next.
    pub item: Option<Entry>,
    /// The frames sent since the PID appeared.
    pub sent: u64,
    /// Why that item is not being sent.
    pub fault: Option<String>,
}

/// One side stream's place on the desk.
#[derive(Default)]
pub struct SideSeat {
    pub playlist: Arc<Playlist>,
    pub tracks: Arc<SideTracks>,
    running: Option<(u64, StreamTime)>,
    carriage: Option<Carriage>,
    fault: Option<String>,
}

impl SideSeat {
    pub fn moment(&self, utc: Timestamp, now: StreamTime, clock: Option<Clock>) -> Moment {
        Moment::on_air(utc, now, clock, self.running)
    }

    pub fn status(&self, name: Side, moment: Moment) -> SideStatus {
        SideStatus {
            name,
            pid: self.carriage.map(|carriage| carriage.pid.get()),
            item: self.playlist.entries(moment).into_iter().next(),
            sent: self.carriage.map_or(0, |carriage| carriage.sent),
            fault: self.fault.clone(),
        }
    }
}

/// What side streams need to know of the mux.
#[derive(Clone, Debug, Default)]
pub struct Programme {
    pub clock: Option<Clock>,
    video: Option<VideoFormat>,
    carriages: Vec<(String, Carriage)>,
}

impl Programme {
    pub fn of(mux: &Mux) -> Self {
        Self {
            clock: mux.clock(),
            video: mux.program().and_then(|program| mux.video(program)),
            carriages: mux.carriages().map(|(name, carriage)| (name.to_owned(), carriage)).collect(),
        }
    }
}

/// It is told the time, and reads its tracks a few seconds ahead of the air.
#[derive(Default)]
pub struct Sides {
    pub programme: Programme,
    players: BTreeMap<Side, Player>,
    was_carrying: bool,
}

impl Sides {
    pub fn follow(
        &mut self,
        seats: &BTreeMap<Side, SideSeat>,
        config: &Arc<config::Channel>,
        positions: &BTreeMap<Side, Position>,
    ) {
        for (&side, seat) in seats {
            let player = self.players.entry(side).or_insert_with(|| Player::new(positions.get(&side)));
            player.follow(&seat.playlist, &seat.tracks, config);
        }
    }

    /// Gives what the mux is to do, if anything.
    pub fn advance(&mut self, now: Now) -> Option<impl FnOnce(&mut Mux) + Send + use<>> {
        let (mut streams, mut edits) = (Vec::new(), Vec::new());
        for (side, player) in &mut self.players {
            edits.push((side.name(), player.advance(now, self.programme.clock, self.programme.video)));
            streams.extend(player.stream().map(|stream| PesStream { name: side.name().to_owned(), ..stream }));
        }
        let is_needed = std::mem::replace(&mut self.was_carrying, !streams.is_empty()) || self.was_carrying;
        // The streams are named every time, because the mux may be a new one.
        is_needed.then_some(move |mux: &mut Mux| {
            mux.carry(streams);
            for (name, Edit { withdraw_from, units }) in edits {
                withdraw_from.into_iter().for_each(|from| mux.withdraw_units(name, from));
                units.into_iter().for_each(|unit| mux.send(name, unit));
            }
        })
    }

    pub fn concerns(&self) -> impl Iterator<Item = Concern> {
        self.players
            .iter()
            .filter_map(|(side, player)| Some((AlarmCode::SideStream, side.name().to_owned(), player.fault()?)))
    }

    pub fn positions(&self, now: Now) -> impl Iterator<Item = (Side, Position)> {
        self.players.iter().filter_map(move |(&side, player)| Some((side, player.position(now)?)))
    }

    pub fn publish(&self, seats: &mut BTreeMap<Side, SideSeat>) {
        for (side, player) in &self.players {
            let Some(seat) = seats.get_mut(side) else { continue };
            let carriage = self.programme.carriages.iter().find(|(name, _)| name == side.name());
            seat.carriage = carriage.map(|&(_, carriage)| carriage);
            (seat.running, seat.fault) = (player.running(), player.fault());
        }
    }
}

//! One track in a playlist.

use serde::{Deserialize, Serialize};

use super::{Entry, EntryState};
use crate::base::diagnostic::{Error, Result};
use crate::base::time::Ticks;
use crate::subtitle::cue::Track;

/// How long a last cue without an end stays when something is to follow it.
const LAST_CUE: Ticks = Ticks::from_secs(5);
/// A first cue that is further off is most likely in a file whose times start at 01:00:00 or 10:00:00.
const LONGEST_WAIT: Ticks = Ticks::from_secs(3000);
const SHORTEST_LOOP: Ticks = Ticks::from_secs(1);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Item {
    /// Given by the playlist.
    pub id: u64,
    pub track: String,
    pub depth: Option<String>,
    /// The time in the track to start from. Before zero, the track starts that much later.
    pub offset: Ticks,
    /// How long it plays. Unset, to the end of the track, or for ever if it loops.
    pub duration: Option<Ticks>,
    /// Goes back to zero whenever it reaches `length`.
    pub looping: bool,
    /// Where the track ends.
    pub length: Ticks,
    /// The track has a cue that stays until it stops.
    pub open_ended: bool,
}

impl Item {
    /// The whole of `track`, once.
    pub fn new(track_id: impl Into<String>, track: &Track) -> Self {
        let mut item = Self::of_length(track_id.into(), Ticks::ZERO);
        item.follow(track);
        item
    }

    /// Takes the track's length. A loop that would be too short keeps the one that it had.
    pub(super) fn follow(&mut self, track: &Track) {
        let length = track.cues.iter().map(|cue| cue.end.unwrap_or(cue.start + LAST_CUE)).max().unwrap_or_default();
        if !self.looping || length >= SHORTEST_LOOP {
            (self.length, self.open_ended) = (length, track.cues.iter().any(|cue| cue.end.is_none()));
        }
    }

    /// Why it shows nothing of `track`, if its times lie outside it.
    pub fn why_empty(&self, track: &Track) -> Option<String> {
        let Some(first) = track.cues.first().map(|cue| cue.start) else { return Some("the track has no cues".into()) };
        let (from, wait) = (self.position_after(Ticks::ZERO), first - self.position_after(Ticks::ZERO));
        if from >= self.length && !self.open_ended {
            Some(format!("it plays from {from}, but the track's last cue ends at {}; check the offset", self.length))
        } else if wait >= self.duration.map_or(LONGEST_WAIT, |duration| duration.min(LONGEST_WAIT)) {
            Some(format!("it plays from {from}, but the track's first cue is at {first}; check the offset"))
        } else {
            None
        }
    }

    /// The same for a track of any kind.
    pub fn of_length(track: String, length: Ticks) -> Self {
        Self {
            id: 0,
            track,
            depth: None,
            offset: Ticks::ZERO,
            duration: None,
            looping: false,
            length,
            open_ended: false,
        }
    }

    pub(super) fn validate(&self) -> Result<()> {
        if self.duration.is_some_and(|duration| duration <= Ticks::ZERO) {
            Err(Error::input("nothing would play", "give a time above zero").at("duration"))
        } else if self.looping && self.length < SHORTEST_LOOP {
            Err(Error::input("the track is shorter than a second", "play it once").at("loop"))
        } else if self.span(true) <= Ticks::ZERO {
            let problem = format!("the track has ended by {}", self.offset);
            Err(Error::input(problem, format!("start before {}", self.length)).at("offset"))
        } else if self.length.max(self.length - self.offset) > Ticks::LIMIT {
            Err(Error::input("it would end beyond the limit of 10,000 hours", "start later in the track").at("offset"))
        } else {
            Ok(())
        }
    }

    /// How long it plays, if nothing cuts it off.
    pub(super) fn span(&self, is_last: bool) -> Ticks {
        let endless = self.looping || (self.open_ended && is_last);
        self.duration.unwrap_or(if endless { FOREVER } else { (self.length - self.offset).max(Ticks::ZERO) })
    }

    pub(super) fn position_after(&self, played: Ticks) -> Ticks {
        let position = self.offset + played;
        if self.looping && position > Ticks::ZERO { Ticks(position.0 % self.length.0.max(1)) } else { position }
    }

    /// What is left of it.
    pub(super) fn after(&self, played: Ticks) -> Self {
        let duration = self.duration.map(|duration| duration - played);
        Self { offset: self.position_after(played).min(Ticks::LIMIT), duration, ..self.clone() }
    }

    pub(super) fn entry(&self) -> Entry {
        Entry {
            id: self.id,
            track: self.track.clone(),
            depth: self.depth.clone(),
            state: EntryState::Held,
            position: self.offset,
            length: self.length,
            looping: self.looping,
            starts: None,
            ends: None,
        }
    }
}

/// Some 1,500 years, which still fits in 27 MHz cycles.
pub const FOREVER: Ticks = Ticks(1 << 52);

//! What a subtitle service plays, and when.
//!
//! A playlist is a value. It names its tracks by id and is anchored in UTC, so whoever is handed it, after a restart
//! or on another node, plays from the point that it has reached by then. It is stored: fields keep their meaning.

mod command;
mod item;
mod run;
#[cfg(test)]
mod tests;

pub use command::{Command, When};
pub use item::Item;
use jiff::Timestamp;
pub use run::{Anchor, Pass};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::item::FOREVER;
use self::run::ItemGroup;
use crate::base::time::{FrameRate, Pts, StreamTime, Ticks, utc};
use crate::subtitle::cue::Track;
use crate::transport::mux::Clock;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Playlist {
    /// In the order of their starts. Each cuts off the one before it.
    runs: Vec<ItemGroup>,
    /// Paused or prepared items, each group waiting to be resumed.
    held: Vec<Vec<Item>>,
    delay: Ticks,
    last_id: u64,
}

/// When a command is given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    pub utc: Timestamp,
    /// What the programme's clock shows, if it is running here.
    pub pts: Option<Pts>,
    /// The programme's frame rate, if it is running here.
    pub rate: Option<FrameRate>,
    /// The run on air and how long it has played by the stream's clock, which drifts from UTC and does not step.
    pub running: Option<(u64, Ticks)>,
}

impl Moment {
    pub fn at(utc: Timestamp) -> Self {
        Self { utc, pts: None, rate: None, running: None }
    }

    /// `running` is the last run to have begun, and when it did.
    pub fn on_air(utc: Timestamp, now: StreamTime, clock: Option<Clock>, running: Option<(u64, StreamTime)>) -> Self {
        let running = running.map(|(run, start)| (run, now - start));
        Self { utc, pts: clock.map(|clock| clock.pts(now)), rate: clock.map(|clock| clock.rate), running }
    }
}

/// An item as it stands at one moment.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
#[schema(as = PlaylistEntry)]
pub struct Entry {
    pub id: u64,
    pub track: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub depth: Option<String>,
    pub state: EntryState,
    /// The time in the track that is playing, or that it will start from.
    pub position: Ticks,
    /// The length of the track.
    pub length: Ticks,
    #[serde(rename = "loop")]
    pub looping: bool,
    /// Absent while it is held.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>, format = DateTime)]
    pub starts: Option<Timestamp>,
    /// Absent while it is held, and if it plays until it is stopped.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>, format = DateTime)]
    pub ends: Option<Timestamp>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = PlaylistEntryState)]
pub enum EntryState {
    Playing,
    Scheduled,
    /// Paused or prepared.
    Held,
}

impl Playlist {
    /// One item in a run of its own, whose id is zero.
    pub(super) fn of(item: Item, anchor: Anchor) -> Self {
        Self {
            runs: vec![ItemGroup { id: 0, anchor, items: vec![item], first_at: 0, cut_at: None }],
            ..Self::default()
        }
    }

    /// How much later than their times the subtitles are shown.
    pub fn delay(&self) -> Ticks {
        self.delay
    }

    /// Finished items stay until the next command or [`Self::prune`].
    pub fn items(&self) -> impl Iterator<Item = &Item> {
        self.runs.iter().flat_map(|run| &run.items).chain(self.held.iter().flatten())
    }

    /// The ids of the subtitle and depth tracks that it names, some perhaps more than once.
    pub fn tracks(&self) -> impl Iterator<Item = &str> {
        self.items().flat_map(|item| [Some(item.track.as_str()), item.depth.as_deref()]).flatten()
    }

    /// What is playing and what is still to play.
    pub fn entries(&self, moment: Moment) -> Vec<Entry> {
        let now = utc::ticks(moment.utc);
        let slots = self.slots(|id, anchor| match moment.running {
            Some((running, elapsed)) if running == id => now - elapsed,
            _ => utc::ticks(anchor.utc),
        });
        let timed = slots.filter(|slot| slot.end > now).map(|slot| Entry {
            state: if slot.start <= now { EntryState::Playing } else { EntryState::Scheduled },
            position: slot.item.position_after((now - slot.start).max(Ticks::ZERO)),
            starts: Some(utc::timestamp(slot.start)),
            ends: (slot.end - slot.start < FOREVER / 2).then(|| utc::timestamp(slot.end)),
            ..slot.item.entry()
        });
        timed.chain(self.held.iter().flatten().map(Item::entry)).collect()
    }

    /// The anchor of each run, with the run's id.
    pub fn anchors(&self) -> impl Iterator<Item = (u64, &Anchor)> {
        self.runs.iter().map(|run| (run.id, &run.anchor))
    }

    /// The pass that is playing at `time`, or else the next. `place` puts each run's anchor on the caller's clock.
    pub fn pass_at(&self, time: Ticks, place: impl Fn(u64, &Anchor) -> Ticks) -> Option<Pass<'_>> {
        let mut slots = self.slots(|id, anchor| place(id, anchor) + self.delay);
        slots.find(|slot| slot.end > time).map(|slot| slot.pass_at(time))
    }

    /// Gives the items that have not finished the lengths that their tracks have now. Returns whether any changed.
    pub fn follow_tracks<'a>(&mut self, track: impl Fn(&str) -> Option<&'a Track>, moment: Moment) -> bool {
        let mut changed = self.clone();
        changed.prune(moment);
        let before = changed.clone();
        let items = changed.runs.iter_mut().flat_map(|run| &mut run.items).chain(changed.held.iter_mut().flatten());
        items.for_each(|item| track(&item.track).into_iter().for_each(|track| item.follow(track)));
        let has_changed = changed != before;
        if has_changed {
            *self = changed;
        }
        has_changed
    }

    /// Forgets what has finished, which frees its tracks.
    pub fn prune(&mut self, moment: Moment) {
        let now = utc::ticks(moment.utc);
        if let Some((id, elapsed)) = moment.running
            && let Some(run) = self.runs.iter_mut().find(|run| run.id == id)
        {
            run.anchor.utc = utc::timestamp(now - elapsed);
        }
        let aired = now - self.delay.max(Ticks::ZERO);
        let overtaken = self.runs.iter().rposition(|run| run.start() <= aired).unwrap_or(0);
        self.runs.drain(..overtaken);
        self.runs.iter_mut().for_each(|run| run.drop_finished(aired - run.start()));
        self.runs.retain(|run| !run.items.is_empty());
    }

    /// Every item that gets any time, in order.
    fn slots(&self, place: impl Fn(u64, &Anchor) -> Ticks) -> impl Iterator<Item = run::Slot<'_>> {
        let starts: Vec<Ticks> = self.runs.iter().map(|run| place(run.id, &run.anchor)).collect();
        self.runs.iter().enumerate().flat_map(move |(n, run)| run.slots(starts[n], starts.get(n + 1).copied()))
    }
}

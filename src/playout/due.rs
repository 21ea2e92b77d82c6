//! Tells the log which cues are due, by following the playlist as programme time passes.
//!
//! This does not depend on what is rendered or sent, so a cue that is lost anywhere on the way still gets its entry.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::playlist::Anchor;
use super::timeline::{PlacedTrack, locate};
use super::{AsRun, MissReason, Now, Playout};
use crate::base::time::{Pts, StreamTime, Ticks, utc};

/// How long a channel that has just started waits for its playlist and its programme's clock. Then it goes by UTC.
const CLOCK_PATIENCE: Ticks = Ticks::from_secs(5);
/// Cues that were due while the channel was not running are logged this far back.
const LONGEST_ABSENCE: Ticks = Ticks::from_secs(3600);

/// More than a stored [`Position`] can be off, since it is stored again when its UTC has moved by a second.
const POSITION_ERROR: Ticks = Ticks::from_secs(2);

/// Where a playlist has got to, for a channel that starts again. This is stored: a field keeps its name and meaning.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Position {
    /// The id of the group of items that began last. `anchor` is its start.
    pub run: u64,
    pub anchor: Anchor,
    /// When it came on air.
    pub since: Timestamp,
    /// When this position was stored. Earlier cues are in the log, though perhaps with the time stamps of an earlier
    /// clock.
    pub noted: Anchor,
}

impl Position {
    /// Whether the two would put every cue on the same frame.
    pub fn is_like(&self, other: &Self) -> bool {
        let pts = |position: &Self| Pts::new(position.anchor.pts.unwrap_or_default());
        self.run == other.run
            && pts(self).since(pts(other)).abs() <= Ticks(2)
            && (utc::ticks(self.anchor.utc) - utc::ticks(other.anchor.utc)).abs() < Ticks::from_secs(1)
    }
}

#[derive(Default)]
pub(super) struct Progress {
    /// The programme time up to which cues have been noted, and what was playing then.
    noted: Option<(Ticks, Option<PlacedTrack>)>,
    first_turn: Option<StreamTime>,
    /// The group of items that is on air, and since when.
    on_air: Option<(u64, Timestamp)>,
    /// Up to where the channel had logged its cues before it started again.
    logged: Vec<Anchor>,
    /// The track and the number of the last cue that it logged.
    last_logged: Option<(String, usize)>,
    pub why_empty: Option<String>,
}

impl Progress {
    pub fn change_clock(&mut self, step: Ticks) {
        self.noted = self.noted.take().map(|(time, _)| (time + step, None));
    }
}

impl Playout {
    /// Goes on from where an earlier playout had got to.
    pub fn resume(&mut self, position: &Position) {
        self.timeline.resume(position.run, position.anchor);
        self.progress.on_air = Some((position.run, position.since));
    }

    /// Arranges for the cues that were due while the channel was down to be logged. `last` is its last entry before
    /// that.
    pub fn log_absence(&mut self, position: &Position, last: Option<&AsRun>) {
        let (noted, last) = (position.noted, last.filter(|entry| entry.time > position.noted.utc));
        let due = last.map(|entry| {
            // A skipped cue has no PTS. UTC alone would be off by as much as the input's delay has changed.
            let estimate = noted.pts.map(|pts| Pts::new(pts) + (utc::ticks(entry.time) - utc::ticks(noted.utc)));
            let pts = entry.pts.map(|pts| Pts::new(pts) + -entry.late_by).or(estimate);
            Anchor { utc: utc::timestamp(utc::ticks(entry.time) - entry.late_by), pts: pts.map(Pts::get) }
        });
        self.progress.last_logged = last.and_then(|entry| entry.track.clone().zip(entry.cue));
        self.progress.logged = due.into_iter().chain([position.noted]).collect();
    }

    pub fn position(&self, now: Now) -> Option<Position> {
        let (run, anchor) = self.timeline.anchor(now)?;
        let (_, since) = self.progress.on_air.filter(|&(on_air, _)| on_air == run)?;
        // A cue that is due may not have its entry yet, as under a live subtitle.
        let unlogged = self.log.first_unlogged().map(|start| self.clock.stream_time(start - self.clock.rate.period()));
        let logged = unlogged.map_or(now.stream, |time| time.min(now.stream));
        let noted = Anchor { utc: now.utc_of(logged), pts: self.clock.is_real().then(|| self.clock.pts(logged).get()) };
        let absent_since = self.progress.logged.last().filter(|_| self.progress.noted.is_none());
        Some(Position { run, anchor, since, noted: *absent_since.unwrap_or(&noted) })
    }

    /// Why the item on air has nothing to show, if so.
    pub fn why_empty(&self) -> Option<&str> {
        self.progress.why_empty.as_deref()
    }

    /// `miss_reason` is what has kept the cues off the screen since the last call, if anything.
    pub(super) fn note_due_cues(&mut self, now: Now, miss_reason: Option<&MissReason>) {
        let (time, first_turn) =
            (self.clock.programme_time(now.stream), *self.progress.first_turn.get_or_insert(now.stream));
        let lacks_playlist = !self.progress.logged.is_empty() && self.timeline.running().is_none();
        if self.progress.noted.is_none()
            && (!self.clock.is_real() || lacks_playlist)
            && now.stream < first_turn + CLOCK_PATIENCE
        {
            return;
        }
        if self.progress.noted.is_none() {
            let (from, why) = match self.logged_until(now) {
                Some(logged) => {
                    ((logged + self.clock.rate.period() / 2).max(time - LONGEST_ABSENCE), MissReason::NotRunning)
                }
                None => (self.clock.programme_time(first_turn), MissReason::NoProgramme),
            };
            // What had begun by then is joined, if any of it is left.
            self.progress.noted = Some((from.min(time), self.timeline.playing(from.min(time)).0));
            self.note_until(time, Some(&why));
            self.progress.noted = Some((time, None));
        }
        self.note_until(time, miss_reason);
        miss_reason.inspect(|miss_reason| self.log.obstruct(miss_reason));
        if let Some((run, _)) =
            self.timeline.running().filter(|&(run, _)| self.progress.on_air.is_none_or(|on| on.0 != run))
        {
            self.progress.on_air = Some((run, now.utc));
        }
    }

    /// The programme time up to which the channel had logged its cues before it started again.
    fn logged_until(&self, now: Now) -> Option<Ticks> {
        let estimate = self.progress.logged.iter().map(|anchor| locate(anchor, None, now, &self.clock)).max()?;
        let start_of_last = self.progress.last_logged.as_ref().and_then(|(track, number)| {
            let placed = self.timeline.playing(estimate).0.filter(|placed| placed.id == *track)?;
            Some(placed.origin + self.clock.rate.snap(placed.track.cues.get(number.checked_sub(1)?)?.start))
        });
        Some(start_of_last.filter(|&start| (start - estimate).abs() < POSITION_ERROR).unwrap_or(estimate))
    }

    fn note_until(&mut self, now: Ticks, miss_reason: Option<&MissReason>) {
        let Some((noted, mut playing)) = self.progress.noted.take() else { return };
        let (mut from, rate) = (noted.min(now), self.clock.rate);
        loop {
            let (placed, stop) = self.timeline.playing(from);
            let has_changed = placed != playing;
            if has_changed {
                self.log.end_track(from);
            }
            if let Some(placed) = &placed {
                // The last sliver of an item, less than half a frame, has no frame of its own.
                let last = stop - rate.period() / 2;
                let joined = has_changed.then(|| placed.under_way(from, rate)).into_iter().flatten();
                for cue in joined.filter(|_| from < last).filter_map(|number| placed.cue(number, rate, stop)) {
                    self.log.note_due(cue, miss_reason.or(Some(&MissReason::Command)));
                }
                let begun = placed.starting(from..now.min(last), rate);
                begun
                    .filter_map(|number| placed.cue(number, rate, stop))
                    .for_each(|cue| self.log.note_due(cue, miss_reason));
            }
            playing = placed;
            if stop > now {
                break;
            }
            from = stop;
        }
        self.progress.why_empty = self.timeline.why_empty(now);
        self.progress.noted = Some((now, playing));
    }
}

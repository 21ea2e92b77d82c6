//! Converts a playlist's start times to programme time.
//!
//! A start that is still to come follows UTC, or the programme's PTS. Once it has passed it is fixed in programme
//! time, which counts pictures, so nothing that happens to the host's clock or to the input moves it against them.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::sync::Arc;

use super::Now;
use super::log::{CueKey, DueCue};
use super::playlist::{Anchor, FOREVER, Pass, Playlist};
use crate::base::time::{FrameRate, Pts, StreamTime, Ticks};
use crate::stereo::depth;
use crate::subtitle::cue::Track;
use crate::subtitle::scenes::frames_of;
use crate::transport::mux::Clock;

/// A PTS further than this from where it was expected belongs to another time base.
const PTS_DOUBT: Ticks = Ticks::from_secs(10);
/// Later than any programme time, and than the end of any item.
pub const NEVER: Ticks = Ticks(FOREVER.0 * 3 / 2);

/// The tracks that a playlist names, by id. An item whose subtitles are missing shows nothing.
#[derive(Clone, Default)]
pub struct Library {
    pub tracks: HashMap<String, Arc<Track>>,
    pub depths: HashMap<String, Arc<depth::Track>>,
}

/// A track, placed in programme time.
#[derive(Clone)]
pub struct PlacedTrack {
    pub id: String,
    pub track: Arc<Track>,
    pub depth: Option<Arc<depth::Track>>,
    /// The frame of its time zero.
    pub origin: Ticks,
    /// Where that would be without nudges.
    scheduled: Ticks,
}

impl PartialEq for PlacedTrack {
    fn eq(&self, other: &Self) -> bool {
        fn same<T: PartialEq>(a: &Arc<T>, b: &Arc<T>) -> bool {
            Arc::ptr_eq(a, b) || a == b
        }
        let same_depth = match (&self.depth, &other.depth) {
            (Some(a), Some(b)) => same(a, b),
            (a, b) => a.is_none() && b.is_none(),
        };
        (self.origin, self.scheduled, &self.id) == (other.origin, other.scheduled, &other.id)
            && same_depth
            && same(&self.track, &other.track)
    }
}

impl PlacedTrack {
    /// For the as-run log: the cue of this number, in an item that stops at `stop`.
    pub fn cue(&self, number: usize, rate: FrameRate, stop: Ticks) -> Option<DueCue> {
        let (cue, earlier) = self.track.cues[..number].split_last()?;
        let (frames, text) = (frames_of(&self.track.cues, number, rate)?, cue.plain_text());
        let nth = earlier.len() - earlier.partition_point(|other| other.start < cue.start);
        Some(DueCue {
            key: CueKey::Track {
                origin: self.scheduled,
                start: cue.start,
                nth,
                track: self.id.clone(),
                text: text.clone(),
            },
            place: Some((self.id.clone(), number)),
            start: self.origin + frames.start,
            end: stop.min(self.origin + frames.end.min(FOREVER)),
            text,
            warning: None,
        })
    }

    /// The numbers of the cues whose first frames lie in `times`.
    pub fn starting(&self, times: Range<Ticks>, rate: FrameRate) -> Range<usize> {
        let first_from = |time| 1 + self.track.cues.partition_point(|cue| self.origin + rate.snap(cue.start) < time);
        first_from(times.start)..first_from(times.end)
    }

    /// The numbers of the cues that have begun before `time` and have a frame left.
    pub fn under_way(&self, time: Ticks, rate: FrameRate) -> impl Iterator<Item = usize> {
        let now = rate.snap(time - self.origin);
        let lasts = move |number: &usize| frames_of(&self.track.cues, *number, rate).is_some_and(|on| on.end > now);
        (1..self.starting(time..time, rate).start).filter(lasts)
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Start {
    at: Ticks,
    has_passed: bool,
}

#[derive(Default)]
pub struct Timeline {
    pub playlist: Arc<Playlist>,
    pub library: Arc<Library>,
    /// By the id of the group of items.
    starts: BTreeMap<u64, Start>,
    /// The clock that `starts` were computed with.
    clock: Option<Clock>,
    /// The stored start of a group of items, from before this clock was known.
    resumed: Option<(u64, Anchor)>,
    /// The track whose current cues an operator has cleared, and when its next cue starts.
    muted: Option<(PlacedTrack, Ticks)>,
}

impl Timeline {
    /// For a playlist whose one group of items starts at programme time `at`.
    pub fn starting_at(playlist: Playlist, library: Library, at: Ticks, clock: Clock) -> Self {
        let starts = playlist.anchors().map(|(run, _)| (run, Start { at, has_passed: true })).collect();
        Self { playlist: playlist.into(), library: library.into(), starts, clock: Some(clock), ..Self::default() }
    }

    /// Overrides the playlist's start for the group `run` with the one that was stored before a restart.
    pub fn resume(&mut self, run: u64, anchor: Anchor) {
        self.resumed = Some((run, anchor));
    }

    /// Computes the programme time of each start that has not passed. Returns whether any has moved.
    pub fn place_starts(&mut self, now: Now, clock: &Clock) -> bool {
        if self.clock.is_some_and(|old| old.since != clock.since) {
            self.resumed = self.anchor(now).or(self.resumed);
            self.starts.clear();
        }
        self.clock = Some(*clock);
        let (time, mut has_moved) = (clock.programme_time(now.stream), false);
        for (run, anchor) in self.playlist.anchors() {
            let before = self.starts.get(&run).copied();
            if before.is_some_and(|start| start.has_passed) {
                continue;
            }
            let anchor = self.resumed.filter(|&(resumed, _)| resumed == run).map_or(*anchor, |(_, anchor)| anchor);
            let at = before.map(|start| start.at);
            let at = at.filter(|_| !clock.is_settled).unwrap_or_else(|| locate(&anchor, at, now, clock));
            self.starts.insert(run, Start { at, has_passed: at <= time });
            has_moved |= before.is_none_or(|before| before.at != at);
        }
        if self.starts.len() > self.playlist.anchors().count() {
            self.starts.retain(|&run, _| self.playlist.anchors().any(|(listed, _)| listed == run));
        }
        has_moved
    }

    /// The id of the group of items that began last, and its start in stream time by the current clock.
    pub fn running(&self) -> Option<(u64, StreamTime)> {
        let (&run, start) =
            self.starts.iter().filter(|(_, start)| start.has_passed).max_by_key(|(_, start)| start.at)?;
        Some((run, self.clock?.stream_time(start.at)))
    }

    /// As [`Self::running`] in UTC and PTS, which can be stored. `None` without a settled programme clock.
    pub fn anchor(&self, now: Now) -> Option<(u64, Anchor)> {
        let (clock, (run, start)) = (self.clock.filter(|clock| clock.is_real() && clock.is_settled)?, self.running()?);
        Some((run, Anchor { utc: now.utc_of(start), pts: Some(clock.pts(start).get()) }))
    }

    /// The pass that is playing at `time`, or else the next.
    pub fn pass_at(&self, time: Ticks) -> Option<Pass<'_>> {
        self.playlist.pass_at(time, |run, _| self.starts.get(&run).map_or(Ticks::ZERO, |start| start.at))
    }

    /// What plays at `time`, if anything, and until when that is so.
    pub fn playing(&self, time: Ticks) -> (Option<PlacedTrack>, Ticks) {
        let Some((pass, clock)) = self.pass_at(time).zip(self.clock) else { return (None, NEVER) };
        if pass.start > time {
            return (None, pass.start);
        }
        let start = self.starts.get(&pass.run).map_or(Ticks::ZERO, |start| start.at);
        let placed = self.library.tracks.get(&pass.item.track).map(|track| PlacedTrack {
            id: pass.item.track.clone(),
            track: track.clone(),
            depth: pass.item.depth.as_ref().and_then(|id| self.library.depths.get(id)).cloned(),
            origin: start + clock.rate.snap(pass.origin - start),
            scheduled: pass.origin - self.playlist.delay(),
        });
        (placed, pass.end)
    }

    /// As [`Self::playing`], but nothing while an operator has cleared the screen.
    pub fn showing(&self, time: Ticks) -> (Option<PlacedTrack>, Ticks) {
        match (self.playing(time), &self.muted) {
            ((Some(placed), _), Some((muted, until))) if time < *until && placed == *muted => (None, *until),
            (playing, _) => playing,
        }
    }

    /// Why the item that plays at `time` shows nothing at all.
    pub fn why_empty(&self, time: Ticks) -> Option<String> {
        let item = self.pass_at(time).filter(|pass| pass.start <= time)?.item;
        let why =
            self.library.tracks.get(&item.track).map_or(Some("its track is gone".into()), |it| item.why_empty(it));
        why.map(|why| format!("item {} has nothing to show: {why}", item.id))
    }

    /// The depth track that plays at `time`, even if its subtitles have been cleared.
    pub fn depth(&self, time: Ticks) -> Option<&Arc<depth::Track>> {
        let pass = self.pass_at(time).filter(|pass| pass.start <= time)?;
        self.library.depths.get(pass.item.depth.as_ref()?)
    }

    /// Shows nothing until the next cue.
    pub fn mute(&mut self, now: Ticks) {
        if let ((Some(placed), end), Some(clock)) = (self.showing(now), self.clock) {
            let mut starts = placed.track.cues.iter().map(|cue| placed.origin + clock.rate.snap(cue.start));
            let next = starts.find(|&start| start > now);
            self.muted = Some((placed, next.map_or(end, |next| next.min(end))));
        }
    }
}

/// The programme time of the frame nearest to an anchor. It stays at `before`, the last result, through jitter.
pub fn locate(anchor: &Anchor, before: Option<Ticks>, now: Now, clock: &Clock) -> Ticks {
    let (by_utc, before_in_stream) = (now.time_of(anchor.utc), before.map(|before| clock.stream_time(before)));
    let start = match anchor.pts.filter(|_| clock.is_real()) {
        Some(pts) => {
            let expected = before_in_stream.unwrap_or(by_utc);
            let found = clock.time_of(Pts::new(pts), expected);
            // The two clocks drift apart on the way there.
            let doubt = PTS_DOUBT + (expected - now.stream).abs() / 5000;
            if (found - expected).abs() <= doubt { found } else { expected }
        }
        None => by_utc,
    };
    let is_near = |before: &Ticks| (start - clock.stream_time(*before)).abs() < clock.rate.period() * 3 / 4;
    before.filter(is_near).unwrap_or_else(|| clock.programme_time(clock.nearest_frame(start)))
}

//! Splits a track into scenes, at every frame on which the set of cues on screen changes.

use std::ops::Range;

use crate::base::time::{FrameRate, Ticks};
use crate::subtitle::cue::{Cue, Track};

/// A long scene is split into pieces of this length, so that its depth is planned a little at a time.
const PIECE: Ticks = Ticks::from_secs(60);

/// A stretch of a track with the same cues throughout, perhaps none. Both its times fall on frames.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scene {
    pub start: Ticks,
    pub end: Ticks,
    /// The numbers of the cues on screen, counted from 1 in the track's order.
    pub cues: Vec<usize>,
    /// The members of `cues` that the previous scene did not have.
    pub new_cues: Vec<usize>,
    /// True if the cues are those of the previous scene, which was split only for its length.
    pub continues: bool,
}

/// An endless sequence of back-to-back scenes. After the last change, the final state repeats in pieces.
#[derive(Clone, Debug)]
pub struct Scenes {
    /// The start, end and number of each cue that is yet to appear, the earliest last.
    pending: Vec<(Ticks, Ticks, usize)>,
    /// The end and number of each cue on the screen.
    on_screen: Vec<(Ticks, usize)>,
    rate: FrameRate,
    now: Ticks,
    is_first: bool,
}

/// The frame-aligned interval in which cue `number` is on screen. A very short cue gets one frame, unless its duration
/// is zero or a following cue starts on that frame. `cues` must be sorted by start.
pub fn frames_of(cues: &[Cue], number: usize, rate: FrameRate) -> Option<Range<Ticks>> {
    let (cue, lasts) = (&cues[number - 1], |cue: &Cue| cue.end.is_none_or(|end| end > cue.start));
    let first = rate.nearest_frame(cue.start);
    let Some(end) = cue.end else { return Some(rate.time_of(first)..Ticks(i64::MAX)) };
    let last = rate.nearest_frame(end);
    let mut on_its_frame = cues[number..].iter().take_while(|next| rate.nearest_frame(next.start) == first);
    let is_displaced = last == first && on_its_frame.any(|next| lasts(next) && next.start >= end);
    (lasts(cue) && !is_displaced).then(|| rate.time_of(first)..rate.time_of(last.max(first + 1)))
}

impl Scenes {
    /// The first scene starts on the frame nearest to `from`, in the middle of a cue if need be.
    pub fn new(track: &Track, rate: FrameRate, from: Ticks) -> Self {
        let now = rate.snap(from);
        let on_frames = (1..=track.cues.len()).filter_map(|number| {
            let Range { start, end } = frames_of(&track.cues, number, rate)?;
            Some((start, end, number))
        });
        let mut pending: Vec<_> = on_frames.filter(|&(_, end, _)| end > now).collect();
        pending.sort_by_key(|&(start, _, number)| std::cmp::Reverse((start, number)));
        Self { pending, on_screen: Vec::new(), rate, now, is_first: true }
    }

    /// When the next scene starts.
    pub fn position(&self) -> Ticks {
        self.now
    }

    /// Whether the cues on screen will never change again.
    pub fn is_settled(&self) -> bool {
        !self.is_first && self.next_change() == Ticks(i64::MAX)
    }

    fn next_change(&self) -> Ticks {
        let ends = self.on_screen.iter().map(|&(end, _)| end);
        ends.chain(self.pending.last().map(|&(start, ..)| start)).min().unwrap_or(Ticks(i64::MAX))
    }

    pub fn advance(&mut self) -> Scene {
        let start = self.now;
        let continues = !std::mem::take(&mut self.is_first) && self.next_change() > start;
        self.on_screen.retain(|&(end, _)| end > start);
        let mut new_cues = Vec::new();
        while let Some((_, end, number)) = self.pending.pop_if(|(begins, ..)| *begins <= start) {
            self.on_screen.push((end, number));
            new_cues.push(number);
        }
        let change = self.next_change();
        self.now = if change > start + PIECE + PIECE / 2 { self.rate.snap(start + PIECE) } else { change };
        let mut cues: Vec<usize> = self.on_screen.iter().map(|&(_, number)| number).collect();
        cues.sort_unstable();
        Scene { start, end: self.now, cues, new_cues, continues }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::subtitle::cue::{Content, Text};

    /// The start in milliseconds and the cues of each scene, until nothing more changes.
    fn scenes(times: &[(i64, Option<i64>)], from: i64) -> Vec<(i64, Vec<usize>)> {
        let cue = |&(start, end): &(i64, Option<i64>)| {
            Cue::new(Ticks::from_millis(start), end.map(Ticks::from_millis), Content::Text(Text::plain("x")))
        };
        let track = Track::new(times.iter().map(cue).collect());
        let mut scenes = Scenes::new(&track, FrameRate::FPS_25, Ticks::from_millis(from));
        std::iter::from_fn(|| (!scenes.is_settled()).then(|| scenes.advance()))
            .map(|s| (s.start.as_millis(), s.cues))
            .collect()
    }

    #[test]
    fn overlapping_cues_share_scenes_and_back_to_back_ones_have_no_blank_between() {
        let found = scenes(&[(1000, Some(3010)), (2000, Some(4000)), (4010, Some(5000))], 0);
        let expected =
            [(0, vec![]), (1000, vec![1]), (2000, vec![1, 2]), (3000, vec![2]), (4000, vec![3]), (5000, vec![])];
        assert_eq!(found, expected);
    }

    #[test]
    fn a_cue_shorter_than_a_frame_gets_one_and_an_empty_one_none() {
        assert_eq!(scenes(&[(0, Some(5)), (1000, Some(1000))], 0), [(0, vec![1]), (40, vec![])]);
    }

    #[test]
    fn cues_that_do_not_overlap_never_share_a_scene() {
        let found = scenes(&[(0, Some(990)), (990, Some(1000)), (1000, Some(2000))], 0);
        assert_eq!(found, [(0, vec![1]), (1000, vec![3]), (2000, vec![])]);
    }

    #[test]
    fn joining_in_the_middle_of_a_cue_shows_it() {
        assert_eq!(scenes(&[(0, Some(1000)), (2000, None)], 2500), [(2520, vec![2])]);
    }

    #[test]
    fn a_long_cue_comes_in_pieces() {
        assert_eq!(
            scenes(&[(0, Some(200_000))], 0),
            [(0, vec![1]), (60_000, vec![1]), (120_000, vec![1]), (200_000, vec![])]
        );
    }
}

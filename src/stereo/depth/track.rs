//! An authored or measured depth track, with its duration, range, samples and checks.

use std::borrow::Cow;

use serde::Serialize;
use utoipa::ToSchema;

use super::authored::Authored;
use super::format::Keyframes;
use super::grid::Grid;
use super::{MAX_SHIFT, REFERENCE_WIDTH};
use crate::base::diagnostic::Warning;
use crate::base::time::{FrameRate, Ticks};
use crate::subtitle::cue::{self, Cue, Curve};
use crate::subtitle::page::Canvas;

#[derive(Clone, Debug, PartialEq)]
pub enum Track {
    /// Says where the subtitles go.
    Authored(Authored),
    /// Says where the scene is.
    Measured(Grid),
}

/// Shifts in pixels for each view of a picture 1920 wide, negative towards the viewer.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
#[schema(as = DepthRange)]
pub struct Range {
    /// The least shift.
    pub nearest: f32,
    /// The greatest shift.
    pub farthest: f32,
}

impl Range {
    /// The minimum and maximum of a video_depth_range_descriptor: whole disparities on a screen 11,520 pixels wide
    /// (TS 101 547 §6.2.5).
    pub fn disparity_hints(self) -> (i16, i16) {
        let hint = |shift: f32| (shift * 2.0 * 11_520.0 / REFERENCE_WIDTH).clamp(-2048.0, 2047.0);
        (hint(self.nearest).floor() as i16, hint(self.farthest).ceil() as i16)
    }

    fn of(shifts: impl Iterator<Item = f32>) -> Option<Self> {
        let both = |a: Self, b: Self| Self { nearest: a.nearest.min(b.nearest), farthest: a.farthest.max(b.farthest) };
        shifts.map(|shift| Self { nearest: shift, farthest: shift }).reduce(both)
    }
}

/// The depths that a track reaches from one time until the next sample.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
#[schema(as = DepthSample)]
pub struct Sample {
    /// From the start of the track.
    pub time: Ticks,
    #[serde(flatten)]
    pub range: Range,
}

impl Track {
    pub fn is_measured(&self) -> bool {
        matches!(self, Self::Measured(_))
    }

    /// The JSON form of an authored track.
    pub fn keyframes(&self) -> Option<Keyframes> {
        match self {
            Self::Authored(authored) => Some(authored.into()),
            Self::Measured(_) => None,
        }
    }

    /// The frame rate of the film that the track was made for, if it is stated.
    pub fn rate(&self) -> Option<FrameRate> {
        match self {
            Self::Authored(authored) => authored.rate,
            Self::Measured(grid) => Some(grid.shape.rate),
        }
    }

    pub fn duration(&self) -> Ticks {
        match self {
            Self::Authored(authored) => authored.curves().map(last_time).max().unwrap_or_default().max(Ticks::ZERO),
            Self::Measured(grid) => grid.shape.rate.time_of(grid.frames()),
        }
    }

    /// `None` for a film in which nothing could be measured.
    pub fn range(&self) -> Option<Range> {
        Range::of(self.points().into_iter().map(|(_, shift)| shift))
    }

    /// For a plot: the track's range in each of at most `count` equal periods. Periods with no depth are left out.
    pub fn samples(&self, count: usize) -> Vec<Sample> {
        let period = self.duration() / count.max(1) as i64 + Ticks(1);
        let points = self.points();
        let sample = |n: usize| {
            let (time, end) = (period * n as i64, period * (n as i64 + 1));
            let [first, after] = [time, end].map(|edge| points.partition_point(|(time, _)| *time < edge));
            let between = self.between_points(time).into_iter().chain(self.between_points(end - Ticks(1)));
            let range = Range::of(points[first..after].iter().map(|(_, shift)| *shift).chain(between))?;
            Some(Sample { time, range })
        };
        (0..count).take_while(|&n| period * n as i64 <= self.duration()).filter_map(sample).collect()
    }

    /// Every shift that the track states, in time order.
    fn points(&self) -> Vec<(Ticks, f32)> {
        let mut points: Vec<_> = match self {
            Self::Authored(authored) => {
                let scale = authored.scale_to(REFERENCE_WIDTH);
                authored.curves().flat_map(Curve::keyframes).map(|key| (key.time, key.shift * scale)).collect()
            }
            Self::Measured(grid) => {
                let known =
                    grid.summaries.iter().filter_map(|s| Some((grid.shape.rate.time_of(s.frames.start), s.range?)));
                known.flat_map(|(time, (near, far))| [(time, near.into()), (time, far.into())]).collect()
            }
        };
        points.sort_by_key(|(time, _)| *time);
        points
    }

    /// The shifts in force at `time`, which need not be that of a keyframe or sample.
    fn between_points(&self, time: Ticks) -> Vec<f32> {
        match self {
            Self::Authored(authored) => {
                authored.page.iter().map(|curve| curve.at(time) * authored.scale_to(REFERENCE_WIDTH)).collect()
            }
            Self::Measured(grid) => {
                let index = grid.summaries.partition_point(|s| grid.shape.rate.time_of(s.frames.end) <= time);
                let range = grid.summaries.get(index).and_then(|sample| sample.range);
                range.map_or_else(Vec::new, |(near, far)| vec![near.into(), far.into()])
            }
        }
    }

    /// Cue `number` with the depth that the track gives to it or to its words. Render and plan the result.
    pub fn apply<'a>(&self, number: usize, cue: &'a Cue, canvas: Canvas) -> Cow<'a, Cue> {
        match self {
            Self::Authored(authored) => authored.apply(number, cue, canvas).map_or(Cow::Borrowed(cue), Cow::Owned),
            Self::Measured(_) => Cow::Borrowed(cue),
        }
    }

    /// Warns of signs that the track was not made for these subtitles and this video.
    pub fn check(&self, subtitles: &cue::Track, rate: FrameRate, canvas: Canvas) -> Vec<Warning> {
        let mut warnings = Vec::new();
        warnings.extend(self.ends_early(subtitles, rate));
        if let Some(own) = self.rate().filter(|&own| !in_step(own, rate)) {
            let message = format!(
                "the depth track was made at {own} frames a second and the service runs at {rate}; \
                 it is followed by the clock, so make it again if the film's speed was changed"
            );
            warnings.push(Warning::new("depth_frame_rate", message));
        }
        if let Self::Authored(authored) = self {
            warnings.extend(beyond_limit(authored, canvas));
            warnings.extend(authored.cues.keys().filter_map(|(number, words)| missing(subtitles, *number, words)));
        }
        warnings
    }

    fn ends_early(&self, subtitles: &cue::Track, rate: FrameRate) -> Option<Warning> {
        let (end, outcome) = match self {
            // One keyframe is a fixed depth, which has no end.
            Self::Authored(authored) => {
                (last_time(authored.page.as_ref().filter(|page| page.keyframes().len() > 1)?), "its last value holds")
            }
            Self::Measured(_) => (self.duration(), "later cues take the fixed shift"),
        };
        let message = format!(
            "the depth track ends early, at {end}, and the subtitles go on until {}; {outcome}",
            subtitles.duration()
        );
        (end + rate.period() < subtitles.duration()).then(|| Warning::new("depth_ends_early", message))
    }
}

fn last_time(curve: &Curve) -> Ticks {
    curve.keyframes().last().map_or(Ticks::ZERO, |key| key.time)
}

/// Whether the rates are equal, or one is the field rate of the other.
fn in_step(a: FrameRate, b: FrameRate) -> bool {
    let (a, b) = (u64::from(a.num()) * u64::from(b.den()), u64::from(b.num()) * u64::from(a.den()));
    a == b || a == 2 * b || b == 2 * a
}

fn beyond_limit(authored: &Authored, canvas: Canvas) -> Option<Warning> {
    let scale = authored.scale_to(canvas.width.into());
    let key = authored.curves().flat_map(Curve::keyframes).find(|key| (key.shift * scale).abs() > MAX_SHIFT)?;
    let message = format!(
        "at {} the depth track asks for a shift of {:.0} on this canvas; it is held at the ±127 that DVB can signal",
        key.time,
        key.shift * scale
    );
    Some(Warning::new("depth_beyond_limit", message))
}

fn missing(subtitles: &cue::Track, number: usize, words: &Option<String>) -> Option<Warning> {
    let message = match (subtitles.cues.get(number - 1), words) {
        (None, _) => format!("the depth track names this cue, but there are only {}", subtitles.cues.len()),
        (Some(cue), Some(words)) if !cue.plain_text().contains(words) => {
            format!("the depth track names the words {words:?}, which this cue does not have")
        }
        _ => return None,
    };
    Some(Warning::new("depth_unmatched", message).in_cue(number))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stereo::depth::{ReadOptions, read};
    use crate::subtitle::cue::{Content, Text};

    fn track(json: &str) -> Track {
        read("depth.json", json.as_bytes(), &ReadOptions::default()).unwrap().0
    }

    #[test]
    fn the_range_is_given_as_disparities_on_a_screen_11520_wide() {
        let range = track(r#"[{"time": 0, "shift": -15}, {"time": 9, "shift": 10}]"#).range().unwrap();
        assert_eq!(range.disparity_hints(), (-180, 120));
    }

    #[test]
    fn a_plot_keeps_a_peak_that_is_shorter_than_its_period() {
        let keys = r#"[{"time":0,"shift":0}, {"time":6,"shift":0}, {"time":6.1,"shift":-30}, {"time":6.2,"shift":0},
                       {"time":10,"shift":0}]"#;
        let nearest: Vec<f32> = track(keys).samples(4).iter().map(|sample| sample.range.nearest).collect();
        assert_eq!(nearest, [0.0, 0.0, -30.0, 0.0]);
    }

    #[test]
    fn a_track_made_for_something_else_is_reported() {
        let track = track(
            r#"{"frame_rate": 24, "width": 960, "keyframes": [{"time": 0, "shift": -70}, {"time": 2, "shift": 0},
                {"cue": 1, "text": "absent", "shift": 1}, {"cue": 2, "shift": 1}]}"#,
        );
        let cue = Cue::new(Ticks::ZERO, Some(Ticks::from_secs(3)), Content::Text(Text::plain("Hello")));
        let warnings = track.check(&cue::Track::new(vec![cue]), FrameRate::FPS_25, Canvas::HD);
        let codes: Vec<_> = warnings.iter().map(|warning| warning.code.as_str()).collect();
        let expected =
            ["depth_ends_early", "depth_frame_rate", "depth_beyond_limit", "depth_unmatched", "depth_unmatched"];
        assert_eq!(codes, expected);
    }
}

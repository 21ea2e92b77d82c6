//! Authored depth curves: keyframes of horizontal shift over time.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::time::Ticks;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Keyframe {
    pub time: Ticks,
    /// Pixels for each view, negative towards the viewer.
    pub shift: f32,
}

/// Keyframes in time order, joined by straight lines. Two at one time are a cut; the first and last values hold.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(try_from = "Vec<Keyframe>")]
pub struct Curve(Vec<Keyframe>);

impl Curve {
    pub fn constant(shift: f32) -> Self {
        Self(vec![Keyframe { time: Ticks::ZERO, shift }])
    }

    pub fn keyframes(&self) -> &[Keyframe] {
        &self.0
    }

    /// The interpolated shift at `time`. At a cut, it is the value after the cut.
    pub fn at(&self, time: Ticks) -> f32 {
        let next = self.0.partition_point(|key| key.time <= time);
        let from = self.0[next.saturating_sub(1)];
        match self.0.get(next) {
            Some(to) if next > 0 => {
                let part = (time - from.time).0 as f64 / (to.time - from.time).0 as f64;
                from.shift + (to.shift - from.shift) * part as f32
            }
            _ => from.shift,
        }
    }
}

impl TryFrom<Vec<Keyframe>> for Curve {
    type Error = &'static str;

    fn try_from(keyframes: Vec<Keyframe>) -> Result<Self, Self::Error> {
        if keyframes.is_empty() {
            Err("a depth curve needs at least one keyframe")
        } else if !keyframes.is_sorted_by_key(|key| key.time) {
            Err("the keyframes of a depth curve must be in time order")
        } else if keyframes.iter().any(|key| !key.shift.is_finite()) {
            Err("every shift of a depth curve must be a number")
        } else {
            Ok(Self(keyframes))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_join_keyframes_and_two_at_one_time_are_a_cut() {
        let keys = [(1, -10.0), (3, -20.0), (3, 4.0)].map(|(s, shift)| Keyframe { time: Ticks::from_secs(s), shift });
        let curve = Curve::try_from(keys.to_vec()).unwrap();
        assert_eq!([0, 1, 2, 3, 9].map(|s| curve.at(Ticks::from_secs(s))), [-10.0, -10.0, -15.0, 4.0, 4.0]);
    }
}

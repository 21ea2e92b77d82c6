//! The operator's settings for subtitle depth.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::MAX_SHIFT;
use crate::base::diagnostic::{Error, Result};

/// How subtitles are placed in depth. Shifts are pixels for each view of a picture 1920 wide,
/// negative towards the viewer. Only `shift` and `tolerance` concern authored depth.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = DepthSettings)]
pub struct Settings {
    /// The shift of a cue for which neither it nor a track gives a depth.
    pub shift: f32,
    /// How far a subtitle stays in front of the nearest thing that it covers.
    pub margin: f32,
    /// The near end of the comfort range.
    pub nearest: f32,
    /// The far end of the comfort range.
    pub farthest: f32,
    /// The fastest change of depth within a shot, in pixels a second.
    pub speed: f32,
    /// A subtitle holds still when that puts it, on average, at most this much nearer than moving would.
    pub stillness: f32,
    /// How far a receiver may be from the planned depth, in pixels of the canvas. More means fewer updates.
    pub tolerance: f32,
}

impl Default for Settings {
    fn default() -> Self {
        Self { shift: -8.0, margin: 1.0, nearest: -64.0, farthest: 40.0, speed: 40.0, stillness: 1.0, tolerance: 1.0 }
    }
}

impl Settings {
    /// The error's place is the name of the field.
    pub fn validate(&self) -> Result<()> {
        let limits = [
            ("shift", self.shift, -MAX_SHIFT, MAX_SHIFT),
            ("margin", self.margin, 0.0, 64.0),
            ("nearest", self.nearest, -MAX_SHIFT, MAX_SHIFT),
            ("farthest", self.farthest, self.nearest, MAX_SHIFT),
            ("speed", self.speed, 1.0, 1000.0),
            ("stillness", self.stillness, 0.0, 2.0 * MAX_SHIFT),
            ("tolerance", self.tolerance, 1.0, 16.0),
        ];
        for (name, value, least, most) in limits {
            if !(least..=most).contains(&value) {
                let remedy = format!("choose a value from {least} to {most}");
                return Err(Error::input(format!("{value} is out of range"), remedy).at(name));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_comfort_range_the_wrong_way_round_is_refused() {
        assert_eq!(Settings::default().validate(), Ok(()));
        let error = Settings { nearest: 10.0, farthest: -10.0, ..Settings::default() }.validate().unwrap_err();
        assert_eq!(error.to_string(), "farthest: -10 is out of range; choose a value from 10 to 127");
    }
}

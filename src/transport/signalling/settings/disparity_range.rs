//! The range of disparity that a 3D service signals.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::diagnostic::{Error, Result};

/// Disparity between the views in pixels of a screen 11,520 wide, negative towards the viewer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct DisparityRange {
    /// The nearest.
    pub min: i16,
    /// The farthest.
    pub max: i16,
}

impl DisparityRange {
    pub(super) fn validate(self) -> Result<()> {
        if -2048 <= self.min && self.min <= self.max && self.max <= 2047 {
            return Ok(());
        }
        Err(Error::input(
            format!("{} to {} is not a depth range (TS 101 547 clause 6.2.5)", self.min, self.max),
            "give a min no greater than the max, both from -2048 to 2047",
        ))
    }
}

impl From<(i16, i16)> for DisparityRange {
    fn from((min, max): (i16, i16)) -> Self {
        Self { min, max }
    }
}

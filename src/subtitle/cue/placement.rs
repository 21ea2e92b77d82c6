//! Where a cue goes. Coordinates are fractions of the picture from its top left corner.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Placement {
    /// Against a side or corner of the title-safe area. Cues that meet there are stacked.
    Safe(Anchor),
    /// The anchor of the cue lies on this point.
    Point { x: f32, y: f32, anchor: Anchor },
    /// Text wraps inside the area and lies against its anchor; texts that share it are stacked.
    /// An image is scaled to fill it.
    Area { area: Area, anchor: Anchor },
}

impl Placement {
    pub fn anchor(self) -> Anchor {
        let (Self::Safe(anchor) | Self::Point { anchor, .. } | Self::Area { anchor, .. }) = self;
        anchor
    }
}

impl Default for Placement {
    fn default() -> Self {
        Self::Safe(Anchor::default())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Area {
    pub x: f32,
    pub y: f32,
    pub width: f32,
    pub height: f32,
}

/// One of nine points of a rectangle; by default the middle of its bottom edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Anchor {
    pub horizontal: Horizontal,
    pub vertical: Vertical,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Horizontal {
    Left,
    #[default]
    Centre,
    Right,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Vertical {
    Top,
    Middle,
    #[default]
    Bottom,
}

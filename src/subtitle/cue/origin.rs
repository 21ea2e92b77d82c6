//! Metadata kept from a track's source file, so that an export can have the same timecodes and rows.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::is_default;
use crate::base::time::{FrameRate, Ticks};

/// What the file said of itself. It has no effect on air.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = TrackOrigin)]
pub struct Origin {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
    /// The time in the file that is the track's zero.
    #[serde(skip_serializing_if = "is_default")]
    pub start_of_programme: Ticks,
    /// The frame rate of the timecodes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fps: Option<FrameRate>,
    #[serde(skip_serializing_if = "is_default")]
    pub drop_frame: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub grid: Option<RowGrid>,
}

/// The rows of an EBU STL file, which the `rows` of its cues count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RowGrid {
    pub rows: u8,
    /// Otherwise the file is for open subtitles.
    pub teletext: bool,
    /// Whether text of the normal size takes two rows.
    pub double_height: bool,
}

//! The one model that every subtitle format is read into: timed text or images, with style, position and depth.
//!
//! It is also the stored and the edited form of a track, so a field, once released, keeps its name and meaning.
//! Positions and sizes are fractions of the picture, which makes a track independent of the canvas.

mod curve;
mod frame;
mod image;
pub mod limits;
mod origin;
mod placement;
mod runs;
mod text;

pub use curve::{Curve, Keyframe};
pub use frame::MARGIN;
pub use image::{Image, Pixels};
pub use origin::{Origin, RowGrid};
pub use placement::{Anchor, Area, Horizontal, Placement, Vertical};
pub use runs::{Painted, Runs};
use serde::{Deserialize, Serialize};
pub use text::{Align, Direction, Edge, Paragraph, Span, SpanStyle, Text};
use utoipa::ToSchema;

use crate::base::is_default;
use crate::base::time::Ticks;

/// Cues in the order of their start. They may overlap.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Track {
    /// The language that the file declares, as it declares it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub language: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub origin: Origin,
    pub cues: Vec<Cue>,
}

impl Track {
    pub fn new(cues: Vec<Cue>) -> Self {
        Self { cues, ..Self::default() }
    }

    pub fn has_depth(&self) -> bool {
        self.cues.iter().any(Cue::has_depth)
    }

    /// The last moment at which a cue starts or ends.
    pub fn duration(&self) -> Ticks {
        self.cues.iter().map(|cue| cue.end.unwrap_or(cue.start)).max().unwrap_or_default()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Cue {
    pub start: Ticks,
    /// Without an end the cue stays until the track stops.
    #[serde(default)]
    pub end: Option<Ticks>,
    pub content: Content,
    #[serde(default, skip_serializing_if = "is_default")]
    pub placement: Placement,
    /// Authored depth: times from the cue's start, shifts in pixels of a picture 1920 wide.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub depth: Option<Curve>,
    /// Meant for viewers who have subtitles switched off too.
    #[serde(default, skip_serializing_if = "is_default")]
    pub forced: bool,
    /// The row of each line with text in the EBU STL file that it came from. An export keeps them while they agree
    /// with `placement`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rows: Vec<u16>,
    /// Higher layers are drawn in front. Only texts of one layer make way for each other.
    #[serde(default, skip_serializing_if = "is_default")]
    pub layer: i32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Content {
    Text(Text),
    Image(Image),
}

impl Cue {
    pub fn new(start: Ticks, end: Option<Ticks>, content: Content) -> Self {
        Self {
            start,
            end,
            content,
            placement: Placement::default(),
            depth: None,
            forced: false,
            layer: 0,
            rows: Vec::new(),
        }
    }

    /// The words without their style, lines joined by `\n`. An image has none.
    pub fn plain_text(&self) -> String {
        match &self.content {
            Content::Text(text) => text.to_plain(),
            Content::Image(_) => String::new(),
        }
    }

    pub fn has_depth(&self) -> bool {
        self.depth.is_some() || matches!(&self.content, Content::Text(text) if text.spans().any(|s| s.depth.is_some()))
    }
}

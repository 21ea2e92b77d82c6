//! CEA-608 captions: 15 rows of 32 cells, sent as one pair of bytes a frame in each field.

mod characters;
mod code;
mod cues;
mod decoder;
mod encoder;
#[cfg(test)]
mod tests;

pub use characters::Characters;
pub use code::Pair;
pub use cues::block;
pub use decoder::Decoder;
pub use encoder::{Encoder, changes_screen};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::grid::{Grid, Line};
use crate::base::diagnostic::Error;
use crate::base::time::Ticks;

pub const GRID: Grid = Grid { rows: 15, columns: 32, pitch: 1 };
/// Receivers need not show more rows at once.
pub const MOST_ROWS: usize = 4;

/// A CEA-608 caption channel. Field 1 has CC1 and CC2, and field 2 the others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "UPPERCASE")]
#[schema(as = CaptionChannel)]
pub enum Channel {
    #[default]
    Cc1,
    Cc2,
    Cc3,
    Cc4,
}

impl Channel {
    const ALL: [Self; 4] = [Self::Cc1, Self::Cc2, Self::Cc3, Self::Cc4];

    fn is_second_of_field(self) -> bool {
        matches!(self, Self::Cc2 | Self::Cc4)
    }

    fn is_in_field_2(self) -> bool {
        matches!(self, Self::Cc3 | Self::Cc4)
    }
}

impl std::fmt::Display for Channel {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "CC{}", *self as u8 + 1)
    }
}

impl std::str::FromStr for Channel {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let found = Self::ALL.into_iter().find(|channel| channel.to_string().eq_ignore_ascii_case(text));
        found.ok_or_else(|| Self::Err::input(format!("{text:?} is not a caption channel"), "use CC1, CC2, CC3 or CC4"))
    }
}

/// What the screen shows for a time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Caption {
    pub start: Ticks,
    pub end: Option<Ticks>,
    /// From the top. A row that the sender ran past the last column is kept whole.
    pub lines: Vec<Line>,
}

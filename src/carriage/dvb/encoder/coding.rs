//! The choices that the standard leaves to an encoder.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::diagnostic::{Error, Result};
use crate::carriage::dvb::segment::{ColourSystem, Depth, OutputDepth};

/// The defaults suit every receiver that we know of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = SubtitleCoding)]
pub struct Coding {
    /// Bits a pixel: 2, 4 or 8. By default 4, or 8 with progressive objects or a colour system.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bits: Option<u8>,
    /// Code objects of few colours in fewer bits, through map tables. VLC cannot show them.
    pub map_tables: bool,
    /// Send colours in 16 bits instead of 32.
    pub short_clut: bool,
    /// Compress objects with zlib (coding method 2). Needs the uhd profile.
    pub progressive: bool,
    /// Also give the colours in this system, in an alternative CLUT. Needs the uhd profile.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub colour_system: Option<AlternativeColours>,
    /// Give the alternative CLUT 10 bits a component instead of 8.
    pub ten_bit_colour: bool,
    /// Write reserved bits as zeros instead of ones.
    pub reserved_zeros: bool,
    /// For old set-top boxes: the sd profile unless another is set, reserved zeros, and lines of equal length.
    pub old_receivers: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum AlternativeColours {
    Bt709,
    Bt2020,
    Pq,
    Hlg,
}

impl Coding {
    pub fn validate(&self) -> Result<()> {
        let refuse = |field: &str, problem: &str, remedy: &str| Err(Error::input(problem, remedy).at(field));
        if self.bits.is_some_and(|bits| ![2, 4, 8].contains(&bits)) {
            refuse("bits", "DVB subtitles have no such pixel depth", "choose 2, 4 or 8")
        } else if self.needs_uhd() && self.depth() != Depth::Eight {
            let problem = "progressive objects and alternative CLUTs have 8 bits a pixel (EN 300 743 clause 7.2.4)";
            refuse("bits", problem, "set it to 8 or leave it out")
        } else if self.ten_bit_colour && self.colour_system.is_none() {
            refuse("ten_bit_colour", "only an alternative CLUT has 10 bits", "set colour_system too")
        } else if self.old_receivers && (self.depth() == Depth::Eight || self.map_tables) {
            refuse("old_receivers", "they may lack 8-bit pixels and map tables", "leave those settings out")
        } else {
            Ok(())
        }
    }

    /// Whether these settings use features that V1.6.1 added (table 5).
    pub fn needs_uhd(&self) -> bool {
        self.progressive || self.colour_system.is_some()
    }

    pub fn zeroes_reserved_bits(&self) -> bool {
        self.reserved_zeros || self.old_receivers
    }

    pub(super) fn depth(&self) -> Depth {
        match self.bits {
            Some(2) => Depth::Two,
            Some(8) => Depth::Eight,
            None if self.needs_uhd() => Depth::Eight,
            _ => Depth::Four,
        }
    }

    /// The ACS that goes with a CLUT of this depth.
    pub(super) fn alternative(&self, depth: Depth) -> Option<(ColourSystem, OutputDepth)> {
        let system = match self.colour_system.filter(|_| depth == Depth::Eight)? {
            AlternativeColours::Bt709 => ColourSystem::Bt709,
            AlternativeColours::Bt2020 => ColourSystem::Bt2020,
            AlternativeColours::Pq => ColourSystem::Pq,
            AlternativeColours::Hlg => ColourSystem::Hlg,
        };
        Some((system, if self.ten_bit_colour { OutputDepth::Ten } else { OutputDepth::Eight }))
    }

    /// The most bytes that one colour takes in the composition buffer (§5.2.3).
    pub(super) fn bytes_per_colour(&self) -> usize {
        6 + if self.colour_system.is_some() { 5 } else { 0 }
    }
}

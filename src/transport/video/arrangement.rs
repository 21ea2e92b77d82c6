//! Frame packing arrangements: how the two views share a frame.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::base::diagnostic::Error;

/// The frame-compatible 3D formats of TS 101 547 §5.1. The left view comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, utoipa::ToSchema)]
#[schema(as = FramePacking)]
pub enum Packing {
    #[serde(rename = "sbs")]
    SideBySide,
    #[serde(rename = "tab")]
    TopAndBottom,
}

impl FromStr for Packing {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.to_ascii_lowercase().as_str() {
            "sbs" => Ok(Self::SideBySide),
            "tab" => Ok(Self::TopAndBottom),
            _ => Err(Error::input(
                format!("{text:?} is not a frame packing"),
                "use sbs (side-by-side) or tab (top-and-bottom)",
            )),
        }
    }
}

impl fmt::Display for Packing {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::SideBySide => "side-by-side",
            Self::TopAndBottom => "top-and-bottom",
        })
    }
}

/// What an H.264 frame packing SEI message, or MPEG-2 frame_packing_arrangement_data, says of a picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arrangement {
    /// 2D: the cancel flag in H.264, type 8 in MPEG-2.
    Flat,
    Packed(Packing),
    /// An arrangement type that DVB does not use.
    Other(u8),
}

impl Arrangement {
    pub(super) fn from_type(arrangement_type: u8) -> Self {
        match arrangement_type {
            3 => Self::Packed(Packing::SideBySide),
            4 => Self::Packed(Packing::TopAndBottom),
            other => Self::Other(other),
        }
    }

    /// The arrangement type's code. `None` for 2D, which each codec signals in its own way.
    pub(super) fn to_type(self) -> Option<u8> {
        match self {
            Self::Flat => None,
            Self::Packed(Packing::SideBySide) => Some(3),
            Self::Packed(Packing::TopAndBottom) => Some(4),
            Self::Other(other) => Some(other),
        }
    }
}

impl fmt::Display for Arrangement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Flat => f.write_str("2D"),
            Self::Packed(packing) => packing.fmt(f),
            Self::Other(other) => write!(f, "arrangement type {other}"),
        }
    }
}

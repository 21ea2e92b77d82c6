//! Depth and parallax maps (ISO/IEC 23002-3): their pictures, and what their samples mean.

mod parameters;
mod sequence;
mod viewing;

pub use self::parameters::{MapKind, MapParameters};
pub use self::sequence::Sequence;
pub use self::viewing::{Form, Viewing};
use crate::base::diagnostic::{Result, Warning};
use crate::base::time::FrameRate;
use crate::stereo::picture::{Plane, Video};

/// Maps in time order, with their samples as they are stored.
pub enum Maps {
    Video(Box<Video>),
    Pngs(Sequence),
}

impl Maps {
    pub fn size(&self) -> (usize, usize) {
        match self {
            Self::Video(video) => (video.format().width, video.format().height),
            Self::Pngs(sequence) => sequence.size,
        }
    }

    /// Bits a sample: N in the standard's equations.
    pub fn bits(&self) -> u32 {
        match self {
            Self::Video(video) => video.format().bits,
            Self::Pngs(sequence) => sequence.bits,
        }
    }

    pub fn rate(&self) -> Option<FrameRate> {
        match self {
            Self::Video(video) => Some(video.format().rate),
            Self::Pngs(_) => None,
        }
    }

    pub fn estimated_frames(&self) -> Option<u64> {
        match self {
            Self::Video(video) => video.estimated_frames(),
            Self::Pngs(sequence) => Some(sequence.count() as u64),
        }
    }

    pub fn is_bottom_field_first(&self) -> bool {
        matches!(self, Self::Video(video) if video.format().is_bottom_field_first())
    }

    /// Any warning of damaged video. Call it once all maps have been read.
    pub fn warning(&self) -> Option<Warning> {
        if let Self::Video(video) = self { video.warning() } else { None }
    }

    /// Reads the next map, or gives `false` at the end.
    pub fn read(&mut self, samples: &mut Plane<u16>) -> Result<bool> {
        match self {
            Self::Video(video) => video.read_deep_luma(samples),
            Self::Pngs(sequence) => sequence.read(samples),
        }
    }
}

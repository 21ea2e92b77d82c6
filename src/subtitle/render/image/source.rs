//! A decoded source image, either indexed or RGBA.

use super::indexed::Indexed;
use crate::subtitle::page::Bitmap;
use crate::subtitle::render::geometry::Rect;
use crate::subtitle::render::quantise;
use crate::subtitle::render::raster::Raster;

pub enum DecodedImage {
    Indexed(Indexed),
    Full(Raster),
}

impl DecodedImage {
    pub fn rect(&self) -> Rect {
        match self {
            Self::Indexed(indexed) => indexed.rect,
            Self::Full(raster) => raster.rect,
        }
    }

    /// Moves the image to `rect`, which must have the same size.
    pub fn placed(self, rect: Rect) -> Self {
        match self {
            Self::Indexed(indexed) => Self::Indexed(Indexed { rect, ..indexed }),
            Self::Full(raster) => Self::Full(Raster { rect, ..raster }),
        }
    }

    pub fn inked_rows(&self) -> Vec<Rect> {
        match self {
            Self::Indexed(indexed) => indexed.inked_rows().collect(),
            Self::Full(raster) => raster.inked_rows().collect(),
        }
    }

    pub fn bitmap(&self, part: Rect, colours: usize) -> Bitmap {
        match self {
            Self::Indexed(indexed) => indexed.bitmap(part, colours),
            Self::Full(raster) => quantise::bitmap(raster, part, colours),
        }
    }

    pub fn into_raster(self) -> Raster {
        match self {
            Self::Indexed(indexed) => indexed.to_raster(),
            Self::Full(raster) => raster,
        }
    }
}

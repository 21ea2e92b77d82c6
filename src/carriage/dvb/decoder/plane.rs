//! One region's part of the pixel buffer.

use std::sync::Arc;

use crate::carriage::dvb::pixel::{self, PixelError, reduce};
use crate::carriage::dvb::segment::{Depth, ObjectCoding, ObjectData, ObjectPlacement, RegionComposition};

const NON_MODIFYING_COLOUR: u8 = 1;

#[derive(Debug)]
pub struct Plane {
    width: usize,
    region_depth: Depth,
    /// Less than `region_depth` in a receiver with a smaller CLUT.
    pub depth: Depth,
    /// Shared with the page instances that show it, and copied when it is drawn on again.
    pub pixels: Arc<Vec<u8>>,
}

impl Plane {
    /// A new region is filled with its background, with or without region_fill_flag (§5.1.5).
    pub fn filled(region: &RegionComposition, largest_clut: Depth) -> Self {
        let (width, depth) = (usize::from(region.width), region.depth.min(largest_clut));
        let pixels = vec![region.fill_codes.at(depth); width * usize::from(region.height)];
        Self { width, region_depth: region.depth, depth, pixels: Arc::new(pixels) }
    }

    pub fn suits(&self, region: &RegionComposition) -> bool {
        (self.width, self.pixels.len() / self.width, self.region_depth)
            == (region.width.into(), region.height.into(), region.depth)
    }

    /// Draws the valid part of an object, clipped to the region. Adds the pixels and bytes processed to `work`.
    pub fn paint(&mut self, object: &ObjectData, at: &ObjectPlacement, work: &mut usize) -> Result<(), PixelError> {
        let (width, region_depth, depth) = (self.width, self.region_depth, self.depth);
        let pixels = Arc::make_mut(&mut self.pixels);
        let mut put = |row: usize, x: usize, length: usize, colour: u8| {
            *work += length;
            let (start, x) = ((usize::from(at.y) + row) * width, usize::from(at.x) + x);
            let is_hole = object.non_modifying_colour && colour == NON_MODIFYING_COLOUR;
            if let Some(run) = pixels.get_mut(start + x.min(width)..start + (x + length).min(width))
                && !is_hole
            {
                run.fill(reduce(colour, region_depth, depth));
            }
        };
        match &object.coding {
            ObjectCoding::Fields { top, bottom } => {
                let outcome =
                    pixel::read_fields(top, bottom, region_depth, |run| put(run.row, run.x, run.length, run.colour));
                *work += top.len() + bottom.len();
                outcome
            }
            ObjectCoding::Progressive { width, height, zlib } => {
                // A byte is an entry of the region's CLUT, as in the PNG that it may have come from (annex E).
                let last_entry = (region_depth.colours() - 1) as u8;
                pixel::decompress(*width, *height, zlib, |row, line| {
                    line.iter().enumerate().for_each(|(x, entry)| put(row, x, 1, entry & last_entry));
                })
            }
            ObjectCoding::Characters(_) => Ok(()),
        }
    }
}

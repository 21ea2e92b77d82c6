//! Quantises RGBA pixels to a palette. It does not dither, which would defeat DVB's run-length coding.

use std::collections::HashMap;

use rustc_hash::FxBuildHasher;

use super::geometry::Rect;
use super::palette::{self, Nearest};
use super::raster::Raster;
use crate::base::colour::Rgba;
use crate::subtitle::page::Bitmap;

/// The palette is chosen from about this many pixels.
const SAMPLES: usize = 1 << 16;

/// Quantises `part` of a raster to at most `colours` entries, the first transparent.
/// It is lossless if the colours fit. Pixels of `part` outside the raster are transparent.
pub fn bitmap(raster: &Raster, part: Rect, colours: usize) -> Bitmap {
    let inside = part.intersection(raster.rect);
    let rows = || raster.rect.rows_of(inside).map(|row| &raster.pixels[row]);
    let palette = exact_palette(rows(), colours).unwrap_or_else(|| reduced_palette(rows(), inside.area(), colours));
    let nearest = Nearest::new(&palette);
    let mut known: HashMap<Rgba, u8, FxBuildHasher> = palette.iter().copied().zip(0..=u8::MAX).collect();
    known.insert(Rgba::TRANSPARENT, 0);

    let mut pixels = vec![0; part.area()];
    let mut last = (Rgba::TRANSPARENT, 0);
    for (row, target) in rows().zip(part.rows_of(inside)) {
        for (colour, pixel) in row.iter().zip(&mut pixels[target]) {
            if *colour != last.0 {
                last = (*colour, *known.entry(*colour).or_insert_with(|| nearest.to(*colour)));
            }
            *pixel = last.1;
        }
    }
    Bitmap { width: part.width() as u16, height: part.height() as u16, pixels, palette, zlib: None }
}

/// A palette of every colour in `rows`, or `None` if that needs more than `colours` entries.
fn exact_palette<'a>(rows: impl Iterator<Item = &'a [Rgba]>, colours: usize) -> Option<Vec<Rgba>> {
    let mut palette = vec![Rgba::TRANSPARENT];
    for run in rows.flat_map(|row| row.chunk_by(|a, b| a == b)) {
        if !palette.contains(&run[0]) {
            if palette.len() >= colours {
                return None;
            }
            palette.push(run[0]);
        }
    }
    palette.sort_by_key(|&colour| palette::rank(colour));
    Some(palette)
}

fn reduced_palette<'a>(rows: impl Iterator<Item = &'a [Rgba]>, area: usize, colours: usize) -> Vec<Rgba> {
    let visible = rows.flatten().copied().filter(|colour| colour.alpha() > 0);
    // An odd step avoids aliasing with patterns of even period.
    let mut samples: Vec<Rgba> = visible.step_by((area / SAMPLES / 2) | 1).collect();
    samples.sort_unstable_by_key(|&colour| palette::rank(colour));
    palette::choose(samples.chunk_by(|a, b| a == b).map(|same| (same[0], same.len() as u32)), colours)
}

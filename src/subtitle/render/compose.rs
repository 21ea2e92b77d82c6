//! Composes the strips of several cues into one page, in which no two strips share a scan line (EN 300 743 §8.4.1).

use std::sync::Arc;

use super::geometry::Rect;
use super::quantise;
use super::raster::Raster;
use crate::base::colour::Rgba;
use crate::subtitle::page::{Bitmap, Page, Part, Strip};

/// `strips` are ordered from back to front. A strip merged from several has at most `colours` palette entries.
pub fn page(strips: &[Strip], max_strips: usize, colours: usize) -> Page {
    let mut rects: Vec<Rect> = strips.iter().map(Rect::of_strip).collect();
    rects.sort_by_key(|rect| rect.top);
    rects.dedup_by(|below, above| {
        let shared = below.top < above.bottom;
        if shared {
            *above = above.union(*below);
        }
        shared
    });
    join_down_to(&mut rects, max_strips);
    let band = |rect: Rect| {
        let members: Vec<&Strip> = strips.iter().filter(|strip| rect.overlaps(Rect::of_strip(strip))).collect();
        if let [only] = members[..] { only.clone() } else { join(&members, rect, colours) }
    };
    Page { strips: rects.into_iter().map(band).collect() }
}

/// Merges adjacent bands until at most `most` remain, each time choosing the pair that adds the fewest transparent
/// pixels.
pub fn join_down_to(bands: &mut Vec<Rect>, most: usize) {
    while bands.len() > most.max(1) {
        let waste = |pair: &[Rect]| pair[0].union(pair[1]).area() - pair[0].area() - pair[1].area();
        let index = (0..bands.len() - 1).min_by_key(|index| waste(&bands[*index..])).unwrap_or_default();
        let below = bands.remove(index + 1);
        bands[index] = bands[index].union(below);
    }
}

fn join(members: &[&Strip], rect: Rect, colours: usize) -> Strip {
    let bitmap = side_by_side(members, rect, colours).unwrap_or_else(|| {
        let mut raster = Raster::clear(rect);
        members.iter().for_each(|strip| raster.draw(&strip.bitmap, Rect::of_strip(strip)));
        quantise::bitmap(&raster, rect, colours)
    });
    let (x, y) = (rect.left as u16, rect.top as u16);
    let mut parts: Vec<Part> = Vec::new();
    for strip in members {
        let moved = |part: &Part| Part {
            columns: part.columns.start + (strip.x - x)..part.columns.end + (strip.x - x),
            ..*part
        };
        parts.extend(strip.parts.iter().map(moved));
    }
    Strip { x, y, bitmap: Arc::new(bitmap), parts }
}

/// Merges strips without requantising. `None` if they overlap or need more than `colours` entries together.
fn side_by_side(members: &[&Strip], rect: Rect, colours: usize) -> Option<Bitmap> {
    let (mut palette, mut pixels) = (vec![Rgba::TRANSPARENT], vec![0; rect.area()]);
    for (done, strip) in members.iter().enumerate() {
        let place = Rect::of_strip(strip);
        if members[..done].iter().any(|other| Rect::of_strip(other).overlaps(place)) {
            return None;
        }
        let mut indices = [0; 256];
        for (index, colour) in indices.iter_mut().zip(&strip.bitmap.palette).filter(|(_, colour)| colour.alpha() > 0) {
            if !palette.contains(colour) {
                palette.push(*colour);
            }
            *index = palette.iter().position(|entry| entry == colour).filter(|entry| *entry < colours)? as u8;
        }
        for (from, to) in strip.bitmap.rows().zip(rect.rows_of(place)) {
            pixels[to].iter_mut().zip(from).for_each(|(to, from)| *to = indices[usize::from(*from)]);
        }
    }
    Some(Bitmap { width: rect.width() as u16, height: rect.height() as u16, pixels, palette, zlib: None })
}

//! Divides a block of text into the bands that become strips: one a line, unless their ink shares scan lines.

use std::ops::Range;

use super::block::Block;
use super::line::Line;
use crate::subtitle::render::geometry::Rect;

pub struct Band {
    pub rect: Rect,
    /// Indices into the block's lines.
    pub lines: Range<usize>,
    ink: Rect,
}

/// The bands of a block from top to bottom, on even rows and inside the picture.
pub fn bands(block: &Block, picture: Rect) -> Vec<Band> {
    let mut bands: Vec<Band> = Vec::new();
    for (index, line) in block.lines.iter().enumerate().filter(|(_, line)| !line.ink().is_empty()) {
        let ink = line.ink().on_even_rows();
        let mut band = Band { rect: slid_box(line, ink), lines: index..index + 1, ink };
        while let Some(above) = bands.pop_if(|above| above.ink.bottom > band.ink.top) {
            let lines = above.lines.start..band.lines.end;
            band = Band { rect: above.rect.union(band.rect), lines, ink: above.ink.union(band.ink) };
        }
        if let Some(above) = bands.last_mut().filter(|above| above.rect.bottom > band.rect.top) {
            let border = band.rect.top.clamp(above.ink.bottom, band.ink.top);
            (above.rect.bottom, band.rect.top) = (border, border);
        }
        bands.push(band);
    }
    for (background, _) in &block.backgrounds {
        cover(&mut bands, background.intersection(picture));
    }
    bands.iter_mut().for_each(|band| band.rect = band.rect.intersection(picture));
    bands.retain(|band| !band.rect.is_empty());
    bands
}

/// The line's box, slid up or down if that takes in a deep descender or a high mark without growing.
fn slid_box(line: &Line, ink: Rect) -> Rect {
    let frame = line.line_box();
    let (_, y) = ink.move_into(frame);
    frame.moved(0, -y).union(ink)
}

/// Grows the bands, or adds one, until they hold all of a background.
fn cover(bands: &mut Vec<Band>, background: Rect) {
    if background.is_empty() {
        return;
    }
    let background = background.on_even_rows();
    let first = bands.partition_point(|band| band.rect.bottom <= background.top);
    let end = bands.partition_point(|band| band.rect.top < background.bottom);
    if first == end {
        return bands.insert(first, Band { rect: background, lines: 0..0, ink: Rect::default() });
    }
    let mut top = background.top;
    for (index, band) in bands.iter_mut().enumerate().take(end).skip(first) {
        let bottom = if index + 1 == end { background.bottom } else { band.rect.bottom };
        band.rect = band.rect.union(Rect { top, bottom, ..background });
        top = band.rect.bottom;
    }
}

//! Codes rectangles of a bitmap as DVB objects.

use std::ops::Range;

use super::Format;
use crate::carriage::dvb::pixel::{MapTable, compress, encode_line};
use crate::carriage::dvb::segment::{Depth, ObjectCoding};
use crate::subtitle::page::Bitmap;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Rect {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
}

impl Rect {
    pub fn area(&self) -> usize {
        self.columns.len() * self.rows.len()
    }

    pub fn moved(&self, [x, y]: [usize; 2]) -> Self {
        Self { columns: self.columns.start + x..self.columns.end + x, rows: self.rows.start + y..self.rows.end + y }
    }

    pub fn union(self, other: Self) -> Self {
        let join = |a: Range<usize>, b: Range<usize>| a.start.min(b.start)..a.end.max(b.end);
        Self { columns: join(self.columns, other.columns), rows: join(self.rows, other.rows) }
    }

    /// The bounding box of `spans`, the columns of each row from `top` on. It starts and ends on an even row, since
    /// some receivers swap the fields otherwise.
    pub fn around(top: usize, spans: impl Iterator<Item = Range<usize>>) -> Option<Self> {
        let rows = (top..).zip(spans).filter(|(_, columns)| !columns.is_empty());
        rows.map(|(row, columns)| Self { columns, rows: row & !1..(row | 1) + 1 }).reduce(Self::union)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Object {
    pub rect: Rect,
    pub coding: ObjectCoding,
}

impl Object {
    pub fn bytes(&self) -> usize {
        match &self.coding {
            ObjectCoding::Fields { top, bottom } => top.len() + bottom.len(),
            ObjectCoding::Progressive { zlib, .. } => zlib.len(),
            ObjectCoding::Characters(codes) => 2 * codes.len(),
        }
    }
}

/// What the region holds under an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Background {
    /// The region is filled with entry 0, so a line can stop at its last non-zero pixel (§5.4.5).
    Filled,
    Unknown,
}

/// The columns from a line's first non-zero pixel to its last.
pub(super) fn ink(line: &[u8]) -> Range<usize> {
    let end = ink_end(line);
    let blank = line[..end].as_chunks::<16>().0.iter().take_while(|chunk| **chunk == [0; 16]).count() * 16;
    blank + line[blank..end].iter().take_while(|&&pixel| pixel == 0).count()..end
}

fn ink_end(line: &[u8]) -> usize {
    let blank = line.as_rchunks::<16>().1.iter().rev().take_while(|chunk| **chunk == [0; 16]).count() * 16;
    line[..line.len() - blank].iter().rposition(|&pixel| pixel != 0).map_or(0, |last| last + 1)
}

/// Codes `rect` of `bitmap` as objects, one above the other. Each takes at most a third of the coded data buffer,
/// so that one can arrive while another is drawn.
pub(super) fn code(bitmap: &Bitmap, rect: &Rect, depth: Depth, background: Background, format: &Format) -> Vec<Object> {
    let lines = || bitmap.rows().skip(rect.rows.start).take(rect.rows.len()).map(|row| &row[rect.columns.clone()]);
    let coding = if format.coding.progressive && depth == Depth::Eight {
        let [width, height] = [rect.columns.len(), rect.rows.len()].map(|side| side as u16);
        ObjectCoding::Progressive { width, height, zlib: compress(lines()) }
    } else {
        let ragged = background == Background::Filled && !format.coding.old_receivers;
        let lines = || lines().map(|line| if ragged { &line[..ink_end(line).max(1)] } else { line });
        let map = format.coding.map_tables.then(|| MapTable::covering(depth, lines().flatten())).flatten();
        let field = |first| {
            let mut data = Vec::with_capacity(rect.area() / 8);
            map.iter().for_each(|map| map.write(&mut data));
            for line in lines().skip(first).step_by(2) {
                match &map {
                    Some(map) => map.encode_line(line, &mut data),
                    None => encode_line(depth, line, &mut data),
                }
            }
            data
        };
        ObjectCoding::Fields { top: field(0), bottom: field(1) }
    };
    let object = Object { rect: rect.clone(), coding };
    let pieces = object.bytes().div_ceil(format.model().coded_bytes / 3);
    if pieces <= 1 || rect.rows.len() <= 2 {
        return vec![object];
    }
    let height = (rect.rows.len() / pieces / 2 * 2).max(2);
    let slice = |top: usize| Rect { columns: rect.columns.clone(), rows: top..(top + height).min(rect.rows.end) };
    rect.rows.clone().step_by(height).flat_map(|top| code(bitmap, &slice(top), depth, background, format)).collect()
}

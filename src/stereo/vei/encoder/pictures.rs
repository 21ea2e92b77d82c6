//! The luma of one frame's views, laid out for matching.

use super::super::enlarge::Enlarger;
use super::super::syntax::Vector;
use crate::stereo::picture::{Area, CELL, Matcher, Plane, Square, Window};

/// The side of the square that one call of the matcher compares.
pub const BLOCK: usize = 4 * CELL;
/// Rows above and below the main view. No vector reaches further.
pub const VERTICAL_MARGIN: usize = 16;

#[derive(Debug, Default)]
pub struct Pictures {
    /// The main view, the mobile view and the original, as read.
    pub read: [Plane; 3],
    pub enlarged: Plane,
    /// The main view, extended to whole blocks and then by the margins.
    padded: Plane,
}

impl Pictures {
    /// Makes ready the row of blocks that starts at `y`; rows go from the top down. Working on each while it is
    /// still in the processor's cache is much faster than preparing the whole frame first.
    pub fn prepare_row(&mut self, enlarger: &Enlarger, y: usize) {
        let [main, mobile, _] = &self.read;
        enlarger.luma().scale_rows(mobile, y..main.height().min(y + BLOCK), &mut self.enlarged);
        let [width, height] = [main.width(), main.height()].map(|side| side.next_multiple_of(BLOCK));
        self.padded.reshape(width + 2 * self.margin(), height + 2 * VERTICAL_MARGIN);
        let first = if y == 0 { 0 } else { y + 2 * VERTICAL_MARGIN };
        for row in first..y + BLOCK + 2 * VERTICAL_MARGIN {
            let from = row.cast_signed() - VERTICAL_MARGIN.cast_signed();
            main.copy_row(-self.margin().cast_signed(), from, self.padded.row_mut(row));
        }
    }

    #[inline]
    pub fn main(&self) -> &Plane {
        &self.read[0]
    }

    #[inline]
    pub fn original(&self) -> &Plane {
        &self.read[2]
    }

    #[inline]
    pub fn size(&self) -> (usize, usize) {
        (self.main().width(), self.main().height())
    }

    /// Columns to the left and right of the main view: as far as a vector reaches.
    #[inline]
    pub fn margin(&self) -> usize {
        (self.main().width() / 4).next_multiple_of(BLOCK).clamp(128, 1024)
    }

    /// Whether a vector stays within the margins.
    #[inline]
    pub fn reaches(&self, Vector { h, v }: Vector) -> bool {
        usize::from(h.unsigned_abs()) < 2 * self.margin() && usize::from(v.unsigned_abs()) < 2 * VERTICAL_MARGIN
    }

    /// The squared error in each cell of a block in H mode. Only pixels of the picture count.
    pub fn enlarged_errors(&self, matcher: Matcher, block: Area) -> [[u32; 4]; 4] {
        let mut errors = [[0; 4]; 4];
        if block.width == BLOCK {
            let [original, enlarged] = [self.original(), &self.enlarged].map(|plane| plane.window(block.x, block.y));
            matcher.squared_differences(original, enlarged, 4, errors[..block.height / CELL].as_flattened_mut());
        }
        self.clip(block, None, &mut errors);
        errors
    }

    /// The squared error in each cell of a block with this vector. `original` is the block's part of the original.
    #[inline]
    pub fn vector_errors(&self, matcher: Matcher, block: Area, original: &Square, vector: Vector) -> [[u32; 4]; 4] {
        let mut errors = matcher.half_sample_differences(original, self.displaced(block, vector), halves(vector));
        self.clip(block, Some(vector), &mut errors);
        errors
    }

    /// Corrects the cell errors of a block at the picture's edge, which the matcher measured whole or not at all.
    #[inline]
    fn clip(&self, block: Area, vector: Option<Vector>, errors: &mut [[u32; 4]; 4]) {
        if (block.width, block.height) == (BLOCK, BLOCK) {
            return;
        }
        for (n, error) in errors.as_flattened_mut().iter_mut().enumerate() {
            let (x, y) = (n % 4 * CELL, n / 4 * CELL);
            let (width, height) = (block.width.saturating_sub(x).min(CELL), block.height.saturating_sub(y).min(CELL));
            if width * height == 0 {
                *error = 0;
            } else if width * height < CELL * CELL || vector.is_none() && block.width < BLOCK {
                *error = self.error(Area { x: block.x + x, y: block.y + y, width, height }, vector);
            }
        }
    }

    /// The squared error of any area of a cell or less, pixel by pixel.
    pub fn error(&self, area: Area, vector: Option<Vector>) -> u32 {
        let (source, (across, down)) = match vector {
            Some(vector) => (self.displaced(area, vector), halves(vector)),
            None => (self.enlarged.window(area.x, area.y), (false, false)),
        };
        let (original, right) = (self.original().window(area.x, area.y), source.moved(across.into(), 0));
        let mut error = 0;
        for y in 0..area.height {
            let below = y + usize::from(down);
            let corners = [(source, y), (right, y), (source, below), (right, below)];
            let [a, b, c, d] = corners.map(|(window, y)| window.row(y, area.width));
            for (x, &wanted) in original.row(y, area.width).iter().enumerate() {
                let value = (u32::from(a[x]) + u32::from(b[x]) + u32::from(c[x]) + u32::from(d[x]) + 2) >> 2;
                error += value.abs_diff(wanted.into()).pow(2);
            }
        }
        error
    }

    #[inline]
    fn displaced(&self, area: Area, Vector { h, v }: Vector) -> Window<'_> {
        let x = (area.x + self.margin()).wrapping_add_signed((h >> 1).into());
        self.padded.window(x, (area.y + VERTICAL_MARGIN).wrapping_add_signed((v >> 1).into()))
    }
}

#[inline]
fn halves(Vector { h, v }: Vector) -> (bool, bool) {
    (h & 1 == 1, v & 1 == 1)
}

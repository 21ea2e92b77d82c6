//! Hierarchical search for first guesses at the vectors. The quarter-size pictures are searched as far as the margins
//! reach, which finds the range of disparity; the larger ones only over that range.

use std::ops::RangeInclusive;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u32x4};

use super::super::syntax::{Unit, Vector};
use super::pictures::{BLOCK, Pictures, VERTICAL_MARGIN};
use crate::stereo::picture::{CELL, Matcher, Plane, halve};

/// A match is packed as its cost above these bits of position, so the minimum is the best, and the first of equals.
const POSITION_BITS: u32 = 12;

#[derive(Debug, Default)]
pub struct Coarse {
    halved: Plane,
    /// The original and the main view at full, half and quarter size. Both are extended to whole blocks,
    /// and the main view by its margins.
    layers: [[Plane; 2]; 3],
    /// For each cell of the pictures at full, half and quarter size. Those of a size not searched are empty.
    guesses: [Plane<Vector>; 3],
}

impl Coarse {
    pub fn search(&mut self, pictures: &Pictures, matcher: Matcher, at_full_size: bool) {
        let [full, half, quarter] = &mut self.layers;
        let (width, height) =
            (pictures.size().0.next_multiple_of(4 * BLOCK), pictures.size().1.next_multiple_of(BLOCK));
        let views = [(pictures.original(), (0, 0)), (pictures.main(), (pictures.margin(), VERTICAL_MARGIN))];
        for (n, (view, (across, down))) in views.into_iter().enumerate() {
            let extend = |plane: &Plane, shift: u32, out: &mut Plane| {
                let corner = (-(across >> shift).cast_signed(), -(down >> shift).cast_signed());
                plane.copy_into(corner, ((width + 2 * across) >> shift, (height + 2 * down) >> shift), out);
            };
            if at_full_size {
                extend(view, 0, &mut full[n]);
            }
            halve(view, &mut self.halved);
            extend(&self.halved, 1, &mut half[n]);
            halve(&half[n], &mut quarter[n]);
        }
        let layer = |shift: usize| {
            let [original, main] = &self.layers[shift];
            Layer { matcher, original, main, margin: pictures.margin(), shift }
        };
        let [full, half, quarter] = &mut self.guesses;
        let down = layer(2).misalignment();
        layer(2).guess(down, |_| layer(2).reach(), quarter);
        let range = |y| range_near(quarter, y / BLOCK);
        layer(1).guess(down, range, half);
        if at_full_size {
            layer(0).guess(down, range, full);
        }
    }

    /// The guess for a unit of level 3, 4 or 5.
    pub fn guess(&self, Unit { x, y, level }: Unit) -> Vector {
        self.guesses[usize::from(level) - 3].row(y >> level)[x >> level]
    }
}

/// The disparities, in pixels, of the cells around a row that agree with a neighbour, as false matches seldom do.
fn range_near(guesses: &Plane<Vector>, row: usize) -> RangeInclusive<isize> {
    const AGREEMENT: u16 = 8;
    const SLACK: isize = 8;
    let agreed = (row.saturating_sub(1)..guesses.height().min(row + 2)).flat_map(|y| {
        let other = guesses.row(if y > 0 { y - 1 } else { guesses.height().min(2) - 1 });
        let cells = guesses.row(y).windows(2).zip(other);
        cells.filter(|(pair, other)| pair[0].h.abs_diff(pair[1].h).max(pair[0].h.abs_diff(other.h)) <= AGREEMENT)
    });
    let disparities = agreed.map(|(pair, _)| isize::from(pair[0].h / 2));
    disparities.clone().min().unwrap_or(0) - SLACK..=disparities.max().unwrap_or(0) + SLACK
}

/// The two pictures, `shift` times halved. Offsets are given in pixels of the full size.
struct Layer<'a> {
    matcher: Matcher,
    original: &'a Plane,
    main: &'a Plane,
    margin: usize,
    shift: usize,
}

impl Layer<'_> {
    fn reach(&self) -> RangeInclusive<isize> {
        let reach = self.margin.cast_signed() - 4;
        -reach..=reach
    }

    /// How far the main view lies below the original, judged by two rows of cells.
    fn misalignment(&self) -> isize {
        let rows = self.original.height() / CELL;
        let cost = |&down: &isize| -> u64 {
            let matches = (1..=2).flat_map(|n| self.best_in_row(n * rows / 3, down, self.reach()));
            matches.map(|(cost, _)| u64::from(cost)).sum()
        };
        [0, -4, 4, -8, 8].into_iter().min_by_key(cost).unwrap_or(0)
    }

    /// `range` gives the disparities to try on a line of the full picture.
    fn guess(&self, down: isize, range: impl Fn(usize) -> RangeInclusive<isize>, out: &mut Plane<Vector>) {
        out.reshape(self.original.width() / CELL, self.original.height() / CELL);
        for row in 0..out.height() {
            let matches = self.best_in_row(row, down, range((row * CELL) << self.shift));
            for (out, (_, across)) in out.row_mut(row).iter_mut().zip(matches) {
                *out = Vector { h: 2 * across as i16, v: 2 * down as i16 };
            }
        }
    }

    /// The cost and disparity of the best match for each cell of a row.
    fn best_in_row(
        &self,
        row: usize,
        down: isize,
        range: RangeInclusive<isize>,
    ) -> impl Iterator<Item = (u32, isize)> + use<> {
        let (reach, shift) = (self.reach(), self.shift);
        let [first, last] = [range.start(), range.end()].map(|end| end.clamp(reach.start(), reach.end()) >> shift);
        let top = row * CELL + (VERTICAL_MARGIN.wrapping_add_signed(down) >> shift);
        let main = self.main.window((self.margin >> shift).wrapping_add_signed(first), top);
        let mut costs = vec![[0; 4]; last.abs_diff(first) + 1];
        let mut best = vec![[u32::MAX; 4]; self.original.width() / BLOCK];
        for (best, x) in best.iter_mut().zip((0..).step_by(BLOCK)) {
            self.matcher.slide(self.original.window(x, row * CELL), main.moved(x, 0), &mut costs);
            *best = dispatch!(Level::new(), simd => least(simd, &costs));
        }
        best.into_flattened()
            .into_iter()
            .map(move |best| (best >> POSITION_BITS, (first + (best % (1 << POSITION_BITS)) as isize) << shift))
    }
}

#[inline(always)]
fn least<S: Simd>(simd: S, costs: &[[u32; 4]]) -> [u32; 4] {
    let mut best = u32x4::splat(simd, u32::MAX);
    for (position, &costs) in (0u32..).zip(costs) {
        best = best.min((u32x4::simd_from(simd, costs) << POSITION_BITS) | position);
    }
    best.into()
}

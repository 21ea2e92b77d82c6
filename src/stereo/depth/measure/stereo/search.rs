//! Block matching by exhaustive search over disparity. A match is kept only if no other
//! disparity costs nearly as little.

use fearless_simd::{Level, dispatch};

use super::view::{BORDER, WIDTH};
use crate::stereo::picture::{CELL, Matcher, Plane};

/// Blocks in a row.
pub const BLOCKS: usize = WIDTH / CELL;
/// Index `n` stands for a shift of `n - BORDER`.
const SHIFTS: usize = 2 * BORDER;

/// Shifts this close together belong to one minimum.
const SAME_MINIMUM: u32 = 2;
/// The runner-up must cost this much more than the best.
/// In a flat area all shifts cost the same, and in a repeating one several do.
const UNIQUENESS_MARGIN: u32 = 200;
/// A match may cost up to this many sixteenths of another block's match to the same place, as beside a thin object.
const LEFT_RIGHT_RATIO: u32 = 20;
/// The weight of a block against its neighbours in a matching window, so that thin objects are not lost.
const CENTRE_WEIGHT: u32 = 2;

/// A cost for each shift and each block of a row.
type Costs = Vec<[u32; BLOCKS]>;

#[derive(Clone, Copy)]
pub struct Match {
    pub shift: i8,
    /// The runner-up's cost is well above the best, towards the mean of all shifts. In a repeating area it is not.
    pub is_firm: bool,
}

/// The match of each block of a row, where one can be trusted.
pub type Matches = [Option<Match>; BLOCKS];

pub struct Search {
    matcher: Matcher,
    /// The costs of three rows of blocks, each block summed with its left and right neighbours.
    rows: [Costs; 3],
    /// Each window's cost, with its shift's index in the low byte.
    keys: Costs,
}

impl Search {
    pub fn new(matcher: Matcher) -> Self {
        let costs = || vec![[0; BLOCKS]; SHIFTS];
        Self { matcher, rows: [costs(), costs(), costs()], keys: costs() }
    }

    /// Takes the gradients of the two views.
    pub fn run(&mut self, left: &Plane, right: &Plane) -> Vec<Matches> {
        let count = left.height() / CELL;
        dispatch!(Level::new(), _ => {
            self.compare(left, right, 0);
            let mut matches = Vec::with_capacity(count);
            for row in 0..count {
                let below = (row + 1).min(count - 1);
                if below > row {
                    self.compare(left, right, below);
                }
                self.sum([row.saturating_sub(1), row, below]);
                matches.push(self.choose());
            }
            matches
        })
    }

    #[inline(always)]
    fn compare(&mut self, left: &Plane, right: &Plane, row: usize) {
        self.matcher.slide(left.window(BORDER, row * CELL), right.window(0, row * CELL), &mut self.rows[row % 3]);
        let mut costs = [0; BLOCKS + 2];
        for out in &mut self.rows[row % 3] {
            costs[1..=BLOCKS].copy_from_slice(out);
            (costs[0], costs[BLOCKS + 1]) = (costs[1], costs[BLOCKS]);
            for block in 0..BLOCKS {
                out[block] = costs[block] + CENTRE_WEIGHT * costs[block + 1] + costs[block + 2];
            }
        }
    }

    #[inline(always)]
    fn sum(&mut self, rows: [usize; 3]) {
        for (index, keys) in self.keys.iter_mut().enumerate() {
            let [above, row, below] = rows.map(|row| &self.rows[row % 3][index]);
            for block in 0..BLOCKS {
                keys[block] = (above[block] + CENTRE_WEIGHT * row[block] + below[block]) << 8 | index as u32;
            }
        }
    }

    #[inline(always)]
    fn choose(&self) -> Matches {
        let mut best = [u32::MAX; BLOCKS];
        // The lowest cost of any match to each column of the right view, by column within a block and then by block.
        let mut claims = [[u32::MAX; BLOCKS + SHIFTS / CELL]; CELL];
        for (index, keys) in self.keys.iter().enumerate() {
            let claims = &mut claims[index % CELL][index / CELL..][..BLOCKS];
            for block in 0..BLOCKS {
                best[block] = best[block].min(keys[block]);
                claims[block] = claims[block].min(keys[block]);
            }
        }
        let (mut second, mut total) = ([u32::MAX; BLOCKS], [0; BLOCKS]);
        for (index, keys) in self.keys.iter().enumerate() {
            for block in 0..BLOCKS {
                total[block] += keys[block] >> 8;
                let is_other = (best[block] & 0xFF).abs_diff(index as u32) > SAME_MINIMUM;
                second[block] = second[block].min(if is_other { keys[block] } else { u32::MAX });
            }
        }
        std::array::from_fn(|block| {
            let (cost, index) = (best[block] >> 8, best[block] & 0xFF);
            let column = block * CELL + index as usize;
            let is_distinct = (second[block] >> 8) > cost + UNIQUENESS_MARGIN;
            let is_seen = (BORDER..=BORDER + WIDTH - CELL).contains(&column);
            // Left-right check: a block occluded in the right view matches a place that another block matches better.
            let around = column.saturating_sub(CELL / 2)..column + CELL / 2;
            let is_mutual = || {
                let claim = around.map(|column| claims[column % CELL][column / CELL]).min().unwrap_or(u32::MAX);
                (claim & 0xFF).abs_diff(index) <= SAME_MINIMUM || cost * 16 < (claim >> 8) * LEFT_RIGHT_RATIO
            };
            let is_firm = 3 * (second[block] >> 8) > 2 * cost + total[block] / SHIFTS as u32;
            (is_distinct && is_seen && is_mutual())
                .then(|| Match { shift: (index as i32 - BORDER as i32) as i8, is_firm })
        })
    }
}

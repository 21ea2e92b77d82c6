//! Measures depth from the two views of a frame, and filters out false matches.

mod search;
#[cfg(test)]
mod tests;
mod view;

use self::search::{BLOCKS, Match, Matches, Search};
use self::view::{View, WIDTH};
use super::cells::Cells;
use crate::stereo::depth::grid::UNKNOWN;
use crate::stereo::picture::{Area, CELL, Matcher, Plane};

/// A surface is a group of adjacent blocks at a similar depth. One of fewer blocks than this is a chance match.
const SMALLEST_SURFACE: usize = 6;
/// A surface of fewer blocks is kept only if it is not much nearer than a large surface within `REACH` blocks.
const LARGE_SURFACE: usize = 11;
/// Replaces `LARGE_SURFACE` for a surface of one shift with few firm matches, which may be a
/// repeating pattern matching its next period.
const LARGE_PERIODIC: usize = 20;
/// The size that such a surface needs if under a quarter of its matches are firm, unless it is
/// long and thin, as the edge of a pattern is.
const LARGE_WEAK_PERIODIC: usize = 48;
const REACH: usize = 16;
/// Replaces `REACH` for a surface with no firm match.
const SHORT_REACH: usize = 4;
const NEARER_TOLERANCE: i8 = 4;
/// The most that the shift changes between neighbouring blocks of one surface.
const SLANT: u8 = 5;

pub struct Stereo {
    left: View,
    right: View,
    search: Search,
}

impl Stereo {
    /// The areas are where the views lie in their pictures.
    pub fn new(left: Area, right: Area, matcher: Matcher) -> Self {
        Self { left: View::new(left), right: View::new(right), search: Search::new(matcher) }
    }

    pub fn measure(&mut self, left: &Plane, right: &Plane) -> Cells {
        self.left.load(left);
        self.right.load(right);
        let mut matches = self.search.run(&self.left.gradients, &self.right.gradients);
        let farthest = remove_speckles(&mut matches);
        let (across, down) = (CELL as f32 / WIDTH as f32, CELL as f32 / self.left.luma.height() as f32);
        let mut cells = Cells::new();
        for (row, shifts) in matches.iter().enumerate() {
            for (block, found) in shifts.iter().enumerate() {
                let (Some(Match { shift, .. }), x, y) = (*found, block as f32 * across, row as f32 * down) else {
                    continue;
                };
                cells.mark_left(x..x + across, y..y + down, levelled(&matches, row, block, shift));
            }
        }
        Cells { farthest, ..cells }
    }

    /// A few hundred samples of the left view that was measured last.
    pub fn thumbnail(&self) -> Vec<u8> {
        let luma = &self.left.luma;
        let mean = |samples: &[u8]| (samples.iter().map(|&s| u32::from(s)).sum::<u32>() / samples.len() as u32) as u8;
        (15..luma.height()).step_by(30).flat_map(|y| luma.row(y).chunks(32).map(mean)).collect()
    }
}

/// The shift of a block, smoothed. Matching windows overlap, so a real object shows in more than one block, and a block
/// a little nearer than all its neighbours is noise.
fn levelled(matches: &[Matches], row: usize, block: usize, shift: i8) -> i8 {
    let mut nearest = i8::MAX;
    for (y, others) in matches.iter().enumerate().take(row + 2).skip(row.saturating_sub(1)) {
        for x in (block.saturating_sub(1)..BLOCKS.min(block + 2)).filter(|&x| (y, x) != (row, block)) {
            match others[x] {
                Some(other) if other.shift <= shift => return shift,
                Some(other) => nearest = nearest.min(other.shift),
                None => {}
            }
        }
    }
    if nearest.abs_diff(shift) <= SLANT { nearest } else { shift }
}

/// Removes implausible small surfaces, and returns the farthest shift of the firm ones. Other far matches are harmless
/// to a subtitle, and often false.
fn remove_speckles(matches: &mut [Matches]) -> i8 {
    let (doubtful, farthest) = take_small_surfaces(matches);
    let is_plausible = |surface: &&Surface| {
        let (((row, block), _), nearest) = (surface[0], surface.iter().map(|(_, found)| found.shift).min());
        let reach = if surface.iter().any(|(_, found)| found.is_firm) { REACH } else { SHORT_REACH };
        let rows = &matches[row.saturating_sub(reach)..matches.len().min(row + reach + 1)];
        let around = rows.iter().flat_map(|row| &row[block.saturating_sub(reach)..BLOCKS.min(block + reach + 1)]);
        around.flatten().any(|known| nearest >= Some(known.shift.saturating_sub(NEARER_TOLERANCE)))
    };
    let accepted: Vec<_> = doubtful.iter().filter(is_plausible).flatten().collect();
    accepted.into_iter().for_each(|&((row, block), found)| matches[row][block] = Some(found));
    farthest
}

/// Connected matches at a similar depth, each with its row and block.
type Surface = Vec<((usize, usize), Match)>;

fn is_large(surface: &Surface, firm: usize) -> bool {
    let is_level = surface.iter().all(|(_, found)| found.shift.abs_diff(surface[0].1.shift) <= 1);
    let periodic = if 4 * firm < surface.len() && !is_thin(surface) { LARGE_WEAK_PERIODIC } else { LARGE_PERIODIC };
    surface.len() >= if is_level { periodic } else { LARGE_SURFACE }
}

fn is_thin(surface: &Surface) -> bool {
    let extent = |of: fn(&(usize, usize)) -> usize| {
        let places = || surface.iter().map(|(place, _)| of(place));
        places().max().unwrap_or(0) + 1 - places().min().unwrap_or(0)
    };
    let (height, width) = (extent(|place| place.0), extent(|place| place.1));
    height.max(width) >= 3 * height.min(width)
}

/// Removes the small surfaces from `matches`. Returns those that may be real, and the farthest shift of firm surfaces.
fn take_small_surfaces(matches: &mut [Matches]) -> (Vec<Surface>, i8) {
    let (mut seen, mut doubtful) = (vec![[false; BLOCKS]; matches.len()], Vec::new());
    let (mut surface, mut farthest) = (Vec::new(), i8::MIN);
    for start in (0..matches.len()).flat_map(|row| (0..BLOCKS).map(move |block| (row, block))) {
        if std::mem::replace(&mut seen[start.0][start.1], true) {
            continue;
        }
        surface.clear();
        surface.extend(matches[start.0][start.1].map(|found| (start, found)));
        let mut next = 0;
        while let Some(&((row, block), Match { shift, .. })) = surface.get(next) {
            for row in row.saturating_sub(1)..matches.len().min(row + 2) {
                for block in block.saturating_sub(1)..BLOCKS.min(block + 2) {
                    let joined =
                        matches[row][block].filter(|other| other.shift.abs_diff(shift) <= SLANT && !seen[row][block]);
                    seen[row][block] |= joined.is_some();
                    surface.extend(joined.map(|found| ((row, block), found)));
                }
            }
            next += 1;
        }
        let firm = surface.iter().filter(|(_, found)| found.is_firm).count();
        if firm >= LARGE_SURFACE {
            farthest = surface.iter().map(|(_, found)| found.shift.min(UNKNOWN - 1)).fold(farthest, i8::max);
        } else if !is_large(&surface, firm) {
            surface.iter().for_each(|&((row, block), _)| matches[row][block] = None);
            doubtful.extend((surface.len() >= SMALLEST_SURFACE).then(|| surface.clone()));
        }
    }
    (doubtful, farthest)
}

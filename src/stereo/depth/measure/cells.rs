//! The depth grid of one frame while it is being measured.

use std::ops::Range;

use crate::stereo::depth::REFERENCE_WIDTH;
use crate::stereo::depth::grid::UNKNOWN;

pub const COLUMNS: usize = 60;
pub const ROWS: usize = 45;

/// The nearest shift in each cell, in pixels of a picture 1920 wide.
#[derive(Clone, Debug)]
pub struct Cells {
    pub rows: Vec<[i8; COLUMNS]>,
    /// The shift of the farthest thing in the frame.
    pub farthest: i8,
}

impl Cells {
    pub fn new() -> Self {
        Self { rows: vec![[UNKNOWN; COLUMNS]; ROWS], farthest: i8::MIN }
    }

    /// How many cells were measured.
    pub fn known(&self) -> usize {
        self.rows.as_flattened().iter().filter(|&&cell| cell != UNKNOWN).count()
    }

    /// Records an object that covers these fractions of the picture, as seen from midway between the eyes.
    pub fn mark(&mut self, across: Range<f32>, down: Range<f32>, shift: i8) {
        let shift = shift.min(UNKNOWN - 1);
        for row in &mut self.rows[touched(down, ROWS)] {
            row[touched(across.clone(), COLUMNS)].iter_mut().for_each(|cell| *cell = shift.min(*cell));
        }
        self.farthest = self.farthest.max(shift);
    }

    /// As [`Self::mark`], for a place in the left view.
    pub fn mark_left(&mut self, across: Range<f32>, down: Range<f32>, shift: i8) {
        let moved = f32::from(shift) / REFERENCE_WIDTH;
        self.mark(across.start + moved..across.end + moved, down, shift);
    }

    /// Gives cells in which nothing was measured the nearer of the depths on their two sides:
    /// a smooth object often matches at only one of its edges.
    pub fn fill(&mut self) {
        self.rows.iter_mut().for_each(|row| bridge(row));
        for column in 0..COLUMNS {
            let mut cells: [i8; ROWS] = std::array::from_fn(|row| self.rows[row][column]);
            bridge(&mut cells);
            self.rows.iter_mut().zip(cells).for_each(|(row, cell)| row[column] = cell);
        }
    }
}

/// The cells that `part` overlaps, clamped to the grid. An overlap within rounding error does not count.
fn touched(part: Range<f32>, count: usize) -> Range<usize> {
    let [first, last] =
        [part.start * count as f32 + 0.01, part.end * count as f32 - 0.01].map(|at| (at as usize).min(count - 1));
    first..last.max(first) + 1
}

fn bridge(cells: &mut [i8]) {
    let mut before = None;
    for at in 0..cells.len() {
        let shift = cells[at];
        if shift == UNKNOWN {
            continue;
        }
        match before.replace(at) {
            None => cells[..at].fill(shift),
            Some(from) => {
                let nearer = shift.min(cells[from]);
                cells[from + 1..at].fill(nearer);
            }
        }
    }
    if let Some(last) = before {
        let shift = cells[last];
        cells[last..].fill(shift);
    }
}

//! The planner's inputs: the target shift at one frame, and the start and length of a page.

use crate::base::time::Ticks;

/// The shift to aim for at one frame, and how far a receiver may stray from it, in pixels of the canvas.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ShiftTarget {
    pub shift: f32,
    pub nearest: f32,
    pub farthest: f32,
}

impl ShiftTarget {
    pub fn authored(shift: f32, tolerance: f32) -> Self {
        // Just inside the tolerance, so that a whole shift is met exactly and rounding never tips one over.
        let slack = tolerance - 0.01;
        Self { shift, nearest: shift - slack, farthest: shift + slack }
    }

    /// Clamps all three values to ±`max_shift`.
    pub fn confine(&mut self, max_shift: f32) {
        [self.shift, self.nearest, self.farthest] =
            [self.shift, self.nearest, self.farthest].map(|v| v.clamp(-max_shift, max_shift));
    }

    /// The nearer of two targets, for parts that share a subregion.
    pub fn nearer(self, other: Self) -> Self {
        Self {
            shift: self.shift.min(other.shift),
            nearest: self.nearest.min(other.nearest),
            farthest: self.farthest.min(other.farthest),
        }
    }
}

/// When a page starts in the track, and how many frames it lasts.
#[derive(Clone, Copy, Debug)]
pub struct PageTiming {
    pub start: Ticks,
    pub frames: usize,
}

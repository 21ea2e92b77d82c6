//! Finds candidate vectors for mode decision. It looks at one frame only, so frames are searched in parallel.

use super::Preset;
use super::candidates::{CELL_LEVEL, Candidates};
use super::coarse::Coarse;
use super::pictures::BLOCK;
use crate::stereo::picture::Matcher;
use crate::stereo::vei::enlarge::Enlarger;
use crate::stereo::vei::syntax::{Unit, Vector};

/// The steps of the local descent, in half pixels, the likeliest first.
const STEPS: [(i16, i16); 12] =
    [(-1, 0), (1, 0), (0, -1), (0, 1), (-2, 0), (2, 0), (-1, -1), (1, 1), (-1, 1), (1, -1), (0, -2), (0, 2)];

/// The search parameters of a preset.
#[derive(Clone, Copy, Debug)]
struct Effort {
    /// The level of the smallest units that have a coarse guess of their own, and of those that are refined.
    guessed: u8,
    refined: u8,
    steps: usize,
    /// The error that is too small to work on, in hundredths of the enlarged view's error for each bit to be spent.
    negligible: u64,
}

impl Effort {
    fn of(preset: Preset) -> Self {
        match preset {
            Preset::Fast => Self { guessed: 4, refined: 4, steps: 4, negligible: 300 },
            Preset::Medium => Self { guessed: 4, refined: 3, steps: 4, negligible: 150 },
            Preset::Best => Self { guessed: 3, refined: 3, steps: STEPS.len(), negligible: 10 },
        }
    }
}

#[derive(Debug)]
pub struct Search {
    pub candidates: Candidates,
    coarse: Coarse,
    effort: Effort,
    bits_per_frame: u64,
    /// The error below which a unit is unlikely to be given a vector of its own.
    negligible: u32,
}

impl Search {
    pub fn new(matcher: Matcher, preset: Preset, bits_per_frame: u64) -> Self {
        let (candidates, effort) = (Candidates::new(matcher), Effort::of(preset));
        Self { candidates, coarse: Coarse::default(), effort, bits_per_frame, negligible: 0 }
    }

    /// Searches the frame that has been read into `candidates.pictures`.
    pub fn run(&mut self, enlarger: &Enlarger) {
        let (_, height) = self.candidates.pictures.size();
        self.coarse.search(&self.candidates.pictures, self.candidates.matcher, self.effort.guessed == CELL_LEVEL);
        let mut error_so_far = 0;
        for y in (0..height).step_by(BLOCK) {
            let blocks = self.candidates.start_row(enlarger, y);
            error_so_far += blocks.clone().map(|block| u64::from(self.candidates.enlarged_error(block))).sum::<u64>();
            let expected = error_so_far * height as u64 / height.min(y + BLOCK) as u64;
            self.negligible = (expected / self.bits_per_frame * self.effort.negligible / 100).min(1 << 30) as u32;
            for block in blocks {
                self.attempt(block, self.coarse.guess(block));
                if self.is_worth_work(block) {
                    self.try_neighbours(block);
                    self.try_guesses(block);
                    self.refine(block);
                }
                self.candidates.conclude(block);
            }
        }
    }

    fn is_worth_work(&self, unit: Unit) -> bool {
        self.candidates.least_error(unit).min(self.candidates.enlarged_error(unit)) > self.negligible
    }

    fn try_neighbours(&mut self, block: Unit) {
        let left = block.x.checked_sub(BLOCK).map(|x| Unit { x, ..block });
        let above = block.y.checked_sub(BLOCK).map(|y| Unit { y, ..block });
        for neighbour in left.into_iter().chain(above) {
            self.attempt(block, self.candidates.best(neighbour));
        }
    }

    fn try_guesses(&mut self, unit: Unit) {
        for quarter in unit.quarters(self.candidates.pictures.size()) {
            if self.is_worth_work(quarter) {
                self.attempt(quarter, self.coarse.guess(quarter));
                if quarter.level > self.effort.guessed {
                    self.try_guesses(quarter);
                }
            }
        }
    }

    /// Descends from a unit's best vector while the error falls enough, then does the same for its quarters.
    fn refine(&mut self, unit: Unit) {
        // A match that is twice as bad as H mode is a false one.
        while self.is_worth_work(unit) && self.candidates.least_error(unit) / 2 < self.candidates.enlarged_error(unit) {
            let (Vector { h, v }, error) = (self.candidates.best(unit), self.candidates.least_error(unit));
            for (across, down) in &STEPS[..self.effort.steps] {
                self.attempt(unit, Vector { h: h + across, v: v + down });
                if error - self.candidates.least_error(unit) > self.negligible / 20 {
                    break;
                }
            }
            if error - self.candidates.least_error(unit) <= self.negligible / 20 {
                break;
            }
        }
        if unit.level > self.effort.refined && self.is_worth_work(unit) {
            unit.quarters(self.candidates.pictures.size()).for_each(|quarter| self.refine(quarter));
        }
    }

    fn attempt(&mut self, unit: Unit, vector: Vector) {
        if self.candidates.pictures.reaches(vector) {
            self.candidates.error(unit, vector);
        }
    }
}

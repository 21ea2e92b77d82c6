//! Rate control. It holds lambda, and so quality, as steady as it can while the total stays close to the target.
//!
//! The clip's length is not known, so the total must be on target after every frame. The allowed deviation is a
//! fraction of the total so far. It shrinks towards each intra-type frame, which can then borrow from later frames.

use std::ops::RangeInclusive;

use super::super::syntax::Header;
use super::choice::ERROR_WEIGHT;

/// The lower bound is one unit of squared error a bit: a bit that saves less is not worth spending.
const LAMBDAS: RangeInclusive<f64> = ERROR_WEIGHT as f64..=1e12;
const LARGEST_FRAME: f64 = (Header::SIZE + u16::MAX as usize) as f64;
/// The allowed deviation from the target, as a fraction of the total so far.
const TOLERANCE: f64 = 0.025;
/// The largest deviation in either direction, in frame budgets, which bounds a receiver's buffer.
const MOST_SLACK: f64 = 4.0;
/// The fraction of each inter-type frame's budget that may go to repay the debt.
const REPAYMENT: f64 = 0.25;
const ATTEMPTS: usize = 12;

/// Sizes are in bytes. Only operations that IEEE 754 defines exactly are used, so every machine decides alike.
#[derive(Debug)]
pub struct RateControl {
    frame_budget: f64,
    /// The size of a frame with no vectors and no splits, which is always allowed.
    smallest: f64,
    intra_period: u64,
    frames: u64,
    /// The bytes spent so far beyond the frame budgets.
    debt: f64,
    lambda: f64,
}

impl RateControl {
    pub fn new(frame_budget: f64, smallest: usize, intra_period: u64, pixels: usize) -> Self {
        let frame_budget = frame_budget.min(LARGEST_FRAME);
        let lambda = bounded(ERROR_WEIGHT as f64 * 2.0 * pixels as f64 / frame_budget);
        Self { frame_budget, smallest: smallest as f64, intra_period, frames: 0, debt: 0.0, lambda }
    }

    pub fn is_intra_due(&self) -> bool {
        self.frames.is_multiple_of(self.intra_period)
    }

    /// Calls `code` with one lambda after another until the frame's size is in the allowed range.
    /// `code` gives that size with the frame, or `None` for a frame that is too long to write.
    pub fn fit<T>(&mut self, mut code: impl FnMut(u64) -> Option<(usize, T)>) -> T {
        let (allowed, aim) = self.allowance();
        let middle = allowed.start().midpoint(*allowed.end());
        // The latest lambdas that gave too large and too small a frame, each with that size.
        let [mut over, mut under] = [None::<(f64, f64)>; 2];
        let mut kept: Option<(f64, f64, T)> = None;
        let mut lambda = self.lambda;
        for attempt in 1.. {
            let coded = code(lambda as u64);
            let size = coded.as_ref().map_or(1.25 * LARGEST_FRAME, |coded| coded.0 as f64);
            match coded.filter(|_| size <= *allowed.end() || lambda == *LAMBDAS.end()) {
                Some((_, frame)) => {
                    under = Some((lambda, size));
                    kept = kept.filter(|kept| kept.1 >= size).or(Some((lambda, size, frame)));
                    if size >= *allowed.start() || lambda == *LAMBDAS.start() {
                        break;
                    }
                }
                None => over = Some((lambda, size)),
            }
            if attempt >= ATTEMPTS && kept.is_some() {
                break;
            }
            let wanted = aim.clamp(allowed.start().midpoint(middle), allowed.end().midpoint(middle));
            lambda = bounded(match over.zip(under) {
                Some((over, under)) => between(over, under, wanted),
                None => lambda * correction(size / wanted, attempt),
            });
        }
        let (lambda, size, frame) = kept.expect("the loop ends only once a frame is kept");
        self.spend(lambda, size, aim);
        frame
    }

    /// The sizes that the next frame may have, and the one that would clear the debt evenly.
    fn allowance(&self) -> (RangeInclusive<f64>, f64) {
        let followers = (self.intra_period - 1 - self.frames % self.intra_period) as f64;
        let slack = (REPAYMENT * followers + TOLERANCE * self.intra_period as f64 / 4.0 + TOLERANCE).min(MOST_SLACK);
        let ahead = slack.min(TOLERANCE * self.frames as f64) * self.frame_budget;
        let behind = slack.min(TOLERANCE * (self.frames as f64 + 0.5)) * self.frame_budget;
        let most = (self.frame_budget + ahead - self.debt).clamp(self.smallest, LARGEST_FRAME);
        let least = (self.frame_budget - behind - self.debt).clamp(0.0, most * (1.0 - TOLERANCE / 2.0));
        (least..=most, (self.frame_budget - self.debt / (followers + 1.0)).max(self.smallest))
    }

    fn spend(&mut self, lambda: f64, size: f64, aim: f64) {
        // An intra-type frame is larger at the same lambda, so it does not adjust lambda for the frames after it.
        if !self.is_intra_due() || self.intra_period == 1 || self.frames == 0 {
            self.lambda = bounded(lambda * (size / aim).clamp(0.5, 2.0).sqrt());
        }
        self.frames += 1;
        // Unspent budget is capped, so that it cannot be saved up for a burst.
        let behind = MOST_SLACK.min(TOLERANCE * self.frames as f64) * self.frame_budget;
        self.debt = (self.debt + size - self.frame_budget).max(-behind);
    }
}

fn bounded(lambda: f64) -> f64 {
    lambda.clamp(*LAMBDAS.start(), *LAMBDAS.end())
}

/// The factor for the next lambda. Size goes roughly as lambda to the power -2/3; steps grow if it hardly responds.
fn correction(excess: f64, attempt: usize) -> f64 {
    (1..attempt.min(8)).fold(excess * excess.sqrt(), |step, _| step * step).clamp(1.0 / 64.0, 64.0)
}

/// Interpolates between lambdas that gave too large and too small a frame, staying well inside the two.
fn between((low, most): (f64, f64), (high, least): (f64, f64), wanted: f64) -> f64 {
    if high > 4.0 * low {
        return (low * high).sqrt();
    }
    low + (high - low) * ((most - wanted) / (most - least)).clamp(0.1, 0.9)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Sizes for a source whose difficulty at each frame is given. Intra-type frames cost three times as much.
    fn sizes(frame_budget: f64, difficulty: impl Fn(usize) -> f64) -> Vec<usize> {
        let mut rate = RateControl::new(frame_budget, 100, 30, 2_000_000);
        let frame = |n| {
            let weight = difficulty(n) * if rate.is_intra_due() { 3.0 } else { 1.0 };
            rate.fit(|lambda| {
                let size = 100 + (weight / (lambda as f64).powf(0.6)) as usize;
                (size <= 65_546).then_some((size, size))
            })
        };
        (0..300).map(frame).collect()
    }

    #[test]
    fn the_total_is_within_3_per_cent_after_every_frame_and_in_every_second_despite_cuts() {
        let sizes = sizes(2500.0, |n| [1e6, 2e7, 1e5][n / 47 % 3]);
        let is_close =
            |sizes: &[usize]| (sizes.iter().sum::<usize>() as f64 / (2500 * sizes.len()) as f64 - 1.0).abs() < 0.03;
        assert!((1..=300).all(|frames| is_close(&sizes[..frames])));
        assert!(sizes.chunks(30).all(is_close));
        assert!(sizes[270] > 2 * sizes[269], "an intra-type frame gets the bits to match its neighbours");
    }

    #[test]
    fn a_quiet_stretch_is_not_followed_by_a_burst() {
        let sizes = sizes(2500.0, |n| if n < 200 { 0.0 } else { 1e8 });
        assert_eq!(sizes[..200], [100; 200]);
        assert!(sizes[200..230].iter().sum::<usize>() <= 2500 * (30 + 8));
    }

    #[test]
    fn no_frame_passes_the_limit_of_its_length_field() {
        let sizes = sizes(1e6, |_| 1e9);
        assert!(sizes.iter().all(|&size| size <= 65_546) && sizes.iter().sum::<usize>() > 300 * 63_500);
    }
}

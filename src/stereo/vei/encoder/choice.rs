//! Rate-distortion mode decision: finds the quad-tree and modes for which squared error plus
//! lambda times bits is least.

use std::ops::AddAssign;

use super::super::syntax::{FrameType, Mode, Partition, RecordMode, Unit, Vector, signed_bits};
use super::candidates::{BLOCK_LEVEL, CELL_LEVEL, Candidates};

/// Costs, and so lambda, are counted in sixteenths of squared error.
pub const ERROR_WEIGHT: u64 = 16;

/// The most bits charged for a vector that has no predictor. It costs more to code, but then
/// makes its neighbours' vectors cheap.
const FIRST_VECTOR_BITS: u32 = 12;
/// The bits that four units are expected to take, at the least, beyond those of one.
const SPLIT_BITS: u64 = 16;

pub struct ModeDecision<'a> {
    pub candidates: &'a mut Candidates,
    /// On entry, the result of the last decision. It stands in for the neighbours that have yet to be decided.
    pub partition: &'a mut Partition,
    /// `None` for an intra-type frame.
    pub previous: Option<&'a Partition>,
    pub lambda: u64,
}

/// The totals of the modes chosen for an area.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    cost: u64,
    /// The squared error of the picture that a decoder will make.
    pub error: u64,
    /// Roughly the bits that S mode saves, less those that an inter-type frame's longer codes take.
    pub inter_saving: i64,
}

impl AddAssign for Outcome {
    fn add_assign(&mut self, other: Self) {
        self.cost += other.cost;
        self.error += other.error;
        self.inter_saving += other.inter_saving;
    }
}

#[derive(Clone, Copy)]
struct ModeCost {
    cost: u64,
    error: u32,
    mode: Mode,
}

impl ModeCost {
    #[inline]
    fn new(mode: Mode, error: u32, rate_cost: u64) -> Self {
        Self { cost: weighted(error) + rate_cost, error, mode }
    }

    #[inline]
    fn or_cheaper(self, other: Self) -> Self {
        if other.cost < self.cost { other } else { self }
    }
}

impl ModeDecision<'_> {
    pub fn make(mut self) -> Outcome {
        let mut outcome = Outcome::default();
        for unit in Unit::grid(self.partition.size(), self.partition.levels().lpu) {
            outcome += self.divide(unit);
        }
        outcome
    }

    /// Decides the mode of a unit, or splits it and decides for its quarters.
    fn divide(&mut self, unit: Unit) -> Outcome {
        let ModeCost { cost, error, mode } = if unit.level == 0 { self.best_pel(unit) } else { self.best_mode(unit) };
        if unit.level > self.partition.levels().spu && self.might_split(unit, cost) {
            let mut split = Outcome { cost: self.rate_cost(RecordMode::Na, unit), ..Outcome::default() };
            for quarter in unit.quarters(self.partition.size()) {
                if split.cost < cost {
                    split += self.divide(quarter);
                }
            }
            if split.cost < cost {
                return split;
            }
        }
        self.partition.set(unit, mode);
        Outcome { cost, error: error.into(), inter_saving: if matches!(mode, Mode::S(_)) { 4 } else { -1 } }
    }

    fn might_split(&self, unit: Unit, cost: u64) -> bool {
        let rate_cost = self.lambda * SPLIT_BITS;
        rate_cost < cost
            && (unit.level <= CELL_LEVEL || weighted(self.candidates.error_if_split(unit)) + rate_cost < cost)
    }

    fn best_mode(&mut self, unit: Unit) -> ModeCost {
        let mut best =
            ModeCost::new(Mode::H, self.candidates.enlarged_error(unit), self.rate_cost(RecordMode::H, unit));
        // A vector that the search has not tried is unlikely to beat those that it has, and is slow to measure.
        let least = weighted(self.candidates.least_error(unit));
        if least < best.cost
            && let Some(vector) = self.previous.and_then(|previous| previous.sole_vector(unit))
        {
            let error = self.candidates.error(unit, vector);
            best = best.or_cheaper(ModeCost::new(Mode::S(vector), error, self.rate_cost(RecordMode::S, unit)));
        }
        let (rate_cost, lambda) = (self.rate_cost(RecordMode::M, unit), self.lambda);
        if best.cost <= least + rate_cost + 2 * lambda {
            return best;
        }
        let predictor = self.partition.predictor(unit);
        let most_bits = if predictor == Vector::default() { FIRST_VECTOR_BITS } else { u32::MAX };
        let with = |best: ModeCost, (vector, error): (Vector, u32)| {
            let bits: u32 = vector.minus(predictor).into_iter().map(signed_bits).sum();
            best.or_cheaper(ModeCost::new(Mode::M(vector), error, rate_cost + lambda * u64::from(bits.min(most_bits))))
        };
        if (CELL_LEVEL..=BLOCK_LEVEL).contains(&unit.level) {
            best = self.candidates.all(unit).fold(best, with);
        } else {
            for vector in self.nearby_vectors(unit).into_iter().flatten() {
                best = with(best, (vector, self.candidates.error(unit, vector)));
            }
        }
        if best.cost > least + rate_cost + 4 * lambda {
            best = with(best, (predictor, self.candidates.error(unit, predictor)));
        }
        best
    }

    /// Candidates for a unit that is too large or too small to have its own: the best vectors of units in or around it.
    fn nearby_vectors(&self, unit: Unit) -> [Option<Vector>; 4] {
        let (width, height) = self.partition.size();
        let best = |unit| self.candidates.best(unit);
        let vectors = if unit.level > BLOCK_LEVEL {
            let mut blocks = unit.quarters((width, height));
            [(); 4].map(|()| blocks.next().map(best))
        } else {
            let nearer =
                |at: usize, side: usize| if at % 8 < 4 { at.saturating_sub(8) } else { (at + 8).min(side - 1) };
            let (x, y) = (nearer(unit.x, width), nearer(unit.y, height));
            [(unit.x, unit.y), (x, unit.y), (unit.x, y), (x, y)]
                .map(|(x, y)| Some(best(Unit { x, y, level: CELL_LEVEL })))
        };
        std::array::from_fn(|n| vectors[n].filter(|_| !vectors[..n].contains(&vectors[n])))
    }

    /// The cheapest coding of a single pixel: its exact value, or the nearest that a shorter codeword gives.
    fn best_pel(&self, unit: Unit) -> ModeCost {
        let reference = i32::from(self.partition.reference_pel(unit));
        let exact = i32::from(self.candidates.pictures.original().row(unit.y)[unit.x]) - reference;
        let within = |limit: i32| {
            let difference = exact.clamp(-limit, limit);
            let rate_cost = self.lambda * u64::from(signed_bits(difference));
            ModeCost::new(Mode::Pel((reference + difference) as u8), difference.abs_diff(exact).pow(2), rate_cost)
        };
        (1..=8).map(|bits| within((1 << bits) - 1)).fold(within(0), ModeCost::or_cheaper)
    }

    /// Lambda times the bits of a record_mode.
    #[inline]
    fn rate_cost(&self, mode: RecordMode, unit: Unit) -> u64 {
        let frame_type = if self.previous.is_some() { FrameType::Inter } else { FrameType::Intra };
        let codeword = mode.codeword(frame_type, unit.level == self.partition.levels().spu);
        self.lambda * u64::from(codeword.expect("we price only modes that can occur").0)
    }
}

#[inline]
fn weighted(error: u32) -> u64 {
    ERROR_WEIGHT * u64::from(error)
}

//! Finds the fewest disparity updates that keep a receiver within tolerance, whether it interpolates or holds.

use super::target::ShiftTarget;
use crate::subtitle::page::{Shift, Update};

/// The largest interval_count.
const MAX_INTERVAL: usize = 255;

/// The whole shifts allowed at one frame. The bounds are integers, so they also hold for a receiver that rounds.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Corridor {
    nearest: i32,
    farthest: i32,
}

impl Corridor {
    fn around(target: &ShiftTarget) -> Self {
        let farthest = target.farthest.floor() as i32;
        Self { nearest: (target.nearest.ceil() as i32).min(farthest), farthest }
    }

    fn intersect(self, other: Self) -> Option<Self> {
        let both = Self { nearest: self.nearest.max(other.nearest), farthest: self.farthest.min(other.farthest) };
        (both.nearest <= both.farthest).then_some(both)
    }

    fn contains(self, shift: i32) -> bool {
        (self.nearest..=self.farthest).contains(&shift)
    }
}

/// The cost of a series of updates. The fields are compared in order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    /// Steps within which an interpolating receiver leaves the corridor, as it must at a cut between two steps.
    misses: u32,
    updates: u32,
    /// The total distance of the updates from their targets, in sixteenths of a pixel.
    error: u32,
}

/// An update to one value at one step, with the cheapest path found to it.
#[derive(Clone, Copy)]
struct Node {
    cost: Cost,
    from: Option<(usize, i32)>,
}

struct Step {
    /// The shifts that are allowed in every frame of the step.
    values: Corridor,
    /// The index in [`Search::nodes`] of the step's nearest value.
    first_node: usize,
}

pub struct Fit {
    pub shift: Shift,
    /// The depth changes so fast that whole steps cannot follow it.
    pub too_fast: bool,
}

/// `targets` has one entry a frame, and an update can be made every `stride` frames.
pub fn fit(targets: &[ShiftTarget], stride: usize) -> Fit {
    if let Some(shift) = still(targets) {
        return Fit { shift: Shift::Still(shift), too_fast: false };
    }
    let corridors: Vec<Corridor> = targets.iter().map(Corridor::around).collect();
    let mut search = Search { targets, corridors: &corridors, stride, steps: Vec::new(), nodes: Vec::new() };
    let (mut unheld, mut too_fast) = (0, false);
    for frames in corridors.chunks(stride) {
        let held = frames.iter().try_fold(frames[0], |held, frame| held.intersect(*frame));
        unheld = if held.is_some() { 0 } else { unheld + 1 };
        too_fast |= unheld > 1;
        search.add_step(held.unwrap_or(frames[0]));
    }
    Fit { shift: Shift::Moving(search.run()), too_fast }
}

/// One shift for the whole page, in sixteenths, if the target hardly moves.
fn still(targets: &[ShiftTarget]) -> Option<i16> {
    let least = |of: fn(&ShiftTarget) -> f32| targets.iter().map(of).fold(f32::INFINITY, f32::min);
    let (near, far) = (least(|target| target.shift), -least(|target| -target.shift));
    let sixteenths = ((near + far) * 8.0).round().min((least(|target| target.farthest) * 16.0).floor());
    // Beside a moving subregion, and as the page default, only the whole part is signalled.
    let whole = (sixteenths / 16.0).floor() as i32;
    (far - near < 1.0 / 16.0 || targets.iter().all(|target| Corridor::around(target).contains(whole)))
        .then_some(sixteenths as i16)
}

/// A shortest path through the updates that are possible, in time order.
struct Search<'a> {
    targets: &'a [ShiftTarget],
    corridors: &'a [Corridor],
    stride: usize,
    steps: Vec<Step>,
    nodes: Vec<Option<Node>>,
}

impl Search<'_> {
    fn add_step(&mut self, values: Corridor) {
        self.steps.push(Step { values, first_node: self.nodes.len() });
        self.nodes.extend((values.nearest..=values.farthest).map(|_| None));
    }

    fn node(&mut self, step: usize, value: i32) -> &mut Option<Node> {
        let Step { values, first_node } = self.steps[step];
        &mut self.nodes[first_node + (value - values.nearest) as usize]
    }

    fn relax(&mut self, step: usize, value: i32, before: Cost, from: Option<(usize, i32)>) {
        let error = ((value as f32 - self.targets[step * self.stride].shift).abs() * 16.0) as u32;
        let cost = Cost { misses: before.misses, updates: before.updates + 1, error: before.error + error };
        let node = self.node(step, value);
        if node.is_none_or(|known| cost < known.cost) {
            *node = Some(Node { cost, from });
        }
    }

    fn run(mut self) -> Vec<Update> {
        let first = self.steps[0].values;
        (first.nearest..=first.farthest).for_each(|value| self.relax(0, value, Cost::default(), None));
        let holdable = self.holdable_to_end();
        let mut best: Option<(Cost, usize, i32)> = None;
        for (step, holdable) in holdable.into_iter().enumerate() {
            for value in self.steps[step].values.nearest..=self.steps[step].values.farthest {
                let Some(Node { cost, .. }) = *self.node(step, value) else { continue };
                if best.is_some_and(|(best, ..)| best <= cost) {
                    continue;
                }
                if holdable.is_some_and(|values| values.contains(value)) {
                    best = Some((cost, step, value));
                } else {
                    self.relax_successors(step, value, cost);
                }
            }
        }
        let last = best.map(|(_, step, value)| (step, value));
        let path = std::iter::successors(last, |&(step, value)| self.node(step, value).and_then(|node| node.from));
        let mut updates: Vec<_> = path.map(|(step, shift)| Update { step: step as u32, shift: shift as i8 }).collect();
        updates.reverse();
        updates
    }

    /// For each step, the values that can be held from it to the end.
    fn holdable_to_end(&self) -> Vec<Option<Corridor>> {
        let mut holdable: Vec<_> = self.steps.iter().map(|step| Some(step.values)).collect();
        for step in (1..holdable.len()).rev() {
            holdable[step - 1] = holdable[step].and_then(|later| later.intersect(self.steps[step - 1].values));
        }
        holdable
    }

    /// Relaxes the edge to every update that can follow this one. The value must stay allowed until that update, and
    /// the line between the two must pass through the corridor of every frame.
    fn relax_successors(&mut self, from: usize, value: i32, cost: Cost) {
        const ROUNDING: f64 = 1e-9;
        let (mut least_slope, mut most_slope) = (f64::NEG_INFINITY, f64::INFINITY);
        for to in from + 1..self.steps.len().min(from + 1 + MAX_INTERVAL) {
            let frames = (to - from) * self.stride;
            for frame in (frames - self.stride).max(1)..frames {
                let corridor = self.corridors[from * self.stride + frame];
                least_slope = least_slope.max(f64::from(corridor.nearest - value) / frame as f64 - ROUNDING);
                most_slope = most_slope.min(f64::from(corridor.farthest - value) / frame as f64 + ROUNDING);
            }
            let values = self.steps[to].values;
            for next in values.nearest..=values.farthest {
                if (least_slope..=most_slope).contains(&(f64::from(next - value) / frames as f64)) {
                    self.relax(to, next, cost, Some((from, value)));
                } else if to == from + 1 {
                    self.relax(to, next, Cost { misses: cost.misses + 1, ..cost }, Some((from, value)));
                }
            }
            if !values.contains(value) {
                break;
            }
        }
    }
}

#[cfg(test)]
pub mod tests {
    use proptest::prelude::*;

    use super::*;

    /// What a receiver that holds, and one that interpolates, show at a frame.
    pub fn shown(shift: &Shift, frame: usize, stride: usize) -> [f32; 2] {
        let updates = match shift {
            Shift::Still(sixteenths) => return [f32::from(*sixteenths) / 16.0; 2],
            Shift::Moving(updates) => updates,
        };
        let step = frame as f32 / stride as f32;
        let next = updates.partition_point(|update| update.step as f32 <= step);
        let (from, held) = (updates[next - 1].step as f32, f32::from(updates[next - 1].shift));
        let line = |to: &Update| held + (f32::from(to.shift) - held) * (step - from) / (to.step as f32 - from);
        [held, updates.get(next).map_or(held, line)]
    }

    fn targets(shifts: impl IntoIterator<Item = f32>) -> Vec<ShiftTarget> {
        shifts.into_iter().map(|shift| ShiftTarget::authored(shift, 1.0)).collect()
    }

    fn updates(targets: &[ShiftTarget]) -> Vec<(u32, i8)> {
        let Shift::Moving(updates) = fit(targets, 1).shift else { panic!("it moves") };
        updates.iter().map(|update| (update.step, update.shift)).collect()
    }

    #[test]
    fn a_depth_that_stays_is_given_to_a_sixteenth() {
        assert_eq!(fit(&targets([-0.75; 50]), 1).shift, Shift::Still(-12));
    }

    #[test]
    fn a_cut_is_two_updates_one_step_apart() {
        assert_eq!(updates(&targets([[-20.0; 30], [4.0; 30]].concat())), [(0, -20), (29, -20), (30, 4)]);
    }

    #[test]
    fn no_interval_is_longer_than_its_field_allows() {
        let updates = updates(&targets([-20.0; 600].into_iter().chain([4.0])));
        assert_eq!(updates.len(), 5);
        assert!(updates.windows(2).all(|pair| pair[1].0 - pair[0].0 <= 255));
    }

    #[test]
    fn a_depth_that_outruns_the_steps_is_reported() {
        assert!(fit(&targets((0..20).map(|frame| frame as f32 * -3.0)), 2).too_fast);
        assert!(!fit(&targets([[-20.0; 5], [4.0; 5]].concat()), 2).too_fast);
    }

    fn is_right(shift: &Shift, targets: &[ShiftTarget], stride: usize) -> bool {
        let within = |(frame, target): (usize, &ShiftTarget)| {
            let Corridor { nearest, farthest } = Corridor::around(target);
            shown(shift, frame, stride).iter().all(|&s| s > nearest as f32 - 1e-4 && s < farthest as f32 + 1e-4)
        };
        targets.iter().enumerate().all(within)
    }

    /// Tries every choice of updates.
    fn fewest(targets: &[ShiftTarget], chosen: &mut Vec<Update>, step: usize) -> usize {
        let Some(target) = targets.get(step) else {
            return if is_right(&Shift::Moving(chosen.clone()), targets, 1) { chosen.len() } else { usize::MAX };
        };
        let mut least = if step > 0 { fewest(targets, chosen, step + 1) } else { usize::MAX };
        for shift in Corridor::around(target).nearest..=Corridor::around(target).farthest {
            chosen.push(Update { step: step as u32, shift: shift as i8 });
            least = least.min(fewest(targets, chosen, step + 1));
            chosen.pop();
        }
        least
    }

    fn walk(changes: Vec<f32>) -> Vec<ShiftTarget> {
        targets(changes.into_iter().scan(-9.0, |shift, change| Some(*shift + change).inspect(|next| *shift = *next)))
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn both_kinds_of_receiver_stay_within_a_pixel(changes in prop::collection::vec(-0.6f32..0.6, 2..200), stride in 1..3usize) {
            let targets = walk(changes);
            let shift = fit(&targets, stride).shift;
            for (frame, target) in targets.iter().enumerate() {
                prop_assert!(shown(&shift, frame, stride).iter().all(|shown| (shown - target.shift).abs() <= 1.0));
            }
        }

        #[test]
        fn no_choice_of_updates_is_shorter(changes in prop::collection::vec(-1.0f32..0.4, 7)) {
            let targets = walk(changes);
            let count = match fit(&targets, 1).shift {
                Shift::Still(_) => 1,
                Shift::Moving(updates) => updates.len(),
            };
            prop_assert_eq!(count, fewest(&targets, &mut Vec::new(), 0));
        }
    }
}

//! Finds the fewest disparity updates that keep a receiver within tolerance, whether it interpolates or holds.

use super::aim::Aim;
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
    fn around(aim: &Aim) -> Self {
        let farthest = aim.farthest.floor() as i32;
        Self { nearest: (aim.nearest.ceil() as i32).min(farthest), farthest }
    }

    fn meet(self, other: Self) -> Option<Self> {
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
struct Way {
    cost: Cost,
    from: Option<(usize, i32)>,
}

struct Step {
    /// The shifts that are allowed in every frame of the step.
    values: Corridor,
    /// The index in [`Search::nodes`] of the step's nearest value.
    first_way: usize,
}

pub struct Fit {
    pub shift: Shift,
    /// The depth changes so fast that whole steps cannot follow it.
    pub too_fast: bool,
}

/// `targets` has one entry a frame, and an update can be made every `stride` frames.
pub fn fit(aims: &[Aim], stride: usize) -> Fit {
    if let Some(shift) = still(aims) {
        return Fit { shift: Shift::Still(shift), too_fast: false };
    }
    let corridors: Vec<Corridor> = aims.iter().map(Corridor::around).collect();
    let mut search = Search { aims, corridors: &corridors, stride, steps: Vec::new(), ways: Vec::new() };
    let (mut unheld, mut too_fast) = (0, false);
    for frames in corridors.chunks(stride) {
        let held = frames.iter().try_fold(frames[0], |held, frame| held.meet(*frame));
        unheld = if held.is_some() { 0 } else { unheld + 1 };
        too_fast |= unheld > 1;
        search.add_step(held.unwrap_or(frames[0]));
    }
    Fit { shift: Shift::Moving(search.run()), too_fast }
}

/// One shift for the whole page, in sixteenths, if the target hardly moves.
fn still(aims: &[Aim]) -> Option<i16> {
    let least = |of: fn(&Aim) -> f32| aims.iter().map(of).fold(f32::INFINITY, f32::min);
    let (near, far) = (least(|aim| aim.shift), -least(|aim| -aim.shift));
    let sixteenths = ((near + far) * 8.0).round().min((least(|aim| aim.farthest) * 16.0).floor());
    // Beside a moving subregion, and as the page default, only the whole part is signalled.
    let whole = (sixteenths / 16.0).floor() as i32;
    (far - near < 1.0 / 16.0 || aims.iter().all(|aim| Corridor::around(aim).contains(whole)))
        .then_some(sixteenths as i16)
}

/// A shortest path through the updates that are possible, in time order.
struct Search<'a> {
    aims: &'a [Aim],
    corridors: &'a [Corridor],
    stride: usize,
    steps: Vec<Step>,
    ways: Vec<Option<Way>>,
}

impl Search<'_> {
    fn add_step(&mut self, values: Corridor) {
        self.steps.push(Step { values, first_way: self.ways.len() });
        self.ways.extend((values.nearest..=values.farthest).map(|_| None));
    }

    fn way(&mut self, step: usize, value: i32) -> &mut Option<Way> {
        let Step { values, first_way } = self.steps[step];
        &mut self.ways[first_way + (value - values.nearest) as usize]
    }

    fn offer(&mut self, step: usize, value: i32, before: Cost, from: Option<(usize, i32)>) {
        let error = ((value as f32 - self.aims[step * self.stride].shift).abs() * 16.0) as u32;
        let cost = Cost { misses: before.misses, updates: before.updates + 1, error: before.error + error };
        let way = self.way(step, value);
        if way.is_none_or(|known| cost < known.cost) {
            *way = Some(Way { cost, from });
        }
    }

    fn run(mut self) -> Vec<Update> {
        let first = self.steps[0].values;
        (first.nearest..=first.farthest).for_each(|value| self.offer(0, value, Cost::default(), None));
        let lasting = self.lasting_values();
        let mut best: Option<(Cost, usize, i32)> = None;
        for (step, lasting) in lasting.into_iter().enumerate() {
            for value in self.steps[step].values.nearest..=self.steps[step].values.farthest {
                let Some(Way { cost, .. }) = *self.way(step, value) else { continue };
                if best.is_some_and(|(best, ..)| best <= cost) {
                    continue;
                }
                if lasting.is_some_and(|values| values.contains(value)) {
                    best = Some((cost, step, value));
                } else {
                    self.go_on(step, value, cost);
                }
            }
        }
        let last = best.map(|(_, step, value)| (step, value));
        let path = std::iter::successors(last, |&(step, value)| self.way(step, value).and_then(|way| way.from));
        let mut updates: Vec<_> = path.map(|(step, shift)| Update { step: step as u32, shift: shift as i8 }).collect();
        updates.reverse();
        updates
    }

    /// For each step, the values that can be held from it to the end.
    fn lasting_values(&self) -> Vec<Option<Corridor>> {
        let mut lasting: Vec<_> = self.steps.iter().map(|step| Some(step.values)).collect();
        for step in (1..lasting.len()).rev() {
            lasting[step - 1] = lasting[step].and_then(|later| later.meet(self.steps[step - 1].values));
        }
        lasting
    }

    /// Relaxes the edge to every update that can follow this one. The value must stay allowed until that update, and
    /// the line between the two must pass through the corridor of every frame.
    fn go_on(&mut self, from: usize, value: i32, cost: Cost) {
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
                    self.offer(to, next, cost, Some((from, value)));
                } else if to == from + 1 {
                    self.offer(to, next, Cost { misses: cost.misses + 1, ..cost }, Some((from, value)));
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

    fn aims(shifts: impl IntoIterator<Item = f32>) -> Vec<Aim> {
        shifts.into_iter().map(|shift| Aim::authored(shift, 1.0)).collect()
    }

    fn updates(aims: &[Aim]) -> Vec<(u32, i8)> {
        let Shift::Moving(updates) = fit(aims, 1).shift else { panic!("it moves") };
        updates.iter().map(|update| (update.step, update.shift)).collect()
    }

    #[test]
    fn a_depth_that_stays_is_given_to_a_sixteenth() {
        assert_eq!(fit(&aims([-0.75; 50]), 1).shift, Shift::Still(-12));
    }

    #[test]
    fn a_cut_is_two_updates_one_step_apart() {
        assert_eq!(updates(&aims([[-20.0; 30], [4.0; 30]].concat())), [(0, -20), (29, -20), (30, 4)]);
    }

    #[test]
    fn no_interval_is_longer_than_its_field_allows() {
        let updates = updates(&aims([-20.0; 600].into_iter().chain([4.0])));
        assert_eq!(updates.len(), 5);
        assert!(updates.windows(2).all(|pair| pair[1].0 - pair[0].0 <= 255));
    }

    #[test]
    fn a_depth_that_outruns_the_steps_is_reported() {
        assert!(fit(&aims((0..20).map(|frame| frame as f32 * -3.0)), 2).too_fast);
        assert!(!fit(&aims([[-20.0; 5], [4.0; 5]].concat()), 2).too_fast);
    }

    fn is_right(shift: &Shift, aims: &[Aim], stride: usize) -> bool {
        let within = |(frame, aim): (usize, &Aim)| {
            let Corridor { nearest, farthest } = Corridor::around(aim);
            shown(shift, frame, stride).iter().all(|&s| s > nearest as f32 - 1e-4 && s < farthest as f32 + 1e-4)
        };
        aims.iter().enumerate().all(within)
    }

    /// Tries every choice of updates.
    fn fewest(aims: &[Aim], chosen: &mut Vec<Update>, step: usize) -> usize {
        let Some(aim) = aims.get(step) else {
            return if is_right(&Shift::Moving(chosen.clone()), aims, 1) { chosen.len() } else { usize::MAX };
        };
        let mut least = if step > 0 { fewest(aims, chosen, step + 1) } else { usize::MAX };
        for shift in Corridor::around(aim).nearest..=Corridor::around(aim).farthest {
            chosen.push(Update { step: step as u32, shift: shift as i8 });
            least = least.min(fewest(aims, chosen, step + 1));
            chosen.pop();
        }
        least
    }

    fn walk(changes: Vec<f32>) -> Vec<Aim> {
        aims(changes.into_iter().scan(-9.0, |shift, change| Some(*shift + change).inspect(|next| *shift = *next)))
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 64, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn both_kinds_of_receiver_stay_within_a_pixel(changes in prop::collection::vec(-0.6f32..0.6, 2..200), stride in 1..3usize) {
            let aims = walk(changes);
            let shift = fit(&aims, stride).shift;
            for (frame, aim) in aims.iter().enumerate() {
                prop_assert!(shown(&shift, frame, stride).iter().all(|shown| (shown - aim.shift).abs() <= 1.0));
            }
        }

        #[test]
        fn no_choice_of_updates_is_shorter(changes in prop::collection::vec(-1.0f32..0.4, 7)) {
            let aims = walk(changes);
            let count = match fit(&aims, 1).shift {
                Shift::Still(_) => 1,
                Shift::Moving(updates) => updates.len(),
            };
            prop_assert_eq!(count, fewest(&aims, &mut Vec::new(), 0));
        }
    }
}

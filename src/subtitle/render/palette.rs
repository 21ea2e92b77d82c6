//! Chooses a reduced palette for a colour histogram, and finds the nearest entry for a colour.
//!
//! quantizr is not used: it needs RGBA pixels, which indexed images never become, and can make clear pixels visible.

use fearless_simd::{Level, dispatch};

use super::blend;
use crate::base::colour::Rgba;

/// A colour in a space where squared Euclidean distance is proportional to [`blend::distance`].
type Point = [f32; 4];
const ALPHA_SCALE: f32 = 0.866;
const LANES: usize = 8;

#[derive(Clone, Copy)]
struct Sample {
    colour: Rgba,
    point: Point,
    count: f32,
}

/// A sort key for colours, so that images with the same colours get the same palette. Transparent sorts first.
pub fn rank(Rgba([red, green, blue, alpha]): Rgba) -> u32 {
    u32::from_be_bytes([alpha, green, red, blue])
}

/// Chooses at most `colours` entries, the first transparent.
/// `histogram` has each visible colour once, with its pixel count.
pub fn choose(histogram: impl Iterator<Item = (Rgba, u32)>, colours: usize) -> Vec<Rgba> {
    let mut samples: Vec<Sample> =
        histogram.map(|(colour, count)| Sample { colour, point: point(colour), count: count as f32 }).collect();
    let mut palette = vec![Rgba::TRANSPARENT];
    palette.extend(divide(&mut samples, colours - 1).map(Group::entry));
    // Small palettes gain from a few k-means passes, which move each entry to the mean of the colours nearest to it.
    for _ in 0..(64 / colours).saturating_sub(1).min(4) {
        let (nearest, mut groups) = (Nearest::new(&palette), vec![Group::default(); palette.len()]);
        samples.iter().for_each(|sample| groups[usize::from(nearest.to(sample.colour))].add(sample));
        palette.truncate(1);
        palette.extend(groups.into_iter().skip(1).filter(|group| group.count > 0.0).map(Group::entry));
    }
    palette
}

/// Splits the group with the largest squared error at the mean of its widest axis, until there are `most` groups.
fn divide(samples: &mut [Sample], most: usize) -> impl Iterator<Item = Group> {
    fn with_sums(samples: &mut [Sample]) -> (f64, Group, &mut [Sample]) {
        let group = Group::of(samples);
        (group.spread().iter().sum(), group, samples)
    }
    let mut groups = Vec::with_capacity(most);
    groups.extend((!samples.is_empty()).then(|| with_sums(samples)));
    while groups.len() < most {
        let divisible = (0..groups.len()).filter(|&n| groups[n].2.len() > 1);
        let Some(worst) = divisible.reduce(|a, b| if groups[b].0 > groups[a].0 { b } else { a }) else { break };
        let (_, group, samples) = groups.swap_remove(worst);
        let spread = group.spread();
        let axis = (0..4).fold(0, |a, b| if spread[b] > spread[a] { b } else { a });
        let (middle, mut below) = (group.mean()[axis], 0);
        for n in 0..samples.len() {
            let is_below = samples[n].point[axis] < middle;
            samples.swap(below, n);
            below += usize::from(is_below);
        }
        let halves = samples.split_at_mut(below.clamp(1, samples.len() - 1));
        groups.extend(<[_; 2]>::from(halves).map(with_sums));
    }
    groups.into_iter().map(|(_, group, _)| group)
}

#[derive(Clone, Copy, Default)]
struct Group {
    count: f64,
    sums: [f64; 4],
    squares: [f64; 4],
    commonest: Option<Sample>,
}

impl Group {
    fn of(samples: &[Sample]) -> Self {
        let mut group = Self::default();
        samples.iter().for_each(|sample| group.add(sample));
        group
    }

    #[inline]
    fn add(&mut self, sample: &Sample) {
        let count = f64::from(sample.count);
        self.count += count;
        for (axis, value) in sample.point.map(f64::from).into_iter().enumerate() {
            self.sums[axis] += count * value;
            self.squares[axis] += count * value * value;
        }
        if self.commonest.is_none_or(|commonest| sample.count > commonest.count) {
            self.commonest = Some(*sample);
        }
    }

    fn mean(&self) -> Point {
        self.sums.map(|sum| (sum / self.count) as f32)
    }

    /// The squared error along each axis.
    fn spread(&self) -> [f64; 4] {
        std::array::from_fn(|axis| self.squares[axis] - self.sums[axis] * self.sums[axis] / self.count)
    }

    /// The group's palette entry: its mean, unless one colour has over a third of its pixels.
    /// That keeps white text pure and opaque.
    fn entry(self) -> Rgba {
        let flat = self.commonest.filter(|commonest| 3.0 * f64::from(commonest.count) > self.count);
        flat.map(|sample| sample.colour).unwrap_or_else(|| {
            let [red, green, blue, scaled] = self.mean();
            let alpha = scaled / ALPHA_SCALE;
            blend::straighten([red + alpha / 2.0, green + alpha / 2.0, blue + alpha / 2.0, alpha])
        })
    }
}

#[inline]
fn point(colour: Rgba) -> Point {
    let [red, green, blue, alpha] = blend::premultiply(colour);
    [red - alpha / 2.0, green - alpha / 2.0, blue - alpha / 2.0, alpha * ALPHA_SCALE]
}

/// Finds the entry of a palette that looks most like a colour.
pub struct Nearest {
    /// The entries after the transparent one, in SIMD lanes for each axis.
    /// The last entry is repeated to fill the lanes.
    entries: Vec<[[f32; LANES]; 4]>,
    level: Level,
}

impl Nearest {
    pub fn new(palette: &[Rgba]) -> Self {
        let lanes = |entries: &[Rgba]| {
            let points: [Point; LANES] = std::array::from_fn(|n| point(entries[n.min(entries.len() - 1)]));
            std::array::from_fn(|axis| points.map(|point| point[axis]))
        };
        Self { entries: palette[1..].chunks(LANES).map(lanes).collect(), level: Level::new() }
    }

    pub fn to(&self, colour: Rgba) -> u8 {
        // Non-negative floats sort like their bit patterns, so the low byte can hold the index and one `min` finds
        // both.
        let key = |distance: f32, index: u32| distance.to_bits() & !0xFF | index;
        let from = point(colour);
        // A pixel that is at least half opaque never maps to the transparent entry.
        let clear = if colour.alpha() < 128 { from.iter().map(|value| value * value).sum() } else { f32::MAX };
        dispatch!(self.level, _ => {
            let mut best = [key(clear, 0); LANES];
            for (axes, first) in self.entries.iter().zip((1..).step_by(LANES)) {
                for lane in 0..LANES {
                    let apart = |axis: usize| (axes[axis][lane] - from[axis]) * (axes[axis][lane] - from[axis]);
                    let distance = apart(0) + apart(1) + apart(2) + apart(3);
                    best[lane] = best[lane].min(key(distance, (first + lane as u32).min(255)));
                }
            }
            best.into_iter().fold(u32::MAX, u32::min) as u8
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_nearest_entry_is_the_one_that_a_viewer_sees_least_difference_from() {
        let colour = |n: u32| Rgba(n.wrapping_mul(0x9E37_79B1).to_le_bytes());
        for entries in [2, 4, 9, 16, 256] {
            let palette: Vec<Rgba> = (0..entries).map(colour).collect();
            let nearest = Nearest::new(&palette);
            for wanted in (1000..1500).map(colour) {
                let apart = |entry: &Rgba| blend::distance(blend::premultiply(*entry), blend::premultiply(wanted));
                let allowed = &palette[usize::from(wanted.alpha() >= 128)..];
                let least = allowed.iter().map(apart).fold(f32::MAX, f32::min);
                assert!(apart(&palette[usize::from(nearest.to(wanted))]) <= least * 1.001, "{wanted} in {entries}");
            }
        }
    }

    #[test]
    fn a_ramp_is_divided_evenly_and_a_flat_colour_is_kept() {
        let grey = |level: u8| Rgba([level, level, level, 255]);
        let levels = |white: u32| {
            let ramp = (0..=255).map(|level| (grey(level), if level == 255 { white } else { 1 }));
            let mut levels: Vec<u8> = choose(ramp, 5)[1..].iter().map(|entry| entry.0[0]).collect();
            levels.sort_unstable();
            levels
        };
        assert!(levels(1).into_iter().zip([32, 96, 160, 224]).all(|(level, even)| level.abs_diff(even) <= 2));
        assert_eq!(levels(100)[3], 255);
    }
}

//! Block matching. [`plain`] is the reference, and the SIMD kernels give the same results faster.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "aarch64")]
mod neon;
mod plain;

use super::{Plane, Window};

/// Costs are summed over square cells of this many samples a side.
pub const CELL: usize = 8;

/// One row of four cells that lie side by side.
type Line = [u8; 4 * CELL];

/// Four by four cells, copied out of their plane to be compared many times.
#[derive(Clone, Debug, Default)]
#[repr(align(64))]
pub struct Square([Line; 4 * CELL]);

impl Square {
    /// Copies the square whose top-left corner is at `x`, `y`, repeating the plane's edges.
    pub fn copy_from(&mut self, plane: &Plane, x: usize, y: usize) {
        for (line, y) in self.0.iter_mut().zip(y..) {
            match plane.row(y.min(plane.height() - 1))[x..].first_chunk() {
                Some(inside) => *line = *inside,
                None => plane.copy_row(x.cast_signed(), y.cast_signed(), line),
            }
        }
    }
}

/// Each kernel takes the eight rows of four cells, as pairs to compare, and gives the cost of each cell.
trait Kernels: Copy {
    /// Runs `work` with this instruction set enabled.
    fn enable<R>(self, work: impl FnOnce() -> R) -> R;
    fn absolute(self, rows: impl Fn(usize) -> (Line, Line)) -> [u32; 4];
    fn squared(self, rows: impl Fn(usize) -> (Line, Line)) -> [u32; 4];
    /// The means of two and of four lines, with halves rounded up.
    fn mean_of_2(self, lines: [Line; 2]) -> Line;
    fn mean_of_4(self, lines: [Line; 4]) -> Line;
}

/// Compares blocks with one instruction set. Each call dispatches once, so give it as much work as possible.
#[derive(Clone, Copy, Debug)]
pub enum Matcher {
    Plain,
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
}

macro_rules! with_kernels {
    ($matcher:expr, $kernels:ident => $work:expr) => {
        match $matcher {
            Matcher::Plain => with_kernels!(@run plain::Plain, $kernels, $work),
            #[cfg(target_arch = "x86_64")]
            Matcher::Avx2(token) => with_kernels!(@run token, $kernels, $work),
            #[cfg(target_arch = "aarch64")]
            Matcher::Neon(token) => with_kernels!(@run token, $kernels, $work),
        }
    };
    (@run $token:expr, $kernels:ident, $work:expr) => {{
        let $kernels = $token;
        $kernels.enable(#[inline(always)] || $work)
    }};
}

impl Matcher {
    /// The fastest that this processor can run.
    pub fn detect() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = fearless_simd::Level::new().as_avx2() {
            return Self::Avx2(avx2);
        }
        #[cfg(target_arch = "aarch64")]
        if let Some(neon) = fearless_simd::Level::new().as_neon() {
            return Self::Neon(neon);
        }
        Self::Plain
    }

    /// The sum of squared differences between `a` and `b` in each cell of a grid that is `columns` cells wide.
    /// `out` takes them row by row, and its length sets the number of rows. Multiples of 4 columns are fastest.
    pub fn squared_differences(self, a: Window, b: Window, columns: usize, out: &mut [u32]) {
        with_kernels!(self, kernels => grid(kernels, a, b, columns, out));
    }

    /// The squared differences in four by four cells, with `b` moved on by half a sample across, down or both,
    /// by the interpolation of MPEG-2.
    pub fn half_sample_differences(self, a: &Square, b: Window, halves: (bool, bool)) -> [[u32; 4]; 4] {
        with_kernels!(self, kernels => match halves {
            (false, false) => square(kernels, a, b, |b, y| b.load(y)),
            (true, false) => square(kernels, a, b, |b, y| kernels.mean_of_2(side_by_side(b, y))),
            (false, true) => square(kernels, a, b, |b, y| kernels.mean_of_2([b.load(y), b.load(y + 1)])),
            (true, true) => square(kernels, a, b, |b, y| {
                let ([a, b], [c, d]) = (side_by_side(b, y), side_by_side(b, y + 1));
                kernels.mean_of_4([a, b, c, d])
            }),
        })
    }

    /// Slides a row of `N` cells, a multiple of 4, over `reference`, one sample to the right for each entry of `out`,
    /// and gives each cell's sum of absolute differences at each position.
    pub fn slide<const N: usize>(self, cells: Window, reference: Window, out: &mut [[u32; N]]) {
        with_kernels!(self, kernels => {
            for group in 0..N / 4 {
                let x = 4 * group * CELL;
                let lines: [Line; CELL] = std::array::from_fn(|y| cells.moved(x, 0).load(y));
                let length = out.len() + size_of::<Line>() - 1;
                let rows: [&[u8]; CELL] = std::array::from_fn(|y| reference.moved(x, 0).row(y, length));
                for (position, out) in out.iter_mut().enumerate() {
                    let line = |y: usize| *rows[y][position..].first_chunk().expect("the rows are long enough");
                    out.as_chunks_mut().0[group] = kernels.absolute(|y| (lines[y], line(y)));
                }
            }
        });
    }
}

#[inline(always)]
fn grid(kernels: impl Kernels, a: Window, b: Window, columns: usize, out: &mut [u32]) {
    for (row, out) in out.chunks_exact_mut(columns).enumerate() {
        let (groups, rest) = out.as_chunks_mut::<4>();
        let at = |column: usize| (a.moved(column * CELL, row * CELL), b.moved(column * CELL, row * CELL));
        for (group, out) in groups.iter_mut().enumerate() {
            let (a, b) = at(4 * group);
            *out = kernels.squared(|y| (a.load(y), b.load(y)));
        }
        for (column, out) in (4 * groups.len()..).zip(rest) {
            let (a, b) = at(column);
            *out = kernels.squared(|y| (spread([a.load(y); 4]), spread([b.load(y); 4])))[0];
        }
    }
}

#[inline(always)]
fn square(kernels: impl Kernels, a: &Square, b: Window, line: impl Fn(Window, usize) -> Line) -> [[u32; 4]; 4] {
    let mut costs = [[0; 4]; 4];
    for (row, (costs, a)) in costs.iter_mut().zip(a.0.as_chunks::<CELL>().0).enumerate() {
        let b = b.moved(0, row * CELL);
        *costs = kernels.squared(|y| (a[y], line(b, y)));
    }
    costs
}

/// A line, and the one that starts a sample to its right.
#[inline(always)]
fn side_by_side(window: Window, y: usize) -> [Line; 2] {
    let row = window.row(y, 4 * CELL + 1);
    [row.first_chunk(), row.last_chunk()].map(|line| *line.expect("the row is longer than a line"))
}

#[inline(always)]
fn spread(cells: [[u8; CELL]; 4]) -> Line {
    cells.as_flattened().try_into().expect("a line is four cells wide")
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn planes() -> impl Strategy<Value = Plane> {
        let sample = prop_oneof![any::<u8>(), Just(0), Just(255)];
        prop::collection::vec(sample, 100 * 33).prop_map(|noise| Plane::from_fn(100, 33, |x, y| noise[100 * y + x]))
    }

    fn sum(a: Window, b: Window, (width, height): (usize, usize), power: u32) -> u32 {
        let pairs = (0..height).flat_map(|y| a.row(y, width).iter().zip(b.row(y, width)));
        pairs.map(|(a, b)| u32::from(a.abs_diff(*b)).pow(power)).sum()
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 24, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn every_matcher_gives_the_sums_that_it_names(a in planes(), b in planes(), columns in 1..=11usize) {
            let (a, b) = (a.window(3, 0), b.window(1, 1));
            let corners = (0..2 * columns).map(|n| (n % columns * CELL, n / columns * CELL));
            let expected: Vec<u32> = corners.map(|(x, y)| sum(a.moved(x, y), b.moved(x, y), (CELL, CELL), 2)).collect();
            for matcher in [Matcher::Plain, Matcher::detect()] {
                let mut out = vec![1; 2 * columns];
                matcher.squared_differences(a, b, columns, &mut out);
                prop_assert_eq!(&out, &expected);
                let mut slid = vec![[1; 8]; columns];
                matcher.slide(a, b, &mut slid);
                for (n, &cost) in slid.as_flattened().iter().enumerate() {
                    let x = n % 8 * CELL;
                    prop_assert_eq!(cost, sum(a.moved(x, 0), b.moved(x + n / 8, 0), (CELL, CELL), 1));
                }
            }
        }

        #[test]
        fn every_matcher_interpolates_as_mpeg_2_does(a in planes(), b in planes(), across in 0..2usize, down in 0..2usize) {
            let between = Plane::from_fn(32, 32, |x, y| {
                let corners = [(x, y), (x + across, y), (x, y + down), (x + across, y + down)];
                ((corners.map(|(x, y)| u16::from(b.row(y)[x])).iter().sum::<u16>() + 2) / 4) as u8
            });
            let mut expected = [0; 16];
            Matcher::Plain.squared_differences(a.window(0, 0), between.window(0, 0), 4, &mut expected);
            let mut square = Square::default();
            square.copy_from(&a, 0, 0);
            for matcher in [Matcher::Plain, Matcher::detect()] {
                let costs = matcher.half_sample_differences(&square, b.window(0, 0), (across == 1, down == 1));
                prop_assert_eq!(costs.as_flattened(), expected);
            }
        }
    }
}

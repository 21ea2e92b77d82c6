//! The scalar block matching kernels, which are the reference for the SIMD ones.

use super::{CELL, Kernels, Line};

#[derive(Clone, Copy)]
pub struct Plain;

impl Kernels for Plain {
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    fn absolute(self, rows: impl Fn(usize) -> (Line, Line)) -> [u32; 4] {
        sums(rows, |difference| difference)
    }

    fn squared(self, rows: impl Fn(usize) -> (Line, Line)) -> [u32; 4] {
        sums(rows, |difference| difference * difference)
    }

    fn mean_of_2(self, lines: [Line; 2]) -> Line {
        mean(lines)
    }

    fn mean_of_4(self, lines: [Line; 4]) -> Line {
        mean(lines)
    }
}

fn sums(rows: impl Fn(usize) -> (Line, Line), cost: impl Fn(u32) -> u32) -> [u32; 4] {
    let mut sums = [0; 4];
    for (a, b) in (0..CELL).map(rows) {
        for x in 0..a.len() {
            sums[x / CELL] += cost(a[x].abs_diff(b[x]).into());
        }
    }
    sums
}

fn mean<const N: usize>(lines: [Line; N]) -> Line {
    std::array::from_fn(|x| ((lines.iter().map(|line| usize::from(line[x])).sum::<usize>() + N / 2) / N) as u8)
}

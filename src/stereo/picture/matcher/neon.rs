//! The block matching kernels for 64-bit Arm with NEON.

use std::arch::aarch64::*;

use fearless_simd::prelude::*;
use fearless_simd::{Neon, kernel, u8x16, u32x4};

use super::{CELL, Kernels, Line};

impl Kernels for Neon {
    #[inline(always)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        self.vectorize(work)
    }

    #[inline(always)]
    fn absolute(self, rows: impl Fn(usize) -> (Line, Line)) -> [u32; 4] {
        absolute(self, rows)
    }

    #[inline(always)]
    fn squared(self, rows: impl Fn(usize) -> (Line, Line)) -> [u32; 4] {
        squared(self, rows)
    }

    #[inline(always)]
    fn mean_of_2(self, lines: [Line; 2]) -> Line {
        mean_of_2(self, lines)
    }

    #[inline(always)]
    fn mean_of_4(self, lines: [Line; 4]) -> Line {
        mean_of_4(self, lines)
    }
}

/// Two of a line's four cells.
#[inline(always)]
fn load(neon: Neon, line: &Line, half: usize) -> uint8x16_t {
    u8x16::simd_from(neon, line.as_chunks::<16>().0[half]).into()
}

kernel!(
    #[inline(always)]
    fn absolute(neon: Neon, rows: impl Fn(usize) -> (Line, Line)) -> [u32; 4] {
        let mut sums = [vdupq_n_u16(0); 2];
        for y in 0..CELL {
            let (a, b) = rows(y);
            for (half, sum) in sums.iter_mut().enumerate() {
                *sum = vpadalq_u8(*sum, vabdq_u8(load(neon, &a, half), load(neon, &b, half)));
            }
        }
        u32x4::simd_from(neon, vpaddlq_u16(vpaddq_u16(sums[0], sums[1]))).into()
    }
);

kernel!(
    #[inline(always)]
    fn squared(neon: Neon, rows: impl Fn(usize) -> (Line, Line)) -> [u32; 4] {
        let mut sums = [vdupq_n_u32(0); 4];
        for y in 0..CELL {
            let (a, b) = rows(y);
            for half in 0..2 {
                let difference = vabdq_u8(load(neon, &a, half), load(neon, &b, half));
                let low = vget_low_u8(difference);
                sums[2 * half] = vpadalq_u16(sums[2 * half], vmull_u8(low, low));
                sums[2 * half + 1] = vpadalq_u16(sums[2 * half + 1], vmull_high_u8(difference, difference));
            }
        }
        u32x4::simd_from(neon, vpaddq_u32(vpaddq_u32(sums[0], sums[1]), vpaddq_u32(sums[2], sums[3]))).into()
    }
);

#[inline(always)]
fn store(neon: Neon, halves: [uint8x16_t; 2]) -> Line {
    let halves: [[u8; 16]; 2] = halves.map(|half| u8x16::simd_from(neon, half).into());
    halves.as_flattened().try_into().expect("two halves make a line")
}

kernel!(
    #[inline(always)]
    fn mean_of_2(neon: Neon, lines: [Line; 2]) -> Line {
        store(neon, [0, 1].map(|half| vrhaddq_u8(load(neon, &lines[0], half), load(neon, &lines[1], half))))
    }
);

kernel!(
    #[inline(always)]
    fn mean_of_4(neon: Neon, lines: [Line; 4]) -> Line {
        let mean = |half| {
            let [a, b, c, d] = lines.map(|line| load(neon, &line, half));
            let low = vaddq_u16(vaddl_u8(vget_low_u8(a), vget_low_u8(b)), vaddl_u8(vget_low_u8(c), vget_low_u8(d)));
            let high = vaddq_u16(vaddl_high_u8(a, b), vaddl_high_u8(c, d));
            vrshrn_high_n_u16::<2>(vrshrn_n_u16::<2>(low), high)
        };
        store(neon, [mean(0), mean(1)])
    }
);

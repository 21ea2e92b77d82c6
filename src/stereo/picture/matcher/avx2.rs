//! The block matching kernels for x86-64 with AVX2.

use std::arch::x86_64::*;

use fearless_simd::prelude::*;
use fearless_simd::{Avx2, kernel, u8x32, u32x4};

use super::{CELL, Kernels, Line};

impl Kernels for Avx2 {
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

#[inline(always)]
fn load(avx2: Avx2, (a, b): (Line, Line)) -> (__m256i, __m256i) {
    (u8x32::simd_from(avx2, a).into(), u8x32::simd_from(avx2, b).into())
}

kernel!(
    #[inline(always)]
    fn absolute(avx2: Avx2, rows: impl Fn(usize) -> (Line, Line)) -> [u32; 4] {
        let mut sums = _mm256_setzero_si256();
        for y in 0..CELL {
            let (a, b) = load(avx2, rows(y));
            sums = _mm256_add_epi32(sums, _mm256_sad_epu8(a, b));
        }
        let packed = _mm256_permutevar8x32_epi32(sums, _mm256_setr_epi32(0, 2, 4, 6, 0, 0, 0, 0));
        u32x4::simd_from(avx2, _mm256_castsi256_si128(packed)).into()
    }
);

kernel!(
    #[inline(always)]
    fn squared(avx2: Avx2, rows: impl Fn(usize) -> (Line, Line)) -> [u32; 4] {
        let plus_minus = _mm256_set1_epi16(0xFF01u16.cast_signed());
        // Unpacking works within halves of the register: `even` takes cells 0 and 2, `odd` cells 1 and 3.
        let (mut even, mut odd) = (_mm256_setzero_si256(), _mm256_setzero_si256());
        for y in 0..CELL {
            let (a, b) = load(avx2, rows(y));
            let low = _mm256_maddubs_epi16(_mm256_unpacklo_epi8(a, b), plus_minus);
            let high = _mm256_maddubs_epi16(_mm256_unpackhi_epi8(a, b), plus_minus);
            even = _mm256_add_epi32(even, _mm256_madd_epi16(low, low));
            odd = _mm256_add_epi32(odd, _mm256_madd_epi16(high, high));
        }
        let pairs = _mm256_hadd_epi32(even, odd);
        let sums = _mm_hadd_epi32(_mm256_castsi256_si128(pairs), _mm256_extracti128_si256::<1>(pairs));
        u32x4::simd_from(avx2, sums).into()
    }
);

kernel!(
    #[inline(always)]
    fn mean_of_2(avx2: Avx2, lines: [Line; 2]) -> Line {
        let (a, b) = load(avx2, lines.into());
        u8x32::simd_from(avx2, _mm256_avg_epu8(a, b)).into()
    }
);

kernel!(
    #[inline(always)]
    fn mean_of_4(avx2: Avx2, lines: [Line; 4]) -> Line {
        let ((a, b), (c, d)) = (load(avx2, (lines[0], lines[1])), load(avx2, (lines[2], lines[3])));
        let (upper, lower) = (_mm256_avg_epu8(a, b), _mm256_avg_epu8(c, d));
        // The mean of means is one too high where both steps rounded up.
        let first_rounded = _mm256_or_si256(_mm256_xor_si256(a, b), _mm256_xor_si256(c, d));
        let both_rounded = _mm256_and_si256(first_rounded, _mm256_xor_si256(upper, lower));
        let excess = _mm256_and_si256(both_rounded, _mm256_set1_epi8(1));
        u8x32::simd_from(avx2, _mm256_sub_epi8(_mm256_avg_epu8(upper, lower), excess)).into()
    }
);

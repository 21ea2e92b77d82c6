//! Scales planes in integer arithmetic, so that every machine gives the same samples.

use std::ops::Range;

use fearless_simd::{Level, dispatch};

use super::{Area, Plane};

/// Makes `out` half as wide and high as `plane`, rounded up: each sample is the rounded mean of four.
pub fn halve(plane: &Plane, out: &mut Plane) {
    out.reshape(plane.width().div_ceil(2), plane.height().div_ceil(2));
    dispatch!(Level::new(), _ => {
        for y in 0..out.height() {
            halve_rows(plane.row(2 * y), plane.row((2 * y + 1).min(plane.height() - 1)), out.row_mut(y));
        }
    });
}

#[inline(always)]
fn halve_rows(upper: &[u8], lower: &[u8], out: &mut [u8]) {
    let sum = |pair: &[u8; 2]| {
        let both = u16::from_le_bytes(*pair);
        (both & 0xFF) + (both >> 8)
    };
    let ((upper, upper_rest), (lower, lower_rest)) = (upper.as_chunks(), lower.as_chunks());
    for ((out, upper), lower) in out.iter_mut().zip(upper).zip(lower) {
        *out = ((sum(upper) + sum(lower) + 2) >> 2) as u8;
    }
    if let ([a], [b]) = (upper_rest, lower_rest) {
        out[upper.len()] = (u16::from(*a) + u16::from(*b)).div_ceil(2) as u8;
    }
}

/// Centre-aligned bilinear scaling of one area of a plane, with weights in 256ths and one rounding.
/// It suits enlarging; to shrink by more than two, [`halve`] first.
#[derive(Clone, Debug)]
pub struct Scaler {
    source: Area,
    columns: Taps,
    rows: Taps,
}

/// For each new sample: the first of the two old ones around it, and the weight of the second.
#[derive(Clone, Debug)]
struct Taps {
    firsts: Vec<u16>,
    weights: Vec<u16>,
}

impl Scaler {
    pub fn new(source: Area, width: usize, height: usize) -> Self {
        Self { source, columns: taps(source.width, width), rows: taps(source.height, height) }
    }

    pub fn scale(&self, plane: &Plane, out: &mut Plane) {
        self.scale_rows(plane, 0..self.rows.firsts.len(), out);
    }

    /// Gives `out` its full size, but writes only these rows of it.
    pub fn scale_rows(&self, plane: &Plane, rows: Range<usize>, out: &mut Plane) {
        let Area { x, y, width, height } = self.source;
        out.reshape(self.columns.firsts.len(), self.rows.firsts.len());
        if (width, height) == (out.width(), out.height()) {
            return rows.for_each(|row| out.row_mut(row).copy_from_slice(&plane.row(y + row)[x..x + width]));
        }
        dispatch!(Level::new(), _ => self.interpolate(plane, rows, out));
    }

    /// Each source row is scaled horizontally once, and reused for all the output rows next to it.
    #[inline(always)]
    fn interpolate(&self, plane: &Plane, rows: Range<usize>, out: &mut Plane) {
        let mut stretched = [(); 2].map(|()| (None, vec![0; out.width()]));
        let mut pairs = Vec::new();
        for y in rows {
            let first = usize::from(self.rows.firsts[y]);
            let around = [first, (first + 1).min(self.source.height - 1)];
            for row in around {
                let (held, samples) = &mut stretched[row % 2];
                if held.replace(row) != Some(row) {
                    let row = &plane.row(self.source.y + row)[self.source.x..][..self.source.width];
                    self.stretch(row, &mut pairs, samples);
                }
            }
            let [upper, lower] = around.map(|row| &stretched[row % 2].1);
            let mix = |a: u16, b: u16, weight: u16| a * (256 - weight) + b * weight;
            let weight = self.rows.weights[y];
            for ((out, &upper), &lower) in out.row_mut(y).iter_mut().zip(upper).zip(lower) {
                // The high and low bytes are mixed apart, which keeps every product within 16 bits.
                let (high, low) = (mix(upper >> 8, lower >> 8, weight), mix(upper & 0xFF, lower & 0xFF, weight));
                *out = ((high + (low >> 8) + 128) >> 8) as u8;
            }
        }
    }

    /// Fetches both neighbours of each sample as one number, so that the arithmetic can be vectorised.
    #[inline(always)]
    fn stretch(&self, row: &[u8], pairs: &mut Vec<u16>, out: &mut [u16]) {
        pairs.clear();
        pairs.extend(row.iter().zip(&row[1..]).map(|(&first, &second)| u16::from_le_bytes([first, second])));
        pairs.push(row[row.len() - 1].into());
        for (out, &first) in out.iter_mut().zip(&self.columns.firsts) {
            *out = pairs[usize::from(first)];
        }
        for (out, &weight) in out.iter_mut().zip(&self.columns.weights) {
            *out = (*out & 0xFF) * (256 - weight) + (*out >> 8) * weight;
        }
    }
}

fn taps(from: usize, to: usize) -> Taps {
    let (from, to) = (from as i64, to as i64);
    // (n + 1/2) * from / to - 1/2, to the nearest 256th.
    let positions = (0..to).map(|n| (((2 * n + 1) * from * 256 + to) / (2 * to) - 128).clamp(0, (from - 1) * 256));
    let (firsts, weights) = positions.map(|position| ((position >> 8) as u16, (position & 255) as u16)).unzip();
    Taps { firsts, weights }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn doubling_puts_samples_a_quarter_of_the_way_between_their_neighbours() {
        let plane =
            Plane::from_fn(4, 4, |x, y| if x == 0 || y % 3 == 0 { 255 } else { (40 * x + 100 * y - 140) as u8 });
        let mut out = Plane::default();
        Scaler::new(Area { x: 1, y: 1, width: 2, height: 2 }, 4, 4).scale(&plane, &mut out);
        assert_eq!(out.samples(), [0, 10, 30, 40, 25, 35, 55, 65, 75, 85, 105, 115, 100, 110, 130, 140]);
    }

    #[test]
    fn halving_rounds_and_keeps_an_odd_edge() {
        let mut out = Plane::default();
        halve(&Plane::from_fn(3, 3, |x, y| (x + 10 * y) as u8), &mut out);
        assert_eq!((out.width(), out.samples()), (2, &[6, 7, 21, 22][..]));
    }
}

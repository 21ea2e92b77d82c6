//! Resampling with a Catmull-Rom filter, widened when shrinking so that no thin stroke is lost.

use std::ops::Range;

use crate::subtitle::render::blend::{self, Premultiplied};
use crate::subtitle::render::geometry::Rect;
use crate::subtitle::render::raster::Raster;

/// The filter rings faintly around an edge. Alpha below this is made clear, so that the ink does not spread.
const FAINT: f32 = 4.0;

/// Where `part` of `from` goes when all of `from` is stretched over `to`.
pub fn project(part: Rect, from: Rect, to: Rect) -> Rect {
    let x = |x: i32| f64::from(to.left) + f64::from(x - from.left) * f64::from(to.width()) / f64::from(from.width());
    let y = |y: i32| f64::from(to.top) + f64::from(y - from.top) * f64::from(to.height()) / f64::from(from.height());
    Rect {
        left: x(part.left).floor() as i32,
        top: y(part.top).floor() as i32,
        right: x(part.right).ceil() as i32,
        bottom: y(part.bottom).ceil() as i32,
    }
}

/// Scales `source`, which lies at the origin, to `target`.
/// Only the pixels inside `clip` that `ink` affects are computed.
pub fn resample(source: &Raster, ink: Rect, target: Rect, clip: Rect) -> Raster {
    let rect = project(ink.grown(1, 1), source.rect, target).grown(1, 1).intersection(target).intersection(clip);
    let mut scaled = Raster::clear(rect);
    let column = |x| taps(x - target.left, target.width(), source.rect.width(), ink.left..ink.right);
    let columns: Vec<Vec<(i32, f32)>> = (rect.left..rect.right).map(column).collect();
    let mut line: Vec<Premultiplied> = vec![[0.0; 4]; ink.size().0];
    for (row, y) in rect.rows_of(rect).zip(rect.top..) {
        line.fill([0.0; 4]);
        for (from, weight) in taps(y - target.top, target.height(), source.rect.height(), ink.top..ink.bottom) {
            let pixels = &source.pixels[source.rect.index(ink.left, from)..];
            for (sum, pixel) in line.iter_mut().zip(pixels).filter(|(_, pixel)| pixel.alpha() > 0) {
                add(sum, blend::premultiply(*pixel), weight);
            }
        }
        for (pixel, taps) in scaled.pixels[row].iter_mut().zip(&columns) {
            let mut sum = [0.0; 4];
            taps.iter().for_each(|(from, weight)| add(&mut sum, line[(from - ink.left) as usize], *weight));
            if sum[3] >= FAINT {
                *pixel = blend::straighten(sum);
            }
        }
    }
    scaled
}

fn add(sum: &mut Premultiplied, colour: Premultiplied, weight: f32) {
    *sum = std::array::from_fn(|i| sum[i] + colour[i] * weight);
}

/// The filter taps of output sample `index`: the source samples within `inked`, with their weights.
fn taps(index: i32, to: i32, from: i32, inked: Range<i32>) -> Vec<(i32, f32)> {
    let ratio = from as f32 / to as f32;
    let (centre, spread) = ((index as f32 + 0.5) * ratio - 0.5, ratio.max(1.0));
    let reach = ((centre - 2.0 * spread).ceil() as i32).max(0)..=((centre + 2.0 * spread) as i32).min(from - 1);
    let weighted = reach.map(|at| (at, catmull_rom((at as f32 - centre).abs() / spread)));
    let total: f32 = weighted.clone().map(|(_, weight)| weight).sum();
    weighted
        .filter(|(at, weight)| inked.contains(at) && *weight != 0.0)
        .map(|(at, weight)| (at, weight / total))
        .collect()
}

fn catmull_rom(x: f32) -> f32 {
    if x < 1.0 { (1.5 * x - 2.5) * x * x + 1.0 } else { ((-0.5 * x + 2.5) * x - 4.0) * x + 2.0 }
}

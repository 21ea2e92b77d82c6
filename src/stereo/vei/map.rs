//! Draws a frame's modes and vectors as a PNG for inspection.

use super::syntax::{Mode, Partition, Unit, Vector};
use crate::stereo::picture::{Area, Plane};

type Rgb = [u8; 3];

const M_TINT: Rgb = [255, 120, 0];
const S_TINT: Rgb = [0, 110, 255];
const PEL_TINT: Rgb = [255, 0, 200];
const STROKE: Rgb = [255, 255, 255];

/// A PNG of the units over `luma`: H mode grey, M mode orange, S mode blue, level 0 magenta.
/// A stroke from the centre of a unit shows its vector, scaled so that the longest has 24 pixels.
pub fn draw(partition: &Partition, luma: &Plane) -> Vec<u8> {
    let mut canvas = Plane::from_fn(luma.width(), luma.height(), |x, y| [luma.row(y)[x]; 3]);
    let leaves = partition.leaves();
    for &(unit, mode) in &leaves {
        shade(&mut canvas, unit, mode);
    }
    let vectors = leaves.iter().filter_map(|&(unit, mode)| Some((unit, mode.vector()?)));
    let longest = vectors.clone().map(|(_, Vector { h, v })| h.unsigned_abs().max(v.unsigned_abs())).max();
    for (unit, vector) in vectors.filter(|(unit, _)| unit.level >= 4) {
        stroke(&mut canvas, unit, vector, longest.unwrap_or(0).max(48));
    }
    to_png(&canvas).expect("a picture of a valid size can be written to memory")
}

fn shade(canvas: &mut Plane<Rgb>, unit: Unit, mode: Mode) {
    let tint = match mode {
        Mode::H => None,
        Mode::M(_) => Some(M_TINT),
        Mode::S(_) => Some(S_TINT),
        Mode::Pel(_) => Some(PEL_TINT),
    };
    let Area { x, y, width, height } = unit.area((canvas.width(), canvas.height()));
    for row in 0..height {
        for (column, pixel) in canvas.row_mut(y + row)[x..x + width].iter_mut().enumerate() {
            let is_border = unit.level >= 2 && (row == 0 || column == 0);
            let tinted = tint.map_or(*pixel, |tint| std::array::from_fn(|n| pixel[n].midpoint(tint[n])));
            *pixel = tinted.map(|value| if is_border { value / 3 } else { value });
        }
    }
}

fn stroke(canvas: &mut Plane<Rgb>, unit: Unit, vector: Vector, longest: u16) {
    for step in 0..=24 {
        let along = |start: usize, component: i16| {
            (start + unit.size() / 2).wrapping_add_signed(isize::from(component) * step / longest as isize)
        };
        let (x, y) = (along(unit.x, vector.h), along(unit.y, vector.v));
        if x < canvas.width() && y < canvas.height() {
            canvas.row_mut(y)[x] = STROKE;
        }
    }
}

fn to_png(canvas: &Plane<Rgb>) -> Result<Vec<u8>, png::EncodingError> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, canvas.width() as u32, canvas.height() as u32);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(canvas.samples().as_flattened())?;
    writer.finish()?;
    Ok(bytes)
}

//! Reconstructs pixels from a frame's modes and vectors, A/104-5 annex C.

use super::syntax::{Mode, Partition, Vector};
use crate::stereo::picture::{Area, Frame, Plane};

/// The side of the largest unit.
const LONGEST_ROW: usize = 128;

/// Turns the enlarged view in `picture` into the enhanced one.
pub fn enhance(partition: &Partition, main: &Frame, picture: &mut Frame) {
    for (unit, mode) in partition.leaves() {
        match mode {
            Mode::H => {}
            Mode::Pel(value) => picture.luma.row_mut(unit.y)[unit.x] = value,
            Mode::M(vector) | Mode::S(vector) => {
                let Area { x, y, width, height } = unit.area(partition.size());
                fill(&main.luma, Area { x, y, width, height }, vector, &mut picture.luma);
                let area = Area { x: x / 2, y: y / 2, width: width.div_ceil(2), height: height.div_ceil(2) };
                // The chroma vector is halved towards zero, as in MPEG-2.
                let vector = Vector { h: vector.h / 2, v: vector.v / 2 };
                main.chroma.iter().zip(&mut picture.chroma).for_each(|(main, out)| fill(main, area, vector, out));
            }
        }
    }
}

/// Fill_PU_with_IVV. A whole-pixel component counts each of its samples twice, so one sum serves every case.
fn fill(main: &Plane, area: Area, Vector { h, v }: Vector, out: &mut Plane) {
    let (left, top) = (area.x.cast_signed() + isize::from(h >> 1), area.y.cast_signed() + isize::from(v >> 1));
    let (mut upper, mut lower) = ([0; LONGEST_ROW + 1], [0; LONGEST_ROW + 1]);
    let (upper, lower) = (&mut upper[..=area.width], &mut lower[..=area.width]);
    let across = usize::from(h & 1 == 1);
    for (y, from) in (area.y..area.y + area.height).zip(top..) {
        main.copy_row(left, from, upper);
        main.copy_row(left, from + isize::from(v & 1), lower);
        let corners = upper.iter().zip(&upper[across..]).zip(lower.iter().zip(&lower[across..]));
        for (out, ((&a, &b), (&c, &d))) in out.row_mut(y)[area.x..][..area.width].iter_mut().zip(corners) {
            *out = ((u16::from(a) + u16::from(b) + u16::from(c) + u16::from(d) + 2) >> 2) as u8;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::syntax::{Levels, Unit};
    use super::*;

    fn enhanced(unit: Unit, mode: Mode) -> Frame {
        let ramp = |side| Plane::from_fn(side, side, |x, y| (11 * x + 20 * y) as u8);
        let main = Frame { luma: ramp(7), chroma: [ramp(4), ramp(4)] };
        let mut picture = Frame::default();
        picture.reshape(7, 7);
        let mut partition = Partition::new((7, 7), Levels { lpu: 3, spu: 0 });
        Unit::grid((7, 7), unit.level).for_each(|other| partition.set(other, Mode::H));
        partition.set(unit, mode);
        enhance(&partition, &main, &mut picture);
        picture
    }

    #[test]
    fn half_pixels_round_up_and_edges_repeat() {
        let row = |h, v| enhanced(Unit { x: 0, y: 0, level: 2 }, Mode::M(Vector { h, v })).luma.row(0).to_vec();
        assert_eq!(row(2, 2), [31, 42, 53, 64, 0, 0, 0]);
        assert_eq!(row(-3, 0), [0, 0, 6, 17, 0, 0, 0]);
        assert_eq!(row(1, 1), [16, 27, 38, 49, 0, 0, 0]);
        assert_eq!(row(i16::MAX, i16::MIN), [66, 66, 66, 66, 0, 0, 0]);
    }

    #[test]
    fn chroma_follows_with_the_vector_halved_towards_zero() {
        let picture = enhanced(Unit { x: 4, y: 4, level: 2 }, Mode::S(Vector { h: -3, v: -1 }));
        for plane in picture.chroma {
            assert_eq!([plane.row(1), plane.row(2), plane.row(3)], [[0, 0, 0, 0], [0, 0, 57, 68], [0, 0, 77, 88]]);
        }
    }

    #[test]
    fn level_0_sets_luma_only() {
        let picture = enhanced(Unit { x: 2, y: 0, level: 0 }, Mode::Pel(200));
        assert_eq!((picture.luma.row(0), picture.chroma[0].row(0)), (&[0, 0, 200, 0, 0, 0, 0][..], &[0; 4][..]));
    }
}

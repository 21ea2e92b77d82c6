//! Draws a page instance for one eye or both (§7.2.7).

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::picture::{mix, over};
use super::{Motion, PageInstance, Picture, ShownRegion};
use crate::base::colour::Rgba;
use crate::base::time::Pts;

/// How to show a page that may have depth.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, utoipa::ToSchema)]
#[schema(as = SubtitleView)]
#[serde(rename_all = "lowercase")]
pub enum View {
    /// As a 2D receiver shows it
    #[default]
    #[serde(rename = "2d")]
    Flat,
    /// The left eye's picture
    Left,
    /// The right eye's picture
    Right,
    /// Side by side, each eye at half the width
    Sbs,
    /// Top and bottom, each eye at half the height
    Tab,
    /// For red and cyan glasses, on grey
    Anaglyph,
}

/// An anaglyph has no one alpha for both eyes, so it needs a background.
const ANAGLYPH_GREY: Rgba = Rgba::opaque(96, 96, 96);

impl PageInstance {
    /// The whole display, with the shifts that hold at `time`.
    pub fn draw(&self, time: Pts, view: View, motion: Motion) -> Picture {
        // A positive shift moves the left view to the left and the right view to the right.
        let (left, right) = (|| self.draw_eye(time, motion, -1.0), || self.draw_eye(time, motion, 1.0));
        let packed = |across: usize, down: usize| {
            let (mut picture, first) = (self.empty_picture(), left().shrunk(across, down));
            picture.paste(&first, 0, 0);
            picture.paste(&right().shrunk(across, down), first.width * (across - 1), first.height * (down - 1));
            picture
        };
        match view {
            View::Flat => {
                let mut picture = self.empty_picture();
                self.regions.iter().for_each(|region| self.lay(&mut picture, region, &(0..region.width), 0.0));
                picture
            }
            View::Left => left(),
            View::Right => right(),
            View::Sbs => packed(2, 1),
            View::Tab => packed(1, 2),
            View::Anaglyph => anaglyph(&left(), right()),
        }
    }

    fn empty_picture(&self) -> Picture {
        Picture::transparent(self.display.width.into(), self.display.height.into())
    }

    fn draw_eye(&self, time: Pts, motion: Motion, direction: f32) -> Picture {
        let subregions = self.regions.iter().flat_map(|region| region.subregions.iter().map(move |sub| (region, sub)));
        let mut layers: Vec<_> = subregions.map(|(region, sub)| (sub.shift.at(time, motion), region, sub)).collect();
        // Subregions are drawn farthest first, so that nearer ones cover them.
        layers.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut picture = self.empty_picture();
        for (shift, region, subregion) in layers {
            self.lay(&mut picture, region, &subregion.columns, shift * direction);
        }
        picture
    }

    /// Lays some columns of a region over the picture, `offset` pixels to the right of their place.
    fn lay(&self, picture: &mut Picture, region: &ShownRegion, columns: &Range<u16>, offset: f32) {
        let (window, fraction) = (self.display.area(), offset - offset.floor());
        let left = window.x as isize + region.x as isize + columns.start as isize + offset.floor() as isize;
        let lines = picture.pixels.chunks_mut(picture.width).skip(usize::from(window.y) + usize::from(region.y));
        for (line, row) in lines.zip(region.pixels.chunks(region.width.into())) {
            let row = &row[columns.start.into()..columns.end.into()];
            let colour = |x: usize| row.get(x).map_or(Rgba::TRANSPARENT, |&entry| region.palette[usize::from(entry)]).0;
            let targets = line.iter_mut().skip(left.max(0).cast_unsigned());
            for (x, target) in (left.min(0).unsigned_abs()..=row.len()).zip(targets) {
                let (here, before) = (colour(x), colour(x.wrapping_sub(1)));
                let is_whole = fraction == 0.0 || here == before;
                *target =
                    over(if is_whole { here } else { mix([(here, 1.0 - fraction), (before, fraction)]) }, *target);
            }
        }
    }
}

/// Red carries the left eye's brightness, so that a colour without red still reaches that eye.
fn anaglyph(left: &Picture, mut right: Picture) -> Picture {
    for (pixel, &left) in right.pixels.iter_mut().zip(&left.pixels) {
        let [red, green, blue, _] = over(left, ANAGLYPH_GREY.0);
        *pixel = over(*pixel, ANAGLYPH_GREY.0);
        pixel[0] = ((77 * u32::from(red) + 150 * u32::from(green) + 29 * u32::from(blue)) >> 8) as u8;
    }
    right
}

//! RGBA rasters, for compositing and scaling.

use super::blend;
use super::geometry::Rect;
use crate::base::colour::Rgba;
use crate::subtitle::page::Bitmap;

pub struct Raster {
    pub rect: Rect,
    /// Row by row. Every clear pixel is [`Rgba::TRANSPARENT`].
    pub pixels: Vec<Rgba>,
}

impl Raster {
    pub fn clear(rect: Rect) -> Self {
        Self { rect, pixels: vec![Rgba::TRANSPARENT; rect.area()] }
    }

    /// Puts a bitmap in front of what is there. `place` lies inside the raster.
    pub fn draw(&mut self, bitmap: &Bitmap, place: Rect) {
        for (indices, row) in bitmap.rows().zip(self.rect.rows_of(place)) {
            for (index, pixel) in indices.iter().zip(&mut self.pixels[row]) {
                match bitmap.palette[usize::from(*index)] {
                    colour if colour.alpha() == 0 => {}
                    colour if colour.alpha() == 255 || pixel.alpha() == 0 => *pixel = colour,
                    colour => *pixel = blend::over(colour, *pixel),
                }
            }
        }
    }

    /// The visible part of each row, from the top.
    pub fn inked_rows(&self) -> impl Iterator<Item = Rect> {
        let rows = self.rect.rows_of(self.rect).map(|row| &self.pixels[row]);
        rows.zip(self.rect.top..).filter_map(|(row, y)| {
            let first = row.iter().position(|pixel| pixel.alpha() > 0)?;
            let last = row.iter().rposition(|pixel| pixel.alpha() > 0)?;
            Some(Rect::new(self.rect.left + first as i32, y, (last + 1 - first) as i32, 1))
        })
    }

    #[cfg(test)]
    pub fn ink(&self) -> Rect {
        Rect::around(self.inked_rows())
    }
}

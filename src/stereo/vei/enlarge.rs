//! Scales the mobile view up to the size of the main view, A/104-5 annex A.

use crate::stereo::picture::{Area, Format, Frame, Scaler};

#[derive(Clone, Debug)]
pub struct Enlarger {
    luma: Scaler,
    chroma: Scaler,
}

impl Enlarger {
    /// `luma` is the mobile view without its bars.
    pub fn new(luma: Area, main: &Format) -> Self {
        let chroma =
            Area { x: luma.x / 2, y: luma.y / 2, width: luma.width.div_ceil(2), height: luma.height.div_ceil(2) };
        Self {
            luma: Scaler::new(luma, main.width, main.height),
            chroma: Scaler::new(chroma, main.width.div_ceil(2), main.height.div_ceil(2)),
        }
    }

    pub fn luma(&self) -> &Scaler {
        &self.luma
    }

    pub fn frame(&self, mobile: &Frame, out: &mut Frame) {
        self.luma.scale(&mobile.luma, &mut out.luma);
        mobile.chroma.iter().zip(&mut out.chroma).for_each(|(plane, out)| self.chroma.scale(plane, out));
    }
}

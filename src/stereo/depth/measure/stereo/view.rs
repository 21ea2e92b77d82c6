//! Prepares one view for matching: scales it to a standard size, and takes horizontal gradients of its luma.

use fearless_simd::{Level, dispatch};

use crate::stereo::picture::{Area, Plane, Scaler};

/// At this width a pixel of disparity is a pixel of shift for each view of a picture 1920 wide.
pub const WIDTH: usize = 960;
const HEIGHT: usize = 540;

/// Blank columns on both sides, so that the search can run past the picture's edges.
pub const BORDER: usize = 128;

/// Gradients are clamped to this, so that one hard edge does not outweigh the texture around it.
const STRONGEST: i16 = 24;

pub struct View {
    area: Area,
    /// Samples of the source that are averaged into one, across and down.
    factors: (usize, usize),
    scaler: Scaler,
    shrunk: Plane,
    pub luma: Plane,
    /// Gradients ignore a brightness offset between the views, and are zero on horizontal edges, which match anywhere.
    pub gradients: Plane,
}

impl View {
    pub fn new(area: Area) -> Self {
        let factors = ((area.width / WIDTH).max(1), ((area.height + HEIGHT / 3) / HEIGHT).max(1));
        let shrunk = Area::sized(area.width / factors.0, area.height / factors.1);
        let gradients = Plane::filled(WIDTH + 2 * BORDER, HEIGHT, 128);
        let (shrunk, scaler) = (Plane::filled(shrunk.width, shrunk.height, 0), Scaler::new(shrunk, WIDTH, HEIGHT));
        Self { area, factors, scaler, shrunk, luma: Plane::default(), gradients }
    }

    pub fn load(&mut self, picture: &Plane) {
        dispatch!(Level::new(), _ => self.shrink(picture));
        self.scaler.scale(&self.shrunk, &mut self.luma);
        dispatch!(Level::new(), _ => self.differentiate());
    }

    #[inline(always)]
    fn shrink(&mut self, picture: &Plane) {
        let (Area { x, y, width, .. }, (across, down)) = (self.area, self.factors);
        let reciprocal = 0xFFFF / (across * down) as u32 + 1;
        let mean = |sum: u16| ((u32::from(sum) * reciprocal) >> 16) as u8;
        let mut sums = vec![0u16; width];
        for row in 0..self.shrunk.height() {
            sums.fill(0);
            for line in 0..down {
                let samples = &picture.row(y + row * down + line)[x..];
                sums.iter_mut().zip(samples).for_each(|(sum, sample)| *sum += u16::from(*sample));
            }
            let out = self.shrunk.row_mut(row).iter_mut();
            match across {
                1 => out.zip(&sums).for_each(|(out, sum)| *out = mean(*sum)),
                2 => out.zip(sums.as_chunks::<2>().0).for_each(|(out, [a, b])| *out = mean(a + b)),
                _ => out.zip(sums.chunks_exact(across)).for_each(|(out, sums)| *out = mean(sums.iter().sum())),
            }
        }
    }

    /// Sobel's operator.
    #[inline(always)]
    fn differentiate(&mut self) {
        let mut smooth = [0i16; WIDTH];
        for y in 0..HEIGHT {
            let [above, row, below] = [y.saturating_sub(1), y, (y + 1).min(HEIGHT - 1)].map(|y| self.luma.row(y));
            for (((sum, above), row), below) in smooth.iter_mut().zip(above).zip(row).zip(below) {
                *sum = i16::from(*above) + 2 * i16::from(*row) + i16::from(*below);
            }
            for ((out, left), right) in
                self.gradients.row_mut(y)[BORDER + 1..].iter_mut().zip(&smooth).zip(&smooth[2..])
            {
                *out = (128 + (right - left).clamp(-STRONGEST, STRONGEST)) as u8;
            }
        }
    }
}

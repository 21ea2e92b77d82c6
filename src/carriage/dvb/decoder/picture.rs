//! An RGBA picture of the display, with scaling, blending and PNG output.

use crate::base::colour::Rgba;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Picture {
    pub width: usize,
    pub height: usize,
    /// As in [`Rgba`], row by row.
    pub pixels: Vec<[u8; 4]>,
}

impl Picture {
    pub(super) fn transparent(width: usize, height: usize) -> Self {
        Self { width, height, pixels: vec![Rgba::TRANSPARENT.0; width * height] }
    }

    /// Each pixel is the mean of a block of `across` by `down`.
    #[must_use]
    pub fn shrunk(&self, across: usize, down: usize) -> Self {
        let mut small = Self::transparent(self.width.div_ceil(across), self.height.div_ceil(down));
        for (rows, out) in self.pixels.chunks(self.width * down).zip(small.pixels.chunks_mut(small.width)) {
            if rows.iter().all(|pixel| pixel[3] == 0) {
                continue;
            }
            for (x, out) in out.iter_mut().enumerate() {
                let block = rows.chunks(self.width).flat_map(|row| row[x * across..].iter().take(across));
                *out = mix(block.map(|&pixel| (pixel, 1.0 / (across * down) as f32)));
            }
        }
        small
    }

    /// Copies `other` in, as far as it fits.
    pub(super) fn paste(&mut self, other: &Self, x: usize, y: usize) {
        for (row, from) in self.pixels.chunks_mut(self.width).skip(y).zip(other.pixels.chunks(other.width)) {
            row.iter_mut().skip(x).zip(from).for_each(|(pixel, from)| *pixel = *from);
        }
    }

    pub fn to_png(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.width as u32, self.height as u32);
        encoder.set_color(png::ColorType::Rgba);
        encoder.set_compression(png::Compression::Fast);
        let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(self.pixels.as_flattened()));
        written.expect("the picture is not empty, and writing to memory does not fail");
        bytes
    }
}

/// The weighted sum of colours, each also weighted by its alpha.
pub(super) fn mix(parts: impl IntoIterator<Item = ([u8; 4], f32)>) -> [u8; 4] {
    let (mut sums, mut alpha) = ([0.0; 3], 0.0);
    for (colour, weight) in parts {
        let cover = weight * f32::from(colour[3]);
        sums.iter_mut().zip(colour).for_each(|(sum, value)| *sum += cover * f32::from(value));
        alpha += cover;
    }
    if alpha < 0.5 {
        return Rgba::TRANSPARENT.0;
    }
    [sums[0] / alpha, sums[1] / alpha, sums[2] / alpha, alpha].map(|value| (value + 0.5) as u8)
}

pub(super) fn over(top: [u8; 4], under: [u8; 4]) -> [u8; 4] {
    match (top[3], under[3]) {
        (0, _) => under,
        (255, _) | (_, 0) => top,
        (alpha, _) => mix([(top, 1.0), (under, 1.0 - f32::from(alpha) / 255.0)]),
    }
}

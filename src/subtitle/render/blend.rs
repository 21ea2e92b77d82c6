//! Colour blending with premultiplied alpha, so that the colour of a transparent pixel never shows.

use crate::base::colour::Rgba;

/// Red, green, blue and alpha, each from 0 to 255.
pub type Premultiplied = [f32; 4];

pub fn premultiply(Rgba([red, green, blue, alpha]): Rgba) -> Premultiplied {
    let opacity = f32::from(alpha) / 255.0;
    [f32::from(red) * opacity, f32::from(green) * opacity, f32::from(blue) * opacity, f32::from(alpha)]
}

pub fn straighten([red, green, blue, alpha]: Premultiplied) -> Rgba {
    if alpha < 0.5 {
        return Rgba::TRANSPARENT;
    }
    let gain = 255.0 / alpha;
    Rgba([red * gain, green * gain, blue * gain, alpha].map(|value| (value + 0.5) as u8))
}

pub fn over(top: Rgba, under: Rgba) -> Rgba {
    let (top, under) = (premultiply(top), premultiply(under));
    straighten(std::array::from_fn(|i| top[i] + under[i] * (1.0 - top[3] / 255.0)))
}

pub fn mix(from: Rgba, to: Rgba, share: f32) -> Rgba {
    let (from, to) = (premultiply(from), premultiply(to));
    straighten(std::array::from_fn(|i| from[i] + (to[i] - from[i]) * share))
}

/// The squared difference between two colours, summed over a black and a white background.
pub fn distance(a: Premultiplied, b: Premultiplied) -> f32 {
    let alpha = a[3] - b[3];
    (0..3).map(|i| a[i] - b[i]).map(|colour| colour * colour + (colour - alpha) * (colour - alpha)).sum()
}

/// Whether the colour is too dark to see against black.
pub fn is_dark(Rgba([red, green, blue, _]): Rgba) -> bool {
    red.max(green).max(blue) < 80
}

//! Reduces the colours of a page that would otherwise be late.

use crate::base::colour::Rgba;
use crate::subtitle::page::Bitmap;

/// Keeps a quarter of the entries in use, at least four, and entry 0 among them. The palette itself is unchanged.
pub(super) fn fewer_colours(bitmap: &Bitmap) -> Bitmap {
    let mut counts = [0u64; 256];
    bitmap.pixels.iter().for_each(|&pixel| counts[usize::from(pixel)] += 1);
    let used: Vec<usize> = (0..bitmap.palette.len()).filter(|&entry| counts[entry] > 0).collect();
    let apart = |a: usize, b: usize| distance(bitmap.palette[a], bitmap.palette[b]);

    let mut nearest = [0; 256];
    let mut error = [0; 256];
    used.iter().for_each(|&entry| error[entry] = apart(entry, 0));
    for _ in 1..(used.len() / 4).clamp(4, 16) {
        // Frequent colours first, so that the fill and the outline of text stay exact.
        let Some(&kept) = used.iter().max_by_key(|&&entry| counts[entry] * error[entry].isqrt()) else { break };
        for &entry in &used {
            if apart(entry, kept) < error[entry] {
                (nearest[entry], error[entry]) = (kept as u8, apart(entry, kept));
            }
        }
    }
    let pixels = bitmap.pixels.iter().map(|&pixel| nearest[usize::from(pixel)]).collect();
    Bitmap { width: bitmap.width, height: bitmap.height, pixels, palette: bitmap.palette.clone(), zlib: None }
}

/// The squared distance between two colours, premultiplied by alpha.
fn distance(a: Rgba, b: Rgba) -> u64 {
    let premultiplied = |Rgba([red, green, blue, alpha]): Rgba| {
        [red, green, blue, 255].map(|value| u64::from(value) * u64::from(alpha) / 255)
    };
    premultiplied(a).into_iter().zip(premultiplied(b)).map(|(a, b)| a.abs_diff(b).pow(2)).sum()
}

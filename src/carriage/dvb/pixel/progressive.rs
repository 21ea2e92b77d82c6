//! The data of a progressive_pixel_block, §7.2.5.3: scan lines of a byte a pixel, filtered and compressed as in PNG.

use std::io::{Read, Write};

use flate2::Compression;
use flate2::read::ZlibDecoder;
use flate2::write::ZlibEncoder;

use super::PixelError;

/// Compresses lines of equal length with filter type 0 (none), which suits palette indices best.
pub fn compress<'a>(lines: impl IntoIterator<Item = &'a [u8]>) -> Vec<u8> {
    let filtered: Vec<u8> = lines.into_iter().flat_map(|line| std::iter::once(&0).chain(line)).copied().collect();
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(&filtered).and_then(|()| encoder.finish()).expect("writing to memory does not fail")
}

/// Calls `found` with each line and its number, up to the first error.
pub fn decompress(width: u16, height: u16, zlib: &[u8], mut found: impl FnMut(usize, &[u8])) -> Result<(), PixelError> {
    let error = || PixelError::Progressive { width, height };
    // No display is larger, and the limit bounds the work that a few bytes can ask for.
    if width > 4096 || height > 4096 {
        return Err(error());
    }
    let mut decoder = ZlibDecoder::new(zlib);
    // Byte 0 of a line is the filter type. Once cleared, it serves as the zero left of the first pixel.
    let (mut line, mut above) = (vec![0; usize::from(width) + 1], vec![0; usize::from(width) + 1]);
    for number in 0..height.into() {
        decoder.read_exact(&mut line).map_err(|_| error())?;
        let filter = std::mem::take(&mut line[0]);
        if filter > 4 {
            return Err(error());
        }
        if filter > 0 {
            for x in 1..line.len() {
                line[x] = line[x].wrapping_add(prediction(filter, line[x - 1], above[x], above[x - 1]));
            }
        }
        found(number, &line[1..]);
        std::mem::swap(&mut line, &mut above);
    }
    if matches!(decoder.read(&mut [0]), Ok(0)) { Ok(()) } else { Err(error()) }
}

/// Sub, Up, Average and Paeth, ISO/IEC 15948 §9.2.
fn prediction(filter: u8, left: u8, above: u8, corner: u8) -> u8 {
    match filter {
        1 => left,
        2 => above,
        3 => left.midpoint(above),
        _ => {
            let estimate = i16::from(left) + i16::from(above) - i16::from(corner);
            [left, above, corner].into_iter().min_by_key(|&near| estimate.abs_diff(near.into())).unwrap_or(left)
        }
    }
}

//! Indexed bitmaps in the run-length code of Blu-ray PGS, which decodes much faster than PNG.

use std::hint::select_unpredictable;
use std::sync::Arc;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u8x32};

use crate::base::colour::Rgba;

/// The decoder copies and fills this many pixels at a time, even for a shorter run.
const STEP: usize = 32;
/// Zero bytes after the codes, so that one step of literal pixels and the run code after it can always be read.
const PADDING: usize = STEP + 4;
/// The palette index that fills a row that ends early. Players keep this entry transparent.
const FILLER: u8 = 0xFF;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Runs {
    size: [usize; 2],
    /// The run-length codes, followed by `PADDING` zero bytes.
    codes: Arc<[u8]>,
}

/// A run-length coded bitmap with its palette. The steps of a fade share the runs and differ in palette.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Painted {
    pub runs: Runs,
    pub palette: Arc<[Rgba; 256]>,
}

impl Runs {
    /// `None` if the codes end before the picture does.
    pub fn new(size: [u16; 2], codes: &[u8]) -> Option<Self> {
        let runs = Self { size: size.map(usize::from), codes: [codes, &[0; PADDING]].concat().into() };
        dispatch!(Level::new(), simd => runs.walk(simd, None)).then_some(runs)
    }

    pub fn size(&self) -> [usize; 2] {
        self.size
    }

    pub fn bytes(&self) -> usize {
        self.codes.len()
    }

    /// Decodes the palette index of each pixel, row by row.
    pub fn indices(&self) -> Vec<u8> {
        let area = self.size[0] * self.size[1];
        let mut pixels = vec![0; area + STEP];
        dispatch!(Level::new(), simd => self.walk(simd, Some(&mut pixels)));
        pixels.truncate(area);
        pixels
    }

    /// Decodes into `pixels`, if given, and returns whether the codes cover the whole picture.
    /// Pixels written past the end of a run are overwritten by the next run.
    #[inline(always)]
    fn walk<S: Simd>(&self, simd: S, mut pixels: Option<&mut [u8]>) -> bool {
        let ([width, height], length) = (self.size, self.codes.len() - PADDING);
        let (mut read, mut at, mut row_end) = (0, 0, width);
        while at < width * height {
            let Some(codes) = self.codes.get(read..).and_then(<[u8]>::first_chunk::<PADDING>) else { return false };
            // Non-zero bytes are literal pixels. A zero byte starts a run code.
            let step = u8x32::from_slice(simd, &codes[..STEP]);
            let singles = (step.simd_eq(u8x32::splat(simd, 0)).to_bitmask() as u32).trailing_zeros() as usize;
            if let Some(pixels) = &mut pixels {
                step.store_slice(&mut pixels[at..at + STEP]);
            }
            (read, at) = (read + singles, row_end.min(at + singles));
            if singles == STEP || at == width * height {
                continue;
            }
            let [code, second, third] = [1, 2, 3].map(|n| codes[singles + n]);
            let (is_long, has_index, short) = (code & 0x40 != 0, code & 0x80 != 0, usize::from(code & 0x3F));
            let mut count = select_unpredictable(is_long, short << 8 | usize::from(second), short).min(row_end - at);
            let mut index = select_unpredictable(has_index, select_unpredictable(is_long, third, second), 0);
            read += 2 + usize::from(is_long) + usize::from(has_index);
            if code == 0 {
                (count, index, row_end) = (row_end - at, FILLER, row_end + width);
            }
            if let Some(pixels) = &mut pixels {
                u8x32::splat(simd, index).store_slice(&mut pixels[at..at + STEP]);
                if count > STEP {
                    pixels[at..at + count].fill(index);
                }
            }
            at += count;
        }
        read <= length
    }
}

impl Painted {
    /// Encodes a non-empty rectangle of the bitmap as a PNG file.
    pub fn png(&self, [x, y, width, height]: [usize; 4]) -> Vec<u8> {
        let indices = self.runs.indices();
        let rows: Vec<&[u8]> =
            indices.chunks(self.runs.size[0]).skip(y).take(height).map(|r| &r[x..x + width]).collect();
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, width as u32, height as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(self.palette.map(|Rgba([red, green, blue, _])| [red, green, blue]).concat());
        encoder.set_trns(self.palette.map(Rgba::alpha).to_vec());
        encoder.set_deflate_compression(png::DeflateCompression::Level(1));
        encoder.set_filter(png::Filter::NoFilter);
        let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&rows.concat()));
        written.expect("an image that is not empty can be written to memory");
        file
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_code_is_read_and_rows_keep_their_width() {
        let first = [&[7; 17][..], &[0, 0x02, 0, 0x83, 9, 0, 0x40, 18, 0, 0]].concat();
        let (too_short, too_long) = ([5, 0, 0], [0, 0xC1, 0, 3, 4, 4, 0, 0]);
        let codes = [&first[..], &too_short, &too_long, &[6; 40]].concat();
        let rows = [&[7; 17][..], &[0, 0, 9, 9, 9], &[0; 18], &[5], &[FILLER; 39], &[3; 40], &[6; 40]];
        assert_eq!(Runs::new([40, 4], &codes).unwrap().indices(), rows.concat());
        assert!((0..codes.len()).all(|length| Runs::new([40, 4], &codes[..length]).is_none()));
    }
}

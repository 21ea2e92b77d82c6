//! Checks and decodes the PNG files of image cues.

use std::io::Cursor;

use png::{ColorType, Transformations};

use super::cue::Pixels;
use crate::base::colour::Rgba;
use crate::base::diagnostic::{Error, Result};

pub const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
pub const MAX_IMAGE_SIDE: u32 = 4096;
const MAX_SIDE: u32 = 8192;
const MAX_PIXELS: u32 = 4096 * 4096;

pub type Reader<'a> = png::Reader<Cursor<&'a [u8]>>;

/// Checks a whole PNG file, and gives its width and height.
pub fn probe(file: &[u8]) -> Result<[u32; 2]> {
    let mut reader = open(file, Transformations::IDENTITY)?;
    if reader.info().color_type == ColorType::Indexed && reader.info().palette.is_none() {
        return Err(damaged("it has no palette"));
    }
    while reader.next_row().map_err(damaged)?.is_some() {}
    Ok(reader.info().size().into())
}

/// The pixels of a PNG file, row by row.
pub fn pixels(file: &[u8]) -> Result<Vec<Rgba>> {
    let to_alpha = Transformations::ALPHA | Transformations::EXPAND | Transformations::STRIP_16;
    let (samples, info) = samples(open(file, to_alpha)?)?;
    Ok(match info.color_type {
        ColorType::GrayscaleAlpha => {
            samples.as_chunks().0.iter().map(|&[grey, alpha]| visible([grey, grey, grey, alpha])).collect()
        }
        ColorType::Rgba => samples.as_chunks().0.iter().copied().map(visible).collect(),
        other => return Err(damaged(format!("its colour type {other:?} gives no alpha"))),
    })
}

pub fn open(file: &[u8], transformations: Transformations) -> Result<Reader<'_>> {
    let mut decoder = png::Decoder::new(Cursor::new(file));
    decoder.set_transformations(transformations);
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let (width, height) = decoder.read_header_info().map_err(damaged)?.size();
    if width.max(height) > MAX_SIDE || width * height > MAX_PIXELS {
        let limit = format!("the limit is {MAX_SIDE} a side and {MAX_PIXELS} in all");
        return Err(Error::input(format!("the image has {width} x {height} pixels, and {limit}"), "scale it down"));
    }
    decoder.read_info().map_err(damaged)
}

fn damaged(cause: impl ToString) -> Error {
    let cause = cause.to_string();
    Error::input(format!("the image is not a readable PNG ({})", cause.trim_end_matches('.')), "export it again as PNG")
}

/// Decodes all rows of samples, deinterlaced.
pub fn samples(mut reader: Reader) -> Result<(Vec<u8>, png::OutputInfo)> {
    let mut samples = vec![0; reader.output_buffer_size().ok_or_else(|| damaged("it is too large"))?];
    let info = reader.next_frame(&mut samples).map_err(damaged)?;
    samples.truncate(info.buffer_size());
    Ok((samples, info))
}

/// Width and height as the header states them.
pub fn dimensions(png: &[u8]) -> Option<[u32; 2]> {
    let field = |at: usize| png.get(at..)?.first_chunk().copied().map(u32::from_be_bytes);
    Some([field(16)?, field(20)?]).filter(|_| png.starts_with(SIGNATURE))
}

/// The width and height of image data that has already been verified.
pub fn size(pixels: &Pixels) -> [u32; 2] {
    match pixels {
        Pixels::Png(file) => dimensions(file).unwrap_or_default(),
        Pixels::Runs(painted) => painted.runs.size().map(|side| side as u32),
    }
}

pub fn check_dimensions([width, height]: [u32; 2]) -> Result<()> {
    if width.min(height) > 0 && width.max(height) <= MAX_IMAGE_SIDE {
        return Ok(());
    }
    let problem = format!("the picture is {width} x {height}; the limit is 1 to {MAX_IMAGE_SIDE} pixels a side");
    Err(Error::input(problem, "crop it or scale it down"))
}

/// Decodes every row, and returns width and height.
pub fn verify(png: &[u8]) -> Result<[u32; 2]> {
    let size = dimensions(png).ok_or_else(not_png)?;
    check_dimensions(size)?;
    probe(png)
}

pub fn not_png() -> Error {
    Error::input("the image is not a PNG", "convert it to PNG")
}

pub fn visible(colour: [u8; 4]) -> Rgba {
    if colour[3] == 0 { Rgba::TRANSPARENT } else { Rgba(colour) }
}

//! PNG files: checked whole on the way in, so that none fails on air.

use super::limits::MAX_IMAGE_SIDE;
use super::track_builder::TrackBuilder;
use crate::base::diagnostic::{Error, Result};
use crate::base::time::Ticks;
use crate::subtitle::cue::{Anchor, Area, Content, Cue, Image, Pixels, Placement};
use crate::subtitle::render::probe_png;

pub const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";

/// A lone image is one cue that stays until the track stops.
pub fn read(bytes: &[u8], builder: &mut TrackBuilder) -> Result<()> {
    verify(bytes)?;
    let image = Image { pixels: bytes.into(), canvas: None };
    builder.add("the image", Ok(Some(Cue::new(Ticks::ZERO, None, Content::Image(image)))))
}

/// Width and height as the header states them.
pub fn dimensions(png: &[u8]) -> Option<[u32; 2]> {
    let field = |at: usize| png.get(at..)?.first_chunk().copied().map(u32::from_be_bytes);
    Some([field(16)?, field(20)?]).filter(|_| png.starts_with(SIGNATURE))
}

/// Of pixels that have been checked.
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
    probe_png(png)
}

pub fn not_png() -> Error {
    Error::input("the image is not a PNG", "convert it to PNG")
}

/// The place of an image with its top left corner at `position`, all in pixels of `canvas`.
pub fn placed(position: [f32; 2], size: [u32; 2], canvas: [u32; 2]) -> Placement {
    let [width, height] = canvas.map(|side| side as f32);
    let area = Area {
        x: position[0] / width,
        y: position[1] / height,
        width: size[0] as f32 / width,
        height: size[1] as f32 / height,
    };
    Placement::Area { area, anchor: Anchor::default() }
}

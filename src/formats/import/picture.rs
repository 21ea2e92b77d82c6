//! Imports a single PNG file, and converts an image's pixel position to a placement.

use super::track_builder::TrackBuilder;
use crate::base::diagnostic::Result;
use crate::base::time::Ticks;
use crate::subtitle::cue::{Anchor, Area, Content, Cue, Image, Placement};
use crate::subtitle::png::verify;

/// A lone image is one cue that stays until the track stops.
pub fn read(bytes: &[u8], builder: &mut TrackBuilder) -> Result<()> {
    verify(bytes)?;
    let image = Image { pixels: bytes.into(), canvas: None };
    builder.add("the image", Ok(Some(Cue::new(Ticks::ZERO, None, Content::Image(image)))))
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

//! The limits on what is read, well above real use, and the rules that every track keeps.

use super::picture;
use crate::base::diagnostic::{Error, Result};
use crate::base::time::Ticks;
use crate::subtitle::cue::{Content, Cue, Curve, Placement, Text, Track};

/// Of a file, and of all the images of a track together.
pub const MAX_FILE_BYTES: usize = 256 << 20;
pub const MAX_TEXT_BYTES: usize = 64 << 20;
pub const MAX_CUES: usize = 200_000;
pub const MAX_CUE_BYTES: usize = 16 << 10;
/// Of a cue as it is written, with its tags and drawings.
const MAX_MARKUP_BYTES: usize = 1 << 20;
const MAX_LINES: usize = 2_000_000;
pub const MAX_JSON_OBJECTS: usize = 2_000_000;
pub const MAX_IMAGE_SIDE: u32 = 4096;
/// Of all the images of a file together: 10,000 whole HD frames.
pub const MAX_PIXELS: u64 = 10_000 * 1920 * 1080;
pub const MAX_ZIP_ENTRIES: usize = 50_000;
pub const MAX_XML_DEPTH: usize = 64;
pub const MAX_XML_NODES: u32 = 2_000_000;
pub const MAX_XML_ATTRIBUTES: usize = 500;
/// Of a position or a length, in picture widths or heights.
pub const MAX_LENGTH: f32 = 16.0;

pub fn check_size(bytes: usize, limit: usize) -> Result<()> {
    if bytes <= limit {
        return Ok(());
    }
    let problem = format!("it is larger than the limit of {} MiB", limit >> 20);
    Err(Error::input(problem, "check that it is the right file, or split it"))
}

pub fn check_count(cues: usize) -> Result<()> {
    if cues <= MAX_CUES {
        return Ok(());
    }
    Err(Error::input(format!("it has more than the limit of {MAX_CUES} cues"), "split it into several tracks"))
}

pub fn check_lines(text: &str) -> Result<()> {
    if text.bytes().filter(|&byte| byte == b'\n').count() <= MAX_LINES {
        return Ok(());
    }
    Err(Error::input(format!("it has more than the limit of {MAX_LINES} lines"), "split it into several tracks"))
}

/// Comes before the markup is read, since a style for each letter takes far more memory than its tags.
pub fn check_markup(bytes: usize) -> Result<()> {
    if bytes <= MAX_MARKUP_BYTES {
        return Ok(());
    }
    let problem = format!("the cue has more than the limit of {} MiB of text and tags", MAX_MARKUP_BYTES >> 20);
    Err(Error::input(problem, "split it into several cues"))
}

/// Holds a track that came from outside, such as an edited one, to the rules of an imported one.
pub fn validate(track: &Track) -> Result<()> {
    check_count(track.cues.len())?;
    let mut previous = Ticks::ZERO;
    for (index, cue) in track.cues.iter().enumerate() {
        let checked = if cue.start < Ticks::ZERO {
            Err(Error::input("it starts before zero", "move it"))
        } else if cue.start < previous {
            Err(Error::input("it starts before the cue above it", "put the cues in the order of their start"))
        } else if let Content::Image(image) = &cue.content {
            check_cue(cue).and_then(|()| picture::verify(&image.pixels.png()).map(drop))
        } else {
            check_cue(cue)
        };
        checked.map_err(|error| error.at(format!("cue {}", index + 1)))?;
        previous = cue.start;
    }
    Ok(())
}

pub fn check_cue(cue: &Cue) -> Result<()> {
    if let Some(end) = cue.end.filter(|&end| end < cue.start) {
        let problem = format!("the cue ends at {end}, before it starts at {}", cue.start);
        return Err(Error::input(problem, "correct its times"));
    }
    if cue.start.abs().max(cue.end.unwrap_or_default().abs()) > Ticks::LIMIT {
        return Err(Error::input("its time is beyond the limit of 10,000 hours", "correct its times"));
    }
    match cue.placement {
        Placement::Safe(_) => {}
        Placement::Point { x, y, .. } => check_lengths([x.abs(), y.abs()])?,
        Placement::Area { area, .. } => check_lengths([area.x.abs(), area.y.abs(), area.width, area.height])?,
    }
    check_depth(cue.depth.as_ref())?;
    match &cue.content {
        Content::Text(text) => check_text(text),
        Content::Image(image) => image.canvas.map_or(Ok(()), picture::check_dimensions),
    }
}

fn check_text(text: &Text) -> Result<()> {
    if text.paragraphs.len() + text.spans().map(|span| span.text.len().max(1)).sum::<usize>() > MAX_CUE_BYTES {
        let problem = format!("the cue has more than the limit of {} KiB of text", MAX_CUE_BYTES >> 10);
        return Err(Error::input(problem, "split it into several cues"));
    }
    check_lengths(text.padding)?;
    check_lengths(text.paragraphs.iter().flat_map(|p| [p.line_height, p.line_padding]).flatten())?;
    text.spans().try_for_each(|span| {
        let style = &span.style;
        let edges = [style.outline, style.shadow].map(|edge| edge.map(|edge| edge.size));
        check_lengths([style.size, style.scale].into_iter().chain(edges).flatten())?;
        check_depth(span.depth.as_ref())
    })
}

fn check_lengths(lengths: impl IntoIterator<Item = f32>) -> Result<()> {
    match lengths.into_iter().find(|length| !(0.0..=MAX_LENGTH).contains(length)) {
        Some(length) => Err(Error::input(
            format!("a size or position is {length} times the picture"),
            "correct it; in JSON, sizes and positions are fractions of the picture",
        )),
        None => Ok(()),
    }
}

fn check_depth(depth: Option<&Curve>) -> Result<()> {
    match depth.into_iter().flat_map(Curve::keyframes).find(|key| key.shift.abs() > 1920.0) {
        Some(key) => {
            Err(Error::input(format!("a shift of {} pixels is wider than the picture", key.shift), "correct it"))
        }
        None => Ok(()),
    }
}

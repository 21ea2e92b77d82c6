//! Validates tracks and cues against the limits that apply whatever their source.

use super::{Content, Cue, Curve, Placement, Text, Track};
use crate::base::diagnostic::{Error, Result};
use crate::base::time::Ticks;
use crate::subtitle::png;

pub const MAX_CUES: usize = 200_000;
pub const MAX_CUE_BYTES: usize = 16 << 10;
/// The largest position or length, in picture widths or heights.
pub const MAX_LENGTH: f32 = 16.0;

pub fn check_count(cues: usize) -> Result<()> {
    if cues <= MAX_CUES {
        return Ok(());
    }
    Err(Error::input(format!("it has more than the limit of {MAX_CUES} cues"), "split it into several tracks"))
}

/// Checks a track that bypassed the importer, such as an edited one, against the importer's rules.
pub fn validate(track: &Track) -> Result<()> {
    check_count(track.cues.len())?;
    let mut previous = Ticks::ZERO;
    for (index, cue) in track.cues.iter().enumerate() {
        let checked = if cue.start < Ticks::ZERO {
            Err(Error::input("it starts before zero", "move it"))
        } else if cue.start < previous {
            Err(Error::input("it starts before the cue above it", "put the cues in the order of their start"))
        } else if let Content::Image(image) = &cue.content {
            check_cue(cue).and_then(|()| png::verify(&image.pixels.png()).map(drop))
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
        Content::Image(image) => image.canvas.map_or(Ok(()), png::check_dimensions),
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

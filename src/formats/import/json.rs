//! Reads JSON: a whole stored track, or an array of cues as `cues --json` prints it, whose items may name PNG files.

use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};

use super::limits::MAX_JSON_OBJECTS;
use super::list::Entry;
use super::track_builder::TrackBuilder;
use crate::base::diagnostic::{Error, Result};
use crate::base::time::Ticks;
use crate::subtitle::cue::limits::check_count;
use crate::subtitle::cue::{Content, Cue, Curve, Origin, Placement, Span, Text, Track};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Item {
    start: Time,
    end: Option<Time>,
    text: Option<String>,
    styled: Option<Text>,
    #[serde(alias = "file", alias = "png")]
    image: Option<Picture>,
    x: Option<f32>,
    y: Option<f32>,
    canvas: Option<[u32; 2]>,
    placement: Option<Placement>,
    shift: Option<f32>,
    depth: Option<Curve>,
    #[serde(default)]
    forced: bool,
    #[serde(default)]
    layer: i32,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "seconds, or a time such as \"00:01:02.500\"")]
enum Time {
    Seconds(Ticks),
    Written(String),
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Picture {
    File(String),
    Described(IgnoredAny),
}

pub fn recognises(head: &str) -> bool {
    let has = |field: &str| head.contains(&format!("\"{field}\""));
    match head.trim().split_at_checked(1) {
        Some(("{", _)) => has("cues"),
        Some(("[", rest)) => {
            rest.trim() == "]" || (has("start") && ["text", "image", "file", "png"].into_iter().any(has))
        }
        _ => false,
    }
}

pub fn read(text: &str, builder: &mut TrackBuilder) -> Result<()> {
    if text.matches('{').count() > MAX_JSON_OBJECTS {
        return Err(Error::input(format!("it has more than the limit of {MAX_JSON_OBJECTS} objects"), "split it"));
    }
    if text.trim_start().starts_with('{') {
        return read_track(parse(text)?, builder);
    }
    check_count(parse::<Vec<IgnoredAny>>(text)?.len())?;
    for (number, item) in (1..).zip(parse::<Vec<Item>>(text)?) {
        let cue = item.cue(builder);
        builder.add(format_args!("cue {number}"), cue.map(Some))?;
    }
    Ok(())
}

fn read_track(track: Track, builder: &mut TrackBuilder) -> Result<()> {
    let Origin { title, start_of_programme, fps, drop_frame, grid } = track.origin;
    (builder.language, builder.title, builder.grid) = (track.language, title, grid);
    (builder.earlier_start, builder.rate, builder.drop_frame) = (start_of_programme, fps, drop_frame);
    for (number, cue) in (1..).zip(track.cues) {
        let verified = match &cue.content {
            Content::Image(image) => builder.verify(&image.pixels.png()).map(drop),
            Content::Text(_) => Ok(()),
        };
        builder.add(format_args!("cue {number}"), verified.map(|()| Some(cue)))?;
    }
    Ok(())
}

fn parse<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|cause| Error::input(cause, "correct the JSON"))
}

impl Item {
    fn cue(self, builder: &mut TrackBuilder) -> Result<Cue> {
        let time = |time| match time {
            Time::Seconds(ticks) => Ok(ticks),
            Time::Written(text) => builder.time(&text),
        };
        let (start, end) = (time(self.start)?, self.end.map(time).transpose()?);
        let Self { x, y, canvas, shift, forced, .. } = self;
        let cue = match &self.image {
            Some(Picture::File(file)) => {
                Entry { start, end, file, position: [x, y], canvas, shift, forced }.cue(builder)?
            }
            Some(Picture::Described(_)) => {
                let remedy = "set \"image\" to the name of its PNG, or export the whole track with `subplane convert`";
                return Err(Error::input("the image is described but not included", remedy));
            }
            None if x.or(y).is_some() => return Err(Error::input("x and y place images only", "use \"placement\"")),
            None if self.text.is_none() && self.styled.is_none() => {
                return Err(Error::input("it has neither text nor an image", "add \"text\" or \"image\""));
            }
            None => Cue::new(start, end, Content::Text(edited(self.text, self.styled, builder))),
        };
        let depth = self.depth.or(shift.map(Curve::constant));
        Ok(Cue { placement: self.placement.unwrap_or(cue.placement), depth, forced, layer: self.layer, ..cue })
    }
}

/// Combines an item's `text` and `styled`. If they differ, `text` was edited and wins, in the style of the first span.
fn edited(plain: Option<String>, styled: Option<Text>, builder: &mut TrackBuilder) -> Text {
    let mut styled = styled.unwrap_or_default();
    if let Some(text) =
        plain.filter(|plain| styled.paragraphs.is_empty() || plain != styled.to_plain().trim_matches('\n'))
    {
        if styled.spans().skip(1).any(|span| span.depth.is_some()) {
            builder.undrawn("the depth of single spans under a text that was edited");
        }
        styled.paragraphs.resize_with(1, Default::default);
        let spans = &mut styled.paragraphs[0].spans;
        *spans = vec![Span { text, ..spans.first().cloned().unwrap_or_default() }];
    }
    styled
}

//! A cue as `cues --json` and the API show it.

use serde::Serialize;
use utoipa::ToSchema;

use crate::base::time::Ticks;
use crate::subtitle::cue::{Content, Cue, Curve, Placement, Text};
use crate::subtitle::png;

/// A cue with its plain text, and without the bytes of its image.
#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct CueView {
    pub start: Ticks,
    /// `null` for a cue that stays until the track stops.
    pub end: Option<Ticks>,
    /// Lines are joined by `\n`. Empty for an image.
    pub text: String,
    /// The same text with its style, if it has any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub styled: Option<Text>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub image: Option<ImageView>,
    /// Absent for the bottom centre of the safe area.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub placement: Option<Placement>,
    /// Times from the cue's start, shifts in pixels of a picture 1920 wide.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub depth: Option<Curve>,
    /// Meant for viewers who have subtitles switched off too.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schema(required = false)]
    pub forced: bool,
    /// Higher layers are drawn in front. Absent for 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub layer: Option<i32>,
}

/// The size of a cue's image in pixels.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema)]
pub struct ImageView {
    pub width: u32,
    pub height: u32,
    /// Width and height of the picture that it was drawn for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub canvas: Option<[u32; 2]>,
}

impl CueView {
    pub fn of(cue: &Cue) -> Self {
        let text = cue.plain_text();
        let (styled, image) = match &cue.content {
            Content::Text(styled) => ((*styled != Text::plain(text.trim_matches('\n'))).then(|| styled.clone()), None),
            Content::Image(image) => {
                let [width, height] = png::size(&image.pixels);
                (None, Some(ImageView { width, height, canvas: image.canvas }))
            }
        };
        let placement = Some(cue.placement).filter(|placement| *placement != Placement::default());
        Self {
            start: cue.start,
            end: cue.end,
            text: text.trim_matches('\n').to_owned(),
            styled,
            image,
            placement,
            depth: cue.depth.clone(),
            forced: cue.forced,
            layer: Some(cue.layer).filter(|&layer| layer != 0),
        }
    }
}

//! Reads and writes keyframes as JSON: a list, or a document that also names its picture's width and rate.

use std::num::NonZeroU16;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::diagnostic::{Error, Result};
use crate::base::time::FrameRate;
use crate::stereo::depth::authored::{Authored, Row};

/// An authored depth track.
#[derive(Debug, Default, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = DepthKeyframes)]
pub struct Keyframes {
    /// The width of the picture whose pixels the shifts count. Unset, they are pixels of the canvas.
    #[schema(value_type = Option<u16>, minimum = 1)]
    width: Option<NonZeroU16>,
    /// The rate of the film that it was made for.
    frame_rate: Option<FrameRate>,
    /// Straight lines join those of one subject; two at one time are a cut.
    keyframes: Vec<Row>,
}

impl From<&Authored> for Keyframes {
    fn from(authored: &Authored) -> Self {
        let width = authored.width.and_then(NonZeroU16::new);
        Self { width, frame_rate: authored.rate, keyframes: authored.rows().collect() }
    }
}

/// Whether the text starts as JSON. A title in brackets above a table does not.
pub fn starts(text: &str) -> bool {
    let text = text.trim_start();
    text.starts_with('{') || text.strip_prefix('[').is_some_and(|list| list.trim_start().starts_with(['{', '[', ']']))
}

/// Subtitle cues have keyframes too, but always with a `start`.
pub fn recognises(head: &str) -> bool {
    let has_key = |name: &str| head.split(name).skip(1).any(|after| after.trim_start().starts_with(':'));
    starts(head) && has_key("\"shift\"") && !has_key("\"start\"")
}

pub fn read(text: &str) -> Result<Authored> {
    let document = if text.trim_start().starts_with('[') {
        serde_json::from_str(text).map(|keyframes| Keyframes { keyframes, ..Keyframes::default() })
    } else {
        serde_json::from_str(text)
    };
    let document =
        document.map_err(|cause| Error::input(cause, r#"write keyframes as {"time": 1.5, "shift": -12}"#))?;
    super::check_count(document.keyframes.len())?;
    let width = document.width.map(NonZeroU16::get);
    for (index, row) in document.keyframes.iter().enumerate() {
        row.validate(width).map_err(|error| error.at(format!("keyframe {}", index + 1)))?;
    }
    Authored::from_rows(document.keyframes, width, document.frame_rate)
}

pub fn write(authored: &Authored) -> Vec<u8> {
    serde_json::to_vec(&Keyframes::from(authored)).expect("keyframes are plain data")
}

//! A track's metadata, which can be listed without loading the track.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::diagnostic::Warning;
use crate::base::time::{FrameRate, Ticks};
use crate::server::service::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = TrackKind)]
pub enum Kind {
    Subtitles,
    Depth,
    Vei,
    /// A transport stream with coded depth or parallax maps.
    AuxVideo,
    Font,
    /// A video or still to edit against, to measure, to build VEI from, or to inspect.
    Video,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = TrackSummary)]
pub struct Summary {
    pub id: String,
    pub kind: Kind,
    /// The name of the uploaded file.
    pub name: String,
    /// The size of the uploaded file in bytes.
    pub size: u64,
    #[serde(flatten)]
    pub facts: Facts,
    pub warning_count: usize,
    #[schema(value_type = String, format = DateTime)]
    pub created: Timestamp,
    /// When it was last edited, if ever.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<String>, format = DateTime)]
    pub edited: Option<Timestamp>,
}

/// Each is there for the kinds of track that have it.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
#[schema(as = TrackFacts)]
pub struct Facts {
    /// The detected format of the upload, such as `srt`; for depth, `authored` or `measured`.
    pub format: String,
    /// The character encoding that the upload was read in.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub encoding: Option<String>,
    /// The language that the subtitles declare.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub language: Option<String>,
    /// The number of cues.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cues: Option<usize>,
    /// Whether any cue has a depth of its own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub has_depth: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub duration: Option<Ticks>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fps: Option<FrameRate>,
    /// Width and height in pixels.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub picture: Option<[usize; 2]>,
    /// The nearest and the farthest shift of a depth track, in pixels for each view of a picture 1920 wide.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shifts: Option<[f32; 2]>,
    /// The family names by which styles can ask for a font.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub families: Option<Vec<String>>,
}

impl Facts {
    pub(super) fn of(format: &str) -> Self {
        Self { format: format.to_owned(), ..Self::default() }
    }
}

/// This is also the stored form.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = TrackDetails)]
pub struct Details {
    #[serde(flatten)]
    pub summary: Summary,
    /// The first 1,000.
    pub warnings: Vec<Warning>,
}

impl Details {
    pub(super) fn new(summary: Summary, mut warnings: Vec<Warning>) -> Self {
        let summary = Summary { warning_count: warnings.len(), ..summary };
        warnings.truncate(limits::WARNINGS);
        Self { summary, warnings }
    }
}

//! The request bodies of playout commands.

use jiff::Timestamp;
use serde::Deserialize;
use utoipa::ToSchema;

use crate::base::time::{FrameRate, Pts, Ticks, parse_time};
use crate::playout::When;
use crate::server::service::{Refusal, Result};

#[derive(Debug)]
pub enum Order {
    Play(PlayRequest),
    Prepare(ItemRequest),
    Append(ItemRequest),
    Replace(PlaylistRequest),
    Pause(Start),
    Resume(Start),
    Seek(Seek),
    Nudge(Nudge),
    Remove(u64),
    Stop,
}

/// A time in a track: seconds, `HH:MM:SS.mmm`, or a timecode `HH:MM:SS:FF` at the programme's frame rate.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(untagged, expecting = "it is neither seconds within 10,000 hours nor a timecode in quotes")]
pub enum TrackTime {
    Seconds(Ticks),
    Written(String),
}

impl TrackTime {
    pub(super) fn ticks(&self, field: &str, rate: FrameRate) -> Result<Ticks> {
        match self {
            Self::Seconds(ticks) => Ok(*ticks),
            Self::Written(text) => parse_time(text, Some(rate)).map_err(|error| Refusal::in_field(error.at(field))),
        }
    }
}

/// A track, and how to play it.
#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ItemRequest {
    /// The id of a subtitle track, or for a side stream one of its kind.
    pub track: String,
    /// The id of a depth track.
    pub depth: Option<String>,
    /// Where in the track to start. Before zero, the track starts that much later.
    pub offset: Option<TrackTime>,
    /// How long to play. Unset, to the end of the track, or for ever if it loops.
    pub duration: Option<TrackTime>,
    /// Start again from zero at the end of the last cue.
    #[serde(default, rename = "loop")]
    pub looping: bool,
}

/// When a command takes effect: now, unless one of the two is given.
#[derive(Clone, Copy, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = CommandTime)]
pub struct Start {
    /// At this time. One in the past joins at the point reached since.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub at: Option<Timestamp>,
    /// When the programme's 90 kHz clock shows this.
    #[schema(maximum = 8_589_934_591_u64)]
    pub pts: Option<u64>,
}

impl Start {
    pub(super) fn when(self) -> Result<When> {
        match (self.at, self.pts) {
            (None, None) => Ok(When::Now),
            (Some(at), None) => Ok(When::At(at)),
            (None, Some(pts)) if pts < Pts::WRAP => Ok(When::Pts(Pts::new(pts))),
            (None, Some(_)) => Err(Refusal::invalid("pts", "a PTS has 33 bits", "give it modulo 8589934592")),
            (Some(_), Some(_)) => Err(Refusal::invalid("pts", "`at` is given too", "give one of the two")),
        }
    }
}

// Spelt out, because serde cannot refuse unknown fields beside flattened ones.
/// A track, and how and when to play it.
#[derive(Clone, Debug, Default, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct PlayRequest {
    /// The id of a subtitle track, or for a side stream one of its kind.
    pub track: String,
    /// The id of a depth track.
    pub depth: Option<String>,
    /// Where in the track to start. Before zero, the track starts that much later.
    pub offset: Option<TrackTime>,
    /// How long to play. Unset, to the end of the track, or for ever if it loops.
    pub duration: Option<TrackTime>,
    /// Start again from zero at the end of the last cue.
    #[serde(default, rename = "loop")]
    pub looping: bool,
    /// At this time instead of now. One in the past joins at the point reached since.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub at: Option<Timestamp>,
    /// When the programme's 90 kHz clock shows this, instead of now.
    #[schema(maximum = 8_589_934_591_u64)]
    pub pts: Option<u64>,
}

impl PlayRequest {
    pub(super) fn split(self) -> (ItemRequest, Start) {
        let Self { track, depth, offset, duration, looping, at, pts } = self;
        (ItemRequest { track, depth, offset, duration, looping }, Start { at, pts })
    }
}

#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct PlaylistRequest {
    /// They play back to back.
    pub items: Vec<ItemRequest>,
    /// When the first starts, instead of now.
    #[schema(value_type = Option<String>, format = DateTime)]
    pub at: Option<Timestamp>,
    /// The programme's PTS at which the first starts, instead of now.
    #[schema(maximum = 8_589_934_591_u64)]
    pub pts: Option<u64>,
}

#[derive(Clone, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Seek {
    pub position: TrackTime,
}

#[derive(Clone, Copy, Debug, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Nudge {
    /// Positive shows the subtitles later, negative sooner.
    pub by: Ticks,
}

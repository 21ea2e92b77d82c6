//! The entries of the as-run log, and the reasons that they give.

use std::fmt;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::time::Ticks;
use crate::transport::mux::DeliveryFault;

/// What became of one cue.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct AsRun {
    /// When it appeared at the output, or should have.
    #[schema(value_type = String, format = DateTime)]
    pub time: Timestamp,
    /// The name of the subtitle service.
    pub service: String,
    /// Absent for a live subtitle, as is `cue`.
    pub track: Option<String>,
    /// Counted from 1.
    pub cue: Option<usize>,
    /// Empty for a picture.
    pub text: String,
    /// Absent if it was skipped.
    pub pts: Option<u64>,
    /// How long it was on the screen, or for as long as it is there, how long it is to stay. Zero if it was skipped.
    pub duration: Ticks,
    pub outcome: Outcome,
    pub late_by: Ticks,
    /// Why it was joined, late or skipped, or what was wrong with it.
    pub reason: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = AsRunOutcome)]
pub enum Outcome {
    Aired,
    /// It was under way when playout came to it: after a start, a seek, a restart or a live subtitle.
    Joined,
    Late,
    Skipped,
}

/// What kept a cue from its frame.
#[derive(Clone, Debug, PartialEq)]
pub enum MissReason {
    Mux(DeliveryFault),
    /// A command, an edit or a change of settings came too close to it.
    Command,
    Live,
    NewerLive,
    NoProgramme,
    NotRunning,
    /// With the error.
    Unrenderable(String),
    NoInk,
    Empty,
    InternalFault,
}

impl MissReason {
    /// Whether nobody chose it, so that it raises an alarm.
    pub fn is_fault(&self) -> bool {
        use DeliveryFault::{Superseded, Withdrawn};
        !matches!(self, Self::Command | Self::Live | Self::NewerLive | Self::Empty | Self::Mux(Superseded | Withdrawn))
    }
}

impl fmt::Display for MissReason {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Mux(DeliveryFault::DecoderModel) => "receivers could not take it in sooner",
            Self::Mux(DeliveryFault::NoCapacity | DeliveryFault::Starved) => "the stream had too little room",
            Self::Mux(DeliveryFault::Superseded) => "the next subtitle was due before it could leave",
            Self::Mux(DeliveryFault::Interruption) => "the input was interrupted, or its clock or its tables changed",
            Self::Mux(DeliveryFault::HostStall) => "this host stalled",
            Self::Mux(DeliveryFault::EndOfStream) => "the programme ended",
            Self::Command | Self::Mux(DeliveryFault::Withdrawn) => "a command, an edit or a start came too close to it",
            Self::Live => "a live subtitle was on air",
            Self::NewerLive => "a newer live subtitle replaced it before it could leave",
            Self::NoProgramme => "there was no programme to add it to",
            Self::NotRunning => "the channel was not running",
            Self::Unrenderable(error) => error,
            Self::NoInk => "nothing can be seen of it once it is drawn",
            Self::Empty => "it is empty",
            Self::InternalFault => "an internal fault lost it",
        })
    }
}

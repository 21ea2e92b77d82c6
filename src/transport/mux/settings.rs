//! What the mux is asked to do.

use std::fmt::Debug;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{PidQueue, Raster};
use crate::base::diagnostic::{Error, Result};
use crate::base::time::{FrameRate, StreamTime};
use crate::transport::{Descriptor, Pid, signalling};

/// The fields mean what those of the same name in the channel document do. They have been validated.
#[derive(Clone, Debug)]
pub struct Settings {
    pub has_input: bool,
    pub mode: Mode,
    pub mux_rate: Option<u32>,
    pub program: Option<u16>,
    pub fps: Option<FrameRate>,
    pub replace_subtitles: bool,
    pub pmt_pid: Option<Pid>,
    pub pcr_pid: Option<Pid>,
    pub signalling: Option<signalling::Settings>,
    /// In the order of the PMT.
    pub subtitle_pids: Vec<SubtitlePid>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = ChannelMode)]
pub enum Mode {
    /// The same stream, with our PIDs added.
    #[default]
    Insert,
    /// Only our PIDs, on the programme's clock, for another multiplexer.
    Sidecar,
}

/// A PID of subtitles to add to a programme.
#[derive(Clone, Debug)]
pub struct SubtitlePid {
    /// The names of the services that it carries. Its PID is stored under the first.
    pub services: Vec<String>,
    /// It carries a 2D copy of a 3D service, and does not report pages.
    pub is_twin: bool,
    /// The service whose stored [`Raster`] decides its format.
    pub raster_of: String,
    /// Unset, a free one is picked.
    pub pid: Option<Pid>,
    /// Unset, the channel's programme.
    pub program: Option<u16>,
    pub setup: Arc<dyn PidSetup>,
}

/// What a carriage makes of one PID, once the programme's video is known.
pub trait PidSetup: Debug + Send + Sync {
    /// For its entry in the PMT.
    fn descriptors(&self, video: Option<Raster>) -> Vec<Descriptor>;

    fn new_queue(&self, video: Option<Raster>, now: StreamTime) -> Box<dyn PidQueue>;

    /// Adapts the queue that the PID has had so far. Returns whether its format changed, which empties it.
    fn update_queue(&self, queue: &mut Box<dyn PidQueue>, video: Option<Raster>, now: StreamTime) -> bool;
}

pub fn check_program(number: Option<u16>) -> Result<()> {
    match number {
        Some(0) => Err(Error::input("0 is not a programme's number", "choose from 1 to 65535")),
        _ => Ok(()),
    }
}

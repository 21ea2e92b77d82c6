//! What the mux has chosen where the settings leave the choice to it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::transport::Pid;
use crate::transport::video::VideoFormat;

/// The PIDs and video formats that were chosen automatically. Receivers and headends rely on them, so a restarted
/// channel uses them again. This is stored: a field keeps its name and meaning.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Assignments {
    /// The number of the channel's programme.
    pub program: Option<u16>,
    /// By the name of the subtitle service.
    pub services: BTreeMap<String, ServiceAssignment>,
    /// The PIDs of side streams, by name.
    pub streams: BTreeMap<String, Pid>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ServiceAssignment {
    pub pid: Option<Pid>,
    pub twin_pid: Option<Pid>,
    /// The video that it was first added to, which its profile and display follow.
    pub raster: Option<Raster>,
}

/// As much of a programme's video as a service's format depends on. This is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Raster {
    pub width: u32,
    pub height: u32,
    pub is_4_3: bool,
}

impl From<VideoFormat> for Raster {
    fn from(video: VideoFormat) -> Self {
        Self { width: video.width, height: video.height, is_4_3: video.has_aspect(4, 3) }
    }
}

impl Assignments {
    pub(super) fn pids(&self) -> impl Iterator<Item = Pid> {
        let services = self.services.values().flat_map(|service| [service.pid, service.twin_pid]).flatten();
        services.chain(self.streams.values().copied())
    }
}

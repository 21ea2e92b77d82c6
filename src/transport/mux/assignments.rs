//! What the mux has chosen where the settings leave the choice to it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::channel::config::Raster;
use crate::transport::Pid;

/// Receivers and headends rely on these, so a channel that starts again is given them back.
/// This is stored: a field keeps its name and meaning.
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

impl Assignments {
    pub(super) fn pids(&self) -> impl Iterator<Item = Pid> {
        let services = self.services.values().flat_map(|service| [service.pid, service.twin_pid]).flatten();
        services.chain(self.streams.values().copied())
    }
}

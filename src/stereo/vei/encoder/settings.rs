//! The user's settings for the VEI encoder.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::diagnostic::{Error, Result};
use crate::stereo::vei::Bars;

const MOST_THREADS: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = VeiSettings)]
pub struct Settings {
    /// The rate of the VEI frames in bit/s, without the transport stream's packet headers.
    pub bitrate: u32,
    /// How hard to search.
    pub preset: Preset,
    /// The frames from one intra-type frame to the next: 1 makes every frame intra-type.
    /// It is never more than a second's worth, which is the default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intra_period: Option<u32>,
    /// Threads to work on: by default one for each core, up to 8. The output does not depend on it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub threads: Option<usize>,
    /// The bars of the mobile view. Unset, its AFD or bar data tells them, or else table A.1 of A/104-5.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mobile_bars: Option<Bars>,
    /// The programme of transport streams that have several. Unset, the first with video.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub program: Option<u16>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            bitrate: 600_000,
            preset: Preset::default(),
            intra_period: None,
            threads: None,
            mobile_bars: None,
            program: None,
        }
    }
}

impl Settings {
    /// The place of an error is the name of the field. The lowest bit rate depends on the clips, and is checked later.
    pub fn validate(&self) -> Result<()> {
        if self.intra_period == Some(0) {
            return Err(Error::input("0 is not a number of frames", "choose 1 or more").at("intra_period"));
        }
        if let Some(threads) = self.threads.filter(|threads| !(1..=MOST_THREADS).contains(threads)) {
            let remedy = format!("choose from 1 to {MOST_THREADS}");
            return Err(Error::input(format!("{threads} is out of range"), remedy).at("threads"));
        }
        Ok(())
    }

    pub(super) fn thread_count(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, |cores| cores.get().min(8)))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = VeiPreset)]
pub enum Preset {
    /// Refines the vectors of large units only.
    Fast,
    /// Close to an exhaustive search, in real time.
    #[default]
    Medium,
    /// Searches every 8 x 8 block at full resolution.
    Best,
}

//! The request that submits a job, with one variant for each kind of job.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::aux_video::AuxVideoJob;
use super::depth::DepthJob;
use super::stream::StreamJob;
use super::vei::VeiJob;

/// An object with one of these keys.
// It is stored: a field keeps its name and meaning.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum JobRequest {
    /// Measure a stereo video, or read depth maps, into a depth track.
    Depth(DepthJob),
    /// Make depth or parallax maps into an auxiliary video track.
    AuxVideo(AuxVideoJob),
    /// Build a VEI track.
    Vei(VeiJob),
    /// Encode subtitles into a transport stream, which becomes a video track.
    Stream(Box<StreamJob>),
}

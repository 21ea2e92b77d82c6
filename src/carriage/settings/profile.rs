//! Which receivers a service is made for.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// The interoperability points of EN 300 743 clause 7.3.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = SubtitleProfile)]
pub enum Profile {
    /// 720 x 576 without a display definition, for any receiver.
    Sd,
    /// Up to 1920 x 1080.
    Hd,
    /// As hd, with depth.
    #[serde(rename = "3d")]
    ThreeD,
    /// As hd, and may use progressive objects and alternative colour systems.
    Uhd,
}

impl std::fmt::Display for Profile {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(["sd", "hd", "3d", "uhd"][*self as usize])
    }
}

//! The job that makes an auxiliary video track, as `subplane depth aux-video` does.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::progress::Progress;
use super::work::{Inputs, Output, Work};
use crate::base::diagnostic::{Result, Warning};
use crate::channel::encode;
use crate::io::auxiliary::{Settings, Track};
use crate::server::service::library::Kind;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct AuxVideoJob {
    /// The id of a video track with the maps: a transport stream, any other video, or a zip of PNG files.
    video: String,
    #[serde(default)]
    settings: Settings,
}

impl Work for AuxVideoJob {
    fn names(&self) -> (&'static str, Kind, &'static str) {
        ("aux_video", Kind::AuxVideo, "aux.ts")
    }

    fn inputs(&self) -> Vec<(String, &str, Kind)> {
        vec![("video".to_owned(), &self.video, Kind::Video)]
    }

    fn validate(&self) -> Result<()> {
        self.settings.validate().map_err(|error| error.in_field("settings"))
    }

    fn work(&self, inputs: &Inputs, output: Output, progress: &Progress) -> Result<Vec<Warning>> {
        let (path, name) = inputs.file(&self.video);
        let track = Track::make(path, name, &self.settings, |done, total| progress.report(done, total))?;
        encode::side_stream_alone(&track, track.rate(), &mut |bytes, _| output(bytes))?;
        Ok(track.warnings())
    }
}

//! The job that measures a depth track, as `subplane depth measure` does.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::progress::Progress;
use super::work::{Inputs, Output, Work};
use crate::base::diagnostic::{Result, Warning};
use crate::io::depth_input;
use crate::server::service::library::Kind;
use crate::stereo::depth::measure;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct DepthJob {
    /// The id of a video track: both views, the left one, or maps.
    video: String,
    /// The id of the right view, if it is a video of its own.
    right: Option<String>,
    #[serde(default)]
    settings: measure::Settings,
}

impl Work for DepthJob {
    fn names(&self) -> (&'static str, Kind, &'static str) {
        ("depth", Kind::Depth, "depth")
    }

    fn inputs(&self) -> Vec<(String, &str, Kind)> {
        let fields = [("video", Some(self.video.as_str())), ("right", self.right.as_deref())];
        fields.into_iter().filter_map(|(field, id)| Some((field.to_owned(), id?, Kind::Video))).collect()
    }

    fn validate(&self) -> Result<()> {
        self.settings.validate().map_err(|error| error.in_field("settings"))
    }

    fn work(&self, inputs: &Inputs, output: Output, progress: &Progress) -> Result<Vec<Warning>> {
        let (path, name) = inputs.file(&self.video);
        let source = depth_input::DepthInput { path, name, right: self.right.as_ref().map(|id| inputs.file(id)) };
        let warnings =
            depth_input::measure(&source, &self.settings, output, |done, total| progress.report(done, total))?;
        Ok(warnings.unwrap_or_default())
    }
}

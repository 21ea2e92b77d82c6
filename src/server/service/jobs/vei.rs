//! The job that builds a VEI track, as `subplane vei encode` does.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::progress::Progress;
use super::work::{Inputs, Output, Work};
use crate::base::diagnostic::{Result, Warning};
use crate::io::video::{self, Reading};
use crate::server::service::library::Kind;
use crate::stereo::vei::{self, Encoder};

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct VeiJob {
    /// The id of a video track: the main view, as a receiver decodes it.
    main: String,
    /// The mobile view, as a receiver decodes it.
    mobile: String,
    /// The mobile view's eye before it was shrunk.
    original: String,
    #[serde(default)]
    settings: vei::Settings,
}

impl Work for VeiJob {
    fn names(&self) -> (&'static str, Kind, &'static str) {
        ("vei", Kind::Vei, "vei")
    }

    fn inputs(&self) -> Vec<(String, &str, Kind)> {
        let fields = [("main", &self.main), ("mobile", &self.mobile), ("original", &self.original)];
        fields.map(|(field, id)| (field.to_owned(), id.as_str(), Kind::Video)).into()
    }

    fn validate(&self) -> Result<()> {
        self.settings.validate().map_err(|error| error.in_field("settings"))
    }

    fn work(&self, inputs: &Inputs, output: Output, progress: &Progress) -> Result<Vec<Warning>> {
        let open = |id| {
            let (path, name) = inputs.file(id);
            video::open_with(path, name, Reading { program: self.settings.program, are_maps: false })
        };
        let encoder = Encoder::new(open(&self.main)?, open(&self.mobile)?, open(&self.original)?, &self.settings)?;
        let total = encoder.estimated_frames();
        let outcome = encoder.run(|coded| output(coded.bytes).map(|()| progress.report(coded.report.frames, total)))?;
        Ok(outcome.map(|(_, warnings)| warnings).unwrap_or_default())
    }
}

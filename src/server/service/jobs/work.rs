//! The trait that each kind of job implements, and the inputs that it is given.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use tempfile::TempPath;

use super::progress::Progress;
use crate::base::diagnostic::{self, Warning};
use crate::channel::side_track::SideTrack;
use crate::server::service::library::Kind;
use crate::stereo::depth;
use crate::subtitle::cue;
use crate::subtitle::render::Fonts;

pub(super) type Output<'a> = &'a mut (dyn FnMut(&[u8]) -> diagnostic::Result<()> + Send);

pub(super) trait Work {
    /// The job's key in the request, and the kind and file extension of the track that it makes.
    fn names(&self) -> (&'static str, Kind, &'static str);

    /// The input tracks, each as request field, id and kind. The result is named after the first.
    fn inputs(&self) -> Vec<(String, &str, Kind)>;

    /// An error's place is the field at fault.
    fn validate(&self) -> diagnostic::Result<()>;

    /// The result is ignored if the job has been cancelled.
    fn work(&self, inputs: &Inputs, output: Output, progress: &Progress) -> diagnostic::Result<Vec<Warning>>;
}

/// A job's tracks, by id.
#[derive(Default)]
pub(super) struct Inputs {
    pub fonts: Arc<Fonts>,
    pub names: HashMap<String, String>,
    pub subtitles: HashMap<String, Arc<cue::Track>>,
    pub depths: HashMap<String, Arc<depth::Track>>,
    pub streams: HashMap<String, Arc<dyn SideTrack>>,
    pub files: HashMap<String, Arc<TempPath>>,
}

impl Inputs {
    /// The local path and the name of an input file.
    pub fn file(&self, id: &str) -> (&Path, &str) {
        (&self.files[id], &self.names[id])
    }
}

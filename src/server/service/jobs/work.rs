//! What each kind of job provides, and what it is given.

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
    /// The key of the request, and the kind and file ending of what it makes.
    fn names(&self) -> (&'static str, Kind, &'static str);

    /// The tracks that it reads: the field that names each, its id, and its kind. The first names the result.
    fn inputs(&self) -> Vec<(String, &str, Kind)>;

    /// The place of an error is its field.
    fn validate(&self) -> diagnostic::Result<()>;

    /// What it returns after being cancelled is never looked at.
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
    /// Its path on this machine, and its name.
    pub fn file(&self, id: &str) -> (&Path, &str) {
        (&self.files[id], &self.names[id])
    }
}

//! A cue while its file is being read.

use crate::subtitle::cue::Cue;

/// A cue, with the features that it uses and we do not draw.
pub type Entry = (Cue, Vec<&'static str>);

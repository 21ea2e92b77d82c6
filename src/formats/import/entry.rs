//! The form in which a cue is held during import.

use crate::subtitle::cue::Cue;

/// A cue, with the names of the unsupported features that it uses.
pub type Entry = (Cue, Vec<&'static str>);

//! The subtitle model, independent of file format and carriage: cues, and the pages that they are rendered to.

pub mod cue;
pub mod page;
pub mod png;
pub mod render;
pub mod scenes;

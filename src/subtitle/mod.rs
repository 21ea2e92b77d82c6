//! Subtitles apart from any file format or carriage: cues, and the pages that they are rendered to.

pub mod cue;
pub mod page;
pub mod png;
pub mod render;
pub mod scenes;

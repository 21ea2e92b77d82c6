//! Subtitle files to cues, and back.

pub mod export;
pub mod import;

//! Imports subtitle files as cues, and exports cues as subtitle files.

pub mod export;
pub mod import;

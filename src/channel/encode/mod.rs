//! Encodes to a file, running the mux as fast as it will go. The same inputs give the same bytes.

mod excerpt;
mod generate;
mod insert;
mod run;
mod service;
mod side_stream;
mod summary;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use excerpt::excerpt;
pub use generate::{Generation, dry_run, generate, side_stream_alone};
pub use insert::insert;
pub use summary::{ServiceSummary, SideStreamSummary, Summary};

use super::config;
use super::side_track::SideTrack;
use crate::base::diagnostic::Result;
use crate::stereo::depth;
use crate::subtitle::cue;
use crate::subtitle::render::Fonts;

pub struct Job<'a> {
    /// Already validated. Its input and outputs are ignored.
    pub config: &'a config::Channel,
    /// One for each subtitle service of `config`.
    pub tracks: Vec<Tracks<'a>>,
    /// The side streams, which all start at cue time zero.
    pub streams: Vec<&'a dyn SideTrack>,
    pub fonts: &'a Fonts,
}

#[derive(Clone, Copy, Debug)]
pub struct Tracks<'a> {
    /// Identifies the subtitles in messages.
    pub name: &'a str,
    pub subtitles: &'a cue::Track,
    pub depth: Option<&'a Arc<depth::Track>>,
}

/// Receives the output in chunks, with the progress from 0 to 1 if known. An error ends the run.
pub type Sink<'a> = &'a mut dyn FnMut(&[u8], Option<f64>) -> Result<()>;

//! Runs the mux from start to end, as fast as it will go. The same inputs give the same bytes.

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
pub use generate::{Generation, generate, rehearse, side_stream_alone};
pub use insert::insert;
pub use summary::{ServiceSummary, SideSummary, Summary};

use super::config;
use super::side_track::SideTrack;
use crate::base::diagnostic::Result;
use crate::stereo::depth;
use crate::subtitle::cue;
use crate::subtitle::render::Fonts;

pub struct Job<'a> {
    /// It has been validated. Its input and outputs play no part.
    pub config: &'a config::Channel,
    /// One for each subtitle service of `config`.
    pub tracks: Vec<Tracks<'a>>,
    /// They start at cue time zero.
    pub streams: Vec<&'a dyn SideTrack>,
    pub fonts: &'a Fonts,
}

#[derive(Clone, Copy, Debug)]
pub struct Tracks<'a> {
    /// What messages call the subtitles.
    pub name: &'a str,
    pub subtitles: &'a cue::Track,
    pub depth: Option<&'a Arc<depth::Track>>,
}

/// Takes the stream piece by piece, with the part of the work that is done, from 0 to 1, where that is known.
/// An error ends the run.
pub type Sink<'a> = &'a mut dyn FnMut(&[u8], Option<f64>) -> Result<()>;

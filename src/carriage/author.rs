//! The trait through which playout has a carriage compose the page for a set of cues.

use std::sync::Arc;

use crate::base::diagnostic::{Result, Warning};
use crate::base::time::Ticks;
use crate::stereo::depth;
use crate::subtitle::cue::{Cue, Track};
use crate::subtitle::scenes::Scene;
use crate::transport::mux::Page;

/// Makes the pages of one subtitle service. This is the slow work, which a live channel keeps off its packet thread.
pub trait Author: Send {
    /// Called before the cues of another track, or with `None` before live text.
    fn begin(&mut self, track: Option<&Track>);

    /// Composes the page for the track times `start` to `end`. Each cue comes with its number, counted from 1. Without
    /// cues the page is blank, or has only the logo.
    fn compose(
        &mut self,
        cues: &[(usize, &Cue)],
        start: Ticks,
        end: Ticks,
        depth: Option<&depth::Track>,
    ) -> Result<Composed>;

    /// The page of a scene of `track`.
    fn scene(&mut self, scene: &Scene, track: &Track, depth: Option<&depth::Track>) -> Result<Composed> {
        let cues: Vec<_> = scene.cues.iter().map(|&number| (number, &track.cues[number - 1])).collect();
        self.compose(&cues, scene.start, scene.end, depth)
    }
}

#[derive(Debug)]
pub struct Composed {
    pub page: Arc<dyn Page>,
    pub warnings: Vec<Warning>,
    /// The numbers of the cues that rendered no visible pixel.
    pub inkless: Vec<usize>,
}

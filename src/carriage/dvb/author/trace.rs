//! Traces the planned depth of a scene, without coding its page.

use crate::base::diagnostic::Result;
use crate::carriage::dvb::DvbAuthor;
use crate::stereo::depth::{self, Trace};
use crate::subtitle::cue::{Cue, Track};
use crate::subtitle::scenes::Scene;

impl DvbAuthor {
    /// `measured` is the measured track to compare the plan with. It need not be `depth`, which the plan follows.
    pub fn trace(
        &mut self,
        scene: &Scene,
        track: &Track,
        depth: Option<&depth::Track>,
        measured: Option<&depth::Track>,
    ) -> Result<Vec<Trace>> {
        let canvas = self.format.canvas;
        let with_depth = |&number: &usize| {
            let cue = &track.cues[number - 1];
            (number, depth.map_or_else(|| cue.clone(), |depth| depth.apply(number, cue, canvas).into_owned()))
        };
        let cues: Vec<(usize, Cue)> = scene.cues.iter().map(with_depth).collect();
        let cues: Vec<(usize, &Cue)> = cues.iter().map(|(number, cue)| (*number, cue)).collect();
        let mut page = self.renderer.render(&cues)?.page;
        if page.strips.is_empty() {
            return Ok(Vec::new());
        }
        let context = depth::Context { track: depth, settings: &self.depth, canvas, rate: self.rate };
        depth::plan(&mut page, &cues, scene.start, scene.end, &context);
        Ok(depth::trace(&page, &cues, scene.start..scene.end, &context, measured))
    }
}

//! Lists the scene's depth and the planner's targets frame by frame, for showing to an author.

use super::path::DepthPath;
use super::scene::OcclusionLimit;
use super::target::{PageTiming, ShiftTarget};
use super::{Context, footprints};
use crate::base::time::Ticks;
use crate::stereo::depth::Track;
use crate::subtitle::cue::Cue;
use crate::subtitle::page::Page;

/// The depth of one cue, or of one span that has its own. Each list has a shift for every frame
/// of the page, in pixels of a picture 1920 wide.
#[derive(Clone, Debug)]
pub struct Trace {
    pub cue: usize,
    pub span: Option<usize>,
    pub planned: Vec<f32>,
    /// The nearest part of the scene that the cue covers. Empty if the scene is not known.
    pub scene: Vec<f32>,
    /// The shift that the cue would have if it followed the scene. Empty if the scene is not known.
    pub automatic: Vec<f32>,
}

/// Takes a page that has been planned with the same arguments, and a measured track to compare it with.
pub fn trace(
    page: &Page,
    cues: &[(usize, &Cue)],
    times: std::ops::Range<Ticks>,
    context: &Context,
    scene: Option<&Track>,
) -> Vec<Trace> {
    let timing =
        PageTiming { start: times.start, frames: context.rate.nearest_frame(times.end - times.start).max(1) as usize };
    let shifts = |targets: Vec<ShiftTarget>| targets.iter().map(|target| target.shift / context.scale()).collect();
    let traces = footprints(page, cues).into_iter().filter_map(|((number, span), footprint)| {
        let (_, cue) = cues.iter().find(|(other, _)| *other == number)?;
        let limit = match scene {
            Some(Track::Measured(grid)) => OcclusionLimit::of(grid, cue, &footprint, timing, context),
            _ => None,
        };
        Some(Trace {
            cue: number,
            span,
            planned: shifts(DepthPath::of(cue, span, &footprint, timing, context).0.targets),
            scene: limit.as_ref().map_or_else(Vec::new, |limit| limit.of_page().to_vec()),
            automatic: limit.map_or_else(Vec::new, |limit| shifts(limit.follow(context))),
        })
    });
    traces.collect()
}

//! Works out the target shift of one cue, or one span of it, at each frame of a page.

use super::Context;
use super::scene::{Footprint, OcclusionLimit};
use super::target::{PageTiming, ShiftTarget};
use crate::base::diagnostic::Warning;
use crate::base::time::Ticks;
use crate::stereo::depth::{MAX_SHIFT, Track};
use crate::subtitle::cue::{Content, Cue, Curve};

#[derive(Clone, Debug)]
pub struct DepthPath {
    /// One for each frame.
    pub targets: Vec<ShiftTarget>,
    /// The path follows a measured scene, so it can be brought nearer without overriding an author.
    pub is_measured: bool,
}

impl DepthPath {
    /// The most specific depth wins: the span's, the cue's, the track's, then the fixed shift.
    pub fn of(
        cue: &Cue,
        span: Option<usize>,
        footprint: &Footprint,
        timing: PageTiming,
        context: &Context,
    ) -> (Self, Vec<Warning>) {
        let of_span = match &cue.content {
            Content::Text(text) => span.and_then(|index| text.spans().nth(index)?.depth.as_ref()),
            Content::Image(_) => None,
        };
        let own =
            of_span.or(cue.depth.as_ref()).map(|curve| Self::along(curve, cue.start, context.scale(), timing, context));
        let fixed =
            || Self::along(&Curve::constant(context.settings.shift), Ticks::ZERO, context.scale(), timing, context);
        let mut warnings = Vec::new();
        let mut path = match context.track {
            Some(Track::Measured(grid)) => match OcclusionLimit::of(grid, cue, footprint, timing, context) {
                Some(limit) => {
                    let path = own.unwrap_or_else(|| Self { targets: limit.follow(context), is_measured: true });
                    warnings.extend(limit.unmet_by(&path.targets, path.is_measured, context));
                    path
                }
                None => own.unwrap_or_else(|| {
                    let message = "the depth track knows nothing of the scene here, so it takes the fixed shift";
                    warnings.push(Warning::new("depth_unknown", message));
                    fixed()
                }),
            },
            Some(Track::Authored(authored)) => {
                let scale = authored.scale_to(context.canvas.width.into());
                let page =
                    || authored.page.as_ref().map(|curve| Self::along(curve, Ticks::ZERO, scale, timing, context));
                own.or_else(page).unwrap_or_else(fixed)
            }
            None => own.unwrap_or_else(fixed),
        };
        if let Some(target) = path.targets.iter().find(|target| target.shift.abs() > MAX_SHIFT) {
            let message =
                format!("it asks for a shift of {:.0}; it is held at the ±127 that DVB can signal", target.shift);
            warnings.push(Warning::new("depth_beyond_limit", message));
        }
        path.targets.iter_mut().for_each(|target| target.confine(MAX_SHIFT));
        (path, warnings)
    }

    /// Follows a curve whose time zero is at `origin` in the track.
    fn along(curve: &Curve, origin: Ticks, scale: f32, timing: PageTiming, context: &Context) -> Self {
        // Frame times are rounded to ticks, and a cut on a frame must not miss it by one.
        let first = timing.start - origin + Ticks(2);
        let target = |frame| curve.at(first + context.rate.time_of(frame as i64)) * scale;
        let targets =
            (0..timing.frames).map(|frame| ShiftTarget::authored(target(frame), context.settings.tolerance)).collect();
        Self { targets, is_measured: false }
    }

    /// The most whole pixels that either view moves.
    pub fn reach(&self) -> u16 {
        let reach = |target: &ShiftTarget| {
            target.nearest.ceil().abs().max(target.farthest.floor().abs()).max(target.shift.abs().round())
        };
        self.targets.iter().map(reach).fold(0.0, f32::max) as u16
    }

    /// The greatest difference between the two paths' target shifts at any frame.
    pub fn distance(&self, other: &Self) -> f32 {
        self.targets.iter().zip(&other.targets).map(|(a, b)| (a.shift - b.shift).abs()).fold(0.0, f32::max)
    }

    /// The columns that must lie between two neighbours so that they meet in neither view.
    pub fn clearance(&self, other: &Self) -> u16 {
        let apart = |(a, b): (&ShiftTarget, &ShiftTarget)| (a.farthest - b.nearest).max(b.farthest - a.nearest);
        self.targets.iter().zip(&other.targets).map(apart).fold(0.0, f32::max).ceil() as u16
    }

    pub fn merge(&mut self, other: &Self) {
        self.targets.iter_mut().zip(&other.targets).for_each(|(target, other)| *target = target.nearer(*other));
        self.is_measured &= other.is_measured;
    }
}

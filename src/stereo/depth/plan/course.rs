//! Works out the target shift of one cue, or one span of it, at each frame of a page.

use super::Context;
use super::aim::{Aim, Life};
use super::scene::{Cover, Need};
use crate::base::diagnostic::Warning;
use crate::base::time::Ticks;
use crate::stereo::depth::{MAX_SHIFT, Track};
use crate::subtitle::cue::{Content, Cue, Curve};

#[derive(Clone, Debug)]
pub struct Course {
    /// One for each frame.
    pub aims: Vec<Aim>,
    /// The path follows a measured scene, so it can be brought nearer without overriding an author.
    pub is_measured: bool,
}

impl Course {
    /// The most specific depth wins: the span's, the cue's, the track's, then the fixed shift.
    pub fn of(cue: &Cue, span: Option<usize>, cover: &Cover, life: Life, context: &Context) -> (Self, Vec<Warning>) {
        let of_span = match &cue.content {
            Content::Text(text) => span.and_then(|index| text.spans().nth(index)?.depth.as_ref()),
            Content::Image(_) => None,
        };
        let own =
            of_span.or(cue.depth.as_ref()).map(|curve| Self::along(curve, cue.start, context.scale(), life, context));
        let fixed =
            || Self::along(&Curve::constant(context.settings.shift), Ticks::ZERO, context.scale(), life, context);
        let mut warnings = Vec::new();
        let mut course = match context.track {
            Some(Track::Measured(grid)) => match Need::of(grid, cue, cover, life, context) {
                Some(need) => {
                    let course = own.unwrap_or_else(|| Self { aims: need.follow(context), is_measured: true });
                    warnings.extend(need.unmet_by(&course.aims, course.is_measured, context));
                    course
                }
                None => own.unwrap_or_else(|| {
                    let message = "the depth track knows nothing of the scene here, so it takes the fixed shift";
                    warnings.push(Warning::new("depth_unknown", message));
                    fixed()
                }),
            },
            Some(Track::Authored(authored)) => {
                let scale = authored.scale_to(context.canvas.width.into());
                let page = || authored.page.as_ref().map(|curve| Self::along(curve, Ticks::ZERO, scale, life, context));
                own.or_else(page).unwrap_or_else(fixed)
            }
            None => own.unwrap_or_else(fixed),
        };
        if let Some(aim) = course.aims.iter().find(|aim| aim.shift.abs() > MAX_SHIFT) {
            let message =
                format!("it asks for a shift of {:.0}; it is held at the ±127 that DVB can signal", aim.shift);
            warnings.push(Warning::new("depth_beyond_limit", message));
        }
        course.aims.iter_mut().for_each(|aim| aim.confine(MAX_SHIFT));
        (course, warnings)
    }

    /// Follows a curve whose time zero is at `origin` in the track.
    fn along(curve: &Curve, origin: Ticks, scale: f32, life: Life, context: &Context) -> Self {
        // Frame times are rounded to ticks, and a cut on a frame must not miss it by one.
        let first = life.start - origin + Ticks(2);
        let aim = |frame| curve.at(first + context.rate.time_of(frame as i64)) * scale;
        let aims = (0..life.frames).map(|frame| Aim::authored(aim(frame), context.settings.tolerance)).collect();
        Self { aims, is_measured: false }
    }

    /// The most whole pixels that either view moves.
    pub fn reach(&self) -> u16 {
        let reach = |aim: &Aim| aim.nearest.ceil().abs().max(aim.farthest.floor().abs()).max(aim.shift.abs().round());
        self.aims.iter().map(reach).fold(0.0, f32::max) as u16
    }

    /// The greatest difference between the two paths' target shifts at any frame.
    pub fn distance(&self, other: &Self) -> f32 {
        self.aims.iter().zip(&other.aims).map(|(a, b)| (a.shift - b.shift).abs()).fold(0.0, f32::max)
    }

    /// The columns that must lie between two neighbours so that they meet in neither view.
    pub fn clearance(&self, other: &Self) -> u16 {
        let apart = |(a, b): (&Aim, &Aim)| (a.farthest - b.nearest).max(b.farthest - a.nearest);
        self.aims.iter().zip(&other.aims).map(apart).fold(0.0, f32::max).ceil() as u16
    }

    pub fn merge(&mut self, other: &Self) {
        self.aims.iter_mut().zip(&other.aims).for_each(|(aim, other)| *aim = aim.nearer(*other));
        self.is_measured &= other.is_measured;
    }
}

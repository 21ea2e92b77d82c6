//! Compares an excerpt's planned depth with the scene's depth and with the disparity updates that are sent.

use std::ops::Range;

use serde::Serialize;
use utoipa::ToSchema;

use super::{Excerpt, overlap};
use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::time::{FrameRate, Ticks};
use crate::carriage::dvb::DvbAuthor;
use crate::stereo::depth::{self, Trace};
use crate::subtitle::cue::Keyframe;
use crate::subtitle::scenes::Scenes;

/// Shifts are pixels for each view of a picture 1920 wide, negative towards the viewer. Times are the track's.
#[derive(Debug, Serialize, ToSchema)]
pub struct DepthPlan {
    pub courses: Vec<Course>,
    /// As they are decoded from the stream.
    pub sent: Vec<Sequence>,
    /// Cues are counted from 1 among those of the request.
    pub warnings: Vec<Warning>,
}

/// A cue, or a span that has a depth of its own, on one page. Straight lines join the points of each curve.
#[derive(Debug, Serialize, ToSchema)]
#[schema(as = DepthCourse)]
pub struct Course {
    pub cue: usize,
    /// Counted from 0 through all the paragraphs of the cue.
    pub span: Option<usize>,
    /// Where it is meant to be.
    pub planned: Vec<Keyframe>,
    /// The nearest of what it covers. Empty if that is not known.
    pub scene: Vec<Keyframe>,
    /// Where it would be if it followed the scene. Empty likewise.
    pub automatic: Vec<Keyframe>,
    /// From when until when it is behind what it covers.
    #[schema(value_type = Vec<Vec<Ticks>>)]
    pub conflicts: Vec<[Ticks; 2]>,
}

/// The updates of one subregion in one display set.
#[derive(Debug, PartialEq, Serialize, ToSchema)]
#[schema(as = DepthSequence)]
pub struct Sequence {
    pub updates: Vec<Keyframe>,
    /// When the next display set takes over.
    pub until: Ticks,
}

impl Excerpt<'_> {
    /// `scene` is the measured depth track to compare with. By default it is the track that the cues follow.
    pub fn depth_plan(&self, scene: Option<&depth::Track>) -> Result<DepthPlan> {
        let format = self.service().format(None);
        if !format.three_d {
            return Err(Error::input("only the 3d profile has depth", "set it to 3d").at("service.profile"));
        }
        if scene.is_some_and(|scene| !scene.is_measured()) {
            return Err(Error::input("this track is authored", "name one that was measured").at("scene"));
        }
        let (reception, scale) = (self.receive()?, 1920.0 / f32::from(format.canvas.width));
        let mut sent = Vec::new();
        for (times, instance) in reception.instances().filter(|(times, _)| overlap(times, &self.times)) {
            for subregion in instance.regions.iter().flat_map(|region| &region.subregions) {
                let updates = reception.updates(&subregion.shift).filter(|update| update.time <= times.end);
                let updates = updates.map(|update| Keyframe { shift: update.shift * scale, ..update }).collect();
                sent.push(Sequence { updates, until: times.end });
            }
        }
        // The lines of a cue usually move together.
        sent.dedup();

        let rate = self.channel.fps.unwrap_or(FrameRate::FPS_25);
        let mut author = DvbAuthor::new(self.service(), &format, rate, self.fonts);
        let (mut scenes, mut courses) = (Scenes::new(&self.track, rate, self.encode_start()), Vec::new());
        while scenes.position() < self.times.end {
            let page = scenes.advance();
            let traces = author.trace(
                &page,
                &self.track,
                self.depth.map(|depth| &**depth),
                scene.or(self.depth.map(|depth| &**depth)),
            );
            let first = rate.nearest_frame(page.start);
            let inside = |time: Ticks| (rate.nearest_frame(time.clamp(page.start, page.end)) - first) as usize;
            let frames = Frames { rate, first, wanted: inside(self.times.start)..inside(self.times.end) };
            let traces = traces.map_err(|error| error.at("cues"))?;
            courses.extend(traces.iter().filter(|_| !frames.wanted.is_empty()).map(|trace| frames.course(trace)));
        }
        Ok(DepthPlan { courses, sent, warnings: reception.warnings })
    }
}

/// The frames of a page that lie in the excerpt.
struct Frames {
    rate: FrameRate,
    /// The number of the page's first frame in the track.
    first: i64,
    wanted: Range<usize>,
}

impl Frames {
    fn time(&self, frame: usize) -> Ticks {
        self.rate.time_of(self.first + frame as i64)
    }

    fn course(&self, trace: &Trace) -> Course {
        // A measured scene is rounded towards the viewer by up to a pixel.
        let is_behind =
            |&frame: &usize| trace.scene.get(frame).is_some_and(|scene| trace.planned[frame] >= scene + 1.0);
        let behind: Vec<usize> = self.wanted.clone().filter(is_behind).collect();
        let conflicts =
            behind.chunk_by(|a, b| a + 1 == *b).map(|run| [self.time(run[0]), self.time(run[0] + run.len())]);
        Course {
            cue: trace.cue,
            span: trace.span,
            planned: self.curve(&trace.planned),
            scene: self.curve(&trace.scene),
            automatic: self.curve(&trace.automatic),
            conflicts: conflicts.collect(),
        }
    }

    /// Keyframes for only those frames at which the slope changes.
    fn curve(&self, shifts: &[f32]) -> Vec<Keyframe> {
        let Some(shifts) = shifts.get(self.wanted.clone()) else { return Vec::new() };
        let is_corner = |&n: &usize| {
            n == 0 || n + 1 == shifts.len() || (shifts[n - 1] + shifts[n + 1] - 2.0 * shifts[n]).abs() > 0.001
        };
        let point = |n: usize| Keyframe { time: self.time(self.wanted.start + n), shift: shifts[n] };
        (0..shifts.len()).filter(is_corner).map(point).collect()
    }
}

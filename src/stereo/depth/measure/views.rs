//! Reads the two views of each frame, from one frame-packed video or from two videos.

use super::cells::{COLUMNS, Cells, ROWS};
use super::stereo::Stereo;
use super::{Frames, Settings};
use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::time::FrameRate;
use crate::stereo::picture::{Area, Matcher, Plane, Video};
use crate::transport::video::Packing;

/// The least width and height of a view.
const SMALLEST_VIEW: usize = 32;

/// A packing is chosen once a quarter of a frame matches under it, and this many times as much as under the other.
const LEAD: usize = 4;

pub struct Views {
    first: (Video, Plane),
    second: Option<(Video, Plane)>,
    right_first: bool,
    /// One matcher for each packing that is still possible.
    candidates: Vec<Stereo>,
}

impl Views {
    pub fn new(first: Video, mut second: Option<Video>, settings: &Settings) -> Result<Self> {
        if let Some(second) = &mut second {
            second.delay(second.format().rate.nearest_frame(second.start_after(&first)))?;
        }
        let area = |video: &Video| Area::sized(video.format().width, video.format().height);
        let whole = area(&first);
        let side_by_side = [0, whole.width / 2].map(|x| Area { x, width: whole.width / 2, ..whole });
        let top_and_bottom = [0, whole.height / 2].map(|y| Area { y, height: whole.height / 2, ..whole });
        let layouts = match (&second, settings.packing) {
            (Some(_), Some(_)) => return Err(Error::input("two videos are not packed", "remove the packing")),
            (Some(second), None) if second.format().rate != first.format().rate => {
                let (left, right) = (first.format().rate, second.format().rate);
                let problem = format!("it has {right} frames a second and the other view has {left}");
                return Err(Error::input(problem, "give two views of one film").at(second.name()));
            }
            (Some(second), None) => vec![[whole, area(second)]],
            (None, Some(Packing::SideBySide)) => vec![side_by_side],
            (None, Some(Packing::TopAndBottom)) => vec![top_and_bottom],
            (None, None) => vec![side_by_side, top_and_bottom],
        };
        let left = usize::from(settings.right_first);
        let usable = layouts.iter().filter(|areas| areas.iter().all(|a| a.width.min(a.height) >= SMALLEST_VIEW));
        let candidates: Vec<_> =
            usable.map(|areas| Stereo::new(areas[left], areas[1 - left], Matcher::detect())).collect();
        if candidates.is_empty() {
            let problem = format!("a view is smaller than {SMALLEST_VIEW} pixels a side");
            return Err(Error::input(problem, "give the film at its full size").at(first.name()));
        }
        let second = second.map(|video| (video, Plane::default()));
        Ok(Self { first: (first, Plane::default()), second, right_first: settings.right_first, candidates })
    }
}

impl Frames for Views {
    fn timing(&self) -> (FrameRate, Option<u64>) {
        (self.first.0.format().rate, self.first.0.estimated_frames())
    }

    fn next(&mut self, warnings: &mut Vec<Warning>) -> Result<Option<(Cells, Vec<u8>)>> {
        let (first, picture) = &mut self.first;
        let found = first.read_luma(picture)?;
        let mut pictures = [&*picture; 2];
        if let Some((second, picture)) = &mut self.second {
            if second.read_luma(picture)? != found {
                let shorter = if found { &*second } else { &*first };
                let message = format!(
                    "{} ends after {} frames, before the other view; so does the track",
                    shorter.name(),
                    shorter.position()
                );
                warnings.push(Warning::new("depth_views_differ", message));
                warnings.extend(shorter.warning());
                return Ok(None);
            }
            pictures[usize::from(!self.right_first)] = picture;
        }
        if found {
            return Ok(Some(measure(&mut self.candidates, pictures)));
        }
        warnings.extend([&self.first].into_iter().chain(&self.second).filter_map(|(video, _)| video.warning()));
        Ok(None)
    }
}

/// Measures under each candidate packing and takes the one that matches most. Drops the other once it is clearly wrong.
fn measure(candidates: &mut Vec<Stereo>, [left, right]: [&Plane; 2]) -> (Cells, Vec<u8>) {
    let mut measured: Vec<Cells> = candidates.iter_mut().map(|candidate| candidate.measure(left, right)).collect();
    let known: Vec<usize> = measured.iter().map(Cells::known).collect();
    let best = usize::from(known.last() > known.first());
    let thumbnail = candidates[best].thumbnail();
    if known.len() > 1 && known[best] > (COLUMNS * ROWS / 4).max(LEAD * known[1 - best]) {
        candidates.remove(1 - best);
    }
    (measured.swap_remove(best), thumbnail)
}

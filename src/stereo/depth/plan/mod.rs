//! The planner: from a page and its depth to subregions and their disparity updates (EN 300 743 §7.2.7).

mod fit;
mod layout;
mod path;
mod scene;
mod target;
#[cfg(test)]
mod tests;
mod trace;

use std::collections::BTreeMap;
use std::ops::Range;

use self::layout::Group;
use self::path::DepthPath;
use self::scene::Footprint;
use self::target::PageTiming;
pub use self::trace::{Trace, trace};
use super::{REFERENCE_WIDTH, Settings, Track};
use crate::base::diagnostic::Warning;
use crate::base::time::{FrameRate, Ticks};
use crate::subtitle::cue::{Content, Cue, Text};
use crate::subtitle::page::{Canvas, DisparityPlan, Page, Part, Strip, Subregion, update_step};

const MAX_SUBREGIONS: usize = 4;

/// Only this much of a page is planned. A longer page then holds its last depth.
const LONGEST_PAGE: Ticks = Ticks::from_secs(3600);

#[derive(Clone, Copy, Debug)]
pub struct Context<'a> {
    pub track: Option<&'a Track>,
    /// Must have passed [`Settings::validate`].
    pub settings: &'a Settings,
    pub canvas: Canvas,
    pub rate: FrameRate,
}

impl Context<'_> {
    /// The factor from pixels of a picture 1920 wide to pixels of the canvas.
    fn scale(&self) -> f32 {
        f32::from(self.canvas.width) / REFERENCE_WIDTH
    }

    /// Frames from one possible update to the next.
    fn stride(&self) -> usize {
        self.rate.nearest_frame(update_step(self.rate)) as usize
    }
}

/// Plans a page of at most four strips that is shown from `start` to `end` of the track.
///
/// `cues` are those that it was rendered from, with their numbers. Strips may be moved inward, widened to keep
/// two depths apart, or trimmed of blank margins.
pub fn plan(
    page: &mut Page,
    cues: &[(usize, &Cue)],
    start: Ticks,
    end: Ticks,
    context: &Context,
) -> (DisparityPlan, Vec<Warning>) {
    let timing =
        PageTiming { start, frames: context.rate.nearest_frame((end - start).min(LONGEST_PAGE)).max(1) as usize };
    let (mut strips, mut warnings) = groups(page, cues, timing, context);
    if context.track.is_some_and(Track::is_measured) {
        // A strip that has to move inward covers another part of the scene, so its depth is worked out again.
        let places = |page: &Page| page.strips.iter().map(|strip| (strip.x, strip.bitmap.width)).collect::<Vec<_>>();
        let before = places(page);
        for (strip, groups) in page.strips.iter_mut().zip(&strips) {
            layout::keep_inside(strip, &mut groups.clone(), context.canvas.width, &mut Vec::new());
        }
        if places(page) != before {
            (strips, warnings) = groups(page, cues, timing, context);
        }
    }
    limit_subregions(&mut strips, &mut warnings);
    for (strip, groups) in page.strips.iter_mut().zip(&mut strips) {
        layout::separate(strip, groups, context.canvas.width, &mut warnings);
        layout::keep_inside(strip, groups, context.canvas.width, &mut warnings);
    }
    let strips = subregions(&strips, context, &mut warnings);
    warnings.sort_by(|a, b| (a.cue, &a.code).cmp(&(b.cue, &b.code)));
    warnings.dedup_by(|a, b| (a.cue, &a.code) == (b.cue, &b.code));
    (DisparityPlan { strips }, warnings)
}

/// The groups of each strip. All lines of a cue share one depth path, except spans that have their own depth.
fn groups(
    page: &Page,
    cues: &[(usize, &Cue)],
    timing: PageTiming,
    context: &Context,
) -> (Vec<Vec<Group>>, Vec<Warning>) {
    let parts: Vec<Vec<Part>> = page.strips.iter().map(|strip| parts(strip, cues)).collect();
    let mut warnings = Vec::new();
    let unlisted = Cue::new(timing.start, None, Content::Text(Text::default()));
    let mut paths = BTreeMap::new();
    for ((number, span), footprint) in footprints(page, cues) {
        let cue = cues.iter().find(|(n, _)| *n == number).map_or(&unlisted, |(_, cue)| cue);
        let (path, found) = DepthPath::of(cue, span, &footprint, timing, context);
        warnings.extend(found.into_iter().map(|warning| warning.in_cue(number)));
        paths.insert((number, span), path);
    }
    let group = |Part { columns, cue, span }| Group { columns, path: paths[&(cue, span)].clone(), cue };
    let mut strips: Vec<Vec<Group>> = parts.into_iter().map(|parts| parts.into_iter().map(group).collect()).collect();
    strips.iter_mut().for_each(|groups| layout::arrange(groups, &mut warnings));
    (strips, warnings)
}

/// The area of each cue, by its number, and of each span that has its own depth, by cue number and span index.
fn footprints(page: &Page, cues: &[(usize, &Cue)]) -> BTreeMap<(usize, Option<usize>), Footprint> {
    let mut footprints = BTreeMap::<_, Footprint>::new();
    for strip in &page.strips {
        for Part { columns, cue, span } in parts(strip, cues) {
            let area = (strip.x + columns.start..strip.x + columns.end, strip.y..strip.y + strip.bitmap.height);
            footprints.entry((cue, span)).or_default().0.push(area);
        }
    }
    footprints
}

/// At least one part, with each span that has its own depth cut out of its cue's columns.
fn parts(strip: &Strip, cues: &[(usize, &Cue)]) -> Vec<Part> {
    let (spans, mut parts): (Vec<Part>, Vec<Part>) = strip.parts.iter().cloned().partition(|part| part.span.is_some());
    for span in &spans {
        let pieces = |part: Part| {
            let (Range { start, end }, hole) = (part.columns.clone(), &span.columns);
            let is_inside = part.cue == span.cue && start <= hole.start && hole.end <= end;
            let pieces = if is_inside { [start..hole.start, hole.end..end] } else { [start..end, 0..0] };
            pieces.map(|columns| Part { columns, ..part })
        };
        parts = parts.into_iter().flat_map(pieces).collect();
    }
    parts.extend(spans);
    parts.retain(|part| !part.columns.is_empty());
    if parts.is_empty() {
        parts.push(Part { columns: 0..strip.bitmap.width, cue: cues.first().map_or(0, |(n, _)| *n), span: None });
    }
    parts
}

/// Joins the neighbours that are closest in depth until a display set can hold the rest.
fn limit_subregions(strips: &mut [Vec<Group>], warnings: &mut Vec<Warning>) {
    while strips.iter().map(Vec::len).sum::<usize>() > MAX_SUBREGIONS {
        let pairs = strips.iter().enumerate().flat_map(|(strip, groups)| {
            (1..groups.len()).map(move |index| (groups[index - 1].path.distance(&groups[index].path), strip, index))
        });
        let Some((_, strip, index)) = pairs.min_by(|a, b| a.0.total_cmp(&b.0)) else { return };
        layout::join(&mut strips[strip], index, "a page can have only four depths", warnings);
    }
}

fn subregions(strips: &[Vec<Group>], context: &Context, warnings: &mut Vec<Warning>) -> Vec<Vec<Subregion>> {
    let stride = context.stride();
    let mut previous: Option<(&DepthPath, fit::Fit)> = None;
    let mut planned = vec![Vec::new(); strips.len()];
    for (groups, subregions) in strips.iter().zip(&mut planned) {
        for Group { columns, path, cue } in groups {
            // The lines of a cue usually share their depth path, so the previous fit can be reused.
            let known = previous.take().filter(|(other, _)| other.targets == path.targets);
            let fit = known.map_or_else(|| fit::fit(&path.targets, stride), |(_, fit)| fit);
            if fit.too_fast && !path.is_measured {
                let message = "its depth changes faster than updates 33 ms apart can follow; slow the move, or cut";
                warnings.push(Warning::new("depth_too_fast", message).in_cue(*cue));
            }
            subregions.push(Subregion { columns: columns.clone(), shift: fit.shift.clone() });
            previous = Some((path, fit));
        }
    }
    planned
}

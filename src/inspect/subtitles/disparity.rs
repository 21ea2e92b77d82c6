//! Checks a DSS, and the page that it applies to, against EN 300 743 §7.2.7.

use std::collections::BTreeSet;

use super::segments::{DisplaySet, SegmentChecks};
use crate::base::time::{FrameRate, Pts};
use crate::carriage::dvb::decoder::{Composition, Motion, ShownSubregion, Trajectory};
use crate::carriage::dvb::segment::{
    DisparitySignalling, RegionComposition, RegionPlacement, SegmentType, UpdateSequence,
};
use crate::inspect::findings::Reporter;
use crate::inspect::rule::Rule;

pub fn check(checks: &SegmentChecks, set: &DisplaySet, frame_rate: Option<FrameRate>, reporter: &mut Reporter) {
    let composition = &checks.composition;
    let Some((_, dss)) = &composition.disparity else { return };
    if set.has(SegmentType::Dss) {
        check_segment(dss, composition, frame_rate, reporter);
    }
    for (region, at) in composition.visible() {
        let mut subregions = composition.subregions(region.id, at.x, region.width);
        subregions.sort_by_key(|subregion| subregion.columns.start);
        check_extents(dss, region, at, reporter);
        if subregions.len() > 1 {
            check_content(checks, region, &subregions, reporter);
        }
        check_views(composition.display().area().width, at, &subregions, reporter);
    }
}

pub fn sequences(dss: &DisparitySignalling) -> impl Iterator<Item = &UpdateSequence> {
    let subregions = dss.regions.iter().flat_map(|region| &region.subregions);
    dss.page_sequence.iter().chain(subregions.filter_map(|subregion| subregion.sequence.as_ref()))
}

/// The greatest amount by which `a` lies behind `b` at any time, whether a receiver interpolates or holds.
pub fn most_behind(a: &Trajectory, b: &Trajectory) -> f32 {
    let times: BTreeSet<_> = a.points.iter().chain(&b.points).map(|&(time, _)| time).collect();
    let behind = |time: Pts| [Motion::Interpolated, Motion::Held].map(|motion| a.at(time, motion) - b.at(time, motion));
    times.into_iter().flat_map(|time| behind(a.start + time)).fold(f32::MIN, f32::max)
}

fn check_segment(
    dss: &DisparitySignalling,
    composition: &Composition,
    rate: Option<FrameRate>,
    reporter: &mut Reporter,
) {
    let count: usize = dss.regions.iter().map(|region| region.subregions.len()).sum();
    reporter.add_if(count > 4, Rule::Subregions, format_args!("a display set has {count} subregions; the most is 4"));
    if let Some(unknown) = dss.regions.iter().find(|region| !composition.regions.contains_key(&region.id)) {
        reporter.add(Rule::Subregions, format_args!("the DSS names region {}, which no RCS defines", unknown.id));
    }
    let is_whole_frames = |sequence: &&UpdateSequence| {
        let frames = rate.map(|rate| rate.nearest_frame(sequence.interval));
        let error = rate.zip(frames).map_or(0, |(rate, frames)| (rate.time_of(frames) - sequence.interval).abs().0);
        // A frame period that is not a whole number of ticks is rounded.
        sequence.interval.0 > 0 && error <= frames.unwrap_or(0)
    };
    if let Some(sequence) = sequences(dss).find(|sequence| !is_whole_frames(sequence)) {
        let message = format_args!("interval_duration is {} ticks, not a whole number of frames", sequence.interval.0);
        reporter.add(Rule::DisparityInterval, message);
    }
    let stands_still = sequences(dss).any(|found| found.updates[1..].iter().any(|update| update.interval_count == 0));
    reporter.add_if(stands_still, Rule::DisparityInterval, "an update after the first has an interval_count of 0");
}

fn check_extents(dss: &DisparitySignalling, region: &RegionComposition, at: RegionPlacement, reporter: &mut Reporter) {
    let subregions = dss.regions.iter().filter(|found| found.id == region.id).flat_map(|found| &found.subregions);
    for extent in subregions.filter_map(|subregion| subregion.extent).take(4) {
        let leaves = extent.x < at.x || u32::from(extent.x - at.x) + u32::from(extent.width) > region.width.into();
        let message = format_args!(
            "a subregion, {} wide at {} of the page, leaves region {}, {} wide at {}",
            extent.width, extent.x, region.id, region.width, at.x
        );
        reporter.add_if(leaves, Rule::Subregions, message);
    }
}

/// Checks the objects and the fill of a region that has several subregions.
fn check_content(
    checks: &SegmentChecks,
    region: &RegionComposition,
    parts: &[ShownSubregion],
    reporter: &mut Reporter,
) {
    let id = region.id;
    let is_enclosed = |start: usize, width: usize| {
        width == 0
            || parts.iter().any(|part| start >= part.columns.start.into() && start + width <= part.columns.end.into())
    };
    let width = |object_id| checks.objects.get(&object_id).map_or(0, |&(width, _)| width);
    if let Some(object) = region.objects.iter().find(|object| !is_enclosed(object.x.into(), width(object.id))) {
        reporter.add(Rule::Subregions, format_args!("no one subregion of region {id} encloses object {}", object.id));
    }
    let background =
        checks.composition.palette(region.clut_id, region.depth)[usize::from(region.fill_codes.at(region.depth))];
    let message = format_args!("region {id} has several subregions, but is filled with a visible colour");
    reporter.add_if(region.fill && background.alpha() > 0, Rule::Subregions, message);
}

/// `subregions` run from left to right.
fn check_views(window_width: u16, at: RegionPlacement, subregions: &[ShownSubregion], reporter: &mut Reporter) {
    let id = at.id;
    for ShownSubregion { columns, shift } in subregions {
        let reach = shift.points.iter().map(|(_, shift)| shift.abs()).fold(0.0, f32::max);
        let [left, right] = [columns.start, columns.end].map(|column| f32::from(at.x) + f32::from(column));
        let leaves = reach > 0.0 && (left < reach || right + reach > window_width.into());
        let message = format_args!("a shift of {reach} pixels moves a view of region {id} out of the window");
        reporter.add_if(leaves, Rule::DisparityWindow, message);
    }
    for (left, right) in subregions.iter().zip(subregions.iter().skip(1)) {
        let gap = f32::from(right.columns.start) - f32::from(left.columns.end);
        let closing = most_behind(&left.shift, &right.shift).max(most_behind(&right.shift, &left.shift));
        reporter.add_if(gap < 0.0, Rule::Subregions, format_args!("subregions of region {id} overlap"));
        let message =
            format_args!("subregions of region {id} are {gap} pixels apart, and their shifts differ by {closing}");
        reporter.add_if(gap >= 0.0 && closing > gap + 0.01, Rule::DisparityCollision, message);
    }
}

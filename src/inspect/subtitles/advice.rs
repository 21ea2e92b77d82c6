//! Checks 3D subtitles against the advice of EN 300 743 annexes C and D.

use super::disparity::{most_behind, sequences};
use super::segments::DisplaySet;
use crate::base::time::{Pts, Ticks};
use crate::carriage::dvb::decoder::{Composition, Trajectory};
use crate::carriage::dvb::segment::{DisparitySignalling, PageState, RegionPlacement, SegmentType};
use crate::inspect::findings::Reporter;
use crate::inspect::rule::Rule;

const LEAST_LEAD: Ticks = Ticks::from_millis(300);
const LEAST_DSS_SPACING: Ticks = Ticks::from_millis(200);
const LEAST_UPDATE_SPACING: Ticks = Ticks::from_millis(33);
const MOST_UPDATES: usize = 16;

/// `lead` is the time from a DSS's arrival to its PTS.
pub fn check_lead(lead: Ticks, reporter: &mut Reporter) {
    let message = format_args!("a DSS arrives {} ms before its PTS; 300 ms are advised", lead.as_millis());
    reporter.add_if(lead < LEAST_LEAD, Rule::DssLead, message);
}

/// A DSS as it applied to the regions that were visible.
#[derive(Debug)]
struct Applied {
    pts: Pts,
    regions: Vec<RegionPlacement>,
    /// The shift of each visible subregion.
    shifts: Vec<Trajectory>,
    has_sequences: bool,
}

#[derive(Debug, Default)]
pub struct History(Option<Applied>);

impl History {
    pub fn check(&mut self, composition: &Composition, set: &DisplaySet, reporter: &mut Reporter) {
        let Some((start, dss)) = composition.disparity.as_ref().filter(|_| set.has(SegmentType::Dss)) else { return };
        let subregions =
            composition.visible().flat_map(|(region, at)| composition.subregions(at.id, at.x, region.width));
        let applied = Applied {
            pts: set.pts,
            regions: composition.visible().map(|(_, at)| at).collect(),
            shifts: subregions.map(|subregion| subregion.shift).collect(),
            has_sequences: sequences(dss).next().is_some(),
        };
        check_sequences(dss, reporter);
        if let Some(at) = applied.regions.iter().find(|at| dss.regions.iter().all(|region| region.id != at.id)) {
            reporter.add(Rule::RegionWithoutDisparity, format_args!("the DSS has no subregion for region {}", at.id));
        }
        let page = Trajectory::of_page(*start, dss);
        let behind = applied.shifts.iter().map(|shift| most_behind(&page, shift)).fold(0.0, f32::max);
        // A pixel is allowed: the page default has no fraction, and its updates need not coincide with a subregion's.
        let message = format_args!("the page default lies {behind} pixels behind a subregion");
        reporter.add_if(behind > 1.0, Rule::PageDisparity, message);

        let changes_only_depth =
            set.state.is_none_or(|state| state == PageState::NormalCase) && !set.has(SegmentType::Ods);
        if let Some(before) = self.0.as_ref().filter(|before| changes_only_depth && before.regions == applied.regions)
            && !applied.regions.is_empty()
        {
            check_succession(before, &applied, reporter);
        }
        self.0 = Some(applied);
    }
}

fn check_sequences(dss: &DisparitySignalling, reporter: &mut Reporter) {
    let mut subregions = dss.regions.iter().flat_map(|region| &region.subregions).peekable();
    let is_mismatched =
        subregions.peek().is_some() && subregions.any(|sub| sub.sequence.is_some()) != dss.page_sequence.is_some();
    let message = "the page and its subregions should both have update sequences, or neither";
    reporter.add_if(is_mismatched, Rule::SequenceMismatch, message);
    let longest = sequences(dss).map(|sequence| sequence.updates.len()).max().unwrap_or(0);
    let message = format_args!("a sequence has {longest} updates; at most 16 are advised");
    reporter.add_if(longest > MOST_UPDATES, Rule::SequenceLength, message);
    let starts_late = sequences(dss).any(|sequence| sequence.updates[0].interval_count > 0);
    reporter.add_if(starts_late, Rule::SequenceStart, "the first update of a sequence is not at the PTS");
    let steps =
        sequences(dss).flat_map(|found| found.updates[1..].iter().map(|u| found.interval * u.interval_count.into()));
    if let Some(step) = steps.filter(|&step| step > Ticks::ZERO).min().filter(|&step| step < LEAST_UPDATE_SPACING) {
        reporter.add(Rule::UpdateSpacing, format_args!("updates are {} ms apart; 33 ms are advised", step.as_millis()));
    }
}

/// Checks the spacing and continuity of two successive DSSs for the same subtitle.
fn check_succession(before: &Applied, after: &Applied, reporter: &mut Reporter) {
    let spacing = after.pts.since(before.pts);
    let message = format_args!("DSSs are {} ms apart; 200 ms are advised", spacing.as_millis());
    reporter.add_if(spacing < LEAST_DSS_SPACING, Rule::DssSpacing, message);
    let mut joins = before.shifts.iter().zip(&after.shifts).filter_map(|(old, new)| {
        // The next DSS replaces a sequence that has not ended, and so need not continue it.
        let &(end, last) = old.points.last()?;
        (end <= spacing).then_some((last, new.points[0].1))
    });
    let Some((from, to)) = joins.find(|(from, to)| from != to) else { return };
    match (before.has_sequences, after.has_sequences) {
        (true, true) => {
            reporter.add(Rule::SequenceJoin, format_args!("a sequence ends at {from}, but the next starts at {to}"));
        }
        (false, false) => {
            reporter.add(Rule::SteppedDisparity, format_args!("a shift goes from {from} to {to} without a sequence"));
        }
        _ => {}
    }
}

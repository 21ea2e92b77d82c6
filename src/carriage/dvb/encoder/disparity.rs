//! Codes a page's disparity plan as a chain of disparity signalling segments (§7.2.7, annexes C and D).

use super::page::{Band, CodedPage};
use crate::base::time::Ticks;
use crate::carriage::dvb::segment::{
    DisparitySignalling, Extent, RegionDisparity, ShiftUpdate, SubregionDisparity, UpdateSequence, Version,
};
use crate::subtitle::page::{Shift, Update};

/// The most updates in one sequence (annex D, item 16).
const MOST_UPDATES: usize = 16;

/// The part of a plan that one DSS may cover, in the plan's steps.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stretch {
    pub step: Ticks,
    pub from: u32,
    pub until: u32,
    /// The pictures are 2D, so every shift is zero.
    pub flat: bool,
}

/// The largest shift of a band in either direction, in whole pixels.
pub(super) fn reach(band: &Band) -> usize {
    let of = |shift: &Shift| match shift {
        Shift::Still(sixteenths) => usize::from(sixteenths.unsigned_abs()).div_ceil(16),
        Shift::Moving(updates) => updates.iter().map(|update| update.shift.unsigned_abs().into()).max().unwrap_or(0),
    };
    band.subregions.iter().map(|subregion| of(&subregion.shift)).max().unwrap_or(0)
}

/// Builds the DSS for a stretch. If the shifts still change after it, also gives the step at which the next DSS is due.
pub(super) fn signal(
    page: &CodedPage,
    region_ids: impl Iterator<Item = u8>,
    stretch: Stretch,
    version: Version,
) -> (DisparitySignalling, Option<u32>) {
    let (steps, next) = if stretch.flat { (Vec::new(), None) } else { steps(page, stretch) };
    let moves = steps.len() > 1;
    let sequence = |values: Vec<(u32, i8)>| moves.then(|| sequence(&values, stretch));
    let subregion = |band: &Band, n: usize| {
        let subregion = &band.subregions[n];
        let shift = &subregion.shift;
        // A sequence that is cut short ends on the value that the next one starts with (annex D, item 15).
        let is_needed = |step: &&u32| {
            **step == stretch.from || Some(**step) == next || updates(shift).iter().any(|update| update.step == **step)
        };
        let extent = Extent { x: band.x as u16 + subregion.columns.start, width: subregion.columns.len() as u16 };
        SubregionDisparity {
            extent: (band.subregions.len() > 1).then_some(extent),
            shift_sixteenths: match shift {
                _ if stretch.flat => 0,
                Shift::Still(sixteenths) => *sixteenths,
                Shift::Moving(_) => i16::from(held(shift, stretch.from)) * 16,
            },
            sequence: sequence(steps.iter().filter(is_needed).map(|&step| (step, held(shift, step))).collect()),
        }
    };
    let regions = page.bands.iter().zip(region_ids).map(|(band, id)| RegionDisparity {
        id,
        subregions: (0..band.subregions.len()).map(|n| subregion(band, n)).collect(),
    });
    let ends = [stretch.from, next.unwrap_or(stretch.from)];
    let nearest = |step: u32| {
        let of = |shift| if ends.contains(&step) { held(shift, step) } else { nearer_of_both(shift, step) };
        page.shifts().map(of).min().filter(|_| !stretch.flat).unwrap_or(0)
    };
    let page_sequence = sequence(steps.iter().map(|&step| (step, nearest(step))).collect());
    (
        DisparitySignalling { version, page_shift: nearest(stretch.from), page_sequence, regions: regions.collect() },
        next,
    )
}

/// The steps at which any subregion has an update, up to the limits of one sequence, and the step at which it is cut.
fn steps(page: &CodedPage, Stretch { from, until, .. }: Stretch) -> (Vec<u32>, Option<u32>) {
    let later = |shift| {
        let updates = updates(shift);
        updates[updates.partition_point(|update| update.step <= from)..].iter().take(MOST_UPDATES)
    };
    let mut steps: Vec<u32> = page.shifts().flat_map(later).map(|update| update.step).chain([from]).collect();
    steps.sort_unstable();
    steps.dedup();
    let end = until.min(from + u32::from(u8::MAX)).min(steps.get(MOST_UPDATES - 1).copied().unwrap_or(u32::MAX));
    if steps.last().is_none_or(|&last| last <= end) {
        return (steps, None);
    }
    steps.retain(|&step| step < end);
    steps.push(end);
    (steps, Some(end))
}

fn sequence(values: &[(u32, i8)], stretch: Stretch) -> UpdateSequence {
    let before = std::iter::once(stretch.from).chain(values.iter().map(|&(step, _)| step));
    let update =
        |(&(step, shift), before): (&(u32, i8), u32)| ShiftUpdate { interval_count: (step - before) as u8, shift };
    UpdateSequence { interval: stretch.step, updates: values.iter().zip(before).map(update).collect() }
}

fn updates(shift: &Shift) -> &[Update] {
    match shift {
        Shift::Still(_) => &[],
        Shift::Moving(updates) => updates,
    }
}

/// The shift that a receiver which holds each update shows at `step`. Adding it as an update is also safe for a
/// receiver that interpolates, whose line then lies between two lines that the plan allows.
fn held(shift: &Shift, step: u32) -> i8 {
    match shift {
        Shift::Still(sixteenths) => (sixteenths >> 4) as i8,
        Shift::Moving(updates) => {
            updates.get(updates.partition_point(|update| update.step <= step).saturating_sub(1)).map_or(0, |u| u.shift)
        }
    }
}

/// The nearer of the held and the interpolated shift, rounded towards the viewer.
fn nearer_of_both(shift: &Shift, step: u32) -> i8 {
    let updates = updates(shift);
    let next = updates.partition_point(|update| update.step <= step);
    match (next.checked_sub(1).map(|n| updates[n]), updates.get(next)) {
        (Some(from), Some(to)) if to.shift < from.shift => {
            let moved = (i64::from(to.shift) - i64::from(from.shift)) * i64::from(step - from.step);
            (i64::from(from.shift) + moved.div_euclid((to.step - from.step).into())) as i8
        }
        _ => held(shift, step),
    }
}

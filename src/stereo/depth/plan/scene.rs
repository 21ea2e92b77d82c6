//! Works out how near a subtitle must be to stay in front of a measured scene, and smooths that over time.

use std::ops::Range;

use super::Context;
use super::target::{PageTiming, ShiftTarget};
use crate::base::diagnostic::Warning;
use crate::base::time::Ticks;
use crate::stereo::depth::REFERENCE_WIDTH;
use crate::stereo::depth::grid::{Grid, Shape, UNKNOWN};
use crate::subtitle::cue::Cue;
use crate::subtitle::page::Canvas;

/// A cue up to this long is planned whole on each of its pages. A longer one is planned this far around the page,
/// beyond which the scene has no effect. Either way the depth is continuous from page to page.
const HORIZON: Ticks = Ticks::from_secs(60);

/// A subtitle does not move away from the viewer if it would have to return within this time.
const SHORTEST_RETREAT: Ticks = Ticks::from_millis(1000);

/// The columns and rows of the canvas that a subtitle takes before it is shifted.
#[derive(Clone, Debug, Default)]
pub struct Footprint(pub Vec<(Range<u16>, Range<u16>)>);

impl Footprint {
    /// Each grid cell in the subtitle's rows, with its horizontal gap from it in pixels of a picture 1920 wide.
    fn cells(&self, shape: Shape, canvas: Canvas) -> Vec<(usize, f32)> {
        let (across, down) = (usize::from(shape.columns), usize::from(shape.rows));
        let (height, cell_width) = (usize::from(canvas.height), REFERENCE_WIDTH / across as f32);
        let mut cells = Vec::new();
        for (columns, rows) in &self.0 {
            let [left, right] =
                [columns.start, columns.end].map(|x| f32::from(x) * REFERENCE_WIDTH / f32::from(canvas.width));
            let rows =
                usize::from(rows.start) * down / height..(usize::from(rows.end) * down).div_ceil(height).min(down);
            for column in 0..across {
                let gap = (left - (column + 1) as f32 * cell_width).max(column as f32 * cell_width - right).max(0.0);
                cells.extend(rows.clone().map(|row| (row * across + column, gap)));
            }
        }
        cells
    }
}

/// For each frame around a page, the farthest shift that is still in front of the scene.
pub struct OcclusionLimit {
    /// In pixels of a picture 1920 wide.
    shifts: Vec<f32>,
    /// Where in `shifts` a new shot starts.
    cuts: Vec<usize>,
    /// The indices in `shifts` of the page's frames.
    page: Range<usize>,
    is_whole_cue: bool,
}

impl OcclusionLimit {
    /// `None` if nothing is known of the scene.
    pub fn of(grid: &Grid, cue: &Cue, footprint: &Footprint, timing: PageTiming, context: &Context) -> Option<Self> {
        let rate = context.rate;
        let first = rate.nearest_frame(timing.start);
        let page = first..first + timing.frames as i64;
        let own = rate.nearest_frame(cue.start)..cue.end.map_or(i64::MAX, |end| rate.nearest_frame(end));
        let horizon = rate.nearest_frame(HORIZON);
        let frames = own.start.clamp(page.start - horizon, page.start)..own.end.clamp(page.end, page.end + horizon);

        let service_frame = |frame| rate.nearest_frame(grid.shape.rate.time_of(frame));
        let grid_frame = |frame| grid.shape.rate.nearest_frame(rate.time_of(frame));
        let index = |frame: i64| (frame.clamp(frames.start, frames.end) - frames.start) as usize;
        let cells = footprint.cells(grid.shape, context.canvas);
        let (mut shifts, mut cuts) = (vec![f32::INFINITY; index(frames.end)], Vec::new());
        grid.visit(grid_frame(frames.start) - 1..grid_frame(frames.end) + 1, |sample, scene| {
            let from = service_frame(sample.frames.start);
            let during = index(from)..index(service_frame(sample.frames.end).max(from + 1));
            cuts.extend(sample.starts_shot.then_some(during.start));
            let limit = in_front_of(scene, &cells);
            shifts[during].iter_mut().for_each(|shift| *shift = shift.min(limit));
        });
        let is_whole_cue = own.end.saturating_sub(own.start) <= horizon;
        fill_gaps(&mut shifts).then(|| Self { shifts, cuts, page: index(page.start)..index(page.end), is_whole_cue })
    }

    pub fn of_page(&self) -> &[f32] {
        &self.shifts[self.page.clone()]
    }

    /// The smoothed targets for the page's frames.
    pub fn follow(&self, context: &Context) -> Vec<ShiftTarget> {
        let settings = context.settings;
        let comfortable = |limit: &f32| (limit - settings.margin).clamp(settings.nearest, settings.farthest);
        let mut shifts: Vec<f32> = self.shifts.iter().map(comfortable).collect();
        let edges: Vec<usize> = [0].into_iter().chain(self.cuts.iter().copied()).chain([shifts.len()]).collect();
        for shot in edges.windows(2) {
            let shot = &mut shifts[shot[0]..shot[1]];
            skip_short_retreats(shot, context.rate.nearest_frame(SHORTEST_RETREAT) as usize);
            limit_speed(shot, settings.speed / context.rate.as_f64() as f32);
            if self.is_whole_cue {
                hold_still(shot, settings.stillness);
            }
        }
        if self.is_whole_cue {
            hold_still(&mut shifts, settings.stillness);
        }
        // Between two updates a receiver shows either value or one between, so a cut must be safe on both sides.
        let shifts = spread(&shifts, context.stride() - 1, f32::min);
        let target = |shift: &f32| {
            let shift = shift * context.scale();
            let nearest = (shift.floor() - settings.tolerance).max(settings.nearest * context.scale());
            ShiftTarget { shift, nearest, farthest: shift }
        };
        shifts[self.page.clone()].iter().map(target).collect()
    }

    pub fn unmet_by(&self, targets: &[ShiftTarget], is_measured: bool, context: &Context) -> Option<Warning> {
        let limits = self.shifts[self.page.clone()].iter().map(|limit| limit * context.scale());
        // The grid is rounded towards the viewer by up to a pixel.
        let unmet = limits.zip(targets).filter(|(limit, target)| target.shift >= limit + context.scale());
        let nearest = unmet.map(|(limit, _)| limit).reduce(f32::min)?;
        let remedy = if is_measured { "move it, or widen the comfort range" } else { "bring its own depth nearer" };
        let message = format!("the scene comes as near as {nearest:.0} and so lies in front of it; {remedy}");
        Some(Warning::new("depth_behind_scene", message))
    }
}

/// The farthest shift in front of these cells. An object `gap` pixels to one side overlaps the subtitle in one view if
/// it is nearer by more than `gap`.
fn in_front_of(scene: &[i8], cells: &[(usize, f32)]) -> f32 {
    let known = cells.iter().filter(|(cell, _)| scene[*cell] != UNKNOWN);
    known.map(|&(cell, gap)| f32::from(scene[cell]) + gap).fold(f32::INFINITY, f32::min)
}

/// Frames of which nothing is known, such as black ones, take the depth before them, or else after them.
fn fill_gaps(shifts: &mut [f32]) -> bool {
    let Some(mut known) = shifts.iter().copied().find(|shift| shift.is_finite()) else { return false };
    for shift in shifts {
        if shift.is_finite() {
            known = *shift;
        }
        *shift = known;
    }
    true
}

/// Each value combined with those up to `radius` away.
fn spread(shifts: &[f32], radius: usize, combine: fn(f32, f32) -> f32) -> Vec<f32> {
    let around = |n: usize| &shifts[n.saturating_sub(radius)..shifts.len().min(n + radius + 1)];
    (0..shifts.len()).map(|n| around(n).iter().copied().fold(shifts[n], combine)).collect()
}

/// Removes retreats shorter than `frames`, by a morphological opening. The ends are padded with their own values, so an
/// approach at the start does not count as a retreat.
fn skip_short_retreats(shifts: &mut [f32], frames: usize) {
    let (Some(&first), Some(&last), radius) = (shifts.first(), shifts.last(), frames / 2) else { return };
    let extended = [&vec![first; radius], &*shifts, &vec![last; radius]].concat();
    let opened = spread(&spread(&extended, radius, f32::min), radius, f32::max);
    shifts.copy_from_slice(&opened[radius..radius + shifts.len()]);
}

/// Limits the change per frame by coming forward early and going back late, so no shift becomes farther.
fn limit_speed(shifts: &mut [f32], per_frame: f32) {
    for n in 1..shifts.len() {
        shifts[n] = shifts[n].min(shifts[n - 1] + per_frame);
    }
    for n in (1..shifts.len()).rev() {
        shifts[n - 1] = shifts[n - 1].min(shifts[n] + per_frame);
    }
}

fn hold_still(shifts: &mut [f32], stillness: f32) {
    let nearest = shifts.iter().copied().fold(f32::INFINITY, f32::min);
    if shifts.iter().map(|shift| shift - nearest).sum::<f32>() <= stillness * shifts.len() as f32 {
        shifts.fill(nearest);
    }
}

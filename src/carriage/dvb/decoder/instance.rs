//! A decoded page instance: its regions' pixels, and their disparity over time.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::{Composition, Plane};
use crate::base::colour::Rgba;
use crate::base::time::{Pts, Ticks};
use crate::carriage::dvb::segment::{DisparitySignalling, DisplayDefinition, UpdateSequence};

#[derive(Clone, Debug, PartialEq)]
pub struct PageInstance {
    pub pts: Pts,
    pub time_out: Ticks,
    pub display: DisplayDefinition,
    pub regions: Vec<ShownRegion>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ShownRegion {
    pub id: u8,
    /// The region's address in the display window.
    pub x: u16,
    pub y: u16,
    pub width: u16,
    pub height: u16,
    /// Entries of the palette, row by row.
    pub pixels: Arc<Vec<u8>>,
    pub palette: Vec<Rgba>,
    /// At least one. Without a DSS the whole region has a shift of zero.
    pub subregions: Vec<ShownSubregion>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ShownSubregion {
    /// Counted from the region's left edge, and inside it.
    pub columns: Range<u16>,
    pub shift: Trajectory,
}

/// What a receiver does between two disparity updates. The standard allows both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Motion {
    #[default]
    Interpolated,
    Held,
}

/// A shift over time, in pixels for each view, negative towards the viewer.
#[derive(Clone, Debug, PartialEq)]
pub struct Trajectory {
    pub start: Pts,
    /// Times after `start`, in order, each with its shift. The first time is zero.
    pub points: Vec<(Ticks, f32)>,
}

impl Trajectory {
    fn new(start: Pts, still: f32, sequence: Option<&UpdateSequence>) -> Self {
        let updates = sequence.into_iter().flat_map(UpdateSequence::timed);
        let mut points: Vec<_> = updates.map(|(time, shift)| (time, f32::from(shift))).collect();
        // A sequence overrides the single value (annex C), so its first update holds from the start.
        if points.first().is_none_or(|&(time, _)| time > Ticks::ZERO) {
            points.insert(0, (Ticks::ZERO, points.first().map_or(still, |&(_, shift)| shift)));
        }
        Self { start, points }
    }

    pub fn of_page(start: Pts, dss: &DisparitySignalling) -> Self {
        Self::new(start, dss.page_shift.into(), dss.page_sequence.as_ref())
    }

    pub fn at(&self, time: Pts, motion: Motion) -> f32 {
        let time = time.since(self.start).max(Ticks::ZERO);
        let next = self.points.partition_point(|&(at, _)| at <= time);
        let (from, shift) = self.points[next - 1];
        match (self.points.get(next), motion) {
            (Some(&(to, target)), Motion::Interpolated) => {
                shift + (target - shift) * (time - from).0 as f32 / (to - from).0 as f32
            }
            _ => shift,
        }
    }
}

impl Composition {
    /// The subregions of a region of this width that the page shows at `x`.
    pub fn subregions(&self, id: u8, x: u16, width: u16) -> Vec<ShownSubregion> {
        let whole = |shift| vec![ShownSubregion { columns: 0..width, shift }];
        let Some((start, dss)) = &self.disparity else { return whole(Trajectory::new(Pts::default(), 0.0, None)) };
        let Some(region) = dss.regions.iter().find(|region| region.id == id) else {
            return whole(Trajectory::of_page(*start, dss));
        };
        let column = |page_x: u16| page_x.saturating_sub(x).min(width);
        let subregions = region.subregions.iter().map(|sub| ShownSubregion {
            columns: sub.extent.map_or(0..width, |part| column(part.x)..column(part.x.saturating_add(part.width))),
            shift: Trajectory::new(*start, f32::from(sub.shift_sixteenths) / 16.0, sub.sequence.as_ref()),
        });
        subregions.collect()
    }
}

impl PageInstance {
    pub(super) fn new(pts: Pts, composition: &Composition, planes: &BTreeMap<u8, Plane>) -> Self {
        let regions = composition.visible().filter_map(|(region, at)| {
            let plane = planes.get(&region.id)?;
            Some(ShownRegion {
                id: region.id,
                x: at.x,
                y: at.y,
                width: region.width,
                height: region.height,
                pixels: Arc::clone(&plane.pixels),
                palette: composition.palette(region.clut_id, plane.depth),
                subregions: composition.subregions(region.id, at.x, region.width),
            })
        });
        let time_out = Ticks::from_secs(composition.page.as_ref().map_or(0, |page| page.time_out_s.into()));
        Self { pts, time_out, display: composition.display(), regions: regions.collect() }
    }

    pub(super) fn blank(pts: Pts, display: DisplayDefinition) -> Self {
        Self { pts, time_out: Ticks::ZERO, display, regions: Vec::new() }
    }

    /// Whether every pixel is transparent.
    pub fn is_blank(&self) -> bool {
        let is_clear =
            |region: &ShownRegion| region.pixels.iter().all(|&n| region.palette[usize::from(n)].alpha() == 0);
        self.regions.iter().all(is_clear)
    }

    /// Whether both have the same pixels in the same places, whatever their depth.
    pub fn looks_like(&self, other: &Self) -> bool {
        let same = |(a, b): (&ShownRegion, &ShownRegion)| {
            (a.x, a.y, a.width, &a.palette, &a.pixels) == (b.x, b.y, b.width, &b.palette, &b.pixels)
        };
        self.display.area() == other.display.area()
            && self.regions.len() == other.regions.len()
            && self.regions.iter().zip(&other.regions).all(same)
    }
}

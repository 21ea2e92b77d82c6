//! The decoded pages of an excerpt, region by region, with what each costs a receiver.

use std::ops::Range;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;
use utoipa::ToSchema;

use super::{Excerpt, Reception, overlap};
use crate::base::diagnostic::{Result, Warning};
use crate::base::time::Ticks;
use crate::carriage::dvb::decoder::{Motion, PageInstance, Picture, ShownRegion, Trajectory};
use crate::carriage::dvb::model::DecoderModel;
use crate::inspect::{Inspector, Options};
use crate::subtitle::cue::Keyframe;

/// What a receiver shows.
#[derive(Debug, Serialize, ToSchema)]
pub struct Preview {
    /// Width and height in pixels.
    #[schema(value_type = Vec<u16>)]
    pub display: [u16; 2],
    /// The part of the display that subtitles are drawn on: x, y, width and height.
    #[schema(value_type = Vec<u16>)]
    pub window: [u16; 4],
    /// In time order. Between them the screen is empty.
    pub pages: Vec<Page>,
    /// Cues are counted from 1 among those of the request.
    pub warnings: Vec<Warning>,
}

#[derive(Debug, Serialize, ToSchema)]
#[schema(as = PreviewPage)]
pub struct Page {
    pub start: Ticks,
    pub end: Ticks,
    pub regions: Vec<Region>,
    pub cost: Cost,
}

#[derive(Debug, Serialize, ToSchema)]
#[schema(as = PreviewRegion)]
pub struct Region {
    /// On the display, as `y` is.
    pub x: u16,
    pub y: u16,
    pub width: u16,
    pub height: u16,
    /// Bits a pixel.
    pub bits: u32,
    /// Its decoded pixels: a PNG file in base64.
    #[schema(content_encoding = "base64")]
    pub png: String,
    pub subregions: Vec<Subregion>,
}

#[derive(Debug, Serialize, ToSchema)]
#[schema(as = PreviewSubregion)]
pub struct Subregion {
    /// From the region's left edge.
    pub x: u16,
    pub width: u16,
    /// The disparity updates, in track time and pixels of the display.
    pub updates: Vec<Keyframe>,
}

/// In the decoder model of EN 300 743 clause 5.
#[derive(Debug, Serialize, ToSchema)]
#[schema(as = PreviewCost)]
pub struct Cost {
    /// Of the display set that brings the page.
    pub coded_bytes: usize,
    /// The size of the coded data buffer.
    pub coded_limit: usize,
    /// Of the visible regions.
    pub pixel_bytes: usize,
    /// What visible regions may take of the pixel buffer.
    pub pixel_limit: usize,
    /// How long the coded bytes take to pass the transport buffer.
    pub transfer: Ticks,
    /// From the end of the drawing until the page is shown.
    pub slack: Option<Ticks>,
}

impl Excerpt<'_> {
    pub fn preview(&self) -> Result<Preview> {
        let (reception, format) = (self.receive()?, self.service().format(None));
        let mut inspector = Inspector::new(Options::default());
        inspector.push(&reception.stream)?;
        let report = inspector.finish()?;
        let sets: Vec<_> = report.subtitles.iter().flat_map(|service| &service.display_sets).collect();

        let page = |(times, instances): (Range<Ticks>, Vec<&PageInstance>)| {
            let regions: Vec<_> = (0..instances[0].regions.len()).map(|n| reception.region(&instances, n)).collect();
            let set = sets.iter().find(|set| set.pts == instances[0].pts.get());
            let cost =
                Cost::new(format.model(), &regions, set.map_or(0, |set| set.bytes), set.and_then(|set| set.slack));
            Page { start: times.start, end: times.end, regions, cost }
        };
        let pages = reception.pages().into_iter().filter(|(times, _)| overlap(times, &self.times)).map(page).collect();
        let canvas = [format.canvas.width, format.canvas.height];
        let corner = format.display.and_then(|display| display.window).map_or([0, 0], |window| [window.x, window.y]);
        Ok(Preview {
            display: format.display.map_or(canvas, |display| [display.width, display.height]),
            window: [corner[0], corner[1], canvas[0], canvas[1]],
            pages,
            warnings: reception.warnings,
        })
    }
}

impl Reception {
    /// A page is a run of instances that differ only in depth.
    fn pages(&self) -> Vec<(Range<Ticks>, Vec<&PageInstance>)> {
        let columns = |instance: &PageInstance| -> Vec<_> {
            instance.regions.iter().flat_map(|region| &region.subregions).map(|sub| sub.columns.clone()).collect()
        };
        let mut pages: Vec<(Range<Ticks>, Vec<&PageInstance>)> = Vec::new();
        for (times, instance) in self.instances().filter(|(_, instance)| !instance.is_blank()) {
            match pages.last_mut() {
                Some((before, run))
                    if before.end == times.start
                        && run[0].looks_like(instance)
                        && columns(run[0]) == columns(instance) =>
                {
                    before.end = times.end;
                    run.push(instance);
                }
                _ => pages.push((times, vec![instance])),
            }
        }
        pages
    }

    fn region(&self, instances: &[&PageInstance], index: usize) -> Region {
        let (region, window) = (&instances[0].regions[index], instances[0].display.area());
        let subregions = region.subregions.iter().enumerate().map(|(n, subregion)| {
            let mut updates: Vec<Keyframe> = Vec::new();
            for (before, instance) in std::iter::once(None).chain(instances.iter().map(Some)).zip(instances) {
                let (time, shift) = (self.time_of(instance.pts), &instance.regions[index].subregions[n].shift);
                updates.retain(|update| update.time < time);
                // The previous page's disparity sequence holds up to this PTS, wherever the new one starts.
                let old =
                    before.map(|page| page.regions[index].subregions[n].shift.at(instance.pts, Motion::Interpolated));
                updates.extend(old.map(|shift| Keyframe { time, shift }));
                updates.extend(self.updates(shift).filter(|update| update.time >= time));
                updates.dedup();
            }
            Subregion { x: subregion.columns.start, width: subregion.columns.len() as u16, updates }
        });
        Region {
            x: window.x + region.x,
            y: window.y + region.y,
            width: region.width,
            height: region.height,
            bits: region.palette.len().ilog2(),
            png: BASE64_STANDARD.encode(pixels(region).to_png()),
            subregions: subregions.collect(),
        }
    }

    pub(super) fn updates(&self, trajectory: &Trajectory) -> impl Iterator<Item = Keyframe> {
        let start = self.time_of(trajectory.start);
        trajectory.points.iter().map(move |&(after, shift)| Keyframe { time: start + after, shift })
    }
}

impl Cost {
    fn new(model: DecoderModel, regions: &[Region], coded_bytes: usize, slack: Option<Ticks>) -> Self {
        let bits = |region: &Region| usize::from(region.width) * usize::from(region.height) * region.bits as usize;
        Self {
            coded_bytes,
            coded_limit: model.coded_bytes,
            pixel_bytes: regions.iter().map(bits).sum::<usize>() / 8,
            pixel_limit: model.active_pixel_bits() / 8,
            transfer: Ticks(model.transport_buffer().cycles(coded_bytes) / 300),
            slack,
        }
    }
}

fn pixels(region: &ShownRegion) -> Picture {
    let pixels = region.pixels.iter().map(|&entry| region.palette[usize::from(entry)].0).collect();
    Picture { width: region.width.into(), height: region.height.into(), pixels }
}

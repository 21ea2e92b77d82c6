//! Paints a band of text into an indexed strip.

use std::sync::Arc;

use super::bands::Band;
use super::block::Block;
use super::line::{Line, SpanRun};
use super::masks::LANES;
use super::ramps::{Layer, Ramp, Ramps};
use crate::base::colour::Rgba;
use crate::subtitle::page::{Bitmap, Part, Strip};
use crate::subtitle::render::geometry::Rect;
use crate::subtitle::render::raster::Raster;
use crate::subtitle::render::{blend, quantise};

pub struct Painter {
    pixel_aspect: f32,
    /// The coverage of one layer of one run. The buffer is reused to save allocations.
    plane: Vec<u8>,
}

impl Painter {
    pub fn new(pixel_aspect: f32) -> Self {
        Self { pixel_aspect, plane: Vec::new() }
    }

    pub fn strip(&mut self, block: &Block, band: &Band, cue: usize, colours: usize) -> Strip {
        let (rect, lines) = (band.rect, &block.lines[band.lines.clone()]);
        let backdrops = backdrops(block, lines, rect);
        let flat: Vec<Rgba> = backdrops.iter().map(|(_, colour)| *colour).collect();
        let ramps = Ramps::new(&flat, lines.iter().flat_map(|line| &line.runs).map(|run| &run.style), colours);

        let mut pixels = vec![0; rect.area()];
        for (backdrop, colour) in &backdrops {
            let index = ramps.backdrop(*colour);
            rect.rows_of(*backdrop).for_each(|row| pixels[row].fill(index));
        }
        for line in lines {
            for run in &line.runs {
                self.paint(run, &ramps, rect.moved(-line.x, -line.baseline), &mut pixels);
            }
        }
        let (width, height) = (rect.width() as u16, rect.height() as u16);
        let mut bitmap = Bitmap { width, height, pixels, palette: ramps.palette, zlib: None };
        if bitmap.palette.len() > colours {
            let mut raster = Raster::clear(rect);
            raster.draw(&bitmap, rect);
            bitmap = quantise::bitmap(&raster, rect, colours);
        }
        let parts = parts(block, lines, rect, cue);
        Strip { x: rect.left as u16, y: rect.top as u16, bitmap: Arc::new(bitmap), parts }
    }

    /// Paints a run into `pixels`, which cover `window`.
    /// `window` is relative to the line's origin, like the run's rectangles.
    fn paint(&mut self, run: &SpanRun, ramps: &Ramps, window: Rect, pixels: &mut [u8]) {
        let plane = Rect { right: run.bounds.right + LANES as i32, ..run.bounds };
        for layer in Layer::BACK_TO_FRONT {
            let Some(ramp) = ramps.ramp(layer, &run.style) else { continue };
            self.plane.clear();
            self.plane.resize(plane.area(), 0);
            for (x, y, mask) in &run.masks {
                let target = &mut self.plane[plane.index(x + mask.bounds.left, y + mask.bounds.top)..];
                let coverage = if layer == Layer::Fill { &mask.fill } else { mask.silhouette() };
                add(coverage, mask.stride, target, plane.size().0);
            }
            let (x, y) = if layer == Layer::Shadow { run.style.shadow_offset(self.pixel_aspect) } else { (0, 0) };
            let visible = run.bounds.moved(x, y).intersection(window);
            for (from, to) in plane.moved(x, y).rows_of(visible).zip(window.rows_of(visible)) {
                shade(&self.plane[from], ramp, &mut pixels[to]);
            }
        }
    }
}

/// Coverage adds up, so that no seam shows where two letters join within a pixel.
fn add(mask: &[u8], mask_stride: usize, plane: &mut [u8], plane_stride: usize) {
    for column in (0..mask_stride).step_by(LANES) {
        for (from, to) in mask[column..].chunks(mask_stride).zip(plane[column..].chunks_mut(plane_stride)) {
            if let (Some(from), Some(to)) = (from.first_chunk::<LANES>(), to.first_chunk_mut::<LANES>()) {
                *to = std::array::from_fn(|lane| to[lane].saturating_add(from[lane]));
            }
        }
    }
}

fn shade(coverage: &[u8], Ramp { base, steps, .. }: Ramp, pixels: &mut [u8]) {
    for (pixel, coverage) in pixels.iter_mut().zip(coverage) {
        let step = ((u16::from(*coverage) * u16::from(steps) + 128) >> 8) as u8;
        *pixel = (*pixel).max(if step == 0 { 0 } else { base.wrapping_add(step) });
    }
}

/// The background rectangles in a band from back to front, each with its colour composited over those behind it.
fn backdrops(block: &Block, lines: &[Line], band: Rect) -> Vec<(Rect, Rgba)> {
    let boxes = lines.iter().flat_map(|line| line.boxes.iter().map(|(rect, colour)| (line.on_canvas(*rect), *colour)));
    let mut backdrops: Vec<(Rect, Rgba)> = Vec::new();
    let mut backgrounds = 0;
    for (index, (rect, colour)) in block.backgrounds.iter().copied().chain(boxes).enumerate() {
        let rect = rect.intersection(band);
        if !rect.is_empty() {
            let behind = backdrops[..backgrounds].iter().rfind(|(other, _)| other.overlaps(rect));
            backdrops.push((rect, blend::over(colour, behind.map_or(Rgba::TRANSPARENT, |(_, colour)| *colour))));
            backgrounds += usize::from(index < block.backgrounds.len());
        }
    }
    backdrops
}

fn parts(block: &Block, lines: &[Line], band: Rect, cue: usize) -> Vec<Part> {
    let mut inked: Vec<(Option<usize>, Rect)> = block.backgrounds.iter().map(|(rect, _)| (None, *rect)).collect();
    for line in lines {
        // A background box belongs to the same part as the words on it.
        let with_box = |ink: Rect, own: Rect| {
            let holds_middle = |rect: &&Rect| (rect.left..rect.right).contains(&own.left.midpoint(own.right));
            line.boxes.iter().map(|(rect, _)| rect).find(holds_middle).map_or(ink, |rect| rect.union(ink))
        };
        let first = inked.len();
        inked.extend(line.runs.iter().map(|run| (run.style.own_depth, line.on_canvas(with_box(run.ink, run.bounds)))));
        for rect in line.boxes.iter().map(|(rect, _)| line.on_canvas(*rect)) {
            if !inked[first..].iter().any(|(_, ink)| ink.contains(rect)) {
                inked.push((None, rect));
            }
        }
    }
    inked.retain_mut(|(_, rect)| {
        *rect = rect.intersection(band).moved(-band.left, 0);
        !rect.is_empty()
    });
    inked.sort_by_key(|(_, rect)| rect.left);
    let part = |same: &[(Option<usize>, Rect)]| {
        let rect = Rect::around(same.iter().map(|(_, rect)| *rect));
        Part { columns: rect.left as u16..rect.right as u16, cue, span: same[0].0 }
    };
    inked.chunk_by(|a, b| a.0 == b.0).map(part).collect()
}

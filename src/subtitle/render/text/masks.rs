//! Rasterises glyphs to coverage masks, and caches them.

use std::collections::HashMap;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;
use swash::scale::ScaleContext;
use swash::zeno::{self, Cap, Command, Fill, Join, PathData, Stroke, Transform};

use super::shape::Glyph;
use crate::subtitle::render::geometry::Rect;

/// Rows are padded to a multiple of this, so that they are copied in whole vectors.
pub const LANES: usize = 16;
/// The number of horizontal subpixel positions for a glyph.
pub const PHASES: i32 = 4;
const MAX_BYTES: usize = 6 << 20;
/// The tangent of 11 degrees, as in the built-in oblique face.
const SLANT: f32 = 0.194;

/// How much of each pixel a shape covers, from 0 to 255.
#[derive(Default)]
pub struct Mask {
    /// Relative to the glyph's origin on the baseline.
    pub bounds: Rect,
    /// The subpixel offset to the right that the shape was rasterised at.
    pub shift: f32,
    pub stride: usize,
    pub fill: Vec<u8>,
    /// The shape with its outline; empty without one.
    outlined: Vec<u8>,
}

impl Mask {
    /// `path` is in square pixels with y upwards.
    /// It is stroked first, and then scaled to the canvas's pixel aspect ratio.
    fn new(path: &[Command], outline: f32, pixel_aspect: f32, shift: f32) -> Self {
        let extent = zeno::bounds(path, Fill::NonZero, None);
        if extent.is_empty() {
            return Self::default();
        }
        let bounds = Rect {
            left: ((extent.min.x - outline) / pixel_aspect + shift).floor() as i32,
            top: (-extent.max.y - outline).floor() as i32,
            right: ((extent.max.x + outline) / pixel_aspect + shift).ceil() as i32,
            bottom: (-extent.min.y + outline).ceil() as i32,
        };
        let (stride, height) = (bounds.size().0.next_multiple_of(LANES), bounds.size().1);
        let to_mask =
            Transform::new(1.0 / pixel_aspect, 0.0, 0.0, -1.0, shift - bounds.left as f32, -bounds.top as f32);
        let draw = |style: zeno::Style| {
            zeno::Mask::new(path).style(style).transform(Some(to_mask)).size(stride as u32, height as u32).render().0
        };
        let fill = draw(Fill::NonZero.into());
        let mut outlined = Vec::new();
        if outline > 0.0 {
            outlined = draw((*Stroke::new(2.0 * outline).join(Join::Round).cap(Cap::Round)).into());
            outlined.iter_mut().zip(&fill).for_each(|(edge, fill)| *edge = edge.saturating_add(*fill));
        }
        Self { bounds, shift, stride, fill, outlined }
    }

    /// An underline or the like, `width` pixels of the canvas long and with its top on the baseline.
    pub fn rule(width: i32, thickness: f32, outline: f32, pixel_aspect: f32) -> Self {
        use zeno::PathBuilder;
        let mut path: Vec<Command> = Vec::new();
        path.add_rect([0.0, -thickness], width as f32 * pixel_aspect, thickness);
        Self::new(&path, outline, pixel_aspect, 0.0)
    }

    pub fn silhouette(&self) -> &[u8] {
        if self.outlined.is_empty() { &self.fill } else { &self.outlined }
    }
}

#[derive(PartialEq, Eq, Hash)]
struct Key {
    font: u64,
    /// The bits of the size and of the outline's width.
    lengths: u64,
    /// The glyph id, its subpixel phase, and the flags for synthetic italic and bold.
    variant: u32,
}

pub struct Masks {
    pixel_aspect: f32,
    context: ScaleContext,
    known: HashMap<Key, Arc<Mask>, FxBuildHasher>,
    bytes: usize,
}

impl Masks {
    pub fn new(pixel_aspect: f32) -> Self {
        Self { pixel_aspect, context: ScaleContext::new(), known: HashMap::default(), bytes: 0 }
    }

    /// The bytes of masks drawn since the cache was last cleared.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Clears the cache if it has outgrown its limit.
    pub fn trim_cache(&mut self) {
        if self.bytes > MAX_BYTES {
            self.known.clear();
            self.bytes = 0;
        }
    }

    /// The mask of a glyph at a subpixel `phase`. Without a phase, the offset that gives the sharpest stems is used.
    pub fn get(&mut self, glyph: &Glyph, size: f32, outline: f32, phase: Option<i32>) -> Arc<Mask> {
        let key = Key {
            font: glyph.font.id(),
            lengths: u64::from(size.to_bits()) << 32 | u64::from(outline.to_bits()),
            variant: u32::from(glyph.id) << 8
                | (phase.unwrap_or(PHASES) as u32) << 2
                | u32::from(glyph.slant) << 1
                | u32::from(glyph.embolden),
        };
        if let Some(mask) = self.known.get(&key) {
            return Arc::clone(mask);
        }
        let mask = Arc::new(self.draw(glyph, size, outline, phase).unwrap_or_default());
        self.bytes += 128 + mask.fill.len() + mask.outlined.len();
        self.known.insert(key, Arc::clone(&mask));
        mask
    }

    fn draw(&mut self, glyph: &Glyph, size: f32, outline: f32, phase: Option<i32>) -> Option<Mask> {
        // Hinting snaps horizontal strokes to whole rows, where they are sharp and code as long runs.
        let mut shape =
            self.context.builder(glyph.font.outlines()).size(size).hint(true).build().scale_outline(glyph.id)?;
        if glyph.embolden {
            shape.embolden(size / 48.0, size / 96.0);
        }
        if glyph.slant {
            shape.transform(&Transform::new(1.0, 0.0, SLANT, 1.0, 0.0, 0.0));
        }
        // A damaged font can put points anywhere.
        let sane = shape.points().iter().all(|point| point.x.abs() <= 12.0 * size && point.y.abs() <= 4.0 * size);
        let path = sane.then(|| solid_contours(shape.path()))?;
        let shift = match phase {
            Some(phase) => phase as f32 / PHASES as f32,
            None => sharpest_shift(&path, self.pixel_aspect),
        };
        Some(Mask::new(&path, outline, self.pixel_aspect, shift))
    }
}

/// The move, of less than half a pixel, that leaves the fewest pixels partly covered. Upright strokes then have
/// sharp sides, which look better and take fewer bytes.
fn sharpest_shift(path: &[Command], pixel_aspect: f32) -> f32 {
    let blur =
        |shift: &f32| Mask::new(path, 0.0, pixel_aspect, *shift).fill.iter().filter(|c| (40..216).contains(*c)).count();
    let shifts = [0.0, 0.2, -0.2, 0.4, -0.4].map(|shift| (blur(&shift), shift));
    shifts.into_iter().min_by_key(|(blur, _)| *blur).map_or(0.0, |(_, shift)| shift)
}

/// Fonts mark where accents go with contours of a single point, which an outline would turn into dots.
fn solid_contours(path: impl PathData) -> Vec<Command> {
    let commands: Vec<Command> = path.commands().collect();
    let contours = commands.chunk_by(|_, next| !matches!(next, Command::MoveTo(_)));
    contours.filter(|contour| !zeno::bounds(*contour, Fill::NonZero, None).is_empty()).flatten().copied().collect()
}

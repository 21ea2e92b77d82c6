//! Codes the pixels of a page. This is the slow part of encoding, so it is done before the page is due on air.

use std::any::Any;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::object::{self, Background, Object, Rect};
use super::{Format, coarsen};
use crate::carriage::dvb::segment::{Depth, MAX_SEGMENT_BYTES, ObjectCoding, ObjectData};
use crate::subtitle::page::{Bitmap, DisparityPlan, Page, Shift, Strip, Subregion};
use crate::transport::mux::{self, PageFormat};

/// The cue number of a logo that stays on every page.
pub const LOGO: usize = 0;

/// The size and number of text lines that an epoch's regions should be made for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LineBox {
    pub width: u16,
    pub height: u16,
    /// The most lines on one page.
    pub lines: usize,
}

/// A page with its pixels coded as objects. The default is the blank page.
#[derive(Clone, Debug, Default)]
pub struct CodedPage {
    pub(super) bands: Vec<Arc<Band>>,
    pub(super) line_box: LineBox,
    coarser: OnceLock<Arc<Self>>,
}

/// A strip, or a horizontal slice of one, that is shown in one region.
#[derive(Debug)]
pub(super) struct Band {
    pub x: usize,
    pub y: usize,
    pub bitmap: Arc<Bitmap>,
    pub depth: Depth,
    pub subregions: Vec<Subregion>,
    /// Coded for a region that has been filled. Each object lies inside one subregion (§7.2.7).
    pub objects: Vec<Object>,
    pub is_logo: bool,
}

impl CodedPage {
    /// `page` must be within the format's budget.
    pub fn new(page: &Page, plan: Option<&DisparityPlan>, line_box: LineBox, format: &Format) -> Self {
        let subregions = |n: usize| match plan {
            Some(plan) => plan.strips[n].clone(),
            None => vec![Subregion { columns: 0..page.strips[n].bitmap.width, shift: Shift::Still(0) }],
        };
        let preferred = format.coding.depth();
        let pixels: usize = page.strips.iter().map(|strip| strip.bitmap.pixels.len()).sum();
        let fits = pixels * preferred.bits() <= format.model().active_pixel_bits();
        let cut = is_worth_cutting(page, plan, line_box, format);

        let mut bands = Vec::new();
        for (n, strip) in page.strips.iter().enumerate() {
            let depth = if fits { preferred } else { Depth::holding(strip.bitmap.palette.len()) };
            for rows in slices(strip, line_box, cut) {
                let (x, y) = (strip.x.into(), usize::from(strip.y) + rows.start);
                let bitmap = rows_of(&strip.bitmap, rows);
                let band =
                    Band { x, y, bitmap, depth, subregions: subregions(n), objects: vec![], is_logo: is_logo(strip) };
                bands.push(Arc::new(band.coded(format)));
            }
        }
        Self { bands, line_box, coarser: OnceLock::new() }
    }

    /// The same page in fewer colours, which makes longer runs and so fewer bytes.
    pub fn coarser(&self, format: &Format) -> &Arc<Self> {
        let coarser = |band: &Arc<Band>| {
            if band.is_logo {
                return band.clone();
            }
            let bitmap = Arc::new(coarsen::fewer_colours(&band.bitmap));
            Arc::new(Band { bitmap, subregions: band.subregions.clone(), objects: vec![], ..**band }.coded(format))
        };
        let bands = || self.bands.iter().map(coarser).collect();
        self.coarser
            .get_or_init(|| Arc::new(Self { bands: bands(), line_box: self.line_box, coarser: OnceLock::new() }))
    }

    pub(super) fn shifts(&self) -> impl Iterator<Item = &Shift> {
        self.bands.iter().flat_map(|band| &band.subregions).map(|subregion| &subregion.shift)
    }
}

impl mux::Page for CodedPage {
    fn is_blank(&self) -> bool {
        self.bands.is_empty()
    }

    /// Whether this page keeps or extends a line of `before`, so that only changes need be sent (annex A.5.1.2).
    fn builds_on(&self, before: &dyn mux::Page) -> bool {
        let Some(before) = (before as &dyn Any).downcast_ref::<Self>() else { return false };
        let mut lines = self.bands.iter().filter(|band| !band.is_logo);
        lines.any(|band| before.bands.iter().any(|old| band.bitmap == old.bitmap || band.extends(old)))
    }

    /// The bytes of its object data segments.
    fn bytes(&self) -> usize {
        self.bands.iter().flat_map(|band| &band.objects).map(|object| object.bytes() + ObjectData::OVERHEAD_BYTES).sum()
    }

    fn prepare_fallback(&self, format: &PageFormat) {
        format.get().map(|format| self.coarser(format));
    }
}

impl Band {
    pub fn width(&self) -> usize {
        self.bitmap.width.into()
    }

    pub fn height(&self) -> usize {
        self.bitmap.height.into()
    }

    /// Whether the band needs a region of exactly its size: a logo stays for long, and an
    /// opaque band has no transparent fill.
    pub fn needs_own_region(&self) -> bool {
        self.is_logo || !self.has_transparent_background()
    }

    pub fn has_transparent_background(&self) -> bool {
        self.bitmap.palette.first().is_none_or(|colour| colour.alpha() == 0)
    }

    /// The columns of each subregion, from the band's left edge.
    pub fn columns(&self) -> impl Iterator<Item = Range<usize>> {
        self.subregions.iter().map(|subregion| subregion.columns.start.into()..subregion.columns.end.into())
    }

    /// Whether this band is `old` with words added. The right half of `old` is not compared, since the outline of the
    /// next letter may reach into it.
    fn extends(&self, old: &Self) -> bool {
        let kept = old.width() / 2;
        (self.x, self.y, self.height(), &self.bitmap.palette) == (old.x, old.y, old.height(), &old.bitmap.palette)
            && self.width() > old.width()
            && self.bitmap.rows().zip(old.bitmap.rows()).all(|(new, old)| new[..kept] == old[..kept])
    }

    fn coded(self, format: &Format) -> Self {
        let whole = Rect { columns: 0..self.width(), rows: 0..self.height() };
        let reusable = format.coding.progressive && self.depth == Depth::Eight && self.subregions.len() == 1;
        let objects = match &self.bitmap.zlib {
            Some(zlib) if reusable && zlib.len() + ObjectData::OVERHEAD_BYTES <= MAX_SEGMENT_BYTES => {
                let (width, height) = (self.bitmap.width, self.bitmap.height);
                vec![Object { rect: whole, coding: ObjectCoding::Progressive { width, height, zlib: zlib.clone() } }]
            }
            _ if !self.has_transparent_background() => {
                object::code(&self.bitmap, &whole, self.depth, Background::Unknown, format)
            }
            _ => {
                let inked = self.columns().filter_map(|columns| {
                    let spans = self.bitmap.rows().map(|row| object::ink(&row[columns.clone()]));
                    Rect::around(0, spans).map(|rect| rect.moved([columns.start, 0]))
                });
                inked
                    .flat_map(|rect| object::code(&self.bitmap, &rect, self.depth, Background::Filled, format))
                    .collect()
            }
        };
        Self { objects, ..self }
    }
}

fn is_logo(strip: &Strip) -> bool {
    !strip.parts.is_empty() && strip.parts.iter().all(|part| part.cue == LOGO)
}

/// Whether to slice tall strips into bands. An image of two or three lines can then reuse the regions of text lines,
/// which avoids a mode change.
fn is_worth_cutting(page: &Page, plan: Option<&DisparityPlan>, line_box: LineBox, format: &Format) -> bool {
    let count = |strip: &Strip| slices(strip, line_box, true).count();
    let lines: usize = page.strips.iter().filter(|strip| !is_logo(strip)).map(count).sum();
    let subregions =
        |plan: &DisparityPlan| page.strips.iter().zip(&plan.strips).map(|(s, of)| count(s) * of.len()).sum();
    let colours: usize = page.strips.iter().map(|strip| count(strip) * strip.bitmap.palette.len()).sum();
    lines <= line_box.lines && plan.map_or(0, subregions) <= 4usize && colours <= format.most_colours()
}

/// The rows of each band. The shortest band is at the top, where its taller region can extend upwards.
fn slices(strip: &Strip, line_box: LineBox, cut: bool) -> impl Iterator<Item = Range<usize>> {
    let bitmap = &strip.bitmap;
    let cut = cut && line_box.height > 0 && bitmap.width <= line_box.width && bitmap.zlib.is_none() && !is_logo(strip);
    let height = usize::from(bitmap.height);
    let each = if cut { usize::from(line_box.height).next_multiple_of(2) } else { height };
    (0..height.div_ceil(each)).rev().map(move |n| height.saturating_sub((n + 1) * each)..height - n * each)
}

fn rows_of(bitmap: &Arc<Bitmap>, rows: Range<usize>) -> Arc<Bitmap> {
    if rows.len() == usize::from(bitmap.height) {
        return bitmap.clone();
    }
    let width = usize::from(bitmap.width);
    let pixels = bitmap.pixels[rows.start * width..rows.end * width].to_vec();
    Arc::new(Bitmap {
        width: bitmap.width,
        height: rows.len() as u16,
        pixels,
        palette: bitmap.palette.clone(),
        zlib: None,
    })
}

//! Tracks what a receiver holds in one region, and works out the drawing that changes it.

use std::sync::Arc;

use super::Format;
use super::object::{self, Background, Object, Rect};
use super::page::Band;
use crate::base::colour::Rgba;
use crate::base::time::StreamTime;
use crate::carriage::dvb::segment::{
    AlternativeClut, AlternativeEntry, ClutDefinition, ClutEntry, Depth, FillCodes, ObjectPlacement, RegionComposition,
    Segment, Version, Ycrcbt,
};
use crate::subtitle::page::Bitmap;

/// The region attributes that are fixed for an epoch (§5.1.5). Each region has its own CLUT, with the same id.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Shape {
    pub width: usize,
    pub height: usize,
    pub depth: Depth,
    pub colours: usize,
    /// Kept for a band that needs a region of its own size.
    pub reserved: bool,
}

impl Shape {
    pub fn bits(&self) -> usize {
        self.width * self.height * self.depth.bits()
    }
}

#[derive(Clone, Debug)]
pub(super) struct Region {
    pub id: u8,
    pub shape: Shape,
    /// While the region is on the page: the band that it shows, and the band's offset in it.
    pub showing: Option<(Arc<Band>, [usize; 2])>,
    pub hidden_since: StreamTime,
    /// Outside this, every pixel is entry 0.
    inked: Option<Rect>,
    palette: Vec<Rgba>,
    version: Version,
    clut_version: Version,
    object_versions: Vec<Version>,
}

/// The pixel operations that put a band into a region.
#[derive(Debug, Default)]
pub(super) struct Drawing {
    pub fill: bool,
    /// Their rectangles are in the region's coordinates.
    pub objects: Vec<Object>,
    pub new_palette: bool,
}

impl Region {
    pub fn new(id: u8, shape: Shape) -> Self {
        Self {
            id,
            shape,
            showing: None,
            hidden_since: StreamTime::LONG_AGO,
            inked: Some(Rect { columns: 0..shape.width, rows: 0..shape.height }),
            palette: Vec::new(),
            version: Version::default(),
            clut_version: Version::default(),
            object_versions: Vec::new(),
        }
    }

    pub fn shows(&self, band: &Band) -> bool {
        self.showing
            .as_ref()
            .is_some_and(|(shown, _)| Arc::ptr_eq(&shown.bitmap, &band.bitmap) || shown.bitmap == band.bitmap)
    }

    /// Whether `band` is the line that the region shows, with some words changed.
    pub fn can_amend_to(&self, band: &Band) -> bool {
        let Some((shown, _)) = &self.showing else { return false };
        let keeps_an_end = shown.x == band.x || shown.x + shown.width() == band.x + band.width();
        let is_same_line = shown.y == band.y && keeps_an_end && band.width() > shown.width() / 2;
        is_same_line && shown.bitmap.palette == band.bitmap.palette && band.subregions.len() == 1
    }

    /// `whole` sends all of the band, for receivers that have just tuned in. `skips_fills` avoids the fill where it can.
    pub fn draw(
        &mut self,
        band: &Arc<Band>,
        offset: [usize; 2],
        whole: bool,
        skips_fills: bool,
        format: &Format,
    ) -> Drawing {
        let in_place = self.showing.as_ref().is_some_and(|(_, at)| *at == offset);
        let all: Vec<_> =
            band.objects.iter().map(|o| Object { rect: o.rect.moved(offset), coding: o.coding.clone() }).collect();
        let inked = all.iter().map(|object| object.rect.clone()).reduce(Rect::union);
        let over = |rect: Option<Rect>| {
            let picture = self.picture(band, offset);
            rect.map_or_else(Vec::new, |rect| object::code(&picture, &rect, band.depth, Background::Unknown, format))
        };
        let (fill, objects) = if in_place && self.shows(band) {
            (false, if whole { all } else { Vec::new() })
        } else if !whole && self.can_amend_to(band) && self.stays_put(band, offset) {
            (false, over(self.changes(band, offset)))
        } else if !band.has_transparent_background() || (!whole && self.inked.is_none()) {
            (false, all)
        } else if skips_fills && band.subregions.len() == 1 && band.depth != Depth::Eight && !band.is_logo {
            (false, over(self.inked.iter().chain(&inked).cloned().reduce(Rect::union)))
        } else {
            (true, all)
        };
        let new_palette = self.palette != band.bitmap.palette;
        self.palette.clone_from(&band.bitmap.palette);
        (self.showing, self.inked) = (Some((band.clone(), offset)), inked);
        Drawing { fill, objects, new_palette }
    }

    /// Clears up to `bits` of a hidden region's pixels, so that its next line needs no fill.
    pub fn wipe(&mut self, bits: usize, format: &Format) -> Drawing {
        let Some(Rect { columns, rows }) = self.inked.take() else { return Drawing::default() };
        let count = (bits / (columns.len() * self.shape.depth.bits())).max(2) & !1;
        let (wiped, left) = (rows.start..rows.end.min(rows.start + count), rows.start + count..rows.end);
        self.inked = (!left.is_empty()).then(|| Rect { columns: columns.clone(), rows: left });
        let rect = Rect { columns, rows: wiped };
        Drawing {
            objects: object::code(&self.blank(), &rect, self.shape.depth, Background::Unknown, format),
            ..Drawing::default()
        }
    }

    /// FFmpeg loses the rows of an 8-bit object that reaches the region's edge, so such a region is filled instead.
    pub fn needs_wiping(&self) -> bool {
        self.showing.is_none() && self.inked.is_some() && !self.shape.reserved && self.shape.depth != Depth::Eight
    }

    /// Whether the region keeps its address on the page if `band` is drawn at this offset in it.
    fn stays_put(&self, band: &Band, [x, y]: [usize; 2]) -> bool {
        self.showing.as_ref().is_some_and(|(shown, at)| (shown.x - at[0], shown.y - at[1]) == (band.x - x, band.y - y))
    }

    fn blank(&self) -> Bitmap {
        let Shape { width, height, .. } = self.shape;
        Bitmap {
            width: width as u16,
            height: height as u16,
            pixels: vec![0; width * height],
            palette: Vec::new(),
            zlib: None,
        }
    }

    /// The whole region with `band` in it.
    fn picture(&self, band: &Band, [x, y]: [usize; 2]) -> Bitmap {
        let mut picture = self.blank();
        for (to, from) in picture.pixels.chunks_exact_mut(self.shape.width).skip(y).zip(band.bitmap.rows()) {
            to[x..x + from.len()].copy_from_slice(from);
        }
        picture
    }

    fn changes(&self, band: &Band, offset: [usize; 2]) -> Option<Rect> {
        let (shown, at) = self.showing.as_ref()?;
        let (before, after) = (self.picture(shown, *at), self.picture(band, offset));
        let spans = before
            .rows()
            .zip(after.rows())
            .map(|(before, after)| object::ink(&before.iter().zip(after).map(|(a, b)| a ^ b).collect::<Vec<u8>>()));
        Rect::around(0, spans)
    }

    pub fn composition(&mut self, fill: bool, objects: Vec<ObjectPlacement>) -> RegionComposition {
        self.version = self.version.next();
        RegionComposition {
            id: self.id,
            version: self.version,
            fill,
            width: self.shape.width as u16,
            height: self.shape.height as u16,
            compatibility: self.shape.depth,
            depth: self.shape.depth,
            clut_id: self.id,
            fill_codes: FillCodes { eight: 0, four: 0, two: 0 },
            objects,
        }
    }

    /// The id of the region's `n`th object, and the next version number for that id.
    pub fn next_object(&mut self, n: usize) -> (u16, Version) {
        self.object_versions.resize(self.object_versions.len().max(n + 1), Version::default());
        self.object_versions[n] = self.object_versions[n].next();
        (u16::from(self.id) << 8 | n as u16, self.object_versions[n])
    }

    /// The complete CDS, and the ACS if there is one.
    pub fn cluts(&mut self, format: &Format) -> impl Iterator<Item = Segment> + use<> {
        self.clut_version = self.clut_version.next();
        let (id, version, depth) = (self.id, self.clut_version, self.shape.depth);
        let colours =
            || self.palette.iter().copied().chain(std::iter::repeat(Rgba::TRANSPARENT)).take(self.shape.colours);
        let full_range = !format.coding.short_clut;
        let entry = |(id, colour): (u8, Rgba)| {
            let colour = Ycrcbt::from(colour);
            ClutEntry {
                id,
                cluts: depth.into(),
                full_range,
                colour: if full_range { colour } else { colour.shortened() },
            }
        };
        let clut = ClutDefinition { id, version, entries: (0..=255).zip(colours()).map(entry).collect() };
        let alternative = format.coding.alternative(depth).map(|(system, depth)| {
            let entries = colours().map(|colour| AlternativeEntry::new(colour, system, depth)).collect();
            Segment::AlternativeClut(AlternativeClut { id, version, depth, system, entries })
        });
        std::iter::once(Segment::Clut(clut)).chain(alternative)
    }
}

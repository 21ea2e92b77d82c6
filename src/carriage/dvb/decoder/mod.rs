//! A reference DVB subtitle decoder: takes PES data, and gives the page on the screen at any time.
//!
//! It decodes every segment whatever its version number, and keeps the valid part of a damaged packet.

mod composition;
mod instance;
mod picture;
mod plane;
#[cfg(test)]
mod tests;
mod view;

use std::collections::{BTreeMap, VecDeque};

pub use composition::Composition;
pub use instance::{Motion, PageInstance, ShownRegion, ShownSubregion, Trajectory};
pub use picture::Picture;
use plane::Plane;
pub use view::View;

use super::pixel::PixelError;
use super::segment::{DataField, Depth, ObjectData, RawSegment, RegionComposition, Segment, SegmentType};
use crate::base::time::Pts;
use crate::base::wire::ParseError;

/// Limits the pixels in an epoch's regions, and the pixels drawn for one object. It is a whole UHD display, six times
/// what the decoder model allows.
const MAX_PIXELS: usize = 3840 * 2160;

/// The first thing that was wrong with a PES packet.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Damage {
    #[error(transparent)]
    Syntax(#[from] ParseError),
    #[error(transparent)]
    Pixels(#[from] PixelError),
}

/// Decodes one subtitle service. The default decoder follows the page id of the first PCS that it meets.
#[derive(Debug)]
pub struct Decoder {
    /// The composition and ancillary page ids.
    pages: Option<[u16; 2]>,
    largest_clut: Depth,
    composition: Composition,
    planes: BTreeMap<u8, Plane>,
    instances: VecDeque<PageInstance>,
}

impl Default for Decoder {
    fn default() -> Self {
        Self {
            pages: None,
            largest_clut: Depth::Eight,
            composition: Composition::default(),
            planes: BTreeMap::new(),
            instances: VecDeque::new(),
        }
    }
}

impl Decoder {
    pub fn new(composition_page_id: u16, ancillary_page_id: u16) -> Self {
        Self { pages: Some([composition_page_id, ancillary_page_id]), ..Self::default() }
    }

    /// Behaves as a receiver of only 4 or 16 colours (clause 9).
    #[must_use]
    pub fn with_largest_clut(self, largest_clut: Depth) -> Self {
        Self { largest_clut, ..self }
    }

    /// Takes the data of one PES packet, from its data_identifier on. An error only reports: decoding goes on.
    pub fn feed(&mut self, pts: Pts, data: &[u8]) -> Result<(), Damage> {
        if self.pages.is_none() {
            let page = DataField::new(data).flatten().find(|segment| segment.kind == Some(SegmentType::Pcs));
            self.pages = page.map(|segment| [segment.page_id; 2]);
        }
        let (mut outcome, mut has_own_segment) = (Ok(()), false);
        for segment in DataField::new(data) {
            outcome = outcome.and(match segment {
                Ok(RawSegment { kind: Some(kind), page_id, body, .. })
                    if self.pages.is_some_and(|pages| pages.contains(&page_id)) =>
                {
                    // A shared ancillary page also carries other services' EDSs, so an EDS
                    // alone makes no page instance.
                    has_own_segment |= kind != SegmentType::Eds;
                    self.decode(pts, kind, body)
                }
                Ok(_) => Ok(()),
                Err(error) => Err(error.into()),
            });
        }
        if outcome.is_err() {
            self.composition.mark_incomplete();
        }
        if has_own_segment && self.composition.page.is_some() {
            self.instances.pop_back_if(|last| last.pts == pts);
            self.instances.push_back(PageInstance::new(pts, &self.composition, &self.planes));
        }
        outcome
    }

    /// Every page instance that was decoded and not forgotten, in the order of arrival.
    pub fn instances(&self) -> &VecDeque<PageInstance> {
        &self.instances
    }

    /// What is on the screen at `time`: `None` before the first page and after a time-out.
    pub fn page_at(&self, time: Pts) -> Option<&PageInstance> {
        let page = &self.instances[self.latest_at(time)?];
        (time.since(page.pts) < page.time_out).then_some(page)
    }

    /// The whole display at `time`.
    pub fn draw(&self, time: Pts, view: View, motion: Motion) -> Picture {
        match self.page_at(time) {
            Some(page) => page.draw(time, view, motion),
            None => PageInstance::blank(time, self.composition.display()).draw(time, view, motion),
        }
    }

    /// Drops the page instances that were replaced by `time`, which bounds memory on a long stream.
    pub fn forget_before(&mut self, time: Pts) {
        self.instances.drain(..self.latest_at(time).unwrap_or(0));
    }

    fn latest_at(&self, time: Pts) -> Option<usize> {
        self.instances.iter().rposition(|page| time.since(page.pts).0 >= 0)
    }

    fn decode(&mut self, pts: Pts, kind: SegmentType, body: &[u8]) -> Result<(), Damage> {
        let segment = match Segment::parse(kind, body) {
            // §7.2.8: an ACS with reserved parameters is ignored.
            Err(ParseError::Value { .. }) if kind == SegmentType::Acs => return Ok(()),
            parsed => parsed?,
        };
        self.composition.apply(pts, &segment);
        match &segment {
            Segment::Page(_) => self.planes.retain(|id, _| self.composition.regions.contains_key(id)),
            Segment::Region(region) if self.composition.page.is_some() => self.prepare(region),
            Segment::Object(object) => self.paint(object)?,
            _ => {}
        }
        Ok(())
    }

    fn prepare(&mut self, region: &RegionComposition) {
        let kept = self.planes.remove(&region.id).filter(|plane| !region.fill && plane.suits(region));
        let held: usize = self.planes.values().map(|plane| plane.pixels.len()).sum();
        let area = usize::from(region.width) * usize::from(region.height);
        if region.compatibility.min(region.depth) <= self.largest_clut && area > 0 && held + area <= MAX_PIXELS {
            self.planes.insert(region.id, kept.unwrap_or_else(|| Plane::filled(region, self.largest_clut)));
        }
    }

    fn paint(&mut self, object: &ObjectData) -> Result<(), PixelError> {
        let (mut outcome, mut work) = (Ok(()), 0);
        for (region, placement) in self.composition.placements(object.id) {
            if let Some(plane) = self.planes.get_mut(&region.id).filter(|_| work <= MAX_PIXELS) {
                outcome = outcome.and(plane.paint(object, placement, &mut work));
            }
        }
        outcome
    }
}

//! Models the composition buffer of §5.2.3: all that a receiver keeps of a service except its pixels.

use std::collections::BTreeMap;

use crate::base::colour::Rgba;
use crate::base::time::Pts;
use crate::carriage::dvb::colour::default_colour;
use crate::carriage::dvb::segment::{
    ClutEntry, Depth, DisparitySignalling, DisplayDefinition, ObjectPlacement, PageComposition, PageState,
    RegionComposition, RegionPlacement, Segment,
};

#[derive(Clone, Debug, Default)]
pub struct Composition {
    pub definition: Option<DisplayDefinition>,
    /// `None` until the service is acquired (§5.1.1); until then nothing else is kept.
    pub page: Option<PageComposition>,
    pub regions: BTreeMap<u8, RegionComposition>,
    /// For each CLUT_id, the entries that replace the defaults.
    pub cluts: BTreeMap<u8, BTreeMap<(Depth, u8), ClutEntry>>,
    /// The size in bytes of the entries of each ACS, by its CLUT_id, colour system and depth.
    alternative_cluts: BTreeMap<[u8; 3], usize>,
    /// The DSS in force, and the PTS from which its updates count. It holds until the next DSS,
    /// acquisition point or mode change.
    pub disparity: Option<(Pts, DisparitySignalling)>,
    is_complete: bool,
}

impl Composition {
    pub fn apply(&mut self, pts: Pts, segment: &Segment) {
        match segment {
            Segment::Display(display) => self.definition = Some(*display),
            Segment::Disparity(disparity) => self.disparity = Some((pts, disparity.clone())),
            Segment::Page(page) => self.apply_page(pts, page),
            _ if self.page.is_none() => {}
            Segment::Region(region) => _ = self.regions.insert(region.id, region.clone()),
            Segment::Clut(clut) => {
                let family = self.cluts.entry(clut.id).or_default();
                for entry in &clut.entries {
                    family.extend(entry.cluts.depths().map(|depth| ((depth, entry.id), *entry)));
                }
            }
            // Pictures are drawn in R'G'B', for which the CDS that must accompany an ACS has the colours.
            Segment::AlternativeClut(clut) => {
                let bytes = clut.entries.len() * clut.depth.bits() as usize / 2;
                self.alternative_cluts.insert([clut.id, clut.system as u8, clut.depth as u8], bytes);
            }
            Segment::Object(_) | Segment::End => {}
        }
    }

    /// Records a loss of data. That may have been a mode change, so the next acquisition point starts afresh.
    pub fn mark_incomplete(&mut self) {
        self.is_complete = false;
    }

    /// Whether no data has been lost since the service was last acquired.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// Whether this page discards all regions and CLUTs.
    pub fn starts_afresh(&self, page: &PageComposition) -> bool {
        page.state == PageState::ModeChange || (page.state == PageState::AcquisitionPoint && !self.is_complete)
    }

    pub fn display(&self) -> DisplayDefinition {
        self.definition.unwrap_or(DisplayDefinition::IMPLIED)
    }

    /// The regions of the page that are defined, and where they are.
    pub fn visible(&self) -> impl Iterator<Item = (&RegionComposition, RegionPlacement)> {
        // A region is shown once, so a valid page lists no more regions than there are region ids.
        let placements = self.page.iter().flat_map(|page| &page.regions).take(256);
        placements.filter_map(|placement| Some((self.regions.get(&placement.id)?, *placement)))
    }

    /// Every placement of an object, with the region that it is in.
    pub fn placements(&self, object_id: u16) -> impl Iterator<Item = (&RegionComposition, &ObjectPlacement)> {
        self.regions.values().flat_map(move |region| {
            region.objects.iter().filter(move |object| object.id == object_id).map(move |object| (region, object))
        })
    }

    pub fn palette(&self, clut_id: u8, depth: Depth) -> Vec<Rgba> {
        let defined = |entry| self.cluts.get(&clut_id)?.get(&(depth, entry));
        let colour = |entry| defined(entry).map_or_else(|| default_colour(depth, entry), |found| found.colour.into());
        (0..=255).take(depth.colours()).map(colour).collect()
    }

    /// The bytes in use in the composition buffer, by the rules of §5.2.3.
    pub fn bytes(&self) -> usize {
        let page = self.page.as_ref().map_or(0, |page| 4 + 6 * page.regions.len());
        let regions: usize = self.regions.values().map(|region| 12 + 8 * region.objects.len()).sum();
        let entries = self.cluts.values().flat_map(BTreeMap::values);
        let entries: usize = entries.map(|entry| if entry.full_range { 6 } else { 4 }).sum();
        let alternatives: usize = self.alternative_cluts.values().map(|bytes| 4 + bytes).sum();
        page + regions + 4 * self.cluts.len() + entries + alternatives
    }

    fn apply_page(&mut self, pts: Pts, page: &PageComposition) {
        if self.starts_afresh(page) {
            self.regions.clear();
            self.cluts.clear();
            self.alternative_cluts.clear();
            self.is_complete = true;
        }
        if page.state != PageState::NormalCase {
            self.disparity.take_if(|(sent_with, _)| *sent_with != pts);
        } else if self.page.is_none() {
            return;
        }
        self.page = Some(page.clone());
    }
}

//! Checks single segments, and which segments a display set has and in what order.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hasher};

use crate::base::time::Pts;
use crate::carriage::dvb::decoder::Composition;
use crate::carriage::dvb::pixel;
use crate::carriage::dvb::segment::{
    AlternativeClut, ClutDefinition, Depth, DisplayDefinition, HEADER_BYTES, ObjectCoding, ObjectData, PageState,
    RegionComposition, Segment, SegmentType,
};
use crate::inspect::findings::Reporter;
use crate::inspect::rule::Rule;

const LISTED_SEGMENTS: usize = 64;
/// As many object placements as fit in the composition buffer.
const MOST_OBJECTS: usize = 512;

/// An object's smallest enclosing rectangle, in a region.
#[derive(Clone, Copy, Debug)]
pub struct Footprint {
    pub object_id: u16,
    pub region_id: u8,
    pub x: usize,
    pub y: usize,
    pub width: usize,
    pub height: usize,
}

/// The segments that have arrived with one PTS.
#[derive(Debug)]
pub struct DisplaySet {
    pub pts: Pts,
    pub bytes: usize,
    pub state: Option<PageState>,
    pub listed: Vec<SegmentType>,
    pub drawn: Vec<Footprint>,
    /// Whether any segment is on the composition page.
    pub has_own_segments: bool,
    /// The latest segment is on the ancillary page and follows the EDS, so it belongs to another service.
    pub is_surplus_end: bool,
    pub is_damaged: bool,
    kinds: BTreeSet<SegmentType>,
    /// The latest segment that belongs to this set, and whether it was on the composition page.
    last: Option<(SegmentType, bool)>,
    regions: BTreeSet<u8>,
    /// The number of entries of the ACS for each CLUT_id.
    alternative_cluts: BTreeMap<u8, usize>,
}

impl DisplaySet {
    pub fn new(pts: Pts) -> Self {
        Self {
            pts,
            bytes: 0,
            state: None,
            listed: Vec::new(),
            drawn: Vec::new(),
            has_own_segments: false,
            is_surplus_end: false,
            is_damaged: false,
            kinds: BTreeSet::new(),
            last: None,
            regions: BTreeSet::new(),
            alternative_cluts: BTreeMap::new(),
        }
    }

    pub fn has(&self, kind: SegmentType) -> bool {
        self.kinds.contains(&kind)
    }

    fn add(&mut self, kind: SegmentType, bytes: usize, is_own: bool, reporter: &mut Reporter) {
        use SegmentType::{Acs, Cds, Eds, Ods};
        let message = format_args!("the {kind} is on the ancillary page");
        reporter.add_if(!is_own && !matches!(kind, Cds | Acs | Ods | Eds), Rule::AncillaryPage, message);
        self.is_surplus_end = !is_own && self.last.is_some_and(|(last, _)| last == Eds);
        if self.is_surplus_end {
            return;
        }
        match self.last.replace((kind, is_own)) {
            // What came before was for another service that shares the ancillary page.
            Some((Eds, false)) if !self.has_own_segments => {}
            Some((last, false)) if is_own => {
                reporter.add(Rule::AncillaryPage, format_args!("the {kind} comes after the ancillary page's {last}"));
            }
            Some((last, was_own)) if was_own == is_own && kind < last => {
                reporter.add(Rule::SegmentOrder, format_args!("the {kind} comes after the {last}"));
            }
            _ => {}
        }
        self.has_own_segments |= is_own;
        self.bytes += HEADER_BYTES + bytes;
        self.kinds.insert(kind);
        if self.listed.len() < LISTED_SEGMENTS {
            self.listed.push(kind);
        }
    }
}

#[derive(Debug, Default)]
pub struct SegmentChecks {
    pub composition: Composition,
    /// Each object that was sent in this epoch: its width and height.
    pub objects: BTreeMap<u16, (usize, usize)>,
    /// As [`SubtitleReport::features`](super::SubtitleReport::features) names them.
    pub features: BTreeSet<&'static str>,
    /// By type and id: when it last came, its version number and a hash of the rest.
    versions: BTreeMap<(SegmentType, u16), (Pts, u8, u64)>,
    /// The PTS of the display set that the service was acquired with.
    epoch_start: Pts,
}

impl SegmentChecks {
    /// Applies a segment, and returns the bits that it writes to the pixel buffer (§5.4).
    pub fn take(
        &mut self,
        set: &mut DisplaySet,
        kind: SegmentType,
        body: &[u8],
        is_own: bool,
        level: Option<u8>,
        reporter: &mut Reporter,
    ) -> usize {
        set.add(kind, body.len(), is_own, reporter);
        let segment = match Segment::parse(kind, body) {
            Ok(segment) => segment,
            Err(error) => {
                reporter.add(Rule::SegmentSyntax, format_args!("in the {kind}, {error}"));
                self.composition.mark_incomplete();
                return 0;
            }
        };
        check_type(&segment, level, reporter);
        self.features.extend(feature(&segment));
        let mut pixel_bits = 0;
        match &segment {
            Segment::Display(display) => check_display(display, reporter),
            Segment::Page(page) => {
                set.state = Some(page.state);
                if self.composition.starts_afresh(page) {
                    (self.epoch_start, self.objects, self.versions) = (set.pts, BTreeMap::new(), BTreeMap::new());
                }
            }
            Segment::Region(region) => {
                self.check_region(region, set, reporter);
                pixel_bits = if region.fill { region.bits() } else { 0 };
            }
            Segment::Clut(clut) => self.check_clut(clut, set, reporter),
            Segment::AlternativeClut(AlternativeClut { id, entries, .. }) => {
                set.alternative_cluts.insert(*id, entries.len());
            }
            Segment::Object(object) => pixel_bits = self.check_object(object, body.len(), set, reporter),
            Segment::Disparity(_) | Segment::End => {}
        }
        self.check_version(kind, body, set.pts, reporter);
        self.composition.apply(set.pts, &segment);
        pixel_bits
    }

    /// Runs the checks that need the whole display set. Call it only if none of the set was lost.
    pub fn complete(&self, set: &DisplaySet, reporter: &mut Reporter) {
        if set.has_own_segments {
            let is_ended = set.last.is_some_and(|(kind, _)| kind == SegmentType::Eds);
            reporter.add_if(!is_ended, Rule::EndOfDisplaySet, "a display set does not end with an EDS");
            let needs_dds = self.composition.definition.is_some() || set.has(SegmentType::Dss);
            let message = "a display set has no DDS, though it has a DSS or others have a DDS";
            reporter.add_if(needs_dds && !set.has(SegmentType::Dds), Rule::DisplayDefinition, message);
        }
        if !self.composition.is_complete() {
            return;
        }
        if set.state == Some(PageState::AcquisitionPoint)
            && let Some(id) = self.composition.regions.keys().find(|id| !set.regions.contains(id))
        {
            reporter.add(Rule::RegionComposition, format_args!("an acquisition point has no RCS for region {id}"));
        }
        for (id, &count) in &set.alternative_cluts {
            let family = self.composition.cluts.get(id).into_iter().flat_map(BTreeMap::keys);
            let (eight, others): (Vec<&(Depth, u8)>, Vec<_>) = family.partition(|(depth, _)| *depth == Depth::Eight);
            let message = format_args!(
                "ACS {id} has {count} entries, but its CDS has {} of 8 bits and {} others",
                eight.len(),
                others.len()
            );
            reporter.add_if(eight.len() != count || !others.is_empty(), Rule::AlternativeClut, message);
        }
    }

    /// Whether all of the epoch's memory should have been declared before this display set.
    fn is_settled(&self, set: &DisplaySet) -> bool {
        self.composition.is_complete() && set.pts != self.epoch_start
    }

    fn check_region(&self, region: &RegionComposition, set: &mut DisplaySet, reporter: &mut Reporter) {
        let RegionComposition { id, width, height, .. } = *region;
        set.regions.insert(id);
        let area = self.composition.display().area();
        let fits = (1..=area.width).contains(&width) && (1..=area.height).contains(&height);
        let message = format_args!("region {id} is {width}x{height}, in a window of {}x{}", area.width, area.height);
        reporter.add_if(!fits, Rule::RegionBounds, message);
        if !self.is_settled(set) {
            return;
        }
        let Some(old) = self.composition.regions.get(&id) else {
            return reporter.add(Rule::Epoch, format_args!("region {id} first appears after the start of its epoch"));
        };
        let footprint = |r: &RegionComposition| (r.width, r.height, r.depth, r.compatibility, r.clut_id);
        let message = format_args!("region {id} changes its size, depth, compatibility or CLUT inside an epoch");
        reporter.add_if(footprint(old) != footprint(region), Rule::RegionComposition, message);
        let is_recoloured = !region.fill && old.fill_codes.at(region.depth) != region.fill_codes.at(region.depth);
        let message = format_args!("region {id} changes its background without region_fill_flag");
        reporter.add_if(is_recoloured, Rule::RegionComposition, message);
    }

    fn check_clut(&self, clut: &ClutDefinition, set: &DisplaySet, reporter: &mut Reporter) {
        let (id, entries) = (clut.id, || clut.entries.iter());
        if let Some(entry) = entries().find(|entry| entry.cluts.depths().count() != 1) {
            let message = format_args!("entry {} of CLUT {id} does not name exactly one of the three CLUTs", entry.id);
            reporter.add(Rule::ClutEntry, message);
        }
        let mut targets = entries().flat_map(|entry| entry.cluts.depths().map(|depth| (depth, entry.id)));
        if let Some((depth, entry)) = entries()
            .filter_map(|entry| Some((entry.cluts.depths().last()?, entry.id)))
            .find(|&(depth, entry)| usize::from(entry) >= depth.colours())
        {
            reporter.add(Rule::ClutEntry, format_args!("the {}-bit CLUT {id} has no entry {entry}", depth.bits()));
        }
        let family = self.composition.cluts.get(&id);
        if self.is_settled(set)
            && let Some((_, entry)) = targets.find(|target| family.is_none_or(|family| !family.contains_key(target)))
        {
            let message = format_args!("entry {entry} of CLUT {id} first appears after the start of its epoch");
            reporter.add(Rule::LateClutEntry, message);
        }
    }

    fn check_object(
        &mut self,
        object: &ObjectData,
        length: usize,
        set: &mut DisplaySet,
        reporter: &mut Reporter,
    ) -> usize {
        let id = object.id;
        if let ObjectCoding::Fields { top, bottom } = &object.coding {
            let stuffing = length - 7 - top.len() - bottom.len();
            reporter.add_if(
                stuffing > 1,
                Rule::SegmentSyntax,
                format_args!("object {id} has {stuffing} stuffing bytes"),
            );
        }
        let ((width, height), outcome) = pixel::measure(&object.coding);
        if let Err(error) = outcome {
            reporter.add(Rule::SegmentSyntax, format_args!("in object {id}, {error}"));
        }
        self.objects.insert(id, (width, height));
        let mut pixel_bits = 0;
        for (region, at) in self.composition.placements(id).take(MOST_OBJECTS) {
            pixel_bits += width * height * region.depth.bits();
            let (region_id, x, y) = (region.id, usize::from(at.x), usize::from(at.y));
            let leaves = x + width > region.width.into() || y + height > region.height.into();
            let message = format_args!(
                "object {id}, {width}x{height} at {x},{y}, leaves region {region_id} of {}x{}",
                region.width, region.height
            );
            reporter.add_if(leaves && self.composition.is_complete(), Rule::ObjectBounds, message);
            if set.drawn.len() < MOST_OBJECTS && width > 0 {
                set.drawn.push(Footprint { object_id: id, region_id, x, y, width, height });
            }
        }
        pixel_bits
    }

    fn check_version(&mut self, kind: SegmentType, body: &[u8], pts: Pts, reporter: &mut Reporter) {
        // The byte that starts with the version number; its other bits may change freely, as page_state does.
        let (id, at) = match (kind, body) {
            (SegmentType::Dds | SegmentType::Dss, _) => (0, 0),
            (SegmentType::Pcs, _) => (0, 1),
            // An RCS that neither fills nor lists an object need not have a new version (§7.2.3).
            (SegmentType::Rcs, &[id, flags, ..]) if flags & 0x08 == 0 && body.len() == 10 => {
                let is_stepped = self.versions.get(&(kind, id.into())).is_some_and(|last| last.1 != flags >> 4);
                if is_stepped {
                    self.versions.remove(&(kind, id.into()));
                }
                return;
            }
            (SegmentType::Rcs | SegmentType::Cds, &[id, ..]) => (id.into(), 1),
            // A CLUT has one ACS for each depth and colour system.
            (SegmentType::Acs, &[id, _, depth, system, ..]) => (u16::from_be_bytes([id, depth << 4 | system]), 1),
            (SegmentType::Ods, &[high, low, ..]) => (u16::from_be_bytes([high, low]), 2),
            _ => return,
        };
        let mut hasher = DefaultHasher::new();
        hasher.write(&body[at + 1..]);
        let (version, hash) = (body[at] >> 4, hasher.finish());
        if let Some((last_pts, last_version, last_hash)) = self.versions.insert((kind, id), (pts, version, hash)) {
            let is_stale = last_pts != pts && last_version == version && last_hash != hash;
            let message = format_args!("the {kind} changes, but keeps version number {version}");
            reporter.add_if(is_stale && self.composition.is_complete(), Rule::VersionNumber, message);
        }
    }
}

/// What a receiver must be able to do for this segment.
fn feature(segment: &Segment) -> Option<&'static str> {
    Some(match segment {
        Segment::Display(DisplayDefinition { window: Some(_), .. }) => "window",
        Segment::Region(region) => ["2_bit", "4_bit", "8_bit"][region.depth as usize - 1],
        Segment::Disparity(_) => "dss",
        Segment::Clut(clut) if clut.entries.iter().any(|entry| !entry.full_range) => "short_clut",
        Segment::AlternativeClut(clut) => ["acs_bt709", "acs_bt2020", "acs_pq", "acs_hlg"][clut.system as usize],
        Segment::Object(ObjectData { coding: ObjectCoding::Progressive { .. }, .. }) => "progressive",
        Segment::Object(ObjectData { coding: ObjectCoding::Characters(_), .. }) => "characters",
        _ => return None,
    })
}

/// Checks that the announced subtitling_type allows this segment (table 5).
fn check_type(segment: &Segment, level: Option<u8>, reporter: &mut Reporter) {
    let (feature, least) = match segment {
        Segment::Display(_) => ("a DDS", 4),
        Segment::Disparity(_) => ("a DSS", 5),
        Segment::AlternativeClut(_) => ("an ACS", 6),
        Segment::Object(ObjectData { coding: ObjectCoding::Progressive { .. }, .. }) => ("a progressive object", 6),
        _ => return,
    };
    let message = format_args!("{feature} needs subtitling_type 0x1{least} or 0x2{least}, but the PMT has a lower one");
    reporter.add_if(level.is_some_and(|level| level < least), Rule::SubtitlingType, message);
}

fn check_display(display: &DisplayDefinition, reporter: &mut Reporter) {
    let (area, DisplayDefinition { width, height, .. }) = (display.area(), display);
    let leaves = area.x + area.width > *width || area.y + area.height > *height;
    reporter.add_if(leaves, Rule::DisplayDefinition, format_args!("the window leaves the display of {width}x{height}"));
    let message = format_args!("subtitles are drawn on {}x{}; the most is 1920x1080", area.width, area.height);
    reporter.add_if(area.width > 1920 || area.height > 1080, Rule::DisplayDefinition, message);
}

//! Turns pages into display sets, in long epochs: a page is drawn into hidden regions, then revealed.

use crate::transport::mux::Page;
mod coarsen;
mod coding;
mod disparity;
mod format;
mod object;
mod page;
mod pool;
mod region;

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::sync::Arc;

pub use coding::{AlternativeColours, Coding};
pub use disparity::Stretch;
pub use format::Format;
pub use page::{CodedPage, LOGO, LineBox};
use pool::Place;
use region::{Drawing, Region};

use super::segment::{
    DisplayDefinition, ObjectData, ObjectPlacement, PageComposition, PageState, RegionPlacement, Segment, Version,
};
use crate::base::time::{StreamTime, Ticks};

/// How long a region stays hidden before it is wiped. This exceeds the presentation delay of live words, so the region
/// has left the screen when its wipe arrives.
const HIDDEN_FOR: Ticks = Ticks::from_millis(600);
/// One wipe writes at most the pixels that a receiver draws in a second, divided by this.
const WIPES_A_SECOND: usize = 20;

/// How a page is to be sent.
#[derive(Clone, Copy, Debug, Default)]
pub struct Request {
    /// The stream time of the display set's PTS.
    pub at: StreamTime,
    pub time_out_s: u8,
    /// Send only what differs from the page before (annex A.5.1.2), rather than an acquisition point.
    pub changes_only: bool,
    /// Draw over what a region held rather than fill it first.
    pub skips_fills: bool,
    /// Words are being added live, and a new line must not wait for a fill: clear hidden regions a little at a time.
    pub wipes: bool,
    pub stretch: Stretch,
}

/// A segment, and the bits that it writes to the pixel buffer.
#[derive(Clone, Debug, PartialEq)]
pub struct CostedSegment {
    pub segment: Segment,
    pub pixel_bits: usize,
}

/// All of a display set but its EDS.
#[derive(Clone, Debug, Default)]
pub struct DisplaySet {
    /// In the order of §4.8.
    pub segments: Vec<CostedSegment>,
    /// The objects that belong in the ancillary page.
    pub shared: Vec<CostedSegment>,
    /// The set is an acquisition point or a mode change, so a receiver can start here.
    pub is_complete: bool,
    /// The step of the disparity plan at which [`Encoder::continue_disparity`] is needed.
    pub next_step: Option<u32>,
}

/// When a page may start to arrive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Readiness {
    /// If it arrived earlier, the page would be drawn into regions that an earlier page still shows.
    pub required: StreamTime,
    /// If it arrives earlier, the page may disturb the page before it, which is better than being late.
    pub preferred: StreamTime,
}

/// An upper bound on the bytes and pixel writes that sending a page takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cost {
    pub bytes: usize,
    pub fill_bits: usize,
    pub object_bits: usize,
}

/// Encodes display sets and tracks a receiver's state. It is cheap to clone, so a set can be tried and discarded.
#[derive(Clone, Debug)]
pub struct Encoder {
    format: Format,
    shares_logo: bool,
    /// `None` before the first epoch.
    regions: Option<Vec<Region>>,
    page: Arc<CodedPage>,
    places: Vec<Place>,
    display_version: Version,
    page_version: Version,
    disparity_version: Version,
}

impl Encoder {
    /// With `shares_logo`, a logo's objects go to the ancillary page.
    pub fn new(format: Format, shares_logo: bool) -> Self {
        let (page, places, display_version, page_version, disparity_version) = Default::default();
        Self { format, shares_logo, regions: None, page, places, display_version, page_version, disparity_version }
    }

    /// Continues the version numbers of the encoder that had this page id, since receivers ignore a repeated version.
    pub fn continue_from(&mut self, old: &Self) {
        let is_same_display = old.format.display == self.format.display;
        self.display_version = if is_same_display { old.display_version } else { old.display_version.next() };
        (self.page_version, self.disparity_version) = (old.page_version, old.disparity_version);
    }

    /// The sets sent since `page` will not be shown. The next set must be an acquisition point.
    pub fn fall_back_to(&mut self, page: Arc<CodedPage>) {
        self.page = page;
        self.regions.iter_mut().flatten().for_each(|region| region.hidden_since = StreamTime::LONG_AGO);
    }

    /// Call when a display set was cut off, so that the receivers' state is unknown. The next set is a mode change.
    pub fn end_epoch(&mut self) {
        self.regions = None;
    }

    pub fn format(&self) -> &Format {
        &self.format
    }

    pub fn page(&self) -> &Arc<CodedPage> {
        &self.page
    }

    pub fn readiness(&self, page: &CodedPage, changes_only: bool) -> Readiness {
        let regions = self.regions.as_deref().unwrap_or_default();
        let free_at = |region: &Region| if region.showing.is_some() { StreamTime::NEVER } else { region.hidden_since };
        let latest = |times: &mut dyn Iterator<Item = StreamTime>| times.max().unwrap_or(StreamTime::LONG_AGO);
        let Some(places) = pool::place(regions, page, changes_only, &self.format) else {
            // A mode change may blank the screen as it arrives.
            return Readiness { required: StreamTime::LONG_AGO, preferred: latest(&mut regions.iter().map(free_at)) };
        };
        let drawn = places.iter().zip(&page.bands).filter(|(place, band)| !regions[place.region].shows(band));
        let times = drawn.map(|(place, _)| free_at(&regions[place.region]));
        Readiness {
            required: latest(&mut times.clone().filter(|&time| time < StreamTime::NEVER)),
            preferred: latest(&mut times.clone()),
        }
    }

    /// The cost of sending `page` as an acquisition point.
    pub fn cost(&self, page: &CodedPage) -> Cost {
        let regions = self.regions.as_deref().unwrap_or_default();
        let held = regions.iter().map(|region| region.shape.bits()).max().unwrap_or(0);
        let colours = regions.iter().map(|region| region.shape.colours).sum::<usize>();
        let mut cost = Cost { bytes: page.bytes() + 256, fill_bits: 0, object_bits: 0 };
        for band in &page.bands {
            let (width, height) =
                (band.width().max(page.line_box.width.into()), band.height().max(page.line_box.height.into()));
            cost.fill_bits += held.max(width * height * band.depth.bits());
            cost.object_bits += band.objects.iter().map(|object| object.rect.area() * band.depth.bits()).sum::<usize>();
        }
        let own_colours = page.bands.iter().map(|band| 2 * band.bitmap.palette.len()).sum();
        cost.bytes += colours.max(own_colours) * self.format.coding.bytes_per_colour();
        cost.fill_bits = cost.fill_bits.min(self.format.model().active_pixel_bits());
        cost
    }

    pub fn show(&mut self, page: &Arc<CodedPage>, request: Request) -> DisplaySet {
        let (mut regions, state) = self.arrange(page, request.changes_only);
        let is_complete = state != PageState::NormalCase;
        let mut set = DisplaySet { is_complete, ..self.display_definition() };
        self.page = page.clone();
        self.page_version = self.page_version.next();
        let placement =
            |place: &Place| RegionPlacement { id: place.region as u8, x: place.x as u16, y: place.y as u16 };
        set.add(Segment::Page(PageComposition {
            time_out_s: request.time_out_s,
            version: self.page_version,
            state,
            regions: self.places.iter().map(placement).collect(),
        }));
        // The wipe goes first, so that the receiver draws it while the words are still arriving.
        if request.wipes && !is_complete {
            let is_idle = |region: &&mut Region| {
                let is_taken = self.places.iter().any(|place| place.region == usize::from(region.id));
                region.needs_wiping() && !is_taken && region.hidden_since + HIDDEN_FOR < request.at
            };
            if let Some(region) = regions.iter_mut().filter(is_idle).min_by_key(|region| region.hidden_since) {
                let drawing = region.wipe(self.format.model().pixel_rate as usize / WIPES_A_SECOND, &self.format);
                self.describe(region, drawing, &mut set);
            }
        }
        for (index, region) in regions.iter_mut().enumerate() {
            let drawing = match self.places.iter().zip(&page.bands).find(|(place, _)| place.region == index) {
                Some((place, band)) => region.draw(
                    band,
                    [band.x - place.x, band.y - place.y],
                    is_complete,
                    request.skips_fills,
                    &self.format,
                ),
                None => {
                    if region.showing.take().is_some() {
                        region.hidden_since = request.at;
                    }
                    Drawing::default()
                }
            };
            self.describe(region, drawing, &mut set);
        }
        self.regions = Some(regions);
        self.add_disparity(request.stretch, &mut set);
        set.segments.sort_by_key(|costed| costed.segment.kind());
        set
    }

    /// A display set that carries only the next stretch of the page's disparity.
    pub fn continue_disparity(&mut self, stretch: Stretch) -> DisplaySet {
        let mut set = self.display_definition();
        self.add_disparity(stretch, &mut set);
        set
    }

    /// A display set that changes nothing: it has only the DDS, if the format has one.
    pub fn display_definition(&self) -> DisplaySet {
        let mut set = DisplaySet::default();
        if let Some(display) = self.format.display {
            set.add(Segment::Display(DisplayDefinition { version: self.display_version, ..display }));
        }
        set
    }

    /// Places the page in this epoch's regions, or in those of a new one.
    fn arrange(&mut self, page: &CodedPage, changes_only: bool) -> (Vec<Region>, PageState) {
        let regions = self.regions.take();
        let places = regions.as_ref().and_then(|regions| pool::place(regions, page, changes_only, &self.format));
        let (mut regions, mut state) = (regions.unwrap_or_default(), PageState::ModeChange);
        match places {
            Some(places) => {
                self.places = places;
                state = if changes_only { PageState::NormalCase } else { PageState::AcquisitionPoint };
            }
            None => (regions, self.places) = pool::allocate(&regions, page, &self.format),
        }
        (regions, state)
    }

    fn describe(&self, region: &mut Region, drawing: Drawing, set: &mut DisplaySet) {
        if set.is_complete || drawing.new_palette {
            region.cluts(&self.format).for_each(|clut| set.add(clut));
        } else if !drawing.fill && drawing.objects.is_empty() {
            return;
        }
        let logo = region.showing.as_ref().map(|(band, _)| band).filter(|band| band.is_logo && self.shares_logo);
        // The object id is a hash of the pixels, so services with the same logo get the same id.
        let shared_id =
            logo.map(|band| BuildHasherDefault::<DefaultHasher>::new().hash_one(&band.bitmap.pixels) as u16);
        let mut placements = Vec::new();
        for (n, object) in drawing.objects.into_iter().enumerate() {
            let shared = shared_id.map(|id| (id.wrapping_add(n as u16) | 0x8000, Version::default()));
            let (id, version) = shared.unwrap_or_else(|| region.next_object(n));
            placements.push(ObjectPlacement::bitmap(
                id,
                object.rect.columns.start as u16,
                object.rect.rows.start as u16,
            ));
            let segment =
                Segment::Object(ObjectData { id, version, non_modifying_colour: false, coding: object.coding });
            let page = if shared.is_some() { &mut set.shared } else { &mut set.segments };
            page.push(CostedSegment { segment, pixel_bits: object.rect.area() * region.shape.depth.bits() });
        }
        let pixel_bits = if drawing.fill { region.shape.bits() } else { 0 };
        set.segments
            .push(CostedSegment { segment: Segment::Region(region.composition(drawing.fill, placements)), pixel_bits });
    }

    fn add_disparity(&mut self, stretch: Stretch, set: &mut DisplaySet) {
        if self.format.three_d && !self.page.is_blank() {
            self.disparity_version = self.disparity_version.next();
            let ids = self.places.iter().map(|place| place.region as u8);
            let (signalling, next_step) = disparity::signal(&self.page, ids, stretch, self.disparity_version);
            set.add(Segment::Disparity(signalling));
            set.next_step = next_step;
        }
    }
}

impl DisplaySet {
    fn add(&mut self, segment: Segment) {
        self.segments.push(CostedSegment { segment, pixel_bits: 0 });
    }
}

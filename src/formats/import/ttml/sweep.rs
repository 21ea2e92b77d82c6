//! Goes through the times at which anything changes, and makes a cue of each state of each region.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;

use super::attribute;
use super::element::{Element, Kind};
use super::item::{CueKey, Item};
use super::region::disparity_keys;
use super::snapshot::{RegionState, Snapshot};
use super::tree::{Document, NEVER};
use crate::base::diagnostic::{Error, Result};
use crate::base::time::Ticks;
use crate::formats::import::track_builder::TrackBuilder;
use crate::formats::import::xml;
use crate::subtitle::cue::{Cue, Keyframe};

/// The limit on element visits, summed over all intervals. A film needs some tens of thousands.
const MAX_VISITS: usize = 20_000_000;

/// A cue whose end is not known yet.
struct OpenCue {
    shown: RegionState,
    depth: Vec<Keyframe>,
    undrawn: Vec<&'static str>,
    place: String,
}

struct Timeline<'a, 'b> {
    document: &'b Document<'a>,
    region_ids: HashMap<&'a str, usize>,
    items: Vec<(Item<'a, 'b>, Vec<CueKey>)>,
    times: BTreeSet<Ticks>,
}

pub fn run<'a>(document: &Document<'a>, builder: &mut TrackBuilder) -> Result<()> {
    let timeline = Timeline::of(document, builder);
    let mut waiting: Vec<usize> = (0..timeline.items.len()).collect();
    waiting.sort_by_key(|&index| std::cmp::Reverse(timeline.items[index].0.shown.start));
    let (mut active, mut open, mut visits) = (BTreeSet::new(), BTreeMap::new(), 0);
    let times: Vec<Ticks> = timeline.times.iter().copied().filter(|&time| time < NEVER).chain([NEVER]).collect();
    for pair in times.windows(2) {
        let during = pair[0]..pair[1];
        while let Some(index) = waiting.pop_if(|&mut index| timeline.items[index].0.shown.start <= during.start) {
            active.insert(index);
        }
        active.retain(|&index| timeline.items[index].0.shown.end > during.start);
        let items_by_key = timeline.items_by_key(&active, builder.options.empty_regions);
        visits += items_by_key.iter().map(|(key, items)| timeline.cost(*key, items)).sum::<usize>();
        if visits > MAX_VISITS {
            return Err(Error::input("too many of its elements are active at once", "give each paragraph an end"));
        }
        open = timeline.step(open, items_by_key, during, builder)?;
    }
    if document.units.stated_pixels.is_none() && document.units.used_pixels.get() {
        let [width, height] = document.units.pixels;
        builder.warn(
            "invalid_style",
            format!("the document uses pixels but has no tts:extent; {width} x {height} is assumed"),
        );
    }
    open.into_values().try_for_each(|open| open.close(None, builder))
}

impl<'a, 'b> Timeline<'a, 'b> {
    fn of(document: &'b Document<'a>, builder: &mut TrackBuilder) -> Self {
        let ids = document.regions.iter().map(|region| xml::attribute(region.node, "id").unwrap_or_default());
        let mut timeline =
            Self { document, region_ids: ids.zip(0..).collect(), items: Vec::new(), times: [Ticks::ZERO].into() };
        for element in document.regions.iter().chain(&document.body) {
            timeline.note_times(element, builder);
        }
        if let Some(body) = &document.body {
            timeline.collect(&mut vec![body], body.active.clone(), builder);
        }
        timeline
    }

    fn note_times(&mut self, element: &Element, builder: &mut TrackBuilder) {
        self.times.extend([element.active.start, element.active.end]);
        if element.node.has_tag_name("animate") {
            match disparity_keys(element) {
                Some(keys) => self.times.extend(keys.iter().map(|&(time, _)| time)),
                None => builder.warn("unsupported_feature", "continuous animation is supported for tts:disparity only"),
            }
        }
        element.animations.iter().chain(&element.children).for_each(|child| self.note_times(child, builder));
    }

    fn collect(&mut self, path: &mut Vec<&'b Element<'a>>, within: Range<Ticks>, builder: &mut TrackBuilder) {
        let element = path[path.len() - 1];
        let within = overlap(&within, &element.active);
        if element.kind == Kind::Paragraph || element.image().is_some() {
            let mut extent = ItemExtent::default();
            let region = path.iter().rev().find_map(|element| attribute(element.node, "region"));
            extent.add(element, within.clone(), region);
            let cost = extent.cost + path.iter().map(|element| 1 + element.animations.len()).sum::<usize>();
            if let Some(shown) = extent.shown {
                let item = Item { path: path.clone(), shown, cost };
                let own_item = (element.image().is_some() || item.framing(self.document).next().is_some())
                    .then_some(self.items.len());
                let regions: BTreeSet<_> =
                    extent.regions.into_iter().filter_map(|id| self.region(id, element, builder)).collect();
                self.items.push((item, regions.into_iter().map(|region| CueKey { region, own_item }).collect()));
            }
        }
        for child in element.children.iter().filter(|_| element.kind == Kind::Block) {
            path.push(child);
            self.collect(path, within.clone(), builder);
            path.pop();
        }
    }

    /// Where a document has regions, text that names none is not shown (TTML2 §11.3.1.3).
    fn region(&self, id: Option<&str>, element: &Element, builder: &mut TrackBuilder) -> Option<Option<usize>> {
        match id.map(|id| (id, self.region_ids.get(id))) {
            Some((_, Some(&index))) => return Some(Some(index)),
            Some((id, None)) => builder.warn("invalid_style", format!("the region {id:?} is not defined")),
            None if self.region_ids.is_empty() => {}
            None => {
                let place = self.document.xml.place(element.node);
                builder.warn("text_ignored", format!("text at {place} is in no region and is not shown; give it one"));
                return None;
            }
        }
        Some(None)
    }

    fn items_by_key(&self, active: &BTreeSet<usize>, empty_regions: bool) -> BTreeMap<CueKey, Vec<usize>> {
        let regions = if empty_regions { self.document.regions.len() } else { 0 };
        let mut items_by_key: BTreeMap<_, _> =
            (0..regions).map(|index| (CueKey { region: Some(index), own_item: None }, Vec::new())).collect();
        for &index in active {
            self.items[index].1.iter().for_each(|&key| items_by_key.entry(key).or_default().push(index));
        }
        items_by_key
    }

    fn cost(&self, key: CueKey, items: &[usize]) -> usize {
        // Passing over an animation that is not active costs far less than laying out an element.
        let animations = key.region.map_or(0, |index| self.document.regions[index].animations.len());
        1 + animations / 64 + items.iter().map(|&index| self.items[index].0.cost).sum::<usize>()
    }

    /// Advances the open cues by one interval.
    /// A cue stays open while its items look the same, even if its depth changes.
    fn step(
        &self,
        mut before: BTreeMap<CueKey, OpenCue>,
        items_by_key: BTreeMap<CueKey, Vec<usize>>,
        during: Range<Ticks>,
        builder: &mut TrackBuilder,
    ) -> Result<BTreeMap<CueKey, OpenCue>> {
        let mut now = BTreeMap::new();
        for (key, items) in items_by_key {
            let content: Vec<&Item> = items.iter().map(|&index| &self.items[index].0).collect();
            let place = content.first().map_or("a region".into(), |item| self.document.xml.place(item.element().node));
            let snapshot =
                Snapshot { document: self.document, region_ids: &self.region_ids, key, during: during.clone() };
            let shown =
                snapshot.take(&content, builder).or_else(|error| builder.skip(error.at(&place)).map(|()| None))?;
            let undrawn = builder.take_undrawn();
            let Some(shown) = shown else { continue };
            let (shifts, continues) = (shown.shifts, before.get(&key).is_some_and(|open| shown.continues(&open.shown)));
            let continued = if continues { before.remove(&key) } else { None };
            let mut open = continued.unwrap_or(OpenCue { shown, depth: Vec::new(), undrawn, place });
            open.move_to(shifts, &during);
            now.insert(key, open);
        }
        before.into_values().try_for_each(|open| open.close(Some(during.start), builder))?;
        Ok(now)
    }
}

impl OpenCue {
    fn move_to(&mut self, shifts: Option<[f32; 2]>, during: &Range<Ticks>) {
        if shifts.is_none() && self.depth.is_empty() {
            return;
        }
        let ([first, last], start) = (shifts.unwrap_or_default(), self.shown.cue.start);
        let (time, held) = (during.start - start, self.depth.last().map_or(0.0, |key| key.shift));
        if self.depth.is_empty() || first != held || first != last {
            self.depth.extend((time > Ticks::ZERO).then_some(Keyframe { time, shift: held }));
            self.depth.push(Keyframe { time, shift: first });
            self.depth.extend((first != last).then_some(Keyframe { time: during.end - start, shift: last }));
        }
    }

    fn close(mut self, end: Option<Ticks>, builder: &mut TrackBuilder) -> Result<()> {
        self.undrawn.into_iter().for_each(|feature| builder.undrawn(feature));
        self.depth.dedup();
        builder.add(self.place, Ok(Some(Cue { end, depth: self.depth.try_into().ok(), ..self.shown.cue })))
    }
}

/// When and in which regions an item's text and images show, and the cost of visiting it.
#[derive(Default)]
struct ItemExtent<'a> {
    shown: Option<Range<Ticks>>,
    regions: BTreeSet<Option<&'a str>>,
    cost: usize,
}

impl<'a> ItemExtent<'a> {
    fn add(&mut self, element: &Element<'a>, within: Range<Ticks>, region: Option<&'a str>) {
        let (within, region) = (overlap(&within, &element.active), attribute(element.node, "region").or(region));
        let words = element.node.text().filter(|_| element.kind == Kind::Text).unwrap_or_default();
        self.cost += 1 + element.animations.len() + words.len() / 64;
        if !within.is_empty() && (element.image().is_some() || !words.trim().is_empty()) {
            let shown = self.shown.get_or_insert(within.clone());
            *shown = shown.start.min(within.start)..shown.end.max(within.end);
            self.regions.insert(region);
        }
        for child in element.children.iter().filter(|_| element.kind != Kind::Block) {
            self.add(child, within.clone(), region);
        }
    }
}

fn overlap(a: &Range<Ticks>, b: &Range<Ticks>) -> Range<Ticks> {
    a.start.max(b.start)..a.end.min(b.end)
}

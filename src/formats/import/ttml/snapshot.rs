//! Computes the content of one TTML region for an interval in which nothing changes.

use std::collections::HashMap;
use std::ops::Range;

use roxmltree::NodeId;

use super::element::{Element, Kind};
use super::item::{CueKey, Item};
use super::region::RegionGeometry;
use super::style::Style;
use super::tree::Document;
use super::{attribute, image};
use crate::base::diagnostic::Result;
use crate::base::time::Ticks;
use crate::formats::import::spans::Spans;
use crate::formats::import::track_builder::TrackBuilder;
use crate::formats::import::xml;
use crate::subtitle::cue::{Anchor, Content, Cue, Direction, Horizontal, Paragraph, Placement, Text, Vertical};

pub struct RegionState {
    /// The cue, without its end and its depth.
    pub cue: Cue,
    /// The shift of each view at the start and at the end of the interval.
    pub shifts: Option<[f32; 2]>,
    /// The text nodes or the image element that the cue shows.
    sources: Vec<NodeId>,
}

impl RegionState {
    /// Whether both states show the same nodes in the same way, ignoring depth.
    pub fn continues(&self, other: &Self) -> bool {
        let (a, b) = (&self.cue, &other.cue);
        self.sources == other.sources
            && (&a.content, a.placement, a.forced, a.layer) == (&b.content, b.placement, b.forced, b.layer)
    }
}

pub struct Snapshot<'a, 'b> {
    pub document: &'b Document<'a>,
    pub region_ids: &'b HashMap<&'a str, usize>,
    pub key: CueKey,
    pub during: Range<Ticks>,
}

/// The spans of the current paragraph, with the forced flag and the source nodes of all the region's text so far.
#[derive(Default)]
struct InlineContent {
    spans: Spans,
    forced: bool,
    sources: Vec<NodeId>,
}

impl<'a> Snapshot<'a, '_> {
    pub fn take(&self, items: &[&Item<'a, '_>], builder: &mut TrackBuilder) -> Result<Option<RegionState>> {
        let (document, time) = (self.document, self.during.start);
        let region = self.key.region.map(|index| &document.regions[index]);
        let framing =
            items.first().filter(|_| self.key.own_item.is_some()).into_iter().flat_map(|item| item.framing(document));
        let geometry =
            RegionGeometry { elements: region.into_iter().chain(framing).collect(), time, units: &document.units };
        let placed =
            region.is_some() || ["origin", "extent", "position"].iter().any(|name| geometry.property(name).is_some());
        let initial =
            Style::initial(&document.units, placed).child(document.initial.iter().copied(), &document.units, builder);
        let Some(style) = region.map_or(Some(initial.clone()), |region| self.enter(region, &initial, builder)) else {
            return Ok(None);
        };
        let area = placed.then(|| geometry.area(style.em, builder));
        let background = region.and(style.faded_background());
        let stays = background.is_some() && geometry.property("showBackground") != Some("whenActive");
        let (mut paragraphs, mut words) = (Vec::new(), InlineContent::default());
        let inherited = style.with_no_background();
        let shifts = geometry.shifts(self.during.end, inherited.em, builder);
        let layer = geometry.property("zIndex").and_then(|index| index.parse().ok()).unwrap_or(0);
        for item in items {
            let entered =
                item.path.iter().try_fold(inherited.clone(), |style, element| self.enter(element, &style, builder));
            let Some(style) = entered else { continue };
            if item.element().image().is_some() {
                let (image, placement) = image::load(item.element(), area, document, builder)?;
                let cue = Cue { placement, forced: style.forced, layer, ..Cue::new(time, None, Content::Image(image)) };
                return Ok(style.is_visible().then_some(RegionState {
                    cue,
                    shifts,
                    sources: vec![item.element().node.id()],
                }));
            }
            paragraphs.extend(self.paragraph(item, style, &mut words, builder));
        }
        if paragraphs.is_empty() && !(stays && builder.options.empty_regions) {
            return Ok(None);
        }
        if stays && !builder.options.empty_regions {
            let message = "a region's background shows only while it has text; the empty-regions option keeps it on";
            builder.warn("empty_region", message);
        }
        let padding = area.map(|area| geometry.padding(area, inherited.em, builder)).unwrap_or_default();
        let anchor =
            Anchor { horizontal: Horizontal::Centre, vertical: geometry.display_align().unwrap_or(Vertical::Top) };
        let placement = area.map_or(Placement::default(), |area| Placement::Area { area, anchor });
        let content = Content::Text(Text { paragraphs, background, padding });
        let cue = Cue { placement, forced: words.forced, layer, ..Cue::new(time, None, content) };
        Ok(Some(RegionState { cue, shifts, sources: words.sources }))
    }

    /// The computed style inside an element. `None` if the element is inactive or not displayed.
    fn enter(&self, element: &Element<'a>, parent: &Style, builder: &mut TrackBuilder) -> Option<Style> {
        let time = self.during.start;
        let hidden =
            element.property("display", time) == Some("none") || element.property("ruby", time) == Some("delimiter");
        (element.active.contains(&time) && !hidden)
            .then(|| parent.child(element.properties_at(time), &self.document.units, builder))
    }

    fn paragraph(
        &self,
        item: &Item<'a, '_>,
        style: Style,
        words: &mut InlineContent,
        builder: &mut TrackBuilder,
    ) -> Option<Paragraph> {
        let paragraph = Paragraph { background: style.faded_background(), ..style.paragraph.clone() };
        let region = item.path.iter().rev().find_map(|element| attribute(element.node, "region"));
        self.inline(item.element(), &style.with_no_background(), region, words, builder);
        let mut spans = std::mem::take(&mut words.spans);
        spans.drop_last(' ');
        // A break at the very end starts no line.
        spans.drop_last('\n');
        (!spans.is_blank()).then(|| Paragraph { spans: spans.finish(), ..paragraph })
    }

    fn inline(
        &self,
        parent: &Element<'a>,
        style: &Style,
        region: Option<&str>,
        words: &mut InlineContent,
        builder: &mut TrackBuilder,
    ) {
        let (span, time) = (style.span(&self.document.units), self.during.start);
        let wanted = self.is_here(region) && (style.forced || !builder.options.forced_only);
        let bidi = bidi_controls(parent.property("unicodeBidi", time), parent.kind, style.paragraph.direction)
            .filter(|_| wanted);
        words.spans.push(bidi.map_or("", |(open, _)| open), &span);
        let preserve = parent.node.ancestors().find_map(|node| xml::attribute(node, "space")) == Some("preserve");
        // White space between the children of a ruby container is only XML indentation.
        let in_ruby = parent.property("ruby", time).is_some_and(|part| part.ends_with("ontainer"));
        for child in parent.children.iter().filter(|child| child.active.contains(&time)) {
            match child.kind {
                Kind::Span => {
                    if let Some(style) = self.enter(child, style, builder) {
                        self.inline(child, &style, attribute(child.node, "region").or(region), words, builder);
                    }
                }
                Kind::Break if wanted => {
                    words.spans.drop_last(' ');
                    words.spans.push("\n", &span);
                }
                Kind::Text if wanted && !in_ruby => {
                    let text = child.node.text().unwrap_or_default();
                    if !text.trim().is_empty() {
                        words.forced |= style.forced;
                        words.sources.push(child.node.id());
                    }
                    if preserve { words.spans.push(text, &span) } else { words.spans.push_collapsed(text, &span) }
                }
                _ => {}
            }
        }
        words.spans.push(bidi.map_or("", |(_, close)| close), &span);
    }

    fn is_here(&self, region: Option<&str>) -> bool {
        region.map_or(self.region_ids.is_empty(), |id| self.region_ids.get(id).copied() == self.key.region)
    }
}

/// The Unicode controls that do what `tts:unicodeBidi` asks. A paragraph's own direction needs none.
fn bidi_controls(mode: Option<&str>, kind: Kind, direction: Option<Direction>) -> Option<(&'static str, &'static str)> {
    let right_to_left = direction == Some(Direction::Rtl);
    match mode? {
        "bidiOverride" => Some((if right_to_left { "\u{202E}" } else { "\u{202D}" }, "\u{202C}")),
        "embed" if kind == Kind::Span => Some((if right_to_left { "\u{202B}" } else { "\u{202A}" }, "\u{202C}")),
        "isolate" if kind == Kind::Span => Some((if right_to_left { "\u{2067}" } else { "\u{2066}" }, "\u{2069}")),
        _ => None,
    }
}

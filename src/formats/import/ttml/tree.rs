//! Builds the tree of TTML elements with their intervals (TTML2 §12.4) and specified styles (§10.4.4.2).

use std::collections::HashMap;

use roxmltree::Node;

use super::element::{Element, Kind, Properties, is_property};
use super::time::Clock;
use super::units::Units;
use super::{attribute, is, is_ttml_namespace};
use crate::base::diagnostic::Result;
use crate::base::time::Ticks;
use crate::formats::import::number;
use crate::formats::import::timing::MidnightRollover;
use crate::formats::import::track_builder::TrackBuilder;
use crate::formats::import::xml::{self, Xml};

/// The end time of an unbounded interval.
pub const NEVER: Ticks = Ticks(i64::MAX / 4);
const MAX_STYLE_CHAIN: usize = 64;

pub struct Document<'a> {
    pub xml: &'a Xml<'a>,
    pub units: Units,
    pub initial: Properties<'a>,
    pub regions: Vec<Element<'a>>,
    pub body: Option<Element<'a>>,
    /// All elements that have an `xml:id`, by id.
    pub named: HashMap<&'a str, Node<'a, 'a>>,
}

impl<'a> Element<'a> {
    /// The value at `time`, which the last active `set` overrides.
    pub fn property(&self, name: &str, time: Ticks) -> Option<&'a str> {
        self.properties_at(time).filter(|(known, _)| *known == name).last().map(|(_, value)| value)
    }

    /// The properties in force at `time`. Later entries override earlier ones.
    pub fn properties_at(&self, time: Ticks) -> impl Iterator<Item = (&'a str, &'a str)> + Clone {
        let sets = self.animations.iter().filter(move |set| set.active.contains(&time) && is(set.node, "set"));
        let fades = self.animations.iter().filter_map(move |animate| animate.fullest_opacity(time));
        self.properties.iter().chain(sets.flat_map(|set| &set.properties)).copied().chain(fades)
    }

    /// The highest opacity that this `animate` element reaches, if it applies at `time`.
    /// Fades are shown at that opacity throughout.
    fn fullest_opacity(&self, time: Ticks) -> Option<(&'a str, &'a str)> {
        let lasts = time < self.active.end || attribute(self.node, "fill") == Some("freeze");
        let applies = is(self.node, "animate") && time >= self.active.start && lasts;
        let values = attribute(self.node, "opacity").filter(|_| applies)?.split(';').map(str::trim);
        let fullest = values.filter_map(|text| Some((number(text)?, text))).max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(("opacity", fullest.1))
    }

    /// The reference of the image that it shows.
    pub fn image(&self) -> Option<&'a str> {
        match self.kind {
            Kind::Image => Some(attribute(self.node, "src").unwrap_or_default()),
            Kind::Block | Kind::Paragraph => attribute(self.node, "backgroundImage"),
            _ => None,
        }
    }
}

impl<'a> Document<'a> {
    pub fn build(xml: &'a Xml<'a>, clock: &Clock, builder: &mut TrackBuilder) -> Result<Self> {
        let root = xml.root();
        let named: HashMap<_, _> =
            root.descendants().filter_map(|node| Some((xml::attribute(node, "id")?, node))).collect();
        let mut tree = Builder {
            xml,
            clock,
            named: &named,
            styles: HashMap::new(),
            midnight: MidnightRollover::default(),
            builder,
        };
        let (mut initial, mut regions) = (Properties::new(), Vec::new());
        for node in root.children().filter(|&node| is(node, "head")).flat_map(|head| head.descendants()) {
            if is(node, "initial") {
                merge(&mut initial, tree.specified(node, 0));
            } else if is(node, "region") {
                regions.push(tree.element(node, Kind::Region, Ticks::ZERO, false)?);
            }
        }
        let body = root.children().find(|&node| is(node, "body"));
        let body = body.map(|body| tree.element(body, Kind::Block, Ticks::ZERO, false)).transpose()?;
        Ok(Self { xml, units: Units::of(root, &regions, builder), initial, regions, body, named })
    }
}

struct Builder<'a, 'b, 'd> {
    xml: &'a Xml<'a>,
    clock: &'b Clock,
    named: &'b HashMap<&'a str, Node<'a, 'a>>,
    /// The style elements that are resolved so far.
    styles: HashMap<&'a str, Properties<'a>>,
    midnight: MidnightRollover,
    builder: &'b mut TrackBuilder<'d>,
}

impl<'a> Builder<'a, '_, '_> {
    /// `base` is the parent's begin or, in a sequence, the end of the sibling before.
    fn element(&mut self, node: Node<'a, 'a>, kind: Kind, base: Ticks, in_sequence: bool) -> Result<Element<'a>> {
        let mut time = |name| {
            let parsed = attribute(node, name).map(|text| self.clock.parse(text, self.builder)).transpose();
            parsed.map_err(|error| error.at(self.xml.place(node)))
        };
        let (begin, end, duration) = (time("begin")?, time("end")?, time("dur")?);
        let origin = if self.clock.absolute { Ticks::ZERO } else { base };
        let (begin, end) = self.across_midnight(begin, end, origin);
        if begin.zip(end).is_some_and(|(begin, end)| end <= begin) {
            let message =
                format!("the element at {} does not end after it begins, and is not shown", self.xml.place(node));
            self.builder.warn("cue_skipped", message);
        }
        let begin = begin.map_or(base, |begin| origin + begin).min(NEVER);
        let mut element = Element {
            node,
            kind,
            active: begin..begin,
            properties: self.specified(node, 0),
            animations: Vec::new(),
            children: Vec::new(),
        };
        let content_end = self.add_children(&mut element)?;
        let is_leaf = match kind {
            Kind::Span => node.children().all(|child| child.is_text()),
            Kind::Block | Kind::Paragraph => element.image().is_some(),
            _ => true,
        };
        let implicit = if !is_leaf {
            content_end
        } else if in_sequence {
            begin
        } else {
            NEVER
        };
        let stated = [end.map(|end| origin + end), duration.map(|duration| begin + duration)];
        element.active.end = stated.into_iter().flatten().min().unwrap_or(implicit).clamp(begin, NEVER);
        Ok(element)
    }

    /// Applies the midnight rollover. Only absolute times wrap at midnight; offsets from a parent do not.
    fn across_midnight(
        &mut self,
        begin: Option<Ticks>,
        end: Option<Ticks>,
        origin: Ticks,
    ) -> (Option<Ticks>, Option<Ticks>) {
        let Some(start) = begin.filter(|_| origin == Ticks::ZERO) else { return (begin, end) };
        let (start, counted_end) = self.midnight.unwrap_times(start, end.or(begin), self.builder.times.day());
        self.builder.midnight.crossed |= self.midnight.crossed;
        (Some(start), end.and(counted_end))
    }

    /// Adds the children and animations of `parent`, and returns the latest end among the children.
    fn add_children(&mut self, parent: &mut Element<'a>) -> Result<Ticks> {
        let sequence = attribute(parent.node, "timeContainer") == Some("seq");
        let (begin, mut end) = (parent.active.start, parent.active.start);
        let (named, ids) = (self.named, attribute(parent.node, "animate").unwrap_or_default().split_whitespace());
        let animations = ids.take(MAX_STYLE_CHAIN).filter_map(|id| named.get(id).copied());
        let animations = animations.filter(|&node| is(node, "animate") || is(node, "set"));
        for node in animations
            .filter(|_| parent.kind != Kind::Animation)
            .collect::<Vec<_>>()
            .into_iter()
            .chain(parent.node.children())
        {
            let Some(kind) = self.kind_of(node, parent.kind) else { continue };
            let in_sequence = sequence && kind != Kind::Animation;
            match self.element(node, kind, if in_sequence { end } else { begin }, in_sequence) {
                Ok(child) if kind == Kind::Animation => parent.animations.push(child),
                Ok(child) => {
                    end = end.max(child.active.end);
                    parent.children.push(child);
                }
                Err(error) => self.builder.skip(error)?,
            }
        }
        Ok(end)
    }

    fn kind_of(&mut self, node: Node, parent: Kind) -> Option<Kind> {
        let inline = matches!(parent, Kind::Paragraph | Kind::Span);
        if node.is_text() && inline {
            return Some(Kind::Text);
        }
        let has_words =
            || node.descendants().any(|node| node.is_text() && node.text().is_some_and(|t| !t.trim().is_empty()));
        let kind = match node.tag_name().name() {
            _ if !is_ttml_namespace(node.tag_name().namespace()) || parent == Kind::Image => return None,
            "set" | "animate" => Some(Kind::Animation),
            "div" if parent == Kind::Block => Some(Kind::Block),
            "p" if parent == Kind::Block => Some(Kind::Paragraph),
            "image" if parent == Kind::Block => Some(Kind::Image),
            "span" if inline => Some(Kind::Span),
            "br" if inline => Some(Kind::Break),
            "metadata" | "style" | "title" | "desc" | "copyright" | "agent" | "altText" | "information" => return None,
            _ => None,
        };
        if kind.is_none() && (node.is_element() || has_words()) {
            let what = if node.is_text() { "text".to_owned() } else { format!("{} element", node.tag_name().name()) };
            self.builder.warn("text_ignored", format!("the {what} at {} is not supported there", self.xml.place(node)));
        }
        kind
    }

    /// Referenced styles, then nested ones, then the element's own attributes.
    fn specified(&mut self, node: Node<'a, 'a>, depth: usize) -> Properties<'a> {
        let mut properties = Properties::new();
        for id in attribute(node, "style").unwrap_or_default().split_whitespace() {
            if !self.styles.contains_key(id) {
                // Insert a placeholder first, so that circular style references terminate.
                self.styles.insert(id, Properties::new());
                match self.named.get(id).filter(|_| depth < MAX_STYLE_CHAIN) {
                    Some(&style) => {
                        let resolved = self.specified(style, depth + 1);
                        self.styles.insert(id, resolved);
                    }
                    None => self.builder.warn("invalid_style", format!("the style {id:?} is not defined")),
                }
            }
            merge(&mut properties, self.styles[id].iter().copied());
        }
        for nested in node.children().filter(|&child| is(child, "style") && depth < MAX_STYLE_CHAIN) {
            merge(&mut properties, self.specified(nested, depth + 1));
        }
        let own = node.attributes().filter(|own| is_ttml_namespace(own.namespace()) && is_property(own.name()));
        merge(&mut properties, own.map(|own| (own.name(), own.value().trim())));
        properties
    }
}

fn merge<'a>(properties: &mut Properties<'a>, later: impl IntoIterator<Item = (&'a str, &'a str)>) {
    for (name, value) in later {
        properties.retain(|(known, _)| *known != name);
        properties.push((name, value));
    }
}

//! Reads digital cinema subtitles, as text or PNG: SMPTE ST 428-7 and its forerunner Interop (CineCanvas).

mod depth;
mod font;

use roxmltree::Node;

use super::number;
use super::spans::Spans;
use super::track_builder::TrackBuilder;
use super::xml::{self, Xml};
use crate::base::diagnostic::{Error, Result};
use crate::base::time::{FrameRate, Ticks, Timecode};
use crate::subtitle::cue::{
    Anchor, Content, Cue, Curve, Direction, Horizontal, Image, Paragraph, Placement, Text, Vertical,
};

/// Interop counts ticks of 4 ms.
const INTEROP_RATE: u32 = 250;
/// The depth of text below its baseline, in ems.
const DESCENT: f32 = 0.24;

/// A Text or Image element. Text is placed by its baseline.
struct Placed<'a, 'input> {
    node: Node<'a, 'input>,
    x: f32,
    y: f32,
    anchor: Anchor,
    size: f32,
    depth: Option<Curve>,
}

pub fn read(document: &Xml, builder: &mut TrackBuilder) -> Result<()> {
    let root = document.root();
    builder.language = xml::text_of(root, "Language").map(str::to_owned);
    builder.title = xml::text_of(root, "ContentTitleText").or(xml::text_of(root, "MovieTitle")).map(str::to_owned);
    let subtitles = || root.descendants().filter(|&node| xml::is(node, "Subtitle"));
    let edit_rate = read_timing(root, subtitles().next(), builder)?;
    for subtitle in subtitles() {
        match cues(subtitle, edit_rate, builder) {
            Ok(cues) => cues.into_iter().try_for_each(|cue| builder.add(document.place(subtitle), Ok(Some(cue))))?,
            Err(error) => builder.add(document.place(subtitle), Err(error))?,
        }
    }
    Ok(())
}

/// Sets the builder's timecode rate and start of programme, and returns the edit rate.
fn read_timing(root: Node, first: Option<Node>, builder: &mut TrackBuilder) -> Result<FrameRate> {
    let rate = |name| {
        xml::text_of(root, name).map(|text| {
            text.split_whitespace().collect::<Vec<_>>().join("/").parse::<FrameRate>().map_err(|error| error.at(name))
        })
    };
    if xml::is(root, "DCSubtitle") {
        builder.rate = FrameRate::new(INTEROP_RATE, 1);
        return "24".parse();
    }
    let edit_rate =
        rate("EditRate").unwrap_or_else(|| Err(Error::input("it has no EditRate", "add one, such as 24 1")))?;
    let counted = rate("TimeCodeRate").transpose()?;
    builder.rate = counted.filter(|counted| counted.as_f64() != edit_rate.as_f64().round()).or(Some(edit_rate));
    let first_hour =
        first.and_then(|node| Timecode::parse(xml::attribute(node, "TimeIn")?)).map_or(0, |time| time.hours);
    // The default start is one hour, which some writers overlook.
    let start = xml::text_of(root, "StartTime").unwrap_or(if first_hour > 0 { "01:00:00:00" } else { "0" });
    builder.start_of_programme = builder.time(start).map_err(|error| error.at("StartTime"))?;
    Ok(edit_rate)
}

fn cues(subtitle: Node, edit_rate: FrameRate, builder: &mut TrackBuilder) -> Result<Vec<Cue>> {
    let time = |name| builder.time(xml::required(subtitle, name)?);
    let (start, end): (Ticks, _) = (time("TimeIn")?, Some(time("TimeOut")?));
    let fades = |name| xml::attribute(subtitle, name).is_some_and(|time| time.contains(|c| ('1'..='9').contains(&c)));
    if fades("FadeUpTime") || fades("FadeDownTime") {
        builder.undrawn("fading");
    }
    let nodes = subtitle.descendants().filter(|&node| xml::is(node, "Text") || xml::is(node, "Image"));
    let mut placed = nodes.map(|node| Placed::parse(node, edit_rate, builder)).collect::<Result<Vec<_>>>()?;
    placed.sort_by(|a, b| a.y.total_cmp(&b.y));
    let mut cues = Vec::new();
    for block in placed.chunk_by(Placed::is_line_above) {
        let (first, last) = (&block[0], &block[block.len() - 1]);
        let (content, y, vertical) = if xml::is(first.node, "Image") {
            (Content::Image(image(first.node, builder)?), first.y, first.anchor.vertical)
        } else {
            (Content::Text(text(block, builder)?), last.y + DESCENT * last.size, Vertical::Bottom)
        };
        let placement = Placement::Point { x: first.x, y, anchor: Anchor { vertical, ..first.anchor } };
        cues.push(Cue { placement, depth: first.depth.clone(), ..Cue::new(start, end, content) });
    }
    cues.retain(|cue| !matches!(&cue.content, Content::Text(text) if text.paragraphs.is_empty()));
    Ok(cues)
}

impl<'a, 'input> Placed<'a, 'input> {
    /// Positions are percentages, from the edge or the centre that the alignment names.
    fn parse(node: Node<'a, 'input>, edit_rate: FrameRate, builder: &mut TrackBuilder) -> Result<Self> {
        let offset = |name| xml::number(node, name).map(|percent| percent.unwrap_or(0.0) / 100.0);
        let (across, down) = (offset("HPosition")?, offset("VPosition")?);
        let alignment = |name| xml::attribute(node, name).unwrap_or_default().to_ascii_lowercase();
        let (horizontal, x) = match alignment("HAlign").as_str() {
            "left" => (Horizontal::Left, across),
            "right" => (Horizontal::Right, 1.0 - across),
            _ => (Horizontal::Centre, 0.5 + across),
        };
        let (vertical, y) = match alignment("VAlign").as_str() {
            "top" => (Vertical::Top, down),
            "bottom" => (Vertical::Bottom, 1.0 - down),
            _ => (Vertical::Middle, 0.5 + down),
        };
        let size = font::style_of(node, builder)?.size.unwrap_or_default();
        Ok(Self { node, x, y, anchor: Anchor { horizontal, vertical }, size, depth: depth::of(node, edit_rate)? })
    }

    /// Whether `below` is the next line of the same block of text, and so belongs to the same cue.
    fn is_line_above(&self, below: &Self) -> bool {
        [self, below].iter().all(|line| xml::is(line.node, "Text"))
            && (self.x, self.anchor.horizontal, &self.depth) == (below.x, below.anchor.horizontal, &below.depth)
            && below.y - self.y <= 2.0 * self.size.max(below.size)
    }
}

fn text(lines: &[Placed], builder: &mut TrackBuilder) -> Result<Text> {
    let line_height = lines.get(1).map(|second| second.y - lines[0].y).filter(|&gap| gap >= lines[0].size);
    let mut paragraphs = Vec::new();
    for line in lines {
        let direction = match xml::attribute(line.node, "Direction") {
            Some("rtl") => Some(Direction::Rtl),
            Some("vertical" | "ttb" | "btt") => {
                builder.undrawn("vertical text");
                None
            }
            _ => None,
        };
        let spans = spans(line.node, builder)?;
        if !spans.is_blank() {
            let spans = spans.trimmed().finish();
            paragraphs.push(Paragraph { spans, direction, line_height, no_wrap: true, ..Paragraph::default() });
        }
    }
    Ok(Text { paragraphs, ..Text::default() })
}

fn spans(text: Node, builder: &mut TrackBuilder) -> Result<Spans> {
    let mut spans = Spans::default();
    for node in text.descendants() {
        if node.is_text() {
            spans.push_collapsed(node.text().unwrap_or_default(), &font::style_of(node, builder)?);
        } else if xml::is(node, "Space") {
            let ems = xml::attribute(node, "Size").and_then(|size| number(size.trim_end_matches("em"))).unwrap_or(0.5);
            // A space is about a third of an em.
            spans.push(&" ".repeat((ems * 3.0).clamp(0.0, 100.0) as usize), &font::style_of(node, builder)?);
        } else if xml::is(node, "Rotate") {
            builder.undrawn("rotated text");
        }
    }
    Ok(spans)
}

/// Interop names a file; SMPTE gives a UUID, which tools use as the name of the file.
fn image(node: Node, builder: &mut TrackBuilder) -> Result<Image> {
    let name = node.text().unwrap_or_default().trim();
    let (image, [width, height]) = match name.strip_prefix("urn:uuid:") {
        Some(uuid) => builder.image(uuid).or_else(|_| builder.image(&format!("{uuid}.png")))?,
        None => builder.image(name)?,
    };
    // The document does not state the picture size. Assume 1920 x 1080, scaled up if the image is larger.
    let scale = (width as f32 / 1920.0).max(height as f32 / 1080.0).max(1.0);
    Ok(Image { canvas: Some([1920.0, 1080.0].map(|side: f32| (side * scale).min(4096.0).round() as u32)), ..image })
}

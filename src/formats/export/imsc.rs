//! Writes TTML in the IMSC 1.1 text profile.

use std::collections::HashMap;

use super::{TextCue, escape, percent};
use crate::base::time::Ticks;
use crate::subtitle::cue::{Align, Curve, Direction, Edge, Horizontal, Paragraph, Span, SpanStyle, Vertical};

/// The font size written for text that states none, as a fraction of the picture's height.
pub const USUAL_SIZE: f32 = 48.0 / 1080.0;
/// The profile has no continuous animation, so moving depth goes in steps of this length.
const DEPTH_STEP: Ticks = Ticks::from_millis(80);
const MAX_STEPS_OF_A_RAMP: i64 = 250;

const ROOT: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<tt xmlns="http://www.w3.org/ns/ttml" xmlns:ttp="http://www.w3.org/ns/ttml#parameter"
    xmlns:tts="http://www.w3.org/ns/ttml#styling" xmlns:ebutts="urn:ebu:tt:style"
    xmlns:itts="http://www.w3.org/ns/ttml/profile/imsc1#styling"
    ttp:contentProfiles="http://www.w3.org/ns/ttml/profile/imsc1.1/text""#;

#[derive(Default)]
pub struct Attributes(pub String);

impl Attributes {
    pub fn put(mut self, name: &str, value: Option<impl ToString>) -> Self {
        if let Some(value) = value {
            self.0 += &format!(" {name}=\"{}\"", escape(&value.to_string()).replace('"', "&quot;"));
        }
        self
    }
}

pub fn write(cues: &[TextCue], language: Option<&str>) -> String {
    let (mut ids, mut layout, mut body) = (HashMap::new(), String::new(), String::new());
    for cue in cues {
        let next = ids.len() + 1;
        let id = *ids.entry(region(cue)).or_insert_with_key(|region| {
            layout += &format!("      <region xml:id=\"r{next}\"{region}\n");
            next
        });
        let timing = Attributes::default()
            .put("begin", Some(cue.cue.start))
            .put("end", cue.cue.end)
            .put("itts:forcedDisplay", cue.cue.forced.then_some(true));
        let paragraphs: String =
            cue.text.paragraphs.iter().map(|own| paragraph(own, cue.cue.frame().1.horizontal)).collect();
        body += &format!("    <div region=\"r{id}\"{}>\n{paragraphs}    </div>\n", timing.0);
    }
    let language = Attributes::default().put("xml:lang", Some(language.unwrap_or_default())).0;
    let usual = format!("tts:fontFamily=\"proportionalSansSerif\" tts:fontSize=\"{}\"", height(USUAL_SIZE));
    format!(
        "{ROOT}{language}>\n  <head>\n    <layout>\n{layout}    </layout>\n  </head>\n  <body {usual}>\n{body}  </body>\n</tt>\n"
    )
}

/// The XML of a cue's `region` element, starting after its `xml:id` attribute.
fn region(cue: &TextCue) -> String {
    let (area, anchor) = cue.cue.frame();
    let (x, y) = (area.x.clamp(0.0, 1.0), area.y.clamp(0.0, 1.0));
    let pair = |across, down| format!("{}% {}%", percent(across), percent(down));
    let [top, right, bottom, left] = cue.text.padding;
    let padding = format!("{} {}rw {} {}rw", height(top), percent(right), height(bottom), percent(left));
    let steps = cue.cue.depth.as_ref().map(steps).unwrap_or_default();
    let disparity = |shift: f32| format!("{}%", percent(shift / 960.0));
    let attributes = Attributes::default()
        .put("tts:origin", Some(pair(x, y)))
        .put("tts:extent", Some(pair(area.width.min(1.0 - x), area.height.min(1.0 - y))))
        .put("tts:displayAlign", Some(display_align(anchor.vertical)))
        .put("tts:overflow", Some("visible"))
        .put("tts:showBackground", Some("whenActive"))
        .put("tts:backgroundColor", cue.text.background)
        .put("tts:padding", (cue.text.padding != [0.0; 4]).then_some(padding))
        .put("tts:disparity", steps.first().map(|&(_, shift)| disparity(shift)));
    let set = |&(time, shift): &(Ticks, f32)| {
        format!("\n        <set begin=\"{}\" tts:disparity=\"{}\"/>", cue.cue.start + time, disparity(shift))
    };
    match steps.iter().skip(1).map(set).collect::<String>() {
        sets if sets.is_empty() => format!("{}/>", attributes.0),
        sets => format!("{}>{sets}\n      </region>", attributes.0),
    }
}

/// Times from the cue's start, each with the shift that holds from then on.
fn steps(curve: &Curve) -> Vec<(Ticks, f32)> {
    let mut times = vec![Ticks::ZERO];
    for ramp in curve.keyframes().windows(2).filter(|pair| pair[0].shift != pair[1].shift) {
        let length = ramp[1].time - ramp[0].time;
        let count = (length.0 / DEPTH_STEP.0).clamp(1, MAX_STEPS_OF_A_RAMP);
        times.extend((1..=count).map(|step| ramp[0].time + length * step / count).filter(|&time| time > Ticks::ZERO));
    }
    times.dedup();
    times.into_iter().map(|time| (time, curve.at(time))).collect()
}

pub fn display_align(side: Vertical) -> &'static str {
    match side {
        Vertical::Top => "before",
        Vertical::Middle => "center",
        Vertical::Bottom => "after",
    }
}

fn align_name(align: Align) -> &'static str {
    match align {
        Align::Left => "left",
        Align::Centre => "center",
        Align::Right => "right",
        Align::Start => "start",
        Align::End => "end",
    }
}

pub fn text_align(paragraph: &Paragraph, side: Horizontal) -> &'static str {
    paragraph.align.map_or(["left", "center", "right"][side as usize], align_name)
}

pub fn row_align(paragraph: &Paragraph) -> Option<String> {
    paragraph.row_align.map(|align| align_name(align).replace("left", "start").replace("right", "end"))
}

pub fn font_family(style: &SpanStyle) -> Option<String> {
    style.font.as_ref().map(|families| families.replace("sans-serif", "sansSerif"))
}

fn paragraph(paragraph: &Paragraph, side: Horizontal) -> String {
    // `ebutts:linePadding` is in cells, of which there are 32 across a 16:9 picture.
    let line_padding = paragraph.line_padding.map(|padding| format!("{:.2}c", padding * 18.0));
    let attributes = Attributes::default()
        .put("tts:textAlign", Some(text_align(paragraph, side)))
        .put("ebutts:multiRowAlign", row_align(paragraph))
        .put("tts:direction", (paragraph.direction == Some(Direction::Rtl)).then_some("rtl"))
        .put("tts:lineHeight", paragraph.line_height.map(height))
        .put("tts:backgroundColor", paragraph.background)
        .put("ebutts:linePadding", line_padding)
        .put("tts:wrapOption", paragraph.no_wrap.then_some("noWrap"));
    format!(
        "      <p xml:space=\"preserve\"{}>{}</p>\n",
        attributes.0,
        paragraph.spans.iter().map(span).collect::<String>()
    )
}

fn span(Span { text, style, .. }: &Span) -> String {
    let size = (style.size.is_some() || style.scale.is_some())
        .then(|| style.size.unwrap_or(USUAL_SIZE) * style.scale.unwrap_or(1.0));
    let lines = [(style.underline, "underline"), (style.strikethrough, "lineThrough"), (style.overline, "overline")];
    let lines: Vec<&str> = lines.into_iter().filter_map(|(drawn, name)| drawn.then_some(name)).collect();
    let drawn = |edge: Option<Edge>| edge.filter(|edge| edge.size > 0.0).map(|edge| (edge.colour, height(edge.size)));
    let attributes = Attributes::default()
        .put("tts:fontFamily", font_family(style))
        .put("tts:fontSize", size.map(height))
        .put("tts:color", style.colour)
        .put("tts:backgroundColor", style.background)
        .put("tts:fontWeight", style.bold.then_some("bold"))
        .put("tts:fontStyle", style.italic.then_some("italic"))
        .put("tts:textDecoration", (!lines.is_empty()).then(|| lines.join(" ")))
        .put("tts:textOutline", drawn(style.outline).map(|(colour, size)| format!("{colour} {size}")))
        .put("tts:textShadow", drawn(style.shadow).map(|(colour, size)| format!("{size} {size} {colour}")))
        .put("tts:visibility", style.hidden.then_some("hidden"));
    let text = text.split('\n').map(escape).collect::<Vec<_>>().join("<br/>");
    if attributes.0.is_empty() { text } else { format!("<span{}>{text}</span>", attributes.0) }
}

fn height(fraction: f32) -> String {
    format!("{}rh", percent(fraction))
}

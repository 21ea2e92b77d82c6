//! Writes EBU-TT-D (EBU Tech 3380), which allows only referenced styles and lengths in percent.

use std::collections::HashMap;

use super::imsc::{Attributes, USUAL_SIZE, display_align, font_family, row_align, text_align};
use super::{Exported, Options, TextCue, escape, percent, timecodes};
use crate::base::diagnostic::{Result, Warning};
use crate::base::language;
use crate::base::setting::Setting;
use crate::base::time::{FrameRate, Ticks, Timecode};
use crate::carriage::grid::pages;
use crate::subtitle::cue::{Area, Direction, Paragraph, Span, SpanStyle, Track};

/// The default cell resolution. A font size of 100% is the height of a cell.
const CELL_ROWS: f32 = 15.0;
const LINE_HEIGHT: f32 = 1.25;
/// The most simultaneous cues that are tested for overlap. It bounds the work for a file whose cues all show at once.
const MOST_COMPARED: usize = 16;

const ROOT: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<tt xmlns="http://www.w3.org/ns/ttml" xmlns:ttp="http://www.w3.org/ns/ttml#parameter"
    xmlns:tts="http://www.w3.org/ns/ttml#styling" xmlns:ebuttm="urn:ebu:tt:metadata" xmlns:ebutts="urn:ebu:tt:style"
    ttp:timeBase="media" ttp:cellResolution="32 15""#;

/// The styles or the regions of a document, each written once.
struct Definitions {
    element: &'static str,
    ids: HashMap<String, String>,
    xml: String,
}

impl Definitions {
    fn new(element: &'static str) -> Self {
        Self { element, ids: HashMap::new(), xml: String::new() }
    }

    fn id(&mut self, attributes: Attributes) -> Option<String> {
        let next = self.ids.len() + 1;
        let define = |attributes: &String| {
            let id = format!("{}{next}", &self.element[..1]);
            self.xml += &format!("      <{} xml:id=\"{id}\"{attributes}/>\n", self.element);
            id
        };
        (!attributes.0.is_empty()).then(|| self.ids.entry(attributes.0).or_insert_with_key(define).clone())
    }
}

pub fn write(track: &Track, cues: &[TextCue], options: &Options) -> Result<Exported> {
    let (zero, (areas, clash)) = (timecodes::start(track, options)?, areas(cues));
    let (mut styles, mut regions, mut body) = (Definitions::new("style"), Definitions::new("region"), String::new());
    let usual =
        Attributes::default().put("tts:fontFamily", Some("proportionalSansSerif")).put("tts:color", Some("#ffffff"));
    let usual = Attributes::default().put("style", styles.id(usual)).0;
    for (cue, area) in cues.iter().zip(areas) {
        let region = regions.id(region(cue, area, &mut styles));
        for (own, part) in cue.text.paragraphs.iter().zip(1..) {
            let size = own.spans.iter().map(|span| size(&span.style)).reduce(f32::max).unwrap_or(USUAL_SIZE).max(0.001);
            let id = if part == 1 { format!("sub{}", cue.number) } else { format!("sub{}-{part}", cue.number) };
            let attributes = Attributes::default()
                .put("xml:id", Some(id))
                .put("region", region.as_ref())
                .put("style", styles.id(paragraph(own, cue, size)))
                .put("begin", Some(zero + cue.cue.start))
                .put("end", Some(zero + cue.end))
                .put("xml:space", Some("preserve"));
            let shown = own.spans.iter().filter(|span| !span.style.hidden);
            let spans: String = shown.map(|own| span(own, size, &mut styles)).collect();
            body += &format!("      <p{}>{spans}</p>\n", attributes.0);
        }
    }
    // The schema requires a region even in an empty document, and forbids an empty body.
    let body = if cues.is_empty() {
        regions.id(Attributes::default().put("tts:origin", Some("10% 10%")).put("tts:extent", Some("80% 80%")));
        String::new()
    } else {
        format!("  <body{usual}>\n    <div>\n{body}    </div>\n  </body>\n")
    };
    let language = Attributes::default().put("xml:lang", Some(language_tag(track))).0;
    let (metadata, styles, regions) = (metadata(track, zero), styles.xml, regions.xml);
    let head = format!(
        "    <metadata>\n{metadata}    </metadata>\n    <styling>\n{styles}    </styling>\n    <layout>\n{regions}    </layout>\n"
    );

    let overlap = "it shows with a cue whose region overlaps its own, which this format forbids; move one of them";
    let mut warnings = Vec::from_iter(clash.map(|cue| Warning::new("overlap", overlap).in_cue(cue)));
    if zero > Ticks::ZERO && options.start.is_none() {
        let remedy = format!("for a player that counts from zero, set {} to 0", Setting::OutputStart);
        warnings
            .push(Warning::new("start_kept", format!("the programme starts at {zero}, as in the source; {remedy}")));
    }
    Ok(Exported {
        bytes: format!("{ROOT}{language}>\n  <head>\n{head}  </head>\n{body}</tt>\n").into_bytes(),
        warnings,
    })
}

/// The track's language as a BCP 47 tag, which must use the shortest ISO 639 code.
fn language_tag(track: &Track) -> String {
    let tag = track.language.as_deref().filter(|tag| language::is_determined(tag)).unwrap_or_default();
    let subtags = tag
        .split(['-', '_'])
        .skip(1)
        .take_while(|part| (1..=8).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphanumeric()));
    subtags.fold(language::shortest(tag), |tag, part| format!("{tag}-{part}"))
}

fn metadata(track: &Track, zero: Ticks) -> String {
    // EBU-TT readers take the start of programme from this metadata, and other readers ignore it.
    let is_whole = zero.0 % Ticks::PER_SECOND == 0;
    let start = if is_whole { Timecode::at(zero, FrameRate::FPS_25, false).to_string() } else { zero.to_string() };
    let elements = [
        ("conformsToStandard", Some("urn:ebu:tt:distribution:2018-04".to_owned())),
        ("documentOriginalProgrammeTitle", track.origin.title.as_deref().map(escape)),
        ("documentStartOfProgramme", (zero > Ticks::ZERO).then_some(start)),
    ];
    elements
        .into_iter()
        .filter_map(|(name, text)| Some(format!("      <ebuttm:{name}>{}</ebuttm:{name}>\n", text?)))
        .collect()
}

/// The region of each cue. Simultaneous regions must not overlap, so any that would are shrunk to the height of their
/// text. Also returns the number of the first cue that still overlaps another.
fn areas(cues: &[TextCue]) -> (Vec<Area>, Option<usize>) {
    let times: Vec<_> = cues.iter().map(|cue| cue.cue.start.0..cue.end.0).collect();
    let clashes = |areas: &[Area]| {
        let mut clashes = vec![false; cues.len()];
        let region = |index: usize| (areas[index], cues[index].cue.placement.anchor().vertical);
        for (_, mut shown) in pages(&times) {
            shown.truncate(MOST_COMPARED);
            for &index in &shown {
                let meets = |&other: &usize| region(index) != region(other) && overlap(areas[index], areas[other]);
                clashes[index] = clashes[index] || shown.iter().any(meets);
            }
        }
        clashes
    };
    let mut areas: Vec<Area> = cues.iter().map(|cue| cue.cue.frame().0).collect();
    for (index, _) in clashes(&areas)
        .into_iter()
        .enumerate()
        .filter(|&(index, clashes)| clashes && cues[index].text.background.is_none())
    {
        let (TextCue { cue, text, .. }, area) = (&cues[index], &mut areas[index]);
        let largest = text.spans().map(|span| size(&span.style)).fold(0.0, f32::max);
        let height = area.height.min(text.to_plain().lines().count() as f32 * largest * LINE_HEIGHT);
        *area = Area { y: area.y + cue.placement.anchor().parts()[1] * (area.height - height), height, ..*area };
    }
    let clash = clashes(&areas).into_iter().position(|clashes| clashes).map(|index| cues[index].number);
    (areas, clash)
}

fn overlap(a: Area, b: Area) -> bool {
    let meet = |[a, a_length]: [f32; 2], [b, b_length]: [f32; 2]| (a + a_length).min(b + b_length) - a.max(b) > 1e-4;
    meet([a.x, a.width], [b.x, b.width]) && meet([a.y, a.height], [b.y, b.height])
}

fn region(cue: &TextCue, area: Area, styles: &mut Definitions) -> Attributes {
    let list = |fractions: &[f32]| {
        fractions.iter().map(|&fraction| format!("{}%", percent(fraction))).collect::<Vec<_>>().join(" ")
    };
    let (x, y) = (area.x.clamp(0.0, 1.0), area.y.clamp(0.0, 1.0));
    let (width, height) = ((area.x + area.width).clamp(x, 1.0) - x, (area.y + area.height).clamp(y, 1.0) - y);
    let [top, right, bottom, left] = cue.text.padding;
    let padding = [top / height, right / width, bottom / height, left / width].map(|part| part.min(1.0));
    Attributes::default()
        .put("tts:origin", Some(list(&[x, y])))
        .put("tts:extent", Some(list(&[width, height])))
        .put("tts:displayAlign", Some(display_align(cue.cue.placement.anchor().vertical)))
        .put("tts:padding", (cue.text.padding != [0.0; 4]).then(|| list(&padding)))
        .put("tts:overflow", Some("visible"))
        .put("tts:showBackground", Some("whenActive"))
        .put("style", styles.id(Attributes::default().put("tts:backgroundColor", cue.text.background)))
}

fn size(style: &SpanStyle) -> f32 {
    style.size.unwrap_or(USUAL_SIZE) * style.scale.unwrap_or(1.0)
}

fn paragraph(paragraph: &Paragraph, cue: &TextCue, size: f32) -> Attributes {
    let line_height = paragraph.line_height.map_or(LINE_HEIGHT, |height| height / size);
    Attributes::default()
        .put("tts:fontSize", Some(format!("{}%", percent(size * CELL_ROWS))))
        .put("tts:lineHeight", Some(format!("{}%", percent(line_height))))
        .put("tts:textAlign", Some(text_align(paragraph, cue.cue.placement.anchor().horizontal)))
        .put("ebutts:multiRowAlign", row_align(paragraph))
        .put("tts:direction", (paragraph.direction == Some(Direction::Rtl)).then_some("rtl"))
        .put("tts:backgroundColor", paragraph.background)
        // In cells, of which there are 32 across a 16:9 picture.
        .put("ebutts:linePadding", paragraph.line_padding.map(|padding| format!("{:.2}c", padding * 18.0)))
        .put("tts:wrapOption", paragraph.no_wrap.then_some("noWrap"))
}

fn span(Span { text, style, .. }: &Span, paragraph_size: f32, styles: &mut Definitions) -> String {
    let attributes = Attributes::default()
        .put("tts:fontFamily", font_family(style))
        .put(
            "tts:fontSize",
            (size(style) != paragraph_size).then(|| format!("{}%", percent(size(style) / paragraph_size))),
        )
        .put("tts:color", style.colour)
        .put("tts:backgroundColor", style.background)
        .put("tts:fontWeight", style.bold.then_some("bold"))
        .put("tts:fontStyle", style.italic.then_some("italic"))
        .put("tts:textDecoration", style.underline.then_some("underline"));
    let text = text.split('\n').map(escape).collect::<Vec<_>>().join("<br/>");
    format!("<span{}>{text}</span>", Attributes::default().put("style", styles.id(attributes)).0)
}

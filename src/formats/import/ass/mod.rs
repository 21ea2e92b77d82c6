//! Reads SubStation Alpha (v4) and Advanced SubStation (v4+), following the behaviour of libass.

mod overrides;
mod style;

use std::collections::HashMap;

pub use overrides::Line;
use style::Style;

use super::spans::Spans;
use super::track_builder::TrackBuilder;
use super::{limits, number};
use crate::base::diagnostic::{Error, Result};
use crate::base::time::Ticks;
use crate::subtitle::cue::{Content, Cue};

const SSA_STYLE: &str = "name,fontname,fontsize,primarycolour,secondarycolour,tertiarycolour,backcolour,bold,italic,\
    borderstyle,outline,shadow,alignment,marginl,marginr,marginv";
const ASS_STYLE: &str = "name,fontname,fontsize,primarycolour,secondarycolour,outlinecolour,backcolour,bold,italic,\
    underline,strikeout,scalex,scaley,spacing,angle,borderstyle,outline,shadow,alignment,marginl,marginr,marginv";
const EVENT: &str = "layer,start,end,style,name,marginl,marginr,marginv,effect,text";

/// The script-wide settings and styles that all events use.
pub struct Script {
    /// `PlayResX` and `PlayResY`: the coordinate space of positions and sizes.
    resolution: [f32; 2],
    /// The picture height that outline and shadow widths are relative to.
    border_height: f32,
    no_wrap: bool,
    styles: HashMap<String, Style>,
}

/// The settings of a script that states none.
impl Default for Script {
    fn default() -> Self {
        Self { resolution: [384.0, 288.0], border_height: 288.0, no_wrap: false, styles: HashMap::new() }
    }
}

/// The values of a line by the names of its section's `Format`.
struct Fields<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Fields<'a> {
    fn new(format: &'a str, values: &'a str) -> Self {
        let names: Vec<&str> = format.split(',').take(64).collect();
        // The text comes last, and may have commas of its own.
        let count = if names.last() == Some(&"text") { names.len() } else { names.len() + 1 };
        Self(names.into_iter().zip(values.splitn(count, ',').map(str::trim)).collect())
    }

    fn get(&self, name: &str) -> Option<&'a str> {
        self.0.iter().find(|(known, _)| *known == name).map(|&(_, value)| value)
    }

    fn number(&self, name: &str) -> Option<f32> {
        self.get(name).and_then(number)
    }
}

pub fn recognises(head: &str) -> bool {
    head.lines().any(|line| ["[script info]", "[events]"].iter().any(|name| line.trim().eq_ignore_ascii_case(name)))
}

pub fn read(text: &str, builder: &mut TrackBuilder) -> Result<()> {
    let lines: Vec<&str> = text.lines().map(str::trim).collect();
    // Each script in a concatenated file has its own resolution and styles.
    let (mut number, mut script) = (0, Script::default());
    for part in lines.chunk_by(|_, next| key_of(next) != "[script info]") {
        builder.is_joined |= !script.styles.is_empty();
        script = Script { styles: script.styles, ..Script::from_info(part) };
        read_part(part, number + 1, &mut script, builder)?;
        number += part.len();
    }
    Ok(())
}

/// Normalises a key or section name, including the no-break spaces that word processors and web pages insert.
fn key_of(text: &str) -> String {
    text.trim().replace(char::is_whitespace, " ").to_ascii_lowercase()
}

fn read_part(lines: &[&str], first_line: usize, script: &mut Script, builder: &mut TrackBuilder) -> Result<()> {
    let (mut section, mut format) = (String::new(), String::new());
    for (number, &line) in (first_line..).zip(lines) {
        let (key, values) = line.split_once(':').unwrap_or((line, ""));
        let in_styles = section.ends_with("styles]");
        match key_of(key).as_str() {
            name if name.starts_with('[') && name.ends_with(']') => {
                section = name.to_owned();
                format = if name == "[v4 styles]" {
                    SSA_STYLE
                } else if name == "[events]" {
                    EVENT
                } else {
                    ASS_STYLE
                }
                .into();
            }
            "format" => {
                format = values.to_ascii_lowercase().replace(|c: char| !c.is_ascii_graphic(), "");
                if in_styles && !format.split(',').any(|name| name == "name") {
                    builder
                        .warn("invalid_style", format!("the Format at line {number} has no Name, so no style is used"));
                }
            }
            "style" if in_styles => {
                let fields = Fields::new(&format, values);
                let style = Style::parse(&fields, section == "[v4 styles]", script);
                script.styles.insert(style_key(fields.get("name").unwrap_or_default()), style);
            }
            "dialogue" => {
                let cue =
                    event(&Fields::new(if section == "[events]" { &format } else { EVENT }, values), script, builder);
                builder.add(format_args!("line {number}"), cue)?;
            }
            "title" if section == "[script info]" => builder.title = Some(values.to_owned()),
            "fontname" if section == "[fonts]" => builder.warn("unsupported_feature", "embedded fonts are not used"),
            key if section == "[events]" && !["", "comment"].contains(&key) && !key.starts_with([';', '!']) => {
                builder.warn("text_ignored", format!("line {number} is not a Dialogue line and is not shown"));
            }
            _ => {}
        }
    }
    Ok(())
}

impl Script {
    fn from_info(lines: &[&str]) -> Self {
        let info = |name: &str| {
            let mut pairs = lines.iter().filter_map(|line| line.split_once(':'));
            pairs.find(|(key, _)| key.trim().eq_ignore_ascii_case(name)).map(|(_, value)| value.trim())
        };
        let side = |name| info(name).and_then(number).filter(|&side| side >= 1.0);
        let resolution = match (side("PlayResX"), side("PlayResY")) {
            (Some(width), Some(height)) => [width, height],
            (Some(1280.0), None) | (None, Some(1024.0)) => [1280.0, 1024.0],
            (Some(width), None) => [width, width * 0.75],
            (None, Some(height)) => [height / 0.75, height],
            (None, None) => Self::default().resolution,
        };
        // Unscaled borders are in pixels of the video, which we take to be HD.
        let unscaled = info("ScaledBorderAndShadow").is_some_and(|value| value.eq_ignore_ascii_case("no"));
        let border_height = if unscaled { 1080.0 } else { resolution[1] };
        Self { resolution, border_height, no_wrap: info("WrapStyle") == Some("2"), styles: HashMap::new() }
    }

    fn style(&self, name: &str) -> Option<&Style> {
        self.styles.get(&style_key(name))
    }
}

fn style_key(name: &str) -> String {
    let name = name.trim().trim_start_matches('*');
    if name.eq_ignore_ascii_case("default") { "Default" } else { name }.replace(char::is_whitespace, " ")
}

fn event(fields: &Fields, script: &Script, builder: &mut TrackBuilder) -> Result<Option<Cue>> {
    let field = |name| {
        fields
            .get(name)
            .ok_or_else(|| Error::input(format!("the event has no {name}"), "give it every field of Format"))
    };
    let (start, end, mut text) = (time(field("start")?, builder)?, time(field("end")?, builder)?, field("text")?);
    limits::check_markup(text.len())?;
    let name = fields.get("style").unwrap_or_default();
    if script.style(name).is_none() && !["", "Default"].contains(&style_key(name).as_str()) {
        let name: String = name.chars().take(60).collect();
        builder.warn("invalid_style", format!("the style {name:?} is not defined; Default is used"));
    }
    let style = script.style(name).or(script.style("Default"));
    let mut line = Line::new(script, style.cloned().unwrap_or_default().with_margins(fields), builder);
    let effect = fields.get("effect").unwrap_or_default().to_ascii_lowercase();
    if effect.starts_with("scroll ") || effect.starts_with("banner;") {
        builder.undrawn("scrolling text");
    }
    let (mut spans, voice) =
        (Spans::default(), fields.get("name").or(fields.get("actor")).filter(|name| (1..200).contains(&name.len())));
    while !text.is_empty() {
        let (words, tags, rest) = next_block(text);
        if !line.is_drawing() {
            spans.push_spoken(&line.unescape(words), &line.span_style(), voice);
        }
        line.apply(tags, builder);
        text = rest;
    }
    if spans.is_blank() {
        return Ok(None);
    }
    let mut text = spans.trimmed().into_text();
    text.paragraphs[0].no_wrap = line.no_wrap;
    let layer = fields.number("layer").unwrap_or(0.0) as i32;
    Ok(Some(Cue { placement: line.placement(), layer, ..Cue::new(start, Some(end), Content::Text(text)) }))
}

/// The words before the next `{...}`, what is inside it, and the rest.
fn next_block(text: &str) -> (&str, &str, &str) {
    let open = text.match_indices('{').map(|(at, _)| at).find(|&at| !text[..at].ends_with('\\'));
    let block = open.and_then(|open| text[open + 1..].split_once('}').map(|(tags, rest)| (&text[..open], tags, rest)));
    block.unwrap_or((text, "", ""))
}

/// `H:MM:SS.cc`; some writers put a colon before the hundredths.
fn time(text: &str, builder: &TrackBuilder) -> Result<Ticks> {
    match text.rsplit_once(':') {
        Some((clock, hundredths)) if clock.matches(':').count() == 2 => builder.time(&format!("{clock}.{hundredths}")),
        _ => builder.time(text),
    }
}

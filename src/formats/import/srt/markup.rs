//! Parses the HTML-like tags of SRT, and the override tags that it borrows from ASS. Anything else in brackets is text.

use crate::formats::import::ass::{Line, Script};
use crate::formats::import::colour::{self, Opaque};
use crate::formats::import::spans::Spans;
use crate::formats::import::track_builder::TrackBuilder;
use crate::formats::import::{entities, number};
use crate::subtitle::cue::{Placement, SpanStyle};

const MAX_TAG_BYTES: usize = 300;
const MAX_ELEMENT_BYTES: usize = 1000;
/// The `size` that converters write for normal text.
const NORMAL_SIZE: f32 = 18.0;

pub fn read(text: &str, builder: &mut TrackBuilder) -> (Spans, Placement) {
    let script = Script::default();
    let (mut line, mut spans, mut fonts) = (Line::plain(&script, builder), Spans::default(), Vec::new());
    let mut push = |words: &str, line: &Line| {
        if !line.is_drawing() {
            spans.push(&entities::decode(&words.replace("\\N", "\n").replace("\\h", "\u{A0}")), &line.span_style());
        }
    };
    let mut done = 0;
    for (open, bracket) in text.match_indices(['<', '{']) {
        let closing = if bracket == "<" { b'>' } else { b'}' };
        let length = text[open..].bytes().take(MAX_TAG_BYTES).position(|byte| byte == closing);
        let Some(length) = length.filter(|_| open >= done) else { continue };
        let inside = &text[open + 1..open + length];
        let tag = Tag::parse(inside, bracket == "{", &text[open..]);
        if let Some(tag) = tag {
            push(&text[done..open], &line);
            done = open + length + 1;
            match tag {
                Tag::Overrides => line.apply(inside, builder),
                Tag::Break => push("\n", &line),
                Tag::Flag(flag, on) => *flag(line.span_mut()) = on,
                Tag::Font => {
                    fonts.push(line.span_mut().clone());
                    apply_font(inside, line.span_mut(), builder);
                }
                Tag::FontEnd => {
                    let (SpanStyle { font, colour, scale, .. }, span) =
                        (fonts.pop().unwrap_or_default(), line.span_mut());
                    (span.font, span.colour, span.scale) = (font, colour, scale);
                }
                Tag::Other => builder.undrawn("a tag other than b, i, u, s and font"),
            }
        }
    }
    push(&text[done..], &line);
    (spans, line.placement())
}

enum Tag {
    Overrides,
    Break,
    Flag(fn(&mut SpanStyle) -> &mut bool, bool),
    Font,
    FontEnd,
    Other,
}

impl Tag {
    /// An unknown name is a tag only if it is an end tag or has one, since `<sighs>` is meant for the viewer.
    fn parse(inside: &str, braces: bool, rest: &str) -> Option<Self> {
        let on = !inside.trim_start().starts_with('/');
        let name = inside.trim_matches(['/', ' ']).split([' ', '.']).next().unwrap_or_default();
        let near = &rest[..rest.floor_char_boundary(MAX_ELEMENT_BYTES)];
        let is_closed = || near.split("</").skip(1).any(|after| after.starts_with(name));
        Some(match name.to_ascii_lowercase().as_str() {
            _ if braces && inside.starts_with('\\') => Self::Overrides,
            "i" | "italic" | "em" if !inside.trim().contains(' ') || !on => Self::Flag(|style| &mut style.italic, on),
            "b" | "bold" | "strong" if !inside.trim().contains(' ') || !on => Self::Flag(|style| &mut style.bold, on),
            "u" | "underline" if !inside.trim().contains(' ') || !on => Self::Flag(|style| &mut style.underline, on),
            "s" | "strike" if !inside.trim().contains(' ') || !on => Self::Flag(|style| &mut style.strikethrough, on),
            // MicroDVD codes, which conversions leave behind.
            _ if braces => {
                return matches!(inside.as_bytes(), [b'y' | b'Y' | b'c' | b'C', b':', ..]).then_some(Self::Other);
            }
            "br" => Self::Break,
            "font" if on => Self::Font,
            "font" => Self::FontEnd,
            _ if inside.starts_with(|c: char| c.is_ascii_alphabetic() || c == '/') && (!on || is_closed()) => {
                Self::Other
            }
            _ => return None,
        })
    }
}

fn apply_font(tag: &str, style: &mut SpanStyle, builder: &mut TrackBuilder) {
    if let Some(value) = attribute(tag, "color") {
        match colour::parse(value, Opaque::One) {
            Some(colour) => style.colour = Some(colour),
            None => builder.undrawn("an unknown colour"),
        }
    }
    if let Some(face) = attribute(tag, "face").filter(|face| !face.is_empty()) {
        style.font = Some(face.to_owned());
    }
    // Sizes have no agreed unit, so they only nudge the house size. HTML's run from 1 to 7, with 3 as normal.
    if let Some(size) = attribute(tag, "size").and_then(|size| number(size.trim_end_matches(['p', 'x', 't']))) {
        let scale = if size <= 7.0 { 1.0 + (size - 3.0) * 0.15 } else { size / NORMAL_SIZE };
        style.scale = Some(scale.clamp(0.7, 1.4)).filter(|&scale| scale != 1.0);
    }
}

fn attribute<'a>(tag: &'a str, name: &str) -> Option<&'a str> {
    let value = tag[tag.to_ascii_lowercase().find(name)? + name.len()..].trim_start().strip_prefix('=')?.trim_start();
    let quotes = ['"', '\'', '“', '”'];
    value.strip_prefix(quotes).map_or_else(|| value.split(' ').next(), |quoted| quoted.split(quotes).next())
}

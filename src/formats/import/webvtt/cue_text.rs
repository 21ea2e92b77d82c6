//! Parses the text of a WebVTT cue, with its tags (section 6.4).

use super::SPACE;
use super::css::{Element, Sheet};
use crate::formats::import::entities;
use crate::formats::import::spans::{RUBY_SCALE, Spans};
use crate::formats::import::track_builder::TrackBuilder;
use crate::subtitle::cue::{SpanStyle, Text};

const MAX_NESTING: usize = 64;

#[derive(Clone, Default)]
struct Open<'a> {
    tag: &'a str,
    style: SpanStyle,
    voice: Option<String>,
}

pub fn read(text: &str, id: &str, sheet: &Sheet, builder: &mut TrackBuilder) -> Text {
    let mut root = Open::default();
    sheet.apply(&Element { id, ..Element::default() }, &mut root.style);
    let (mut open, mut spans, mut rest) = (vec![root], Spans::default(), text);
    while !rest.is_empty() {
        let (words, tag, after) = next_tag(rest, builder);
        let (words, unknown) = entities::decode_as_html(words);
        if unknown {
            builder.undrawn("a rare named character reference");
        }
        let current = &open[open.len() - 1];
        spans.push_spoken(&words, &current.style, current.voice.as_deref());
        match tag.strip_prefix('/') {
            Some("ruby") if current.tag == "rt" => open.truncate(open.len() - 2),
            Some(name) if name == current.tag && open.len() > 1 => open.truncate(open.len() - 1),
            None if !tag.is_empty() && open.len() < MAX_NESTING => open.extend(start(tag, current, sheet, builder)),
            _ => {}
        }
        rest = after;
    }
    spans.trimmed().into_text()
}

/// The words before the next tag, what is inside it, and the rest.
fn next_tag<'a>(text: &'a str, builder: &mut TrackBuilder) -> (&'a str, &'a str, &'a str) {
    let Some((words, after)) = text.split_once('<') else { return (text, "", "") };
    match after.split_once('>') {
        Some((tag, rest)) => (words, tag, rest),
        // By the specification an unclosed `<` hides the rest of the cue.
        // If several words follow it, they are kept as text.
        None if after.trim_end().contains(SPACE) => (text, "", ""),
        None => {
            builder.undrawn("a < that is not written as &lt;");
            (words, "", "")
        }
    }
}

fn start<'a>(tag: &'a str, parent: &Open, sheet: &Sheet, builder: &mut TrackBuilder) -> Option<Open<'a>> {
    let (names, annotation) = tag.split_once(SPACE).unwrap_or((tag, ""));
    let (name, classes) = names.split_once('.').unwrap_or((names, ""));
    let annotation = entities::decode(&annotation.split_whitespace().collect::<Vec<_>>().join(" "));
    let (mut style, mut voice) = (parent.style.clone(), parent.voice.clone());
    match name {
        "i" => style.italic = true,
        "b" => style.bold = true,
        "u" => style.underline = true,
        "v" => voice = Some(annotation.clone()).filter(|voice| (1..200).contains(&voice.len())),
        "rt" if parent.tag == "ruby" => {
            style.scale = Some(RUBY_SCALE);
            builder.undrawn("the placing of ruby");
        }
        "c" | "lang" | "ruby" => {}
        _ => {
            builder.undrawn(if name.starts_with(|c: char| c.is_ascii_digit()) {
                "karaoke timing"
            } else {
                "an unknown tag"
            });
            return None;
        }
    }
    sheet.apply(&Element { tag: name, id: "", classes, annotation: &annotation }, &mut style);
    Some(Open { tag: name, style, voice })
}

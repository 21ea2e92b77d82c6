//! Writes a track as a subtitle file, and says what that format loses.

mod imsc;
mod srt;
mod webvtt;

use serde::Deserialize;
use utoipa::ToSchema;

use crate::cue::{Content, Cue, Placement, Span, Text, Track};
use crate::diagnostic::{Error, Result, Warning};
use crate::time::Ticks;

/// For a last cue that has no end, in a format that needs one.
const OPEN_DURATION: Ticks = Ticks::from_secs(5);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, ToSchema, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[schema(as = ExportFormat)]
pub enum Format {
    /// SubRip
    Srt,
    /// WebVTT
    #[serde(alias = "vtt")]
    #[value(alias = "vtt")]
    Webvtt,
    /// IMSC 1.1 text profile
    #[serde(alias = "ttml")]
    #[value(alias = "ttml", alias = "xml")]
    Imsc,
    /// The whole track, images included, with nothing lost
    Json,
}

#[derive(Debug)]
pub struct Exported {
    pub text: String,
    pub warnings: Vec<Warning>,
}

/// A cue with words to show.
struct TextCue<'a> {
    cue: &'a Cue,
    text: &'a Text,
    /// Its own end, or one that stands in.
    end: Ticks,
}

pub fn write(track: &Track, format: Format) -> Result<Exported> {
    let last = track.duration();
    let cues: Vec<TextCue> = track.cues.iter().filter_map(|cue| TextCue::of(cue, last)).collect();
    if format != Format::Json && cues.is_empty() && track.cues.iter().any(is_image) {
        return Err(Error::input("its cues are images, and this format holds text", "export it as JSON"));
    }
    let text = match format {
        Format::Srt => srt::write(&cues),
        Format::Webvtt => webvtt::write(&cues),
        Format::Imsc => imsc::write(&cues, track.language.as_deref()),
        Format::Json => serde_json::to_string_pretty(track).expect("a track is plain data") + "\n",
    };
    Ok(Exported { text, warnings: losses(track, format) })
}

fn is_image(cue: &Cue) -> bool {
    matches!(cue.content, Content::Image(_))
}

fn losses(track: &Track, format: Format) -> Vec<Warning> {
    let any_span =
        |cue: &Cue, test: fn(&Span) -> bool| matches!(&cue.content, Content::Text(text) if text.spans().any(test));
    let simple = matches!(format, Format::Srt | Format::Webvtt);
    let lost_in = |cue: &Cue| {
        let sized = any_span(cue, |Span { style, .. }| style.size.or(style.scale).is_some() || style.font.is_some());
        let edged = any_span(cue, |span| span.style.outline.or(span.style.shadow).is_some());
        [
            ("images", format != Format::Json && is_image(cue)),
            ("layers", format != Format::Json && cue.layer != 0),
            ("depth", simple && cue.has_depth()),
            ("the depth of single spans", format == Format::Imsc && any_span(cue, |span| span.depth.is_some())),
            ("the forced flag", simple && cue.forced),
            ("cues without an end", simple && cue.end.is_none()),
            ("fonts, sizes and outlines", simple && (sized || edged)),
            ("exact positions", format == Format::Srt && !matches!(cue.placement, Placement::Safe(_))),
            ("backgrounds", format == Format::Srt && any_span(cue, |span| span.style.background.is_some())),
        ]
    };
    let mut lost: Vec<(&str, usize)> = Vec::new();
    for (cue, number) in track.cues.iter().zip(1..) {
        for (what, _) in lost_in(cue).into_iter().filter(|&(_, lost)| lost) {
            lost.extend((!lost.iter().any(|&(known, _)| known == what)).then_some((what, number)));
        }
    }
    let warning =
        |(what, first)| Warning::new("lost_in_export", format!("this format does not keep {what}")).in_cue(first);
    lost.into_iter().map(warning).collect()
}

impl<'a> TextCue<'a> {
    fn of(cue: &'a Cue, last: Ticks) -> Option<Self> {
        let Content::Text(text) = &cue.content else { return None };
        let end = cue.end.unwrap_or(last.max(cue.start + OPEN_DURATION));
        text.spans().any(|span| !span.style.hidden && !span.text.trim().is_empty()).then_some(Self { cue, text, end })
    }

    /// The visible lines, each span marked up by itself. An empty line would end the cue, so there is none.
    fn lines(&self, mut mark_up: impl FnMut(&str, &Span) -> String) -> String {
        let mut marked = String::new();
        for paragraph in &self.text.paragraphs {
            for span in paragraph.spans.iter().filter(|span| !span.style.hidden) {
                let part = |words: &str| if words.trim().is_empty() { words.to_owned() } else { mark_up(words, span) };
                marked += &span.text.split(['\n', '\r']).map(part).collect::<Vec<_>>().join("\n");
            }
            marked.push('\n');
        }
        marked.lines().filter(|line| !line.trim().is_empty()).collect::<Vec<_>>().join("\n")
    }
}

/// To a thousandth of a percent, without trailing zeros.
fn percent(fraction: f32) -> f64 {
    (f64::from(fraction) * 1e5).round() / 1e3 + 0.0
}

fn escape(text: &str) -> String {
    let text = text.replace(|c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// Puts `text` inside each of the tags that is wanted. A tag may have classes or attributes after its name.
fn tagged<'a>(text: String, tags: impl IntoIterator<Item = (bool, &'a str)>) -> String {
    let wanted = tags.into_iter().filter(|&(wanted, _)| wanted);
    wanted.fold(text, |text, (_, tag)| format!("<{tag}>{text}</{}>", tag.split([' ', '.']).next().unwrap_or(tag)))
}

#[cfg(test)]
mod tests;

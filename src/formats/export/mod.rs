//! Writes a track as a subtitle file, and says what that format loses.

mod cells;
mod ebu_tt_d;
mod imsc;
mod scc;
mod srt;
mod stl;
mod timecodes;
mod webvtt;

use serde::Deserialize;
use utoipa::ToSchema;

use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::time::{FrameRate, Ticks};
use crate::subtitle::cue::{Content, Cue, Placement, Span, Text, Track};

/// The least duration given to a cue without an end, in formats that need one.
const OPEN_DURATION: Ticks = Ticks::from_secs(5);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = ExportFormat)]
pub enum Format {
    /// SubRip
    Srt,
    /// WebVTT
    #[serde(alias = "vtt")]
    Webvtt,
    /// IMSC 1.1 text profile
    #[serde(alias = "ttml")]
    Imsc,
    /// EBU-TT-D
    #[serde(rename = "ebu-tt-d", alias = "ebu_tt_d")]
    EbuTtD,
    /// EBU STL
    Stl,
    /// Scenarist closed captions (CEA-608)
    Scc,
    /// The whole track, images included, with nothing lost
    Json,
}

impl Format {
    pub fn extension(self) -> &'static str {
        match self {
            Self::Srt => "srt",
            Self::Webvtt => "vtt",
            Self::Imsc => "ttml",
            Self::EbuTtD => "xml",
            Self::Stl => "stl",
            Self::Scc => "scc",
            Self::Json => "json",
        }
    }
}

/// For the formats that keep the times of the track's own file: EBU STL, EBU-TT-D and SCC.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The time or timecode at which the programme starts.
    pub start: Option<String>,
    /// The frame rate of the timecodes.
    pub fps: Option<FrameRate>,
}

#[derive(Debug)]
pub struct Exported {
    pub bytes: Vec<u8>,
    pub warnings: Vec<Warning>,
}

/// A cue with words to show.
struct TextCue<'a> {
    /// The cue's number in the track, from 1.
    number: usize,
    cue: &'a Cue,
    text: &'a Text,
    /// The cue's end, or a substitute if it has none.
    end: Ticks,
}

pub fn write(track: &Track, format: Format, options: &Options) -> Result<Exported> {
    let last = track.duration();
    let cues: Vec<TextCue> =
        (1..).zip(&track.cues).filter_map(|(number, cue)| TextCue::of(number, cue, last)).collect();
    if format != Format::Json && cues.is_empty() && track.cues.iter().any(is_image) {
        return Err(Error::input("its cues are images, and this format holds text", "export it as JSON"));
    }
    let has_timecodes = matches!(format, Format::EbuTtD | Format::Stl | Format::Scc);
    if !has_timecodes && (options.start.is_some() || options.fps.is_some()) {
        let problem = "only EBU STL, EBU-TT-D and SCC have a start and a frame rate of their own";
        return Err(Error::input(problem, "leave them unset; an offset moves the times of any format"));
    }
    let text = |text: String| Exported { bytes: text.into_bytes(), warnings: Vec::new() };
    let Exported { bytes, warnings } = match format {
        Format::Srt => text(srt::write(&cues)),
        Format::Webvtt => text(webvtt::write(&cues)),
        Format::Imsc => text(imsc::write(&cues, track.language.as_deref())),
        Format::EbuTtD => ebu_tt_d::write(track, &cues, options)?,
        Format::Stl => stl::write(track, &cues, options)?,
        Format::Scc => scc::write(track, &cues, options)?,
        Format::Json => text(serde_json::to_string_pretty(track).expect("a track is plain data") + "\n"),
    };
    Ok(Exported { bytes, warnings: [losses(track, format), warnings].concat() })
}

fn is_image(cue: &Cue) -> bool {
    matches!(cue.content, Content::Image(_))
}

fn losses(track: &Track, format: Format) -> Vec<Warning> {
    let any_span =
        |cue: &Cue, test: fn(&Span) -> bool| matches!(&cue.content, Content::Text(text) if text.spans().any(test));
    let simple = !matches!(format, Format::Imsc | Format::Json);
    let lost_in = |cue: &Cue| {
        // Single-height STL text is imported with a scale and exported as single height again, so that scale is not
        // lost.
        let scaled = any_span(cue, |span| span.style.scale.is_some()) && (format != Format::Stl || cue.rows.is_empty());
        let sized = scaled || any_span(cue, |Span { style, .. }| style.size.is_some() || style.font.is_some());
        let lined = any_span(cue, |Span { style, .. }| style.strikethrough || style.overline);
        let edged = any_span(cue, |span| span.style.outline.or(span.style.shadow).is_some());
        [
            ("images", format != Format::Json && is_image(cue)),
            ("layers", format != Format::Json && cue.layer != 0),
            ("depth", simple && cue.has_depth()),
            ("the depth of single spans", format == Format::Imsc && any_span(cue, |span| span.depth.is_some())),
            ("the forced flag", simple && cue.forced),
            ("cues without an end", simple && cue.end.is_none()),
            ("fonts, sizes and outlines", simple && format != Format::EbuTtD && (sized || edged)),
            ("outlines, shadows, and struck or overlined text", format == Format::EbuTtD && (edged || lined)),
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
    lost.into_iter().map(|(what, first)| loss(what, first)).collect()
}

fn loss(what: &str, first_cue: usize) -> Warning {
    Warning::new("lost_in_export", format!("this format does not keep {what}")).in_cue(first_cue)
}

impl<'a> TextCue<'a> {
    fn of(number: usize, cue: &'a Cue, last: Ticks) -> Option<Self> {
        let Content::Text(text) = &cue.content else { return None };
        let end = cue.end.unwrap_or(last.max(cue.start + OPEN_DURATION));
        text.spans().any(|span| !span.style.hidden && !span.text.trim().is_empty()).then_some(Self {
            number,
            cue,
            text,
            end,
        })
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

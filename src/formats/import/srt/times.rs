//! Recognises and parses the timing line of an SRT cue.

use super::cue_number;
use crate::base::diagnostic::Result;
use crate::base::time::Ticks;
use crate::formats::import::track_builder::TrackBuilder;

const ARROW: &str = "-->";
/// What typing errors and word processors turn the arrow into.
const ODD_ARROWS: [&str; 3] = [">", "\u{2192}", "\u{F0E0}"];
/// These also stand between times of day in dialogue, so they count only between times with milliseconds.
const DASHES: [&str; 5] = ["-", "\u{2013}", "\u{2014}", "\t", " "];

#[derive(Clone, Copy)]
pub struct Times<'a> {
    start: &'a str,
    end: &'a str,
    rest: &'a str,
}

impl<'a> Times<'a> {
    /// Splits a line that looks like a timing line, even if one of its times is invalid.
    pub fn of(line: &'a str) -> Option<Self> {
        if !line.contains(':') {
            return None;
        }
        let is_time = |side: &str| side.contains(':') && side.chars().all(is_time_character);
        let is_whole = |side: &str| is_time(side) && side.matches([':', ',', '.']).count() >= 2;
        let is_exact = |side: &str| is_whole(side) && side.contains([',', '.']);
        if let Some(times) = Self::around(line, ARROW) {
            let Self { start, end, .. } = times;
            return ((is_time(start) && is_time(end)) || is_whole(start) || is_whole(end)).then_some(times);
        }
        let with = |marks: &[&str], fits: &dyn Fn(&str) -> bool| {
            marks.iter().find_map(|mark| Self::around(line, mark).filter(|times| fits(times.start) && fits(times.end)))
        };
        with(&ODD_ARROWS, &is_whole).or_else(|| with(&DASHES, &is_exact))
    }

    fn around(line: &'a str, mark: &str) -> Option<Self> {
        let (start, after) = line.split_once(mark)?;
        let start = trim_marks(trim_marks(start).trim_end_matches(['-', '\u{2013}', '\u{2014}', '=', ' ']));
        let after = trim_marks(after.trim_start_matches(['-', '>']));
        // Spaces may pad a field.
        let ends_time = |&(at, c): &(usize, char)| {
            c.is_whitespace()
                && !after[..at].trim_end().ends_with([':', ',', '.'])
                && !after[at..].trim_start().starts_with([':', ','])
        };
        let (end, rest) =
            after.split_at(after.char_indices().take(64).find(ends_time).map_or(after.len(), |(at, _)| at));
        Some(Self { start, end: trim_marks(end), rest: trim_marks(rest) })
    }

    pub fn read(self, builder: &TrackBuilder) -> Result<(Ticks, Ticks)> {
        // The cue's number may share the line.
        let numbered = self.start.split_once([' ', '\t']).filter(|(first, _)| !first.ends_with(':'));
        let start = numbered.filter(|(first, _)| cue_number(first).is_some()).map_or(self.start, |(_, time)| time);
        Ok((time(start, builder)?, time(self.end, builder)?))
    }

    /// Any cue text that follows the times on the same line. Coordinates such as `X1:40 X2:600` are not text.
    pub fn words(self, builder: &mut TrackBuilder) -> &'a str {
        let is_setting = |word: &str| word.split_once(':').is_some_and(|(_, value)| !value.is_empty());
        if self.rest.is_empty() || !self.rest.split_whitespace().all(is_setting) {
            return self.rest;
        }
        builder.undrawn("a position after the times");
        ""
    }
}

/// Trims white space, and the bidi marks that editors of Arabic and Hebrew put on every line.
pub fn trim_marks(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}'))
}

fn is_time_character(c: char) -> bool {
    c.is_ascii_digit() || c.is_whitespace() || matches!(c, ':' | ';' | ',' | '.' | '-')
}

fn time(text: &str, builder: &TrackBuilder) -> Result<Ticks> {
    builder.time(&text.replace(char::is_whitespace, ""))
}

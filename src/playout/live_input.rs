//! Live subtitles: what a subtitler has put on the screen.
//!
//! Requests change the wanted screen and the channel airs its latest state, so a flood coalesces instead of queueing.

use std::sync::Arc;
use std::time::{Duration, Instant};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};
use unicode_bidi::{Direction, get_base_direction};
use utoipa::ToSchema;

use crate::base::colour::Rgba;
use crate::base::diagnostic::{Error, Result};
use crate::base::time::Ticks;
use crate::subtitle::cue::{
    Anchor, Content, Cue, Curve, Horizontal, Image, Paragraph, Placement, Span, SpanStyle, Text,
};

const MOST_CHARACTERS: usize = 1000;
const MOST_PNG_BYTES: usize = 4 << 20;
const DEFAULT_DURATION: Ticks = Ticks::from_secs(5);
const LONGEST_DURATION: Ticks = Ticks::from_secs(3600);
/// Fifty requests a second, after a burst of a hundred.
const REQUEST_COST: Duration = Duration::from_millis(20);
const BURST: Duration = Duration::from_secs(2);

/// One live subtitle, or some words to add to it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct LiveCue {
    /// Plain text of up to 1,000 characters; `\n` breaks the line. An empty block hands back to the playlist.
    #[schema(example = "Good evening.")]
    pub text: Option<String>,
    /// A PNG file in base64, instead of text.
    #[schema(content_encoding = "base64")]
    pub png: Option<String>,
    pub mode: LiveMode,
    /// How long it stays unless it is replaced or added to: 5 s by default, an hour at most.
    pub duration: Option<Ticks>,
    /// By default the bottom of the title-safe area: a block is centred, and words start at the side that
    /// their script is read from.
    pub position: Option<Placement>,
    /// The colour of this text. Words already there keep theirs.
    pub colour: Option<Rgba>,
    /// In a 3D service, the shift for each view in pixels of a picture 1920 wide, negative towards the viewer.
    pub depth: Option<f32>,
    /// The lines that added words may fill, 1 to 4; by default 2.
    pub rows: Option<u8>,
    /// The characters in such a line, 10 to 80; by default 37.
    pub columns: Option<u8>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum LiveMode {
    /// Replaces what is there.
    #[default]
    Block,
    /// Adds words. When the lines are full, they are cleared.
    Words,
    /// Adds words. When the lines are full, the top one goes and the others move up.
    RollUp,
}

/// Why a live subtitle was not taken.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// The channel has no such subtitle service.
    Unknown,
    /// Too many requests.
    Busy,
    Invalid(Error),
}

impl LiveCue {
    /// Returns its picture, if it is one.
    pub fn check(&self) -> Result<Option<Image>> {
        self.validate()?;
        self.png.as_deref().map(decode_png).transpose().map_err(|error| error.at("png"))
    }

    fn validate(&self) -> Result<()> {
        let refuse = |field, problem: &str, remedy: &str| Err(Error::input(problem, remedy).at(field));
        if self.text.is_some() == self.png.is_some() {
            refuse("text", "a live subtitle is either text or a png", "give one of the two")
        } else if self.text.as_ref().is_some_and(|text| text.chars().count() > MOST_CHARACTERS) {
            refuse("text", "it is longer than 1,000 characters", "send it in parts")
        } else if self.png.is_some() && self.mode != LiveMode::Block {
            refuse("mode", "a picture cannot be added to words", "use block")
        } else if self.duration.is_some_and(|time| !(Ticks::from_millis(100)..=LONGEST_DURATION).contains(&time)) {
            refuse("duration", "it is out of range", "give 0.1 to 3600, in seconds")
        } else if self.depth.is_some_and(|shift| !(-127.0..=127.0).contains(&shift)) {
            refuse("depth", "it is out of range", "give -127 to 127, in pixels")
        } else if self.rows.is_some_and(|rows| !(1..=4).contains(&rows)) {
            refuse("rows", "it is out of range", "give 1 to 4")
        } else if self.columns.is_some_and(|columns| !(10..=80).contains(&columns)) {
            refuse("columns", "it is out of range", "give 10 to 80")
        } else if self.position.is_some_and(|position| !is_in_picture(position)) {
            refuse("position", "it is outside the picture", "give fractions from 0 to 1")
        } else {
            Ok(())
        }
    }
}

fn is_in_picture(position: Placement) -> bool {
    let numbers = match position {
        Placement::Safe(_) => vec![],
        Placement::Point { x, y, .. } => vec![x, y],
        Placement::Area { area, .. } => vec![area.x, area.y, area.width, area.height],
    };
    numbers.iter().all(|number| (0.0..=1.0).contains(number))
}

fn decode_png(base64: &str) -> Result<Image> {
    if base64.len() / 4 * 3 > MOST_PNG_BYTES {
        return Err(Error::input("it is larger than 4 MB", "crop it to the subtitle"));
    }
    let png = BASE64_STANDARD.decode(base64).map_err(|cause| Error::input(cause, "write the file in base64"))?;
    crate::subtitle::png::verify(&png)?;
    Ok(Image { pixels: png.into(), canvas: None })
}

/// The live side of one subtitle service.
#[derive(Debug, Default)]
pub struct Live {
    /// The lines that words are added to, until `expiry`.
    lines: Vec<Vec<Span>>,
    expiry: Option<Instant>,
    /// When the requests so far will have been paid for.
    paid_until: Option<Instant>,
    change: Option<Change>,
}

/// The screen that is wanted now.
#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    /// From zero to its duration. `None` hands back to the playlist.
    pub cue: Option<Arc<Cue>>,
    /// The text of blocks that were replaced before they could air.
    pub overtaken: Vec<String>,
    pub is_block: bool,
}

impl Live {
    /// `image` is what [`LiveCue::check`] gave.
    pub fn submit(&mut self, request: &LiveCue, image: Option<Image>, now: Instant) {
        let is_block = request.mode == LiveMode::Block;
        if is_block || self.expiry.is_none_or(|expiry| expiry <= now) {
            self.lines.clear();
        }
        let text = request.text.as_deref().unwrap_or_default();
        let content = match image {
            Some(image) => Some(Content::Image(image)),
            None if is_block => as_text(&[vec![span(text.trim(), request.colour)]], false),
            None => {
                self.add_words(text, request);
                as_text(&self.lines, true)
            }
        };
        let duration = request.duration.unwrap_or(DEFAULT_DURATION);
        let cue = content.map(|content| Cue {
            placement: request.position.unwrap_or(if is_block { Placement::default() } else { self.start_of_line() }),
            depth: request.depth.map(Curve::constant),
            ..Cue::new(Ticks::ZERO, Some(duration), content)
        });
        self.expiry = Some(now + Duration::from_secs_f64(duration.as_secs_f64()));
        self.want(cue, is_block);
    }

    /// Shows a ready-made cue, or with `None` hands back. Returns whether no change was waiting before.
    pub fn replace(&mut self, cue: Option<Cue>, is_block: bool) -> bool {
        let is_first = self.change.is_none();
        self.lines.clear();
        self.want(cue, is_block);
        is_first
    }

    pub fn take_change(&mut self) -> Option<Change> {
        self.change.take()
    }

    fn want(&mut self, cue: Option<Cue>, is_block: bool) {
        let mut overtaken = Vec::new();
        if let Some(unaired) = self.change.take() {
            overtaken = unaired.overtaken;
            let lost = unaired.cue.filter(|_| (unaired.is_block || is_block) && overtaken.len() < 1000);
            overtaken.extend(lost.map(|cue| cue.plain_text()));
        }
        self.change = Some(Change { cue: cue.map(Arc::new), overtaken, is_block });
    }

    /// Counts a request against the limit on their rate.
    pub fn charge(&mut self, now: Instant) -> Result<(), Refusal> {
        let paid_until = self.paid_until.map_or(now, |until| until.max(now)) + REQUEST_COST;
        if paid_until > now + BURST {
            return Err(Refusal::Busy);
        }
        self.paid_until = Some(paid_until);
        Ok(())
    }

    /// Anchored there, the words on the screen stay where they are as others are added.
    fn start_of_line(&self) -> Placement {
        let mut directions = self.lines.iter().flatten().map(|span| get_base_direction(span.text.as_str()));
        let is_rtl = directions.find(|direction| *direction != Direction::Mixed) == Some(Direction::Rtl);
        let horizontal = if is_rtl { Horizontal::Right } else { Horizontal::Left };
        Placement::Safe(Anchor { horizontal, ..Anchor::default() })
    }

    fn add_words(&mut self, text: &str, request: &LiveCue) {
        let columns = usize::from(request.columns.unwrap_or(37));
        for (n, line) in text.split('\n').enumerate() {
            if n > 0 && self.lines.last().is_some_and(|last| !last.is_empty()) {
                self.lines.push(Vec::new());
            }
            for word in line.split_whitespace() {
                let characters: Vec<char> = word.chars().collect();
                characters.chunks(columns).for_each(|part| self.add_word(&String::from_iter(part), columns, request));
            }
        }
    }

    fn add_word(&mut self, word: &str, columns: usize, request: &LiveCue) {
        let used: usize = self.lines.last().into_iter().flatten().map(|span| span.text.chars().count()).sum();
        let clings = word.chars().all(|character| ".,;:!?…)،؟。、".contains(character));
        let gap = if used == 0 || clings { "" } else { " " };
        let limit = columns + if clings { 3 } else { 0 };
        match self.lines.last_mut() {
            Some(line) if used + gap.len() + word.chars().count() <= limit => match line.last_mut() {
                Some(last) if last.style.colour == request.colour => last.text.extend([gap, word]),
                _ => line.push(span(&format!("{gap}{word}"), request.colour)),
            },
            _ => self.lines.push(vec![span(word, request.colour)]),
        }
        let rows = usize::from(request.rows.unwrap_or(2));
        if self.lines.len() > rows {
            let kept = if request.mode == LiveMode::RollUp { rows } else { 1 };
            self.lines.drain(..self.lines.len() - kept);
        }
    }
}

fn span(text: &str, colour: Option<Rgba>) -> Span {
    Span { text: text.to_owned(), style: SpanStyle { colour, ..SpanStyle::default() }, ..Span::default() }
}

/// `None` if there is nothing to show.
fn as_text(lines: &[Vec<Span>], no_wrap: bool) -> Option<Content> {
    let written = lines.iter().filter(|spans| spans.iter().any(|span| !span.text.is_empty()));
    let paragraphs: Vec<_> =
        written.map(|spans| Paragraph { spans: spans.clone(), no_wrap, ..Paragraph::default() }).collect();
    (!paragraphs.is_empty()).then(|| Content::Text(Text { paragraphs, ..Text::default() }))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn request(mode: LiveMode, text: &str) -> LiveCue {
        LiveCue { text: Some(text.into()), mode, columns: Some(10), ..LiveCue::default() }
    }

    /// The screen after each request, `seconds` apart.
    fn screens<const N: usize>(mode: LiveMode, seconds: u64, texts: [&str; N]) -> [String; N] {
        let (mut live, mut now) = (Live::default(), Instant::now());
        texts.map(|text| {
            now += Duration::from_secs(seconds);
            live.submit(&request(mode, text), None, now);
            live.take_change().unwrap().cue.map_or("-".into(), |cue| cue.plain_text())
        })
    }

    #[test]
    fn full_lines_are_cleared_or_rolled_up() {
        let words = ["one two", "three", ",", "four five"];
        let filling = ["one two", "one two\nthree", "one two\nthree,"];
        assert_eq!(screens(LiveMode::Words, 1, words)[..], [&filling[..], &["four five"]].concat());
        assert_eq!(screens(LiveMode::RollUp, 1, words)[..], [&filling[..], &["three,\nfour five"]].concat());
        assert_eq!(screens(LiveMode::RollUp, 1, ["a\n", "b", "\n", "\nc"]), ["a", "a\nb", "a\nb", "b\nc"]);
    }

    #[test]
    fn words_that_have_expired_do_not_come_back_and_an_empty_block_hands_back() {
        assert_eq!(screens(LiveMode::RollUp, 6, ["one", "two"]), ["one", "two"]);
        assert_eq!(screens(LiveMode::Block, 1, ["one", "two", " "]), ["one", "two", "-"]);
    }

    #[test]
    fn a_flood_is_coalesced_and_then_refused() {
        let (mut live, now) = (Live::default(), Instant::now());
        for n in 0..500 {
            if live.charge(now).is_ok() {
                live.submit(&request(LiveMode::Block, &n.to_string()), None, now);
            }
        }
        let change = live.take_change().unwrap();
        assert_eq!((change.cue.unwrap().plain_text(), change.overtaken.len()), ("99".into(), 99));
        assert_eq!((live.charge(now), live.charge(now + REQUEST_COST)), (Err(Refusal::Busy), Ok(())));
    }
}

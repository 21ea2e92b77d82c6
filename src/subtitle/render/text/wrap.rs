//! Wraps a paragraph into rows of shaped words, by the bidirectional (UAX #9) and line breaking (UAX #14) algorithms.

use std::ops::Range;
use std::sync::Arc;

use unicode_bidi::{BidiClass, Level, ParagraphBidiInfo, bidi_class};
use unicode_segmentation::UnicodeSegmentation;

use super::resolved_style::ResolvedStyle;
use super::shape::{Shaper, Word};
use crate::subtitle::cue::{Direction, Paragraph};

/// The unit of shaping: a word, a part of a word with its own style or direction, or a run of spaces.
#[derive(Clone)]
pub struct Piece {
    pub word: Arc<Word>,
    /// The index of its span in the paragraph.
    pub span: usize,
    /// In pixels of the canvas.
    pub width: f32,
    level: Level,
    is_space: bool,
}

pub struct Row {
    /// From left to right.
    pub pieces: Vec<Piece>,
    /// The span in which the row's source line starts, which gives an empty row its height.
    pub span: usize,
}

/// The pieces between two line break opportunities.
struct Segment {
    pieces: Range<usize>,
    width: f32,
    /// The width of the spaces at its end, which vanish at the end of a row.
    trailing: f32,
}

pub struct Wrapper<'a> {
    styles: &'a [ResolvedStyle],
    pixel_aspect: f32,
    text: String,
    /// Where each span ends in `text`.
    span_ends: Vec<usize>,
    pub base: Level,
    /// True if the file states no direction. A bidi mark at the start of a line then sets that line's direction.
    follows_marks: bool,
}

impl<'a> Wrapper<'a> {
    /// `styles` has an entry for each span, and at least one.
    pub fn new(
        paragraph: &Paragraph,
        styles: &'a [ResolvedStyle],
        pixel_aspect: f32,
        right_to_left_language: bool,
    ) -> Self {
        let (mut text, mut span_ends) = (String::with_capacity(128), Vec::new());
        for span in &paragraph.spans {
            text.extend(span.text.chars().filter_map(printable));
            span_ends.push(text.len());
        }
        let right_to_left = match paragraph.direction {
            Some(direction) => direction == Direction::Rtl,
            None => {
                marked_level(&text).map_or_else(|| reads_right_to_left(&text, right_to_left_language), |l| l.is_rtl())
            }
        };
        let base = if right_to_left { Level::rtl() } else { Level::ltr() };
        Self { styles, pixel_aspect, text, span_ends, base, follows_marks: paragraph.direction.is_none() }
    }

    /// With `balance`, the rows of a wrapped line are made as even as they can be.
    pub fn rows(&self, shaper: &mut Shaper, limit: f32, balance: bool) -> Vec<Row> {
        let (mut rows, mut start) = (Vec::new(), 0);
        for line in self.text.split('\n') {
            let (pieces, segments) = self.segments(shaper, start..start + line.len(), limit);
            let span = self.span_at(start);
            let limit = if balance { narrowest(&segments, limit) } else { limit };
            rows.extend(fill(&segments, limit).into_iter().map(|row| Row { pieces: visual_order(&pieces[row]), span }));
            start += line.len() + 1;
        }
        rows
    }

    fn span_at(&self, offset: usize) -> usize {
        self.span_ends.partition_point(|end| *end <= offset).min(self.styles.len() - 1)
    }

    fn segments(&self, shaper: &mut Shaper, bytes: Range<usize>, limit: f32) -> (Vec<Piece>, Vec<Segment>) {
        let text = &self.text[bytes.clone()];
        let base = marked_level(text).filter(|_| self.follows_marks).unwrap_or(self.base);
        let mixed = base.is_rtl() || text.chars().any(|c| c >= '\u{590}');
        let levels = if mixed { ParagraphBidiInfo::new(text, Some(base)).levels } else { Vec::new() };
        let mut line = Line { wrapper: self, shaper, text, start: bytes.start, levels, pieces: Vec::with_capacity(24) };
        let (mut segments, mut from) = (Vec::with_capacity(12), 0);
        // No hyphen is drawn at a soft hyphen, so a word stays whole there.
        for (to, _) in
            unicode_linebreak::linebreaks(text).filter(|(to, _)| *to == text.len() || !text[..*to].ends_with('\u{AD}'))
        {
            let word = from..from + text[from..to].trim_end_matches(' ').len();
            let segment = line.segment(word.clone(), word.clone(), to);
            if segment.width - segment.trailing <= limit {
                segments.push(segment);
            } else {
                line.pieces.truncate(segment.pieces.start);
                for (offset, letter) in text[word.clone()].grapheme_indices(true) {
                    let part = from + offset..from + offset + letter.len();
                    let end = if part.end == word.end { to } else { part.end };
                    segments.push(line.segment(word.clone(), part, end));
                }
            }
            from = to;
        }
        (line.pieces, segments)
    }
}

/// One line between hard line breaks, while it is being split into pieces.
struct Line<'a> {
    wrapper: &'a Wrapper<'a>,
    shaper: &'a mut Shaper,
    text: &'a str,
    /// The line's byte offset in the paragraph.
    start: usize,
    /// The bidi level of each byte. Empty if the whole line is left-to-right.
    levels: Vec<Level>,
    pieces: Vec<Piece>,
}

impl Line<'_> {
    /// A part of a word, and the spaces from there to `end`.
    fn segment(&mut self, word: Range<usize>, part: Range<usize>, end: usize) -> Segment {
        let first = self.pieces.len();
        let letters = self.add(word, part.clone(), false);
        let trailing = self.add(part.end..end, part.end..end, true);
        Segment { pieces: first..self.pieces.len(), width: letters + trailing, trailing }
    }

    /// Adds a piece for each style and direction, and gives their width.
    fn add(&mut self, word: Range<usize>, part: Range<usize>, is_space: bool) -> f32 {
        let (mut from, mut total) = (part.start, 0.0);
        while from < part.end {
            let span = self.wrapper.span_at(self.start + from);
            let level = self.levels.get(from).copied().unwrap_or(Level::ltr());
            let end = part.end.min(self.wrapper.span_ends[span] - self.start);
            let to = (from..end.min(self.levels.len())).find(|at| self.levels[*at] != level).unwrap_or(end);
            let style = &self.wrapper.styles[span];
            let within = from - word.start..to - word.start;
            let shaped = self.shaper.shape(style.font, &self.text[word.clone()], within, level.is_rtl());
            let width = shaped.advance * style.size / self.wrapper.pixel_aspect;
            self.pieces.push(Piece { word: shaped, span, width, level, is_space });
            (from, total) = (to, total + width);
        }
        total
    }
}

fn printable(character: char) -> Option<char> {
    match character {
        '\n' | '\u{85}' | '\u{2028}' | '\u{2029}' => Some('\n'),
        '\t' => Some(' '),
        _ => (!character.is_control()).then_some(character),
    }
}

/// The direction that a mark before the first letter asks for.
fn marked_level(text: &str) -> Option<Level> {
    text.chars().take_while(|c| !c.is_alphabetic() && *c != '\n').find_map(|character| match character {
        '\u{200E}' => Some(Level::ltr()),
        '\u{200F}' | '\u{61C}' | '\u{202B}' => Some(Level::rtl()),
        _ => None,
    })
}

/// The first strong character decides.
/// In a right-to-left language any right-to-left letter does, since a line may begin with a Latin name.
fn reads_right_to_left(text: &str, right_to_left_language: bool) -> bool {
    if text.is_ascii() {
        return false;
    }
    let mut strong = text.chars().filter_map(|character| match bidi_class(character) {
        BidiClass::L => Some(false),
        BidiClass::R | BidiClass::AL => Some(true),
        _ => None,
    });
    if right_to_left_language { strong.any(|right_to_left| right_to_left) } else { strong.next() == Some(true) }
}

/// Wraps greedily, and returns the range of pieces in each row.
fn fill(segments: &[Segment], limit: f32) -> Vec<Range<usize>> {
    let (mut rows, mut row, mut width) = (Vec::new(), 0..0, 0.0);
    for segment in segments {
        if !row.is_empty() && width + segment.width - segment.trailing > limit {
            rows.push(row);
            (row, width) = (segment.pieces.start..0, 0.0);
        }
        row.end = segment.pieces.end;
        width += segment.width;
    }
    rows.push(row);
    rows
}

/// The least width that needs no more rows than `limit` does.
fn narrowest(segments: &[Segment], limit: f32) -> f32 {
    let rows = fill(segments, limit).len();
    let (mut too_narrow, mut enough) = (0.0, limit);
    while rows > 1 && enough - too_narrow > 1.0 {
        let middle = f32::midpoint(too_narrow, enough);
        if fill(segments, middle).len() > rows { too_narrow = middle } else { enough = middle }
    }
    enough
}

fn visual_order(pieces: &[Piece]) -> Vec<Piece> {
    let pieces = &pieces[..pieces.iter().rposition(|piece| !piece.is_space).map_or(0, |last| last + 1)];
    if pieces.iter().all(|piece| piece.level == Level::ltr()) {
        return pieces.to_vec();
    }
    let levels: Vec<Level> = pieces.iter().map(|piece| piece.level).collect();
    ParagraphBidiInfo::reorder_visual(&levels).into_iter().map(|index| pieces[index].clone()).collect()
}

//! Lays out the text of one cue in character cells, and places it on a page.

use std::collections::BTreeSet;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::{Attributes, Cell, Colour, Grid, Line, boundary, trimmed, wrap};
use crate::base::colour::Rgba;
use crate::subtitle::cue::{Area, Cue, SpanStyle, Text, Vertical};

/// Replacements for characters that Unicode's decompositions do not simplify.
const FALLBACKS: [(&str, &str); 17] = [
    ("‘’‚`´′", "'"),
    ("“”„«»″", "\""),
    ("‐‑–—―−", "-"),
    ("♫♬♩", "♪"),
    ("♪", "#"),
    ("•·", "."),
    ("×", "x"),
    ("€", "EUR"),
    ("œ", "oe"),
    ("Œ", "OE"),
    ("æ", "ae"),
    ("Æ", "AE"),
    ("ł", "l"),
    ("Ł", "L"),
    ("ı", "i"),
    ("ș", "ş"),
    ("ț", "ţ"),
];

/// The characters that a carriage can code.
pub trait Repertoire {
    fn has(&self, character: char) -> bool;

    /// The character itself, or plainer ones that read the same.
    fn spell(&self, character: char) -> Option<String> {
        let listed = FALLBACKS.iter().find(|(characters, _)| characters.contains(character));
        let unaccented = character.nfkd().filter(|&part| !is_combining_mark(part)).collect();
        let spellings = [Some(character.to_string()), listed.map(|&(_, plain)| plain.to_owned()), Some(unaccented)];
        spellings.into_iter().flatten().find(|spelling| spelling.chars().all(|part| self.has(part)))
    }
}

pub struct Block {
    /// From the top. A line without cells is an empty line.
    pub lines: Vec<Line>,
    /// Descriptions of the formatting that the cells could not keep.
    pub lost: BTreeSet<&'static str>,
    /// The characters that were replaced by plainer ones, or by `?`.
    pub replaced: BTreeSet<char>,
    area: Area,
    vertical: Vertical,
}

impl Block {
    pub fn new(cue: &Cue, text: &Text, repertoire: &impl Repertoire) -> Self {
        let (area, anchor) = (cue.frame().0, cue.placement.anchor());
        let (lost, replaced) = Default::default();
        let mut block = Self { lines: Vec::new(), lost, replaced, area, vertical: anchor.vertical };
        for paragraph in &text.paragraphs {
            let mut cells = Vec::new();
            for span in paragraph.spans.iter().filter(|span| !span.style.hidden) {
                let attributes = block.attributes(&span.style, paragraph.background.or(text.background));
                let characters = block.spelled(&span.text, repertoire);
                cells.extend(characters.chars().map(|character| Cell { character, attributes }));
            }
            let side = paragraph.side().unwrap_or(anchor.horizontal);
            let lines = cells.split(|cell| cell.character == '\n').map(|cells| trimmed(cells).to_vec());
            block.lines.extend(lines.map(|cells| Line { row: 0, column: 0, side, cells }));
        }
        let has_text = |line: &Line| !line.cells.is_empty();
        block.lines.truncate(block.lines.iter().rposition(has_text).map_or(0, |last| last + 1));
        block.lines.drain(..block.lines.iter().position(has_text).unwrap_or(0));
        block
    }

    fn attributes(&mut self, style: &SpanStyle, behind: Option<Rgba>) -> Attributes {
        let background = [style.background, behind].into_iter().flatten().find(|colour| colour.alpha() >= 128);
        let colours = [style.colour, background];
        if colours.into_iter().flatten().any(|colour| Colour::nearest(colour).rgba() != colour) {
            self.lost.insert("exact colours");
        }
        if style.bold || style.strikethrough || style.overline {
            self.lost.insert("bold, struck or overlined text");
        }
        let [colour, background] = colours.map(|colour| colour.map(Colour::nearest));
        Attributes {
            colour: colour.unwrap_or(Colour::WHITE),
            background,
            italic: style.italic,
            underline: style.underline,
            small: style.scale.is_some_and(|scale| scale < 1.0),
        }
    }

    fn spelled(&mut self, text: &str, repertoire: &impl Repertoire) -> String {
        let mut spelled = String::new();
        for character in text.nfc() {
            match character {
                '\n' => spelled.push('\n'),
                _ if character.is_whitespace() || character.is_control() => spelled.push(' '),
                _ if repertoire.has(character) => spelled.push(character),
                // Joiners, direction marks and the soft hyphen are not drawn.
                '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2060}'..='\u{2069}' => {}
                _ => {
                    self.replaced.insert(character);
                    spelled += repertoire.spell(character).as_deref().unwrap_or("?");
                }
            }
        }
        spelled
    }

    pub fn cells(&self) -> impl Iterator<Item = &Cell> {
        self.lines.iter().flat_map(|line| &line.cells)
    }

    /// Sets each character's attributes to `shown(its own, its word's)`: an attribute code takes a cell, so it can only
    /// stand between words. `what` is added to `lost` if a letter's attributes change.
    pub fn restyle(&mut self, what: &'static str, shown: impl Fn(Attributes, Attributes) -> Attributes) {
        for word in self.lines.iter_mut().flat_map(|line| line.cells.split_mut(Cell::is_blank)) {
            let first = word.iter().find(|cell| cell.character.is_alphanumeric()).or(word.first());
            let Some(&Cell { attributes: of_word, .. }) = first else { continue };
            for cell in word {
                let before = std::mem::replace(&mut cell.attributes, of_word);
                cell.attributes = shown(before, of_word);
                if cell.attributes != before && cell.character.is_alphanumeric() {
                    self.lost.insert(what);
                }
            }
        }
    }

    pub fn wrap(&mut self, width: usize) {
        if self.lines.iter().any(|line| line.cells.len() > width) {
            self.lost.insert("the breaks of lines that are longer than a row");
            self.lines = wrap::rewrap(std::mem::take(&mut self.lines), width);
        }
    }

    /// Gives each line its row and column. Lines that the grid has no rows for are left out.
    pub fn place(&mut self, grid: Grid) {
        if self.lines.len() * grid.pitch > grid.rows {
            self.lost.insert("more lines than the screen has");
            self.lines.retain(|line| !line.cells.is_empty());
            self.lines.truncate(grid.rows / grid.pitch);
        }
        let start = |from: f32, length: f32, halves: u8, size: usize, cells: usize| {
            let [first, last] = [from, from + length].map(|place| boundary(place, cells));
            let spare = last - first - size as isize;
            (first + (spare * isize::from(halves)).div_euclid(2)).min(cells as isize - size as isize).max(0) as usize
        };
        let Area { x, y, width, height } = self.area;
        let top = start(y, height, self.vertical as u8, self.lines.len() * grid.pitch, grid.rows);
        for (index, line) in self.lines.iter_mut().enumerate() {
            line.row = top + index * grid.pitch;
            line.column = start(x, width, line.side as u8, line.cells.len(), grid.columns);
        }
        self.lines.retain(|line| !line.cells.is_empty());
    }

    /// Adds the lines to `page`, moved as little as it takes to find free rows. False if there are none.
    pub fn add_to(&self, page: &mut Vec<Line>, grid: Grid) -> bool {
        let Some((first, last)) = self.lines.first().zip(self.lines.last()) else { return true };
        let is_free = |top: &usize| {
            let mut rows = self.lines.iter().map(|line| line.row - first.row + top);
            rows.all(|row| page.iter().all(|taken| taken.row.abs_diff(row) >= grid.pitch))
        };
        let positions = (grid.rows + 1).saturating_sub(last.row - first.row + grid.pitch);
        let nearest = || (0..positions).filter(is_free).min_by_key(|top| top.abs_diff(first.row));
        let Some(top) = Some(first.row).filter(is_free).or_else(nearest) else { return false };
        page.extend(self.lines.iter().map(|line| Line { row: line.row - first.row + top, ..line.clone() }));
        page.sort_by_key(|line| line.row);
        true
    }
}

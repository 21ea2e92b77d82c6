//! Encodes pop-on captions: each is loaded off screen as late as possible, and swapped in at its start time.

use std::ops::Range;

use super::code::{self, Code, Pair, Style, with_parity};
use super::{Channel, GRID, characters};
use crate::carriage::grid::{Attributes, Colour, Line};

/// Assigns each byte pair to a frame. A frame without a pair is idle.
pub struct Encoder {
    channel: Channel,
    /// The first frame after the last one that has a pair.
    free: i64,
    /// The frame at which to erase the caption on the screen.
    erase_at: Option<i64>,
}

/// A pair of characters or a code, which is sent in consecutive frames.
#[derive(Clone, Copy)]
enum Unit {
    Characters(Pair),
    /// Sent twice.
    Code(Code),
}

impl Unit {
    fn frames(&self) -> i64 {
        if matches!(self, Self::Code(_)) { 2 } else { 1 }
    }
}

impl Encoder {
    pub fn new(channel: Channel) -> Self {
        Self { channel, free: 0, erase_at: None }
    }

    /// Captions come in order and do not overlap. Returns the frame at which this one appears: later than asked if
    /// there is no time to load it.
    pub fn show(&mut self, frames: Range<i64>, lines: &[Line], out: &mut Vec<(i64, Pair)>) -> i64 {
        let units = load(lines);
        self.erase_at = self.erase_at.filter(|&erase| erase < frames.start);
        // Erasing takes two frames, and one more if it would separate a code from its redundant copy.
        let needed = units.iter().map(Unit::frames).sum::<i64>() + 3 * i64::from(self.erase_at.is_some());
        let begin = frames.start - needed;
        for unit in units {
            if self.erase_at.is_some_and(|erase| erase < self.free.max(begin) + unit.frames()) {
                self.erase(i64::MAX, out);
            }
            self.free = self.free.max(begin);
            self.send(unit, out);
        }
        let shown = self.free.max(frames.start);
        self.erase(shown, out);
        self.free = shown;
        self.send(Unit::Code(Code::Control(code::END_OF_CAPTION)), out);
        // A caption that appears after its own end time keeps its duration.
        self.erase_at = Some(if shown < frames.end { frames.end } else { shown + frames.end - frames.start });
        shown
    }

    /// Takes the last caption off the screen.
    pub fn finish(mut self, out: &mut Vec<(i64, Pair)>) {
        self.erase(i64::MAX, out);
    }

    /// Sends the pending erase code. Its redundant copy is dropped if a caption appears in that frame, `next`.
    fn erase(&mut self, next: i64, out: &mut Vec<(i64, Pair)>) {
        let Some(start) = self.erase_at.take().map(|erase| erase.max(self.free)) else { return };
        self.free = next.min(start + 2);
        out.extend(
            (start..self.free).map(|frame| (frame, Code::Control(code::ERASE_DISPLAYED_MEMORY).write(self.channel))),
        );
    }

    fn send(&mut self, unit: Unit, out: &mut Vec<(i64, Pair)>) {
        let pair = match unit {
            Unit::Characters(pair) => with_parity(pair),
            Unit::Code(code) => code.write(self.channel),
        };
        out.extend((self.free..self.free + unit.frames()).map(|frame| (frame, pair)));
        self.free += unit.frames();
    }
}

/// Whether a pair of a pop-on caption has an effect that is seen at once.
pub fn changes_screen(pair: Pair) -> bool {
    matches!(Code::parse(pair), Some(Code::Control(code::END_OF_CAPTION | code::ERASE_DISPLAYED_MEMORY)))
}

fn load(lines: &[Line]) -> Vec<Unit> {
    let opening = [code::RESUME_CAPTION_LOADING, code::ERASE_NON_DISPLAYED_MEMORY];
    opening.map(|command| Unit::Code(Code::Control(command))).into_iter().chain(lines.iter().flat_map(row)).collect()
}

fn row(line: &Line) -> Vec<Unit> {
    let Some(first) = line.cells.first() else { return Vec::new() };
    let (mut text, mut attributes, mut width) = (Vec::new(), first.attributes, line.cells.len());
    for (index, cell) in line.cells.iter().enumerate() {
        let next = line.cells.get(index + 1).filter(|next| cell.is_blank() && !next.is_blank());
        let styles = next.map(|next| styles(std::mem::replace(&mut attributes, next.attributes), next.attributes));
        match styles.filter(|styles| !styles.is_empty()) {
            Some(styles) => {
                width += styles.len() - 1;
                text.extend(styles.into_iter().map(|style| Unit::Code(Code::MidRow(style))));
            }
            None => push_character(&mut text, cell.character),
        }
    }
    let column = line.column.min(GRID.columns.saturating_sub(width));
    address(line.row, column, first.attributes).into_iter().map(Unit::Code).chain(text).collect()
}

/// The codes that bring the cursor to a cell with these attributes.
fn address(row: usize, column: usize, attributes: Attributes) -> Vec<Code> {
    let mut style = Style { colour: Some(Colour::WHITE), underline: attributes.underline };
    let mut styles = styles(Attributes { underline: attributes.underline, ..Attributes::PLAIN }, attributes);
    // Near the left edge the address code carries the first style, which saves the cell of a mid-row code.
    if !styles.is_empty() && column < 3 + styles.len() {
        style = styles.remove(0);
    }
    let column = column.saturating_sub(styles.len());
    let tab = (!column.is_multiple_of(4)).then_some(Code::Tab(column as u8 % 4));
    let address = Code::Address { row, column: column / 4 * 4, style };
    [address].into_iter().chain(tab).chain(styles.into_iter().map(Code::MidRow)).collect()
}

/// The mid-row codes that change the attributes.
pub(super) fn styles(from: Attributes, to: Attributes) -> Vec<Style> {
    let changes = (from.colour, from.italic, from.underline) != (to.colour, to.italic, to.underline);
    let colour = (from.colour != to.colour || (changes && !to.italic)).then_some(Some(to.colour));
    let italic = (changes && to.italic).then_some(None);
    colour.into_iter().chain(italic).map(|colour| Style { colour, underline: to.underline }).collect()
}

fn push_character(units: &mut Vec<Unit>, character: char) {
    let (byte, code) = characters::encode(character).unwrap_or((Some(b'?'), None));
    match (byte, units.last_mut()) {
        (Some(byte), Some(Unit::Characters([_, padding @ 0]))) => *padding = byte,
        (Some(byte), _) => units.push(Unit::Characters([byte, 0])),
        (None, _) => {}
    }
    units.extend(code.map(Unit::Code));
}

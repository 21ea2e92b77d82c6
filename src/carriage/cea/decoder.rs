//! Decodes CEA-608 byte pairs into captions, by modelling a receiver's two caption memories and its cursor.

use super::code::{self, Code, Pair, Style};
use super::{Caption, Channel, GRID, characters};
use crate::base::time::Ticks;
use crate::carriage::grid::{Attributes, Cell, Colour, Line, trimmed};
use crate::subtitle::cue::Horizontal;

/// Roll-up and paint-on text comes two characters a frame. A pause longer than this starts a new caption.
const PAUSE: Ticks = Ticks::from_millis(500);
/// The same code again within this time is a redundant copy, and is ignored.
const REPEAT: Ticks = Ticks::from_millis(100);
/// A receiver would overwrite the last column, but files that run past it are common and their text is wanted.
const LONGEST_ROW: usize = 4 * GRID.columns;

type Memory = [Vec<Cell>; GRID.rows];

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    PopOn,
    PaintOn,
    RollUp { rows: usize },
}

/// Decodes one caption channel from the byte pairs of its field.
pub struct Decoder {
    channel: Channel,
    /// Whether the last code was for this channel. Characters belong to the channel of the last code.
    is_addressed: bool,
    /// The channel carries its text service, which is not captions.
    in_text_mode: bool,
    last_code: Option<(Ticks, Pair)>,
    mode: Mode,
    displayed: Memory,
    hidden: Memory,
    row: usize,
    column: usize,
    attributes: Attributes,
    /// Nothing has been written since an address code.
    just_addressed: bool,
    now: Ticks,
    /// When the caption on the screen began, and when text was last added to it.
    shown: (Ticks, Ticks),
    ended: Option<Caption>,
}

impl Decoder {
    pub fn new(channel: Channel) -> Self {
        Self {
            channel,
            is_addressed: !channel.is_second_of_field(),
            in_text_mode: false,
            last_code: None,
            mode: Mode::PopOn,
            displayed: Memory::default(),
            hidden: Memory::default(),
            row: GRID.rows - 1,
            column: 0,
            attributes: Attributes::PLAIN,
            just_addressed: false,
            now: Ticks::ZERO,
            shown: (Ticks::ZERO, Ticks::ZERO),
            ended: None,
        }
    }

    /// Gives the caption that this pair ends. Parity is not checked, since some sources leave it out.
    pub fn feed(&mut self, now: Ticks, pair: Pair) -> Option<Caption> {
        self.now = now;
        let pair = pair.map(|byte| byte & 0x7F);
        match pair {
            [0, 0] => {}
            [0x10..0x20, _] => {
                if self.last_code.take().is_some_and(|(time, last)| last == pair && now - time < REPEAT) {
                    return None;
                }
                self.last_code = Some((now, pair));
                self.is_addressed = (pair[0] & 8 != 0) == self.channel.is_second_of_field();
                if let Some(code) = Code::parse(pair).filter(|_| self.is_addressed) {
                    self.apply(code);
                }
            }
            // Extended data services.
            [0x01..0x10, _] if self.channel.is_in_field_2() => (self.is_addressed, self.last_code) = (false, None),
            _ => {
                self.last_code = None;
                if self.is_addressed && !self.in_text_mode {
                    pair.into_iter().filter(|&byte| byte >= 0x20).for_each(|byte| self.put(characters::basic(byte)));
                }
            }
        }
        self.ended.take()
    }

    /// The caption that is on the screen, which has no end yet.
    pub fn showing(&self) -> Option<Caption> {
        let line = |(row, cells): (usize, &Vec<Cell>)| {
            let column = cells.iter().position(|cell| !cell.is_blank())?;
            Some(Line { row, column, side: Horizontal::Left, cells: trimmed(cells).to_vec() })
        };
        let lines: Vec<Line> = self.displayed.iter().enumerate().filter_map(line).collect();
        (!lines.is_empty()).then_some(Caption { start: self.shown.0, end: None, lines })
    }

    fn apply(&mut self, code: Code) {
        match code {
            Code::Control(command) => self.control(command),
            _ if self.in_text_mode => {}
            Code::Address { row, column, style } => {
                self.move_to_row(row);
                (self.column, self.attributes, self.just_addressed) = (column, Attributes::PLAIN, true);
                self.set_style(style);
            }
            Code::MidRow(style) => {
                self.put(' ');
                self.set_style(style);
            }
            Code::Tab(columns) => self.column = LONGEST_ROW.min(self.column + usize::from(columns)),
            Code::Special(index) => self.put(characters::special(index)),
            Code::Extended(index) => {
                self.column = self.column.saturating_sub(1);
                self.put(characters::extended(index));
            }
            Code::Background(colour) => self.attributes.background = colour,
            Code::BlackText { underline } => self.set_style(Style { colour: Some(Colour::BLACK), underline }),
        }
    }

    fn control(&mut self, command: u8) {
        match command {
            code::RESUME_CAPTION_LOADING => (self.mode, self.in_text_mode) = (Mode::PopOn, false),
            code::RESUME_DIRECT_CAPTIONING => (self.mode, self.in_text_mode) = (Mode::PaintOn, false),
            code::ROLL_UP_2..=code::ROLL_UP_4 => {
                if !matches!(self.mode, Mode::RollUp { .. }) {
                    self.end_caption();
                    (self.displayed, self.hidden) = Default::default();
                    (self.row, self.column, self.attributes) = (GRID.rows - 1, 0, Attributes::PLAIN);
                }
                let rows = 2 + usize::from(command - code::ROLL_UP_2);
                (self.mode, self.in_text_mode) = (Mode::RollUp { rows }, false);
            }
            code::TEXT_RESTART | code::RESUME_TEXT_DISPLAY => self.in_text_mode = true,
            code::ERASE_DISPLAYED_MEMORY => {
                self.end_caption();
                self.displayed = Memory::default();
            }
            code::ERASE_NON_DISPLAYED_MEMORY => self.hidden = Memory::default(),
            code::END_OF_CAPTION => {
                self.end_caption();
                std::mem::swap(&mut self.displayed, &mut self.hidden);
                (self.mode, self.in_text_mode) = (Mode::PopOn, false);
            }
            _ if self.in_text_mode => {}
            code::BACKSPACE if self.column > 0 => {
                self.column -= 1;
                self.put(' ');
                self.column -= 1;
            }
            code::DELETE_TO_END_OF_ROW => {
                let column = self.column;
                let erases = self.displayed[self.row].iter().skip(column).any(|cell| !cell.is_blank());
                self.row_to_change(erases).truncate(column);
            }
            code::FLASH_ON => self.put(' '),
            code::CARRIAGE_RETURN => self.roll(),
            _ => {}
        }
    }

    fn set_style(&mut self, Style { colour, underline }: Style) {
        let (italic, colour) = (colour.is_none(), colour.unwrap_or(self.attributes.colour));
        self.attributes = Attributes { colour, italic, underline, ..self.attributes };
    }

    /// A roll-up window moves with its base row, which stays low enough for all the window's rows to fit.
    fn move_to_row(&mut self, mut row: usize) {
        if let Mode::RollUp { rows } = self.mode {
            row = row.max(rows - 1);
            if row != self.row {
                self.end_caption();
                self.displayed.rotate_right((row + GRID.rows - self.row) % GRID.rows);
                self.displayed[row + 1..].iter_mut().for_each(Vec::clear);
            }
        }
        self.row = row;
    }

    fn roll(&mut self) {
        let Mode::RollUp { rows } = self.mode else { return };
        self.end_caption();
        self.displayed[..=self.row].rotate_left(1);
        self.displayed[..(self.row + 1).saturating_sub(rows)].iter_mut().for_each(Vec::clear);
        self.displayed[self.row].clear();
        (self.column, self.attributes) = (0, Attributes::PLAIN);
    }

    fn put(&mut self, character: char) {
        let (column, attributes) = (self.column.min(LONGEST_ROW - 1), self.attributes);
        let overwrites = std::mem::take(&mut self.just_addressed)
            && self.displayed[self.row].iter().skip(column).any(|cell| !cell.is_blank());
        let cells = self.row_to_change(overwrites);
        cells.resize(cells.len().max(column + 1), Cell::BLANK);
        cells[column] = Cell { character, attributes };
        self.column = column + 1;
    }

    /// The cursor's row, in the memory that is being written.
    fn row_to_change(&mut self, loses_text: bool) -> &mut Vec<Cell> {
        if self.mode == Mode::PopOn {
            return &mut self.hidden[self.row];
        }
        if loses_text || self.now - self.shown.1 > PAUSE || self.displayed.iter().flatten().all(Cell::is_blank) {
            self.end_caption();
        }
        self.shown.1 = self.now;
        &mut self.displayed[self.row]
    }

    /// Ends the caption on the screen. Call it before changing the displayed memory.
    fn end_caption(&mut self) {
        if self.shown.0 < self.now {
            self.ended = self.showing().map(|caption| Caption { end: Some(self.now), ..caption });
        }
        self.shown = (self.now, self.now);
    }
}

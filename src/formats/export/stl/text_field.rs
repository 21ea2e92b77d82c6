//! Writes the STL text field.
//! A teletext attribute takes a character cell; a code for italics, underline or boxing takes none.

use crate::carriage::grid::teletext::{
    BLACK_BACKGROUND, DOUBLE_HEIGHT, END_BOX, NEW_BACKGROUND, NORMAL_HEIGHT, START_BOX,
};
use crate::carriage::grid::{Attributes, Block, Colour, Line};
use crate::formats::import::stl::codes::Characters;
use crate::subtitle::cue::{Horizontal, RowGrid};

pub const COLUMNS: usize = 40;
pub const TEXT_FIELD_BYTES: usize = 112;
pub const UNUSED_SPACE: u8 = 0x8F;

// The matching "off" code is one higher than each "on" code.
const ITALICS_ON: u8 = 0x80;
const UNDERLINE_ON: u8 = 0x82;
const BOXING_ON: u8 = 0x84;
const NEW_ROW: u8 = 0x8A;
/// Text at the left margin comes after a colour, a height and two start-box codes.
const MARGIN_CELLS: usize = 4;
/// The attributes in force at the start of a row.
const INITIAL: Attributes = Attributes { small: true, ..Attributes::PLAIN };

pub struct Field {
    bytes: Vec<u8>,
    pub justification: u8,
    /// The number of cells in the longest row.
    pub widest: usize,
}

/// The number of cells left for text in a row, after the control codes at its start.
pub fn text_columns(block: &Block, kind: RowGrid) -> usize {
    let codes = block.cells().map(|cell| spacing_codes(INITIAL, cell.attributes, kind).len()).max().unwrap_or(0);
    COLUMNS - codes - if kind.teletext { 2 } else { 0 }
}

pub fn write(lines: &[Line], kind: RowGrid, table: &Characters) -> Field {
    let all = |side, test: fn(&Line) -> bool| lines.iter().all(|line| line.side == side && test(line));
    let justification = match () {
        () if all(Horizontal::Centre, |line| {
            line.cells.len() >= COLUMNS || (line.column + line.columns().end).abs_diff(COLUMNS) <= 4
        }) =>
        {
            2
        }
        () if all(Horizontal::Left, |line| line.column == 0) => 1,
        () if all(Horizontal::Right, |line| line.columns().end >= COLUMNS) => 3,
        // Unchanged presentation: leading spaces position the text.
        () => 0,
    };
    let mut field = Field { bytes: Vec::new(), justification, widest: 0 };
    let (mut row, mut attributes) = (lines.first().map_or(0, |line| line.row), INITIAL);
    for line in lines {
        field.bytes.extend(std::iter::repeat_n(NEW_ROW, line.row - row));
        row = line.row;
        attributes = field.push_line(line, if kind.teletext { INITIAL } else { attributes }, kind, table);
    }
    field
}

impl Field {
    /// Appends a line, and returns the attributes in force after it.
    fn push_line(&mut self, line: &Line, mut current: Attributes, kind: RowGrid, table: &Characters) -> Attributes {
        let mut cells = 0;
        for (index, cell) in line.cells.iter().enumerate() {
            let next = line.cells.get(index + 1).filter(|next| cell.is_blank() && !next.is_blank());
            if index == 0 {
                let codes = spacing_codes(current, cell.attributes, kind);
                let boxed = if kind.teletext { &[START_BOX; 2][..] } else { &[] };
                let margin = if line.side == Horizontal::Left { MARGIN_CELLS } else { 0 };
                let column = (line.column + margin).min(COLUMNS.saturating_sub(line.cells.len()));
                let indent = if self.justification == 0 { column.saturating_sub(codes.len() + boxed.len()) } else { 0 };
                self.bytes.extend([&vec![b' '; indent], &codes, boxed].concat());
                cells += indent + codes.len() + boxed.len();
            }
            // The codes that a word needs take the place of the space before it.
            let codes = next.map(|next| spacing_codes(current, next.attributes, kind)).unwrap_or_default();
            cells += codes.len().max(1);
            if !cell.is_blank() {
                self.switch(current, cell.attributes, kind);
                current = cell.attributes;
            }
            if codes.is_empty() { table.push(cell.character, &mut self.bytes) } else { self.bytes.extend(codes) }
        }
        let after = Attributes { italic: false, underline: false, ..current };
        self.switch(current, after, kind);
        if kind.teletext {
            self.bytes.extend(std::iter::repeat_n(END_BOX, COLUMNS.saturating_sub(cells).min(2)));
        }
        self.widest = self.widest.max(cells);
        after
    }

    fn switch(&mut self, from: Attributes, to: Attributes, kind: RowGrid) {
        let flags = |own: Attributes| [own.italic, own.underline, own.background.is_some() && !kind.teletext];
        for ((before, now), code) in flags(from).into_iter().zip(flags(to)).zip([ITALICS_ON, UNDERLINE_ON, BOXING_ON]) {
            self.bytes.extend((before != now).then_some(code + u8::from(!now)));
        }
    }

    /// Splits the field among TTI blocks.
    /// The last part leaves a byte for the unused-space code, and an accent stays with its letter.
    pub fn parts(&self, table: &Characters) -> Vec<&[u8]> {
        let (mut parts, mut rest) = (Vec::new(), &self.bytes[..]);
        while rest.len() >= TEXT_FIELD_BYTES {
            let part;
            (part, rest) = rest.split_at(TEXT_FIELD_BYTES - usize::from(table.is_accent(rest[TEXT_FIELD_BYTES - 1])));
            parts.push(part);
        }
        parts.push(rest);
        parts
    }
}

/// The teletext spacing attributes that change `from` into `to`. New Background copies the current foreground colour.
fn spacing_codes(from: Attributes, to: Attributes, kind: RowGrid) -> Vec<u8> {
    let mut codes = Vec::new();
    if kind.double_height && from.small != to.small {
        codes.push(if to.small { NORMAL_HEIGHT } else { DOUBLE_HEIGHT });
    }
    let [before, now] = [from, to].map(|own| own.background.unwrap_or(Colour::BLACK));
    let mut colour = from.colour;
    if before != now && now == Colour::BLACK {
        codes.push(BLACK_BACKGROUND);
    } else if before != now {
        codes.extend([now.0, NEW_BACKGROUND]);
        colour = now;
    }
    codes.extend((colour != to.colour).then_some(to.colour.0));
    codes
}

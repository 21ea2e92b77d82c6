//! Parses and writes the CEA-608 byte pairs that are codes rather than two basic characters.

use super::Channel;
use crate::carriage::grid::Colour;

/// Two bytes as transmitted, with odd parity in the top bit of each.
pub type Pair = [u8; 2];

// The second bytes of the miscellaneous control codes.
pub const RESUME_CAPTION_LOADING: u8 = 0x20;
pub const BACKSPACE: u8 = 0x21;
pub const DELETE_TO_END_OF_ROW: u8 = 0x24;
pub const ROLL_UP_2: u8 = 0x25;
pub const ROLL_UP_4: u8 = 0x27;
pub const FLASH_ON: u8 = 0x28;
pub const RESUME_DIRECT_CAPTIONING: u8 = 0x29;
pub const TEXT_RESTART: u8 = 0x2A;
pub const RESUME_TEXT_DISPLAY: u8 = 0x2B;
pub const ERASE_DISPLAYED_MEMORY: u8 = 0x2C;
pub const CARRIAGE_RETURN: u8 = 0x2D;
pub const ERASE_NON_DISPLAYED_MEMORY: u8 = 0x2E;
pub const END_OF_CAPTION: u8 = 0x2F;

/// White, green, blue, cyan, red, yellow, magenta and black. In a style code, black's value means italics.
const COLOURS: [u8; 8] = [7, 2, 4, 6, 1, 3, 5, 0];
/// By row: the low bits of an address code's first byte, then bit 5 of its second.
const ROWS: [u8; 15] = [2, 3, 4, 5, 10, 11, 12, 13, 14, 15, 0, 6, 7, 8, 9];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    Control(u8),
    /// A preamble address code. Rows count from 0, and columns are multiples of 4. Only column
    /// 0 can have a style other than white.
    Address {
        row: usize,
        column: usize,
        style: Style,
    },
    /// A mid-row code takes a cell, which shows as a space.
    MidRow(Style),
    /// Moves the cursor 1 to 3 columns to the right.
    Tab(u8),
    Special(u8),
    Extended(u8),
    /// `None` is transparent.
    Background(Option<Colour>),
    BlackText {
        underline: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Style {
    /// `None` turns italics on, and a colour turns them off.
    pub colour: Option<Colour>,
    pub underline: bool,
}

impl Style {
    fn parse(byte: u8) -> Self {
        let colour = Some(colour(byte)).filter(|&colour| colour != Colour::BLACK);
        Self { colour, underline: byte & 1 == 1 }
    }

    fn bits(self) -> u8 {
        colour_bits(self.colour.unwrap_or(Colour::BLACK)) | u8::from(self.underline)
    }
}

fn colour(byte: u8) -> Colour {
    Colour(COLOURS[usize::from(byte >> 1 & 7)])
}

fn colour_bits(colour: Colour) -> u8 {
    2 * COLOURS.iter().position(|&known| known == colour.0).unwrap_or(0) as u8
}

impl Code {
    /// Parses a code of either data channel, ignoring the parity bits.
    pub fn parse(pair: Pair) -> Option<Self> {
        let (first, second) = (pair[0] & 0x77, pair[1] & 0x7F);
        Some(match (first, second) {
            (0x10..=0x17, 0x40..) => {
                let row = ROWS.iter().position(|&bits| bits == (first & 7) << 1 | second >> 5 & 1)?;
                let (column, style) = if second & 0x10 == 0 { (0, second) } else { (2 * (second & 0x0E), second & 1) };
                Self::Address { row, column: column.into(), style: Style::parse(style) }
            }
            (0x10, 0x20..=0x2F) => Self::Background(Some(colour(second))),
            (0x11, 0x20..=0x2F) => Self::MidRow(Style::parse(second)),
            (0x11, 0x30..) => Self::Special(second & 0x0F),
            (0x12 | 0x13, 0x20..) => Self::Extended((first & 1) << 5 | second & 0x1F),
            (0x14 | 0x15, 0x20..=0x2F) => Self::Control(second),
            (0x17, 0x21..=0x23) => Self::Tab(second & 3),
            (0x17, 0x2D) => Self::Background(None),
            (0x17, 0x2E | 0x2F) => Self::BlackText { underline: second & 1 == 1 },
            _ => return None,
        })
    }

    pub fn write(self, channel: Channel) -> Pair {
        let [first, second] = match self {
            Self::Control(second) => [0x14 + u8::from(channel.is_in_field_2()), second],
            Self::Address { row, column, style } => {
                let low = if column == 0 && style.colour != Some(Colour::WHITE) {
                    style.bits()
                } else {
                    0x10 | (column / 2) as u8 | u8::from(style.underline)
                };
                [0x10 | ROWS[row] >> 1, 0x40 | (ROWS[row] & 1) << 5 | low]
            }
            Self::MidRow(style) => [0x11, 0x20 | style.bits()],
            Self::Tab(columns) => [0x17, 0x20 | columns],
            Self::Special(index) => [0x11, 0x30 | index],
            Self::Extended(index) => [0x12 | index >> 5, 0x20 | index & 0x1F],
            Self::Background(Some(colour)) => [0x10, 0x20 | colour_bits(colour)],
            Self::Background(None) => [0x17, 0x2D],
            Self::BlackText { underline } => [0x17, 0x2E | u8::from(underline)],
        };
        with_parity([first | u8::from(channel.is_second_of_field()) << 3, second])
    }
}

impl Channel {
    /// The channel of a miscellaneous control code. No other code tells the two fields apart.
    pub fn of_control_code(pair: Pair) -> Option<Self> {
        let channel = Self::ALL[usize::from((pair[0] & 1) << 1 | pair[0] >> 3 & 1)];
        matches!(Code::parse(pair), Some(Code::Control(_))).then_some(channel)
    }
}

pub fn with_parity(pair: Pair) -> Pair {
    pair.map(|byte| byte | u8::from(byte.count_ones() % 2 == 0) << 7)
}

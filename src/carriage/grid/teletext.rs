//! The spacing attributes of a teletext row, EN 300 706 §12.2. EBU STL and Newfor both use them.

use super::Colour;

pub const END_BOX: u8 = 0x0A;
pub const START_BOX: u8 = 0x0B;
pub const NORMAL_HEIGHT: u8 = 0x0C;
pub const DOUBLE_HEIGHT: u8 = 0x0D;
pub const BLACK_BACKGROUND: u8 = 0x1C;
pub const NEW_BACKGROUND: u8 = 0x1D;

/// The attributes in force at a position in a row. Each row starts with the default.
#[derive(Clone, Copy, Debug, Default)]
pub struct RowState {
    /// `None` until a code sets it.
    pub foreground: Option<Colour>,
    pub background: Option<Colour>,
    pub boxed: bool,
    pub double_height: bool,
}

impl RowState {
    /// Applies a spacing attribute and ignores other codes. Returns the name of any effect that a cue cannot have.
    pub fn apply(&mut self, code: u8) -> Option<&'static str> {
        match code {
            0x00..=0x07 => self.foreground = Some(Colour(code)),
            0x08 => return Some("flashing text"),
            END_BOX | START_BOX => self.boxed = code == START_BOX,
            NORMAL_HEIGHT | DOUBLE_HEIGHT => self.double_height = code == DOUBLE_HEIGHT,
            0x0E | 0x0F => {
                self.double_height = code == 0x0F;
                return Some("double width");
            }
            0x10..=0x17 => return Some("mosaic graphics"),
            0x18 => return Some("concealed text"),
            BLACK_BACKGROUND => self.background = None,
            NEW_BACKGROUND => self.background = self.foreground.or(Some(Colour::WHITE)),
            _ => {}
        }
        None
    }
}

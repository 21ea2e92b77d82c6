//! display_definition_segment, §7.2.1.

use super::Version;
use crate::base::wire::{ParseError, Reader, Writer};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DisplayDefinition {
    pub version: Version,
    /// In pixels, 1 to 4096: one more than the field says.
    pub width: u16,
    pub height: u16,
    pub window: Option<Window>,
}

/// The part of the display that region addresses refer to. It is not empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    pub x: u16,
    pub y: u16,
    pub width: u16,
    pub height: u16,
}

impl DisplayDefinition {
    /// What a stream without a DDS is drawn on.
    pub const IMPLIED: Self = Self { version: Version::new(0), width: 720, height: 576, window: None };

    /// The window, or the whole display where there is none.
    pub fn area(&self) -> Window {
        self.window.unwrap_or(Window { x: 0, y: 0, width: self.width, height: self.height })
    }

    pub fn write(&self, w: &mut Writer) {
        w.bits(4, self.version).flag(self.window.is_some()).reserved(3).u16(self.width - 1).u16(self.height - 1);
        if let Some(Window { x, y, width, height }) = self.window {
            w.u16(x).u16(x + width - 1).u16(y).u16(y + height - 1);
        }
    }

    pub fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let version = Version::parse(r, "dds_version_number")?;
        let has_window = r.flag("display_window_flag")?;
        r.reserved(3)?;
        let width = position(r, 0, "display_width")? + 1;
        let height = position(r, 0, "display_height")? + 1;
        Ok(Self { version, width, height, window: has_window.then(|| Window::parse(r)).transpose()? })
    }
}

impl Window {
    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let x = position(r, 0, "display_window_horizontal_position_minimum")?;
        let right = position(r, x, "display_window_horizontal_position_maximum")?;
        let y = position(r, 0, "display_window_vertical_position_minimum")?;
        let bottom = position(r, y, "display_window_vertical_position_maximum")?;
        Ok(Self { x, y, width: right - x + 1, height: bottom - y + 1 })
    }
}

fn position(r: &mut Reader, least: u16, field: &'static str) -> Result<u16, ParseError> {
    let value = r.u16(field)?;
    if (least..=4095).contains(&value) { Ok(value) } else { Err(ParseError::value(field, value)) }
}

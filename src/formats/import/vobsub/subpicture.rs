//! Decodes a DVD subpicture unit: two fields of run-length coded 2-bit pixels, and timed control commands.

use crate::base::colour::Rgba;
use crate::base::diagnostic::{Error, Result};
use crate::base::time::Ticks;
use crate::base::wire::{ParseError, Reader};
use crate::subtitle::cue::{Painted, Pixels, Runs};

/// A pixel value, and how many pixels have it.
type PixelCount = (u8, u32);

#[derive(Default)]
pub struct Subpicture<'a> {
    unit: &'a [u8],
    /// The delay from the unit's time stamp to the start of display. `hide` is the delay to its end.
    pub show: Ticks,
    pub hide: Option<Ticks>,
    pub forced: bool,
    pub position: [u16; 2],
    pub size: [u16; 2],
    /// The palette index of each pixel value.
    pub colours: [u8; 4],
    /// The alpha of each pixel value, from 0 to 15. For a fade, these are from its most opaque step.
    alphas: Option<[u8; 4]>,
    /// Where the even and the odd lines start.
    fields: Option<[u16; 2]>,
    pub undrawn: Option<&'static str>,
}

pub fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("the subpicture is damaged: {cause}"), "extract it again")
}

impl<'a> Subpicture<'a> {
    /// `None` for a unit without a picture, which only clears the previous one.
    pub fn parse(unit: &'a [u8]) -> Result<Option<Self>> {
        let mut picture = Self { unit, ..Self::default() };
        if unit.len() > 4 {
            picture.read_controls().map_err(damaged)?;
        }
        Ok((picture.fields.is_some() && picture.size != [0; 2]).then_some(picture))
    }

    fn reader_at(&self, offset: u16) -> Reader<'a> {
        Reader::new(self.unit.get(offset.into()..).unwrap_or_default())
    }

    fn read_controls(&mut self) -> Result<(), ParseError> {
        let (mut offset, mut is_shown) = (self.reader_at(2).u16("control_offset")?, false);
        loop {
            let mut r = self.reader_at(offset);
            let (delay, next) = (Ticks(1024 * r.bits::<i64>(16, "delay")?), r.u16("next_offset")?);
            loop {
                match r.u8("command")? {
                    command @ (0x00 | 0x01) => {
                        self.show = if is_shown { self.show } else { delay };
                        (self.forced, is_shown) = (self.forced || command == 0, true);
                    }
                    // The longest delay stands for an end that is not known.
                    0x02 => self.hide = Some(delay).filter(|&delay| delay < Ticks(1024 * 0xFFFF)),
                    0xFF => break,
                    command => self.set(command, &mut r)?,
                }
            }
            // The last control sequence points to itself.
            if usize::from(next) < self.unit.len() - r.rest().len() {
                return Ok(());
            }
            offset = next;
        }
    }

    fn set(&mut self, command: u8, r: &mut Reader) -> Result<(), ParseError> {
        let mut nibbles = |field| r.u16(field).map(|four| [0, 4, 8, 12].map(|shift| (four >> shift & 15) as u8));
        match command {
            0x03 => self.colours = nibbles("colours")?,
            0x04 => {
                let alphas = nibbles("alphas")?;
                if self.alphas.is_some_and(|before| before != alphas) {
                    self.undrawn = Some("fading");
                }
                self.alphas = self.alphas.into_iter().chain([alphas]).max_by_key(|step| step.iter().sum::<u8>());
            }
            0x05 => {
                for side in 0..2 {
                    let (first, last): (u16, u16) = (r.bits(12, "area")?, r.bits(12, "area")?);
                    let length = last.checked_sub(first).ok_or(ParseError::value("the end of the area", last))?;
                    (self.position[side], self.size[side]) = (first, length + 1);
                }
            }
            0x06 => self.fields = Some([r.u16("even_lines_offset")?, r.u16("odd_lines_offset")?]),
            0x07 => {
                let length = r.u16("the size of the colour changes")?;
                r.bytes(length.saturating_sub(2).into(), "the colour changes")?;
                self.undrawn = Some("colours that change within a subpicture");
            }
            _ => return Err(ParseError::value("command", command)),
        }
        Ok(())
    }

    /// `None` if all is transparent. `colours` is told the visible pixel values, from a letter's edge to its body.
    pub fn pixels(&self, colours: impl FnOnce(&[u8]) -> [Rgba; 4]) -> Result<Option<Pixels>> {
        let alphas = self.alphas.unwrap_or([0, 15, 15, 15]);
        let (codes, mut used) = self.recode().map_err(damaged)?;
        used.retain(|&(value, _)| alphas[usize::from(value)] > 0);
        // The first visible value in scan order is the outline. Of the others, the letter's body has the most pixels.
        used.get_mut(1..).unwrap_or_default().sort_by_key(|&(_, pixels)| pixels);
        let order: Vec<u8> = used.iter().map(|&(value, _)| value).collect();
        let mut palette = [Rgba::TRANSPARENT; 256];
        for (value, Rgba([red, green, blue, alpha])) in colours(&order).into_iter().enumerate() {
            palette[value + 1] = Rgba([red, green, blue, alpha.min(17 * alphas[value])]);
        }
        let runs = Runs::new(self.size, &codes).expect("every row has been filled");
        Ok((!order.is_empty()).then(|| Pixels::Runs(Painted { runs, palette: palette.into() })))
    }

    /// Transcodes the pixels to the code of [`Runs`], with 1 added to each value because 0 is its escape.
    /// Also returns the pixel count of each value, in order of first appearance.
    fn recode(&self) -> Result<(Vec<u8>, Vec<PixelCount>), ParseError> {
        let mut fields = self.fields.unwrap_or_default().map(|offset| self.reader_at(offset));
        let ([width, height], mut codes, mut used) = (self.size, Vec::new(), Vec::<PixelCount>::new());
        for row in 0..usize::from(height) {
            let (r, mut left) = (&mut fields[row % 2], width);
            while left > 0 {
                let mut code: u16 = r.bits(4, "the pixels")?;
                for shortest in [1 << 2, 4 << 2, 16 << 2] {
                    code = if code < shortest { code << 4 | r.bits::<u16>(4, "the pixels")? } else { break };
                }
                let (length, value) = (if code < 4 { left } else { left.min(code >> 2) }, (code & 3) as u8);
                match length.to_be_bytes() {
                    [0, few @ ..=4] => codes.extend(std::iter::repeat_n(value + 1, few.into())),
                    [high, low] => codes.extend([0, 0xC0 | high, low, value + 1]),
                }
                match used.iter_mut().find(|(known, _)| *known == value) {
                    Some((_, pixels)) => *pixels += u32::from(length),
                    None => used.push((value, length.into())),
                }
                left -= length;
            }
            // A line ends on a byte.
            r.bytes(0, "the pixels")?;
            codes.extend([0, 0]);
        }
        Ok((codes, used))
    }
}

//! PGS palettes and objects.

use crate::base::colour::{BT601, BT709, Rgba, rgb_from_ycbcr};
use crate::base::wire::{ParseError, Reader};
use crate::subtitle::cue::{Painted, Pixels, Runs};

/// Y, Cr, Cb and alpha by index. An entry that was never defined is transparent.
pub struct Palette([[u8; 4]; 256]);

impl Default for Palette {
    fn default() -> Self {
        Self([[16, 128, 128, 0]; 256])
    }
}

impl Palette {
    pub fn update(&mut self, r: &mut Reader) -> Result<(), ParseError> {
        r.u8("palette_version")?;
        for [index, entry @ ..] in r.rest().as_chunks::<5>().0 {
            self.0[usize::from(*index)] = *entry;
        }
        Ok(())
    }
}

/// From studio-range BT.709 for high definition, otherwise BT.601.
pub fn to_rgba([y, cr, cb, alpha]: [u8; 4], high_definition: bool) -> Rgba {
    let [red, green, blue] = rgb_from_ycbcr([y, cb, cr], if high_definition { BT709 } else { BT601 }, false);
    Rgba([red, green, blue, alpha])
}

#[derive(Default)]
pub struct Object {
    size: [u16; 2],
    codes: Vec<u8>,
    /// The validated codes, cached when the object is first shown.
    runs: Option<Runs>,
}

impl Object {
    /// Applies an object definition segment. A large object comes in several.
    pub fn update(&mut self, r: &mut Reader) -> Result<(), ParseError> {
        r.u8("object_version")?;
        if r.u8("sequence_flags")? & 0x80 != 0 {
            r.bytes(3, "object_data_length")?;
            self.size = [r.u16("object_width")?, r.u16("object_height")?];
            self.codes.clear();
        }
        self.codes.extend_from_slice(r.rest());
        self.runs = None;
        Ok(())
    }

    pub fn size(&self) -> [u32; 2] {
        self.size.map(u32::from)
    }

    pub fn pixels(
        &mut self,
        palette: &Palette,
        crop: Option<[u16; 4]>,
        high_definition: bool,
    ) -> Result<Pixels, ParseError> {
        let [width, height] = self.size.map(usize::from);
        let whole = [0, 0, width, height];
        let [x, y, crop_width, crop_height] = crop.map_or(whole, |crop| crop.map(usize::from));
        let part = [x, y, crop_width.min(width.saturating_sub(x)), crop_height.min(height.saturating_sub(y))];
        if part[2..].contains(&0) {
            return Err(ParseError::value("the size of the cropping_rectangle", 0u8));
        }
        self.runs = self.runs.take().or_else(|| Runs::new(self.size, &self.codes));
        let runs = self.runs.clone().ok_or(ParseError::Short("object_data"))?;
        let painted = Painted { runs, palette: palette.0.map(|entry| to_rgba(entry, high_definition)).into() };
        Ok(if part == whole { Pixels::Runs(painted) } else { painted.png(part).into() })
    }
}

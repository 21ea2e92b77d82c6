//! region_composition_segment, §7.2.3.

use super::{Depth, Version};
use crate::base::wire::{ParseError, Reader, Writer};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RegionComposition {
    pub id: u8,
    pub version: Version,
    pub fill: bool,
    pub width: u16,
    pub height: u16,
    /// The smallest CLUT with which a receiver may show the region.
    pub compatibility: Depth,
    pub depth: Depth,
    pub clut_id: u8,
    pub fill_codes: FillCodes,
    pub objects: Vec<ObjectPlacement>,
}

/// The background's entry in each CLUT of the family.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FillCodes {
    pub eight: u8,
    pub four: u8,
    pub two: u8,
}

impl FillCodes {
    pub fn at(self, depth: Depth) -> u8 {
        match depth {
            Depth::Two => self.two,
            Depth::Four => self.four,
            Depth::Eight => self.eight,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ObjectPlacement {
    pub id: u16,
    pub kind: ObjectKind,
    /// Held by the receiver, and so never sent (table 15).
    pub in_rom: bool,
    pub x: u16,
    pub y: u16,
}

/// Table 14.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ObjectKind {
    Bitmap,
    Character { foreground: u8, background: u8 },
    String { foreground: u8, background: u8 },
}

impl RegionComposition {
    /// region_bits, §5.2.1: the region's size in the pixel buffer, which is also the cost of filling it.
    pub fn bits(&self) -> usize {
        usize::from(self.width) * usize::from(self.height) * self.depth.bits()
    }

    pub fn write(&self, w: &mut Writer) {
        w.u8(self.id).bits(4, self.version).flag(self.fill).reserved(3).u16(self.width).u16(self.height);
        w.bits(3, self.compatibility as u8).bits(3, self.depth as u8).reserved(2).u8(self.clut_id);
        w.u8(self.fill_codes.eight).bits(4, self.fill_codes.four).bits(2, self.fill_codes.two).reserved(2);
        self.objects.iter().for_each(|object| object.write(w));
    }

    pub fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let id = r.u8("region_id")?;
        let version = Version::parse(r, "region_version_number")?;
        let fill = r.flag("region_fill_flag")?;
        r.reserved(3)?;
        let (width, height) = (r.u16("region_width")?, r.u16("region_height")?);
        let compatibility = Depth::parse(r, "region_level_of_compatibility")?;
        let depth = Depth::parse(r, "region_depth")?;
        r.reserved(2)?;
        let clut_id = r.u8("CLUT_id")?;
        let fill_codes = FillCodes {
            eight: r.u8("region_8-bit_pixel_code")?,
            four: r.bits(4, "region_4-bit_pixel-code")?,
            two: r.bits(2, "region_2-bit_pixel-code")?,
        };
        r.reserved(2)?;
        let objects = r.until_end(ObjectPlacement::parse)?;
        Ok(Self { id, version, fill, width, height, compatibility, depth, clut_id, fill_codes, objects })
    }
}

impl ObjectPlacement {
    pub const fn bitmap(id: u16, x: u16, y: u16) -> Self {
        Self { id, kind: ObjectKind::Bitmap, in_rom: false, x, y }
    }

    fn write(&self, w: &mut Writer) {
        let (object_type, codes): (u8, &[u8]) = match self.kind {
            ObjectKind::Bitmap => (0, &[]),
            ObjectKind::Character { foreground, background } => (1, &[foreground, background]),
            ObjectKind::String { foreground, background } => (2, &[foreground, background]),
        };
        w.u16(self.id).bits(2, object_type).bits(2, self.in_rom).bits(12, self.x).reserved(4).bits(12, self.y);
        w.bytes(codes);
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let id = r.u16("object_id")?;
        let object_type: u8 = r.bits(2, "object_type")?;
        let in_rom = r.bits::<u8>(2, "object_provider_flag")? == 1;
        let x = r.bits(12, "object_horizontal_position")?;
        r.reserved(4)?;
        let y = r.bits(12, "object_vertical_position")?;
        let mut codes = || Ok((r.u8("foreground_pixel_code")?, r.u8("background_pixel_code")?));
        let kind = match object_type {
            0 => ObjectKind::Bitmap,
            1 => codes().map(|(foreground, background)| ObjectKind::Character { foreground, background })?,
            2 => codes().map(|(foreground, background)| ObjectKind::String { foreground, background })?,
            reserved => return Err(ParseError::value("object_type", reserved)),
        };
        Ok(Self { id, kind, in_rom, x, y })
    }
}

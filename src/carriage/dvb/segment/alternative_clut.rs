//! alternative_CLUT_segment, §7.2.8.

use super::Version;
use crate::base::wire::{ParseError, Reader, Writer};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AlternativeClut {
    pub id: u8,
    pub version: Version,
    pub depth: OutputDepth,
    pub system: ColourSystem,
    /// From entry 0 on, at most 256.
    pub entries: Vec<AlternativeEntry>,
}

/// Table 33.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputDepth {
    Eight = 0,
    Ten = 1,
}

impl OutputDepth {
    pub const fn bits(self) -> u32 {
        8 + 2 * self as u32
    }
}

/// dynamic_range_and_colour_gamut, table 34.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColourSystem {
    Bt709 = 0,
    Bt2020 = 1,
    Pq = 2,
    Hlg = 3,
}

/// Unlike in a CDS, Cb comes before Cr.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AlternativeEntry {
    pub luma: u16,
    pub cb: u16,
    pub cr: u16,
    pub t: u16,
}

impl AlternativeClut {
    pub fn write(&self, w: &mut Writer) {
        w.u8(self.id).bits(4, self.version).bits(4, 0u8);
        // Up to 256 entries, in YCbCr; the bit after the depth is reserved_zero_future_use.
        w.bits(2, 0u8).bits(2, 0u8).bits(3, self.depth as u8).flag(false).u8(self.system as u8);
        for value in self.entries.iter().flat_map(|entry| [entry.luma, entry.cb, entry.cr, entry.t]) {
            w.bits(self.depth.bits(), value);
        }
    }

    /// A reserved parameter is an error, since a receiver must then ignore the segment.
    pub fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        use ColourSystem::{Bt709, Bt2020, Hlg, Pq};
        let id = r.u8("CLUT_id")?;
        let version = Version::parse(r, "CLUT_version_number")?;
        r.reserved(4)?;
        one_of(r, 2, "CLUT_entry_max_number", &[256])?;
        one_of(r, 2, "colour_component_type", &["YCbCr"])?;
        let depth = one_of(r, 3, "output_bit_depth", &[OutputDepth::Eight, OutputDepth::Ten])?;
        r.reserved(1)?;
        let system = one_of(r, 8, "dynamic_range_and_colour_gamut", &[Bt709, Bt2020, Pq, Hlg])?;
        let entries = r.until_end(|r| {
            let mut value = |field| r.bits(depth.bits(), field);
            Ok(AlternativeEntry {
                luma: value("luma-value")?,
                cb: value("chroma1-value")?,
                cr: value("chroma2-value")?,
                t: value("T-value")?,
            })
        })?;
        Ok(Self { id, version, depth, system, entries })
    }
}

fn one_of<T: Copy>(r: &mut Reader, bits: u32, field: &'static str, meanings: &[T]) -> Result<T, ParseError> {
    let code: u8 = r.bits(bits, field)?;
    meanings.get(usize::from(code)).copied().ok_or(ParseError::value(field, code))
}

//! CLUT_definition_segment, §7.2.4.

use super::{Depth, Version};
use crate::base::wire::{ParseError, Reader, Writer};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ClutDefinition {
    pub id: u8,
    pub version: Version,
    pub entries: Vec<ClutEntry>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ClutEntry {
    pub id: u8,
    pub cluts: DepthFlags,
    /// full_range_flag. Without it only the top 6, 4, 4 and 2 bits of Y, Cr, Cb and T are sent.
    pub full_range: bool,
    pub colour: Ycrcbt,
}

/// A BT.601 colour and its transparency. A `y` of zero is fully transparent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Ycrcbt {
    pub y: u8,
    pub cr: u8,
    pub cb: u8,
    pub t: u8,
}

/// The CLUTs of a family that an entry is loaded into. The standard allows one; some encoders name several.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DepthFlags(pub u8);

impl DepthFlags {
    pub fn depths(self) -> impl Iterator<Item = Depth> {
        Depth::ALL.into_iter().filter(move |&depth| self.0 & Self::from(depth).0 != 0)
    }
}

impl From<Depth> for DepthFlags {
    fn from(depth: Depth) -> Self {
        Self(0b1000 >> depth as u8)
    }
}

impl ClutDefinition {
    pub fn write(&self, w: &mut Writer) {
        w.u8(self.id).bits(4, self.version).reserved(4);
        self.entries.iter().for_each(|entry| entry.write(w));
    }

    pub fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let id = r.u8("CLUT_id")?;
        let version = Version::parse(r, "CLUT_version_number")?;
        r.reserved(4)?;
        Ok(Self { id, version, entries: r.until_end(ClutEntry::parse)? })
    }
}

impl ClutEntry {
    fn write(&self, w: &mut Writer) {
        let Ycrcbt { y, cr, cb, t } = self.colour;
        w.u8(self.id).bits(3, self.cluts.0).reserved(4).flag(self.full_range);
        for (value, bits) in [y, cr, cb, t].into_iter().zip(component_bits(self.full_range)) {
            w.bits(bits, value >> (8 - bits));
        }
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let id = r.u8("CLUT_entry_id")?;
        let cluts = DepthFlags(r.bits(3, "entry_CLUT_flag")?);
        r.reserved(4)?;
        let full_range = r.flag("full_range_flag")?;
        let mut top = |bits, field| r.bits::<u8>(bits, field).map(|value| value << (8 - bits));
        let [y, cr, cb, t] = component_bits(full_range);
        let colour =
            Ycrcbt { y: top(y, "Y-value")?, cr: top(cr, "Cr-value")?, cb: top(cb, "Cb-value")?, t: top(t, "T-value")? };
        Ok(Self { id, cluts, full_range, colour })
    }
}

fn component_bits(full_range: bool) -> [u32; 4] {
    if full_range { [8; 4] } else { [6, 4, 4, 2] }
}

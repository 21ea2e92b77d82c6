//! object_data_segment, §7.2.5. [`crate::carriage::dvb::pixel`] makes and reads the pixel data.

use super::Version;
use crate::base::wire::{ParseError, Reader, Writer};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ObjectData {
    pub id: u16,
    pub version: Version,
    /// Pixels of CLUT entry 1 leave the region as it is.
    pub non_modifying_colour: bool,
    pub coding: ObjectCoding,
}

/// Table 18.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ObjectCoding {
    /// The pixel-data sub-blocks of each field. An empty `bottom` repeats `top`.
    Fields { top: Vec<u8>, bottom: Vec<u8> },
    /// At most 255 codes, whose glyphs the standard leaves to private agreement.
    Characters(Vec<u16>),
    /// progressive_pixel_block, §7.2.5.3.
    Progressive { width: u16, height: u16, zlib: Vec<u8> },
}

impl ObjectData {
    /// The most that a segment adds to its pixel data, header and stuffing included.
    pub const OVERHEAD_BYTES: usize = super::HEADER_BYTES + 9;

    pub fn write(&self, w: &mut Writer) {
        let method: u8 = match self.coding {
            ObjectCoding::Fields { .. } => 0,
            ObjectCoding::Characters(_) => 1,
            ObjectCoding::Progressive { .. } => 2,
        };
        w.u16(self.id).bits(4, self.version).bits(2, method).flag(self.non_modifying_colour).reserved(1);
        match &self.coding {
            ObjectCoding::Fields { top, bottom } => {
                w.u16(top.len() as u16).u16(bottom.len() as u16).bytes(top).bytes(bottom);
                // Table 19: a byte outside both fields makes segment_length even.
                if (top.len() + bottom.len()).is_multiple_of(2) {
                    w.u8(0);
                }
            }
            ObjectCoding::Characters(codes) => {
                w.u8(codes.len() as u8);
                codes.iter().for_each(|&code| _ = w.u16(code));
            }
            ObjectCoding::Progressive { width, height, zlib } => {
                w.u16(*width).u16(*height).u16(zlib.len() as u16).bytes(zlib);
            }
        }
    }

    pub fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let id = r.u16("object_id")?;
        let version = Version::parse(r, "object_version_number")?;
        let method: u8 = r.bits(2, "object_coding_method")?;
        let non_modifying_colour = r.flag("non_modifying_colour_flag")?;
        r.reserved(1)?;
        let coding = match method {
            0 => {
                let (top, bottom) = (r.u16("top_field_data_block_length")?, r.u16("bottom_field_data_block_length")?);
                ObjectCoding::Fields {
                    top: r.bytes(top.into(), "the top field")?.to_vec(),
                    bottom: r.bytes(bottom.into(), "the bottom field")?.to_vec(),
                }
            }
            1 => {
                let count = r.u8("number_of_codes")?;
                ObjectCoding::Characters((0..count).map(|_| r.u16("character_code")).collect::<Result<_, _>>()?)
            }
            2 => ObjectCoding::Progressive {
                width: r.u16("bitmap_width")?,
                height: r.u16("bitmap_height")?,
                zlib: r.counted(16, "compressed_data_block_length")?.rest().to_vec(),
            },
            reserved => return Err(ParseError::value("object_coding_method", reserved)),
        };
        Ok(Self { id, version, non_modifying_colour, coding })
    }
}

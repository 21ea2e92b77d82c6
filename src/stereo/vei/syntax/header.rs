//! VEI_frame_header, table B.2.

use crate::base::time::Pts;
use crate::base::wire::{ParseError, Reader, Writer};

pub const START_CODE: [u8; 4] = [0, 0, 1, 0xB2];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameType {
    Intra,
    Inter,
}

/// The depth of the quad-tree. A unit at level n is 2^n pixels a side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Levels {
    /// The level of the largest processing units, 3 to 7.
    pub lpu: u8,
    /// The level of the smallest processing units, 0 to 4 and no more than `lpu`.
    pub spu: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// The low 32 bits of the PTS of the main view's picture.
    pub time_stamp: u32,
    /// In bytes, the trailing bits included.
    pub payload_length: u16,
    pub frame_type: FrameType,
    pub levels: Levels,
}

impl Header {
    pub const SIZE: usize = 11;

    pub fn write(&self, w: &mut Writer) {
        w.bytes(&START_CODE).bits(32, self.time_stamp).u16(self.payload_length);
        w.flag(self.frame_type == FrameType::Inter).bits(3, self.levels.lpu - 3).bits(3, self.levels.spu).reserved(1);
    }

    /// The header at the start of `frame`.
    pub fn parse(frame: &[u8]) -> Result<Self, ParseError> {
        let r = &mut Reader::new(frame);
        let start_code: u32 = r.bits(32, "VEI_frame_start_code")?;
        if start_code.to_be_bytes() != START_CODE {
            return Err(ParseError::value("VEI_frame_start_code", start_code));
        }
        let time_stamp = r.bits(32, "Presentation_time_stamp")?;
        let payload_length = r.u16("VEI_payload_length")?;
        let frame_type = if r.flag("VEI_frame_type")? { FrameType::Inter } else { FrameType::Intra };
        let levels = Levels { lpu: r.bits::<u8>(3, "LPU_level")? + 3, spu: r.bits(3, "SPU_level")? };
        if payload_length == 0 {
            return Err(ParseError::value("VEI_payload_length", payload_length));
        }
        if levels.lpu > 7 {
            return Err(ParseError::value("LPU_level", levels.lpu - 3));
        }
        if levels.spu > levels.lpu.min(4) {
            return Err(ParseError::value("SPU_level", levels.spu));
        }
        Ok(Self { time_stamp, payload_length, frame_type, levels })
    }

    /// The bytes of the header and its payload.
    pub fn frame_size(&self) -> usize {
        Self::SIZE + usize::from(self.payload_length)
    }
}

/// Gives a whole frame the time stamp that goes with the PTS of its PES packet.
pub fn restamp(frame: &mut [u8], pts: Pts) {
    frame[4..8].copy_from_slice(&(pts.get() as u32).to_be_bytes());
}

#[cfg(test)]
mod tests {
    use super::*;

    const BYTES: [u8; 11] = [0, 0, 1, 0xB2, 0x12, 0x34, 0x56, 0x78, 0x01, 0x02, 0xB5];

    #[test]
    fn the_header_is_laid_out_as_in_table_b_2() {
        let levels = Levels { lpu: 6, spu: 2 };
        let header = Header { time_stamp: 0x1234_5678, payload_length: 258, frame_type: FrameType::Inter, levels };
        let mut w = Writer::new();
        header.write(&mut w);
        assert_eq!(w.finish(), BYTES);
        assert_eq!(Header::parse(&BYTES), Ok(header));
    }

    #[test]
    fn reserved_and_inverted_levels_are_errors() {
        for (last, field, value) in [(0x51, "LPU_level", 5u8), (0x4B, "SPU_level", 5), (0x09, "SPU_level", 4)] {
            assert_eq!(Header::parse(&[&BYTES[..10], &[last]].concat()), Err(ParseError::value(field, value)));
        }
    }

    #[test]
    fn a_time_stamp_drops_the_33rd_bit() {
        let mut frame = BYTES;
        restamp(&mut frame, Pts::new(0x1_8000_0001));
        assert_eq!(frame[3..9], [0xB2, 0x80, 0, 0, 1, 0x01]);
    }
}

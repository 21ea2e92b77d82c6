//! Time and date table and time offset table, EN 300 468. Both have the short form of section.

use super::{parse_descriptors, write_descriptors};
use crate::base::wire::{ParseError, Reader, Writer};
use crate::transport::calendar::DvbTime;
use crate::transport::{Describe, Description, Descriptor, crc32};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimeTable {
    pub utc: DvbTime,
    /// A TOT has a descriptor loop and a CRC, a TDT neither.
    pub descriptors: Option<Vec<Descriptor>>,
}

impl TimeTable {
    pub const TDT: u8 = 0x70;
    pub const TOT: u8 = 0x73;

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut w = Writer::new();
        w.u8(if self.descriptors.is_some() { Self::TOT } else { Self::TDT }).flag(false).reserved(3);
        w.counted(12, |w| {
            self.utc.write(w);
            if let Some(descriptors) = &self.descriptors {
                write_descriptors(descriptors, 12, w);
                w.bits(32, 0u8);
            }
        });
        let mut bytes = w.finish();
        if let (Some(_), Some((covered, crc))) = (&self.descriptors, bytes.split_last_chunk_mut()) {
            *crc = crc32(covered).to_be_bytes();
        }
        bytes
    }

    /// Parses a whole TDT or TOT section, starting at its table_id.
    pub fn parse(bytes: &[u8]) -> Result<Self, ParseError> {
        let r = &mut Reader::new(bytes);
        let table_id = r.u8("table_id")?;
        let length = r.u16("section_length")? & 0xFFF;
        let utc = DvbTime::parse(r, "UTC_time")?;
        let descriptors = match table_id {
            Self::TDT => None,
            Self::TOT => Some(parse_descriptors(12, "descriptors_loop_length", r)?),
            other => return Err(ParseError::value("table_id", other)),
        };
        let crc: Option<u32> = descriptors.is_some().then(|| r.bits(32, "CRC_32")).transpose()?;
        match crc {
            _ if !r.is_empty() => Err(ParseError::value("section_length", length)),
            Some(crc) if crc32(bytes) != 0 => Err(ParseError::value("CRC_32", crc)),
            _ => Ok(Self { utc, descriptors }),
        }
    }
}

impl Describe for TimeTable {
    fn describe(&self) -> Description {
        let name = if self.descriptors.is_some() { "TOT" } else { "TDT" };
        Description::new(name).text("UTC_time", self.utc).parts(self.descriptors.iter().flatten())
    }
}

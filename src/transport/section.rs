//! Sections and their carriage in packets, ISO/IEC 13818-1 §2.4.4.

use super::{Packet, Pid};
use crate::base::wire::{ParseError, Reader, Writer};

static CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_MPEG_2);

pub fn crc32(bytes: &[u8]) -> u32 {
    CRC.checksum(bytes)
}

/// The long form of a section, which ends in a CRC.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Section {
    pub table_id: u8,
    /// private_indicator: 0 in the PAT and PMT, 1 in DVB SI and PSIP.
    pub private: bool,
    pub extension: u16,
    pub version: u8,
    pub current: bool,
    pub number: u8,
    pub last_number: u8,
    pub body: Vec<u8>,
}

impl Section {
    /// The only section of a current table at version 0.
    pub fn new(table_id: u8, extension: u16, body: Vec<u8>) -> Self {
        Self { table_id, private: table_id > 3, extension, version: 0, current: true, number: 0, last_number: 0, body }
    }

    /// The section_length that [`Self::to_bytes`] would write. Each table has its own limit for it.
    pub fn length(&self) -> usize {
        5 + self.body.len() + 4
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut w = Writer::new();
        w.u8(self.table_id).flag(true).flag(self.private).reserved(2).bits(12, self.length() as u64);
        w.u16(self.extension).reserved(2).bits(5, self.version).flag(self.current);
        w.u8(self.number).u8(self.last_number).bytes(&self.body);
        let mut bytes = w.finish();
        bytes.extend(crc32(&bytes).to_be_bytes());
        bytes
    }

    /// Checks the CRC too.
    pub fn parse(bytes: &[u8]) -> Result<Self, ParseError> {
        let (covered, crc) = bytes.split_last_chunk().ok_or(ParseError::Short("CRC_32"))?;
        let mut r = Reader::new(covered);
        let table_id = r.u8("table_id")?;
        if !r.flag("section_syntax_indicator")? {
            return Err(ParseError::value("section_syntax_indicator", 0u8));
        }
        if crc32(bytes) != 0 {
            return Err(ParseError::value("CRC_32", u32::from_be_bytes(*crc)));
        }
        let private = r.flag("private_indicator")?;
        r.reserved(2)?;
        r.bits::<u16>(12, "section_length")?;
        let extension = r.u16("table_id_extension")?;
        r.reserved(2)?;
        Ok(Self {
            table_id,
            private,
            extension,
            version: r.bits(5, "version_number")?,
            current: r.flag("current_next_indicator")?,
            number: r.u8("section_number")?,
            last_number: r.u8("last_section_number")?,
            body: r.rest().to_vec(),
        })
    }
}

/// Packetises one section, with a pointer_field of 0. The sender sets the continuity counters.
pub fn section_packets(pid: Pid, section: &[u8]) -> impl Iterator<Item = Packet> {
    let (first, rest) = section.split_at(section.len().min(183));
    let mut start = Packet::stuffed(pid, true, 0);
    start.0[4] = 0;
    start.0[5..5 + first.len()].copy_from_slice(first);
    std::iter::once(start).chain(rest.chunks(184).map(move |chunk| {
        let mut packet = Packet::stuffed(pid, false, 0);
        packet.0[4..4 + chunk.len()].copy_from_slice(chunk);
        packet
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_damaged_section_is_refused() {
        let mut bytes = Section::new(0, 1, vec![0, 1, 0xE1, 0]).to_bytes();
        assert!(Section::parse(&bytes).is_ok());
        bytes[9] ^= 1;
        assert!(matches!(Section::parse(&bytes), Err(ParseError::Value { field: "CRC_32", .. })));
    }
}

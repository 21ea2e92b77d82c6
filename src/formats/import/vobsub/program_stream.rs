//! Extracts subpicture packets from an MPEG program stream (ISO/IEC 13818-1 §2.5.3).

use crate::base::time::Ticks;
use crate::base::wire::{ParseError, Reader};

const PACK_START: &[u8] = b"\0\0\x01\xBA";
const PRIVATE_STREAM_1: u8 = 0xBD;
/// The first byte of a payload is this plus the number of its subpicture stream.
const FIRST_SUBSTREAM: u8 = 0x20;

pub struct Packet<'a> {
    pub stream: u8,
    pts: Option<Ticks>,
    payload: &'a [u8],
}

pub struct Packets<'a> {
    bytes: &'a [u8],
    offset: usize,
    /// Whether the stream ended in the middle of a subpicture unit.
    pub is_inside_unit: bool,
}

/// Whether the first packet is a subpicture packet, which tells a `.sub` file from a film's program stream.
pub fn recognises(bytes: &[u8]) -> bool {
    let first = bytes.get(13).and_then(|stuffing| bytes.get(14 + usize::from(stuffing & 7)..));
    let body = first.and_then(|first| first.strip_prefix(&[0, 0, 1, PRIVATE_STREAM_1])?.get(2..));
    bytes.starts_with(PACK_START) && body.is_some_and(|body| Packet::parse(body).is_ok())
}

impl<'a> Packets<'a> {
    pub fn new(bytes: &'a [u8], offset: usize) -> Self {
        Self { bytes, offset, is_inside_unit: false }
    }

    pub fn offset(&self) -> usize {
        self.offset
    }

    /// The next unit of a stream, joined from its packets, with its time stamp.
    pub fn unit(&mut self, stream: u8) -> Option<(Option<Ticks>, Vec<u8>)> {
        let (mut pts, mut unit) = (None, Vec::new());
        while unit.first_chunk().is_none_or(|&size| unit.len() < u16::from_be_bytes(size).into()) {
            let packet = self.find(|packet| packet.stream == stream)?;
            pts = pts.or(packet.pts);
            unit.extend_from_slice(packet.payload);
            self.is_inside_unit = true;
        }
        self.is_inside_unit = false;
        Some((pts, unit))
    }
}

/// Stuffing between packets is passed over, and a packet may be cut off by the end.
impl<'a> Iterator for Packets<'a> {
    type Item = Packet<'a>;

    fn next(&mut self) -> Option<Packet<'a>> {
        loop {
            let starts_packet = |bytes: &[u8]| matches!(bytes, [0, 0, 1, 0xBB..=0xFF, ..]);
            self.offset += self.bytes.get(self.offset..)?.windows(6).position(starts_packet)?;
            let (header, rest) = self.bytes[self.offset..].split_first_chunk::<6>()?;
            let body = &rest[..rest.len().min(u16::from_be_bytes([header[4], header[5]]).into())];
            self.offset += header.len() + body.len();
            if let (PRIVATE_STREAM_1, Ok(packet)) = (header[3], Packet::parse(body)) {
                return Some(packet);
            }
        }
    }
}

impl<'a> Packet<'a> {
    /// Parses a PES packet, starting after PES_packet_length.
    fn parse(body: &'a [u8]) -> Result<Self, ParseError> {
        let mut r = Reader::new(body);
        let has_pts = r.u16("PTS_DTS_flags")? & 0x80 != 0;
        let stamp = r.counted(8, "PES_header_data_length")?.bits::<i64>(40, "PTS").ok().filter(|_| has_pts);
        let pts = stamp.map(|bits| Ticks((bits >> 33 & 7) << 30 | (bits >> 17 & 0x7FFF) << 15 | bits >> 1 & 0x7FFF));
        match r.u8("substream")? {
            id @ FIRST_SUBSTREAM..0x40 => Ok(Self { stream: id - FIRST_SUBSTREAM, pts, payload: r.rest() }),
            id => Err(ParseError::value("substream", id)),
        }
    }
}

//! PES_data_field, §6.2: the segments of one PES packet.

use super::{HEADER_BYTES, SYNC_BYTE, SegmentType};
use crate::base::wire::ParseError;

const DATA_IDENTIFIER: u8 = 0x20;
const SUBTITLE_STREAM_ID: u8 = 0x00;
const END_MARKER: u8 = 0xFF;

/// The most segment bytes in one PES packet, after its flags, its PTS and the three bytes of the field itself.
pub const MAX_SEGMENT_BYTES: usize = 65_535 - 8 - 3;

/// The data of a PES packet that carries these written segments.
pub fn data_field(segments: &[u8]) -> Vec<u8> {
    debug_assert!(segments.len() <= MAX_SEGMENT_BYTES);
    [&[DATA_IDENTIFIER, SUBTITLE_STREAM_ID], segments, &[END_MARKER]].concat()
}

/// A segment of any type, not yet parsed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RawSegment<'a> {
    /// `None` for a type that the standard does not define.
    pub kind: Option<SegmentType>,
    pub page_id: u16,
    pub body: &'a [u8],
    /// The offset of the segment's end from the start of the field.
    pub end: usize,
}

/// Yields the whole segments, then an error if the field is damaged.
#[derive(Clone, Debug)]
pub struct DataField<'a> {
    data: &'a [u8],
    /// `None` after the end or an error.
    position: Option<usize>,
}

impl<'a> DataField<'a> {
    pub fn new(data: &'a [u8]) -> Self {
        Self { data, position: Some(2) }
    }

    /// Whether PES data begins as that of subtitles does.
    pub fn is_recognised(data: &[u8]) -> bool {
        data.starts_with(&[DATA_IDENTIFIER, SUBTITLE_STREAM_ID, SYNC_BYTE])
    }

    fn segment_at(&self, position: usize) -> Result<Option<RawSegment<'a>>, ParseError> {
        match *self.data {
            [DATA_IDENTIFIER, SUBTITLE_STREAM_ID, ..] => {}
            [DATA_IDENTIFIER, id, ..] => return Err(ParseError::value("subtitle_stream_id", id)),
            [identifier, _, ..] => return Err(ParseError::value("data_identifier", identifier)),
            _ => return Err(ParseError::Short("PES_data_field")),
        }
        match self.data[position..] {
            [END_MARKER, ..] => Ok(None),
            [SYNC_BYTE, code, page_high, page_low, high, low, ref rest @ ..] => {
                let length = usize::from(u16::from_be_bytes([high, low]));
                Ok(Some(RawSegment {
                    kind: SegmentType::from_code(code),
                    page_id: u16::from_be_bytes([page_high, page_low]),
                    body: rest.get(..length).ok_or(ParseError::Short("a segment"))?,
                    end: position + HEADER_BYTES + length,
                }))
            }
            [SYNC_BYTE, ..] => Err(ParseError::Short("a segment")),
            [other, ..] => Err(ParseError::value("end_of_PES_data_field_marker", other)),
            [] => Err(ParseError::Short("end_of_PES_data_field_marker")),
        }
    }
}

impl<'a> Iterator for DataField<'a> {
    type Item = Result<RawSegment<'a>, ParseError>;

    fn next(&mut self) -> Option<Self::Item> {
        let position = self.position.take()?;
        let segment = self.segment_at(position).transpose()?;
        self.position = segment.as_ref().ok().map(|segment| segment.end);
        Some(segment)
    }
}

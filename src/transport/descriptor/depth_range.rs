//! video_depth_range_descriptor, EN 300 468 and TS 101 547 §6.2.5.

use super::KnownDescriptor;
use crate::base::wire::{ParseError, Reader, Writer};
use crate::transport::{Describe, Description};

const TAG_EXTENSION: u8 = 0x10;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VideoDepthRange(pub Vec<DepthRange>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DepthRange {
    /// Disparity between the views, in pixels of the reference screen, from -2048 to 2047. Negative is in front.
    Hint {
        max: i16,
        min: i16,
    },
    Other {
        range_type: u8,
        data: Vec<u8>,
    },
}

impl KnownDescriptor for VideoDepthRange {
    const TAG: u8 = 0x7F;

    fn write(&self, w: &mut Writer) {
        w.u8(TAG_EXTENSION);
        for range in &self.0 {
            match range {
                DepthRange::Hint { max, min } => {
                    w.u8(0).u8(3).bits(12, max.cast_unsigned()).bits(12, min.cast_unsigned())
                }
                DepthRange::Other { range_type, data } => w.u8(*range_type).counted(8, |w| _ = w.bytes(data)),
            };
        }
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let extension = r.u8("descriptor_tag_extension")?;
        if extension != TAG_EXTENSION {
            return Err(ParseError::value("descriptor_tag_extension", extension));
        }
        let range = |r: &mut Reader| {
            Ok(match (r.u8("range_type")?, r.counted(8, "range_length")?.rest()) {
                (0, &[a, b, c]) => {
                    DepthRange::Hint { max: i16::from_be_bytes([a, b]) >> 4, min: i16::from_be_bytes([b, c]) << 4 >> 4 }
                }
                (range_type, data) => DepthRange::Other { range_type, data: data.to_vec() },
            })
        };
        r.until_end(range).map(Self)
    }
}

impl Describe for VideoDepthRange {
    fn describe(&self) -> Description {
        Description::new("video_depth_range_descriptor").with(self.0.iter().map(|range| {
            match range {
                DepthRange::Hint { max, min } => Description::new("production_disparity_hint")
                    .field("video_max_disparity_hint", *max)
                    .field("video_min_disparity_hint", *min),
                DepthRange::Other { range_type, data } => Description::new("range")
                    .code("range_type", *range_type, (*range_type == 1).then_some("multi-region disparity SEI"))
                    .bytes("data", data),
            }
        }))
    }
}

//! MPEG-2 video, ISO/IEC 13818-2: the sequence header (§6.2.2) and picture user data.

use super::{Arrangement, Codec, Picture, VideoFormat};
use crate::base::time::FrameRate;
use crate::base::wire::{ParseError, Reader};

const ARRANGEMENT_DATA: &[u8] = b"\xB2JP3D";
const FLAT: u8 = 8;
/// ATSC A/53 Part 4 user data of type 6.
const BAR_DATA: &[u8] = b"\xB2GA94\x06";

/// Table 6-4, from frame_rate_code 1.
const FRAME_RATES: [(u32, u32); 8] =
    [(24_000, 1001), (24, 1), (25, 1), (30_000, 1001), (30, 1), (50, 1), (60_000, 1001), (60, 1)];

/// The video format from a sequence header and its extension, which MPEG-1 lacks. Both begin at their start code's last
/// byte.
pub fn format(header: &[u8], extension: Option<&[u8]>) -> Result<Option<VideoFormat>, ParseError> {
    let mut r = Reader::new(header);
    r.u8("sequence_header_code")?;
    let mut width: u32 = r.bits(12, "horizontal_size_value")?;
    let mut height: u32 = r.bits(12, "vertical_size_value")?;
    let aspect: u8 = r.bits(4, "aspect_ratio_information")?;
    let rate_code: usize = r.bits(4, "frame_rate_code")?;
    let (mut num, mut den) = FRAME_RATES.get(rate_code.wrapping_sub(1)).copied().unwrap_or_default();
    let mut interlaced = false;
    if let Some(extension) = extension {
        let mut r = Reader::new(extension);
        r.bits::<u32>(20, "profile_and_level_indication")?;
        interlaced = !r.flag("progressive_sequence")?;
        r.bits::<u8>(2, "chroma_format")?;
        width |= r.bits::<u32>(2, "horizontal_size_extension")? << 12;
        height |= r.bits::<u32>(2, "vertical_size_extension")? << 12;
        r.bits::<u32>(22, "low_delay")?;
        num *= r.bits::<u32>(2, "frame_rate_extension_n")? + 1;
        den *= r.bits::<u32>(5, "frame_rate_extension_d")? + 1;
    }
    Ok(VideoFormat::sized(Codec::Mpeg2, width, height).map(|square| {
        let display_aspect = match (aspect, extension) {
            (2, Some(_)) | (8 | 12, None) => (4, 3),
            (3, _) | (6, None) => (16, 9),
            (4, Some(_)) => (221, 100),
            _ => square.display_aspect,
        };
        VideoFormat { frame_rate: FrameRate::new(num, den), interlaced, display_aspect, ..square }
    }))
}

/// frame_packing_arrangement_data, from its start code's last byte.
pub fn write_arrangement(arrangement: Arrangement, out: &mut Vec<u8>) {
    out.extend_from_slice(ARRANGEMENT_DATA);
    out.extend([3, 0x80 | arrangement.to_type().unwrap_or(FLAT), 0x04, 0xFF]);
}

/// Reads picture user data into `picture`, and returns whether it is frame_packing_arrangement_data.
pub fn read_user_data(unit: &[u8], picture: &mut Picture) -> bool {
    picture.bar_data |= unit.starts_with(BAR_DATA);
    let Some(&[_, arrangement_type, ..]) = unit.strip_prefix(ARRANGEMENT_DATA) else { return false };
    picture.arrangement = Some(match arrangement_type & 0x7F {
        FLAT => Arrangement::Flat,
        other => Arrangement::from_type(other),
    });
    true
}

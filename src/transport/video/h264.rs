//! H.264: the sequence parameter set (§7.3.2.1) and the frame packing arrangement SEI message (§D.1.26).
//!
//! h264-reader parses the SPS. SEI is handled here: that crate does not parse frame packing, and the other messages
//! must be copied byte for byte.

use h264_reader::nal::sps::{FrameMbsFlags, SeqParameterSet};
use h264_reader::rbsp::BitReader;

use super::rbsp::{escape, exp_golomb, unescape};
use super::{Arrangement, Codec, Picture, VideoFormat};
use crate::base::time::FrameRate;
use crate::base::wire::{ParseError, Reader, Writer};

const SEI: u8 = 6;
const FRAME_PACKING_ARRANGEMENT: usize = 45;
const TRAILING_BITS: u8 = 0x80;

/// The video format from a whole SPS NAL unit.
pub fn format(unit: &[u8]) -> Option<VideoFormat> {
    let rbsp = unescape(unit.get(1..)?);
    let sps = SeqParameterSet::from_bits(BitReader::new(&rbsp[..])).ok()?;
    let (width, height) = sps.pixel_dimensions().ok()?;
    let vui = sps.vui_parameters.as_ref();
    let sample_aspect = vui.and_then(|vui| vui.aspect_ratio_info.as_ref()?.get()).unwrap_or_default();
    let timing = vui.and_then(|vui| vui.timing_info.as_ref());
    Some(VideoFormat {
        // A tick is a field.
        frame_rate: timing
            .and_then(|timing| FrameRate::new(timing.time_scale, timing.num_units_in_tick.checked_mul(2)?)),
        interlaced: !matches!(sps.frame_mbs_flags, FrameMbsFlags::Frames),
        avc_profile: rbsp.first_chunk().copied(),
        ..VideoFormat::sized(Codec::H264, width, height)?.with_sample_aspect(sample_aspect)
    })
}

/// Writes an SEI NAL unit with one frame packing arrangement message, which applies to one frame.
pub fn write_arrangement(arrangement: Arrangement, out: &mut Vec<u8>) {
    let mut w = Writer::new();
    w.u8(FRAME_PACKING_ARRANGEMENT as u8).counted(8, |w| {
        w.flag(true); // frame_packing_arrangement_id 0
        match arrangement.to_type() {
            // cancel_flag, extension_flag, and the bit that starts the padding.
            None => w.flag(true).flag(false).flag(true),
            Some(arrangement_type) => {
                w.flag(false).bits(7, arrangement_type).flag(false); // cancel_flag, type, quincunx_sampling_flag
                w.bits(6, 1u8); // content_interpretation_type: frame 0 is the left view
                w.bits(6, 0u8).u16(0).u8(0); // six flags, four grid positions, reserved_byte
                w.flag(true).flag(false) // repetition_period 0, extension_flag
            }
        };
    });
    out.push(SEI);
    escape(&w.finish(), out);
    out.push(TRAILING_BITS);
}

/// Reads the frame packing messages of an SEI NAL unit into `picture`. If there are any, returns the unit without them,
/// which is empty if it held nothing else.
pub fn take_arrangement(unit: &[u8], picture: &mut Picture) -> Option<Vec<u8>> {
    let rbsp = unescape(unit.get(1..)?);
    let (mut rest, mut kept, mut found) = (&rbsp[..], Vec::new(), false);
    while !matches!(rest, [] | [TRAILING_BITS]) {
        let (payload_type, after) = long_number(rest)?;
        let (size, after) = long_number(after)?;
        let (payload, after) = after.split_at_checked(size)?;
        if payload_type == FRAME_PACKING_ARRANGEMENT {
            found = true;
            // A malformed message is removed too.
            _ = read_arrangement(&mut Reader::new(payload), picture);
        } else {
            kept.extend_from_slice(&rest[..rest.len() - after.len()]);
        }
        rest = after;
    }
    let mut out = Vec::new();
    if found && !kept.is_empty() {
        kept.push(TRAILING_BITS);
        out.push(unit[0]);
        escape(&kept, &mut out);
    }
    found.then_some(out)
}

fn read_arrangement(r: &mut Reader, picture: &mut Picture) -> Result<(), ParseError> {
    exp_golomb(r, "frame_packing_arrangement_id")?;
    if r.flag("frame_packing_arrangement_cancel_flag")? {
        picture.arrangement = Some(Arrangement::Flat);
        return Ok(());
    }
    picture.arrangement = Some(match r.bits(7, "frame_packing_arrangement_type")? {
        6 => Arrangement::Flat,
        other => Arrangement::from_type(other),
    });
    r.flag("quincunx_sampling_flag")?;
    picture.right_view_first = r.bits::<u8>(6, "content_interpretation_type")? == 2;
    Ok(())
}

/// payloadType or payloadSize, §7.3.2.3.1.
fn long_number(bytes: &[u8]) -> Option<(usize, &[u8])> {
    let last = bytes.iter().position(|&byte| byte != 0xFF)?;
    Some((255 * last + usize::from(bytes[last]), &bytes[last + 1..]))
}

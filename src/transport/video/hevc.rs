//! Parses the HEVC sequence parameter set, H.265 §7.3.2.2, up to its timing information. h264-reader has no HEVC.

use super::rbsp::{exp_golomb, unescape};
use super::{Codec, VideoFormat};
use crate::base::time::FrameRate;
use crate::base::wire::{ParseError, Reader};

type Parsed<T = ()> = Result<T, ParseError>;

/// The video format from a whole SPS NAL unit.
pub fn format(unit: &[u8]) -> Option<VideoFormat> {
    let rbsp = unescape(unit.get(2..)?);
    let r = &mut Reader::new(&rbsp);
    let (sub_layers, sized) = size(r).ok()?;
    let sized = sized?;
    let with_vui = skip_coding_tools(r, sub_layers).and_then(|()| vui(r, sized));
    Some(with_vui.unwrap_or(sized))
}

fn skip(r: &mut Reader, bits: u32) -> Parsed {
    (0..bits).try_for_each(|_| r.reserved(1))
}

fn skip_codes(r: &mut Reader, count: u32) -> Parsed {
    (0..count).try_for_each(|_| exp_golomb(r, "seq_parameter_set").map(drop))
}

/// Steps over `bits` bits and `codes` Exp-Golomb codes if the next flag announces them.
fn skip_optional(r: &mut Reader, flag: &'static str, bits: u32, codes: u32) -> Parsed {
    if r.flag(flag)? { skip(r, bits).and_then(|()| skip_codes(r, codes)) } else { Ok(()) }
}

fn bounded(r: &mut Reader, field: &'static str, most: u32) -> Parsed<u32> {
    exp_golomb(r, field).and_then(|value| if value <= most { Ok(value) } else { Err(ParseError::value(field, value)) })
}

fn size(r: &mut Reader) -> Parsed<(u32, Option<VideoFormat>)> {
    skip(r, 4)?;
    let sub_layers: u32 = r.bits(3, "sps_max_sub_layers_minus1")?;
    skip(r, 1 + 96)?;
    if sub_layers > 0 {
        let present: u32 = r.bits(16, "sub_layer_profile_present_flag")?;
        let present = present >> (16 - 2 * sub_layers);
        skip(r, 88 * (present & 0xAAAA).count_ones() + 8 * (present & 0x5555).count_ones())?;
    }
    skip_codes(r, 1)?;
    let chroma = exp_golomb(r, "chroma_format_idc")?;
    skip(r, u32::from(chroma == 3))?;
    let mut sides = [exp_golomb(r, "pic_width_in_luma_samples")?, exp_golomb(r, "pic_height_in_luma_samples")?];
    if r.flag("conformance_window_flag")? {
        for (side, subsampled) in sides.iter_mut().zip([matches!(chroma, 1 | 2), chroma == 1]) {
            let cropped = bounded(r, "conf_win_offset", 16_384)? + bounded(r, "conf_win_offset", 16_384)?;
            *side = side.saturating_sub(cropped << u32::from(subsampled));
        }
    }
    Ok((sub_layers, VideoFormat::sized(Codec::Hevc, sides[0], sides[1])))
}

fn skip_coding_tools(r: &mut Reader, sub_layers: u32) -> Parsed {
    skip_codes(r, 2)?;
    let order_count_bits = bounded(r, "log2_max_pic_order_cnt_lsb_minus4", 12)? + 4;
    let orderings = if r.flag("sps_sub_layer_ordering_info_present_flag")? { sub_layers + 1 } else { 1 };
    skip_codes(r, 3 * orderings + 6)?;
    if r.flag("scaling_list_enabled_flag")? && r.flag("sps_scaling_list_data_present_flag")? {
        for (matrices, codes) in [(6, 16), (6, 64), (6, 65), (2, 65)] {
            for _ in 0..matrices {
                let explicit = r.flag("scaling_list_pred_mode_flag")?;
                skip_codes(r, if explicit { codes } else { 1 })?;
            }
        }
    }
    skip(r, 2)?;
    if r.flag("pcm_enabled_flag")? {
        skip(r, 8).and_then(|()| skip_codes(r, 2)).and_then(|()| skip(r, 1))?;
    }
    skip_short_term_sets(r)?;
    if r.flag("long_term_ref_pics_present_flag")? {
        let count = bounded(r, "num_long_term_ref_pics_sps", 32)?;
        skip(r, count * (order_count_bits + 1))?;
    }
    skip(r, 2)
}

/// Skips each st_ref_pic_set, §7.3.7.
fn skip_short_term_sets(r: &mut Reader) -> Parsed {
    let mut pictures = 0;
    for index in 0..bounded(r, "num_short_term_ref_pic_sets", 64)? {
        if index > 0 && r.flag("inter_ref_pic_set_prediction_flag")? {
            skip(r, 1).and_then(|()| skip_codes(r, 1))?;
            for _ in 0..=std::mem::take(&mut pictures) {
                pictures += u32::from(r.flag("used_by_curr_pic_flag")? || r.flag("use_delta_flag")?);
            }
        } else {
            pictures = bounded(r, "num_negative_pics", 16)? + bounded(r, "num_positive_pics", 16)?;
            (0..pictures).try_for_each(|_| skip_codes(r, 1).and_then(|()| skip(r, 1)))?;
        }
    }
    Ok(())
}

/// Adds the aspect ratio, interlacing and frame rate from vui_parameters, §E.2.1.
fn vui(r: &mut Reader, mut format: VideoFormat) -> Parsed<VideoFormat> {
    if !r.flag("vui_parameters_present_flag")? {
        return Ok(format);
    }
    let mut sample_aspect = (1, 1);
    if r.flag("aspect_ratio_info_present_flag")? {
        sample_aspect = match r.u8("aspect_ratio_idc")? {
            255 => (r.u16("sar_width")?, r.u16("sar_height")?),
            code => SAMPLE_ASPECTS.get(usize::from(code)).copied().unwrap_or_default(),
        };
    }
    skip_optional(r, "overscan_info_present_flag", 1, 0)?;
    if r.flag("video_signal_type_present_flag")? {
        skip(r, 4).and_then(|()| skip_optional(r, "colour_description_present_flag", 24, 0))?;
    }
    skip_optional(r, "chroma_loc_info_present_flag", 0, 2)?;
    skip(r, 1)?;
    format.interlaced = r.flag("field_seq_flag")?;
    let pictures_a_frame = 1 + u32::from(format.interlaced);
    format.height *= pictures_a_frame;
    skip(r, 1).and_then(|()| skip_optional(r, "default_display_window_flag", 0, 4))?;
    if r.flag("vui_timing_info_present_flag")? {
        let tick: u32 = r.bits(32, "vui_num_units_in_tick")?;
        format.frame_rate = FrameRate::new(r.bits(32, "vui_time_scale")?, tick.saturating_mul(pictures_a_frame));
    }
    Ok(format.with_sample_aspect(sample_aspect))
}

/// Sample aspect ratios by aspect_ratio_idc, table E.1.
#[rustfmt::skip]
const SAMPLE_ASPECTS: [(u16, u16); 17] = [
    (0, 0), (1, 1), (12, 11), (10, 11), (16, 11), (40, 33), (24, 11), (20, 11), (32, 11), (80, 33), (18, 11), (15, 11),
    (64, 33), (160, 99), (4, 3), (3, 2), (2, 1),
];

//! The video formats of DVB frame-compatible 3D.

use super::{Codec, Packing, VideoFormat};

/// Why TS 101 547 §5.1 does not allow this video in 3D. An unstated frame rate is accepted.
pub fn dvb_3d_fault(format: &VideoFormat, packing: Packing) -> Option<String> {
    let rate_in = |rates: &[f64]| {
        format.frame_rate.is_none_or(|rate| rates.iter().any(|allowed| (rate.as_f64() - allowed).abs() < 0.01))
    };
    let listed = match (format.height, format.interlaced) {
        (720, false) => rate_in(&[50.0, 59.94, 60.0]),
        (1080, true) => rate_in(&[25.0, 29.97, 30.0]) && packing == Packing::SideBySide,
        (1080, false) => rate_in(&[23.976, 24.0]),
        _ => false,
    };
    let rule = if format.codec != Codec::H264 {
        "a) requires H.264"
    } else if !format.has_aspect(16, 9) {
        "d) requires 16:9"
    } else if !listed {
        "g) and h) allow 720p at 50, 59.94 or 60 Hz, 1080p at 23.98 or 24 Hz, and side-by-side 1080i at 25, 29.97 or 30 Hz"
    } else {
        return None;
    };
    Some(format!("the video is {format}, {packing}, but TS 101 547 clause 5.1 {rule}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn video(codec: Codec, height: u32, interlaced: bool, rate: &str) -> VideoFormat {
        let (width, frame_rate) = (height * 16 / 9, rate.parse().ok());
        VideoFormat { codec, width, height, frame_rate, interlaced, display_aspect: (16, 9), avc_profile: None }
    }

    #[test]
    fn clause_5_1_allows_only_the_formats_that_it_lists() {
        let mut allowed = Vec::new();
        for (height, interlaced) in [(576, true), (720, false), (1080, true), (1080, false), (2160, false)] {
            for rate in ["23.976", "24", "25", "29.97", "30", "50", "59.94", "60"] {
                for (packing, name) in [(Packing::SideBySide, "s"), (Packing::TopAndBottom, "t")] {
                    if dvb_3d_fault(&video(Codec::H264, height, interlaced, rate), packing).is_none() {
                        allowed.push(format!("{height}{}{rate}{name}", if interlaced { 'i' } else { 'p' }));
                    }
                }
            }
        }
        assert_eq!(
            allowed.join(" "),
            "720p50s 720p50t 720p59.94s 720p59.94t 720p60s 720p60t 1080i25s 1080i29.97s 1080i30s \
             1080p23.976s 1080p23.976t 1080p24s 1080p24t"
        );
        let fault = |format| dvb_3d_fault(&format, Packing::SideBySide).unwrap();
        assert!(fault(video(Codec::Mpeg2, 720, false, "50")).ends_with("5.1 a) requires H.264"));
        assert!(
            fault(VideoFormat { display_aspect: (4, 3), ..video(Codec::H264, 720, false, "50") }).contains("5.1 d)")
        );
    }
}

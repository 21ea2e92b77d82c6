//! The formats that the two views of a hybrid service may have, A/104-5 §4.2 and §4.3.

use crate::base::time::FrameRate;
use crate::transport::signalling::settings::{Hybrid, MobileFormat};
use crate::transport::video::{Codec, VideoFormat};

/// Why A/104-5 does not allow this pair of views.
pub fn hybrid_fault(main: &VideoFormat, hybrid: &Hybrid, vei: bool) -> Option<String> {
    if main.codec != Codec::Mpeg2 {
        return Some(format!("the main view is {main}, but A/104-5 clause 4.2 requires MPEG-2"));
    }
    let mobile = hybrid.mobile?;
    let ([width, height], lines) = (active_area(mobile).map(u32::from), u32::from(mobile.size[1]));
    let rule = if !vei && 5 * lines < 2 * main.height {
        format!("requires VEI when the mobile view's {lines} lines are fewer than 0.4 of these")
    } else if !has_same_shape(main, width, height) {
        format!("requires the same aspect ratio of the mobile view's active area, which is {width}x{height}")
    } else {
        let (_, rate) = main.frame_rate.zip(mobile.fps).filter(|&(main, mobile)| !divides(mobile, main))?;
        format!("requires a mobile frame rate that is this one divided by a whole number, not {rate}")
    };
    Some(format!("the main view is {main}, and A/104-5 clause 4.3 {rule}"))
}

/// The mobile picture's size without bars: as set, or else from table A.1.
fn active_area(mobile: MobileFormat) -> [u16; 2] {
    mobile.active.unwrap_or(match mobile.size {
        [416, 240] => [416, 234],
        [640, 368] => [640, 360],
        [832, 480] => [832, 468],
        whole => whole,
    })
}

/// Whether the aspect ratios match, allowing for a height rounded to an even number of lines.
fn has_same_shape(main: &VideoFormat, width: u32, height: u32) -> bool {
    let (across, down) = main.display_aspect;
    (f64::from(width) * f64::from(down) / f64::from(across) - f64::from(height)).abs() <= 1.0
}

fn divides(part: FrameRate, whole: FrameRate) -> bool {
    (u64::from(whole.num()) * u64::from(part.den())).is_multiple_of(u64::from(whole.den()) * u64::from(part.num()))
}

#[cfg(test)]
mod tests {
    use super::*;

    const MAIN: VideoFormat = VideoFormat {
        codec: Codec::Mpeg2,
        width: 1920,
        height: 1080,
        frame_rate: None,
        interlaced: true,
        display_aspect: (16, 9),
        avc_profile: None,
    };

    #[test]
    fn clause_4_3_ties_the_mobile_view_to_the_main_one() {
        let fault = |size, fps: &str, vei| {
            let hybrid = Hybrid {
                mobile: Some(MobileFormat { size, active: None, fps: fps.parse().ok() }),
                ..Hybrid::default()
            };
            hybrid_fault(&VideoFormat { frame_rate: FrameRate::new(30_000, 1001), ..MAIN }, &hybrid, vei)
                .unwrap_or_default()
        };
        assert_eq!(fault([768, 432], "29.97", false), "", "exactly 0.4");
        assert!(fault([764, 430], "29.97", false).contains("requires VEI"));
        assert_eq!(fault([416, 240], "15000/1001", true), "");
        assert!(fault([640, 480], "29.97", true).contains("aspect ratio"));
        assert!(fault([416, 240], "15", true).contains("whole number"));
        assert!(fault([416, 240], "59.94", true).contains("whole number"));
    }
}

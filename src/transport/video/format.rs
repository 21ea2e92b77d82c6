//! The size, rate and shape of a video stream's pictures.

use std::fmt;

use serde::Serialize;

use crate::base::time::FrameRate;
use crate::transport::stream_type;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Codec {
    /// MPEG-1 too.
    Mpeg2,
    H264,
    Hevc,
}

impl Codec {
    pub fn of(stream_type: u8) -> Option<Self> {
        match stream_type {
            stream_type::MPEG1_VIDEO | stream_type::MPEG2_VIDEO => Some(Self::Mpeg2),
            stream_type::H264 => Some(Self::H264),
            stream_type::HEVC => Some(Self::Hevc),
            _ => None,
        }
    }
}

impl fmt::Display for Codec {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Mpeg2 => "MPEG-2",
            Self::H264 => "H.264",
            Self::Hevc => "HEVC",
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct VideoFormat {
    pub codec: Codec,
    /// After cropping.
    pub width: u32,
    pub height: u32,
    /// Frames, not fields. H.264 and HEVC need not state it.
    pub frame_rate: Option<FrameRate>,
    pub interlaced: bool,
    /// The shape of the whole picture, in lowest terms.
    pub display_aspect: (u32, u32),
    /// profile_idc, the constraint flags and level_idc of an H.264 sequence parameter set.
    #[serde(skip)]
    pub avc_profile: Option<[u8; 3]>,
}

impl VideoFormat {
    /// Progressive pictures of square samples at an unknown rate.
    pub(super) fn sized(codec: Codec, width: u32, height: u32) -> Option<Self> {
        [width, height].iter().all(|side| (1..=16_384).contains(side)).then(|| Self {
            codec,
            width,
            height,
            frame_rate: None,
            interlaced: false,
            display_aspect: lowest_terms(width, height),
            avc_profile: None,
        })
    }

    /// Applies a sample aspect ratio. A zero in it means unspecified, and changes nothing.
    pub(super) fn with_sample_aspect(self, (across, down): (u16, u16)) -> Self {
        if across == 0 || down == 0 {
            return self;
        }
        Self { display_aspect: lowest_terms(self.width * u32::from(across), self.height * u32::from(down)), ..self }
    }

    /// Whether the picture has this shape, to within the 3% by which 720 samples differ from 704.
    pub fn has_aspect(&self, across: u32, down: u32) -> bool {
        let ratio = |(across, down): (u32, u32)| f64::from(across) / f64::from(down);
        (ratio(self.display_aspect) / ratio((across, down)) - 1.0).abs() < 0.03
    }
}

/// `H.264 1920x1080i at 25 Hz, 16:9`
impl fmt::Display for VideoFormat {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} {}x{}{}", self.codec, self.width, self.height, if self.interlaced { 'i' } else { 'p' })?;
        if let Some(rate) = self.frame_rate {
            write!(f, " at {} Hz", (rate.as_f64() * 100.0).round() / 100.0)?;
        }
        write!(f, ", {}:{}", self.display_aspect.0, self.display_aspect.1)
    }
}

fn lowest_terms(a: u32, b: u32) -> (u32, u32) {
    let (mut divisor, mut rest) = (a, b);
    while rest != 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    (a / divisor, b / divisor)
}

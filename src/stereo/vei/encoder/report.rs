//! The encoder's running totals of frames, bytes and PSNR.

use serde::Serialize;
use utoipa::ToSchema;

use crate::base::time::FrameRate;

/// Stands for the infinite PSNR of equal pictures, which JSON cannot hold.
const LOSSLESS_DB: f64 = 99.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, ToSchema)]
#[schema(as = VeiReport)]
pub struct Report {
    pub frames: u64,
    /// How many of the frames are intra-type.
    pub intra_frames: u64,
    pub bytes: u64,
    /// The mean rate in bit/s.
    pub bitrate: u64,
    /// Luma PSNR in dB of the enlarged mobile view against the original, from the mean squared error. At most 99.
    pub psnr_enlarged: f64,
    /// The same for the view that VEI has enhanced.
    pub psnr_enhanced: f64,
}

#[derive(Debug, Default)]
pub struct Totals {
    pub frames: u64,
    pub intra_frames: u64,
    pub bytes: u64,
    pub pixels: u64,
    pub enlarged_error: u64,
    pub enhanced_error: u64,
}

impl Totals {
    pub fn report(&self, rate: FrameRate) -> Report {
        let psnr = |error: u64| (10.0 * (255.0 * 255.0 * self.pixels as f64 / error as f64).log10()).min(LOSSLESS_DB);
        Report {
            frames: self.frames,
            intra_frames: self.intra_frames,
            bytes: self.bytes,
            bitrate: (8.0 * self.bytes as f64 * rate.as_f64() / self.frames as f64).round() as u64,
            psnr_enlarged: psnr(self.enlarged_error),
            psnr_enhanced: psnr(self.enhanced_error),
        }
    }
}

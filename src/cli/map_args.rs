//! The flags that say what a depth or parallax map means.

use crate::stereo::depth::maps::{MapKind, MapParameters};
use crate::transport::descriptor::avsi::Scan;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Maps (ISO/IEC 23002-3)")]
pub struct MapArgs {
    /// What the samples of the maps give
    #[arg(long, value_name = "KIND")]
    map: Option<MapKind>,
    /// Depth behind the screen, in 1/16 of its width [default: 128]
    #[arg(long, value_name = "N", requires = "map")]
    nkfar: Option<u8>,
    /// Depth in front of the screen, in 1/64 of its width [default: 128]
    #[arg(long, value_name = "N", requires = "map")]
    nknear: Option<u8>,
    /// The parallax sample of the screen plane [default: the middle value]
    #[arg(long, value_name = "N", requires = "map")]
    parallax_zero: Option<u16>,
    /// The range of parallax, in 1/2048 of the screen's width [default: 256]
    #[arg(long, value_name = "N", requires = "map")]
    parallax_scale: Option<u16>,
    /// The viewing distance that the parallax was made for [default: 300]
    #[arg(long, value_name = "CM", requires = "map")]
    dref: Option<u16>,
    /// The screen width that the parallax was made for [default: 100]
    #[arg(long, value_name = "CM", requires = "map")]
    wref: Option<u16>,
    /// Which lines of the primary video a map describes [default: progressive]
    #[arg(long, value_name = "SCAN", requires = "map")]
    map_scan: Option<Scan>,
    /// Where a map's first column lies, in 1/16 of a primary sample
    #[arg(long, value_name = "N", requires = "map")]
    position_offset_h: Option<u8>,
    /// Where a map's first row lies, in 1/16 of a primary line
    #[arg(long, value_name = "N", requires = "map")]
    position_offset_v: Option<u8>,
}

impl MapArgs {
    pub fn parameters(&self) -> Option<MapParameters> {
        let usual = MapParameters::default();
        Some(MapParameters {
            kind: self.map?,
            nkfar: self.nkfar.unwrap_or(usual.nkfar),
            nknear: self.nknear.unwrap_or(usual.nknear),
            parallax_zero: self.parallax_zero,
            parallax_scale: self.parallax_scale.unwrap_or(usual.parallax_scale),
            dref: self.dref.unwrap_or(usual.dref),
            wref: self.wref.unwrap_or(usual.wref),
            scan: self.map_scan.unwrap_or(usual.scan),
            position_offset_h: self.position_offset_h.unwrap_or(usual.position_offset_h),
            position_offset_v: self.position_offset_v.unwrap_or(usual.position_offset_v),
        })
    }
}

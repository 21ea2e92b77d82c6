//! The stereoscopic descriptors of ISO/IEC 13818-1. Neither TS 101 547 nor A/104-5 asks for them.

use super::KnownDescriptor;
use crate::base::wire::{ParseError, Reader, Writer};
use crate::transport::{Describe, Description};

/// The arrangement type of frame-compatible MPEG-2 video, if it is stated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mpeg2StereoscopicFormat(pub Option<u8>);

impl KnownDescriptor for Mpeg2StereoscopicFormat {
    const TAG: u8 = 0x34;

    fn write(&self, w: &mut Writer) {
        w.flag(self.0.is_some()).bits(7, self.0.unwrap_or(0x7F));
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let present = r.flag("stereo_video_arrangement_type_present")?;
        Ok(Self(present.then_some(r.bits(7, "arrangement_type")?)))
    }
}

impl Describe for Mpeg2StereoscopicFormat {
    fn describe(&self) -> Description {
        Description::new("MPEG2_stereoscopic_video_format_descriptor").field("arrangement_type", self.0)
    }
}

/// Stereoscopic_program_info_descriptor. Its stereoscopic_service_type has other values than that of A/104-5.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StereoscopicProgram(pub u8);

impl KnownDescriptor for StereoscopicProgram {
    const TAG: u8 = 0x35;

    fn write(&self, w: &mut Writer) {
        w.reserved(5).bits(3, self.0);
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        r.reserved(5)?;
        r.bits(3, "stereoscopic_service_type").map(Self)
    }
}

impl Describe for StereoscopicProgram {
    fn describe(&self) -> Description {
        let meaning = ["unspecified", "2D only", "frame-compatible", "service-compatible"].get(usize::from(self.0));
        Description::new("Stereoscopic_program_info_descriptor").code("stereoscopic_service_type", self.0, meaning)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StereoscopicVideo {
    Base { left: bool },
    Additional { usable_as_2d: bool, horizontal_upsampling: u8, vertical_upsampling: u8 },
}

impl KnownDescriptor for StereoscopicVideo {
    const TAG: u8 = 0x36;

    fn write(&self, w: &mut Writer) {
        match *self {
            Self::Base { left } => w.reserved(7).flag(true).reserved(7).flag(left),
            Self::Additional { usable_as_2d, horizontal_upsampling, vertical_upsampling } => {
                w.reserved(7).flag(false).reserved(7).flag(usable_as_2d);
                w.bits(4, horizontal_upsampling).bits(4, vertical_upsampling)
            }
        };
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        r.reserved(7)?;
        let base = r.flag("base_video_flag")?;
        r.reserved(7)?;
        if base {
            return Ok(Self::Base { left: r.flag("leftview_flag")? });
        }
        Ok(Self::Additional {
            usable_as_2d: r.flag("usable_as_2D")?,
            horizontal_upsampling: r.bits(4, "horizontal_upsampling_factor")?,
            vertical_upsampling: r.bits(4, "vertical_upsampling_factor")?,
        })
    }
}

impl Describe for StereoscopicVideo {
    fn describe(&self) -> Description {
        let base = matches!(self, Self::Base { .. });
        let described = Description::new("Stereoscopic_video_info_descriptor").field("base_video_flag", base);
        match *self {
            Self::Base { left } => described.field("leftview_flag", left),
            Self::Additional { usable_as_2d, horizontal_upsampling, vertical_upsampling } => described
                .field("usable_as_2D", usable_as_2d)
                .field("horizontal_upsampling_factor", horizontal_upsampling)
                .field("vertical_upsampling_factor", vertical_upsampling),
        }
    }
}

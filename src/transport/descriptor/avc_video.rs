//! AVC_video_descriptor, ISO/IEC 13818-1, as TS 101 547 §6.1 uses it.

use super::KnownDescriptor;
use crate::base::wire::{ParseError, Reader, Writer};
use crate::transport::{Describe, Description};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct AvcVideo {
    /// profile_idc, the constraint flags and level_idc, as in the sequence parameter set.
    pub profile: [u8; 3],
    pub still_present: bool,
    pub picture_24_hour: bool,
    /// The opposite of Frame_Packing_SEI_not_present_flag.
    pub frame_packing_sei: bool,
}

impl KnownDescriptor for AvcVideo {
    const TAG: u8 = 0x28;

    fn write(&self, w: &mut Writer) {
        w.bytes(&self.profile).flag(self.still_present).flag(self.picture_24_hour);
        w.flag(!self.frame_packing_sei).reserved(5);
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let descriptor = Self {
            profile: [r.u8("profile_idc")?, r.u8("constraint_set_flags")?, r.u8("level_idc")?],
            still_present: r.flag("AVC_still_present")?,
            picture_24_hour: r.flag("AVC_24_hour_picture_flag")?,
            frame_packing_sei: !r.flag("Frame_Packing_SEI_not_present_flag")?,
        };
        r.reserved(5).map(|()| descriptor)
    }
}

impl Describe for AvcVideo {
    fn describe(&self) -> Description {
        Description::new("AVC_video_descriptor")
            .field("profile_idc", self.profile[0])
            .field("constraint_set_flags", self.profile[1])
            .field("level_idc", self.profile[2])
            .field("AVC_still_present", self.still_present)
            .field("AVC_24_hour_picture_flag", self.picture_24_hour)
            .field("Frame_Packing_SEI_not_present_flag", !self.frame_packing_sei)
    }
}

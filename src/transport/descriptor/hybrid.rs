//! MDTV_hybrid_stereoscopic_service_descriptor, ATSC A/104-5 §4.7.1.1.

use super::KnownDescriptor;
use crate::base::time::Pts;
use crate::base::wire::{ParseError, Reader, Writer};
use crate::transport::{Describe, Description};

/// `None` announces 2D.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HybridStereoscopic(pub Option<MobileView>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MobileView {
    pub vei: bool,
    pub mdtv_service_id: u16,
    /// leftview_flag.
    pub main_is_left: bool,
    /// The PTS modulo 2^32, less the RTP time stamp.
    pub timestamp_offset: i64,
}

impl MobileView {
    /// Computes the offset from the time stamps of two pictures that are shown together. The standard asks for the
    /// plain difference of the two 32-bit numbers, not the shortest modular one. It stays valid modulo 2^32 when either
    /// wraps.
    pub fn timestamp_offset(pts: Pts, rtp: u32) -> i64 {
        i64::from(pts.get() as u32) - i64::from(rtp)
    }
}

impl HybridStereoscopic {
    /// stereoscopic_service_type, table 4.3.
    pub fn service_type(self) -> u8 {
        self.0.map_or(0, |view| 1 + u8::from(view.vei))
    }
}

impl KnownDescriptor for HybridStereoscopic {
    const TAG: u8 = 0xEC;

    fn write(&self, w: &mut Writer) {
        w.reserved(5).bits(3, self.service_type());
        if let Some(view) = self.0 {
            w.u16(view.mdtv_service_id).reserved(6).flag(view.main_is_left);
            w.flag(view.timestamp_offset < 0).bits(32, view.timestamp_offset.unsigned_abs());
        }
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        r.reserved(5)?;
        let vei = match r.bits::<u8>(3, "stereoscopic_service_type")? {
            0 => return Ok(Self(None)),
            service_type @ (1 | 2) => service_type == 2,
            reserved => return Err(ParseError::value("stereoscopic_service_type", reserved)),
        };
        let mdtv_service_id = r.u16("MDTV_service_id")?;
        r.reserved(6)?;
        let main_is_left = r.flag("leftview_flag")?;
        let sign = if r.flag("offset_sign_bit")? { -1 } else { 1 };
        let timestamp_offset = sign * r.bits::<i64>(32, "timestamp_offset")?;
        Ok(Self(Some(MobileView { vei, mdtv_service_id, main_is_left, timestamp_offset })))
    }
}

impl Describe for HybridStereoscopic {
    fn describe(&self) -> Description {
        let meaning = ["2D", "SC-MMH", "SC-MMH with VEI"].get(usize::from(self.service_type()));
        let described = Description::new("MDTV_hybrid_stereoscopic_service_descriptor");
        let described = described.code("stereoscopic_service_type", self.service_type(), meaning);
        let Some(view) = self.0 else { return described };
        described
            .field("MDTV_service_id", view.mdtv_service_id)
            .field("leftview_flag", view.main_is_left)
            .field("offset_sign_bit", view.timestamp_offset < 0)
            .field("timestamp_offset", view.timestamp_offset.unsigned_abs())
    }
}

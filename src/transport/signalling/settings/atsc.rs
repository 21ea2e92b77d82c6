//! The settings that only ATSC has.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Settings, check_text};
use crate::base::diagnostic::{Error, Result};
use crate::base::is_default;
use crate::base::setting::Setting;
use crate::base::time::{FrameRate, Pts};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = AtscSignalling)]
pub struct Atsc {
    /// The 3 of channel 3.2.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub major: Option<u16>,
    /// The 2 of channel 3.2.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub minor: Option<u16>,
    /// For a source that has no channel table, 8vsb (the default) gives a TVCT and the others a CVCT.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub modulation: Option<Modulation>,
    /// The leap seconds since 1980, for a source that has no STT. 18 by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gps_utc_offset: Option<u8>,
    /// Daylight saving time is in force, for a source that has no STT.
    #[serde(skip_serializing_if = "is_default")]
    pub daylight_saving: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub enum Modulation {
    #[serde(rename = "64qam")]
    Qam64 = 2,
    #[serde(rename = "256qam")]
    Qam256 = 3,
    #[serde(rename = "8vsb")]
    Vsb8 = 4,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = HybridService)]
pub struct Hybrid {
    /// Required: the 3D_channel_type, 0 to 31, that A/104 Part 1 gives SC-MMH.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub channel_type_3d: Option<u8>,
    /// The mobile service that carries the other view. 257 by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mdtv_service_id: Option<u16>,
    /// The eye that the main service is for.
    #[serde(skip_serializing_if = "is_default")]
    pub main_view: Eye,
    /// The PTS of any main picture. With rtp_timestamp it gives timestamp_offset, which is otherwise 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pts: Option<u64>,
    /// The RTP time stamp of the mobile picture that is shown with it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rtp_timestamp: Option<u32>,
    /// The mobile pictures, to check against the main ones (A/104-5 clause 4.3).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mobile: Option<MobileFormat>,
    /// Put descriptor 0xEC in the EIT's 3D events too.
    #[serde(skip_serializing_if = "is_default")]
    pub in_eit: bool,
    /// Leave the video alone, and signal 2D only in the PMT.
    #[serde(skip_serializing_if = "is_default")]
    pub pmt_only: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = MainView)]
pub enum Eye {
    #[default]
    Left,
    Right,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct MobileFormat {
    /// Width and height, such as 416 x 240.
    pub size: [u16; 2],
    /// The same without bars. By default that of A/104-5 table A.1, or else the whole picture.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub active: Option<[u16; 2]>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fps: Option<FrameRate>,
}

impl Atsc {
    /// 19,392,658.46 bit/s.
    pub const VSB_RATE: u32 = 19_392_658;

    pub fn is_cable(&self) -> bool {
        self.modulation.is_some_and(|modulation| modulation != Modulation::Vsb8)
    }
}

impl Settings {
    pub(super) fn validate_atsc(&self) -> Result<()> {
        check_text("service_name", self.service_name.as_deref())?;
        if let Some(name) = self.service_name.as_ref().filter(|name| name.encode_utf16().count() > 7) {
            let problem = format!("{name:?} is longer than the seven characters of a short_name (A/65)");
            return Err(Error::input(problem, "shorten it").at("service_name"));
        }
        let highest_major = if self.atsc.is_cable() { 999 } else { 99 };
        for (field, number, highest) in
            [("atsc.major", self.atsc.major, highest_major), ("atsc.minor", self.atsc.minor, 999)]
        {
            if let Some(number) = number.filter(|number| !(1..=highest).contains(number)) {
                let problem = format!("{number} is not a channel number here (A/65)");
                return Err(Error::input(problem, format!("choose from 1 to {highest}")).at(field));
            }
        }
        self.hybrid.iter().try_for_each(Hybrid::validate).map_err(|error| error.in_field("hybrid"))
    }
}

impl Hybrid {
    fn validate(&self) -> Result<()> {
        if self.channel_type_3d.is_none_or(|value| value > 31) {
            let problem = "SC-MMH needs a 3D channel type from 0 to 31 (A/104-5 clause 4.7.2.1)";
            let remedy = format!("set {} to the one that A/104 Part 1 assigns", Setting::ChannelType3d);
            return Err(Error::input(problem, remedy).at("channel_type_3d"));
        }
        if self.pts.is_some() != self.rtp_timestamp.is_some() {
            let problem = "timestamp_offset needs the time stamps of both views (A/104-5 clause 4.7.1.1)";
            return Err(Error::input(problem, "give both pts and rtp_timestamp, or neither").at("pts"));
        }
        if let Some(pts) = self.pts.filter(|&pts| pts >= Pts::WRAP) {
            return Err(Error::input(format!("{pts} is not a PTS"), "give one below 2^33").at("pts"));
        }
        let Some(mobile) = self.mobile else { return Ok(()) };
        let active = mobile.active.unwrap_or(mobile.size);
        if (0..2).any(|side| !(1..=mobile.size[side]).contains(&active[side])) {
            let problem = "the active area is empty, or larger than the picture";
            return Err(Error::input(problem, "correct size or active").at("mobile"));
        }
        Ok(())
    }
}

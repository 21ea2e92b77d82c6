//! System time table, ATSC A/65.

use super::{Table, psip_body};
use crate::base::wire::{ParseError, Writer};
use crate::transport::calendar::GpsTime;
use crate::transport::{Describe, Description, Descriptor, Section};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stt {
    pub system_time: GpsTime,
    pub gps_utc_offset: u8,
    pub daylight_saving: bool,
    /// The local day and hour of the next daylight saving change, or zeros.
    pub change_day: u8,
    pub change_hour: u8,
    pub descriptors: Vec<Descriptor>,
}

impl Table for Stt {
    const TABLE_ID: u8 = 0xCD;

    fn write(&self, w: &mut Writer) {
        w.u8(0).bits(32, self.system_time.0).u8(self.gps_utc_offset);
        w.flag(self.daylight_saving).reserved(2).bits(5, self.change_day).u8(self.change_hour);
        self.descriptors.iter().for_each(|descriptor| descriptor.write(w));
    }

    fn parse(section: &Section) -> Result<Self, ParseError> {
        let r = &mut psip_body(section)?;
        Ok(Self {
            system_time: GpsTime(r.bits(32, "system_time")?),
            gps_utc_offset: r.u8("GPS_UTC_offset")?,
            daylight_saving: r.flag("DS_status")?,
            change_day: r.reserved(2).and_then(|()| r.bits(5, "DS_day_of_month"))?,
            change_hour: r.u8("DS_hour")?,
            descriptors: r.until_end(Descriptor::parse)?,
        })
    }
}

impl Describe for Stt {
    fn describe(&self) -> Description {
        Description::new("STT")
            .field("system_time", self.system_time.0)
            .text("system_time_meaning", self.system_time.to_utc(self.gps_utc_offset))
            .field("GPS_UTC_offset", self.gps_utc_offset)
            .field("DS_status", self.daylight_saving)
            .parts(&self.descriptors)
    }
}

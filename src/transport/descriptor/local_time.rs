//! local_time_offset_descriptor, EN 300 468.

use super::KnownDescriptor;
use crate::base::wire::{ParseError, Reader, Writer};
use crate::transport::calendar::DvbTime;
use crate::transport::{Describe, Description, Language};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LocalTimeOffsets(pub Vec<LocalTimeOffset>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LocalTimeOffset {
    /// ISO 3166, three capitals.
    pub country: [u8; 3],
    pub region: u8,
    pub behind_utc: bool,
    /// Hours and minutes as four BCD digits.
    pub offset: u16,
    pub time_of_change: DvbTime,
    pub next_offset: u16,
}

impl KnownDescriptor for LocalTimeOffsets {
    const TAG: u8 = 0x58;

    fn write(&self, w: &mut Writer) {
        for zone in &self.0 {
            w.bytes(&zone.country).bits(6, zone.region).reserved(1).flag(zone.behind_utc).u16(zone.offset);
            zone.time_of_change.write(w);
            w.u16(zone.next_offset);
        }
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let zone = |r: &mut Reader| {
            let (country, region) = (Language::parse(r)?.0, r.bits(6, "country_region_id")?);
            r.reserved(1)?;
            Ok(LocalTimeOffset {
                country,
                region,
                behind_utc: r.flag("local_time_offset_polarity")?,
                offset: r.u16("local_time_offset")?,
                time_of_change: DvbTime::parse(r, "time_of_change")?,
                next_offset: r.u16("next_time_offset")?,
            })
        };
        r.until_end(zone).map(Self)
    }
}

impl Describe for LocalTimeOffsets {
    fn describe(&self) -> Description {
        Description::new("local_time_offset_descriptor").with(self.0.iter().map(|zone| {
            let sign = if zone.behind_utc { '-' } else { '+' };
            let offset = |digits: u16| format!("{sign}{:02X}:{:02X}", digits >> 8, digits & 0xFF);
            Description::new("region")
                .text("country_code", zone.country.escape_ascii())
                .field("country_region_id", zone.region)
                .field("local_time_offset", offset(zone.offset))
                .text("time_of_change", zone.time_of_change)
                .field("next_time_offset", offset(zone.next_offset))
        }))
    }
}

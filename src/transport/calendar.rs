//! Dates and durations as DVB (EN 300 468 annex C) and ATSC (A/65) write them. Seconds count from 1970, UTC.

use std::fmt;

use crate::base::wire::{ParseError, Reader, Writer};

const DAY: i64 = 86_400;
const MJD_OF_1970: i64 = 40_587;
const GPS_EPOCH: i64 = 315_964_800;

/// A 16-bit Modified Julian Date, then hours, minutes and seconds as six BCD digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DvbTime(u64);

impl DvbTime {
    /// The date wraps in April 2038.
    pub fn from_unix(seconds: i64) -> Self {
        let mjd = (seconds.div_euclid(DAY) + MJD_OF_1970) as u16;
        Self(u64::from(mjd) << 24 | u64::from(DvbDuration::from_secs(seconds.rem_euclid(DAY) as u32).0))
    }

    /// `None` for an undefined time. A date before 1970 is taken for one that has wrapped.
    pub fn to_unix(self) -> Option<i64> {
        let day = ((self.0 >> 24).cast_signed() - MJD_OF_1970).rem_euclid(1 << 16);
        Some(day * DAY + i64::from(DvbDuration(self.0 as u32 & 0xFF_FFFF).to_secs()?))
    }

    pub fn write(self, w: &mut Writer) {
        w.bits(40, self.0);
    }

    pub fn parse(r: &mut Reader, field: &'static str) -> Result<Self, ParseError> {
        r.bits(40, field).map(Self)
    }
}

impl fmt::Display for DvbTime {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.to_unix().and_then(|seconds| jiff::Timestamp::from_second(seconds).ok()) {
            Some(time) => time.fmt(f),
            None => f.write_str("undefined"),
        }
    }
}

/// Hours, minutes and seconds as six BCD digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DvbDuration(pub u32);

impl DvbDuration {
    pub const MOST_SECONDS: u32 = 100 * 3600 - 1;

    pub fn from_secs(seconds: u32) -> Self {
        let seconds = seconds.min(Self::MOST_SECONDS);
        let pairs = [seconds / 3600, seconds / 60 % 60, seconds % 60];
        Self(pairs.iter().fold(0, |digits, pair| digits << 8 | (pair / 10) << 4 | (pair % 10)))
    }

    pub fn to_secs(self) -> Option<u32> {
        self.0.to_be_bytes()[1..].iter().try_fold(0, |seconds, pair| {
            (pair >> 4 < 10 && pair & 15 < 10).then(|| seconds * 60 + u32::from((pair >> 4) * 10 + (pair & 15)))
        })
    }
}

/// Seconds since 6 January 1980, leap seconds included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct GpsTime(pub u32);

impl GpsTime {
    /// GPS_UTC_offset since 2017.
    pub const LEAP_SECONDS: u8 = 18;

    pub fn from_unix(seconds: i64, leap_seconds: u8) -> Self {
        Self((seconds - GPS_EPOCH + i64::from(leap_seconds)).clamp(0, u32::MAX.into()) as u32)
    }

    pub fn to_unix(self, leap_seconds: u8) -> i64 {
        i64::from(self.0) + GPS_EPOCH - i64::from(leap_seconds)
    }

    pub fn to_utc(self, leap_seconds: u8) -> jiff::Timestamp {
        jiff::Timestamp::from_second(self.to_unix(leap_seconds)).expect("32 bits of seconds end in 2116")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_outlast_the_wrap_of_2038() {
        let unix = |text: &str| text.parse::<jiff::Timestamp>().unwrap().as_second();
        for (text, field) in [("2025-01-01T20:00:00Z", 0xED04_200000), ("2038-04-23T23:59:58Z", 0x0000_235958)] {
            assert_eq!(DvbTime::from_unix(unix(text)), DvbTime(field));
            assert_eq!(DvbTime(field).to_string(), text);
        }
        assert_eq!(DvbTime(0xFF_FFFF_FFFF).to_unix(), None);
        assert_eq!(GpsTime::from_unix(unix("2025-01-01T20:00:00Z"), 18), GpsTime(0x54A0_6152));
    }
}

//! Durations and track positions in 90 kHz ticks.

use std::fmt;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A count of 90 kHz ticks that does not wrap. It is written as seconds in documents.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, utoipa::ToSchema)]
#[schema(as = Seconds, value_type = f64, description = "A time in seconds.")]
pub struct Ticks(pub i64);

impl Ticks {
    pub const ZERO: Self = Self(0);
    pub const PER_SECOND: i64 = 90_000;
    /// The largest time that we accept from outside, 10,000 hours: sums of such times cannot overflow.
    pub const LIMIT: Self = Self::from_secs(36_000_000);

    pub const fn from_secs(seconds: i64) -> Self {
        Self(seconds * Self::PER_SECOND)
    }

    pub const fn from_millis(millis: i64) -> Self {
        Self(millis * 90)
    }

    /// `None` for a value that is not a number or lies beyond [`Self::LIMIT`].
    pub fn from_secs_f64(seconds: f64) -> Option<Self> {
        let ticks = (seconds * Self::PER_SECOND as f64).round();
        (ticks.abs() <= Self::LIMIT.0 as f64).then_some(Self(ticks as i64))
    }

    pub fn as_secs_f64(self) -> f64 {
        self.0 as f64 / Self::PER_SECOND as f64
    }

    /// Rounded to the nearest millisecond.
    pub const fn as_millis(self) -> i64 {
        (self.0 + 45).div_euclid(90)
    }

    pub const fn abs(self) -> Self {
        Self(self.0.abs())
    }
}

/// `HH:MM:SS.mmm`
impl fmt::Display for Ticks {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let sign = if self.as_millis() < 0 { "-" } else { "" };
        let ms = self.as_millis().abs();
        write!(f, "{sign}{:02}:{:02}:{:02}.{:03}", ms / 3_600_000, ms / 60_000 % 60, ms / 1000 % 60, ms % 1000)
    }
}

impl Serialize for Ticks {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // A microsecond is finer than a tick, so the value reads back exactly.
        serializer.serialize_f64((self.as_secs_f64() * 1e6).round() / 1e6)
    }
}

impl<'de> Deserialize<'de> for Ticks {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let seconds = f64::deserialize(deserializer)?;
        Self::from_secs_f64(seconds)
            .ok_or_else(|| serde::de::Error::custom(format!("{seconds} seconds is beyond the limit of 10,000 hours")))
    }
}

impl Add for Ticks {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Ticks {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl AddAssign for Ticks {
    fn add_assign(&mut self, other: Self) {
        self.0 += other.0;
    }
}

impl SubAssign for Ticks {
    fn sub_assign(&mut self, other: Self) {
        self.0 -= other.0;
    }
}

impl Neg for Ticks {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Mul<i64> for Ticks {
    type Output = Self;
    fn mul(self, factor: i64) -> Self {
        Self(self.0 * factor)
    }
}

impl Div<i64> for Ticks {
    type Output = Self;
    fn div(self, divisor: i64) -> Self {
        Self(self.0 / divisor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_tick_survives_being_written_as_seconds() {
        for ticks in (0..2000).chain(Ticks::LIMIT.0 - 2000..Ticks::LIMIT.0).map(Ticks) {
            let written = serde_json::to_string(&ticks).unwrap();
            assert_eq!(serde_json::from_str::<Ticks>(&written).unwrap(), ticks);
        }
        assert_eq!(serde_json::to_string(&Ticks::from_millis(3500)).unwrap(), "3.5");
    }

    #[test]
    fn absurd_seconds_are_refused() {
        for seconds in [f64::NAN, f64::INFINITY, -1e18] {
            assert_eq!(Ticks::from_secs_f64(seconds), None);
        }
    }
}

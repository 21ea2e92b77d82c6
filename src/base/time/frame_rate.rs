//! Frame rates as exact fractions.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use utoipa::openapi::RefOr;
use utoipa::openapi::schema::{ObjectBuilder, Schema, SchemaType, Type};

use super::Ticks;
use crate::base::diagnostic::Error;

/// Frames a second, from 1 to 300, in lowest terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FrameRate {
    num: u32,
    den: u32,
}

impl FrameRate {
    pub const FPS_25: Self = Self { num: 25, den: 1 };
    pub const NTSC: Self = Self { num: 30_000, den: 1001 };

    pub fn new(num: u32, den: u32) -> Option<Self> {
        if den == 0 || num < den || u64::from(num) > 300 * u64::from(den) {
            return None;
        }
        let (mut divisor, mut rest) = (num, den);
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        Some(Self { num: num / divisor, den: den / divisor })
    }

    /// Reads 23.976, 23.98, 29.97 and similar values as the exact 1000/1001 rates.
    pub fn from_f64(fps: f64) -> Option<Self> {
        let whole = fps.round();
        if !(1.0..=300.0).contains(&fps) {
            None
        } else if whole >= 12.0 && (fps - whole / 1.001).abs() < 0.006 {
            Self::new(whole as u32 * 1000, 1001)
        } else {
            Self::new((fps * 1000.0).round() as u32, 1000)
        }
    }

    pub const fn num(self) -> u32 {
        self.num
    }

    pub const fn den(self) -> u32 {
        self.den
    }

    pub fn as_f64(self) -> f64 {
        f64::from(self.num) / f64::from(self.den)
    }

    /// When frame `index` starts, to the nearest tick.
    pub fn time_of(self, index: i64) -> Ticks {
        Ticks(nearest(i128::from(index) * self.ticks_in_num_frames(), self.num.into()))
    }

    /// The frame whose start is nearest to `time`.
    pub fn nearest_frame(self, time: Ticks) -> i64 {
        nearest(i128::from(time.0) * i128::from(self.num), self.ticks_in_num_frames())
    }

    /// The start of the nearest frame.
    pub fn snap(self, time: Ticks) -> Ticks {
        self.time_of(self.nearest_frame(time))
    }

    /// The start of the first frame at or after `time`.
    pub fn snap_up(self, time: Ticks) -> Ticks {
        let frame = self.nearest_frame(time);
        self.time_of(frame + i64::from(self.time_of(frame) < time))
    }

    /// One frame, to the nearest tick.
    pub fn period(self) -> Ticks {
        self.time_of(1)
    }

    fn ticks_in_num_frames(self) -> i128 {
        i128::from(Ticks::PER_SECOND) * i128::from(self.den)
    }
}

fn nearest(dividend: i128, divisor: i128) -> i64 {
    (2 * dividend + divisor).div_euclid(2 * divisor) as i64
}

impl FromStr for FrameRate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let rate = match text.split_once(['/', ':']) {
            Some((num, den)) => num.trim().parse().ok().zip(den.trim().parse().ok()).and_then(|(n, d)| Self::new(n, d)),
            None => text.trim().parse().ok().and_then(Self::from_f64),
        };
        rate.ok_or_else(|| {
            Error::input(format!("{text:?} is not a frame rate from 1 to 300"), "write it as 25, 29.97 or 30000/1001")
        })
    }
}

impl fmt::Display for FrameRate {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.den {
            1 => write!(f, "{}", self.num),
            den => write!(f, "{}/{den}", self.num),
        }
    }
}

impl Serialize for FrameRate {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for FrameRate {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged, expecting = "a frame rate such as 25, 29.97 or \"30000/1001\"")]
        enum Written {
            Number(f64),
            Text(String),
        }
        match Written::deserialize(deserializer)? {
            Written::Number(fps) => fps.to_string().parse(),
            Written::Text(text) => text.parse(),
        }
        .map_err(serde::de::Error::custom)
    }
}

impl utoipa::PartialSchema for FrameRate {
    fn schema() -> RefOr<Schema> {
        ObjectBuilder::new()
            .schema_type(SchemaType::from_iter([Type::Number, Type::String]))
            .description(Some("Frames a second: 25, 29.97 or \"30000/1001\"."))
            .into()
    }
}

impl utoipa::ToSchema for FrameRate {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimal_names_mean_the_1001_rates() {
        for (name, exact) in [("23.976", "24000/1001"), ("23.98", "24000/1001"), ("59.94", "60000/1001"), ("50", "50")]
        {
            assert_eq!(name.parse::<FrameRate>().unwrap().to_string(), exact);
        }
        for wrong in ["0", "25/0", "fast", "NaN", "1000"] {
            assert!(wrong.parse::<FrameRate>().is_err(), "{wrong}");
        }
    }

    #[test]
    fn frames_do_not_drift_when_their_period_is_not_whole_ticks() {
        let film = FrameRate::new(24000, 1001).unwrap();
        assert_eq!(film.time_of(24 * 3600), Ticks::from_millis(3_603_600));
        assert_eq!(film.snap(Ticks(5000)), Ticks(3754));
        assert_eq!(film.snap_up(Ticks(3755)), Ticks(7508));
        assert_eq!(film.snap_up(Ticks(3754)), Ticks(3754));
    }
}

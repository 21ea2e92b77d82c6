//! Converts between UTC timestamps and 90 kHz ticks since 1970.

use jiff::Timestamp;

use super::Ticks;

pub fn ticks(time: Timestamp) -> Ticks {
    Ticks((time.as_nanosecond() * 9 + 50_000).div_euclid(100_000) as i64)
}

/// To the microsecond, which is finer than a tick.
pub fn timestamp(ticks: Ticks) -> Timestamp {
    let micros = (i128::from(ticks.0) * 100 + 4).div_euclid(9);
    i64::try_from(micros).ok().and_then(|micros| Timestamp::from_microsecond(micros).ok()).unwrap_or(Timestamp::MAX)
}

//! UTC as ticks since 1970, to calculate with, and beside the monotonic clock.

use std::time::{Duration, Instant};

use jiff::Timestamp;

use crate::time::Ticks;

/// One moment by both of the host's clocks.
#[derive(Clone, Copy, Debug)]
pub struct HostTime {
    pub instant: Instant,
    pub utc: Timestamp,
}

impl HostTime {
    /// Being descheduled between the two readings would shift a start, so they are taken again.
    pub fn now() -> Self {
        let read = || Self { instant: Instant::now(), utc: Timestamp::now() };
        let is_close = |time: &Self| time.instant.elapsed() < Duration::from_millis(1);
        std::iter::repeat_with(read).take(5).find(is_close).unwrap_or_else(read)
    }
}

pub fn ticks(time: Timestamp) -> Ticks {
    Ticks((time.as_nanosecond() * 9 + 50_000).div_euclid(100_000) as i64)
}

/// To the microsecond, which is finer than a tick.
pub fn timestamp(ticks: Ticks) -> Timestamp {
    let micros = (i128::from(ticks.0) * 100 + 4).div_euclid(9);
    i64::try_from(micros).ok().and_then(|micros| Timestamp::from_microsecond(micros).ok()).unwrap_or(Timestamp::MAX)
}

//! The host's clocks, which only the channel's threads read.

use std::time::{Duration, Instant};

use jiff::Timestamp;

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

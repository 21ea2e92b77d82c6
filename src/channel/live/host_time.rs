//! Reads the host's monotonic and UTC clocks together.

use std::time::{Duration, Instant};

use jiff::Timestamp;

/// One moment by both of the host's clocks.
#[derive(Clone, Copy, Debug)]
pub struct HostTime {
    pub instant: Instant,
    pub utc: Timestamp,
}

impl HostTime {
    /// Retries if the thread was descheduled between the two readings, which would shift a scheduled start.
    pub fn now() -> Self {
        let read = || Self { instant: Instant::now(), utc: Timestamp::now() };
        let is_close = |time: &Self| time.instant.elapsed() < Duration::from_millis(1);
        std::iter::repeat_with(read).take(5).find(is_close).unwrap_or_else(read)
    }
}

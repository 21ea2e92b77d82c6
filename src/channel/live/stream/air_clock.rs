//! The stream time that is leaving now. It runs on the host's monotonic clock, so a step of UTC cannot move it.

use std::time::{Duration, Instant};

use crate::base::time::{Pcr, StreamTime};

const NANOS: u64 = 1_000_000_000;
const HZ: u64 = Pcr::HZ.cast_unsigned();

#[derive(Clone, Copy, Debug)]
pub struct AirClock {
    origin: (Instant, StreamTime),
    /// How much faster than the host's clock it runs, in parts per billion.
    speed_ppb: i64,
}

impl AirClock {
    pub fn new(now: Instant, time: StreamTime) -> Self {
        Self { origin: (now, time), speed_ppb: 0 }
    }

    pub fn read(&self, now: Instant) -> StreamTime {
        let host_nanos = now.saturating_duration_since(self.origin.0).as_nanos() as u64;
        let nanos = scale_down(host_nanos, self.nanos_a_second(), NANOS);
        self.origin.1.plus_cycles(scale_down(nanos, HZ, NANOS).cast_signed())
    }

    /// The first instant at which it reads `time`.
    pub fn when(&self, time: StreamTime) -> Instant {
        let nanos = scale_up(time.cycles_since(self.origin.1).max(0).cast_unsigned(), NANOS, HZ);
        self.origin.0 + Duration::from_nanos(scale_up(nanos, NANOS, self.nanos_a_second()))
    }

    pub fn set_speed(&mut self, now: Instant, speed_ppb: i64) {
        if speed_ppb != self.speed_ppb {
            *self = Self { origin: (now, self.read(now)), speed_ppb };
        }
    }

    fn nanos_a_second(&self) -> u64 {
        NANOS.saturating_add_signed(self.speed_ppb)
    }
}

/// `value * by / over`, rounded down. A division in 128 bits is a call, which every datagram would pay for.
fn scale_down(value: u64, by: u64, over: u64) -> u64 {
    value / over * by + value % over * by / over
}

/// The same rounded up, for any time however far off.
fn scale_up(value: u64, by: u64, over: u64) -> u64 {
    (value / over).saturating_mul(by).saturating_add((value % over * by).div_ceil(over))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_exact_after_ten_years_and_does_not_jump_when_steered() {
        let (start, seconds) = (Instant::now(), 315_576_000);
        let later = start + Duration::from_secs(seconds as u64);
        let mut clock = AirClock::new(start, StreamTime(0));
        clock.set_speed(later, 30_000);
        assert_eq!(clock.read(later), StreamTime(seconds * 27_000_000));
        let time = StreamTime(seconds * 27_000_000 + 27_000_810);
        assert_eq!(clock.read(later + Duration::from_secs(1)), time);
        assert_eq!(clock.read(clock.when(time)), time);
    }

    #[test]
    fn a_time_is_reached_at_its_instant_and_not_a_nanosecond_before() {
        let start = Instant::now();
        for speed_ppb in [-500_000, -1, 0, 29_999, 500_000] {
            let mut clock = AirClock::new(start, StreamTime(0));
            clock.set_speed(start, speed_ppb);
            for time in (1..2000).map(|n: i64| StreamTime(n.pow(5))) {
                let instant = clock.when(time);
                assert_eq!(
                    [instant - Duration::from_nanos(1), instant].map(|at| clock.read(at).0),
                    [time.0 - 1, time.0]
                );
            }
        }
    }
}

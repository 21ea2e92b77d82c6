//! Computes when the packet thread next wakes, and how often it polls its inputs. It reads no clock.
//!
//! A late datagram makes one gap too long. To send the next on time would make a second gap too short, so the lost
//! time is made up over several. No datagram is held back past the time of the one after it.

use std::time::{Duration, Instant};

/// Caps a sleep, so that inputs and orders are read even when no datagram is due.
pub const LONGEST_SLEEP: Duration = Duration::from_millis(10);
/// To catch up, a gap is shortened by an eighth, but at least by this. With less, every wake-up would reset the timers.
const MIN_CATCH_UP: Duration = Duration::from_micros(60);
const LATENCY_STEP: Duration = Duration::from_micros(1);

/// Packets to aim for in one poll. More could delay a datagram, or overflow the socket's buffer between polls.
const PACKETS_PER_POLL: u32 = 140;
const SHORTEST_POLL: Duration = Duration::from_millis(4);

/// The time until the next poll of an input that delivered `packets` in `elapsed`. Fewer polls cost less CPU time.
pub fn poll_interval(packets: usize, elapsed: Duration) -> Duration {
    let interval = (elapsed * PACKETS_PER_POLL).checked_div(packets as u32);
    interval.unwrap_or(LONGEST_SLEEP).clamp(SHORTEST_POLL, LONGEST_SLEEP)
}

/// The due times of three consecutive datagrams.
#[derive(Clone, Copy)]
pub struct Due {
    /// `None` unless a datagram has just been sent.
    pub last: Option<Instant>,
    pub next: Instant,
    pub following: Option<Instant>,
}

pub struct Pace {
    /// The last known interval between datagrams, which is assumed to continue.
    spacing: Duration,
    /// The running median of how late the host wakes the thread. It delays all datagrams alike, and cannot be made up.
    latency: Duration,
    wake: Instant,
}

impl Pace {
    pub fn new(now: Instant) -> Self {
        Self { spacing: LONGEST_SLEEP, latency: Duration::ZERO, wake: now }
    }

    /// Returns the next wake-up time and the expected interval after it. `now` is the time of the last wake-up.
    #[inline]
    pub fn plan(&mut self, now: Instant, due: Due) -> (Instant, Duration) {
        if let Some(spacing) = due.following.map(|following| following - due.next).filter(|gap| !gap.is_zero()) {
            self.spacing = spacing.min(LONGEST_SLEEP);
        }
        let latency = now - self.wake;
        let lateness = due.last.map_or(Duration::ZERO, |last| now - last).min(self.spacing);
        let lag = lateness.saturating_sub(self.latency + MIN_CATCH_UP.max(self.spacing / 8));
        self.latency = latency.clamp(self.latency.saturating_sub(LATENCY_STEP), self.latency + LATENCY_STEP);
        self.wake = (due.next + lag).min(now + LONGEST_SLEEP);
        (self.wake, self.spacing)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The gaps in microseconds, from the thousandth datagram on, if one is due every 800.
    /// The host wakes the thread `latency` late, and `stall` later still for the datagram after the thousandth.
    fn gaps(latency: u64, stall: u64) -> Vec<u64> {
        let start = Instant::now();
        let due = |n: usize| start + Duration::from_micros(800 * n as u64);
        let (mut pace, mut wake, mut sent) = (Pace::new(start), start, Vec::new());
        while sent.len() < 1100 {
            let now = wake + Duration::from_micros(latency + if sent.len() == 1001 { stall } else { 0 });
            while due(sent.len()) <= now {
                sent.push(now);
            }
            let n = sent.len();
            (wake, _) = pace.plan(now, Due { last: Some(due(n - 1)), next: due(n), following: Some(due(n + 1)) });
        }
        sent[1000..1100].windows(2).map(|pair| (pair[1] - pair[0]).as_micros() as u64).collect()
    }

    #[track_caller]
    fn assert_even_after(gaps: &[u64], start: &[u64]) {
        assert_eq!(gaps, [start, &vec![800; gaps.len() - start.len()]].concat());
    }

    #[test]
    fn lost_time_is_made_up_by_an_eighth_of_a_gap_at_a_time() {
        // The stall also moves the running median by a microsecond, for one turn.
        assert_even_after(&gaps(20, 350), &[1150, 700, 699, 700, 751]);
    }

    #[test]
    fn what_fell_due_in_a_long_stall_leaves_at_once() {
        assert_even_after(&gaps(20, 2550), &[3350, 0, 0, 0, 700, 750]);
    }

    #[test]
    fn a_host_that_always_wakes_late_still_sends_evenly() {
        assert_even_after(&gaps(300, 0), &[]);
        assert_even_after(&gaps(300, 150), &[950, 700, 750]);
    }

    #[test]
    fn a_faster_input_is_read_sooner() {
        let millis = |packets| poll_interval(packets, Duration::from_millis(10)).as_millis();
        assert_eq!([0, 100, 280, 2000].map(millis), [10, 10, 5, 4]);
    }

    #[test]
    fn it_wakes_to_look_around_when_nothing_is_due() {
        let now = Instant::now();
        let due = Due { last: None, next: now + Duration::from_secs(1), following: None };
        assert_eq!(Pace::new(now).plan(now, due), (now + LONGEST_SLEEP, LONGEST_SLEEP));
    }
}

//! The timer on which the packet thread sleeps between datagrams.
//!
//! Two timers take turns, so that the next is already set when one goes off. The kernel then programs the processor's
//! timer once a datagram instead of twice, which in a virtual machine saves a quarter of a channel's CPU time.

use std::time::{Duration, Instant};

/// A timer that is already set is not reset if it would fire at most this late.
const TOLERANCE: Duration = Duration::from_micros(4);

pub struct PacingTimer {
    /// The first fires next. `None` without timerfd, in which case `thread::sleep` is used.
    timers: Option<[PeriodicTimer; 2]>,
}

/// A timer that repeats, so that it need not be set again while the rate is steady.
struct PeriodicTimer {
    timer: Timer,
    next: Instant,
    interval: Duration,
}

impl PacingTimer {
    pub fn new() -> Self {
        let periodic = || Some(PeriodicTimer { timer: Timer::new()?, next: Instant::now(), interval: Duration::ZERO });
        Self { timers: periodic().zip(periodic()).map(Into::into) }
    }

    /// As [`Instant::now`], but not through the C library, whose pages are cold after each sleep.
    #[inline]
    pub fn now(&self) -> Instant {
        self.timers.as_ref().map_or_else(Instant::now, |[first, _]| first.timer.now())
    }

    /// Sleeps until `until`. `period` is the expected interval between later wake-ups. A signal may end the sleep
    /// early, and `now` may be stale.
    #[inline]
    pub fn sleep(&mut self, now: Instant, until: Instant, period: Duration) {
        let Some([first, second]) = self.timers.as_mut().filter(|_| until > now) else {
            return std::thread::sleep(until.saturating_duration_since(Instant::now()));
        };
        first.arm(until, 2 * period);
        second.arm(until + period, 2 * period);
        first.next += first.interval * first.timer.wait();
        std::mem::swap(first, second);
    }
}

impl PeriodicTimer {
    #[inline]
    fn arm(&mut self, time: Instant, interval: Duration) {
        if self.interval.is_zero() || !(time..time + TOLERANCE).contains(&self.next) {
            (self.next, self.interval) = (time + TOLERANCE / 2, interval);
            self.timer.set(self.next, interval);
        }
    }
}

#[cfg(target_os = "linux")]
struct Timer {
    file: std::os::fd::OwnedFd,
    /// One moment as an `Instant` and as `CLOCK_MONOTONIC`, for absolute deadlines. A relative one would be late by any
    /// delay in setting it.
    origin: (Instant, Duration),
}

#[cfg(target_os = "linux")]
impl Timer {
    fn new() -> Option<Self> {
        use rustix::time::{ClockId, TimerfdClockId, TimerfdFlags, clock_gettime, timerfd_create};
        let reading = |_| (Instant::now(), clock_gettime(ClockId::Monotonic), Instant::now());
        let (instant, count, _) = (0..8).map(reading).min_by_key(|(before, _, after)| *after - *before)?;
        let file = timerfd_create(TimerfdClockId::Monotonic, TimerfdFlags::CLOEXEC).ok()?;
        Some(Self { file, origin: (instant, count.try_into().ok()?) })
    }

    #[inline]
    fn now(&self) -> Instant {
        let count = rustix::time::clock_gettime(rustix::time::ClockId::Monotonic);
        self.origin.0 + (Duration::new(count.tv_sec as _, count.tv_nsec as _) - self.origin.1)
    }

    #[inline(never)]
    fn set(&self, time: Instant, interval: Duration) {
        use rustix::time::{Itimerspec, TimerfdTimerFlags, Timespec, timerfd_settime};
        let [it_value, it_interval] = [self.origin.1 + (time - self.origin.0), interval]
            .map(|count| Timespec { tv_sec: count.as_secs() as _, tv_nsec: count.subsec_nanos().into() });
        timerfd_settime(&self.file, TimerfdTimerFlags::ABSTIME, &Itimerspec { it_interval, it_value })
            .expect("the timer and the times are valid");
    }

    /// Blocks until the timer fires. Returns the number of expirations since it was set or last waited for.
    fn wait(&self) -> u32 {
        let mut count = [0; 8];
        let _ = rustix::io::read(&self.file, &mut count);
        u64::from_ne_bytes(count) as u32
    }
}

#[cfg(not(target_os = "linux"))]
enum Timer {}

#[cfg(not(target_os = "linux"))]
impl Timer {
    fn new() -> Option<Self> {
        None
    }

    fn now(&self) -> Instant {
        match *self {}
    }

    fn set(&self, _: Instant, _: Duration) {}

    fn wait(&self) -> u32 {
        0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_neither_wakes_early_nor_waits_for_a_time_that_was_wrongly_foreseen() {
        let (mut pacing_timer, start) = (PacingTimer::new(), Instant::now());
        let at = |millis| start + Duration::from_millis(millis);
        let hour = 3_600_000;
        let steady = (50..80).step_by(2).map(|until| (until, 2));
        let erratic = [(5, 5), (10, 1), (20, hour), (25, 1), (0, 30), (40, 0), (42, 0), (45, 5)];
        for (until, period) in erratic.into_iter().chain(steady).chain([(90, hour), (91, 1)]) {
            pacing_timer.sleep(start, at(until), Duration::from_millis(period));
            let (own, host) = (pacing_timer.now(), Instant::now());
            assert!([at(until), own, host, at(hour)].is_sorted(), "{until}");
        }
    }
}

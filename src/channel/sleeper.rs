//! Sleeping from one datagram to the next.
//!
//! Two timers take turns, so that the next is already set when one goes off. The kernel then programs the processor's
//! timer once a datagram instead of twice, which in a virtual machine saves a quarter of a channel's CPU time.

use std::time::{Duration, Instant};

/// A timer that was set ahead is left alone if it is at most this late.
const CLOSE: Duration = Duration::from_micros(4);

pub struct Sleeper {
    /// The first is the next to go off. Without them it sleeps in the plain way.
    timers: Option<[Timer; 2]>,
    set_for: Option<Instant>,
}

impl Sleeper {
    pub fn new() -> Self {
        Self { timers: Timer::new().zip(Timer::new()).map(Into::into), set_for: None }
    }

    /// `following` is what the next call will probably ask for. A signal may end the sleep early.
    pub fn sleep(&mut self, until: Instant, following: Option<Instant>) {
        let (now, set_for) = (Instant::now(), self.set_for.take());
        let Some(timers) = self.timers.as_mut().filter(|_| until > now) else {
            return std::thread::sleep(until.saturating_duration_since(now));
        };
        if set_for.is_none_or(|set_for| !(until..until + CLOSE).contains(&set_for)) {
            timers[0].set(until);
        }
        self.set_for = following.filter(|&following| following > until).map(|following| following + CLOSE / 4);
        self.set_for.inspect(|&following| timers[1].set(following));
        timers[0].wait();
        timers.swap(0, 1);
    }
}

#[cfg(target_os = "linux")]
struct Timer {
    file: std::os::fd::OwnedFd,
    /// One moment, as an instant and as the kernel counts it. A time from now would be late by any hold-up.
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

    fn set(&self, time: Instant) {
        use rustix::time::{Itimerspec, TimerfdTimerFlags, Timespec, timerfd_settime};
        let count = self.origin.1 + (time - self.origin.0);
        let it_value = Timespec { tv_sec: count.as_secs() as _, tv_nsec: count.subsec_nanos().into() };
        let once = Itimerspec { it_interval: Timespec::default(), it_value };
        timerfd_settime(&self.file, TimerfdTimerFlags::ABSTIME, &once).expect("the timer and the time are valid");
    }

    fn wait(&self) {
        let _ = rustix::io::read(&self.file, &mut [0; 8]);
    }
}

#[cfg(not(target_os = "linux"))]
enum Timer {}

#[cfg(not(target_os = "linux"))]
impl Timer {
    fn new() -> Option<Self> {
        None
    }

    fn set(&self, _: Instant) {}

    fn wait(&self) {}
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_neither_wakes_early_nor_waits_for_a_time_that_was_wrongly_foreseen() {
        let (mut sleeper, start) = (Sleeper::new(), Instant::now());
        let at = |millis| start + Duration::from_millis(millis);
        let hour = 3_600_000;
        for (until, following) in [(5, 10), (10, 11), (20, hour), (25, 26), (0, 30), (40, 0), (45, 50)] {
            sleeper.sleep(at(until), Some(at(following)));
            assert!((at(until)..at(hour)).contains(&Instant::now()), "{until}");
        }
    }
}

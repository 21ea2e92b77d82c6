//! Recovers a source's clock from how long its packets wait with us.
//!
//! A network only ever adds delay, so the longest wait in a window is that of the least delayed packet. Holding it
//! steady makes our clock run at the source's speed.

use crate::base::time::{StreamTime, Ticks};

const WINDOW: Ticks = Ticks::from_secs(2);
const WINDOW_SECONDS: f64 = 2.0;
/// The loop is critically damped and takes some minutes to settle, which keeps jitter out of the output's clock.
const GAIN_PER_SECOND: f64 = 1.0 / 200.0;
const SMOOTHING: f64 = 1.0 / 8.0;
/// ISO/IEC 13818-1 §2.4.2.1 allows a source 30 ppm; this leaves room for the host's error and for careless sources.
const MOST_SPEED: f64 = 500e-6;
/// How fast a wait that began wrong is brought to the wanted one.
const GLIDE: f64 = 5e-6;

/// Times are in seconds.
#[derive(Clone, Debug, Default)]
pub struct Recovery {
    /// The end of the window, and the longest wait in it.
    window: Option<(StreamTime, Ticks)>,
    /// The wait that is being held. It starts as found, so that locking does not bend the clock.
    held: Option<f64>,
    error: f64,
    offset: f64,
    /// The longest wait of the last window.
    pub wait: Ticks,
}

impl Recovery {
    /// Keeps what is known of the source's speed.
    pub fn relock(&mut self, wait: Ticks) {
        *self = Self { offset: self.offset, wait, ..Self::default() };
    }

    /// Whether that completes a window.
    pub fn observe(&mut self, wait: Ticks, now: StreamTime) -> bool {
        let (end, longest) = self.window.get_or_insert((now + WINDOW, wait));
        *longest = wait.max(*longest);
        let complete = now >= *end;
        if complete {
            (self.wait, self.window) = (*longest, None);
        }
        complete
    }

    /// Once for each window.
    pub fn steer(&mut self, wanted: Ticks) {
        let wait = self.wait.as_secs_f64();
        let held = self.held.get_or_insert(wait);
        *held += (wanted.as_secs_f64() - *held).clamp(-GLIDE * WINDOW_SECONDS, GLIDE * WINDOW_SECONDS);
        self.error += (wait - *held - self.error) * SMOOTHING;
        let step = self.error * GAIN_PER_SECOND * GAIN_PER_SECOND / 4.0 * WINDOW_SECONDS;
        self.offset = (self.offset + step).clamp(-MOST_SPEED, MOST_SPEED);
    }

    pub fn speed_ppb(&self) -> i64 {
        ((self.offset + self.error * GAIN_PER_SECOND).clamp(-MOST_SPEED, MOST_SPEED) * 1e9) as i64
    }
}

//! A multi-producer, single-consumer queue. `std::sync::mpsc` spins, which a real-time thread must not do.

use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use super::lock;

pub struct Inbox<T> {
    messages: Mutex<Vec<T>>,
    arrival: Condvar,
}

impl<T> Inbox<T> {
    pub fn new() -> Self {
        Self { messages: Mutex::default(), arrival: Condvar::new() }
    }

    pub fn post(&self, message: T) {
        lock(&self.messages).push(message);
        self.arrival.notify_one();
    }

    /// Takes every queued message, in order. If there is none, waits up to `timeout` for one.
    pub fn take(&self, timeout: Duration) -> Vec<T> {
        let waited = self.arrival.wait_timeout_while(lock(&self.messages), timeout, |messages| messages.is_empty());
        std::mem::take(&mut waited.unwrap_or_else(PoisonError::into_inner).0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_ends_the_wait_and_is_taken_once() {
        let (inbox, hour) = (Inbox::new(), Duration::from_secs(3600));
        inbox.post(1);
        inbox.post(2);
        assert_eq!(inbox.take(hour), [1, 2]);
        assert!(inbox.take(Duration::ZERO).is_empty());
        std::thread::scope(|scope| {
            let reader = scope.spawn(|| inbox.take(hour));
            std::thread::sleep(Duration::from_millis(20));
            inbox.post(3);
            assert_eq!(reader.join().unwrap(), [3]);
        });
    }
}

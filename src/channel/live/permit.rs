//! The deadline until which a channel may send. The packet thread checks it before each datagram, so a node that was
//! frozen cannot send over the node that replaced it.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

#[derive(Clone, Debug)]
pub struct Permit {
    origin: Instant,
    /// Milliseconds after `origin`.
    until: Arc<AtomicU64>,
}

impl Permit {
    /// `None` never expires.
    pub fn until(end: Option<Instant>) -> Self {
        let permit = Self { origin: Instant::now(), until: Arc::default() };
        permit.set(end);
        permit
    }

    pub fn set(&self, end: Option<Instant>) {
        let millis = end.map_or(u64::MAX, |end| end.saturating_duration_since(self.origin).as_millis() as u64);
        self.until.store(millis, Ordering::SeqCst);
    }

    pub fn revoke(&self) {
        self.set(Some(self.origin));
    }

    pub fn is_valid(&self) -> bool {
        let until = self.until.load(Ordering::SeqCst);
        until == u64::MAX || (self.origin.elapsed().as_millis() as u64) < until
    }

    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.until, &other.until)
    }
}

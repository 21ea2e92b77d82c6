//! How far a running job has got, and whether it should go on.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

/// Shared between a job's thread and its runner.
#[derive(Debug, Default)]
pub struct Progress {
    pub millionths: AtomicU64,
    pub abandoned: AtomicBool,
}

impl Progress {
    /// Records the progress, and returns whether the job should go on.
    pub fn report(&self, done: u64, total: Option<u64>) -> bool {
        let millionths = total.and_then(|total| (done.min(total) * 1_000_000).checked_div(total));
        self.millionths.store(millionths.unwrap_or_default(), Ordering::Relaxed);
        !self.abandoned.load(Ordering::Relaxed)
    }
}

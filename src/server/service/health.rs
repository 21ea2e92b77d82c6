//! Tracks the database's health, and answers the readiness probe.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use tokio::sync::Mutex;

use super::{Reason, Refusal, Result, Service};
use crate::base::diagnostic::Error;

/// Probes need no token, so their answer is reused for this long.
const PROBE_LIFE: Duration = Duration::from_secs(1);
const PROBE_TIMEOUT: Duration = Duration::from_secs(3);

#[derive(Default)]
pub struct Health {
    store_down: AtomicBool,
    last_probe: Mutex<Option<(Instant, bool)>>,
}

impl Health {
    pub(super) fn is_store_up(&self) -> bool {
        !self.store_down.load(Ordering::Relaxed)
    }

    /// Records whether the store answered, and logs only when that changes.
    pub(super) fn note_store(&self, outcome: Result<()>) {
        match (self.store_down.swap(outcome.is_err(), Ordering::Relaxed), outcome) {
            (false, Err(error)) => tracing::error!(%error, "the store is away"),
            (true, Ok(())) => tracing::info!("the store is back"),
            _ => {}
        }
    }
}

impl Service {
    /// Whether a command would be stored, and every channel is doing what is stored.
    pub async fn check_ready(&self) -> Result<()> {
        let mut last = self.health.last_probe.lock().await;
        if last.is_none_or(|(time, _)| time.elapsed() > PROBE_LIFE) {
            let probe = tokio::time::timeout(PROBE_TIMEOUT, self.store.probe()).await;
            *last = Some((Instant::now(), probe.is_ok_and(|outcome: Result<(), Error>| outcome.is_ok())));
        }
        let problem = if last.is_some_and(|(_, takes_writes)| !takes_writes) {
            "the database takes no writes"
        } else if !self.channels.supervisor.faults().is_empty() {
            "a channel does not match its stored settings"
        } else {
            return Ok(());
        };
        Err(Refusal::new(Reason::Unavailable, problem, "see the log"))
    }
}

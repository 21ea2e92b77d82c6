//! Heavy work, kept off the async threads and below the channels' threads in priority.

use std::sync::Arc;

use tokio::sync::{Semaphore, oneshot};

use super::{Reason, Refusal, Result, limits};
use crate::base::diagnostic::Error;
use crate::io::priority::Priority;

#[derive(Debug)]
pub struct Workers {
    admitted: Semaphore,
    running: Arc<Semaphore>,
}

impl Workers {
    pub(super) fn new() -> Self {
        Self {
            admitted: Semaphore::new(limits::WORKERS + limits::WAITING_FOR_WORKERS),
            running: Arc::new(Semaphore::new(limits::WORKERS)),
        }
    }

    /// Waits for a free worker, unless too many are waiting already.
    pub async fn run<T: Send + 'static>(&self, work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
        let busy = || Refusal::new(Reason::Busy, "too many files are being worked on", "try again in a moment");
        let _admitted = self.admitted.try_acquire().map_err(|_| busy())?;
        let worker = self.running.clone().acquire_owned().await.map_err(|_| busy())?;
        in_background(move || {
            let _held_even_if_the_client_leaves = worker;
            work()
        })
        .await
    }
}

/// Runs `work` at once on a thread of low priority, which the threads and programs that it starts inherit.
pub async fn in_background<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    let (sender, receiver) = oneshot::channel();
    let thread = std::thread::Builder::new().name("worker".to_owned()).spawn(move || {
        Priority::Background.take();
        let _ = sender.send(work());
    });
    thread.map_err(|cause| Error::system(format!("cannot start a thread: {cause}"), "raise the process limits"))?;
    receiver.await.map_err(|_| Refusal::internal("a worker panicked"))?
}

/// Runs `work` at once and at the usual priority, since a channel is waiting for it.
pub async fn in_foreground<T: Send + 'static>(work: impl FnOnce() -> Result<T> + Send + 'static) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(Refusal::internal)?
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_panic_is_an_error_and_frees_its_worker() {
        let workers = Workers::new();
        for _ in 0..=limits::WORKERS {
            let failure = workers.run::<()>(|| panic!("on purpose")).await.unwrap_err();
            assert_eq!(failure.reason, Reason::Internal);
        }
    }

    #[cfg(target_os = "linux")]
    #[tokio::test]
    async fn only_the_worker_loses_priority() {
        let niceness = || rustix::process::getpriority_process(None).unwrap();
        let before = niceness();
        assert_eq!(in_background(move || Ok(niceness())).await.unwrap(), before.max(15));
        assert_eq!(niceness(), before);
    }
}

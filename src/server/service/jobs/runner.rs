//! Takes jobs from the queue, one at a time, and reports on them.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use super::progress::Progress;
use super::{JobRequest, Jobs};
use crate::base::diagnostic::Error;
use crate::server::service::library::Entry;
use crate::server::service::stored::from_json;
use crate::server::service::{Reason, Result};
use crate::server::store::{self, JobEnd, JobRow};

const REPORT_EVERY: Duration = Duration::from_millis(500);
const LEASE_MILLIS: i64 = 5000;
/// A job that keeps taking its process down must not do so for ever.
const MOST_STARTS: i64 = 5;

/// Stops the job's thread when its runner stops waiting for it, for whatever reason.
struct AbandonOnDrop(Arc<Progress>);

impl Drop for AbandonOnDrop {
    fn drop(&mut self) {
        self.0.abandoned.store(true, Ordering::Relaxed);
    }
}

impl Jobs {
    /// Makes the runner check the queue, which it does not poll.
    pub(in crate::server::service) fn wake(&self) {
        self.queued.notify_one();
    }

    pub(in crate::server::service) async fn run(&self) -> Infallible {
        loop {
            match self.store.claim_job(store::now() + LEASE_MILLIS).await {
                Ok(Some(job)) => {
                    let id = job.id.clone();
                    if let Err(refusal) = self.run_job(job).await {
                        tracing::warn!(job = id, error = %refusal.error, "the job will be started again");
                    }
                }
                Ok(None) | Err(_) => self.queued.notified().await,
            }
        }
    }

    async fn run_job(&self, job: JobRow) -> Result<()> {
        tracing::info!(job = job.id, attempt = job.attempt, "job started");
        let progress = AbandonOnDrop(Arc::default());
        let outcome = tokio::select! {
            outcome = self.make_track(&job, progress.0.clone()) => outcome,
            () = self.keep_lease(job.clone(), &progress.0) => return Ok(()),
        };
        let was_recorded = match &outcome {
            Ok(entry) => self.store.finish_job(&job, JobEnd::Done(entry.row())).await?,
            Err(refusal) if refusal.reason == Reason::Busy => return outcome.map(drop),
            Err(refusal) => self.store.finish_job(&job, JobEnd::Failed(&refusal.error.to_string())).await?,
        };
        if let (true, Ok(entry)) = (was_recorded, &outcome) {
            self.library.announce(&entry.row().id);
        }
        let ended = self.announce(&job.id).await?;
        tracing::info!(job = ended.id, state = ?ended.state, error = ended.error, "job ended");
        Ok(())
    }

    async fn make_track(&self, job: &JobRow, progress: Arc<Progress>) -> Result<Entry> {
        if job.attempt > MOST_STARTS {
            let problem = format!("the job was interrupted {MOST_STARTS} times");
            return Err(Error::system(problem, "look in the log for the cause, and submit it again").into());
        }
        from_json::<JobRequest>(&job.request)?.run(&self.library, progress).await
    }

    /// Renews the job's lease and reports progress until the job is cancelled or taken over. A database outage does not
    /// stop the work.
    async fn keep_lease(&self, mut job: JobRow, progress: &Progress) {
        loop {
            job.progress = progress.millionths.load(Ordering::Relaxed) as f64 / 1e6;
            if self.store.renew_job(&job, store::now() + LEASE_MILLIS).await == Ok(false) {
                return;
            }
            let _ = self.announce(&job.id).await;
            tokio::time::sleep(REPORT_EVERY).await;
        }
    }
}

//! Background jobs, each of which makes a track. They are queued in the store, so they survive a restart.

mod aux_video;
mod depth;
mod inputs;
mod progress;
mod request;
mod runner;
mod stream;
mod vei;
mod work;

use std::sync::Arc;

pub use request::JobRequest;
use tokio::sync::{Mutex, Notify};

use super::job_status::Job;
use super::stored::to_json;
use super::{Event, Events, Library, Listing, Paging, Reason, Refusal, Result, limits};
use crate::server::store::{self, Saved, Store};

pub struct Jobs {
    store: Store,
    library: Arc<Library>,
    events: Events,
    queueing: Mutex<()>,
    queued: Notify,
}

impl Jobs {
    pub(super) fn new(store: Store, library: Arc<Library>, events: Events) -> Self {
        Self { store, library, events, queueing: Mutex::new(()), queued: Notify::new() }
    }

    pub async fn submit(&self, request: JobRequest) -> Result<Job> {
        let inputs = request.check(&self.library).await?;
        let _counted_and_added_as_one = self.queueing.lock().await;
        if self.store.unfinished_jobs().await? >= limits::UNFINISHED_JOBS {
            let problem = format!("{} jobs are waiting or running", limits::UNFINISHED_JOBS);
            return Err(Refusal::new(Reason::Busy, problem, "wait for one to end, or cancel one"));
        }
        let id = store::new_id();
        let inputs: Vec<&str> = inputs.iter().map(|input| input.details.summary.id.as_str()).collect();
        if let Saved::TrackMissing(track) = self.store.add_job(&id, &to_json(&request), &inputs).await? {
            return Err(Refusal::not_found("track", &track));
        }
        let job = self.announce(&id).await;
        self.wake();
        job
    }

    pub async fn find(&self, id: &str) -> Result<Job> {
        Job::of(self.store.job(id).await?.ok_or_else(|| Refusal::not_found("job", id))?)
    }

    pub async fn list(&self, paging: &Paging) -> Result<Listing<Job>> {
        let window = paging.window()?;
        Listing::of(self.store.jobs(window).await?, window, |row| row.id.clone(), Job::of)
    }

    /// A running job stops when its runner next tries to renew the lease.
    pub async fn cancel(&self, id: &str) -> Result<Job> {
        self.store.cancel_job(id).await?;
        self.announce(id).await
    }

    async fn announce(&self, id: &str) -> Result<Job> {
        let job = self.find(id).await?;
        self.events.publish(Event::Job { job: Box::new(job.clone()) });
        Ok(job)
    }
}

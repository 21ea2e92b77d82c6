//! Long work that makes a track. Jobs are queued in the store, so they outlast a restart.

mod aux_video;
mod depth;
mod request;
mod runner;
mod stream;
mod vei;

use std::sync::Arc;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tokio::sync::{Mutex, Notify};
use utoipa::ToSchema;

pub use request::JobRequest;

use super::stored::{from_json, from_word, timestamp, to_json};
use super::{Event, Events, Library, Listing, Paging, Reason, Refusal, Result, limits};
use crate::server::store::{self, JobRow, Saved, Store};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum JobState {
    Queued,
    Running,
    Done,
    Failed,
    Cancelled,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Job {
    pub id: String,
    pub request: JobRequest,
    pub state: JobState,
    /// From 0 to 1. It stays at 0 while the length of a video is unknown.
    pub progress: f64,
    /// The track that it made, once it is done.
    pub track: Option<String>,
    /// Why it failed.
    pub error: Option<String>,
    #[schema(value_type = String, format = DateTime)]
    pub created: Timestamp,
}

impl Job {
    fn of(row: JobRow) -> Result<Self> {
        let JobRow { id, request, state, progress, track, error, created_at, .. } = row;
        let (request, state) = (from_json(request)?, from_word(&state)?);
        Ok(Self { id, request, state, progress, track, error, created: timestamp(created_at) })
    }
}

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

    /// Its runner notices when it next renews its lease.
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

//! A job as the API shows it.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Result;
use super::jobs::JobRequest;
use super::stored::{from_json, from_word, timestamp};
use crate::server::store::JobRow;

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
    pub fn of(row: JobRow) -> Result<Self> {
        let JobRow { id, request, state, progress, track, error, created_at, .. } = row;
        let (request, state) = (from_json(request)?, from_word(&state)?);
        Ok(Self { id, request, state, progress, track, error, created: timestamp(created_at) })
    }
}

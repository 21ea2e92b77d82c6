//! Idempotency keys. A key is taken before its command runs, so no crash can make the command run twice.

use serde::{Deserialize, Serialize};

use super::stored::{from_json, to_json};
use super::{Caller, Reason, Refusal, Result};
use crate::server::store::{Claim, Store};

/// What a request with a key was answered.
#[derive(Debug, Serialize, Deserialize)]
pub struct Answer {
    /// A hash of the request.
    pub request: String,
    pub status: u16,
    pub headers: Vec<(String, String)>,
    pub body: String,
}

/// An idempotency key, prefixed with the caller's name so that the keys of two callers cannot collide.
#[derive(Debug)]
pub struct Key(String);

impl Key {
    pub fn new(caller: &Caller, key: &str) -> Self {
        Self(format!("{} {key}", caller.name.as_deref().unwrap_or_default()))
    }
}

#[derive(Debug)]
pub struct Keys(pub(super) Store);

impl Keys {
    /// The earlier answer, or `None` when the key is new and the command is to be run.
    pub async fn claim(&self, key: &Key) -> Result<Option<Answer>> {
        match self.0.claim_key(&key.0).await? {
            Claim::Granted => Ok(None),
            Claim::Answered(answer) => Ok(Some(from_json(answer)?)),
            Claim::Unanswered => Err(Refusal::new(
                Reason::Conflict,
                "the first request with this key is still running, or was cut short by a failure",
                "try again; if this stays so, read the state and use a new key",
            )),
        }
    }

    /// Stores the answer. The command has already taken effect, so a failure is only logged.
    pub async fn answer(&self, key: &Key, answer: &Answer) {
        if let Err(error) = self.0.answer_key(&key.0, &to_json(answer)).await {
            tracing::warn!(%error, "the answer to an idempotency key was not saved");
        }
    }

    pub async fn release(&self, key: &Key) {
        if let Err(error) = self.0.release_key(&key.0).await {
            tracing::warn!(%error, "an idempotency key was not released");
        }
    }
}

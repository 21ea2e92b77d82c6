//! Stores idempotency keys, and the answers to their requests.

use super::{Store, now};
use crate::base::diagnostic::Result;

#[derive(Debug, PartialEq)]
pub enum Claim {
    /// The key was unused, and the caller now holds it.
    Granted,
    /// The key's first request is still running, or was when its process died.
    Unanswered,
    Answered(String),
}

impl Store {
    pub async fn claim_key(&self, key: &str) -> Result<Claim> {
        let insert =
            sqlx::query("INSERT INTO idempotency_keys (key, created_at) VALUES ($1, $2) ON CONFLICT DO NOTHING");
        if insert.bind(key).bind(now()).execute(&self.pool).await?.rows_affected() > 0 {
            return Ok(Claim::Granted);
        }
        let query = sqlx::query_scalar("SELECT answer FROM idempotency_keys WHERE key = $1 AND answer IS NOT NULL");
        Ok(query.bind(key).fetch_optional(&self.pool).await?.map_or(Claim::Unanswered, Claim::Answered))
    }

    pub async fn answer_key(&self, key: &str, answer: &str) -> Result<()> {
        let update = sqlx::query("UPDATE idempotency_keys SET answer = $2 WHERE key = $1");
        update.bind(key).bind(answer).execute(&self.pool).await?;
        Ok(())
    }

    /// Frees the key of a request that had no effect.
    pub async fn release_key(&self, key: &str) -> Result<()> {
        sqlx::query("DELETE FROM idempotency_keys WHERE key = $1").bind(key).execute(&self.pool).await?;
        Ok(())
    }

    pub async fn prune_keys(&self, before: i64) -> Result<()> {
        sqlx::query("DELETE FROM idempotency_keys WHERE created_at < $1").bind(before).execute(&self.pool).await?;
        Ok(())
    }
}

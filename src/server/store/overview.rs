//! The summary of the store that the service polls twice a second. It is one query, to save thread switches.

use super::{Store, now};
use crate::base::diagnostic::Result;

/// Each list is in the order of its first field, by bytes.
#[derive(Debug, Default)]
pub struct Overview {
    /// The name and revision of every channel.
    pub revisions: Vec<(String, String)>,
    pub token_hashes: Vec<String>,
    /// The tracks of the kind that was asked for.
    pub track_ids: Vec<String>,
    /// Whether a job waits for a runner, or has lost its runner.
    pub has_free_job: bool,
}

impl Store {
    pub async fn overview(&self, track_kind: &str) -> Result<Overview> {
        let query = "SELECT 'channel', name, revision FROM channels
                     UNION ALL SELECT 'token', sha256, '' FROM tokens
                     UNION ALL SELECT 'track', id, '' FROM tracks WHERE kind = $1
                     UNION ALL SELECT 'job', '', '' FROM jobs WHERE state IN ('queued', 'running') AND lease_until < $2";
        let mut rows: Vec<(String, String, String)> =
            sqlx::query_as(query).bind(track_kind).bind(now()).fetch_all(&self.pool).await?;
        rows.sort();
        let mut overview = Overview::default();
        for (table, key, revision) in rows {
            match table.as_str() {
                "channel" => overview.revisions.push((key, revision)),
                "token" => overview.token_hashes.push(key),
                "job" => overview.has_free_job = true,
                _ => overview.track_ids.push(key),
            }
        }
        Ok(overview)
    }
}

//! The queue of background jobs. A runner holds a lease on its job, so the job is started again if the runner dies.

use super::row::from_row;
use super::{Saved, Store, TrackRow, Window, names_missing_row, now, tracks};
use crate::base::diagnostic::Result;

#[derive(Clone, Debug, PartialEq)]
pub struct JobRow {
    pub id: String,
    pub request: String,
    /// `queued`, `running`, `done`, `failed` or `cancelled`.
    pub state: String,
    pub progress: f64,
    pub attempt: i64,
    pub track: Option<String>,
    pub error: Option<String>,
    pub created_at: i64,
}

from_row!(JobRow: id, request, state, progress, attempt, track, error, created_at);

#[derive(Clone, Copy, Debug)]
pub enum JobEnd<'a> {
    Done(&'a TrackRow),
    Failed(&'a str),
}

const RELEASE_INPUTS: &str = "DELETE FROM track_uses WHERE job = $1";

impl Store {
    pub async fn add_job(&self, id: &str, request: &str, inputs: &[&str]) -> Result<Saved> {
        let mut transaction = self.pool.begin().await?;
        let insert = "INSERT INTO jobs (id, request, state, progress, attempt, lease_until, created_at)
                      VALUES ($1, $2, 'queued', 0, 0, 0, $3)";
        sqlx::query(insert).bind(id).bind(request).bind(now()).execute(&mut *transaction).await?;
        for &track in inputs {
            let insert = sqlx::query("INSERT INTO track_uses (track, job, until) VALUES ($1, $2, $3)");
            match insert.bind(track).bind(id).bind(i64::MAX).execute(&mut *transaction).await {
                Err(error) if names_missing_row(&error) => return Ok(Saved::TrackMissing(track.to_owned())),
                inserted => inserted?,
            };
        }
        transaction.commit().await?;
        Ok(Saved::Yes)
    }

    pub async fn job(&self, id: &str) -> Result<Option<JobRow>> {
        Ok(sqlx::query_as("SELECT * FROM jobs WHERE id = $1").bind(id).fetch_optional(&self.pool).await?)
    }

    /// Newest first.
    pub async fn jobs(&self, window: Window<'_>) -> Result<Vec<JobRow>> {
        let query = sqlx::query_as("SELECT * FROM jobs WHERE $1 IS NULL OR id < $1 ORDER BY id DESC LIMIT $2");
        Ok(query.bind(window.after).bind(window.limit).fetch_all(&self.pool).await?)
    }

    pub async fn unfinished_jobs(&self) -> Result<i64> {
        let query = sqlx::query_scalar("SELECT COUNT(*) FROM jobs WHERE state IN ('queued', 'running')");
        Ok(query.fetch_one(&self.pool).await?)
    }

    /// Takes the oldest job that nobody holds.
    pub async fn claim_job(&self, lease_until: i64) -> Result<Option<JobRow>> {
        let oldest = "SELECT * FROM jobs WHERE state IN ('queued', 'running') AND lease_until < $1 ORDER BY id LIMIT 1";
        let free: Option<JobRow> = sqlx::query_as(oldest).bind(now()).fetch_optional(&self.pool).await?;
        let Some(job) = free else { return Ok(None) };
        let claim = "UPDATE jobs SET state = 'running', progress = 0, attempt = attempt + 1, lease_until = $3
                     WHERE id = $1 AND attempt = $2 AND state IN ('queued', 'running')";
        let claimed = sqlx::query(claim).bind(&job.id).bind(job.attempt).bind(lease_until).execute(&self.pool).await?;
        let job = JobRow { state: "running".to_owned(), progress: 0.0, attempt: job.attempt + 1, ..job };
        Ok((claimed.rows_affected() > 0).then_some(job))
    }

    /// False when the job was cancelled or has gone to another runner.
    pub async fn renew_job(&self, job: &JobRow, lease_until: i64) -> Result<bool> {
        let renew =
            "UPDATE jobs SET progress = $3, lease_until = $4 WHERE id = $1 AND attempt = $2 AND state = 'running'";
        let query = sqlx::query(renew).bind(&job.id).bind(job.attempt).bind(job.progress).bind(lease_until);
        Ok(query.execute(&self.pool).await?.rows_affected() > 0)
    }

    /// Records the job's end and adds its track in one transaction. False, with no change, if this runner has lost the
    /// job.
    pub async fn finish_job(&self, job: &JobRow, end: JobEnd<'_>) -> Result<bool> {
        let (state, progress, track, error) = match end {
            JobEnd::Done(track) => ("done", 1.0, Some(track), None),
            JobEnd::Failed(error) => ("failed", job.progress, None, Some(error.replace('\0', ""))),
        };
        let mut transaction = self.pool.begin().await?;
        let finish = "UPDATE jobs SET state = $3, progress = $4, track = $5, error = $6
                      WHERE id = $1 AND attempt = $2 AND state = 'running'";
        let query = sqlx::query(finish).bind(&job.id).bind(job.attempt).bind(state).bind(progress);
        let query = query.bind(track.map(|track| track.id.as_str())).bind(error);
        if query.execute(&mut *transaction).await?.rows_affected() == 0 {
            return Ok(false);
        }
        if let Some(track) = track {
            tracks::insert(&mut transaction, track).await?;
        }
        sqlx::query(RELEASE_INPUTS).bind(&job.id).execute(&mut *transaction).await?;
        transaction.commit().await?;
        Ok(true)
    }

    /// A job that has ended stays as it is.
    pub async fn cancel_job(&self, id: &str) -> Result<()> {
        let mut transaction = self.pool.begin().await?;
        let cancel = "UPDATE jobs SET state = 'cancelled' WHERE id = $1 AND state IN ('queued', 'running')";
        for statement in [cancel, RELEASE_INPUTS] {
            sqlx::query(statement).bind(id).execute(&mut *transaction).await?;
        }
        Ok(transaction.commit().await?)
    }

    pub async fn prune_jobs(&self, before: i64) -> Result<()> {
        let prune = sqlx::query("DELETE FROM jobs WHERE created_at < $1 AND state NOT IN ('queued', 'running')");
        prune.bind(before).execute(&self.pool).await?;
        Ok(())
    }
}

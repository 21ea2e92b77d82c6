//! Stores the rows of the library's tracks.

use sqlx::AnyConnection;

use super::row::from_row;
use super::{Store, Window, names_missing_row, new_id, now};
use crate::base::diagnostic::Result;

#[derive(Clone, Debug, PartialEq)]
pub struct TrackRow {
    pub id: String,
    pub kind: String,
    pub version: String,
    pub details: String,
    pub original: String,
    pub content: String,
}

from_row!(TrackRow: id, kind, version, details, original, content);

#[derive(Debug, PartialEq)]
pub enum Deleted {
    Yes,
    /// There is no such track, or not in that version.
    NotFound,
    /// The track is in use by these channels and jobs.
    InUse(Vec<String>),
}

impl Store {
    pub async fn add_track(&self, track: &TrackRow) -> Result<()> {
        insert(&mut *self.pool.acquire().await?, track).await
    }

    pub async fn track(&self, id: &str) -> Result<Option<TrackRow>> {
        Ok(sqlx::query_as("SELECT * FROM tracks WHERE id = $1").bind(id).fetch_optional(&self.pool).await?)
    }

    /// Newest first.
    pub async fn tracks(&self, kind: Option<&str>, window: Window<'_>) -> Result<Vec<TrackRow>> {
        let query = match kind {
            Some(_) => "SELECT * FROM tracks WHERE kind = $1 AND ($2 IS NULL OR id < $2) ORDER BY id DESC LIMIT $3",
            None => "SELECT * FROM tracks WHERE $1 IS NULL AND ($2 IS NULL OR id < $2) ORDER BY id DESC LIMIT $3",
        };
        Ok(sqlx::query_as(query).bind(kind).bind(window.after).bind(window.limit).fetch_all(&self.pool).await?)
    }

    /// Saves an edit unless the track has moved on from `version`. The channels that play it get a new revision.
    pub async fn replace_track(&self, track: &TrackRow, version: &str) -> Result<bool> {
        let mut transaction = self.pool.begin().await?;
        let changed =
            sqlx::query("UPDATE tracks SET version = $2, details = $3, content = $4 WHERE id = $1 AND version = $5")
                .bind(&track.id)
                .bind(&track.version)
                .bind(&track.details)
                .bind(&track.content)
                .bind(version)
                .execute(&mut *transaction)
                .await?;
        if changed.rows_affected() == 0 {
            return Ok(false);
        }
        sqlx::query(
            "UPDATE channels SET revision = $2 WHERE name IN (SELECT channel FROM track_uses WHERE track = $1)",
        )
        .bind(&track.id)
        .bind(new_id())
        .execute(&mut *transaction)
        .await?;
        transaction.commit().await?;
        Ok(true)
    }

    pub async fn delete_track(&self, id: &str, version: &str) -> Result<Deleted> {
        let expired = sqlx::query("DELETE FROM track_uses WHERE track = $1 AND until < $2");
        expired.bind(id).bind(now()).execute(&self.pool).await?;
        let delete = sqlx::query("DELETE FROM tracks WHERE id = $1 AND version = $2");
        match delete.bind(id).bind(version).execute(&self.pool).await {
            Ok(done) if done.rows_affected() == 0 => Ok(Deleted::NotFound),
            Ok(_) => Ok(Deleted::Yes),
            Err(error) if names_missing_row(&error) => {
                let users = "SELECT DISTINCT COALESCE('channel ' || channel, 'job ' || job) FROM track_uses
                             WHERE track = $1 ORDER BY 1 LIMIT 10";
                Ok(Deleted::InUse(sqlx::query_scalar(users).bind(id).fetch_all(&self.pool).await?))
            }
            Err(error) => Err(error.into()),
        }
    }
}

pub(super) async fn insert(connection: &mut AnyConnection, track: &TrackRow) -> Result<()> {
    sqlx::query("INSERT INTO tracks (id, kind, version, details, original, content) VALUES ($1, $2, $3, $4, $5, $6)")
        .bind(&track.id)
        .bind(&track.kind)
        .bind(&track.version)
        .bind(&track.details)
        .bind(&track.original)
        .bind(&track.content)
        .execute(connection)
        .await?;
    Ok(())
}

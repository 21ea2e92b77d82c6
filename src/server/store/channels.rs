//! Stores each channel's document and playout state, and which tracks it uses.

use super::row::from_row;
use super::{Store, Window, names_missing_row};
use crate::base::diagnostic::Result;

#[derive(Clone, Debug, PartialEq)]
pub struct ChannelRow {
    pub name: String,
    /// Changes with the document.
    pub version: String,
    /// Changes with the document, the playout, or a track that it plays.
    pub revision: String,
    pub document: String,
    pub playout: String,
}

from_row!(ChannelRow: name, version, revision, document, playout);

#[derive(Clone, Debug, PartialEq)]
pub struct TrackUse {
    pub track: String,
    /// When the track may be deleted again.
    pub until: i64,
}

#[derive(Debug, PartialEq)]
pub enum Saved {
    Yes,
    /// Another writer came first.
    Overtaken,
    TrackMissing(String),
}

impl Store {
    pub async fn channel(&self, name: &str) -> Result<Option<ChannelRow>> {
        Ok(sqlx::query_as("SELECT * FROM channels WHERE name = $1").bind(name).fetch_optional(&self.pool).await?)
    }

    pub async fn channels(&self, window: Window<'_>) -> Result<Vec<ChannelRow>> {
        let query = sqlx::query_as("SELECT * FROM channels WHERE $1 IS NULL OR name > $1 ORDER BY name LIMIT $2");
        Ok(query.bind(window.after).bind(window.limit).fetch_all(&self.pool).await?)
    }

    /// The name and revision of every channel.
    pub async fn channel_revisions(&self) -> Result<Vec<(String, String)>> {
        Ok(sqlx::query_as("SELECT name, revision FROM channels ORDER BY name").fetch_all(&self.pool).await?)
    }

    /// Replaces the `previous` revision; without one, makes a channel that does not exist yet.
    pub async fn save_channel(&self, channel: &ChannelRow, previous: Option<&str>, uses: &[TrackUse]) -> Result<Saved> {
        let mut transaction = self.pool.begin().await?;
        let statement = match previous {
            Some(_) => {
                "UPDATE channels SET version = $2, revision = $3, document = $4, playout = $5
                 WHERE name = $1 AND revision = $6"
            }
            None => {
                "INSERT INTO channels (name, version, revision, document, playout) VALUES ($1, $2, $3, $4, $5)
                 ON CONFLICT DO NOTHING"
            }
        };
        let values = [&channel.name, &channel.version, &channel.revision, &channel.document, &channel.playout];
        let values = values.map(String::as_str).into_iter().chain(previous);
        let query = values.fold(sqlx::query(statement), |query, value| query.bind(value));
        if query.execute(&mut *transaction).await?.rows_affected() == 0 {
            return Ok(Saved::Overtaken);
        }
        sqlx::query("DELETE FROM track_uses WHERE channel = $1").bind(&channel.name).execute(&mut *transaction).await?;
        for TrackUse { track, until } in uses {
            let insert = sqlx::query("INSERT INTO track_uses (track, channel, until) VALUES ($1, $2, $3)");
            match insert.bind(track).bind(&channel.name).bind(until).execute(&mut *transaction).await {
                Err(error) if names_missing_row(&error) => return Ok(Saved::TrackMissing(track.clone())),
                inserted => inserted?,
            };
        }
        transaction.commit().await?;
        Ok(Saved::Yes)
    }

    pub async fn delete_channel(&self, name: &str, version: &str) -> Result<bool> {
        let delete = sqlx::query("DELETE FROM channels WHERE name = $1 AND version = $2");
        Ok(delete.bind(name).bind(version).execute(&self.pool).await?.rows_affected() > 0)
    }
}

//! The database: SQLite for one machine or PostgreSQL, through the same SQL.
//!
//! It holds the desired state (tracks, channels with their playout, jobs), and the documents in it are opaque here.
//! Every transaction starts with a write, because SQLite does not wait for a lock that it must upgrade.

mod as_run;
mod blobs;
mod channels;
mod copy;
mod idempotency;
mod jobs;
mod migrations;
mod nodes;
mod notices;
mod overview;
mod row;
mod sqlite_file;
#[cfg(test)]
mod tests;
mod tokens;
mod tracks;

use std::time::Duration;

pub use as_run::{AsRunFilter, AsRunRow};
pub use channels::{ChannelRow, Saved, TrackUse};
pub use idempotency::Claim;
pub use jobs::{JobEnd, JobRow};
pub use nodes::{LeaseRow, NodeRow};
use sqlx::any::AnyPoolOptions;
use sqlx::migrate::MigrateError;
use sqlx::{AnyPool, Executor};
pub use tokens::TokenRow;
pub use tracks::{Deleted, TrackRow};

use crate::base::diagnostic::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Engine {
    Sqlite,
    Postgres,
}

#[derive(Clone, Debug)]
pub struct Store {
    pool: AnyPool,
    engine: Engine,
}

/// Part of a list: at most `limit` rows that follow the one whose key is `after`.
#[derive(Clone, Copy, Debug)]
pub struct Window<'a> {
    pub after: Option<&'a str>,
    pub limit: i64,
}

impl Window<'_> {
    pub const ALL: Self = Self { after: None, limit: i64::MAX };
}

impl Store {
    /// Opens a database, making it or bringing it up to this release as needed.
    pub async fn open(url: &str) -> Result<Self> {
        sqlx::any::install_default_drivers();
        let (engine, url) = match url.split_once(':') {
            Some(("sqlite", _)) if url.contains('?') => (Engine::Sqlite, url.to_owned()),
            Some(("sqlite", _)) => (Engine::Sqlite, format!("{url}?mode=rwc")),
            Some(("postgres" | "postgresql", _)) => (Engine::Postgres, url.to_owned()),
            _ => return Err(Error::input("the database URL is of an unknown kind", "use sqlite:FILE or postgres://")),
        };
        if engine == Engine::Sqlite {
            sqlite_file::make_private(&url);
        }
        let store = Self::connect(engine, &url, 8).await?;
        store.migrate().await?;
        Ok(store)
    }

    /// Opens a small, separate connection pool to the same database.
    pub async fn with_separate_pool(&self) -> Result<Self> {
        Self::connect(self.engine, self.pool.connect_options().database_url.as_str(), 4).await
    }

    /// Whether other machines can use it too.
    pub fn is_shared(&self) -> bool {
        self.engine == Engine::Postgres
    }

    async fn connect(engine: Engine, url: &str, connections: u32) -> Result<Self> {
        let options = AnyPoolOptions::new().max_connections(connections).acquire_timeout(Duration::from_secs(5));
        // An SQLite connection cannot drop, and testing it costs two more thread switches for each query.
        let options = options.test_before_acquire(engine == Engine::Postgres).after_connect(move |connection, _| {
            Box::pin(async move {
                let settings = match engine {
                    Engine::Sqlite => {
                        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 16777216"
                    }
                    Engine::Postgres => {
                        "SET client_min_messages = warning; SET idle_in_transaction_session_timeout = '30s'"
                    }
                };
                connection.execute(settings).await.map(drop)
            })
        });
        Ok(Self { pool: options.connect(url).await?, engine })
    }

    async fn migrate(&self) -> Result<()> {
        migrations::migrator(self.engine).run(&self.pool).await.map_err(|cause| match cause {
            MigrateError::VersionMissing(_) => {
                Error::input("a later release of subplane has changed the database", "run that release, or a backup")
            }
            cause => failure(cause),
        })
    }

    /// Succeeds if the database takes a write.
    pub async fn probe(&self) -> Result<()> {
        let touch =
            "INSERT INTO blobs (id, touched_at) VALUES ('probe', $1) ON CONFLICT (id) DO UPDATE SET touched_at = $1";
        sqlx::query(touch).bind(now()).execute(&self.pool).await?;
        Ok(())
    }

    /// Waits for what is running, and leaves an SQLite store as one file.
    pub async fn close(&self) {
        self.pool.close().await;
    }
}

impl From<sqlx::Error> for Error {
    fn from(cause: sqlx::Error) -> Self {
        failure(cause)
    }
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::system(format!("the database failed: {cause}"), "check that it can be reached and that its disk has room")
}

fn names_missing_row(error: &sqlx::Error) -> bool {
    error.as_database_error().is_some_and(|error| error.is_foreign_key_violation())
}

/// Milliseconds since 1970 UTC.
pub fn now() -> i64 {
    jiff::Timestamp::now().as_millisecond()
}

/// A unique id that sorts by creation time.
pub fn new_id() -> String {
    format!("{:011x}{}", now(), &uuid::Uuid::new_v4().simple().to_string()[..9])
}

//! Copies a store as it is at one moment into an empty one, of either engine: backup and restore.

use futures_util::TryStreamExt;
use sqlx::{AnyConnection, AssertSqlSafe, Executor, Row};

use super::{Engine, Store};
use crate::base::diagnostic::{Error, Result};

#[derive(Clone, Copy)]
enum Type {
    Text,
    Integer,
    Real,
    Bytes,
}
use Type::{Bytes, Integer, Real, Text};

pub(super) struct Table {
    name: &'static str,
    order: &'static str,
    columns: &'static [(&'static str, Type)],
}

/// Each table comes after those that it refers to. As-run rows get new ids, in the same order.
pub(super) const TABLES: &[Table] = &[
    Table { name: "blobs", order: "id", columns: &[("id", Text), ("touched_at", Integer)] },
    Table {
        name: "blob_chunks",
        order: "blob, position",
        columns: &[("blob", Text), ("position", Integer), ("bytes", Bytes)],
    },
    Table {
        name: "tracks",
        order: "id",
        columns: &[
            ("id", Text),
            ("kind", Text),
            ("version", Text),
            ("details", Text),
            ("original", Text),
            ("content", Text),
        ],
    },
    Table {
        name: "channels",
        order: "name",
        columns: &[("name", Text), ("version", Text), ("revision", Text), ("document", Text), ("playout", Text)],
    },
    Table {
        name: "jobs",
        order: "id",
        columns: &[
            ("id", Text),
            ("request", Text),
            ("state", Text),
            ("progress", Real),
            ("attempt", Integer),
            ("lease_until", Integer),
            ("track", Text),
            ("error", Text),
            ("created_at", Integer),
        ],
    },
    Table {
        name: "track_uses",
        order: "track",
        columns: &[("track", Text), ("channel", Text), ("job", Text), ("until", Integer)],
    },
    Table {
        name: "tokens",
        order: "name",
        columns: &[("name", Text), ("role", Text), ("sha256", Text), ("created_at", Integer)],
    },
    Table {
        name: "idempotency_keys",
        order: "key",
        columns: &[("key", Text), ("answer", Text), ("created_at", Integer)],
    },
    Table { name: "as_run", order: "id", columns: &[("channel", Text), ("at", Integer), ("entry", Text)] },
];

impl Store {
    /// Writers to this store carry on meanwhile. `target` gets all or nothing.
    pub async fn copy_into(&self, target: &Store) -> Result<()> {
        let mut snapshot = self.pool.begin().await?;
        if self.engine == Engine::Postgres {
            (&mut *snapshot).execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY").await?;
        }
        let mut copy = target.pool.begin().await?;
        for table in TABLES {
            let any = sqlx::query(AssertSqlSafe(format!("SELECT 1 FROM {} LIMIT 1", table.name)));
            if any.fetch_optional(&mut *copy).await?.is_some() {
                return Err(Error::input("the store to be filled is not empty", "name a new data folder or database"));
            }
            table.copy(&mut snapshot, &mut copy).await?;
        }
        Ok(copy.commit().await?)
    }
}

impl Table {
    async fn copy(&self, from: &mut AnyConnection, to: &mut AnyConnection) -> Result<()> {
        let names = self.columns.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", ");
        let places = (1..=self.columns.len()).map(|n| format!("${n}")).collect::<Vec<_>>().join(", ");
        let select = format!("SELECT {names} FROM {} ORDER BY {}", self.name, self.order);
        let insert = format!("INSERT INTO {} ({names}) VALUES ({places})", self.name);
        let mut rows = sqlx::query(AssertSqlSafe(select)).fetch(from);
        while let Some(row) = rows.try_next().await? {
            let mut query = sqlx::query(AssertSqlSafe(insert.as_str()));
            for (n, (_, column_type)) in self.columns.iter().enumerate() {
                query = match column_type {
                    Text => query.bind(row.try_get::<Option<String>, _>(n)?),
                    Integer => query.bind(row.try_get::<Option<i64>, _>(n)?),
                    Real => query.bind(row.try_get::<f64, _>(n)?),
                    Bytes => query.bind(row.try_get::<Vec<u8>, _>(n)?),
                };
            }
            query.execute(&mut *to).await?;
        }
        Ok(())
    }
}

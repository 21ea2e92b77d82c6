//! Stores the as-run log, the record of what went on air.

use super::Store;
use crate::base::diagnostic::Result;

#[derive(Clone, Debug, PartialEq)]
pub struct AsRunRow {
    pub channel: String,
    pub at: i64,
    pub entry: String,
    /// The entry, with the same channel and time, that this one corrects.
    pub replaces: Option<String>,
}

/// The entries of a channel from one time up to, but not including, another.
#[derive(Clone, Debug)]
pub struct AsRunFilter {
    pub channel: String,
    pub from: i64,
    pub to: i64,
    pub newest_first: bool,
}

impl Store {
    pub async fn append_as_run(&self, rows: &[AsRunRow]) -> Result<()> {
        let mut transaction = self.pool.begin().await?;
        for row in rows {
            let statement = match row.replaces {
                Some(_) => "UPDATE as_run SET entry = $3 WHERE channel = $1 AND at = $2 AND entry = $4",
                None => "INSERT INTO as_run (channel, at, entry) VALUES ($1, $2, $3)",
            };
            let query = sqlx::query(statement).bind(&row.channel).bind(row.at).bind(&row.entry);
            row.replaces.iter().fold(query, |query, old| query.bind(old)).execute(&mut *transaction).await?;
        }
        Ok(transaction.commit().await?)
    }

    /// Ids and entries that follow the id `after`, in the filter's order.
    pub async fn as_run(&self, filter: &AsRunFilter, after: Option<i64>, limit: i64) -> Result<Vec<(i64, String)>> {
        let (query, first) = if filter.newest_first {
            let query = "SELECT id, entry FROM as_run WHERE channel = $1 AND at >= $2 AND at < $3 AND id < $4
                         ORDER BY id DESC LIMIT $5";
            (query, i64::MAX)
        } else {
            let query = "SELECT id, entry FROM as_run WHERE channel = $1 AND at >= $2 AND at < $3 AND id > $4
                         ORDER BY id LIMIT $5";
            (query, 0)
        };
        let query = sqlx::query_as(query).bind(&filter.channel).bind(filter.from).bind(filter.to);
        Ok(query.bind(after.unwrap_or(first)).bind(limit).fetch_all(&self.pool).await?)
    }

    pub async fn prune_as_run(&self, before: i64) -> Result<()> {
        let some = "DELETE FROM as_run WHERE id IN (SELECT id FROM as_run WHERE at < $1 LIMIT 5000)";
        while sqlx::query(some).bind(before).execute(&self.pool).await?.rows_affected() > 0 {}
        Ok(())
    }
}

//! Nodes and their leases. Each change is one statement, so a node that freezes holds no lock.
//! Times are by the database's clock, so the nodes' clocks need not agree.

use std::time::Duration;

use sqlx::AssertSqlSafe;

use super::row::from_row;
use super::{Engine, Store, names_missing_row};
use crate::base::diagnostic::Result;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct NodeRow {
    pub name: String,
    pub identity: String,
    /// Host and port.
    pub address: String,
    /// In base64, if it serves TLS.
    pub certificate: Option<String>,
    /// `active`, `shedding` or `drained`.
    pub state: String,
    /// Milliseconds until it counts as dead.
    pub remaining: i64,
}

from_row!(NodeRow: name, identity, address, certificate, state, remaining);

#[derive(Clone, Debug, PartialEq)]
pub struct LeaseRow {
    pub channel: String,
    /// 0, or 1 for the second copy of a 1+1 channel.
    pub copy: i64,
    pub node: String,
    pub pinned: i64,
}

from_row!(LeaseRow: channel, copy, node, pinned);

impl Store {
    /// `NOW` stands for the database's time in milliseconds.
    fn timed(&self, statement: &str) -> AssertSqlSafe<String> {
        let now = match self.engine {
            Engine::Sqlite => "CAST(unixepoch('subsec') * 1000 AS INTEGER)",
            Engine::Postgres => "CAST(EXTRACT(EPOCH FROM clock_timestamp()) * 1000 AS BIGINT)",
        };
        AssertSqlSafe(statement.replace("NOW", now))
    }

    /// Registers a node as alive for `life` more. False if another living node has its name.
    pub async fn announce_node(&self, node: &NodeRow, life: Duration) -> Result<bool> {
        let announce = self.timed(
            "INSERT INTO nodes (name, identity, address, certificate, state, until)
             VALUES ($1, $2, $3, $4, 'active', NOW + $5)
             ON CONFLICT (name) DO UPDATE SET identity = $2, address = $3, certificate = $4, until = NOW + $5
             WHERE nodes.identity = $2 OR nodes.until < NOW",
        );
        let query = sqlx::query(announce).bind(&node.name).bind(&node.identity).bind(&node.address);
        let query = query.bind(node.certificate.as_deref()).bind(life.as_millis() as i64);
        Ok(query.execute(&self.pool).await?.rows_affected() > 0)
    }

    pub async fn nodes(&self) -> Result<Vec<NodeRow>> {
        let all =
            "SELECT name, identity, address, certificate, state, until - NOW AS remaining FROM nodes ORDER BY name";
        Ok(sqlx::query_as(self.timed(all)).fetch_all(&self.pool).await?)
    }

    /// Sets a node's state; with `from`, only if that is its current state. False if nothing changed.
    pub async fn set_node_state(&self, name: &str, from: Option<&str>, to: &str) -> Result<bool> {
        let set = sqlx::query("UPDATE nodes SET state = $3 WHERE name = $1 AND ($2 IS NULL OR state = $2)");
        Ok(set.bind(name).bind(from).bind(to).execute(&self.pool).await?.rows_affected() > 0)
    }

    /// Removes a dead node with its leases, pinned ones too.
    pub async fn forget_node(&self, name: &str) -> Result<bool> {
        let forget = sqlx::query(self.timed("DELETE FROM nodes WHERE name = $1 AND until < NOW"));
        Ok(forget.bind(name).execute(&self.pool).await?.rows_affected() > 0)
    }

    /// The leases that are pinned or have not expired.
    pub async fn leases(&self) -> Result<Vec<LeaseRow>> {
        let valid =
            "SELECT channel, copy, node, pinned FROM leases WHERE pinned = 1 OR until >= NOW ORDER BY channel, copy";
        Ok(sqlx::query_as(self.timed(valid)).fetch_all(&self.pool).await?)
    }

    /// Takes a lease that is free, or changes one that the node has.
    pub async fn claim_lease(&self, lease: &LeaseRow, life: Duration) -> Result<bool> {
        let claim = self.timed(
            "INSERT INTO leases (channel, copy, node, pinned, until) VALUES ($1, $2, $3, $4, NOW + $5)
             ON CONFLICT (channel, copy) DO UPDATE SET node = $3, pinned = $4, until = NOW + $5
             WHERE leases.node = $3 OR (leases.pinned = 0 AND leases.until < NOW)",
        );
        let query = sqlx::query(claim).bind(&lease.channel).bind(lease.copy).bind(&lease.node).bind(lease.pinned);
        match query.bind(life.as_millis() as i64).execute(&self.pool).await {
            Err(error) if names_missing_row(&error) => Ok(false),
            claimed => Ok(claimed?.rows_affected() > 0),
        }
    }

    /// Extends and returns the node's leases, including expired ones that no other node has taken.
    pub async fn renew_leases(&self, node: &str, life: Duration) -> Result<Vec<LeaseRow>> {
        let renew =
            self.timed("UPDATE leases SET until = NOW + $2 WHERE node = $1 RETURNING channel, copy, node, pinned");
        Ok(sqlx::query_as(renew).bind(node).bind(life.as_millis() as i64).fetch_all(&self.pool).await?)
    }

    pub async fn release_lease(&self, lease: &LeaseRow) -> Result<()> {
        let release = sqlx::query("DELETE FROM leases WHERE channel = $1 AND copy = $2 AND node = $3");
        release.bind(&lease.channel).bind(lease.copy).bind(&lease.node).execute(&self.pool).await?;
        Ok(())
    }

    /// Marks a node as dead and deletes its leases. The node must have stopped sending.
    pub async fn leave(&self, node: &NodeRow) -> Result<()> {
        let this_node = "name = $1 AND identity = $2";
        let statements = [
            format!("UPDATE nodes SET until = 0 WHERE {this_node}"),
            format!("DELETE FROM leases WHERE node IN (SELECT name FROM nodes WHERE {this_node})"),
        ];
        for statement in statements {
            sqlx::query(AssertSqlSafe(statement)).bind(&node.name).bind(&node.identity).execute(&self.pool).await?;
        }
        Ok(())
    }
}

//! Lists, drains, rebalances and forgets nodes.

use serde::Serialize;
use utoipa::ToSchema;

use super::Cluster;
use super::plan::{ACTIVE, DRAINED, SHEDDING};
use crate::server::service::{Reason, Refusal, Result};
use crate::server::store::NodeRow;

#[derive(Debug, Serialize, ToSchema)]
pub struct Node {
    pub name: String,
    /// The host and port at which the other nodes reach it.
    pub address: String,
    /// It is renewing its leases.
    pub alive: bool,
    /// It runs only what is pinned to it, and what no other node can take.
    pub drained: bool,
    /// Those of which it runs a copy.
    pub channels: Vec<String>,
}

impl Cluster {
    pub async fn nodes(&self) -> Result<Vec<Node>> {
        let leases = self.store.leases().await?;
        let node = |NodeRow { name, address, state, remaining, .. }| {
            let channels =
                leases.iter().filter(|lease| lease.node == name).map(|lease| lease.channel.clone()).collect();
            Node { name, address, alive: remaining >= 0, drained: state == DRAINED, channels }
        };
        Ok(self.store.nodes().await?.into_iter().map(node).collect())
    }

    pub async fn set_drained(&self, name: &str, drained: bool) -> Result<()> {
        if !self.store.set_node_state(name, None, if drained { DRAINED } else { ACTIVE }).await? {
            return Err(Refusal::not_found("node", name));
        }
        self.wake_all_nodes();
        Ok(())
    }

    pub async fn rebalance(&self) -> Result<()> {
        for node in self.store.nodes().await?.iter().filter(|node| node.remaining >= 0) {
            self.store.set_node_state(&node.name, Some(ACTIVE), SHEDDING).await?;
        }
        self.wake_all_nodes();
        Ok(())
    }

    pub async fn forget(&self, name: &str) -> Result<()> {
        if self.store.forget_node(name).await? {
            self.wake_all_nodes();
            Ok(())
        } else if self.store.nodes().await?.iter().any(|node| node.name == name) {
            Err(Refusal::new(Reason::Conflict, format!("the node {name} is alive"), "stop it first"))
        } else {
            Err(Refusal::not_found("node", name))
        }
    }
}

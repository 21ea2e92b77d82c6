//! One round of a node's lease loop: renew its leases, read the cluster's state, and release or claim channels.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::Deserialize;

use super::plan::{ACTIVE, ChannelCopy, ClusterState, Moves, SHEDDING};
use super::{Cluster, LEASE, Message};
use crate::base::diagnostic::Error;
use crate::server::service::Result;
use crate::server::service::stored::from_json;
use crate::server::store::LeaseRow;

/// A node stops sending this long before its lease expires, by its own clock.
const MARGIN: Duration = Duration::from_millis(200);

/// A cache of each channel's revision and copies, by channel name.
pub type CopyCache = BTreeMap<String, (String, Vec<ChannelCopy>)>;

/// What a channel's document says of nodes.
#[derive(Default, Deserialize)]
struct Pins {
    node: Option<String>,
    second_copy: Option<Box<Pins>>,
}

impl Cluster {
    pub(super) async fn step(&self) -> Result<()> {
        let (me, began) = (self.name(), Instant::now());
        if !self.store.announce_node(&self.me, LEASE).await? {
            self.assignments.revoke_all();
            return Err(Error::system("another node has taken this one's name", "give each its own with --node").into());
        }
        let held = self.store.renew_leases(me, LEASE).await?;
        held.iter().for_each(|lease| self.grant(lease, began));

        let (copies, nodes, leases) = (self.copies().await?, self.store.nodes().await?, self.store.leases().await?);
        let mut cluster_state = ClusterState { nodes, copies, leases };
        for channel in
            self.assignments.channels().iter().filter(|name| !held.iter().any(|lease| lease.channel == **name))
        {
            // A deleted channel keeps its permit, so that it can clear its subtitles.
            let is_deleted = !cluster_state.copies.iter().any(|channel_copy| channel_copy.channel == *channel);
            self.assignments.take(channel).filter(|_| !is_deleted).inspect(|permit| permit.revoke());
        }

        let Moves { release, claim } = cluster_state.moves(me);
        for lease in &release {
            self.assignments.take(&lease.channel).inspect(|permit| permit.revoke());
            self.store.release_lease(lease).await?;
            tracing::info!(channel = lease.channel, copy = lease.copy, "channel given up");
        }
        for lease in &claim {
            let asked = Instant::now();
            // When a lease is being unpinned, limit its permit first, in case the database's answer is lost.
            if lease.pinned == 0 && held.iter().any(|old| old.channel == lease.channel) {
                self.grant(lease, began);
            }
            if self.store.claim_lease(lease, LEASE).await? {
                self.grant(lease, asked);
                tracing::info!(channel = lease.channel, copy = lease.copy, "channel taken");
            }
        }
        if !(release.is_empty() && claim.is_empty()) {
            cluster_state.leases = self.store.leases().await?;
            self.share(Message::Look);
        } else if cluster_state.state_of(me) == SHEDDING && cluster_state.surplus(me).is_none() {
            self.store.set_node_state(me, Some(SHEDDING), ACTIVE).await?;
        }
        for channel in self.assignments.channels() {
            let has_second_copy = cluster_state
                .copies
                .iter()
                .any(|channel_copy| channel_copy.channel == channel && channel_copy.copy > 0);
            self.assignments.set_role(
                &channel,
                cluster_state.holder(&channel).is_none_or(|node| node.name == me),
                has_second_copy,
            );
        }
        self.cluster_state.send_replace((began, Arc::new(cluster_state)));
        Ok(())
    }

    /// `asked` precedes the database's reading of its clock for this lease, so the permit ends before the lease does.
    fn grant(&self, lease: &LeaseRow, asked: Instant) {
        self.assignments.grant(&lease.channel, lease.copy > 0, (lease.pinned == 0).then_some(asked + LEASE - MARGIN));
    }

    async fn copies(&self) -> Result<Vec<ChannelCopy>> {
        let (revisions, mut copy_cache) = (self.store.channel_revisions().await?, self.copy_cache.lock().await);
        copy_cache.retain(|name, (revision, _)| revisions.iter().any(|now| (&now.0, &now.1) == (name, revision)));
        for (name, _) in &revisions {
            if !copy_cache.contains_key(name)
                && let Some(row) = self.store.channel(name).await?
            {
                // The node that gets a damaged document reports it.
                let pins: Pins = from_json(&row.document).unwrap_or_default();
                let pins = [pins.node].into_iter().chain(pins.second_copy.map(|second| second.node));
                let copies = (0..).zip(pins).map(|(copy, pin)| ChannelCopy { channel: name.clone(), copy, pin });
                copy_cache.insert(name.clone(), (row.revision, copies.collect()));
            }
        }
        Ok(copy_cache.values().flat_map(|(_, copies)| copies.clone()).collect())
    }
}

//! One step of a node: renew its leases, read the roster, give up and take channels.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::Deserialize;

use super::plan::{ACTIVE, Duty, Moves, Roster, SHEDDING};
use super::{Cluster, LEASE, Message};
use crate::base::diagnostic::Error;
use crate::server::service::Result;
use crate::server::service::stored::from_json;
use crate::server::store::LeaseRow;

/// A node falls silent this long before its lease can be taken, by its own clock.
const MARGIN: Duration = Duration::from_millis(200);

/// The revision and the duties of each channel.
pub type Known = BTreeMap<String, (String, Vec<Duty>)>;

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

        let (duties, nodes, leases) = (self.duties().await?, self.store.nodes().await?, self.store.leases().await?);
        let mut roster = Roster { nodes, duties, leases };
        for channel in
            self.assignments.channels().iter().filter(|name| !held.iter().any(|lease| lease.channel == **name))
        {
            // One that is deleted has a moment to clear its subtitles.
            let is_deleted = !roster.duties.iter().any(|duty| duty.channel == *channel);
            self.assignments.take(channel).filter(|_| !is_deleted).inspect(|permit| permit.revoke());
        }

        let Moves { release, claim } = roster.moves(me);
        for lease in &release {
            self.assignments.take(&lease.channel).inspect(|permit| permit.revoke());
            self.store.release_lease(lease).await?;
            tracing::info!(channel = lease.channel, copy = lease.copy, "channel given up");
        }
        for lease in &claim {
            let asked = Instant::now();
            // An unpinned lease must not outlast its term even if the answer is lost.
            if lease.pinned == 0 && held.iter().any(|old| old.channel == lease.channel) {
                self.grant(lease, began);
            }
            if self.store.claim_lease(lease, LEASE).await? {
                self.grant(lease, asked);
                tracing::info!(channel = lease.channel, copy = lease.copy, "channel taken");
            }
        }
        if !(release.is_empty() && claim.is_empty()) {
            roster.leases = self.store.leases().await?;
            self.share(Message::Look);
        } else if roster.state_of(me) == SHEDDING && roster.surplus(me).is_none() {
            self.store.set_node_state(me, Some(SHEDDING), ACTIVE).await?;
        }
        for channel in self.assignments.channels() {
            let has_twin = roster.duties.iter().any(|duty| duty.channel == channel && duty.copy > 0);
            self.assignments.set_role(&channel, roster.holder(&channel).is_none_or(|node| node.name == me), has_twin);
        }
        self.roster.send_replace((began, Arc::new(roster)));
        Ok(())
    }

    /// `asked` is before the database's clock was read for it.
    fn grant(&self, lease: &LeaseRow, asked: Instant) {
        self.assignments.grant(&lease.channel, lease.copy > 0, (lease.pinned == 0).then_some(asked + LEASE - MARGIN));
    }

    async fn duties(&self) -> Result<Vec<Duty>> {
        let (revisions, mut known) = (self.store.channel_revisions().await?, self.known.lock().await);
        known.retain(|name, (revision, _)| revisions.iter().any(|now| (&now.0, &now.1) == (name, revision)));
        for (name, _) in &revisions {
            if !known.contains_key(name)
                && let Some(row) = self.store.channel(name).await?
            {
                // The node that gets a damaged document reports it.
                let pins: Pins = from_json(&row.document).unwrap_or_default();
                let pins = [pins.node].into_iter().chain(pins.second_copy.map(|second| second.node));
                let duties = (0..).zip(pins).map(|(copy, pin)| Duty { channel: name.clone(), copy, pin });
                known.insert(name.clone(), (row.revision, duties.collect()));
            }
        }
        Ok(known.values().flat_map(|(_, duties)| duties.clone()).collect())
    }
}

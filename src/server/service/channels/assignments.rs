//! The channels that this process may run: all of them, or in a cluster those that it has leases on.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard};
use std::time::Instant;

use tokio::sync::Notify;

use crate::channel::live::Permit;

#[derive(Clone, Debug)]
pub struct ChannelAssignment {
    pub permit: Permit,
    pub is_second_copy: bool,
    /// Of two copies, one speaks for the channel in its status events and its as-run log.
    speaks: bool,
    has_twin: bool,
}

pub struct ChannelAssignments {
    /// That of every channel, outside a cluster.
    sole: Option<ChannelAssignment>,
    leased: Mutex<BTreeMap<String, ChannelAssignment>>,
    /// The running channels may no longer be the right ones.
    pub changed: Notify,
}

impl ChannelAssignment {
    fn new(is_second_copy: bool, until: Option<Instant>) -> Self {
        Self { permit: Permit::until(until), is_second_copy, speaks: !is_second_copy, has_twin: false }
    }
}

impl ChannelAssignments {
    pub fn new(in_cluster: bool) -> Self {
        Self {
            sole: (!in_cluster).then(|| ChannelAssignment::new(false, None)),
            leased: Mutex::default(),
            changed: Notify::new(),
        }
    }

    fn leased(&self) -> MutexGuard<'_, BTreeMap<String, ChannelAssignment>> {
        self.leased.lock().expect("no holder panics")
    }

    pub fn in_cluster(&self) -> bool {
        self.sole.is_none()
    }

    pub fn get(&self, channel: &str) -> Option<ChannelAssignment> {
        self.sole.clone().or_else(|| self.leased().get(channel).cloned())
    }

    pub fn speaks_for(&self, channel: &str) -> bool {
        self.get(channel).is_some_and(|assignment| assignment.speaks)
    }

    pub fn has_twin(&self, channel: &str) -> bool {
        self.get(channel).is_some_and(|assignment| assignment.has_twin)
    }

    pub fn channels(&self) -> Vec<String> {
        self.leased().keys().cloned().collect()
    }

    /// Gives or extends a seat. `None` is for ever.
    pub fn grant(&self, channel: &str, is_second_copy: bool, until: Option<Instant>) {
        let mut leased = self.leased();
        if let Some(assignment) = leased.get(channel).filter(|assignment| assignment.is_second_copy == is_second_copy) {
            return assignment.permit.set(until);
        }
        leased
            .insert(channel.to_owned(), ChannelAssignment::new(is_second_copy, until))
            .inspect(|old| old.permit.revoke());
        self.changed.notify_one();
    }

    pub fn set_role(&self, channel: &str, speaks: bool, has_twin: bool) {
        if let Some(assignment) = self.leased().get_mut(channel) {
            (assignment.speaks, assignment.has_twin) = (speaks, has_twin);
        }
    }

    pub fn take(&self, channel: &str) -> Option<Permit> {
        self.changed.notify_one();
        self.leased().remove(channel).map(|assignment| assignment.permit)
    }

    pub fn revoke_all(&self) {
        self.channels().iter().filter_map(|channel| self.take(channel)).for_each(|permit| permit.revoke());
    }
}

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
    /// Whether this copy publishes the channel's status events, as-run log and checkpoint. Of two copies, only one
    /// does.
    is_reporting: bool,
    has_second_copy: bool,
}

pub struct ChannelAssignments {
    /// The assignment of every channel, when there is no cluster.
    standalone: Option<ChannelAssignment>,
    leased: Mutex<BTreeMap<String, ChannelAssignment>>,
    /// Notified when the running channels may no longer match the assignments or the store.
    pub changed: Notify,
}

impl ChannelAssignment {
    fn new(is_second_copy: bool, until: Option<Instant>) -> Self {
        Self { permit: Permit::until(until), is_second_copy, is_reporting: !is_second_copy, has_second_copy: false }
    }
}

impl ChannelAssignments {
    pub fn new(in_cluster: bool) -> Self {
        Self {
            standalone: (!in_cluster).then(|| ChannelAssignment::new(false, None)),
            leased: Mutex::default(),
            changed: Notify::new(),
        }
    }

    fn leased(&self) -> MutexGuard<'_, BTreeMap<String, ChannelAssignment>> {
        self.leased.lock().expect("no holder panics")
    }

    pub fn in_cluster(&self) -> bool {
        self.standalone.is_none()
    }

    pub fn get(&self, channel: &str) -> Option<ChannelAssignment> {
        self.standalone.clone().or_else(|| self.leased().get(channel).cloned())
    }

    pub fn reports_for(&self, channel: &str) -> bool {
        self.get(channel).is_some_and(|assignment| assignment.is_reporting)
    }

    pub fn has_second_copy(&self, channel: &str) -> bool {
        self.get(channel).is_some_and(|assignment| assignment.has_second_copy)
    }

    pub fn channels(&self) -> Vec<String> {
        self.leased().keys().cloned().collect()
    }

    /// Assigns a channel to this process, or extends its permit. An `until` of `None` never expires.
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

    pub fn set_role(&self, channel: &str, is_reporting: bool, has_second_copy: bool) {
        if let Some(assignment) = self.leased().get_mut(channel) {
            (assignment.is_reporting, assignment.has_second_copy) = (is_reporting, has_second_copy);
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

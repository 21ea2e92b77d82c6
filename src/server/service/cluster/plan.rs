//! Decides which node runs which channel. Every node computes the plan from the same rows, and does its own part.

use crate::server::store::{LeaseRow, NodeRow};

pub const ACTIVE: &str = "active";
/// The state of a node that releases channels until the load is even, and then becomes active again.
pub const SHEDDING: &str = "shedding";
pub const DRAINED: &str = "drained";

/// One copy of a channel, which some node should run.
#[derive(Clone, Debug, PartialEq)]
pub struct ChannelCopy {
    pub channel: String,
    pub copy: i64,
    pub pin: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub struct ClusterState {
    pub nodes: Vec<NodeRow>,
    pub copies: Vec<ChannelCopy>,
    pub leases: Vec<LeaseRow>,
}

#[derive(Debug, Default, PartialEq)]
pub struct Moves {
    pub release: Vec<LeaseRow>,
    /// New leases, and those whose pinning changes.
    pub claim: Vec<LeaseRow>,
}

impl ChannelCopy {
    pub fn is_of(&self, lease: &LeaseRow) -> bool {
        (&self.channel, self.copy) == (&lease.channel, lease.copy)
    }

    fn lease(&self, node: &str) -> LeaseRow {
        LeaseRow {
            channel: self.channel.clone(),
            copy: self.copy,
            node: node.into(),
            pinned: self.pin.is_some().into(),
        }
    }
}

impl ClusterState {
    /// The living node that runs the first copy of a channel, or else the second.
    pub fn holder(&self, channel: &str) -> Option<&NodeRow> {
        let leases = self.leases.iter().filter(|lease| lease.channel == channel);
        leases.filter_map(|lease| self.living().find(|node| node.name == lease.node)).next()
    }

    pub fn moves(&self, me: &str) -> Moves {
        let mut moves = Moves::default();
        for lease in self.leases.iter().filter(|lease| lease.node == me) {
            match self.copies.iter().find(|channel_copy| channel_copy.is_of(lease)) {
                Some(channel_copy) if self.may_keep(me, channel_copy) => {
                    moves.claim.extend(Some(channel_copy.lease(me)).filter(|new| new != lease))
                }
                _ => moves.release.push(lease.clone()),
            }
        }
        let mut planned = self.leases.clone();
        for channel_copy in
            self.copies.iter().filter(|channel_copy| !self.leases.iter().any(|lease| channel_copy.is_of(lease)))
        {
            let Some(node) = self.best_for(channel_copy, &planned) else { continue };
            planned.push(channel_copy.lease(&node.name));
            moves.claim.extend((node.name == me).then(|| channel_copy.lease(me)));
        }
        if self.state_of(me) == SHEDDING && planned.len() == self.leases.len() && moves.release.is_empty() {
            moves.release.extend(self.surplus(me));
        }
        moves
    }

    /// A lease that `me` should release, because a node with at least two leases fewer could take it.
    pub fn surplus(&self, me: &str) -> Option<LeaseRow> {
        let can_move = |channel_copy: &&ChannelCopy| {
            let other =
                self.leases.contains(&channel_copy.lease(me)).then(|| self.best_elsewhere(me, channel_copy)).flatten();
            other.is_some_and(|other| load(&other.name, &self.leases) + 2 <= load(me, &self.leases))
        };
        self.copies.iter().find(can_move).map(|channel_copy| channel_copy.lease(me))
    }

    pub fn state_of(&self, name: &str) -> &str {
        self.nodes.iter().find(|node| node.name == name).map_or(ACTIVE, |node| &node.state)
    }

    fn living(&self) -> impl Iterator<Item = &NodeRow> {
        self.nodes.iter().filter(|node| node.remaining >= 0)
    }

    /// A drained node keeps what no other can take.
    fn may_keep(&self, me: &str, channel_copy: &ChannelCopy) -> bool {
        self.may_run(me, channel_copy, &self.leases)
            && (self.state_of(me) != DRAINED || self.best_elsewhere(me, channel_copy).is_none())
    }

    /// The two copies of a channel never share a node.
    fn may_run(&self, node: &str, channel_copy: &ChannelCopy, leases: &[LeaseRow]) -> bool {
        let is_other_copy = |channel: &str, copy| channel == channel_copy.channel && copy != channel_copy.copy;
        let is_reserved =
            |other: &ChannelCopy| is_other_copy(&other.channel, other.copy) && other.pin.as_deref() == Some(node);
        let is_taken = |lease: &LeaseRow| is_other_copy(&lease.channel, lease.copy) && lease.node == node;
        let is_wanted =
            channel_copy.pin.as_ref().map_or_else(|| !self.copies.iter().any(is_reserved), |pin| pin == node);
        is_wanted && !leases.iter().any(is_taken)
    }

    fn best_for(&self, channel_copy: &ChannelCopy, leases: &[LeaseRow]) -> Option<&NodeRow> {
        let able = self.living().filter(|node| self.may_run(&node.name, channel_copy, leases));
        able.min_by_key(|node| (node.state == DRAINED, load(&node.name, leases)))
    }

    fn best_elsewhere(&self, me: &str, channel_copy: &ChannelCopy) -> Option<&NodeRow> {
        let others = self.living().filter(|node| node.name != me && node.state != DRAINED);
        others
            .filter(|node| self.may_run(&node.name, channel_copy, &self.leases))
            .min_by_key(|node| load(&node.name, &self.leases))
    }
}

fn load(node: &str, leases: &[LeaseRow]) -> usize {
    leases.iter().filter(|lease| lease.node == node).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A channel copy is written as the channel's letter, the copy's number and any pinned node: `x1b`.
    fn cluster_state(nodes: &str, copies: &str) -> ClusterState {
        let node = |name: char| NodeRow { name: name.into(), state: ACTIVE.into(), ..NodeRow::default() };
        let channel_copy = |text: &str| ChannelCopy {
            channel: text[..1].into(),
            copy: text[1..2].parse().unwrap(),
            pin: Some(text[2..].to_owned()).filter(|pin| !pin.is_empty()),
        };
        ClusterState {
            nodes: nodes.chars().map(node).collect(),
            copies: copies.split(' ').map(channel_copy).collect(),
            leases: vec![],
        }
    }

    /// The node of each channel copy once all nodes have made their moves.
    fn settled(cluster_state: &mut ClusterState) -> String {
        for _ in 0..12 {
            for name in cluster_state.living().map(|node| node.name.clone()).collect::<Vec<_>>() {
                let Moves { release, claim } = cluster_state.moves(&name);
                let is_replaced =
                    |old: &LeaseRow| claim.iter().any(|new| (&new.channel, new.copy) == (&old.channel, old.copy));
                cluster_state.leases.retain(|lease| !release.contains(lease) && !is_replaced(lease));
                cluster_state.leases.extend(claim);
            }
        }
        let holder = |channel_copy: &ChannelCopy| {
            cluster_state.leases.iter().find(|lease| channel_copy.is_of(lease)).map_or("-", |lease| &lease.node)
        };
        cluster_state.copies.iter().map(holder).collect()
    }

    fn counts(holders: &str) -> [usize; 3] {
        ['a', 'b', 'c'].map(|node| holders.matches(node).count())
    }

    #[test]
    fn channels_spread_and_leave_a_drained_node_unless_they_are_pinned() {
        let mut cluster_state = cluster_state("abc", "u0a v0 w0 x0 y0 z0");
        assert_eq!(counts(&settled(&mut cluster_state)), [2, 2, 2]);
        cluster_state.nodes[0].state = DRAINED.into();
        let holders = settled(&mut cluster_state);
        assert!(holders.starts_with('a') && counts(&holders)[0] == 1 && !holders.contains('-'), "{holders}");
    }

    #[test]
    fn a_new_node_takes_nothing_until_the_others_shed() {
        let mut cluster_state = cluster_state("ab", "u0 v0 w0 x0");
        cluster_state.nodes[1].remaining = -1;
        assert_eq!(settled(&mut cluster_state), "aaaa");
        cluster_state.nodes[1].remaining = 1;
        assert_eq!(settled(&mut cluster_state), "aaaa");
        cluster_state.nodes[0].state = SHEDDING.into();
        assert_eq!(counts(&settled(&mut cluster_state)), [2, 2, 0]);
    }

    #[test]
    fn two_copies_never_share_a_node_and_the_last_node_stays_on_air_though_drained() {
        assert_eq!(settled(&mut cluster_state("ab", "x0 x1a")), "ba");
        let mut alone = cluster_state("a", "x0 x1 y0b");
        alone.nodes[0].state = DRAINED.into();
        assert_eq!(settled(&mut alone), "a--");
    }
}

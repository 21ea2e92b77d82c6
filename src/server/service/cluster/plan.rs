//! Which node runs which channel. Every node works it out from the same rows, and does its own part.

use crate::server::store::{LeaseRow, NodeRow};

pub const ACTIVE: &str = "active";
/// It hands channels on until the load is even, and is then active again.
pub const SHEDDING: &str = "shedding";
pub const DRAINED: &str = "drained";

/// One copy of a channel, which some node should run.
#[derive(Clone, Debug, PartialEq)]
pub struct Duty {
    pub channel: String,
    pub copy: i64,
    pub pin: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Roster {
    pub nodes: Vec<NodeRow>,
    pub duties: Vec<Duty>,
    pub leases: Vec<LeaseRow>,
}

#[derive(Debug, Default, PartialEq)]
pub struct Moves {
    pub release: Vec<LeaseRow>,
    /// New leases, and those whose pinning changes.
    pub claim: Vec<LeaseRow>,
}

impl Duty {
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

impl Roster {
    /// The living node that runs the first copy of a channel, or else the second.
    pub fn holder(&self, channel: &str) -> Option<&NodeRow> {
        let leases = self.leases.iter().filter(|lease| lease.channel == channel);
        leases.filter_map(|lease| self.living().find(|node| node.name == lease.node)).next()
    }

    pub fn moves(&self, me: &str) -> Moves {
        let mut moves = Moves::default();
        for lease in self.leases.iter().filter(|lease| lease.node == me) {
            match self.duties.iter().find(|duty| duty.is_of(lease)) {
                Some(duty) if self.may_keep(me, duty) => {
                    moves.claim.extend(Some(duty.lease(me)).filter(|new| new != lease))
                }
                _ => moves.release.push(lease.clone()),
            }
        }
        let mut planned = self.leases.clone();
        for duty in self.duties.iter().filter(|duty| !self.leases.iter().any(|lease| duty.is_of(lease))) {
            let Some(node) = self.best_for(duty, &planned) else { continue };
            planned.push(duty.lease(&node.name));
            moves.claim.extend((node.name == me).then(|| duty.lease(me)));
        }
        if self.state_of(me) == SHEDDING && planned.len() == self.leases.len() && moves.release.is_empty() {
            moves.release.extend(self.surplus(me));
        }
        moves
    }

    /// A lease of a node that has two more than one that could take it.
    pub fn surplus(&self, me: &str) -> Option<LeaseRow> {
        let can_move = |duty: &&Duty| {
            let other = self.leases.contains(&duty.lease(me)).then(|| self.best_elsewhere(me, duty)).flatten();
            other.is_some_and(|other| load(&other.name, &self.leases) + 2 <= load(me, &self.leases))
        };
        self.duties.iter().find(can_move).map(|duty| duty.lease(me))
    }

    pub fn state_of(&self, name: &str) -> &str {
        self.nodes.iter().find(|node| node.name == name).map_or(ACTIVE, |node| &node.state)
    }

    fn living(&self) -> impl Iterator<Item = &NodeRow> {
        self.nodes.iter().filter(|node| node.remaining >= 0)
    }

    /// A drained node keeps what no other can take.
    fn may_keep(&self, me: &str, duty: &Duty) -> bool {
        self.may_run(me, duty, &self.leases)
            && (self.state_of(me) != DRAINED || self.best_elsewhere(me, duty).is_none())
    }

    /// The two copies of a channel never share a node.
    fn may_run(&self, node: &str, duty: &Duty, leases: &[LeaseRow]) -> bool {
        let is_other_copy = |channel: &str, copy| channel == duty.channel && copy != duty.copy;
        let is_reserved =
            |other: &Duty| is_other_copy(&other.channel, other.copy) && other.pin.as_deref() == Some(node);
        let is_taken = |lease: &LeaseRow| is_other_copy(&lease.channel, lease.copy) && lease.node == node;
        let is_wanted = duty.pin.as_ref().map_or_else(|| !self.duties.iter().any(is_reserved), |pin| pin == node);
        is_wanted && !leases.iter().any(is_taken)
    }

    fn best_for(&self, duty: &Duty, leases: &[LeaseRow]) -> Option<&NodeRow> {
        let able = self.living().filter(|node| self.may_run(&node.name, duty, leases));
        able.min_by_key(|node| (node.state == DRAINED, load(&node.name, leases)))
    }

    fn best_elsewhere(&self, me: &str, duty: &Duty) -> Option<&NodeRow> {
        let others = self.living().filter(|node| node.name != me && node.state != DRAINED);
        others
            .filter(|node| self.may_run(&node.name, duty, &self.leases))
            .min_by_key(|node| load(&node.name, &self.leases))
    }
}

fn load(node: &str, leases: &[LeaseRow]) -> usize {
    leases.iter().filter(|lease| lease.node == node).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A duty is written as its channel's letter and its copy, and then any pin: `x1b`.
    fn roster(nodes: &str, duties: &str) -> Roster {
        let node = |name: char| NodeRow { name: name.into(), state: ACTIVE.into(), ..NodeRow::default() };
        let duty = |text: &str| Duty {
            channel: text[..1].into(),
            copy: text[1..2].parse().unwrap(),
            pin: Some(text[2..].to_owned()).filter(|pin| !pin.is_empty()),
        };
        Roster {
            nodes: nodes.chars().map(node).collect(),
            duties: duties.split(' ').map(duty).collect(),
            leases: vec![],
        }
    }

    /// The node of each duty once all have made their moves.
    fn settled(roster: &mut Roster) -> String {
        for _ in 0..12 {
            for name in roster.living().map(|node| node.name.clone()).collect::<Vec<_>>() {
                let Moves { release, claim } = roster.moves(&name);
                let is_replaced =
                    |old: &LeaseRow| claim.iter().any(|new| (&new.channel, new.copy) == (&old.channel, old.copy));
                roster.leases.retain(|lease| !release.contains(lease) && !is_replaced(lease));
                roster.leases.extend(claim);
            }
        }
        let holder =
            |duty: &Duty| roster.leases.iter().find(|lease| duty.is_of(lease)).map_or("-", |lease| &lease.node);
        roster.duties.iter().map(holder).collect()
    }

    fn counts(holders: &str) -> [usize; 3] {
        ['a', 'b', 'c'].map(|node| holders.matches(node).count())
    }

    #[test]
    fn channels_spread_and_leave_a_drained_node_unless_they_are_pinned() {
        let mut roster = roster("abc", "u0a v0 w0 x0 y0 z0");
        assert_eq!(counts(&settled(&mut roster)), [2, 2, 2]);
        roster.nodes[0].state = DRAINED.into();
        let holders = settled(&mut roster);
        assert!(holders.starts_with('a') && counts(&holders)[0] == 1 && !holders.contains('-'), "{holders}");
    }

    #[test]
    fn a_new_node_takes_nothing_until_the_others_shed() {
        let mut roster = roster("ab", "u0 v0 w0 x0");
        roster.nodes[1].remaining = -1;
        assert_eq!(settled(&mut roster), "aaaa");
        roster.nodes[1].remaining = 1;
        assert_eq!(settled(&mut roster), "aaaa");
        roster.nodes[0].state = SHEDDING.into();
        assert_eq!(counts(&settled(&mut roster)), [2, 2, 0]);
    }

    #[test]
    fn two_copies_never_share_a_node_and_the_last_node_stays_on_air_though_drained() {
        assert_eq!(settled(&mut roster("ab", "x0 x1a")), "ba");
        let mut alone = roster("a", "x0 x1 y0b");
        alone.nodes[0].state = DRAINED.into();
        assert_eq!(settled(&mut alone), "a--");
    }
}

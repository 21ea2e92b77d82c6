//! The sections that wait for free slots. They go before any other added packet.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::base::time::{StreamTime, Ticks};
use crate::transport::{Packet, Pid, section_packets};

/// A section that has waited this long is not queued again.
const PATIENCE: Ticks = Ticks::from_millis(300);
const MOST_WAITING: usize = 512;
/// The longest that a programme is held up, and so the longest that its next table can be on its way.
const LONGEST_LAG: Ticks = Ticks::from_secs(1);

#[derive(Debug, Default)]
pub(super) struct SectionQueue {
    /// In time order.
    waiting: VecDeque<(StreamTime, Pid, Arc<[u8]>)>,
    leaving: VecDeque<Packet>,
    /// The newest copy of each section that has left lately.
    sent: Vec<Sent>,
    /// Up to here slots have been given out. A section that is due later has not waited yet.
    pub placed_until: StreamTime,
}

#[derive(Debug)]
struct Sent {
    pid: Pid,
    section: Arc<[u8]>,
    /// When it was last queued for, and when it last left.
    due: StreamTime,
    left: StreamTime,
}

impl SectionQueue {
    /// It takes the first free slot at or after `at`.
    pub fn push(&mut self, at: StreamTime, pid: Pid, section: Arc<[u8]>) {
        let mut overdue = self.waiting.iter().take_while(|(since, ..)| *since + PATIENCE < self.placed_until);
        if self.waiting.len() < MOST_WAITING && !overdue.any(|(_, on, waiting)| *on == pid && *waiting == section) {
            self.waiting.insert(self.waiting.partition_point(|(since, ..)| *since <= at), (at, pid, section));
        }
    }

    /// Sends again a section that last left `interval` ago. While a programme is held up, the copies that are timed
    /// by it come too far apart.
    pub fn repeat(&mut self, now: StreamTime, interval: impl Fn(Pid) -> Ticks) {
        let is_idle = !self.is_due(now);
        let is_wanted =
            |sent: &&mut Sent| is_idle && sent.due + LONGEST_LAG > now && now - sent.left >= interval(sent.pid);
        if let Some(sent) = self.sent.iter_mut().find(is_wanted) {
            sent.left = now;
            self.leaving.extend(section_packets(sent.pid, &sent.section));
        }
    }

    /// Forgets the sections of the PIDs that `is_outdated`, other than one that has begun to leave.
    pub fn discard(&mut self, is_outdated: impl Fn(Pid) -> bool) {
        self.waiting.retain(|(_, pid, _)| !is_outdated(*pid));
        self.sent.retain(|sent| !is_outdated(sent.pid));
    }

    pub fn is_due(&self, now: StreamTime) -> bool {
        !self.leaving.is_empty() || self.waiting.front().is_some_and(|(at, ..)| *at <= now)
    }

    /// Whether sections are piling up for want of slots.
    pub fn is_overdue(&self, now: StreamTime) -> bool {
        self.waiting.front().is_some_and(|(at, ..)| *at + PATIENCE * 2 < now)
    }

    pub fn pop(&mut self, now: StreamTime) -> Option<Packet> {
        if self.leaving.is_empty() {
            let (due, pid, section) = self.waiting.pop_front_if(|(at, ..)| *at <= now)?;
            self.leaving.extend(section_packets(pid, &section));
            if let [table_id, 0x80..=0xFF, _, _, _, flags, number, ..] = section[..]
                && flags & 1 == 1
            {
                // A PAT is replaced even by that of another transport stream.
                let is_replaced = |old: &[u8]| {
                    (old[0], old[6]) == (table_id, number) && (pid == Pid::PAT || old[3..5] == section[3..5])
                };
                self.sent.retain(|old| old.due + LONGEST_LAG > now && !(old.pid == pid && is_replaced(&old.section)));
                self.sent.push(Sent { pid, section, due, left: now });
            }
        }
        self.leaving.pop_front()
    }
}

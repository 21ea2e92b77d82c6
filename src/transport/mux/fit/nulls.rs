//! Replaces null packets with added ones, so the rate and the PCRs stay as they are.

use std::collections::VecDeque;

use super::Routed;
use crate::base::time::{StreamTime, Ticks};
use crate::transport::mux::scheduler::PacketScheduler;
use crate::transport::mux::{Packets, Problem};
use crate::transport::{Packet, Pid};

/// How far a programme that has grown may fall behind before the output exceeds the source's rate.
/// Urgent tables of the signalling may use half of that.
const MOST_BEHIND: Ticks = Ticks::from_millis(100);

#[derive(Debug, Default)]
pub(in crate::transport::mux) struct NullFiller {
    /// Programme packets that extra ones have pushed back, until null packets absorb them.
    behind: VecDeque<(StreamTime, Packet)>,
}

impl NullFiller {
    pub fn place(&mut self, routed: &Routed, scheduler: &mut PacketScheduler, out: &mut Packets) {
        scheduler.expect_slots(routed.span.start);
        let mut extra = routed.extra.iter().peekable();
        for (index, (packet, now)) in routed.span.timed().enumerate() {
            let is_null = packet.pid() == Pid::NULL;
            if scheduler.signals.signaller.is_some()
                && self
                    .behind
                    .front()
                    .map_or(!is_null && packet.pcr().is_none(), |(due, _)| now < *due + MOST_BEHIND / 2)
                && let Some(table) = scheduler.urgent_section_packet(now)
            {
                self.behind.extend((!is_null).then_some((now, *packet)));
                out.push(&table, now);
            } else if !self.behind.is_empty() {
                self.behind.extend((!is_null).then_some((now, *packet)));
                self.catch_up(now, scheduler, out);
            } else if is_null && let Some(added) = scheduler.fill(now) {
                out.push(&added, now);
            } else {
                out.push(packet, now);
            }
            while let Some((_, packet)) = extra.next_if(|(after, _)| *after == index) {
                self.behind.push_back((now, *packet));
            }
        }
    }

    pub fn is_behind(&self) -> bool {
        !self.behind.is_empty()
    }

    fn catch_up(&mut self, now: StreamTime, scheduler: &mut PacketScheduler, out: &mut Packets) {
        while let Some((due, mut packet)) = self.behind.pop_front() {
            if let Some(pcr) = packet.pcr() {
                packet.set_pcr(pcr.plus(now.cycles_since(due)));
            }
            out.push(&packet, now);
            if self.behind.front().is_none_or(|(due, _)| *due + MOST_BEHIND >= now) {
                return;
            }
            scheduler.events.push(Problem::no_capacity("the video with its signalling"));
        }
    }
}

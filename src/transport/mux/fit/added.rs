//! Inserts packets into a stream of varying rate.
//!
//! A receiver takes the packets between two PCRs to be evenly spaced, so adding one moves the others. In a span of many
//! packets, an added one can still be put where it is due. In a span of few, each PID decides only how many it sends,
//! and those are spread over the whole span.

use super::Routed;
use crate::transport::mux::scheduler::PacketScheduler;
use crate::transport::mux::span::all_spaced;
use crate::transport::mux::{Packets, Span};
use crate::transport::{PACKET_SIZE, Packet};

/// Places in a span are fractions of this.
const WHOLE: usize = 1 << 24;

#[derive(Debug, Default)]
pub(in crate::transport::mux) struct Adder {
    added: Vec<(usize, Packet)>,
}

impl Adder {
    pub fn place(&mut self, routed: &Routed, scheduler: &mut PacketScheduler, out: &mut Packets) {
        let (start, end) = (routed.span.start, routed.span.end);
        let first = out.packets.len();
        routed.for_each(|packet, time| {
            // The PCR stays at the head of its span.
            while scheduler.may_have_section(time)
                && out.packets.len() > first
                && let Some(table) = scheduler.next_section_packet(time)
            {
                out.packets.push(table.0);
            }
            out.packets.push(packet.0);
        });
        out.packets
            .extend(std::iter::from_fn(|| scheduler.next_section_packet(end.plus_cycles(-1))).map(|table| table.0));
        let is_dense = scheduler.expect_to_add(start, end, out.packets.len() - first);
        self.collect(routed.span, is_dense, scheduler);
        self.merge(&mut out.packets, first);
        let count = out.packets.len() - first;
        out.times.extend(all_spaced(start, end, count));
    }

    /// Takes the added packets for this span from their queues, each with its place in the span.
    fn collect(&mut self, span: &Span, is_dense: bool, scheduler: &mut PacketScheduler) {
        for output_pid in 0..scheduler.output_pids.len() {
            let (first, mut now) = (self.added.len(), span.start);
            loop {
                now = now.max(scheduler.output_pids[output_pid].ready_at());
                if now >= span.end {
                    break;
                }
                let place = (now.cycles_since(span.start) * WHOLE as i64 / span.cycles()) as usize;
                self.added.extend(scheduler.take(output_pid, now).map(|packet| (place, packet)));
            }
            let count = self.added.len() - first;
            for (n, (place, _)) in self.added[first..].iter_mut().enumerate().filter(|_| !is_dense) {
                *place = (2 * n + 1) * WHOLE / (2 * count);
            }
        }
        self.added.sort_by_key(|&(place, _)| place);
    }

    /// Works from the back, so that each packet moves once. The first stays, being the PCR.
    fn merge(&mut self, packets: &mut Vec<[u8; PACKET_SIZE]>, first: usize) {
        let mut unmoved = packets.len();
        let least = unmoved.min(first + 1);
        packets.resize(unmoved + self.added.len(), [0; PACKET_SIZE]);
        let count = packets.len() - first;
        while let Some((place, packet)) = self.added.pop() {
            let earlier = self.added.len();
            let index = (first + 1 + place * (count - 1) / WHOLE).clamp(least + earlier, unmoved + earlier);
            packets.copy_within(index - earlier..unmoved, index + 1);
            packets[index] = packet.0;
            unmoved = index - earlier;
        }
    }
}

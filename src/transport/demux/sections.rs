//! Reassembles the sections of one PID, ISO/IEC 13818-1 §2.4.4.

use super::{ContinuityFollower, Order};
use crate::transport::Packet;

/// Joins the packets of one PID into sections. A section that lost a packet is dropped.
#[derive(Clone, Debug, Default)]
pub struct SectionAssembler {
    pending: Vec<u8>,
    continuity: ContinuityFollower,
}

impl SectionAssembler {
    /// Calls `found` with each section that ends in this packet, from its table_id on. CRCs are not checked.
    pub fn push(&mut self, packet: &Packet, mut found: impl FnMut(&[u8])) {
        let (order, payload) = (self.continuity.follow(packet).order, packet.payload());
        if !packet.has_payload() || packet.transport_error() {
            return;
        }
        match order {
            _ if packet.scrambled() || payload.is_empty() => return self.pending.clear(),
            // Some sources never increment the counter of a one-packet table, so keep a duplicate that starts a
            // section.
            Order::Duplicate if !packet.unit_start() => return,
            Order::Next => {}
            _ => self.pending.clear(),
        }
        if !packet.unit_start() {
            return self.continue_with(payload, &mut found);
        }
        let Some((tail, head)) = payload[1..].split_at_checked(payload[0].into()) else {
            return self.pending.clear();
        };
        self.continue_with(tail, &mut found);
        self.pending.clear();
        self.pending.extend_from_slice(head);
        self.take_whole(&mut found);
    }

    fn continue_with(&mut self, bytes: &[u8], found: &mut impl FnMut(&[u8])) {
        if !self.pending.is_empty() {
            self.pending.extend_from_slice(bytes);
            self.take_whole(found);
        }
    }

    fn take_whole(&mut self, found: &mut impl FnMut(&[u8])) {
        while let [0..=0xFE, high, low, ..] = self.pending[..] {
            let size = 3 + usize::from(u16::from_be_bytes([high, low]) & 0xFFF);
            let Some(section) = self.pending.get(..size) else { return };
            found(section);
            self.pending.drain(..size);
        }
        if self.pending.first() == Some(&0xFF) {
            self.pending.clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transport::{Pid, Section, section_packets};

    fn assemble(packets: &[Packet]) -> Vec<Vec<u8>> {
        let (mut assembler, mut found) = (SectionAssembler::default(), Vec::new());
        packets.iter().for_each(|packet| assembler.push(packet, |section| found.push(section.to_vec())));
        found
    }

    #[test]
    fn a_long_section_survives_a_duplicate_packet_but_not_a_lost_one() {
        let section = Section::new(0x42, 1, (0..=255).cycle().take(500).collect()).to_bytes();
        let mut packets: Vec<_> = section_packets(Pid::masked(0x11), &section).collect();
        packets.iter_mut().zip(14..).for_each(|(packet, counter)| packet.set_counter(counter));
        assert_eq!(assemble(&[packets[0], packets[1], packets[1], packets[2]]), [section]);
        assert!(assemble(&[packets[0], packets[2], packets[2]]).is_empty());
    }
}

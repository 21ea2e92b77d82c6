//! Counts an input's continuity errors, and leaves out the packets of a datagram that the network has duplicated.
//! Passed on, they would damage the pictures and use up a fixed mux rate.

use crate::io::net::Datagram;
use crate::transport::{ContinuityFollower, Packet, Pid};

pub struct ContinuityFilter {
    /// By PID.
    followers: Vec<ContinuityFollower>,
    /// The last packets of the call before, as many as a datagram holds.
    recent: Vec<Packet>,
    pub errors: u64,
}

impl Default for ContinuityFilter {
    fn default() -> Self {
        Self { followers: vec![ContinuityFollower::default(); Pid::COUNT], recent: Vec::new(), errors: 0 }
    }
}

impl ContinuityFilter {
    /// Gives `take` the stretches of `packets` between the copies.
    pub fn pass(&mut self, packets: &[Packet], mut take: impl FnMut(&[Packet])) {
        let mut from = 0;
        for (index, packet) in packets.iter().enumerate() {
            let follower = &mut self.followers[packet.pid().index()];
            let mut earlier = self.recent.iter().chain(&packets[..index]).rev().take(Datagram::PACKETS);
            if packet.pid() != Pid::NULL && !follower.is_next(packet) && earlier.any(|earlier| earlier == packet) {
                take(&packets[std::mem::replace(&mut from, index + 1)..index]);
                // ISO/IEC 13818-1 §2.4.3.3 allows a packet to be sent twice in a row.
                self.errors += u64::from(self.recent.iter().chain(&packets[..index]).next_back() != Some(packet));
            } else {
                self.errors += u64::from(packet.transport_error() || follower.follow(packet).error.is_some());
            }
        }
        take(&packets[from..]);
        self.recent.extend_from_slice(&packets[packets.len().saturating_sub(Datagram::PACKETS)..]);
        self.recent.drain(..self.recent.len().saturating_sub(Datagram::PACKETS));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_duplicated_datagram_is_left_out_and_counted_and_a_loss_is_only_counted() {
        let numbered = |number: u8| {
            let mut packet = Packet::stuffed(Pid::masked(0x100), false, number & 15);
            packet.0[187] = number;
            packet
        };
        let (mut filter, mut passed) = (ContinuityFilter::default(), Vec::new());
        for numbers in [0..7, 0..7, 7..14, 21..28] {
            filter.pass(&Vec::from_iter(numbers.map(numbered)), |packets| {
                passed.extend(packets.iter().map(|it| it.0[187]))
            });
        }
        assert_eq!(passed, Vec::from_iter((0..14).chain(21..28)));
        assert_eq!(filter.errors, 7 + 1);
    }
}

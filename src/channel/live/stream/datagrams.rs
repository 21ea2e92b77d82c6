//! The mux's output that has yet to leave. Datagrams of seven packets are sent from it without copying.

use crate::io::net::Datagram;
use crate::transport::Packet;
use crate::transport::mux::Packets;

#[derive(Debug, Default)]
pub struct Datagrams {
    queue: Packets,
    /// How many packets at the head of the queue have left.
    gone: usize,
}

impl Datagrams {
    /// Lets `make` append packets, and returns how many it did.
    pub fn append(&mut self, make: impl FnOnce(&mut Packets)) -> usize {
        let gone = std::mem::take(&mut self.gone);
        self.queue.packets.drain(..gone);
        self.queue.times.drain(..gone);
        let before = self.queue.packets.len();
        make(&mut self.queue);
        self.queue.packets.len() - before
    }

    /// Fills the last datagram with null packets, so that what it holds need not wait for more.
    pub fn pad(&mut self) {
        let Packets { packets, times } = &mut self.queue;
        let Some(&last) = times.last() else { return };
        let length = packets.len().next_multiple_of(Datagram::PACKETS);
        packets.resize(length, Packet::NULL.0);
        times.resize(length, last);
    }

    /// The next to leave, once it is full.
    pub fn front(&self) -> Option<Datagram<'_>> {
        self.starting_at(self.gone)
    }

    pub fn second(&self) -> Option<Datagram<'_>> {
        self.starting_at(self.gone + Datagram::PACKETS)
    }

    fn starting_at(&self, first: usize) -> Option<Datagram<'_>> {
        let packets = self.queue.packets.get(first..)?.first_chunk()?;
        Some(Datagram { packets, time: self.queue.times[first + Datagram::PACKETS - 1] })
    }

    pub fn pop(&mut self) {
        if self.front().is_some() {
            self.gone += Datagram::PACKETS;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::time::StreamTime;
    use crate::transport::Pid;

    #[test]
    fn a_datagram_leaves_with_its_seventh_packet_or_when_padded() {
        let packets: Vec<_> = (0..16).map(|n| Packet::stuffed(Pid::masked(n), false, 0).0).collect();
        let append = |datagrams: &mut Datagrams, from: usize, to: usize| {
            datagrams.append(|out| {
                out.packets.extend(&packets[from..to]);
                out.times.extend((from..to).map(|n| StreamTime(n as i64)));
            })
        };
        let take = |datagrams: &mut Datagrams| {
            let front = datagrams.front().map(|datagram| (datagram.time.0, datagram.packets.to_vec()));
            datagrams.pop();
            front
        };
        let mut datagrams = Datagrams::default();
        assert_eq!(append(&mut datagrams, 0, 9), 9);
        assert!(datagrams.second().is_none());
        assert_eq!(take(&mut datagrams), Some((6, packets[..7].to_vec())));
        assert_eq!(take(&mut datagrams), None);
        assert_eq!(append(&mut datagrams, 9, 16), 7);
        datagrams.pad();
        assert_eq!(datagrams.second().unwrap().time, StreamTime(15));
        assert_eq!(take(&mut datagrams), Some((13, packets[7..14].to_vec())));
        assert_eq!(take(&mut datagrams), Some((15, [&packets[14..], &[Packet::NULL.0; 5]].concat())));
        datagrams.pad();
        assert_eq!(take(&mut datagrams), None);
    }
}

//! Packets in sevens, each seven with its time to leave.

use std::collections::VecDeque;

use crate::time::StreamTime;
use crate::ts::{PACKET_SIZE, Packet};

#[derive(Clone, Debug)]
pub struct Datagram {
    pub bytes: [u8; Self::PACKETS * PACKET_SIZE],
    /// That of its last packet.
    pub time: StreamTime,
}

impl Datagram {
    pub const PACKETS: usize = 7;
}

#[derive(Debug, Default)]
pub struct Datagrams {
    queue: VecDeque<Datagram>,
    /// How many packets the last of the queue lacks.
    lacking: usize,
}

impl Datagrams {
    pub fn push(&mut self, time: StreamTime, packet: &[u8; PACKET_SIZE]) {
        if self.lacking == 0 {
            self.queue.push_back(Datagram { bytes: [0; _], time });
            self.lacking = Datagram::PACKETS;
        }
        let last = self.queue.back_mut().expect("a datagram stays queued until it is full");
        last.bytes.as_chunks_mut().0[Datagram::PACKETS - self.lacking] = *packet;
        last.time = time;
        self.lacking -= 1;
    }

    /// Fills the last datagram with null packets, so that what it holds need not wait for more.
    pub fn pad(&mut self) {
        while let Some(time) = self.queue.back().map(|last| last.time).filter(|_| self.lacking > 0) {
            self.push(time, &Packet::NULL.0);
        }
    }

    /// The next to leave, once it is full.
    pub fn front(&self) -> Option<&Datagram> {
        self.full(0)
    }

    pub fn second(&self) -> Option<&Datagram> {
        self.full(1)
    }

    fn full(&self, index: usize) -> Option<&Datagram> {
        self.queue.get(index).filter(|_| self.queue.len() > index + 1 || self.lacking == 0)
    }

    pub fn pop(&mut self) {
        if self.front().is_some() {
            self.queue.pop_front();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ts::Pid;

    #[test]
    fn a_datagram_leaves_with_its_seventh_packet_or_when_padded() {
        let packets: Vec<Packet> = (0..9).map(|n| Packet::stuffed(Pid::masked(n), false, 0)).collect();
        let mut datagrams = Datagrams::default();
        (0..).zip(&packets).for_each(|(n, packet)| datagrams.push(StreamTime(n), &packet.0));
        let first = datagrams.front().unwrap();
        assert_eq!((first.time, &first.bytes[6 * 188..]), (StreamTime(6), &packets[6].0[..]));
        datagrams.pop();
        assert!(datagrams.front().is_none());
        datagrams.pad();
        assert_eq!(datagrams.front().unwrap().bytes[188..3 * 188], [packets[8].0, Packet::NULL.0].concat());
    }
}

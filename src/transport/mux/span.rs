//! Packets with their times, going into the mux and coming out.

use crate::base::time::StreamTime;
use crate::transport::{PACKET_SIZE, Packet};

/// The packets from one PCR up to the next. They are evenly spaced (ISO/IEC 13818-1 §2.4.2.2).
#[derive(Clone, Debug, PartialEq)]
pub struct Span {
    pub start: StreamTime,
    pub end: StreamTime,
    pub packets: Vec<Packet>,
}

impl Span {
    pub fn time_of(&self, index: usize) -> StreamTime {
        spaced(self.start, self.end, index, self.packets.len())
    }

    pub fn timed(&self) -> impl Iterator<Item = (&Packet, StreamTime)> {
        self.packets.iter().zip(all_spaced(self.start, self.end, self.packets.len()))
    }

    pub fn cycles(&self) -> i64 {
        self.end.cycles_since(self.start)
    }

    pub fn shift(&mut self, cycles: i64) {
        self.start = self.start.plus_cycles(cycles);
        self.end = self.end.plus_cycles(cycles);
    }
}

/// When packet `index` of `count` evenly spaced ones starts.
pub(super) fn spaced(start: StreamTime, end: StreamTime, index: usize, count: usize) -> StreamTime {
    start.plus_cycles(end.cycles_since(start) * index as i64 / count as i64)
}

/// [`spaced`] for each index in turn, without a division for each.
pub(super) fn all_spaced(start: StreamTime, end: StreamTime, count: usize) -> impl Iterator<Item = StreamTime> {
    let (cycles, parts) = (end.cycles_since(start), count.max(1) as i64);
    let (whole, rest, mut next, mut carried) = (cycles / parts, cycles % parts, start, 0);
    (0..count).map(move |_| {
        let (time, is_over) = (next, i64::from(carried + rest >= parts));
        (next, carried) = (next.plus_cycles(whole + is_over), carried + rest - is_over * parts);
        time
    })
}

/// Finished packets in order, each with the time at which it is due to leave.
#[derive(Debug, Default)]
pub struct Packets {
    pub packets: Vec<[u8; PACKET_SIZE]>,
    pub times: Vec<StreamTime>,
}

impl Packets {
    pub fn bytes(&self) -> &[u8] {
        self.packets.as_flattened()
    }

    pub fn clear(&mut self) {
        self.packets.clear();
        self.times.clear();
    }

    pub(super) fn push(&mut self, packet: &Packet, time: StreamTime) {
        self.packets.push(packet.0);
        self.times.push(time);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_in_turn_equal_those_by_index() {
        for (cycles, count) in [(1_080_000, 531), (1_080_000, 1000), (5, 9), (0, 3), (7, 0)] {
            let (start, end) = (StreamTime(-40), StreamTime(cycles - 40));
            assert!(all_spaced(start, end, count).eq((0..count).map(|index| spaced(start, end, index, count))));
        }
    }
}

//! Finds packets in a byte stream that may start or end anywhere.

use super::{PACKET_SIZE, Packet, SYNC_BYTE};

/// Packet sizes: plain, with a 4-byte time stamp in front, and with 16 bytes of parity behind.
const STRIDES: [usize; 3] = [188, 192, 204];
/// The consecutive sync bytes needed to acquire sync, as in TR 101 290 §5.2.1.
const LOCK: usize = 5;

#[derive(Debug, Default)]
pub struct Framer {
    pending: Vec<u8>,
    locked: bool,
    pub counts: FramingCounts,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FramingCounts {
    /// Bytes from one packet to the next; 0 until sync is first acquired.
    pub stride: usize,
    pub packets: u64,
    /// Bytes that belonged to no packet.
    pub skipped_bytes: u64,
    /// Packets dropped for a wrong sync byte.
    pub sync_byte_errors: u64,
    /// How often sync was lost, by two wrong sync bytes in a row.
    pub sync_losses: u64,
}

impl Framer {
    /// How much of a file to read at a time. It fits the CPU cache, and is not a multiple of the page size: on AMD's
    /// Zen 3 a read is four times slower if the buffer's offset in its page is a few bytes above the file's, and with
    /// whole pages that would hold for every read.
    pub const READ_BYTES: usize = 348 * PACKET_SIZE;

    /// Appends to `packets` those that `bytes` completes.
    pub fn push(&mut self, mut bytes: &[u8], packets: &mut Vec<Packet>) {
        // Copy only enough to get past what is pending; the rest is read in place.
        while !self.pending.is_empty() && !bytes.is_empty() {
            let (head, rest) = bytes.split_at(bytes.len().min(4096));
            let mut pending = std::mem::take(&mut self.pending);
            pending.extend_from_slice(head);
            let left = pending.len() - self.scan(&pending, false, packets);
            if left <= head.len() {
                pending.clear();
                bytes = &bytes[head.len() - left..];
            } else {
                pending.drain(..pending.len() - left);
                bytes = rest;
            }
            self.pending = pending;
        }
        let used = self.scan(bytes, false, packets);
        self.pending.extend_from_slice(&bytes[used..]);
    }

    /// At the end of the stream, appends the packets that were held back until more bytes could confirm sync.
    pub fn finish(&mut self, packets: &mut Vec<Packet>) {
        let pending = std::mem::take(&mut self.pending);
        let used = self.scan(&pending, true, packets);
        self.counts.skipped_bytes += (pending.len() - used) as u64;
    }

    /// Whether the next bytes must complete a packet.
    pub fn is_inside_packet(&self) -> bool {
        self.locked && !self.pending.is_empty()
    }

    /// Appends the packets in `bytes`, and returns the number of bytes consumed.
    fn scan(&mut self, bytes: &[u8], at_end: bool, packets: &mut Vec<Packet>) -> usize {
        let mut at = 0;
        loop {
            let rest = &bytes[at..];
            let stride = self.counts.stride;
            let needed = match rest.first() {
                _ if at_end => PACKET_SIZE,
                Some(&SYNC_BYTE) if self.locked => stride,
                _ if self.locked => stride + 1,
                _ => LOCK * STRIDES[2],
            };
            let Some(packet) = rest.first_chunk().filter(|_| rest.len() >= needed) else { return at };
            if !self.locked {
                if let Some(stride) = stride_at(rest) {
                    (self.locked, self.counts.stride) = (true, stride);
                } else {
                    self.counts.skipped_bytes += 1;
                    at += 1;
                }
            } else if packet[0] == SYNC_BYTE && stride == PACKET_SIZE {
                // The usual case, in one copy.
                let whole = rest.as_chunks().0;
                let run = whole.iter().take_while(|packet| packet[0] == SYNC_BYTE).count();
                packets.extend(whole[..run].iter().copied().map(Packet));
                self.counts.packets += run as u64;
                at += run * PACKET_SIZE;
            } else if packet[0] == SYNC_BYTE {
                packets.push(Packet(*packet));
                self.counts.packets += 1;
                at += stride.min(rest.len());
            } else if rest.get(stride) == Some(&SYNC_BYTE) {
                self.counts.sync_byte_errors += 1;
                at += stride;
            } else {
                self.counts.sync_losses += 1;
                self.locked = false;
            }
        }
    }
}

fn stride_at(bytes: &[u8]) -> Option<usize> {
    STRIDES.into_iter().find(|&stride| {
        let mut syncs = bytes.iter().step_by(stride).take(LOCK);
        (syncs.len() > 1 || bytes.len() == stride) && syncs.all(|&byte| byte == SYNC_BYTE)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transport::Pid;

    fn frame(bytes: &[u8], chunk: usize) -> (Vec<Packet>, FramingCounts) {
        let (mut framer, mut packets) = (Framer::default(), Vec::new());
        bytes.chunks(chunk).for_each(|chunk| framer.push(chunk, &mut packets));
        framer.finish(&mut packets);
        (packets, framer.counts)
    }

    fn numbered() -> Vec<Packet> {
        (0..60).map(|n| Packet::stuffed(Pid::masked(n), false, 0)).collect()
    }

    #[test]
    fn every_packet_size_is_found_from_the_middle_of_a_packet_in_any_chunks() {
        let packets = numbered();
        for (before, after) in [(0, 0), (4, 0), (0, 16)] {
            let bytes: Vec<u8> =
                packets.iter().flat_map(|p| [&vec![0; before], &p.0[..], &vec![0; after]].concat()).collect();
            for chunk in [1, 187, 1316, 5000, 1 << 20] {
                assert_eq!(frame(&bytes[50..bytes.len() - 50], chunk).0, packets[1..59]);
                assert_eq!(frame(&bytes, chunk).0, packets);
            }
        }
    }

    #[test]
    fn one_wrong_sync_byte_costs_a_packet_and_stray_bytes_cost_the_lock() {
        let mut bytes: Vec<u8> = numbered().iter().flat_map(|packet| packet.0).collect();
        bytes[188 * 10] = 0;
        bytes.splice(188 * 30..188 * 30, [1, 2, 3]);
        let counts = FramingCounts { stride: 188, packets: 59, skipped_bytes: 3, sync_byte_errors: 1, sync_losses: 1 };
        assert_eq!(frame(&bytes, 1000).1, counts);
    }
}

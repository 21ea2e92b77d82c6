//! The subtitle decoder model of clause 5, in integers. The multiplexer schedules by it and the inspector checks by it.

use crate::base::time::{Pcr, StreamTime};
use crate::transport::TransportBuffer;

/// The buffer sizes and rates of §5.0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DecoderModel {
    pub transport_bytes: usize,
    /// Bit/s out of the transport buffer.
    pub transport_rate: i64,
    pub coded_bytes: usize,
    /// Bit/s into the pixel buffer.
    pub pixel_rate: i64,
    pub pixel_bytes: usize,
}

impl DecoderModel {
    /// Receivers made to V1.2.1, which know no DDS.
    pub const LEGACY: Self = Self {
        transport_bytes: 512,
        transport_rate: 192_000,
        coded_bytes: 24 * 1024,
        pixel_rate: 512_000,
        pixel_bytes: 80 * 1024,
    };
    pub const WITH_DDS: Self = Self {
        transport_bytes: 1024,
        transport_rate: 400_000,
        coded_bytes: 100 * 1024,
        pixel_rate: 2_000_000,
        pixel_bytes: 320 * 1024,
    };
    pub const COMPOSITION_BYTES: usize = 4 * 1024;

    /// The bits that all regions of an epoch may take in the pixel buffer.
    pub const fn pixel_bits(&self) -> usize {
        self.pixel_bytes * 8
    }

    /// The bits that the visible regions may take (§5.2.1).
    pub const fn active_pixel_bits(&self) -> usize {
        self.pixel_bits() / 4 * 3
    }

    /// An empty transport buffer. At both models' rates a byte takes a whole number of 27 MHz cycles.
    pub const fn transport_buffer(&self) -> TransportBuffer {
        TransportBuffer::new(self.transport_bytes, self.transport_rate)
    }

    /// The 27 MHz cycles that writing `bits` to the pixel buffer takes, rounded up.
    pub const fn drawing_cycles(&self, bits: usize) -> i64 {
        ((bits as i64).saturating_mul(Pcr::HZ) - 1).div_euclid(self.pixel_rate) + 1
    }
}

/// The coded data buffer of one service, and the decoder that takes a segment from it whenever it is not drawing.
#[derive(Clone, Copy, Debug)]
pub struct CodedBuffer {
    model: DecoderModel,
    idle_at: StreamTime,
    /// When bytes leave and how many, earliest first. With more segments than this in the queue, the smallest
    /// is counted as leaving with the next, which errs on the side of a fuller buffer.
    waiting: [(StreamTime, usize); 16],
}

impl CodedBuffer {
    pub const fn new(model: DecoderModel) -> Self {
        Self { model, idle_at: StreamTime::LONG_AGO, waiting: [(StreamTime::LONG_AGO, 0); 16] }
    }

    /// The earliest time at which `bytes` fit in the buffer beside the whole segments that wait in it.
    pub fn accepts_at(&self, bytes: usize) -> StreamTime {
        let mut held = bytes;
        let in_the_way = self.waiting.iter().rev().find(|(_, size)| {
            held += size;
            held > self.model.coded_bytes
        });
        in_the_way.map_or(StreamTime::LONG_AGO, |&(leaves, _)| leaves)
    }

    /// Takes a segment whose last byte arrives at `now`, and returns when its `pixel_bits` are drawn.
    pub fn enter(&mut self, now: StreamTime, bytes: usize, pixel_bits: usize) -> StreamTime {
        let leaves = self.idle_at.max(now);
        self.idle_at = leaves.plus_cycles(self.model.drawing_cycles(pixel_bits));
        let last = self.waiting.len() - 1;
        if self.waiting[last].0 != leaves {
            self.free_last_place(now);
        }
        self.waiting[last] = (leaves, self.waiting[last].1 + bytes);
        self.idle_at
    }

    /// Bytes of whole segments that still wait at `now`.
    pub fn fullness(&self, now: StreamTime) -> usize {
        self.waiting.iter().filter(|&&(leaves, _)| leaves > now).map(|(_, size)| size).sum()
    }

    fn free_last_place(&mut self, now: StreamTime) {
        let last = self.waiting.len() - 1;
        let mut freed = 0;
        if self.waiting[0].0 > now {
            freed = (0..last).min_by_key(|&n| self.waiting[n].1).unwrap_or(0);
            self.waiting[freed + 1].1 += self.waiting[freed].1;
        }
        self.waiting.copy_within(freed + 1.., freed);
        self.waiting[last].1 = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const fn millis(count: i64) -> StreamTime {
        StreamTime(count * 27_000)
    }

    #[test]
    fn a_legacy_transport_buffer_takes_two_packets_at_once_and_the_third_when_52_bytes_have_left() {
        let mut buffer = DecoderModel::LEGACY.transport_buffer();
        // A byte takes 8 / 192,000 s, which is 1,125 cycles.
        assert_eq!(buffer.enter(millis(0)), StreamTime(188 * 1125));
        assert!(buffer.next_entry() <= millis(0));
        assert_eq!(buffer.enter(millis(0)), StreamTime(376 * 1125));
        assert_eq!(buffer.next_entry(), StreamTime(52 * 1125));
        buffer.enter(buffer.next_entry());
        assert_eq!(buffer.fullness(StreamTime(52 * 1125)), 512);
        assert_eq!(buffer.fullness(millis(1000)), 0);
    }

    #[test]
    fn the_fill_of_clause_5_4_3_takes_a_tenth_of_a_second_and_holds_up_what_follows() {
        let mut buffer = CodedBuffer::new(DecoderModel::LEGACY);
        assert_eq!(buffer.enter(millis(0), 16, 128 * 100 * 4), millis(100));
        assert_eq!(buffer.enter(millis(10), 20_000, 51_200), millis(200));
        assert_eq!(buffer.enter(millis(20), 4_000, 0), millis(200));
        assert_eq!([99, 100, 200].map(|now| buffer.fullness(millis(now))), [24_000, 4_000, 0]);
        assert!(buffer.accepts_at(576) <= millis(20));
        assert_eq!([577, 21_000].map(|bytes| buffer.accepts_at(bytes)), [millis(100), millis(200)]);
    }

    #[test]
    fn a_long_queue_is_never_counted_as_shorter_than_it_is() {
        let mut buffer = CodedBuffer::new(DecoderModel::WITH_DDS);
        (0..100).for_each(|_| _ = buffer.enter(millis(0), 10, 2000));
        assert_eq!(buffer.fullness(millis(0)), 990);
        for now in 0..100 {
            let exact = 10 * (99 - now as usize);
            assert!((exact..exact + 130).contains(&buffer.fullness(millis(now))), "at {now} ms");
        }
    }
}

//! Measures the rate and spacing of the null packets that added packets can replace.

use crate::base::time::{Pcr, StreamTime, Ticks};

const BUCKET: i64 = Pcr::HZ / 2;
const BUCKETS: usize = 8;
/// A longer gap between free slots is left out of the measurement, unless it is the second within `MEASURED`.
const LONG_WAIT: i64 = Pcr::HZ / 2;
const MEASURED: i64 = BUCKET * BUCKETS as i64;

/// How quickly packets can be sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PacketRate {
    /// Cycles from one packet to the next.
    pub gap: i64,
    /// How much later than planned a packet may leave.
    pub delay: Ticks,
    /// How much earlier than planned it may leave.
    pub advance: Ticks,
    /// Until this time, packets leave exactly as planned.
    pub exact_until: StreamTime,
    /// The stream has fewer free slots than receivers could accept packets.
    pub is_crowded: bool,
}

impl Default for PacketRate {
    fn default() -> Self {
        Self { gap: 0, delay: Ticks::ZERO, advance: Ticks::ZERO, exact_until: StreamTime::LONG_AGO, is_crowded: false }
    }
}

/// The free slots of the last four seconds.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct NullPacketMeter {
    buckets: [Bucket; BUCKETS],
    /// Where the first bucket starts. It starts with the measurement, or its few slots would pass for a crowded stream.
    origin: StreamTime,
    /// The newest bucket, counted from there; `None` before the first slot.
    newest: Option<i64>,
    filled: usize,
    last: StreamTime,
    /// When the last long wait ended.
    last_long_wait: Option<StreamTime>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Bucket {
    slots: i64,
    longest_wait: i64,
}

impl NullPacketMeter {
    pub fn note(&mut self, slot: StreamTime) {
        if self.newest.is_none() {
            (self.origin, self.last) = (slot, slot);
        }
        let wait = slot.cycles_since(self.last);
        if wait > LONG_WAIT && self.last_long_wait.replace(slot).is_none_or(|end| slot.cycles_since(end) > MEASURED) {
            self.leave_out(wait);
        }
        let wait = slot.cycles_since(self.last).max(0);
        let bucket = self.advance(slot);
        bucket.slots += 1;
        bucket.longest_wait = bucket.longest_wait.max(wait);
        self.last = slot;
    }

    /// Excludes `cycles` in which the source's null packets could not be observed, as during an outage.
    pub fn leave_out(&mut self, cycles: i64) {
        (self.origin, self.last) = (self.origin.plus_cycles(cycles), self.last.plus_cycles(cycles));
    }

    /// The rate that each of `sharers` PIDs can expect. It is unlimited until there is a measurement.
    pub fn pace(&self, sharers: usize) -> PacketRate {
        let Some(newest) = self.newest.filter(|_| self.filled > 0) else { return PacketRate::default() };
        let whole =
            (1..=self.filled as i64).map(|age| self.buckets[(newest - age).rem_euclid(BUCKETS as i64) as usize]);
        let slots: i64 = whole.map(|bucket| bucket.slots).sum();
        let longest_wait = self.buckets.iter().map(|bucket| bucket.longest_wait).max().unwrap_or_default();
        PacketRate {
            gap: BUCKET * (self.filled * sharers) as i64 / slots.max(1),
            delay: Ticks(longest_wait / 300),
            ..PacketRate::default()
        }
    }

    /// Keeps the measurement for a second pass over the same source from `start`.
    pub fn rewind(&mut self, start: StreamTime) {
        if let Some(newest) = self.newest {
            self.buckets.rotate_left(newest.rem_euclid(BUCKETS as i64) as usize);
            self.buckets[0].slots = 0;
            (self.origin, self.newest, self.last, self.last_long_wait) = (start, Some(0), start, None);
        }
    }

    fn advance(&mut self, time: StreamTime) -> &mut Bucket {
        let index = time.cycles_since(self.origin).div_euclid(BUCKET).max(self.newest.unwrap_or(0));
        let newest = self.newest.replace(index).unwrap_or(index);
        for passed in (newest + 1).max(index + 1 - BUCKETS as i64)..=index {
            self.buckets[passed.rem_euclid(BUCKETS as i64) as usize] = Bucket::default();
            self.filled = (self.filled + 1).min(BUCKETS - 1);
        }
        &mut self.buckets[index.rem_euclid(BUCKETS as i64) as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rate_does_not_depend_on_when_a_stream_starts() {
        for start in [0, 250, 499] {
            let mut null_packets = NullPacketMeter::default();
            (start..start + 600).for_each(|millis| null_packets.note(StreamTime(0) + Ticks::from_millis(millis)));
            assert_eq!(null_packets.pace(1).gap, Pcr::HZ / 1000, "from {start} ms");
        }
    }

    #[test]
    fn one_long_wait_is_forgotten_at_once_and_a_second_is_expected_again() {
        let pace = |waits: &[std::ops::Range<i64>]| {
            let mut null_packets = NullPacketMeter::default();
            let times = (0..70_100).filter(|millis| !waits.iter().any(|wait| wait.contains(millis)));
            times.for_each(|millis| null_packets.note(StreamTime(0) + Ticks::from_millis(millis)));
            null_packets.pace(1)
        };
        assert_eq!(pace(&[5000..6000, 10_000..70_000]).delay, Ticks::from_millis(1));
        assert_eq!(pace(&[67_000..68_000, 69_000..70_000]).delay, Ticks::from_millis(1001));
    }

    #[test]
    fn slots_in_bursts_give_their_mean_rate_and_the_wait_between_bursts() {
        let mut null_packets = NullPacketMeter::default();
        for millis in (0..10_000).filter(|millis| millis % 250 < 25) {
            null_packets.note(StreamTime(0) + Ticks::from_millis(millis));
        }
        let expected = PacketRate { gap: Pcr::HZ / 50, delay: Ticks::from_millis(226), ..PacketRate::default() };
        assert_eq!(null_packets.pace(2), expected);
        null_packets.rewind(StreamTime(0));
        assert_eq!(null_packets.pace(2), expected);
    }
}

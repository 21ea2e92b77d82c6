//! Decides whether a source is padded with null packets, so that its rate must stay as it is.

use super::Span;
use crate::base::time::{Pcr, StreamTime, Ticks};

/// A rate is steady after so many spans in a row at one rate.
const STEADY_SPANS: u32 = 8;
/// Null packets in fewer spans than this are strays, or padding at the end of a file.
const LEAST_SPANS: u32 = 3;
/// The share of null packets is that of about so many cycles.
const SHARE_WINDOW: f64 = 2.0 * Pcr::HZ as f64;
/// A source of varying rate that has sent no null packet for so long has stopped sending them.
const DRY: Ticks = Ticks::from_millis(200);
/// How long a source that has taken over is expected to be like the one before it.
const BORROWED: Ticks = Ticks::from_secs(1);

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stuffing {
    is_present: bool,
    /// Cycles between packets: in the last span, and on average.
    last_gap: i64,
    mean_gap: Option<i64>,
    /// A bit for each recent span, the newest lowest: whether it had the rate of the one before.
    steady: u32,
    spans: u32,
    spans_with_nulls: u32,
    /// Counts of recent packets, which decay with age.
    packets: f64,
    nulls: f64,
    last_null: Option<StreamTime>,
}

impl Stuffing {
    pub fn is_present(&self) -> bool {
        self.is_present
    }

    /// Another source, or one that has started again, is judged afresh.
    pub fn start_again(&mut self, now: StreamTime) {
        let (is_present, mean_gap) = (self.is_present, self.mean_gap);
        *self = Self { is_present, mean_gap, last_null: Some(now + BORROWED), ..Self::default() };
    }

    /// For a second pass over a file from `start`. `at_start` is how its first second was judged.
    pub fn rewind(&mut self, at_start: bool, start: StreamTime) {
        self.is_present = at_start || (self.is_present && self.is_mostly_steady());
        self.last_null = Some(start + BORROWED);
    }

    pub fn mean_gap(&self) -> Option<i64> {
        self.mean_gap
    }

    /// At a steady rate any null packet is stuffing, and a programme that uses them all up does not gain the right
    /// to grow. At a varying rate they are stuffing while they keep coming, and are one packet in a hundred or more.
    pub fn note(&mut self, span: &Span, nulls: usize) {
        let gap = span.cycles() / span.packets.len().max(1) as i64;
        self.steady = self.steady << 1 | u32::from((gap - self.last_gap).abs() <= gap / 200);
        (self.last_gap, self.mean_gap) = (gap, Some(self.mean_gap.map_or(gap, |mean| mean + (gap - mean) / 16)));
        let kept = 1.0 - (span.cycles() as f64 / SHARE_WINDOW).min(1.0);
        (self.packets, self.nulls) =
            (self.packets * kept + span.packets.len() as f64, self.nulls * kept + nulls as f64);
        self.spans = self.spans.saturating_add(1);
        if nulls > 0 {
            self.spans_with_nulls = self.spans_with_nulls.saturating_add(1);
            self.last_null = self.last_null.max(Some(span.end));
        }
        let is_dry = self.last_null.is_none_or(|last| last + DRY < span.end);
        let share = self.nulls / self.packets.max(1.0);
        if self.is_present {
            let has_few = share < 0.005 && self.spans > 3 * STEADY_SPANS;
            let is_stuffed = self.is_mostly_steady() && self.spans_with_nulls >= LEAST_SPANS;
            self.is_present = is_stuffed || !(is_dry || has_few);
            self.spans_with_nulls *= u32::from(self.is_present);
        } else if self.spans_with_nulls >= LEAST_SPANS && !is_dry {
            self.is_present = self.steady.trailing_ones() >= STEADY_SPANS || (share >= 0.01 && self.nulls >= 12.0);
        }
    }

    /// A span or two may be off, at a splice or after a loss.
    fn is_mostly_steady(&self) -> bool {
        (self.steady as u16).count_ones() > STEADY_SPANS
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transport::Packet;

    /// The verdict after each second. `span` gives the packets and the null packets of each 40 ms.
    fn verdicts<const N: usize>(span: impl Fn(usize) -> (usize, usize)) -> [bool; N] {
        let mut stuffing = Stuffing::default();
        std::array::from_fn(|second| {
            for n in 25 * second..25 * (second + 1) {
                let (start, (packets, nulls)) = (StreamTime(0) + Ticks(3600 * n as i64), span(n));
                stuffing.note(&Span { start, end: start + Ticks(3600), packets: vec![Packet::NULL; packets] }, nulls);
            }
            stuffing.is_present()
        })
    }

    #[test]
    fn a_constant_rate_is_kept_when_its_null_packets_run_out_and_a_varying_one_may_grow() {
        assert_eq!(verdicts(|n| (50, if n < 25 { 20 } else { 0 })), [true; 9]);
        assert_eq!(verdicts(|n| if n < 25 { (50, 20) } else { (20 + n * 7 % 23, 0) }), [true, false, false]);
    }

    #[test]
    fn strays_and_padding_at_the_end_are_not_stuffing() {
        assert_eq!(verdicts(|n| (50, if n == 49 { 40 } else { 0 })), [false; 2]);
        assert_eq!(verdicts(|n| (100 + n * 7 % 23, usize::from(n % 3 == 0))), [false; 4]);
    }
}

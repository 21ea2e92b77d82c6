//! Gives the packets of a source their times, from its PCRs.

use std::collections::VecDeque;

use super::Span;
use crate::time::{Pcr, StreamTime};
use crate::ts::{Packet, Pid};

/// A longer step between two PCRs is a new time base, flagged or not.
const LONGEST_STEP: i64 = Pcr::HZ;
/// A second at 100 Mbit/s.
const MOST_WAITING: usize = 66_000;

/// Follows one PCR PID, the first that it meets, and another if that falls silent.
#[derive(Debug, Default)]
pub struct Timer {
    now: StreamTime,
    waiting: Vec<Packet>,
    /// The clock that is followed, its last PCR, and that packet's place in `waiting`.
    reference: Option<(Pid, Pcr, usize)>,
    /// The first PCR of another PID since the reference's last.
    rival: Option<(Pid, Pcr)>,
    /// The cycles and packets of the last measured span, for those that cannot be measured.
    pace: Option<(i64, usize)>,
    ready: VecDeque<Span>,
    spare: Vec<Vec<Packet>>,
    untimed: u64,
}

impl Timer {
    pub fn push(&mut self, mut packets: &[Packet]) {
        while !packets.is_empty() {
            let plain = packets.iter().position(|packet| packet.pcr().is_some()).unwrap_or(packets.len());
            self.waiting.extend_from_slice(&packets[..plain]);
            if self.waiting.len() > MOST_WAITING {
                self.flush();
            }
            let Some((packet, rest)) = packets[plain..].split_first() else { return };
            if let Some(pcr) = packet.pcr().filter(|_| !packet.transport_error()) {
                self.meet(packet.pid(), pcr, packet.discontinuity());
            }
            self.waiting.push(*packet);
            packets = rest;
        }
    }

    /// Times what is waiting at the last known rate, for when no further PCR will come.
    pub fn flush(&mut self) {
        match self.estimate(self.waiting.len()) {
            Some(cycles) => self.close(cycles),
            None => {
                self.untimed += self.waiting.len() as u64;
                self.waiting.clear();
            }
        }
        self.reference = None;
    }

    /// As [`Self::flush`] for a live source that has stopped. Its last span is no longer than PCRs are apart.
    pub fn cut_off(&mut self) {
        let longest = self.pace.map_or(0, |(cycles, _)| cycles.max(Pcr::HZ / 25));
        if let Some(cycles) = self.estimate(self.waiting.len()) {
            self.close(cycles.min(longest));
        }
        self.flush();
    }

    pub fn pop(&mut self) -> Option<Span> {
        self.ready.pop_front()
    }

    /// Takes back a finished span, so that its memory is used again.
    pub fn recycle(&mut self, mut span: Span) {
        if self.spare.len() < 4 {
            span.packets.clear();
            self.spare.push(span.packets);
        }
    }

    /// Packets that were dropped because the source never had two PCRs to time them by.
    pub fn untimed(&self) -> u64 {
        self.untimed
    }

    fn meet(&mut self, pid: Pid, pcr: Pcr, flagged: bool) {
        let reference = self.reference;
        let measured = match reference {
            Some((followed, last, at)) if followed == pid => {
                Some((pcr.since(last), at)).filter(|(step, _)| !flagged && (1..=LONGEST_STEP).contains(step))
            }
            Some(_) if !self.outlasts_reference(pid, pcr) => return,
            _ => None,
        };
        if let Some((step, at)) = measured {
            self.pace = Some((step, self.waiting.len() - at));
            if at > 0 {
                let timed = self.waiting.split_off(at);
                self.close(self.estimate(at).unwrap_or_default());
                self.waiting = timed;
            }
            self.close(step);
        } else if let Some(cycles) = self.estimate(self.waiting.len()) {
            self.close(cycles);
        }
        self.reference = Some((pid, pcr, self.waiting.len()));
        self.rival = None;
    }

    fn outlasts_reference(&mut self, pid: Pid, pcr: Pcr) -> bool {
        let (rival, first) = *self.rival.get_or_insert((pid, pcr));
        rival == pid && pcr.since(first) > LONGEST_STEP
    }

    fn estimate(&self, count: usize) -> Option<i64> {
        self.pace.map(|(cycles, packets)| (cycles * count as i64 / packets as i64).clamp(1, 2 * LONGEST_STEP))
    }

    fn close(&mut self, cycles: i64) {
        if !self.waiting.is_empty() {
            // The next span is probably about as long. Growing it by doubling would copy it and scatter the heap.
            let next = self.spare.pop().unwrap_or_else(|| Vec::with_capacity(self.waiting.len() * 9 / 8));
            let packets = std::mem::replace(&mut self.waiting, next);
            let start = self.now;
            self.now = start.plus_cycles(cycles);
            self.ready.push_back(Span { start, end: self.now, packets });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The milliseconds and packets of each span. Each PCR, in milliseconds, is followed by nine other packets.
    fn spans(head: usize, pcrs: impl IntoIterator<Item = (u16, i64)>) -> Vec<(i64, usize)> {
        let mut timer = Timer::default();
        timer.push(&vec![Packet::NULL; head]);
        for (pid, millis) in pcrs {
            timer.push(&[Packet::pcr_only(Pid::masked(pid), 0, Pcr::new(millis * 27_000))]);
            timer.push(&[Packet::NULL; 9]);
        }
        timer.flush();
        std::iter::from_fn(|| timer.pop()).map(|span| (span.cycles() / 27_000, span.packets.len())).collect()
    }

    #[test]
    fn packets_before_the_first_pcr_and_after_the_last_take_the_nearest_rate() {
        assert_eq!(spans(5, [(1, 0), (1, 40), (1, 60)]), [(20, 5), (40, 10), (20, 10), (20, 10)]);
    }

    #[test]
    fn time_runs_on_through_the_wrap_a_jump_and_a_step_back() {
        assert_eq!(spans(0, [-30, 10, 90_000, 90_040, 90_035].map(|millis| (1, millis))), [(40, 10); 5]);
    }

    #[test]
    fn another_clock_takes_over_from_one_that_falls_silent() {
        let spans = spans(0, [(1, 0), (1, 40)].into_iter().chain((0..40).map(|n| (2, 5000 + 40 * n))));
        assert_eq!(spans.iter().map(|span| span.0).sum::<i64>(), 42 * 40);
        assert_eq!(spans.last(), Some(&(40, 10)));
    }

    #[test]
    fn a_source_without_a_clock_does_not_pile_up() {
        let mut timer = Timer::default();
        timer.push(&vec![Packet::NULL; MOST_WAITING + 1]);
        assert_eq!((timer.pop(), timer.untimed()), (None, MOST_WAITING as u64 + 1));
    }
}

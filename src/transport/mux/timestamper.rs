//! Gives the packets of a source their times, from its PCRs.

use std::collections::VecDeque;

use super::Span;
use crate::base::time::{Pcr, StreamTime, Ticks};
use crate::transport::{Packet, PcrFollower, PcrSample, PcrStep, Pid};

/// A second at 100 Mbit/s.
const MOST_WAITING: usize = 66_000;
const MOST_OTHER_CLOCKS: usize = 64;
/// In cycles. A shorter silence of a live source is taken for jitter.
const LEAST_GAP: i64 = Pcr::HZ / 4;

/// Follows one PCR PID, the first that it meets, and another if that falls silent.
#[derive(Debug, Default)]
pub struct PcrTimestamper {
    now: StreamTime,
    waiting: Vec<Packet>,
    reference: Option<PcrPid>,
    /// The other PIDs that have had PCRs since the reference's last.
    other_clocks: Vec<OtherClock>,
    /// The cycles and packets of the last measured span, for those that cannot be measured.
    pace: Option<(i64, usize)>,
    /// Of a live source: the cycles that its next PCR is overdue by.
    silence: Option<i64>,
    /// The place in `waiting` of the first packet after a silence.
    resumed_at: Option<usize>,
    ready: VecDeque<Span>,
    spare: Vec<Vec<Packet>>,
    untimed: u64,
    /// PCRs that the next showed to be wrong.
    pub wrong_pcrs: u64,
}

#[derive(Clone, Copy, Debug)]
struct PcrPid {
    pid: Pid,
    follower: PcrFollower,
    /// The place in `waiting` of the PCR that is measured from, and that of one in doubt.
    from: usize,
    doubtful: usize,
}

#[derive(Debug)]
struct OtherClock {
    clock: PcrPid,
    /// Each of its PCRs since `clock.from`: the place in `waiting`, and the cycles from the one before.
    steps: Vec<(usize, i64)>,
}

impl PcrPid {
    fn new(pid: Pid, from: usize) -> Self {
        Self { pid, follower: PcrFollower::default(), from, doubtful: from }
    }
}

impl PcrTimestamper {
    /// Says that a live source is `behind` its expected time and has been silent for `quiet`, so that a PCR that much
    /// ahead means loss and not a jump. After the first call, a silence is left as a gap between spans.
    pub fn expect_gap(&mut self, behind: Ticks, quiet: Ticks) {
        self.silence = Some(behind.0.max(0) * 300);
        if quiet.0 * 300 > LEAST_GAP.max(2 * self.pace.map_or(0, |pace| pace.0)) && self.pace.is_some() {
            self.resumed_at.get_or_insert(self.waiting.len());
        }
    }

    /// Whether packets have come after a silence, and none of them has been timed.
    pub fn is_resuming(&self) -> bool {
        self.resumed_at.is_some()
    }

    pub fn push(&mut self, mut packets: &[Packet]) {
        while !packets.is_empty() {
            let plain = packets.iter().position(|packet| packet.pcr().is_some()).unwrap_or(packets.len());
            self.waiting.extend_from_slice(&packets[..plain]);
            if self.waiting.len() > MOST_WAITING {
                self.flush();
            }
            let Some((packet, rest)) = packets[plain..].split_first() else { return };
            if let Some(sample) = PcrSample::of(packet) {
                self.meet(packet.pid(), sample);
            }
            self.waiting.push(*packet);
            packets = rest;
        }
    }

    /// Times what is waiting at the last known rate, for when no further PCR will come.
    pub fn flush(&mut self) {
        self.settle_doubt();
        match self.estimate(self.waiting.len()) {
            Some(cycles) => self.close(self.waiting.len(), cycles),
            None => {
                self.untimed += self.waiting.len() as u64;
                self.waiting.clear();
            }
        }
        (self.reference, self.resumed_at) = (None, None);
        self.other_clocks.clear();
    }

    /// As [`Self::flush`] for a live source that has stopped. Its last span is no longer than PCRs are apart.
    /// What has come since a silence is too little to place, and is dropped.
    pub fn cut_off(&mut self) {
        if let Some(place) = self.resumed_at.take() {
            self.waiting.truncate(place);
            self.reference.take_if(|reference| reference.doubtful >= place);
        }
        self.settle_doubt();
        let longest = self.pace.map_or(0, |(cycles, _)| cycles.max(Pcr::HZ / 25));
        if let Some(cycles) = self.estimate(self.waiting.len()) {
            self.close(self.waiting.len(), cycles.min(longest));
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

    fn meet(&mut self, pid: Pid, sample: PcrSample) {
        let reference = self.reference.get_or_insert(PcrPid::new(pid, self.waiting.len()));
        if reference.pid != pid {
            return self.meet_other_clock(pid, sample);
        }
        let ((earlier, this), doubtful) =
            (reference.follower.push(sample, self.silence.unwrap_or(0)), reference.doubtful);
        self.wrong_pcrs += u64::from(earlier == Some(PcrStep::Ignored));
        earlier.into_iter().for_each(|step| self.step_at(doubtful, step));
        match this {
            Some(step) => self.step_at(self.waiting.len(), step),
            None => self.reference.iter_mut().for_each(|reference| reference.doubtful = self.waiting.len()),
        }
        self.other_clocks.clear();
    }

    fn settle_doubt(&mut self) {
        let Some(reference) = &mut self.reference else { return };
        if let (Some(step), doubtful) = (reference.follower.finish(), reference.doubtful) {
            self.step_at(doubtful, step);
        }
    }

    /// Another PCR PID becomes the reference once it has run for longer than the reference's usual interval.
    fn meet_other_clock(&mut self, pid: Pid, sample: PcrSample) {
        let here = self.waiting.len();
        if self.other_clocks.len() < MOST_OTHER_CLOCKS && self.other_clocks.iter().all(|other| other.clock.pid != pid) {
            self.other_clocks.push(OtherClock { clock: PcrPid::new(pid, here), steps: Vec::new() });
        }
        let Some(OtherClock { clock, steps }) = self.other_clocks.iter_mut().find(|other| other.clock.pid == pid)
        else {
            return;
        };
        let (earlier, this) = clock.follower.push(sample, 0);
        for (step, place) in [(earlier, clock.doubtful), (this, here)] {
            match step {
                Some(PcrStep::Runs(cycles)) => steps.push((place, cycles)),
                Some(PcrStep::Jumps) => (clock.from, *steps) = (place, Vec::new()),
                Some(PcrStep::Ignored) | None => {}
            }
        }
        clock.doubtful = if this.is_none() { here } else { clock.doubtful };
        let patience = match self.reference.filter(|_| self.pace.is_some()) {
            Some(reference) => reference.follower.longest_usual(),
            None => PcrFollower::LONGEST_STEP,
        };
        if matches!(this, Some(PcrStep::Runs(_))) && steps.iter().map(|(_, cycles)| cycles).sum::<i64>() > patience {
            self.change_reference(pid);
        }
    }

    /// For a live source whose delay has run out: changes to another PCR PID that has gone on without the reference,
    /// without waiting any longer. Returns whether there is one.
    pub fn follow_other_clock(&mut self) -> bool {
        let is_usable = |other: &&OtherClock| !other.steps.is_empty() && !other.clock.follower.is_in_doubt();
        let is_silent = self.reference.is_some_and(|reference| !reference.follower.is_in_doubt());
        let pid = self.other_clocks.iter().find(is_usable).map(|other| other.clock.pid);
        pid.filter(|_| is_silent && !self.is_resuming()).map(|pid| self.change_reference(pid)).is_some()
    }

    /// Times the waiting packets by the PCRs that `pid` has had among them.
    fn change_reference(&mut self, pid: Pid) {
        let (others, count) = (std::mem::take(&mut self.other_clocks), self.waiting.len());
        let Some(OtherClock { clock, steps }) = others.into_iter().find(|other| other.clock.pid == pid) else { return };
        self.reference = Some(clock);
        for (place, cycles) in steps {
            self.step_at(self.waiting.len() - (count - place), PcrStep::Runs(cycles));
        }
    }

    /// Times the packets before the reference's PCR, which has this place in `waiting`.
    fn step_at(&mut self, place: usize, step: PcrStep) {
        let Some(from) = self.reference.map(|reference| reference.from) else { return };
        let (began, mut next_from) = (self.now, 0);
        match (step, self.estimate(place)) {
            (PcrStep::Ignored, _) => return,
            (PcrStep::Runs(cycles), Some(expected)) if self.is_gap(cycles, expected) => {
                let before = self.resumed_at.filter(|&resumed_at| resumed_at <= place).unwrap_or(place);
                self.close_around_gap(place, before, cycles - expected);
            }
            (PcrStep::Runs(cycles), _) => {
                self.pace = Some((cycles, (place - from).max(1)));
                self.close_unmeasured(from, cycles);
                self.close(place - from, cycles);
            }
            (PcrStep::Jumps, Some(_)) => {
                self.close_unmeasured(place, self.estimate(self.waiting.len() - place).unwrap_or_default());
            }
            (PcrStep::Jumps, None) => next_from = place,
        }
        self.reference.iter_mut().for_each(|reference| reference.from = next_from);
        self.silence = self.silence.map(|silence| (silence - self.now.cycles_since(began)).max(0));
    }

    /// Times `count` packets that lie between no two usable PCRs. If a live source fell silent among them, the gap is
    /// its silence less their own time and the `to_come` cycles of the packets after them.
    fn close_unmeasured(&mut self, count: usize, to_come: i64) {
        let estimate = |count| self.estimate(count).unwrap_or_default();
        let before = self.resumed_at.filter(|&place| place <= count);
        let gap = before.map_or(0, |_| self.silence.unwrap_or(0) - estimate(count) - to_come);
        self.close_around_gap(count, before.unwrap_or(count), gap);
    }

    /// Times `count` packets at the last known rate, with `gap` cycles of nothing after the first so many.
    fn close_around_gap(&mut self, count: usize, before: usize, gap: i64) {
        let [first, second] = [before, count - before].map(|count| self.estimate(count).unwrap_or_default());
        self.close(before, first);
        self.now = self.now.plus_cycles(gap.max(0));
        self.close(count - before, second);
    }

    fn is_gap(&self, cycles: i64, expected: i64) -> bool {
        self.silence.is_some() && cycles > LEAST_GAP.max(3 * expected).max(3 * self.pace.map_or(0, |pace| pace.0))
    }

    fn estimate(&self, count: usize) -> Option<i64> {
        self.pace.map(|(cycles, packets)| (cycles * count as i64 / packets as i64).clamp(1, 2 * Pcr::HZ))
    }

    /// Makes a span of the first `count` packets.
    fn close(&mut self, count: usize, cycles: i64) {
        self.resumed_at =
            self.resumed_at.and_then(|place| place.checked_sub(count)).filter(|&place| place > 0 || count == 0);
        if count > 0 {
            // The next span is probably about as long. Growing it by doubling would copy it and scatter the heap.
            let mut next = self.spare.pop().unwrap_or_else(|| Vec::with_capacity(count * 9 / 8));
            next.extend(self.waiting.drain(count..));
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
        let mut timestamper = PcrTimestamper::default();
        timestamper.push(&vec![Packet::NULL; head]);
        for (pid, millis) in pcrs {
            timestamper.push(&[Packet::pcr_only(Pid::masked(pid), 0, Pcr::new(millis * 27_000))]);
            timestamper.push(&[Packet::NULL; 9]);
        }
        timestamper.flush();
        std::iter::from_fn(|| timestamper.pop()).map(|span| (span.cycles() / 27_000, span.packets.len())).collect()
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
    fn one_wrong_pcr_takes_no_time() {
        assert_eq!(spans(0, [0, 40, 700, 120].map(|millis| (1, millis))), [(40, 10), (80, 20), (40, 10)]);
    }

    #[test]
    fn another_clock_takes_over_from_one_that_falls_silent() {
        let spans = spans(0, [(1, 0), (1, 40)].into_iter().chain((0..40).map(|n| (2, 5000 + 40 * n))));
        assert_eq!(spans, [(40, 10); 42]);
    }

    #[test]
    fn a_source_without_a_clock_does_not_pile_up() {
        let mut timestamper = PcrTimestamper::default();
        timestamper.push(&vec![Packet::NULL; MOST_WAITING + 1]);
        assert_eq!((timestamper.pop(), timestamper.untimed()), (None, MOST_WAITING as u64 + 1));
    }
}

//! Follows the PCRs of one PID and detects discontinuities, ISO/IEC 13818-1 §2.4.2.2 and §2.4.3.5.

use crate::base::time::Pcr;
use crate::transport::{Packet, Pid};

/// A PCR that can be used, and whether its packet has the discontinuity_indicator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PcrSample {
    pub pcr: Pcr,
    pub is_flagged: bool,
}

impl PcrSample {
    #[inline]
    pub fn of(packet: &Packet) -> Option<Self> {
        let pcr = packet.pcr().filter(|_| !packet.transport_error() && packet.pid() != Pid::NULL)?;
        Some(Self { pcr, is_flagged: packet.discontinuity() })
    }

    /// The 27 MHz cycles since `last`. `None` if this PCR begins a new time base: it is flagged, earlier than `last`,
    /// or more than `longest` later.
    pub fn cycles_since(self, last: Pcr, longest: i64) -> Option<i64> {
        Some(self.pcr.since(last)).filter(|cycles| !self.is_flagged && (0..=longest).contains(cycles))
    }
}

/// How a PCR relates to the last accepted PCR.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PcrStep {
    /// The clock has advanced by this many 27 MHz cycles.
    Runs(i64),
    /// The PCR begins a new time base.
    Jumps,
    /// The PCR is a duplicate, or the next PCR has shown it to be wrong.
    Ignored,
}

/// Accepts an unexpected PCR only when the next one confirms it, so that a single corrupt value has no effect.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PcrFollower {
    last: Option<Pcr>,
    /// A PCR that awaits confirmation by the next, and its step if confirmed.
    unconfirmed: Option<(Pcr, PcrStep)>,
    /// The last interval between two PCRs of one time base, in cycles.
    interval: Option<i64>,
    has_just_ignored: bool,
}

impl PcrFollower {
    /// Sources that break the standard's 100 ms send a PCR about once a second. A longer step is a new time base.
    pub const LONGEST_STEP: i64 = Pcr::HZ * 11 / 10;

    /// Returns two steps: that of the earlier unconfirmed PCR, if any, and that of `sample`, unless it now awaits
    /// confirmation. `silence` is the cycles known to have passed without packets; it extends the longest step.
    pub fn push(&mut self, sample: PcrSample, silence: i64) -> (Option<PcrStep>, Option<PcrStep>) {
        let Some(last) = self.last else { return (None, Some(self.accept(sample.pcr, PcrStep::Jumps))) };
        if !sample.is_flagged && self.unconfirmed.is_some_and(|(unconfirmed, _)| unconfirmed == sample.pcr) {
            return (None, Some(PcrStep::Ignored));
        }
        let earlier = self.unconfirmed.take().map(|(unconfirmed, step)| {
            let follows = |pcr| sample.cycles_since(pcr, Self::LONGEST_STEP + silence).is_some();
            let is_confirmed = match step {
                PcrStep::Runs(_) => follows(unconfirmed) || sample.is_flagged,
                _ => follows(unconfirmed) && !follows(last),
            };
            // A clock whose every PCR is out of step must still be followed.
            if is_confirmed || self.has_just_ignored {
                return self.accept(unconfirmed, step);
            }
            self.has_just_ignored = true;
            PcrStep::Ignored
        });
        let this = match sample.cycles_since(self.last.unwrap_or(last), Self::LONGEST_STEP + silence) {
            Some(0) => Some(PcrStep::Ignored),
            Some(cycles) if cycles <= self.longest_usual() => Some(self.accept(sample.pcr, PcrStep::Runs(cycles))),
            None if sample.is_flagged => Some(self.accept(sample.pcr, PcrStep::Jumps)),
            cycles => {
                self.unconfirmed = Some((sample.pcr, cycles.map_or(PcrStep::Jumps, PcrStep::Runs)));
                None
            }
        };
        (earlier, this)
    }

    /// Accepts the unconfirmed PCR, for when no more PCRs will come.
    pub fn finish(&mut self) -> Option<PcrStep> {
        self.unconfirmed.take().map(|(pcr, step)| self.accept(pcr, step))
    }

    /// Whether the last PCR awaits confirmation.
    pub fn is_in_doubt(&self) -> bool {
        self.unconfirmed.is_some()
    }

    /// Whether the last PCR looks like a new time base and awaits confirmation.
    pub fn may_have_jumped(&self) -> bool {
        matches!(self.unconfirmed, Some((_, PcrStep::Jumps)))
    }

    /// The longest step accepted without confirmation, in cycles. It allows for one missing PCR.
    pub fn longest_usual(&self) -> i64 {
        (self.interval.unwrap_or(0) * 5 / 2).clamp(Pcr::HZ / 10, Self::LONGEST_STEP)
    }

    fn accept(&mut self, pcr: Pcr, step: PcrStep) -> PcrStep {
        (self.last, self.has_just_ignored) = (Some(pcr), false);
        if let PcrStep::Runs(cycles) = step {
            self.interval = Some(cycles);
        }
        step
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The verdicts after the first, in order: milliseconds that ran, `J` or `I`. An odd time is flagged.
    fn verdicts(millis: &[i64]) -> String {
        let mut follower = PcrFollower::default();
        let steps = millis.iter().flat_map(|&millis| {
            let sample = PcrSample { pcr: Pcr::new(millis * 27_000), is_flagged: millis % 2 != 0 };
            <[_; 2]>::from(follower.push(sample, 0))
        });
        let word = |step| match step {
            PcrStep::Runs(cycles) => (cycles / 27_000).to_string(),
            PcrStep::Jumps => "J".into(),
            PcrStep::Ignored => "I".into(),
        };
        steps.flatten().skip(1).map(word).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn one_wrong_pcr_is_ignored_however_wrong_it_is() {
        for wrong in [-9_000_000, -500, 30, 300, 900, 9_000_000] {
            assert_eq!(verdicts(&[0, 40, wrong, 120, 160]), "40 I 80 40", "{wrong}");
        }
    }

    #[test]
    fn a_jump_is_believed_at_once_if_flagged_and_else_with_the_next_pcr() {
        assert_eq!(verdicts(&[0, 40, 5001]), "40 J");
        assert_eq!(verdicts(&[0, 40, 5000]), "40");
        assert_eq!(verdicts(&[0, 40, 5000, 5040, -700, -660]), "40 J 40 J 40");
    }

    #[test]
    fn gaps_sparse_pcrs_copies_and_the_wrap_are_not_jumps() {
        assert_eq!(verdicts(&[-40, 0, 600, 640]), "40 600 40");
        assert_eq!(verdicts(&[0, 1000, 2000, 3000]), "1000 1000 1000");
        assert_eq!(verdicts(&[0, 40, 80, 40, 80, 120]), "40 40 I I 40");
    }
}

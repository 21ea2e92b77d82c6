//! Converts between stream time and a programme's PCR, PTS and video frames.

use crate::base::time::{FrameRate, Pcr, Pts, StreamTime, Ticks};
use crate::transport::{PcrFollower, PcrSample, PcrStep};

/// Relates three kinds of time. Stream time is that of the output. The PTS wraps and jumps with the source. Programme
/// time counts the programme's pictures, in ticks, and neither wraps nor jumps: playout and the mux's queues use it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clock {
    /// What the PCR shows at stream time zero.
    pub(super) at_zero: Pcr,
    /// The cycles by which programme time is ahead of stream time.
    pub(super) slip: i64,
    /// The largest recent change of `slip` between two PCRs. It is not zero when stream time follows another programme
    /// of a varying-rate source.
    pub(super) jitter: Ticks,
    /// When this clock was created. Programme times of clocks with different `since` cannot be compared.
    pub since: StreamTime,
    /// Counts the discontinuities of the PCR.
    pub generation: u32,
    /// False from a discontinuity until its effect on programme time is known. No PTS can be placed meanwhile.
    pub is_settled: bool,
    pub rate: FrameRate,
    /// A recent video frame. Without video, a frame starts at programme time zero.
    pub(super) frame: Option<Pts>,
}

impl Clock {
    /// Stream time zero is programme time zero, and has this PTS.
    pub fn starting_at(zero: Pts, rate: FrameRate) -> Self {
        Self {
            at_zero: zero.into(),
            slip: 0,
            jitter: Ticks::ZERO,
            since: StreamTime::LONG_AGO,
            generation: 0,
            is_settled: true,
            rate,
            frame: None,
        }
    }

    /// Whether it is a programme's, and not one from [`Self::starting_at`] that stands in until there is one.
    pub fn is_real(&self) -> bool {
        self.since != StreamTime::LONG_AGO
    }

    pub(super) fn pcr(&self, time: StreamTime) -> Pcr {
        self.at_zero.plus(time.0)
    }

    pub fn pts(&self, time: StreamTime) -> Pts {
        self.pcr(time).base()
    }

    /// How far programme time is ahead of stream time. It creeps with a programme's own clock, and steps when the
    /// programme is held up or part of it is left out.
    pub fn slip(&self) -> Ticks {
        Ticks(self.slip / 300)
    }

    pub fn programme_time(&self, time: StreamTime) -> Ticks {
        (time - StreamTime(0)) + self.slip()
    }

    pub fn stream_time(&self, programme_time: Ticks) -> StreamTime {
        StreamTime(0) + programme_time - self.slip()
    }

    /// When the clock shows `pts`: within 13 hours either side of `near`.
    pub fn time_of(&self, pts: Pts, near: StreamTime) -> StreamTime {
        near + pts.since(self.pts(near))
    }

    pub fn nearest_frame(&self, time: StreamTime) -> StreamTime {
        self.on_frames(time, FrameRate::snap)
    }

    /// The first frame at or after `time`.
    pub fn next_frame(&self, time: StreamTime) -> StreamTime {
        self.on_frames(time, FrameRate::snap_up)
    }

    fn on_frames(&self, time: StreamTime, snap: fn(FrameRate, Ticks) -> Ticks) -> StreamTime {
        let origin = self.frame.map_or(self.stream_time(Ticks::ZERO), |pts| self.time_of(pts, time));
        origin + snap(self.rate, time - origin)
    }
}

/// The offset of one PID's PCR from stream time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Timebase {
    pub at_zero: Pcr,
    /// When the last accepted PCR came.
    pub updated: StreamTime,
    /// The number of new time bases, and of PCRs with the discontinuity_indicator.
    pub jumps: u32,
    pub flags: u32,
    follower: PcrFollower,
    doubtful: (StreamTime, Pcr),
}

impl Timebase {
    pub fn new(time: StreamTime, sample: PcrSample) -> Self {
        let mut follower = PcrFollower::default();
        follower.push(sample, 0);
        let (at_zero, doubtful) = (sample.pcr.plus(-time.0), (time, sample.pcr));
        Self { at_zero, updated: time, jumps: 0, flags: 0, follower, doubtful }
    }

    pub fn follow(&mut self, time: StreamTime, sample: PcrSample) {
        let is_first = self.follower == PcrFollower::default();
        let (earlier, this) = self.follower.push(sample, time.cycles_since(self.updated).max(0));
        for (step, (time, pcr)) in [(earlier, self.doubtful), (this, (time, sample.pcr))] {
            if let Some(step @ (PcrStep::Runs(_) | PcrStep::Jumps)) = step {
                (self.at_zero, self.updated) = (pcr.plus(-time.0), time);
                self.jumps = self.jumps.wrapping_add((step == PcrStep::Jumps && !is_first).into());
            }
        }
        self.flags = self.flags.wrapping_add(sample.is_flagged.into());
        if this.is_none() {
            self.doubtful = (time, sample.pcr);
        }
    }

    /// For a second pass over the same source.
    pub fn rewound(self) -> Self {
        Self { follower: PcrFollower::default(), ..self }
    }

    /// Whether the last PCR awaits confirmation. Until then the one before it is used.
    pub fn may_have_jumped(&self) -> bool {
        self.follower.may_have_jumped()
    }

    pub fn pcr(&self, time: StreamTime) -> Pcr {
        self.at_zero.plus(time.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_are_found_across_the_wrap() {
        let clock = Clock::starting_at(Pts::new(Pts::WRAP - 5000), FrameRate::FPS_25);
        let clock = Clock { frame: Some(Pts::new(Pts::WRAP - 100)), ..clock };
        let time = StreamTime(0) + Ticks(9000);
        assert_eq!(clock.pts(clock.nearest_frame(time)), Pts::new(3500));
        assert_eq!(clock.pts(clock.next_frame(time)), Pts::new(7100));
    }
}

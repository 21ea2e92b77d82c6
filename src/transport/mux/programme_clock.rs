//! Keeps programme time on a programme's pictures, whatever happens to its clock.
//!
//! While time stamps run on, programme time is the PTS unwrapped, so no stall, loss or outage moves it against the
//! pictures. Where they jump, the first new picture follows the last old one, after any time without pictures.

use super::clock::{Clock, Timebase};
use super::video::{PictureRun, Video};
use crate::base::time::{FrameRate, Pcr, Pts, StreamTime, Ticks};
use crate::transport::Pid;

/// More than a source's jitter can explain.
const JITTER: Ticks = Ticks::from_millis(100);
/// An unflagged step no further than this from the time that has passed is taken for lost or repeated packets.
const LOSS: Ticks = Ticks::from_millis(1100);
/// How far a backup may be ahead of its main input or behind it. A step after any relock may be that much too long.
const BACKUP_OFFSET: Ticks = Ticks::from_secs(3);
/// A switch with no longer a gap between pictures than this is one between two inputs that were both running.
const SEAMLESS: Ticks = Ticks::from_millis(400);
/// A main input that comes back further behind the programme than this has a new clock.
const LONGEST_PAUSE: Ticks = Ticks::from_secs(30);
/// How long to wait for the first pictures of a new time base.
const PATIENCE: Ticks = Ticks::from_millis(500);
/// A run with fewer pictures may be the start of a time base whose PCR is yet to come.
const ESTABLISHED: u64 = 8;

#[derive(Clone, Debug)]
pub(super) struct ProgrammeClock {
    pub clock: Clock,
    /// Pages that were sent for this time or later, before the last discontinuity, will not be shown.
    pub void_from: StreamTime,
    /// Whether the frame times are known, or there is no point in waiting for them any longer.
    pub has_frames: bool,
    followed: Option<(Pid, Timebase)>,
    pictures: Option<PictureRun>,
    interruption: Option<Interruption>,
    discontinuity: Option<Discontinuity>,
    /// Where the main input was when its backup took over, for when it comes back.
    main_input: Option<Departure>,
}

#[derive(Clone, Copy, Debug)]
struct Departure {
    /// What its PCR showed at programme time zero.
    zero: Pcr,
    last_picture: Option<Pts>,
}

/// The channel has locked to its input again, or has switched to another.
#[derive(Clone, Copy, Debug, Default)]
pub struct Relock {
    /// How much more time has passed at the source than in the output.
    pub skipped: Ticks,
    /// The input before and the input after, if they differ. The main input is 0.
    pub switch: Option<(usize, usize)>,
}

impl Relock {
    fn then(self, next: Self) -> Self {
        let switch =
            self.switch.or(next.switch).zip(next.switch.or(self.switch)).map(|((from, _), (_, to))| (from, to));
        Self { skipped: self.skipped + next.skipped, switch: switch.filter(|(from, to)| from != to) }
    }
}

/// A relock whose first PCR is yet to come.
#[derive(Clone, Copy, Debug)]
struct Interruption {
    relock: Relock,
    at: StreamTime,
    /// The pictures that had arrived by then.
    pictures: Option<PictureRun>,
}

/// A discontinuity whose effect on programme time is not known yet.
#[derive(Clone, Copy, Debug)]
struct Discontinuity {
    at: StreamTime,
    old: Timebase,
    /// From the last PCR before it to the first after it.
    pcr_step: Ticks,
    is_flagged: bool,
    relock: Option<Relock>,
}

impl ProgrammeClock {
    pub fn new(clock: Clock) -> Self {
        let void_from = StreamTime::NEVER;
        Self {
            clock,
            void_from,
            has_frames: true,
            followed: None,
            pictures: None,
            interruption: None,
            discontinuity: None,
            main_input: None,
        }
    }

    /// Whether it is not yet known if there has been a discontinuity. No time stamp can be given meanwhile.
    pub fn is_in_doubt(&self, now: StreamTime) -> bool {
        let jumped = self.followed.filter(|(_, timebase)| timebase.may_have_jumped()).map(|(_, it)| it.updated);
        jumped.max(self.interruption.map(|it| it.at)).is_some_and(|since| now < since + PATIENCE)
    }

    /// When its last PCR came.
    pub fn updated(&self) -> Option<StreamTime> {
        self.followed.map(|(_, timebase)| timebase.updated)
    }

    /// Notes a relock, which takes effect at the next PCR.
    pub fn expect_relock(&mut self, relock: Relock, now: StreamTime) {
        self.interruption = Some(match self.interruption {
            Some(earlier) => Interruption { relock: earlier.relock.then(relock), at: now, ..earlier },
            None => Interruption { relock, at: now, pictures: self.pictures },
        });
    }

    /// Updates the clock from the source's state at `now`. `otherwise` is the frame rate if there is no video.
    pub fn follow(&mut self, pid: Pid, new: Timebase, video: Option<&Video>, otherwise: FrameRate, now: StreamTime) {
        if let Some((old_pid, old)) = self.followed.replace((pid, new))
            && (old_pid, old.updated) != (pid, new.updated)
        {
            let relock = self.interruption.map(|it| it.relock).or((old_pid != pid).then(Relock::default));
            self.step(old, new, relock, video);
        }
        self.clock.at_zero = new.at_zero;
        let rate = video.map_or(Some(otherwise), Video::rate);
        self.has_frames |= rate.is_some() || now > self.clock.since + PATIENCE * 2;
        self.clock.rate = rate.unwrap_or(self.clock.rate);
        self.clock.frame = video.and_then(|video| video.frame);
        let run = video.and_then(|video| video.run);
        if let Some(discontinuity) = self.discontinuity {
            let first = run.filter(|run| run.heard >= discontinuity.at && run.is_first_known);
            if first.is_some() || self.pictures.is_none() || now > discontinuity.at + PATIENCE {
                self.settle(discontinuity, new, first);
                (self.discontinuity, self.pictures) = (None, run);
            }
        } else if !new.may_have_jumped() && run.is_some_and(|run| run.pictures >= ESTABLISHED || self.continues(run)) {
            self.pictures = run;
        }
        self.clock.is_settled = self.discontinuity.is_none();
    }

    fn continues(&self, run: PictureRun) -> bool {
        self.pictures.is_none_or(|known| known.began == run.began)
    }

    fn step(&mut self, old: Timebase, new: Timebase, relock: Option<Relock>, video: Option<&Video>) {
        let (gain, interruption) = (new.at_zero.since(old.at_zero), self.interruption.take());
        if relock.is_none() && old.jumps == new.jumps && Ticks(gain / 300).abs() <= JITTER {
            self.clock.slip += if self.discontinuity.is_none() { gain } else { 0 };
            self.clock.jitter = Ticks((gain / 300).abs().max(self.clock.jitter.0 * 255 / 256));
            return;
        }
        self.clock.generation = self.clock.generation.wrapping_add(1);
        if let Some(earlier) = &mut self.discontinuity {
            earlier.relock = earlier.relock.into_iter().chain(relock).reduce(Relock::then);
            return;
        }
        let runs = video.into_iter().flat_map(|video| [video.previous_run, video.run]).flatten();
        let latest = runs.rev().find(|run| self.continues(*run) && run.heard < new.updated);
        self.pictures = latest.or(self.pictures);
        let (since, shown) = interruption.map_or((new.updated, self.pictures), |it| (it.at, it.pictures));
        let since = since.max(new.updated - JITTER);
        let last_shown = shown.map(|run| self.clock.time_of(run.last, since) + self.clock.rate.period() / 2);
        self.void_from = last_shown.unwrap_or(since).clamp(since, since + BACKUP_OFFSET);
        let pcr_step = Ticks(gain / 300) + (new.updated - old.updated);
        let is_flagged = old.flags != new.flags;
        self.discontinuity = Some(Discontinuity { at: new.updated, old, pcr_step, is_flagged, relock });
    }

    /// Decides whether time stamps ran on through the discontinuity, and sets programme time. `run` holds the first
    /// picture after it.
    fn settle(&mut self, discontinuity: Discontinuity, new: Timebase, run: Option<PictureRun>) {
        let Discontinuity { at, old, pcr_step, is_flagged, relock } = discontinuity;
        let (rate, Relock { skipped, switch }) = (self.clock.rate, relock.unwrap_or_default());
        // How far the time stamps have stepped, how long nothing came, and what the step is to count as in a jump.
        let (step, absence, counted) = match self.pictures.zip(run) {
            Some((before, run)) if before.began == run.began => (Ticks::ZERO, Ticks::ZERO, Ticks::ZERO),
            Some((before, run)) => {
                let absence = run.began - before.heard;
                let is_unbroken = relock.is_none() && absence <= LOSS;
                let counted = if is_unbroken { rate.period() } else { rate.snap(absence + skipped) };
                (run.first.since(before.last), absence, counted)
            }
            None => (pcr_step, at - old.updated, at - old.updated + skipped),
        };
        let runs_on = match relock {
            Some(_) => {
                // A source that steps back after an absence has been restarted.
                let least = if switch.is_some() && absence <= SEAMLESS { -BACKUP_OFFSET } else { -LOSS };
                (least..=absence + BACKUP_OFFSET + skipped.max(Ticks::ZERO)).contains(&step)
            }
            None if is_flagged => (Ticks(1)..=JITTER).contains(&pcr_step) && (rate.snap(step) - step).abs() <= Ticks(2),
            None => (-LOSS..=absence + LOSS).contains(&step),
        };
        let correction = if runs_on { Ticks::ZERO } else { counted - step };
        let old_zero = old.at_zero.plus(-self.clock.slip);
        self.clock.slip += Pcr::new(new.at_zero.since(old.at_zero) + correction.0 * 300).since(Pcr::new(0));
        match switch {
            Some((0, _)) => {
                self.main_input = Some(Departure { zero: old_zero, last_picture: self.pictures.map(|run| run.last) });
            }
            Some((_, 0)) if let Some(departure) = self.main_input.take() => self.rejoin(departure, new, run),
            // The backup may have jumped with its main input, whose old clock then says nothing.
            None if !runs_on => self.main_input = None,
            _ => {}
        }
    }

    /// If the main input's time stamps have run on, its cues go back on the frames that they had before the backup,
    /// whose own offset was only an estimate. `run` holds the first picture since it came back.
    fn rejoin(&mut self, departure: Departure, new: Timebase, run: Option<PictureRun>) {
        let error = new.at_zero.plus(-self.clock.slip).since(departure.zero);
        let has_restarted = departure.last_picture.zip(run).is_some_and(|(last, run)| run.first.since(last) < -LOSS);
        if !has_restarted && (-LONGEST_PAUSE..BACKUP_OFFSET).contains(&Ticks(error / 300)) {
            self.clock.slip += error;
        }
    }
}

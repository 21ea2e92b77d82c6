//! The cues that the commands asked for, against the screen and the log.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Checker, Entry, overlap};
use crate::channel::live::AlarmCode;
use crate::channel::live::simulation::disturbance::{Disturbance, Kind};
use crate::channel::live::simulation::operator::{CueId, Effect, LIVE};
use crate::channel::live::simulation::receiver::Service;
use crate::playout::{AsRun, Outcome};

/// A command may cost the cues this close to it.
const NOTICE: f64 = 3.0;
/// How well the picture on the screen at a time of day can be known from the output.
const TIME_OF_DAY: f64 = 0.13;
/// How well the time without pictures can be judged where time stamps do not tell.
const LOST_COUNT: f64 = 0.5;

/// A stretch of a track that plays.
#[derive(Clone, Debug)]
struct Stretch {
    track: usize,
    pictures: Range<f64>,
    /// The picture of the track's time zero, and how far off that may be.
    origin: f64,
    doubt: f64,
    /// It is placed by the one before, and is off as far as that is.
    follows: bool,
}

impl Checker<'_> {
    /// What the commands have asked for, and the pictures around them that they may cost.
    fn plan(&self, service: usize) -> (Vec<Stretch>, Vec<Range<f64>>) {
        let (mut stretches, mut excused) = (Vec::<Stretch>::new(), Vec::new());
        let (mut held, mut paused_at, mut nudged) = (Vec::new(), 0.0, 0.0);
        for order in self.history.orders.iter().filter(|order| order.service == service) {
            let (now, doubt) = (self.receiver.position(order.time), TIME_OF_DAY * self.fps);
            let mut cut = |at: f64| {
                let left = stretches
                    .iter()
                    .filter(|it| it.pictures.end > at)
                    .map(|it| Stretch { pictures: it.pictures.start.max(at)..it.pictures.end, ..*it });
                let left: Vec<Stretch> = left.collect();
                stretches.iter_mut().for_each(|it| it.pictures.end = it.pictures.end.min(at));
                left
            };
            let moved = |stretches: Vec<Stretch>, by: f64, doubt: f64| {
                let shift = move |(n, it): (usize, Stretch)| {
                    let pictures = it.pictures.start + by..it.pictures.end + by;
                    Stretch {
                        pictures,
                        origin: it.origin + by,
                        doubt: if n == 0 { doubt } else { 0.0 },
                        follows: true,
                        ..it
                    }
                };
                stretches.into_iter().enumerate().map(shift)
            };
            let mut around = now..now;
            match &order.effect {
                Effect::Play { from, parts } => {
                    let mut start = from.map_or(now.round(), |from| from as f64) + nudged;
                    around = now.min(start)..now.max(start);
                    cut(start);
                    for (n, (track, part)) in parts.iter().enumerate() {
                        let (origin, doubt) =
                            (start - part.start as f64, if from.is_none() && n == 0 { doubt } else { 0.0 });
                        stretches.push(Stretch {
                            track: *track,
                            pictures: start..origin + part.end as f64,
                            origin,
                            doubt,
                            follows: n > 0,
                        });
                        start = origin + part.end as f64;
                    }
                }
                Effect::Pause => (held, paused_at) = (cut(now + nudged), now),
                Effect::Resume => stretches.extend(moved(std::mem::take(&mut held), (now - paused_at).round(), doubt)),
                Effect::Stop => (_, nudged) = (cut(now), 0.0),
                Effect::Nudge(by) => {
                    let left = cut(now);
                    nudged += *by as f64;
                    stretches.extend(moved(left, *by as f64, 0.0));
                }
                Effect::Interfere(millis) => {
                    around.end = now.max(self.receiver.position(order.time + millis)) + self.fps
                }
            }
            excused.push(around.start - self.fps..around.end + NOTICE * self.fps);
        }
        (stretches, excused)
    }

    /// Each cue that was due has one entry. It is on its frame, or the entry says why not.
    pub(super) fn check_cues(&mut self, n: usize, service: &Service, entries: &BTreeMap<CueId, Vec<Entry>>) {
        let (stretches, excused) = self.plan(n);
        let (history, fps, has_backup) = (self.history, self.fps, self.has_backup());
        let end = self.receiver.positions.last().map_or(0.0, |(_, picture)| *picture) - 6.0 * fps;
        let (mut error, mut doubt, mut played, mut last) = (0.0, 0.0, Vec::new(), 0.0);
        for stretch in &stretches {
            (error, doubt) = if stretch.follows { (error, doubt + stretch.doubt) } else { (0.0, stretch.doubt) };
            // A main input that returns puts the cues back where they were before its backup took over.
            let mut earlier_errors = vec![error];
            last = if stretch.follows { last } else { stretch.pictures.start };
            for (number, cue) in history.tracks[n][stretch.track].iter().enumerate() {
                let (id, due) = (
                    (stretch.track, number),
                    stretch.origin + error + cue.start as f64..stretch.origin + error + cue.end as f64,
                );
                let margin = doubt + error.abs() + 1.0;
                if !overlap(
                    &due,
                    &(stretch.pictures.start - NOTICE * fps..stretch.pictures.end + NOTICE * fps + margin),
                ) {
                    continue;
                }
                played.push(id);
                let since = std::mem::replace(&mut last, due.start);
                doubt += self.disturbances(since..due.end).map(|it| self.uncertainty(it) * fps).sum::<f64>();
                if due.start < stretch.pictures.start + margin
                    || due.start > stretch.pictures.end - margin
                    || due.end > end
                {
                    continue;
                }
                let is_commanded = excused.iter().any(|zone| overlap(zone, &due));
                let of_cue = entries.get(&id).map_or(&[][..], Vec::as_slice);
                let first = service.showings.iter().find(|showing| showing.cue == id);
                let time = of_cue
                    .first()
                    .map(|(time, _)| *time)
                    .or(first.map(|it| it.on))
                    .unwrap_or_else(|| self.time_of(due.start));
                let kinds: Vec<Kind> = self
                    .disturbances(due.clone())
                    .chain(self.interrupting(time))
                    .map(|it| it.kind)
                    .filter(|kind| !kind.is_harmless())
                    .collect();
                self.check_count(
                    id,
                    of_cue,
                    is_commanded,
                    time,
                    self.disturbances(due.clone()).map(|it| it.kind).collect(),
                );
                let Some((_, entry)) = of_cue.first() else { continue };
                let has_no_picture = doubt > 1.0
                    && (entry.reason.as_deref() == Some("the input was away") || service.is_retuning(time..time));
                let latest_end = due.end + earlier_errors.iter().fold(error, |most, it| it.max(most)) - error;
                let stale_from = if has_backup { latest_end } else { due.end }
                    + doubt
                    + fps * if is_commanded { NOTICE } else { 0.6 };
                if entry.outcome != Outcome::Aired {
                    self.check_reason(id, entry, time, is_commanded, &kinds);
                } else if let Some(off) =
                    first.filter(|_| !is_commanded && !has_no_picture).map(|first| first.picture - due.start)
                {
                    let is_return = has_backup && earlier_errors.contains(&(error + off.round()));
                    if (off.abs() > doubt + 0.01 && !is_return) || (off - off.round()).abs() > 0.01 {
                        self.fault(time, format!("{id:?} is {off:.1} pictures off its frame, and is logged as aired"));
                    }
                    (error, doubt) = (error + off.round(), 0.0);
                    earlier_errors.push(error);
                }
                if let Some(stale) = service
                    .showings
                    .iter()
                    .find(|it| it.cue == id && it.picture > stale_from && due.end < stretch.pictures.end - 2.0 * fps)
                {
                    self.fault(
                        stale.on,
                        format!("{id:?} was sent for {:.0} pictures after its end", stale.picture - due.end),
                    );
                }
            }
        }
        for showing in service.showings.iter().filter(|showing| showing.cue.0 != LIVE && !played.contains(&showing.cue))
        {
            self.fault(showing.on, format!("{:?} was shown, though it was not playing", showing.cue));
        }
    }

    /// The seconds by which nobody could tell where the programme is after a disturbance.
    fn uncertainty(&self, disturbance: &Disturbance) -> f64 {
        let seconds = (disturbance.times.end - disturbance.times.start) as f64 / 1000.0;
        let jump = disturbance.jump.as_secs_f64();
        match disturbance.kind {
            // The channel may have gone down before a change of the time stamps had left its delay buffer. It then
            // takes a jump of under ten seconds for none.
            Kind::Restart => {
                let is_just_before =
                    |it: &&Disturbance| (it.times.start..it.times.end + 6000).contains(&disturbance.times.start);
                let changes = self
                    .history
                    .disturbances
                    .iter()
                    .filter(is_just_before)
                    .filter(|it| it.loses_count || it.kind == Kind::Jump);
                changes
                    .map(|it| LOST_COUNT + Some(it.jump.as_secs_f64().abs()).filter(|&jump| jump < 10.0).unwrap_or(0.0))
                    .sum()
            }
            // The new time stamps happen to go on from the old ones, as those of an encoder that had paused would.
            Kind::SourceRestart if (-seconds - 1.2..3.2).contains(&jump) => LOST_COUNT + jump.abs(),
            Kind::Pause if disturbance.loses_count => LOST_COUNT + seconds,
            _ if disturbance.loses_count => LOST_COUNT,
            _ => 0.0,
        }
    }

    fn time_of(&self, picture: f64) -> i64 {
        self.receiver.positions.iter().find(|(_, position)| *position >= picture).map_or(0, |(time, _)| *time)
    }

    /// A cue that is put on again after a pause or a restart has an entry for that too, as has one that was skipped
    /// and whose pictures then came again.
    fn check_count(&mut self, id: CueId, entries: &[Entry], is_commanded: bool, time: i64, kinds: Vec<Kind>) {
        let is_again = |pair: &[Entry]| match (pair[0].1.outcome, pair[1].1.outcome) {
            (Outcome::Skipped, Outcome::Aired | Outcome::Late) if !kinds.is_empty() => true,
            _ if is_commanded => true,
            _ => kinds.contains(&Kind::Restart),
        };
        if entries.is_empty() {
            self.fault(time, format!("{id:?} was due, and has no entry"));
        } else if !entries.windows(2).all(is_again) {
            self.fault(time, format!("{id:?} has {} entries: {entries:?}", entries.len()));
        }
    }

    /// `kinds` are the disturbances that can have touched it.
    fn check_reason(&mut self, id: CueId, entry: &AsRun, time: i64, is_commanded: bool, kinds: &[Kind]) {
        let reason = entry.reason.as_deref().unwrap_or_default();
        let any = |wanted: &[Kind]| kinds.iter().any(|kind| wanted.contains(kind));
        let says = |words: &[&str]| words.iter().any(|words| reason.contains(words));
        let is_chosen = says(&["a command", "a live subtitle", "the next subtitle"]);
        let is_true = match () {
            () if is_chosen => is_commanded || any(&[Kind::Restart]),
            () if says(&["receivers could not"]) => is_commanded || !kinds.is_empty(),
            () if says(&["too little room"]) => is_commanded || kinds.iter().any(|&kind| kind.takes_capacity()),
            () if says(&["this host"]) => any(&[Kind::HostStall]),
            () if says(&["not running"]) => any(&[Kind::Restart]),
            () if says(&["no programme"]) => any(&[Kind::Restart, Kind::SourceRestart]),
            () => {
                says(&["the input was interrupted"])
                    && kinds.iter().any(|kind| ![Kind::NullsRunOut, Kind::StuffingEnds].contains(kind))
            }
        };
        if !is_true {
            self.fault(
                time,
                format!("{id:?} is {:?} by {} for no such cause as {reason:?}", entry.outcome, entry.late_by),
            );
        } else if !is_chosen
            && !self.is_alarmed(time..time + 500, |code| code == AlarmCode::LateSubtitles)
            && !self.is_near_restart(time..time + 500)
        {
            self.fault(time, format!("{id:?} is {:?}, with no alarm", entry.outcome));
        }
    }
}

//! The as-run log against what a receiver showed.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Checker, Entry};
use crate::channel::live::Event;
use crate::channel::live::simulation::disturbance::Kind;
use crate::channel::live::simulation::operator::{CueId, LIVE};
use crate::channel::live::simulation::receiver::Service;
use crate::playout::Outcome;

impl Checker<'_> {
    /// By cue. Live subtitles are numbered as the output has them.
    pub(super) fn entries(&self, service: &str) -> BTreeMap<CueId, Vec<Entry>> {
        let mut entries: BTreeMap<CueId, Vec<Entry>> = BTreeMap::new();
        for (time, event) in &self.history.log {
            let Event::AsRun { entry, replaces } = event else { continue };
            let id =
                entry.track.as_ref().zip(entry.cue).map_or((LIVE, 0), |(track, cue)| (track.parse().unwrap(), cue - 1));
            let of_cue = if entry.service == service { entries.entry(id).or_default() } else { continue };
            match replaces {
                Some(old) => of_cue.iter_mut().find(|(_, other)| other == &**old).unwrap().1 = entry.clone(),
                None => of_cue.push((*time, entry.clone())),
            }
        }
        entries
    }

    /// The log has what the output has, and nothing else.
    pub(super) fn check_truth(&mut self, service: &Service, entries: &BTreeMap<CueId, Vec<Entry>>) {
        let is_of = |cue: &CueId, id: &CueId| cue == id || (cue.0, id.0) == (LIVE, LIVE);
        let end = self.history.output.last().map_or(0, |(time, _)| *time);
        for (id, of_cue) in entries {
            for (time, entry) in
                of_cue.iter().filter(|(time, entry)| entry.outcome != Outcome::Skipped && *time < end - 1000)
            {
                // An encoder that restarts may use a PTS again.
                let sets = service.sets.iter().filter(|(cue, pts)| is_of(cue, id) && Some(pts.get()) == entry.pts);
                let firsts = sets.filter_map(|(cue, _)| service.showings.iter().find(|it| it.cue == *cue));
                let Some(first) = firsts.min_by_key(|first| (first.on - time).abs()) else {
                    if !service.is_retuning(*time..*time) {
                        self.fault(
                            *time,
                            format!(
                                "the log has {id:?} as {:?} at {:?}, but that did not leave",
                                entry.outcome, entry.pts
                            ),
                        );
                    }
                    continue;
                };
                let all = service.showings.iter().filter(|it| it.cue == first.cue);
                let is_ambiguous = all.clone().any(|it| self.is_near_discontinuity(it.on));
                let (shown, last) = all.fold((0, 0), |(sum, _), it| (sum + (it.off.min(end) - it.on), it.off.min(end)));
                let logged: i64 = if id.0 == LIVE {
                    entry.duration.as_millis()
                } else {
                    of_cue.iter().map(|(_, it)| it.duration.as_millis()).sum()
                };
                let doubt = if self.disturbances_at(first.on).chain(self.disturbances_at(last)).next().is_some() {
                    700
                } else {
                    200
                };
                // The log counts the time of the output, which a stall of the host holds up.
                let is_frozen =
                    self.history.disturbances.iter().any(|it| {
                        it.kind == Kind::HostStall && it.times.start <= last && first.on <= it.times.end + 100
                    });
                if (shown - logged).abs() > doubt
                    && !is_frozen
                    && !is_ambiguous
                    && !service.is_retuning(first.on..last)
                    && last < end - 1000
                    && of_cue.iter().all(|(time, _)| id.0 == LIVE || *time < end - 1000)
                    && !self.is_near_restart(first.on..last)
                {
                    self.fault(*time, format!("{id:?} was on the screen for {shown} ms, and is logged with {logged}"));
                }
                if first.was_late && !is_frozen && entry.outcome == Outcome::Aired && id.0 != LIVE {
                    self.fault(*time, format!("{id:?} arrived after its PTS, and is logged as aired"));
                }
            }
        }
        for showing in service
            .showings
            .iter()
            .filter(|it| {
                it.on < end - 1000
                    && !self.is_near_restart(it.on..it.on)
                    && !service.is_retuning(it.on..it.on)
                    && !self.is_near_discontinuity(it.on)
            })
            .collect::<Vec<_>>()
        {
            let mut logged = entries.iter().filter(|(id, _)| is_of(&showing.cue, id)).flat_map(|(_, of_cue)| of_cue);
            if !logged.any(|(time, entry)| {
                entry.outcome != Outcome::Skipped && (showing.cue.0 != LIVE || (time - showing.on).abs() < 15_000)
            }) {
                self.fault(showing.on, format!("{:?} was shown, and has no entry that says so", showing.cue));
            }
        }
    }

    /// Whether a page that is due just as a time base ends is still shown depends on the receiver.
    fn is_near_discontinuity(&self, time: i64) -> bool {
        self.receiver.discontinuities.iter().any(|other| (other - time).abs() <= 100)
    }

    /// A crash loses the entries of what had left and was still to be shown.
    pub(super) fn is_near_restart(&self, times: Range<i64>) -> bool {
        self.history.disturbances.iter().any(|it| {
            it.kind == Kind::Restart && it.times.start - 200 <= times.end && times.start <= it.times.end + 2500
        })
    }
}

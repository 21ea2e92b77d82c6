//! Holds a run to its promises. It is given what was asked for and what was done to the channel, and reads only the
//! output and the log. Times are in milliseconds, or else in pictures.

use std::collections::BTreeMap;
use std::ops::Range;

use super::disturbance::{Disturbance, Kind};
use super::operator::{CueId, Effect, LIVE};
use super::receiver::{Receiver, Service};
use super::scenario::{History, LANGUAGES};
use super::source::Mark;
use crate::channel::{AlarmCode, Event};
use crate::inspect::{Inspector, Options};
use crate::playout::{AsRun, Outcome};

/// Cues are on their frames again so long after a disturbance.
const RECOVERY: f64 = 3.0;
/// What happens to the channel reaches back to the pictures in its delay buffer, which may have grown.
const BUFFERED: f64 = 7.0;
/// A main input takes over from its backup so long after it has returned.
const PROBATION: f64 = 3.5;
/// A command may cost the cues this close to it.
const NOTICE: f64 = 3.0;
/// How well the picture on the screen at a time of day can be known from the output.
const TIME_OF_DAY: f64 = 0.13;
/// How well the time without pictures can be judged where time stamps do not tell.
const LOST_COUNT: f64 = 0.5;

pub fn check(history: &History) -> Vec<String> {
    let receiver = Receiver::watch(&history.output, history.tracks.len(), history.kit.period);
    let mut checker =
        Checker { history, receiver: &receiver, fps: 90_000.0 / history.kit.period as f64, faults: Vec::new() };
    checker.check_programme();
    checker.check_alarms();
    checker.check_conformance();
    for (n, service) in receiver.services.iter().enumerate() {
        let entries = checker.entries(LANGUAGES[n]);
        checker.check_announcements(service);
        checker.check_delivery(service);
        checker.check_truth(service, &entries);
        checker.check_cues(n, service, &entries);
    }
    checker.faults.sort_by_key(|&(time, _)| time);
    checker.faults.iter().map(|(time, fault)| format!("at {time} ms {fault} [{}]", checker.context(*time))).collect()
}

struct Checker<'a> {
    history: &'a History,
    receiver: &'a Receiver,
    fps: f64,
    faults: Vec<(i64, String)>,
}

/// An entry as it was last corrected, with when it was first made.
type Entry = (i64, AsRun);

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
    fn fault(&mut self, time: i64, fault: String) {
        self.faults.push((time, fault));
    }

    fn context(&self, time: i64) -> String {
        let recent =
            self.history.disturbances.iter().filter(|it| it.times.start < time + 8000 && time < it.times.end + 20_000);
        let orders =
            self.history.orders.iter().rfind(|order| order.time < time + 3000).map(|order| (order.time, &order.effect));
        let disturbances: Vec<_> = recent.map(|it| (it.kind, it.times.clone())).collect();
        let (kit, config) = (self.history.kit, &self.history.config);
        let backup = self.has_backup();
        format!("{disturbances:?} after {orders:?}; {kit:?}, backup {backup}, mux rate {:?}", config.mux_rate)
    }

    fn has_backup(&self) -> bool {
        self.history.config.input.as_ref().is_some_and(|input| input.backup.is_some())
    }

    /// Whether it can leave too little room for the subtitles. Duplicates take up a fixed mux rate.
    fn takes_room(&self, kind: Kind) -> bool {
        matches!(kind, Kind::NullsRunOut | Kind::StuffingEnds | Kind::Loss)
            || (kind == Kind::Duplicates && self.history.config.mux_rate.is_some())
    }

    /// The pictures that a disturbance may touch.
    fn reach(&self, disturbance: &Disturbance) -> Range<f64> {
        let handover = if self.has_backup() && !disturbance.kind.keeps_time() { PROBATION } else { 0.0 };
        let is_at_channel = matches!(
            disturbance.kind,
            Kind::DelayChange | Kind::HostStall | Kind::Restart | Kind::Fast | Kind::Slow | Kind::Stall
        );
        let before = if is_at_channel { BUFFERED } else { 1.0 };
        // A service goes back to the PID that its settings give it once that has been silent for a while.
        let handover = if disturbance.kind == Kind::PidTaken { 8.0 } else { handover };
        let Range { start, end } = disturbance.pictures;
        start as f64 - before * self.fps..end as f64 + (RECOVERY + handover) * self.fps
    }

    /// The disturbances that touch these pictures.
    fn disturbances(&self, pictures: Range<f64>) -> impl Iterator<Item = &Disturbance> {
        self.history.disturbances.iter().filter(move |it| overlap(&self.reach(it), &pictures))
    }

    /// The same for the pictures that were leaving then, or would have been.
    fn disturbances_at(&self, time: i64) -> impl Iterator<Item = &Disturbance> {
        let picture = self.receiver.position(time);
        let is_touched = move |it: &&Disturbance| {
            it.times.contains(&time) || overlap(&self.reach(it), &(picture..picture + self.fps))
        };
        self.history.disturbances.iter().filter(is_touched)
    }

    /// Whether one of these alarms stood at some time in `times`.
    fn is_alarmed(&self, times: Range<i64>, is_it: impl Fn(AlarmCode) -> bool) -> bool {
        let mut standing = Vec::new();
        for (time, event) in self.history.log.iter().take_while(|(time, _)| *time < times.end) {
            match event {
                Event::Alarm { alarm, raised: true } if is_it(alarm.code) => standing.push(alarm),
                Event::Alarm { alarm, raised: false } if *time < times.start => {
                    standing.retain(|other| (other.code, &other.subject) != (alarm.code, &alarm.subject));
                }
                _ => {}
            }
        }
        !standing.is_empty()
    }

    /// The programme's packets pass in order, and none goes missing without a cause and an alarm.
    fn check_programme(&mut self) {
        let mut last: Option<Mark> = None;
        for (time, mark) in self.history.output.iter().filter_map(|(time, packet)| Some((*time, Mark::of(packet)?))) {
            let Some(before) =
                last.replace(mark).filter(|before| (before.input, before.serial + 1) != (mark.input, mark.serial))
            else {
                continue;
            };
            let pictures = before.picture.min(mark.picture) as f64..before.picture.max(mark.picture) as f64 + 1.0;
            let kinds: Vec<Kind> =
                self.disturbances(pictures).map(|it| it.kind).filter(|kind| !kind.is_harmless()).collect();
            if before.input == mark.input && mark.serial <= before.serial {
                if !kinds.contains(&Kind::Duplicates) {
                    self.fault(time, format!("packet {} of the programme follows {}", mark.serial, before.serial));
                }
            } else if kinds.iter().all(|kind| kind.keeps_time() && *kind != Kind::Duplicates) {
                self.fault(time, format!("packets of the programme are missing between {before:?} and {mark:?}"));
            } else if before.input == mark.input
                && !kinds.contains(&Kind::Restart)
                && !self.is_alarmed(time - 3000..time + 500, |_| true)
            {
                self.fault(time, format!("packets of the programme are missing before {mark:?}, with no alarm"));
            }
        }
    }

    /// An alarm is raised for what the operator should know of, and none stands for long once all is well.
    fn check_alarms(&mut self) {
        let history = self.history;
        for Disturbance { kind, times, .. } in &history.disturbances {
            let is_long = times.end - times.start > 5000;
            let code = match kind {
                Kind::Loss if is_long => AlarmCode::InputDamaged,
                Kind::Outage | Kind::Pause if is_long => AlarmCode::InputLost,
                _ => continue,
            };
            if !self.is_alarmed(times.start..times.end + 500, |raised| raised == code) {
                self.fault(times.end, format!("there was no alarm {code:?}"));
            }
        }
        for (time, event) in &history.log {
            let Event::Alarm { alarm, raised: true } = event else { continue };
            let is_caused =
                history.disturbances.iter().any(|it| (it.times.start..it.times.end + 15_000).contains(time));
            let is_commanded = alarm.code == AlarmCode::LateSubtitles
                && history.orders.iter().any(|order| (order.time - time).abs() < 12_000);
            if !is_caused && !is_commanded {
                self.fault(*time, format!("a false alarm: {}", alarm.message));
            }
        }
    }

    /// Between disturbances the inspector finds no fault with the subtitles, the decoder model among its rules.
    fn check_conformance(&mut self) {
        let output = &self.history.output;
        let is_calm = |second: &[(i64, _)]| {
            second[0].0 > 3000
                && self.disturbances_at(second[0].0).chain(self.disturbances_at(second[0].0 + 1000)).next().is_none()
        };
        let seconds: Vec<_> =
            output.chunk_by(|a, b| a.0 / 1000 == b.0 / 1000).map(|second| (is_calm(second), second)).collect();
        let mut found = Vec::new();
        for calm in seconds.chunk_by(|a, b| a.0 == b.0).filter(|seconds| seconds[0].0 && seconds.len() > 3) {
            let (mut inspector, mut bytes) = (Inspector::new(Options::default()), Vec::new());
            for (_, second) in calm {
                bytes.clear();
                second.iter().for_each(|(_, packet)| bytes.extend_from_slice(&packet.0));
                inspector.push(&bytes).unwrap();
            }
            let report = serde_json::to_value(inspector.finish().unwrap().findings).unwrap();
            let is_ours = |finding: &&serde_json::Value| {
                finding["severity"] == "fault"
                    && (finding["clause"].as_str().unwrap().starts_with("EN 300 743")
                        || finding["rule"] == "continuity_count_error")
            };
            let time = |finding: &serde_json::Value| {
                calm[0].1[0].0 + (finding["time"].as_f64().unwrap_or(0.0) * 1000.0) as i64
            };
            // It joins in the middle of an epoch, and takes a moment to have what a receiver has had all along.
            found.extend(
                report
                    .as_array()
                    .unwrap()
                    .iter()
                    .filter(is_ours)
                    .filter(|it| it["rule"] != "late_display_set" || time(it) > calm[0].1[0].0 + 1000)
                    .map(|it| (time(it), format!("{}: {}", it["rule"], it["message"]))),
            );
        }
        self.faults.extend(found);
    }

    /// Once the PMT has named a service it goes on doing so, with the same type and PID unless the source takes that.
    fn check_announcements(&mut self, service: &Service) {
        if service.announcements.first().is_none_or(|first| first.time > 4000) {
            self.fault(0, "a service is not in the PMT".into());
        }
        for pair in service.announcements.windows(2) {
            let (before, time, after) = (pair[0].entry, pair[1].time, pair[1].entry);
            let is_taken =
                self.history.disturbances.iter().any(|it| it.kind == Kind::PidTaken && it.times.start < time);
            if before.zip(after).is_none_or(|(before, after)| before.1 != after.1 || (before.0 != after.0 && !is_taken))
            {
                self.fault(time, format!("the PMT had {before:x?} for a service, and has {after:x?}"));
            }
        }
    }

    fn check_delivery(&mut self, service: &Service) {
        for &time in &service.overflows {
            self.fault(time, "the transport buffer overflows".into());
        }
        for &time in &service.damaged {
            let cuts =
                |it: &Disturbance| matches!(it.kind, Kind::Restart | Kind::HostStall) || self.takes_room(it.kind);
            if !self.disturbances_at(time).any(cuts) {
                self.fault(time, "a display set is damaged".into());
            }
        }
    }

    /// By cue. Live subtitles are numbered as the output has them.
    fn entries(&self, service: &str) -> BTreeMap<CueId, Vec<Entry>> {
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
    fn check_truth(&mut self, service: &Service, entries: &BTreeMap<CueId, Vec<Entry>>) {
        let is_of = |cue: &CueId, id: &CueId| cue == id || (cue.0, id.0) == (LIVE, LIVE);
        let end = self.history.output.last().map_or(0, |(time, _)| *time);
        for (id, of_cue) in entries {
            for (time, entry) in
                of_cue.iter().filter(|(time, entry)| entry.outcome != Outcome::Skipped && *time < end - 1000)
            {
                let set = service.sets.iter().find(|(cue, pts)| is_of(cue, id) && Some(pts.get()) == entry.pts);
                let Some(first) = set.and_then(|(cue, _)| service.showings.iter().find(|it| it.cue == *cue)) else {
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
    fn is_near_restart(&self, times: Range<i64>) -> bool {
        self.history.disturbances.iter().any(|it| {
            it.kind == Kind::Restart && it.times.start - 200 <= times.end && times.start <= it.times.end + 2500
        })
    }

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
    fn check_cues(&mut self, n: usize, service: &Service, entries: &BTreeMap<CueId, Vec<Entry>>) {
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
                let blurs =
                    |it: &Disturbance| it.loses_count || (it.kind == Kind::Restart && self.follows_a_change(it));
                let paused = |it: &Disturbance| {
                    if it.kind == Kind::Pause { (it.times.end - it.times.start) as f64 / 1000.0 } else { 0.0 }
                };
                doubt += self
                    .disturbances(since..due.end)
                    .filter(|it| blurs(it))
                    .map(|it| (LOST_COUNT + paused(it)) * fps)
                    .sum::<f64>();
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
                let kinds: Vec<Kind> =
                    self.disturbances(due.clone()).map(|it| it.kind).filter(|kind| !kind.is_harmless()).collect();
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
                let stale_from = if has_backup { latest_end } else { due.end }
                    + doubt
                    + fps * if is_commanded { NOTICE } else { 0.6 };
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

    /// Whether the channel may have gone down before it had stored where a jump of the time stamps had put it.
    fn follows_a_change(&self, restart: &Disturbance) -> bool {
        let changes = |it: &Disturbance| it.loses_count || it.kind == Kind::Jump;
        self.history
            .disturbances
            .iter()
            .any(|it| changes(it) && (it.times.start..it.times.end + 6000).contains(&restart.times.start))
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
            () if says(&["too little room"]) => is_commanded || kinds.iter().any(|&kind| self.takes_room(kind)),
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

fn overlap(a: &Range<f64>, b: &Range<f64>) -> bool {
    a.start < b.end && b.start < a.end
}

//! Holds a run to its promises. It is given what was asked for and what was done to the channel, and reads only the
//! output and the log. Times are in milliseconds, or else in pictures.

mod cues;
mod log;
mod stream;

use std::ops::Range;

use super::disturbance::{Disturbance, Kind};
use super::receiver::Receiver;
use super::scenario::{History, LANGUAGES};
use crate::channel::live::{AlarmCode, Event};
use crate::playout::AsRun;

/// Cues are on their frames again so long after a disturbance.
const RECOVERY: f64 = 3.0;
/// What happens to the channel reaches back to the pictures in its delay buffer, which may have grown.
const BUFFERED: f64 = 7.0;
/// A main input takes over from its backup so long after it has returned.
const PROBATION: f64 = 3.5;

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
        self.disturbances(picture..picture + self.fps).chain(self.interrupting(time))
    }

    /// The disturbance that is under way then. A pause is so until its end has come through the delay buffer: the
    /// output's clock has run on meanwhile, to pictures that the encoder has yet to make.
    fn interrupting(&self, time: i64) -> impl Iterator<Item = &Disturbance> {
        let end = |it: &Disturbance| {
            let buffered = it.times.end..it.times.end + BUFFERED as i64 * 1000;
            let resumed = self.receiver.discontinuities.iter().find(|time| buffered.contains(time));
            resumed.filter(|_| it.kind == Kind::Pause).map_or(it.times.end, |time| time + 500)
        };
        self.history
            .disturbances
            .iter()
            .filter(move |it| it.times.start <= time && time < it.times.end + 8000 && time < end(it))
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
}

fn overlap(a: &Range<f64>, b: &Range<f64>) -> bool {
    a.start < b.end && b.start < a.end
}

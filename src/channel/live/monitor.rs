//! Derives a channel's state, bit rates and alarms from what its threads report. It reads no clock.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use jiff::Timestamp;

use super::report::Snapshot;
use super::status::AlarmCondition;
use super::{Alarm, AlarmCode, Event, InputStatus, State, Status};
use crate::transport::PACKET_SIZE;
use crate::transport::mux::Problem;

/// Inputs and outputs raise no alarm for this long after the start.
const STARTUP_GRACE: Duration = Duration::from_secs(2);
/// The mux repeats a problem every second.
const PROBLEM_HOLD: Duration = Duration::from_secs(3);
const DAMAGE_HOLD: Duration = Duration::from_secs(10);
/// Longer than the interval between discards on an input whose clock runs too fast.
const DISCARD_HOLD: Duration = Duration::from_secs(30);
const RESTART_HOLD: Duration = Duration::from_secs(60);
const RATE_WINDOW: Duration = Duration::from_secs(1);

pub struct Monitor {
    pub status: Status,
    started: Instant,
    recent: VecDeque<Snapshot>,
    problems: BTreeMap<Problem, (Instant, String)>,
    /// Momentary faults, each with the time at which its alarm clears.
    incidents: Vec<(AlarmCondition, Instant)>,
}

impl Monitor {
    pub fn new(status: Status, now: Instant) -> Self {
        Self { status, started: now, recent: VecDeque::new(), problems: BTreeMap::new(), incidents: Vec::new() }
    }

    pub fn note_problem(&mut self, problem: Problem, message: String, now: Instant) {
        self.problems.insert(problem, (now, message));
    }

    pub fn note_restart(&mut self, now: Instant) {
        self.status.restarts += 1;
        let message = "an internal fault made the channel start again; see the log";
        self.note_incident((AlarmCode::Restarted, String::new(), message.into()), now + RESTART_HOLD);
    }

    pub fn note_incident(&mut self, condition: AlarmCondition, until: Instant) {
        self.incidents.retain(|((code, subject, _), _)| (code, subject) != (&condition.0, &condition.1));
        self.incidents.push((condition, until));
    }

    /// Raises alarms for the error counters that have risen since the last snapshot.
    fn note_losses(&mut self, snapshot: &Snapshot) {
        let now = snapshot.taken;
        for input in &snapshot.inputs {
            let Some(before) = self.status.inputs.iter().find(|before| before.url == input.url) else { continue };
            let (damage, is_cut) = (damage(before, input), input.discarded > before.discarded);
            if let Some(damage) = damage {
                self.note_incident((AlarmCode::InputDamaged, input.url.clone(), damage.into()), now + DAMAGE_HOLD);
            }
            if is_cut {
                let message = "some of it came too late or too early for its delay, and was thrown away";
                self.note_incident(
                    (AlarmCode::ProgrammeDiscarded, input.url.clone(), message.into()),
                    now + DISCARD_HOLD,
                );
            }
        }
        if snapshot.overdue_datagrams > self.status.overdue_datagrams {
            let message = "this host stalled for over a second, and the output of that time was thrown away";
            self.note_incident((AlarmCode::ProgrammeDiscarded, String::new(), message.into()), now + DISCARD_HOLD);
        }
    }

    /// Returns the alarms that were raised or cleared. `others` are the conditions that the snapshot does not show.
    pub fn update(&mut self, snapshot: Snapshot, others: Vec<AlarmCondition>, utc: Timestamp) -> Vec<Event> {
        let now = snapshot.taken;
        self.note_losses(&snapshot);
        while self.recent.get(1).is_some_and(|next| next.taken + RATE_WINDOW <= now) {
            self.recent.pop_front();
        }
        let (before, status) = (self.recent.front().unwrap_or(&snapshot), &mut self.status);
        let rate = |packets: u64, earlier: u64| {
            let bits = packets.saturating_sub(earlier) * 8 * PACKET_SIZE as u64;
            (bits * 1000).checked_div((now - before.taken).as_millis() as u64).unwrap_or(0)
        };
        (status.packets, status.bit_rate) = (snapshot.packets, rate(snapshot.packets, before.packets));
        (status.overdue_datagrams, status.viewers) = (snapshot.overdue_datagrams, snapshot.viewers);
        (status.inputs, status.outputs) = (snapshot.inputs.clone(), snapshot.outputs.clone());
        for (input, earlier) in status.inputs.iter_mut().zip(&before.inputs) {
            input.bit_rate = rate(input.packets, earlier.packets);
        }
        status.signalling.clone_from(&snapshot.signalled.status);
        let others = [others, snapshot.signalled.alarm_conditions.clone()].concat();
        let is_starting = now < self.started + STARTUP_GRACE;
        status.state = match status.inputs.is_empty() || status.inputs.iter().any(|input| input.active) {
            true => State::OnAir,
            false if is_starting => State::Starting,
            false => State::NoInput,
        };
        self.recent.push_back(snapshot);
        let mut alarm_conditions = if is_starting { Vec::new() } else { self.endpoint_conditions() };
        alarm_conditions.extend(others.into_iter().chain(self.internal_conditions(now)));
        self.set_alarms(alarm_conditions, utc)
    }

    fn endpoint_conditions(&self) -> Vec<AlarmCondition> {
        let inputs = self.status.inputs.iter().filter(|input| !input.locked || input.fault.is_some()).map(|input| {
            let otherwise = if input.bit_rate > 0 { "the stream has no running PCR" } else { "no stream is arriving" };
            (AlarmCode::InputLost, input.url.clone(), input.fault.clone().unwrap_or(otherwise.into()))
        });
        let outputs = self.status.outputs.iter();
        let outputs =
            outputs.filter_map(|output| Some((AlarmCode::OutputFailed, output.url.clone(), output.fault.clone()?)));
        inputs.chain(outputs).collect()
    }

    fn internal_conditions(&mut self, now: Instant) -> Vec<AlarmCondition> {
        self.problems.retain(|_, (seen, _)| now < *seen + PROBLEM_HOLD);
        let problems =
            self.problems.values().map(|(_, message)| message.clone()).reduce(|all, next| format!("{all}. {next}"));
        self.incidents.retain(|(_, until)| now < *until);
        let multiplex = problems.map(|message| (AlarmCode::Multiplex, String::new(), message));
        multiplex.into_iter().chain(self.incidents.iter().map(|(condition, _)| condition.clone())).collect()
    }

    fn set_alarms(&mut self, alarm_conditions: Vec<AlarmCondition>, utc: Timestamp) -> Vec<Event> {
        let (mut old, mut events) = (std::mem::take(&mut self.status.alarms), Vec::new());
        for (code, subject, message) in alarm_conditions {
            if self.status.alarms.iter().any(|alarm| alarm.code == code && alarm.subject == subject) {
                continue;
            }
            let standing = old.iter().position(|alarm| alarm.code == code && alarm.subject == subject);
            let alarm = Alarm { code, subject, message, since: standing.map_or(utc, |n| old.remove(n).since) };
            events.extend(standing.is_none().then(|| Event::Alarm { alarm: alarm.clone(), raised: true }));
            self.status.alarms.push(alarm);
        }
        events.extend(old.into_iter().map(|alarm| Event::Alarm { alarm, raised: false }));
        events
    }
}

fn damage(before: &InputStatus, now: &InputStatus) -> Option<&'static str> {
    let kinds = [
        (now.lost_datagrams > before.lost_datagrams, "datagrams are being lost"),
        (now.sync_errors > before.sync_errors, "it has bytes that are not packets"),
        (now.continuity_errors > before.continuity_errors, "packets are missing, damaged or out of order"),
        (now.pcr_errors > before.pcr_errors, "a PCR was wrong"),
        // An input that is still down raises `InputLost` instead.
        (now.outages > before.outages && now.locked, "it stopped for a moment, or jittered by more than its delay"),
    ];
    kinds.into_iter().find_map(|(has_happened, message)| has_happened.then_some(message))
}

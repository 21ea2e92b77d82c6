//! The stream itself: the programme, the alarms, the PMT and the decoder model.

use std::ops::Range;

use super::Checker;
use crate::channel::live::simulation::disturbance::{Disturbance, Kind};
use crate::channel::live::simulation::receiver::Service;
use crate::channel::live::simulation::source::Mark;
use crate::channel::live::{AlarmCode, Event};
use crate::inspect::{Inspector, Options};

impl Checker<'_> {
    /// The programme's packets pass in order, and none goes missing without a cause and an alarm.
    pub(super) fn check_programme(&mut self) {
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
                self.fault(time, format!("packet {} of the programme follows {}", mark.serial, before.serial));
            } else if kinds.iter().all(|kind| kind.keeps_time()) {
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
    pub(super) fn check_alarms(&mut self) {
        let history = self.history;
        for Disturbance { kind, times, .. } in &history.disturbances {
            let is_long = times.end - times.start > 5000;
            let code = match kind {
                Kind::Loss if is_long && self.has_lost_video(times) => AlarmCode::InputDamaged,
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

    /// A light loss may happen to take nothing but null packets.
    fn has_lost_video(&self, times: &Range<i64>) -> bool {
        let output = self.history.output.iter().filter(|(time, _)| (times.start..times.end + 4000).contains(time));
        let serials: Vec<u32> = output.filter_map(|(_, packet)| Some(Mark::of(packet)?.serial)).collect();
        serials.windows(2).any(|pair| pair[0] + 1 != pair[1])
    }

    /// Between disturbances the inspector finds no fault with the subtitles, the decoder model among its rules.
    pub(super) fn check_conformance(&mut self) {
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
    pub(super) fn check_announcements(&mut self, service: &Service) {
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

    pub(super) fn check_delivery(&mut self, service: &Service) {
        for &time in &service.overflows {
            self.fault(time, "the transport buffer overflows".into());
        }
        for &time in &service.damaged {
            let cuts =
                |it: &Disturbance| matches!(it.kind, Kind::Restart | Kind::HostStall) || it.kind.takes_capacity();
            // A programme that leaves the PAT takes the rest of a display set with it.
            if !self.disturbances_at(time).any(cuts) && !service.is_retuning(time..time) {
                self.fault(time, "a display set is damaged".into());
            }
        }
    }
}

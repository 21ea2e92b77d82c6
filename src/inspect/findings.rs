//! Collects broken rules: counts every occurrence, and keeps the first few for each rule and PID.

use std::collections::BTreeMap;
use std::fmt::Display;

use serde::Serialize;
use utoipa::ToSchema;

use super::rule::{Rule, Severity};
use crate::base::time::{StreamTime, Ticks};
use crate::transport::Pid;

const KEPT_OCCURRENCES: usize = 10;

#[derive(Clone, Copy, Debug, Default)]
pub struct Place {
    pub pid: Option<Pid>,
    pub packet: Option<u64>,
    pub time: Option<Ticks>,
}

impl Place {
    pub fn on(self, pid: Pid) -> Self {
        Self { pid: Some(pid), ..self }
    }
}

/// One rule that one PID breaks, with the first place where it does.
#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = StreamFinding)]
pub struct Finding {
    /// A stable name, such as `transport_buffer`.
    #[schema(value_type = String)]
    pub rule: Rule,
    pub severity: Severity,
    /// The standard and its clause.
    pub clause: &'static str,
    /// Null for the stream as a whole.
    pub pid: Option<Pid>,
    pub count: u64,
    #[serde(flatten)]
    pub first: Occurrence,
    /// Up to nine further places.
    pub later: Vec<Occurrence>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = FindingOccurrence)]
pub struct Occurrence {
    /// Since the first PCR. In a stream without one: for subtitles since their first PTS, otherwise null.
    pub time: Option<Ticks>,
    /// Counted from 0.
    pub packet: Option<u64>,
    pub message: String,
}

#[derive(Debug, Default)]
pub struct Findings(BTreeMap<(Rule, Option<Pid>), Finding>);

impl Findings {
    pub fn add(&mut self, rule: Rule, place: Place, message: impl Display) {
        let occurrence = || Occurrence { time: place.time, packet: place.packet, message: message.to_string() };
        let finding = self.0.entry((rule, place.pid)).or_insert_with(|| Finding {
            rule,
            severity: rule.severity(),
            clause: rule.clause(),
            pid: place.pid,
            count: 0,
            first: occurrence(),
            later: Vec::new(),
        });
        if (1..KEPT_OCCURRENCES as u64).contains(&finding.count) {
            finding.later.push(occurrence());
        }
        finding.count += 1;
    }

    /// A reporter for several checks of one place in the stream.
    pub fn at(&mut self, place: Place) -> Reporter<'_> {
        Reporter { findings: self, place }
    }

    /// The findings, faults before warnings and otherwise in stream order.
    pub fn finish(self) -> Vec<Finding> {
        let mut findings: Vec<_> = self.0.into_values().collect();
        findings.sort_by_key(|finding| (finding.severity, finding.first.packet, finding.first.time));
        findings
    }
}

/// Adds findings for one place in the stream.
pub struct Reporter<'a> {
    findings: &'a mut Findings,
    place: Place,
}

impl Reporter<'_> {
    pub fn add(&mut self, rule: Rule, message: impl Display) {
        self.findings.add(rule, self.place, message);
    }

    /// Give the message as `format_args!`, which costs nothing while the rule holds.
    pub fn add_if(&mut self, is_broken: bool, rule: Rule, message: impl Display) {
        if is_broken {
            self.add(rule, message);
        }
    }
}

pub fn elapsed(time: StreamTime) -> Ticks {
    time - StreamTime(0)
}

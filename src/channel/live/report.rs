//! Reports from the packet thread to the playout worker: mux events and periodic snapshots of the stream.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use super::side_streams::Programme;
use super::signalling::Signalled;
use super::stream::{AirClock, Stream};
use super::{InputStatus, OutputStatus};
use crate::transport::mux::{self, Assignments, Attachment};

const SNAPSHOT_INTERVAL: Duration = Duration::from_millis(200);

pub enum Report {
    Mux(mux::Event),
    Snapshot(Box<Snapshot>),
    Restarted,
}

#[derive(Clone)]
pub struct Snapshot {
    pub taken: Instant,
    pub clock: AirClock,
    pub attachments: HashMap<String, Attachment>,
    pub assignments: Assignments,
    pub programme: Programme,
    pub packets: u64,
    pub overdue_datagrams: u64,
    pub viewers: usize,
    /// Their bit rates are left for the `Monitor` to compute.
    pub inputs: Vec<InputStatus>,
    pub outputs: Vec<OutputStatus>,
    pub signalled: Signalled,
}

/// Decides when a snapshot is due. A new `Reporter` makes one at once.
#[derive(Default)]
pub struct Reporter {
    next_snapshot: Option<Instant>,
}

impl Reporter {
    /// `complete` adds the sockets' counters to a snapshot. The snapshot precedes the events, so that the worker has a
    /// service's attachment before its `Ready` event.
    pub fn collect<F: FnOnce(&mut Snapshot)>(
        &mut self,
        stream: &mut Stream,
        now: Instant,
        complete: F,
    ) -> impl Iterator<Item = Report> + use<F> {
        let events: Vec<mux::Event> = stream.mux.events().collect();
        let is_due = self.next_snapshot.is_none_or(|next| now >= next)
            || events.iter().any(|event| matches!(event, mux::Event::Ready { .. } | mux::Event::ClockChanged));
        let snapshot = is_due.then(|| {
            self.next_snapshot = Some(now + SNAPSHOT_INTERVAL);
            let mut snapshot = Box::new(Snapshot::of(stream, now));
            complete(&mut snapshot);
            Report::Snapshot(snapshot)
        });
        snapshot.into_iter().chain(events.into_iter().map(Report::Mux))
    }
}

impl Snapshot {
    /// Why a subtitle that is sent now may not be seen over its picture.
    pub fn caveat(&self) -> Option<&'static str> {
        if !self.outputs.is_empty() && self.outputs.iter().all(|output| output.fault.is_some()) {
            Some("every output had a fault")
        } else {
            (!self.inputs.is_empty() && self.inputs.iter().all(|input| !input.active)).then_some("the input was away")
        }
    }

    fn of(stream: &Stream, now: Instant) -> Self {
        let names = stream.config.subtitles.iter().map(|service| &service.name);
        let inputs = stream.feeds.iter().enumerate().map(|(n, feed)| InputStatus {
            locked: feed.locked_since().is_some(),
            active: stream.active == Some(n),
            continuity_errors: feed.continuity.errors,
            pcr_errors: feed.pcr_errors(),
            outages: feed.outages,
            discarded: feed.discarded,
            delay: feed.recovery.wait,
            clock_offset_ppm: feed.recovery.speed_ppb() as f64 / 1000.0,
            ..InputStatus::default()
        });
        Self {
            taken: now,
            clock: stream.clock,
            attachments: names.filter_map(|name| Some((name.clone(), stream.mux.attachment(name)?))).collect(),
            assignments: stream.mux.assignments().clone(),
            programme: Programme::of(&stream.mux),
            packets: 0,
            overdue_datagrams: stream.overdue_datagrams,
            viewers: 0,
            inputs: inputs.collect(),
            outputs: Vec::new(),
            signalled: Signalled::by(&stream.mux),
        }
    }
}

/// What wakes the playout worker.
pub enum Message {
    /// Something in the shared state has changed.
    StateChanged,
    Report(Report),
}

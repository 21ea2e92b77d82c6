//! The schedule laid out in time: which view is wanted when, and what the programme guide lists.
//!
//! Times are milliseconds since 1970, UTC.

use std::ops::Range;

use jiff::Timestamp;

use super::{Event, Settings, Switch, View};
use crate::base::time::{StreamTime, Ticks};
use crate::transport::video::Packing;

/// The span of an ATSC EIT-k.
pub const WINDOW: i64 = 3 * 3_600_000;

/// Ties stream time to UTC.
#[derive(Clone, Copy, Debug)]
pub struct WallClock {
    pub time: StreamTime,
    pub utc: i64,
}

impl WallClock {
    pub fn utc_of(self, time: StreamTime) -> i64 {
        self.utc + (time - self.time).as_millis()
    }

    pub fn time_of(self, utc: i64) -> StreamTime {
        self.time + Ticks::from_millis(utc - self.utc)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Presentation {
    pub view: View,
    /// Set only for DVB in 3D.
    pub packing: Option<Packing>,
}

impl Presentation {
    pub fn is_3d(self) -> bool {
        self.view == View::ThreeD
    }
}

/// An entry of the programme guide: a scheduled event, or a filler for the time between two.
#[derive(Clone, Debug)]
pub struct Listing<'a> {
    pub id: u16,
    pub span: Range<i64>,
    pub event: Option<&'a Event>,
}

impl Listing<'_> {
    pub fn name(&self) -> Option<&str> {
        self.event?.name.as_deref()
    }

    pub fn start_second(&self) -> i64 {
        self.span.start.div_euclid(1000)
    }

    pub fn seconds(&self) -> u32 {
        (self.span.end.div_euclid(1000) - self.start_second()) as u32
    }
}

#[derive(Clone, Debug)]
pub struct Timeline {
    /// In time order.
    events: Vec<Event>,
    /// Every start, end and switch in time order, after an entry for the beginning of time.
    changes: Vec<(i64, Presentation)>,
}

impl Timeline {
    /// `zero` is the UTC of cue time zero.
    pub fn new(settings: &Settings, zero: i64) -> Self {
        let mut events = settings.events.clone();
        events.sort_by_key(|event| event.start);
        let mut timeline = Self { events, changes: Vec::new() };
        // Among changes at the same time the last wins: a start outranks an end, and a switch outranks both.
        let ends = timeline.events.iter().map(|event| (event.span().end, settings.usual_view()));
        let starts = timeline.events.iter().map(|event| (event.span().start, event.view(settings)));
        let switches = settings.switches.iter().chain(&settings.commanded);
        let switches = switches.map(|switch| (switch.at.as_millisecond(), switch.view));
        // A switch at cue time zero also applies to the stream before that time.
        let in_file = |&(time, view): &(Ticks, View)| {
            (if time > Ticks::ZERO { zero + time.as_millis() } else { i64::MIN + 1 }, view)
        };
        let switches = switches.chain(settings.switches_in_file.iter().map(in_file));
        let mut views: Vec<_> = ends.chain(starts).chain(switches).chain([(i64::MIN, settings.usual_view())]).collect();
        views.sort_by_key(|&(utc, _)| utc);
        let presentation = |(utc, view)| {
            let packing = timeline.event_at(utc).and_then(|event| event.packing).or(settings.packing);
            (utc, Presentation { view, packing: packing.filter(|_| view == View::ThreeD) })
        };
        timeline.changes = views.into_iter().map(presentation).collect();
        timeline.changes.reverse();
        timeline.changes.dedup_by_key(|&mut (utc, _)| utc);
        timeline.changes.reverse();
        timeline
    }

    pub fn at(&self, utc: i64) -> Presentation {
        self.changes[self.changes_up_to(utc) - 1].1
    }

    /// Each presentation that is wanted at some moment from `from` to `to`.
    pub fn during(&self, from: i64, to: i64) -> impl Iterator<Item = Presentation> {
        self.changes[self.changes_up_to(from) - 1..self.changes_up_to(to)].iter().map(|&(_, wanted)| wanted)
    }

    /// The moments after `from` and up to `to` at which the view may change.
    pub fn changes(&self, from: i64, to: i64) -> impl Iterator<Item = i64> {
        self.changes[self.changes_up_to(from)..self.changes_up_to(to)].iter().map(|&(at, _)| at)
    }

    /// The latest start, end or switch up to `utc`.
    pub fn last_change(&self, utc: i64) -> i64 {
        self.changes[self.changes_up_to(utc) - 1].0
    }

    /// When the view or the guide may next change.
    pub fn next_change(&self, utc: i64) -> i64 {
        let window_end = window_start(utc) + WINDOW;
        self.changes.get(self.changes_up_to(utc)).map_or(window_end, |&(at, _)| at.min(window_end))
    }

    pub fn event_at(&self, utc: i64) -> Option<&Event> {
        self.events.get(self.ended_by(utc)).filter(|event| event.span().contains(&utc))
    }

    /// The guide from the entry that is running at `utc`. It has no gaps and no end.
    pub fn listings(&self, utc: i64) -> impl Iterator<Item = Listing<'_>> {
        std::iter::successors(Some(self.listing_at(utc)), |last| Some(self.listing_at(last.span.end)))
            .filter(|listing| listing.seconds() > 0)
    }

    fn listing_at(&self, utc: i64) -> Listing<'_> {
        let event = self.event_at(utc);
        let span = event.map(Event::span).unwrap_or_else(|| {
            let (before, after) = self.events.split_at(self.ended_by(utc));
            let (start, end) = (window_start(utc), window_start(utc) + WINDOW);
            before.last().map_or(start, |event| start.max(event.span().end))
                ..after.first().map_or(end, |event| end.min(event.span().start))
        });
        Listing { id: event.and_then(|event| event.id).unwrap_or_else(|| self.derived_id(span.start)), span, event }
    }

    /// An event_id derived from the start time, so that it is the same after a restart. It fits ATSC's 14 bits, and the
    /// modulus is prime so that round start times get different ids.
    fn derived_id(&self, start: i64) -> u16 {
        let ids = (start.div_euclid(1000)..).map(|second| 1 + second.rem_euclid(16_381) as u16);
        let is_free = |&id: &u16| self.events.iter().all(|event| event.id != Some(id));
        ids.take(self.events.len() + 1).find(is_free).unwrap_or_default()
    }

    fn ended_by(&self, utc: i64) -> usize {
        self.events.partition_point(|event| event.span().end <= utc)
    }

    fn changes_up_to(&self, utc: i64) -> usize {
        self.changes.partition_point(|&(at, _)| at <= utc)
    }
}

pub fn window_start(utc: i64) -> i64 {
    utc - utc.rem_euclid(WINDOW)
}

impl Settings {
    /// What the schedule and the switches ask for.
    pub fn view_at(&self, time: Timestamp) -> View {
        Timeline::new(self, 0).at(time.as_millisecond()).view
    }
}

impl Settings {
    /// Those of `switches` that are in force or to come, in time order.
    pub fn still_to_count(&self, switches: &[Switch], now: Timestamp) -> Vec<Switch> {
        let last_change = Timeline::new(self, 0).last_change(now.as_millisecond());
        let mut kept: Vec<_> = switches.iter().copied().filter(|old| old.at.as_millisecond() >= last_change).collect();
        kept.sort_by_key(|switch| switch.at);
        kept
    }
}

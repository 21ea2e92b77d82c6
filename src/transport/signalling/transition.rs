//! Switches between 2D and 3D: what each picture is marked with, and what the PMT says meanwhile.
//!
//! `now` is when a packet is sent, and `shown` when its picture is presented.

use super::settings::Form;
use super::timeline::{Presentation, Timeline, WallClock};
use super::{Settings, Standard, View};
use crate::base::time::{StreamTime, Ticks};
use crate::transport::video::Arrangement;

/// TS 101 547 §6.5: how long the 2D side of a switch carries the cancel message.
const ASSISTANCE: Ticks = Ticks::from_secs(2);
/// An upper bound on the delay of picture reordering.
const REORDERING: Ticks = Ticks::from_millis(500);
/// How long before a switch to 3D the PMT announces the SEI. It covers [`PMT_DELAY`], the decoder's buffer,
/// [`ASSISTANCE`] and [`REORDERING`].
const PMT_LEAD: Ticks = Ticks::from_secs(5);
/// The longest that a changed PMT takes to be sent, even in a crowded multiplex.
const PMT_DELAY: Ticks = Ticks::from_millis(500);
/// After this long without a picture, a switch no longer waits for an IDR picture.
const VIDEO_TIMEOUT: Ticks = Ticks::from_secs(3);
/// A picture that is this much early still counts as on time.
const ROUNDING: Ticks = Ticks::from_millis(4);

/// How far ahead to look for a switch: longer than any subtitle is sent before its PTS.
const LOOKAHEAD: Ticks = Ticks::from_secs(20);

/// Whether the pictures are 2D, for subtitles to follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StereoModeSchedule {
    flat: bool,
    /// When the pictures next switch between 2D and 3D.
    pub change: StreamTime,
}

impl StereoModeSchedule {
    /// For a programme that is not signalled as 3D, whose subtitles keep whatever depth they have.
    pub const UNKNOWN: Self = Self { flat: false, change: StreamTime::NEVER };

    pub fn is_flat(self, shown: StreamTime) -> bool {
        self.flat != (shown >= self.change)
    }
}

/// The scheduled 2D/3D state, looked up by stream time.
#[derive(Clone, Copy)]
pub struct Plan<'a> {
    pub settings: &'a Settings,
    pub timeline: &'a Timeline,
    pub clock: WallClock,
}

impl Plan<'_> {
    pub fn at(&self, time: StreamTime) -> Presentation {
        self.timeline.at(self.clock.utc_of(time + ROUNDING))
    }

    fn shows(&self, view: View, from: StreamTime, to: StreamTime) -> bool {
        self.timeline.during(self.clock.utc_of(from), self.clock.utc_of(to)).any(|wanted| wanted.view == view)
    }

    fn cancels_throughout(&self) -> bool {
        let dvb = &self.settings.dvb;
        self.settings.is_3d() && dvb.cancel_throughout.unwrap_or(dvb.form != Some(Form::Occasional))
    }
}

#[derive(Clone, Debug)]
pub struct Transition {
    /// When the first picture of the stream is shown.
    first_shown: StreamTime,
    /// The view and packing of the pictures that are being sent.
    current: Presentation,
    /// When the first picture of `current` is shown, and the presentation before it.
    since: StreamTime,
    previous: Presentation,
    /// DVB: since when the PMT has announced the SEI. ATSC: since when it has announced 3D.
    announced: Option<StreamTime>,
    /// When the latest unmarked, marked, 2D and 3D pictures are shown.
    last_unmarked: StreamTime,
    last_marked: StreamTime,
    last_2d: StreamTime,
    last_3d: StreamTime,
    /// When the latest picture was sent.
    last_sent: StreamTime,
    /// Since when a switch has waited for an IDR picture.
    overdue: Option<StreamTime>,
}

impl Transition {
    /// The start of a stream is no switch: it is already in the state that is wanted when its first picture is shown.
    pub fn new(plan: Plan, now: StreamTime, first_shown: StreamTime) -> Self {
        let never = StreamTime::LONG_AGO;
        let mut transition = Self {
            first_shown,
            current: plan.at(first_shown),
            since: never,
            previous: plan.at(first_shown),
            announced: None,
            last_unmarked: never,
            last_marked: never,
            last_2d: never,
            last_3d: never,
            last_sent: now,
            overdue: None,
        };
        transition.announced = transition.should_announce(plan, first_shown).then_some(never);
        transition
    }

    pub fn announced(&self) -> bool {
        self.announced.is_some()
    }

    /// The view that receivers assume for the picture that they show at `now`.
    pub fn view(&self, standard: Standard, now: StreamTime) -> View {
        match standard {
            Standard::Dvb => self.on_air(now).view,
            Standard::Atsc if self.announced() => View::ThreeD,
            Standard::Atsc => View::TwoD,
        }
    }

    fn on_air(&self, shown: StreamTime) -> Presentation {
        if shown >= self.since { self.current } else { self.previous }
    }

    /// When subtitles should be 2D or 3D. While a switch is due but not yet made, the answer is 3D: flat subtitles over
    /// a 3D picture are worse than the reverse.
    pub fn stereo_modes(&self, plan: Plan, now: StreamTime, has_pictures: bool) -> StereoModeSchedule {
        let waits_for_idr = has_pictures && plan.settings.standard == Standard::Dvb;
        let is_flat = |shown| !(plan.at(shown).is_3d() || waits_for_idr && self.on_air(shown).is_3d());
        let planned = plan.timeline.changes(plan.clock.utc_of(now), plan.clock.utc_of(now + LOOKAHEAD));
        let moments = planned.map(|utc| plan.clock.time_of(utc)).chain([self.since]);
        let flat = is_flat(now);
        let change = moments.filter(|&moment| moment > now && is_flat(moment) != flat).min();
        StereoModeSchedule { flat, change: change.map_or(StreamTime::NEVER, |moment| moment - ROUNDING) }
    }

    pub fn overdue_since(&self) -> Option<StreamTime> {
        self.overdue
    }

    pub fn advance(&mut self, plan: Plan, now: StreamTime, has_pictures: bool) {
        let shown = now.max(self.first_shown);
        if plan.settings.standard == Standard::Atsc || !has_pictures || now - self.last_sent > VIDEO_TIMEOUT {
            self.switch(plan.at(shown), shown);
        }
        self.announced = self.should_announce(plan, shown).then(|| self.announced.unwrap_or(now));
    }

    fn should_announce(&self, plan: Plan, now: StreamTime) -> bool {
        match plan.settings.standard {
            Standard::Dvb => {
                plan.cancels_throughout()
                    || self.current.is_3d()
                    || plan.shows(View::ThreeD, now, now + PMT_LEAD)
                    || now <= self.last_marked
                    || now <= self.last_3d + ASSISTANCE + REORDERING
            }
            // A/104-5 §4.7.3.1: neither before 3D starts, nor after it ends.
            Standard::Atsc => {
                let pictures_ready = self.announced() || now > self.last_2d;
                pictures_ready && !plan.shows(View::TwoD, now, now + PMT_DELAY)
            }
        }
    }

    /// Records the next picture, and returns the frame packing arrangement to mark it with, if any.
    pub fn picture(&mut self, plan: Plan, idr: bool, now: StreamTime, shown: StreamTime) -> Option<Arrangement> {
        self.last_sent = now;
        let wanted = plan.at(shown);
        let (in_3d, mark) = match plan.settings.standard {
            Standard::Dvb => {
                self.switch_at_idr(wanted, idr, now, shown);
                (self.current.is_3d(), self.dvb_mark(plan, now, shown))
            }
            // §4.7.3.2: frame by frame, and only in 2D.
            Standard::Atsc => (wanted.is_3d(), (!wanted.is_3d()).then_some(Arrangement::Flat)),
        };
        let of_mark = if mark.is_some() { &mut self.last_marked } else { &mut self.last_unmarked };
        let of_view = if in_3d { &mut self.last_3d } else { &mut self.last_2d };
        for last in [of_mark, of_view] {
            *last = shown.max(*last);
        }
        mark
    }

    fn switch_at_idr(&mut self, wanted: Presentation, idr: bool, now: StreamTime, shown: StreamTime) {
        let prepared = self.current.is_3d() || shown - self.last_unmarked > ASSISTANCE + REORDERING / 2;
        if wanted == self.current || idr && prepared {
            self.switch(wanted, shown);
        } else {
            self.overdue.get_or_insert(now);
        }
    }

    fn dvb_mark(&self, plan: Plan, now: StreamTime, shown: StreamTime) -> Option<Arrangement> {
        if let Some(packing) = self.current.packing {
            return Some(Arrangement::Packed(packing));
        }
        let near_3d =
            shown <= self.last_3d + ASSISTANCE + REORDERING || plan.shows(View::ThreeD, shown, shown + PMT_LEAD);
        let in_pmt = self.announced.is_some_and(|since| now - since >= PMT_DELAY);
        (in_pmt && (near_3d || plan.cancels_throughout())).then_some(Arrangement::Flat)
    }

    fn switch(&mut self, wanted: Presentation, shown: StreamTime) {
        self.overdue = None;
        if wanted != self.current {
            (self.previous, self.current, self.since) = (self.current, wanted, shown);
        }
    }
}

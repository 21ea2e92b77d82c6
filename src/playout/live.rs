//! A live subtitle overrides the playlist, and hands back when it ends.
//!
//! Display sets leave in the order of their times, so nothing of the playlist is sent ahead while a word may yet come.
//! A live subtitle goes by stream time, since it belongs to the moment and not to a picture.

use std::sync::Arc;

use super::live_input::Change;
use super::log::{CueKey, DueCue};
use super::{Edit, MissReason, NOTICE, Now, Playout};
use crate::base::time::{StreamTime, Ticks};
use crate::subtitle::cue::Cue;
use crate::transport::mux::{DeliveryFault, ScheduledPage};

/// How long a page that has not begun to leave holds up the next.
const PATIENCE: Ticks = Ticks::from_secs(3);
/// Live pages are planned in depth for no longer than a scene of a track.
const LONGEST_PLAN: Ticks = Ticks::from_secs(60);

pub(super) struct Override {
    cue: Arc<Cue>,
    due: DueCue,
    is_block: bool,
    step: Step,
    requested: StreamTime,
    /// It has its whole duration from when it appears.
    until: StreamTime,
}

#[derive(Clone, Copy, PartialEq)]
enum Step {
    ToRender,
    /// With the page's tag.
    Queued(u64),
    Sent,
}

impl Override {
    pub(super) fn show_again(&mut self) {
        self.step = Step::ToRender;
    }

    fn duration(&self) -> Ticks {
        self.cue.end.unwrap_or(LONGEST_PLAN)
    }
}

impl Playout {
    pub fn is_live(&self) -> bool {
        self.live.is_some()
    }

    /// Whether the mux can take another live page. It holds one at a time, and requests meanwhile are merged.
    pub fn is_ready_for_live(&self, now: StreamTime) -> bool {
        self.live.as_ref().is_none_or(|live| live.step == Step::Sent || live.requested + PATIENCE < now)
    }

    pub fn set_live(&mut self, change: Change, now: Now) {
        let why = if change.cue.is_some() { MissReason::NewerLive } else { MissReason::Command };
        self.give_up_live(&why, now.stream);
        for text in change.overtaken {
            let lost = self.live_cue(text, Ticks::ZERO, now.stream);
            self.log.note_due(lost, Some(&MissReason::NewerLive));
        }
        let Some(cue) = change.cue else { return self.hand_back(now.stream) };
        let (requested, duration) = (now.stream, cue.end.unwrap_or(LONGEST_PLAN));
        let (due, until) = (self.live_cue(cue.plain_text(), duration, requested), requested + duration + PATIENCE);
        self.live = Some(Override { cue, due, is_block: change.is_block, step: Step::ToRender, requested, until });
    }

    /// When it will next need attention, unless the playlist has the screen.
    pub(super) fn advance_live(&mut self, now: Now) -> Option<StreamTime> {
        let live = self.live.as_ref()?;
        if live.until <= now.stream {
            let why = if self.authoring.is_some() {
                MissReason::Mux(DeliveryFault::NoCapacity)
            } else {
                MissReason::NoProgramme
            };
            let has_stalled = live.until + NOTICE < now.stream;
            self.give_up_live(&why, now.stream);
            self.live = None;
            self.start_again(
                now.stream,
                if has_stalled { MissReason::Mux(DeliveryFault::HostStall) } else { MissReason::Live },
            );
        } else if live.step == Step::ToRender {
            self.render_live(now);
        }
        self.live.as_ref().map(|live| live.until)
    }

    /// The page with this tag has begun to leave for the frame `at`.
    pub(super) fn follow_live(&mut self, tag: u64, at: StreamTime) {
        let Some(live) = self.live.as_mut().filter(|live| live.step == Step::Queued(tag)) else { return };
        let until = live.until.min(at + live.duration());
        (live.step, live.until) = (Step::Sent, until);
        self.show_blank(self.clock.programme_time(until), Some(MissReason::Live));
    }

    /// Has it logged as skipped, unless it has been shown or is on its way.
    pub(super) fn give_up_live(&mut self, why: &MissReason, now: StreamTime) {
        if let Some(live) = &self.live {
            self.log.note_due(DueCue { end: self.clock.programme_time(now), ..live.due.clone() }, Some(why));
        }
    }

    fn live_cue(&mut self, text: String, duration: Ticks, now: StreamTime) -> DueCue {
        self.live_cues += 1;
        let start = self.clock.programme_time(now);
        DueCue { key: CueKey::Live(self.live_cues), place: None, start, end: start + duration, text, warning: None }
    }

    fn render_live(&mut self, now: Now) {
        let Some((authoring, live)) = self.authoring.as_mut().zip(self.live.as_ref()) else { return };
        if authoring.track.take().is_some() {
            authoring.author.begin(None);
        }
        let (mut cues, incremental) = (vec![live.due.clone()], !live.is_block);
        let composed =
            authoring.author.compose(&[(1, &live.cue)], Ticks::ZERO, live.duration().min(LONGEST_PLAN), None);
        let Some(page) = self.accept(composed, &mut cues).filter(|_| !cues.is_empty()) else {
            self.give_up_live(&MissReason::Command, now.stream);
            return self.hand_back(now.stream);
        };
        self.edits.push(Edit::Withdraw(Edit::ALL));
        let at = self.clock.programme_time(now.stream);
        let tag = self.show(
            ScheduledPage { at, page, incremental, ..ScheduledPage::default() },
            cues,
            Some(MissReason::NewerLive),
        );
        self.live.iter_mut().for_each(|live| live.step = Step::Queued(tag));
    }

    fn hand_back(&mut self, now: StreamTime) {
        if self.live.take().is_some() {
            self.start_again(now, MissReason::Live);
        }
    }
}

//! The one playout engine, for files and for air: what a subtitle service shows when. It is told the time.
//!
//! A [`Playlist`] is placed in programme time (see [`Clock`]). Its pages are rendered some seconds ahead and handed to
//! the mux as [`Edit`]s, and the mux's reports on them become the as-run log.

mod as_run;
mod due;
mod live;
mod live_input;
mod log;
mod playlist;
#[cfg(test)]
mod tests;
mod timeline;

use std::collections::VecDeque;
use std::sync::Arc;

use jiff::Timestamp;

pub use self::as_run::{AsRun, MissReason, Outcome};
pub use self::due::Position;
use self::due::Progress;
use self::live::Override;
pub use self::live_input::{Live, LiveCue, Refusal};
pub use self::log::Logged;
use self::log::{DueCue, Log};
use self::playlist::Anchor;
pub use self::playlist::{Command, Entry, Item, Moment, Playlist, When};
use self::timeline::PlacedTrack;
pub use self::timeline::{Library, Timeline};
use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::time::{FrameRate, Pts, StreamTime, Ticks, utc};
use crate::carriage::settings::Subtitles;
use crate::carriage::{self, Author, Composed};
use crate::subtitle::cue::{Content, Track};
use crate::subtitle::render::Fonts;
use crate::subtitle::scenes::Scenes;
use crate::transport::mux::{
    self, Attachment, Clock, DeliveryFault, LONGEST_LEAD, Mux, Page, ScheduledPage, blank_page,
};

/// A two-line page takes about a second to deliver. One that a command leaves less than this is shown as soon as it
/// can be, and that is no fault of the stream's.
const NOTICE: Ticks = Ticks::from_millis(1500);
/// How far ahead pages are rendered: the mux's longest lead, and more than its longest step.
const AHEAD: Ticks = Ticks(LONGEST_LEAD.0 + 3 * Ticks::PER_SECOND);
/// A page that builds on one no older than this is sent as its changes.
const RUNNING_TEXT: Ticks = Ticks::from_secs(3);
/// A larger step of programme time is an interruption, and not jitter.
const STEP: Ticks = Ticks::from_millis(100);
const INTERRUPTION: MissReason = MissReason::Mux(DeliveryFault::Interruption);

/// One moment by both clocks.
#[derive(Clone, Copy, Debug)]
pub struct Now {
    pub stream: StreamTime,
    pub utc: Timestamp,
}

impl Now {
    fn time_of(self, time: Timestamp) -> StreamTime {
        self.stream + (utc::ticks(time) - utc::ticks(self.utc))
    }

    fn utc_of(self, time: StreamTime) -> Timestamp {
        utc::timestamp(Ticks::from_millis((utc::ticks(self.utc) + (time - self.stream)).as_millis()))
    }
}

/// A change to the service's queue in the mux.
#[derive(Clone, Debug)]
pub enum Edit {
    Show(ScheduledPage),
    /// The pages for this programme time and later.
    Withdraw(Ticks),
}

impl Edit {
    const ALL: Ticks = Ticks(i64::MIN);

    pub fn apply(&self, mux: &mut Mux, service: &str) {
        match self {
            Self::Show(scheduled) => mux.show(service, scheduled),
            Self::Withdraw(from) => mux.withdraw(service, *from),
        }
    }
}

pub struct Playout {
    pub settings: Subtitles,
    pub log: Log,
    /// For the caller to apply to the mux, in order.
    pub edits: Vec<Edit>,
    /// Rendering's warnings and errors. The log has them too, but only when the cue is due.
    pub findings: Vec<Result<Warning, Error>>,
    fonts: Arc<Fonts>,
    /// The programme's clock, as the mux last reported it.
    clock: Clock,
    timeline: Timeline,
    progress: Progress,
    /// `None` while the mux has not attached the service to a programme.
    authoring: Option<Authoring>,
    /// The programme and the PID that it had last.
    place: Option<(u16, crate::transport::Pid)>,
    live: Option<Override>,
    live_cues: u64,
    /// The pages of the playlist that the mux has been given, from the one on the screen on.
    queued: VecDeque<QueuedPage>,
    /// Where the next of them starts.
    queued_until: Ticks,
    /// When queued pages were last withdrawn to be rendered again, and why.
    rewound: Option<(Ticks, MissReason)>,
    /// The page before the next, if it is known, and its time.
    last_page: Option<(Arc<dyn Page>, Ticks)>,
    needs_review: bool,
}

struct Authoring {
    attachment: Attachment,
    author: Box<dyn Author>,
    /// What the author was last set up for.
    track: Option<Arc<Track>>,
    scenes: Option<(PlacedTrack, Scenes)>,
}

struct QueuedPage {
    start: Ticks,
    end: Ticks,
    track: Option<PlacedTrack>,
}

impl Playout {
    pub fn new(settings: &Subtitles, fonts: &Arc<Fonts>) -> Self {
        Self {
            settings: settings.clone(),
            log: Log::new(&settings.name),
            edits: Vec::new(),
            findings: Vec::new(),
            fonts: fonts.clone(),
            clock: Clock::starting_at(Pts::default(), FrameRate::FPS_25),
            timeline: Timeline::default(),
            progress: Progress::default(),
            authoring: None,
            place: None,
            live: None,
            live_cues: 0,
            queued: VecDeque::new(),
            queued_until: Ticks::ZERO,
            rewound: None,
            last_page: None,
            needs_review: false,
        }
    }

    /// For a file: one item that starts at this programme time, and has been known for long enough.
    pub fn play_from(&mut self, start: Ticks, item: Item, library: Library, attachment: &Attachment) {
        let playlist = Playlist::of(item, Anchor { utc: Timestamp::UNIX_EPOCH, pts: None });
        self.timeline = Timeline::starting_at(playlist, library, start, attachment.clock);
        (self.clock, self.place) = (attachment.clock, Some((attachment.program, attachment.pid)));
        (self.queued_until, self.last_page) = (start, Some((blank_page(), start)));
        self.authoring = Some(self.new_authoring(attachment));
    }

    /// New settings apply at once, and new fonts from the next page that is rendered.
    pub fn configure(&mut self, settings: &Subtitles, fonts: &Arc<Fonts>) {
        if *settings != self.settings {
            (self.settings, self.authoring) = (settings.clone(), None);
        }
        if !Arc::ptr_eq(fonts, &self.fonts) {
            self.fonts = fonts.clone();
            self.authoring = self.authoring.take().map(|authoring| self.new_authoring(&authoring.attachment));
        }
    }

    /// Replaces the playlist. Its start times are converted by the clocks as they stood when it was `given`.
    pub fn set_playlist(&mut self, playlist: &Arc<Playlist>, library: &Arc<Library>, given: Now, now: Now) {
        if !Arc::ptr_eq(playlist, &self.timeline.playlist) {
            self.account(now, None);
            (self.timeline.playlist, self.timeline.library) = (playlist.clone(), library.clone());
            self.timeline.place_starts(given, &self.clock);
            self.needs_review = true;
        }
    }

    /// Tells it where the mux has put the service, if anywhere. Call it before each [`Self::advance`].
    pub fn attach(&mut self, attachment: Option<&Attachment>, now: Now) {
        let Some(attachment) = attachment else {
            if self.authoring.take().is_some() {
                self.log.expect_no_more(now.stream);
                self.log.note_blank_screen(now.stream);
            }
            return;
        };
        let old = std::mem::replace(&mut self.clock, attachment.clock);
        let (step, place) = (self.clock.slip() - old.slip(), (attachment.program, attachment.pid));
        let is_other_clock = old.since != self.clock.since;
        if is_other_clock {
            self.log.change_clock(step, self.clock.programme_time(now.stream));
            self.progress.change_clock(step);
        }
        let has_moved = self.place.replace(place).is_some_and(|old| old != place);
        let has_stepped = step.abs() > STEP && !is_other_clock;
        self.authoring
            .take_if(|authoring| (&authoring.attachment.format, old.rate) != (&attachment.format, self.clock.rate));
        let is_afresh = self.authoring.is_none() || is_other_clock || has_moved;
        match &mut self.authoring {
            Some(authoring) => authoring.attachment.clone_from(attachment),
            None => self.authoring = Some(self.new_authoring(attachment)),
        }
        if has_moved {
            self.log.note_blank_screen(now.stream);
        }
        if has_stepped {
            self.account(now, Some(&INTERRUPTION));
        }
        // After a step ahead the mux has the pages that are wanted, and passes over the rest.
        if is_afresh || (has_stepped && (step < Ticks::ZERO || self.is_live())) {
            self.start_again(now.stream, if has_moved || has_stepped { INTERRUPTION } else { MissReason::Command });
        }
        if has_stepped && step < Ticks::ZERO {
            self.log.step_back(self.clock.programme_time(now.stream));
        }
    }

    pub fn attachment(&self) -> Option<&Attachment> {
        self.authoring.as_ref().map(|authoring| &authoring.attachment)
    }

    /// The id and start time of the group of back-to-back items that began last.
    pub fn running(&self) -> Option<(u64, StreamTime)> {
        self.timeline.running()
    }

    /// The depth track of the item that is playing.
    pub fn depth(&self, now: StreamTime) -> Option<&Arc<crate::stereo::depth::Track>> {
        self.timeline.depth(self.clock.programme_time(now))
    }

    /// Takes the cues that are showing off the screen. The playlist goes on with the next.
    pub fn clear(&mut self, now: StreamTime) {
        self.timeline.mute(self.clock.programme_time(now));
        self.needs_review = true;
    }

    /// Leaves the screen empty, even of its logo. From then on only [`Self::advance_log`] may be called.
    pub fn finish(&mut self, now: Now) {
        self.give_up_live(&MissReason::Command, now.stream);
        if self.authoring.is_some() {
            self.edits.push(Edit::Withdraw(Edit::ALL));
            let blank = ScheduledPage { at: self.clock.programme_time(now.stream), ..ScheduledPage::default() };
            self.show(blank, Vec::new(), Some(MissReason::Command));
        }
    }

    /// After a panic in [`Self::advance`]: passes over the page that caused it.
    pub fn recover(&mut self, now: StreamTime) {
        self.give_up_live(&MissReason::InternalFault, now);
        self.authoring = self.authoring.take().map(|authoring| self.new_authoring(&authoring.attachment));
        (self.queued_until, self.live) =
            (self.queued_until.max(self.clock.programme_time(now)) + Ticks::from_secs(1), None);
    }

    /// Takes an event of the mux that names this service.
    pub fn follow(&mut self, event: &mux::Event, now: Now) {
        match *event {
            mux::Event::Ready { .. } => {
                self.authoring = None;
                self.log.expect_no_more(now.stream);
            }
            mux::Event::Stamped { tag, at, .. } => self.follow_live(tag, at),
            mux::Event::Page(ref report) => self.log.report(report),
            mux::Event::TimedOut { at, .. } => {
                self.log.note_blank_screen(at);
                self.start_again(now.stream, MissReason::Mux(DeliveryFault::NoCapacity));
            }
            mux::Event::ClockChanged | mux::Event::Problem(..) => {}
        }
    }

    /// Renders a page at most. Returns when there will be more to do.
    pub fn advance(&mut self, now: Now) -> StreamTime {
        let miss_reason = match self.authoring {
            None => Some(MissReason::NoProgramme),
            Some(_) => self.is_live().then_some(MissReason::Live),
        };
        self.account(now, miss_reason.as_ref());
        self.advance_log(now);
        let next = self.advance_live(now).unwrap_or_else(|| self.advance_playlist(now));
        self.log.next_change().map_or(next, |change| change.min(next))
    }

    pub fn advance_log(&mut self, now: Now) {
        self.log.advance(now, &self.clock);
    }

    /// Nothing more will leave, for this reason.
    pub fn close_log(&mut self, now: Now, why: &MissReason) {
        self.log.close(now, &self.clock, why);
    }

    /// Whether every change of the item that is playing has been given to the mux.
    pub fn is_exhausted(&self) -> bool {
        self.authoring
            .as_ref()
            .and_then(|authoring| authoring.scenes.as_ref())
            .is_some_and(|(_, scenes)| scenes.is_settled())
    }

    fn account(&mut self, now: Now, miss_reason: Option<&MissReason>) {
        self.needs_review |= self.timeline.place_starts(now, &self.clock);
        self.note_due_cues(now, miss_reason);
    }

    fn advance_playlist(&mut self, now: Now) -> StreamTime {
        if self.authoring.is_none() {
            return StreamTime::NEVER;
        }
        let time = self.clock.programme_time(now.stream);
        while self.queued.len() > 1 && self.queued[0].end <= time {
            self.queued.pop_front();
        }
        if std::mem::take(&mut self.needs_review) {
            self.review(time);
        }
        if self.queued_until + LONGEST_LEAD < time {
            self.start_again(now.stream, MissReason::Mux(DeliveryFault::HostStall));
        }
        if self.queued_until - AHEAD < time {
            self.queue_next();
        }
        self.clock.stream_time(self.queued_until - AHEAD + Ticks(1))
    }

    /// Takes back the pages from the first that the playlist no longer agrees with.
    fn review(&mut self, now: Ticks) {
        let first_wrong = self.queued.iter().enumerate().find_map(|(n, queued)| {
            let from = queued.start.max(now);
            let (track, end) = self.timeline.showing(from);
            if track != queued.track { Some((n, from, false)) } else { (end < queued.end).then_some((n, end, true)) }
        });
        let Some((n, from, is_cut_short)) = first_wrong else { return };
        self.edits.push(Edit::Withdraw(if is_cut_short { from } else { self.queued[n].start }));
        self.queued.truncate(n + usize::from(is_cut_short));
        self.queued.back_mut().into_iter().for_each(|last| last.end = from);
        self.rewind(from, now, MissReason::Command);
    }

    fn start_again(&mut self, now: StreamTime, why: MissReason) {
        let now = self.clock.programme_time(now);
        self.edits.push(Edit::Withdraw(Edit::ALL));
        self.log.obstruct(&why);
        self.queued.clear();
        self.live.iter_mut().for_each(Override::show_again);
        self.rewind(now, now, why);
    }

    fn rewind(&mut self, to: Ticks, now: Ticks, why: MissReason) {
        // A withdrawn page may have left already, so the screen is known only if it is clear.
        self.last_page = (self.log.is_clear() && self.settings.logo.is_none()).then(|| (blank_page(), to));
        (self.queued_until, self.rewound) = (to, Some((now, why)));
        self.authoring.iter_mut().for_each(|authoring| authoring.scenes = None);
    }

    fn queue_next(&mut self) {
        let (start, rate, (track, stop)) =
            (self.queued_until, self.clock.rate, self.timeline.showing(self.queued_until));
        let Some(authoring) = &mut self.authoring else { return };
        let late_reason = self.rewound.clone().filter(|(when, _)| start < *when + NOTICE).map(|(_, why)| why);
        let (mut cues, mut end, mut page) = (Vec::new(), stop, None);
        if let Some(placed) = &track {
            let scene = authoring.scenes_of(placed, start).advance();
            cues.extend(scene.cues.iter().filter_map(|&number| placed.cue(number, rate, stop)));
            // The last sliver of an item, less than half a frame, has no frame of its own.
            end = Some(placed.origin + scene.end).filter(|&next| stop - next > rate.period() / 2).unwrap_or(stop);
            let composed = authoring.author.scene(&scene, &placed.track, placed.depth.as_deref());
            let is_empty = |cue: &DueCue| {
                let content = cue.place.as_ref().map(|(_, number)| &placed.track.cues[number - 1].content);
                matches!(content, Some(Content::Text(text)) if text.spans().all(|it| it.style.hidden || it.text.trim().is_empty()))
            };
            cues.extract_if(.., |cue| is_empty(cue)).for_each(|cue| self.log.note_miss(cue, &MissReason::Empty));
            page = self.accept(composed, &mut cues);
        }
        match page {
            Some(page) => self.show_change(start, page, cues, late_reason),
            None => self.show_blank(start, late_reason),
        }
        self.queued_until = end.max(start + Ticks(1));
        self.queued.push_back(QueuedPage { start, end: self.queued_until, track });
    }

    /// Gives each cue its warnings, and takes out those that cannot be shown.
    fn accept(&mut self, composed: Result<Composed>, cues: &mut Vec<DueCue>) -> Option<Arc<dyn Page>> {
        let Composed { page, warnings, inkless } = match composed {
            Ok(composed) => composed,
            Err(error) => {
                cues.drain(..).for_each(|cue| self.log.note_miss(cue, &MissReason::Unrenderable(error.to_string())));
                self.findings.push(Err(error));
                return None;
            }
        };
        let number = |cue: &DueCue| cue.place.as_ref().map_or(1, |(_, number)| *number);
        for cue in cues.iter_mut() {
            let about = warnings.iter().filter(|warning| cue.place.is_none() || warning.cue == Some(number(cue)));
            cue.warning = about.map(|warning| warning.message.clone()).reduce(|all, next| format!("{all}; {next}"));
        }
        let unseen = cues.extract_if(.., |cue| inkless.contains(&number(cue)));
        unseen.for_each(|cue| self.log.note_miss(cue, &MissReason::NoInk));
        self.findings.extend(warnings.into_iter().map(Ok));
        Some(page)
    }

    /// A page with only the logo, if there is one.
    fn show_blank(&mut self, at: Ticks, late_reason: Option<MissReason>) {
        let Some(authoring) = &mut self.authoring else { return };
        let composed = authoring.author.compose(&[], Ticks::ZERO, Ticks::from_secs(1), None);
        self.show_change(at, composed.map_or_else(|_| blank_page(), |composed| composed.page), Vec::new(), late_reason);
    }

    fn show_change(&mut self, at: Ticks, page: Arc<dyn Page>, cues: Vec<DueCue>, late_reason: Option<MissReason>) {
        let last = self.last_page.as_ref();
        if !(page.is_blank() && last.is_some_and(|(before, _)| before.is_blank())) {
            let incremental =
                last.is_some_and(|(before, since)| at - *since <= RUNNING_TEXT && page.builds_on(&**before));
            self.show(ScheduledPage { at, page, incremental, ..ScheduledPage::default() }, cues, late_reason);
        }
    }

    /// Queues a page, and returns its tag. With a `late_reason` it is shown as soon as it can be.
    fn show(&mut self, scheduled: ScheduledPage, cues: Vec<DueCue>, late_reason: Option<MissReason>) -> u64 {
        self.last_page = Some((scheduled.page.clone(), scheduled.at));
        let (asap, tag) = (late_reason.is_some(), self.log.expect(cues, late_reason));
        self.edits.push(Edit::Show(ScheduledPage { tag, asap, ..scheduled }));
        tag
    }

    fn new_authoring(&self, attachment: &Attachment) -> Authoring {
        let author = carriage::author(&self.settings, &attachment.format, attachment.clock.rate, &self.fonts);
        Authoring { attachment: attachment.clone(), author, track: None, scenes: None }
    }
}

impl Authoring {
    /// The scenes of `placed` from `time` on. The current iterator is kept if it is at that point.
    fn scenes_of(&mut self, placed: &PlacedTrack, time: Ticks) -> &mut Scenes {
        if !self.track.as_ref().is_some_and(|track| Arc::ptr_eq(track, &placed.track)) {
            self.author.begin(Some(&placed.track));
            self.track = Some(placed.track.clone());
        }
        self.scenes.take_if(|(playing, scenes)| playing != placed || placed.origin + scenes.position() != time);
        let new = || (placed.clone(), Scenes::new(&placed.track, self.attachment.clock.rate, time - placed.origin));
        &mut self.scenes.get_or_insert_with(new).1
    }
}

//! One subtitle service: the pages that wait, and which display set is next.

use std::collections::VecDeque;
use std::sync::Arc;

use super::lead::Lead;
use crate::base::time::{StreamTime, Ticks};
use crate::carriage::dvb::encoder::{CodedPage, DisplaySet, Encoder, Request, Stretch};
use crate::subtitle::page::update_step;
use crate::transport::mux::{
    Conditions, DeliveryFault, Event, LONGEST_LEAD, Outcome, Page as _, PageFormat, PageReport, ScheduledPage,
};

type QueuedPage = ScheduledPage<Arc<CodedPage>>;

/// How long a receiver that tunes in waits for the page.
const REFRESH: Ticks = Ticks::from_secs(4);
/// A refresh delays the words after it. During live subtitles it therefore waits for a pause of `LIVE_PAUSE`, or
/// follows the word that starts a line, when the page is smallest. It waits `LIVE_REFRESH` at most.
const LIVE_PAUSE: Ticks = Ticks::from_secs(3);
const LIVE_REFRESH: Ticks = Ticks::from_secs(15);
/// A late page stays up to this long, if nothing else is due.
const LEAST_READABLE: Ticks = Ticks::from_secs(1);
/// A page is given up when the one after it is this much overdue.
const MOST_BEHIND: Ticks = Ticks::from_secs(2);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Job {
    /// The first page of the queue.
    Show,
    /// The page on the screen again, for receivers that have just tuned in.
    Refresh,
    /// The next disparity updates for the page on the screen.
    Continue,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Due {
    pub job: Job,
    pub at: StreamTime,
    pub lead: Lead,
    /// It has no frame of its own: any from `at` on will do.
    pub is_flexible: bool,
}

/// What receivers have been sent. It is cheap to clone.
#[derive(Clone, Debug)]
pub(super) struct Screen {
    pub encoder: Encoder,
    /// Step 0 of the page's disparity plan.
    origin: StreamTime,
    next_step: Option<u32>,
    shown_at: StreamTime,
    late_by: Ticks,
    defers_refresh: bool,
    complete_at: StreamTime,
    /// Whether the last display set was for 2D pictures, and its time. `None` leaves a switch to the next page.
    flat_since: Option<(bool, StreamTime)>,
    /// Receivers may have lost the page, as they do at a new time base.
    pub is_doubtful: bool,
    /// A later page has been skipped, so this one is over and must not be repeated.
    is_outdated: bool,
    /// The time of each recent display set, and when receivers clear its page unless another set comes. An earlier
    /// one counts again if those after it turn out to be lost.
    time_outs: Vec<(StreamTime, Option<StreamTime>)>,
}

/// A page that has begun to leave, and whose frame is yet to come.
#[derive(Debug)]
pub(super) struct Sent {
    scheduled: QueuedPage,
    /// What will be reported if nothing goes wrong.
    pub outcome: Outcome,
    at: StreamTime,
    /// The page before it, and step 0 of that page's disparity plan.
    replaces: (Arc<CodedPage>, StreamTime),
    is_withdrawn: bool,
}

#[derive(Debug)]
pub(super) struct Service {
    pub name: String,
    pub page_id: u16,
    pub format: PageFormat,
    pub queue: VecDeque<QueuedPage>,
    pub sent: VecDeque<Sent>,
    pub screen: Screen,
    /// A 2D twin leaves the reporting of pages to its 3D service.
    is_twin: bool,
}

impl Service {
    pub fn new(name: String, page_id: u16, encoder: Encoder, is_twin: bool, now: StreamTime) -> Self {
        let format = PageFormat::new(encoder.format().clone());
        let screen = Screen {
            encoder,
            origin: now,
            next_step: None,
            shown_at: now,
            late_by: Ticks::ZERO,
            defers_refresh: false,
            complete_at: now + Ticks::from_millis(500) - REFRESH,
            flat_since: None,
            is_doubtful: false,
            is_outdated: false,
            time_outs: Vec::new(),
        };
        Self { name, page_id, format, queue: VecDeque::new(), sent: VecDeque::new(), screen, is_twin }
    }

    pub fn lead(&self, page: &CodedPage, conditions: &Conditions) -> Lead {
        Lead::of(page, &self.screen.encoder, conditions.pace)
    }

    pub fn next_show(&self, conditions: &Conditions) -> Option<Due> {
        let scheduled = self.queue.front()?;
        let mut at = scheduled.frame(&conditions.clock);
        if scheduled.page.is_blank() && !scheduled.asap {
            at = at.max((at + self.screen.late_by).min(self.screen.shown_at + LEAST_READABLE));
        }
        let (at, lead) = (conditions.clock.nearest_frame(at), self.lead(&scheduled.page, conditions));
        Some(Due { job: Job::Show, at, lead, is_flexible: scheduled.asap })
    }

    pub fn next(&self, conditions: &Conditions) -> Due {
        let (screen, clock) = (&self.screen, &conditions.clock);
        let show = self.next_show(conditions);
        let lead = self.lead(screen.encoder.page(), conditions);
        let leaves_time = |at: StreamTime| show.is_none_or(|show| at + lead.least + show.lead.comfortable < show.at);
        let stale_at = screen.stale_at(lead);
        let repeat = match screen.next_step.filter(|_| !screen.is_doubtful) {
            Some(step) => {
                let at = clock.nearest_frame(screen.origin + update_step(clock.rate) * step.into());
                let job = if at + REFRESH / 8 >= stale_at && leaves_time(at) { Job::Refresh } else { Job::Continue };
                Due { job, at, lead, is_flexible: false }
            }
            None => Due { job: Job::Refresh, at: clock.next_frame(stale_at), lead, is_flexible: true },
        };
        // Subtitles with depth follow a switch between 2D and 3D.
        let switch = screen.switch_at(conditions).filter(|&(at, _)| clock.next_frame(at) < repeat.at);
        let repeat = switch.map_or(repeat, |(at, is_flexible)| Due {
            job: Job::Continue,
            at: clock.next_frame(at),
            lead,
            is_flexible,
        });
        let comes_first = |show: &Due| {
            screen.is_outdated
                || show.at < repeat.at + clock.rate.period() / 2
                || (repeat.is_flexible && !leaves_time(repeat.at))
        };
        show.filter(comes_first).unwrap_or(repeat)
    }

    /// Removes the pages at the head of the queue that there is no longer any point in.
    /// No set can have a PTS before `free_from`.
    pub fn give_up(
        &mut self,
        now: StreamTime,
        free_from: StreamTime,
        conditions: &Conditions,
        events: &mut Vec<Event>,
    ) {
        while let Some(why) = self.why_give_up(now, free_from, conditions) {
            self.queue.pop_front().inspect(|scheduled| self.report(scheduled, Outcome::Skipped(why), events));
            // The pages after a file's end are skipped long before they are due.
            self.screen.is_outdated |= why != DeliveryFault::EndOfStream;
        }
    }

    fn why_give_up(&self, now: StreamTime, free_from: StreamTime, conditions: &Conditions) -> Option<DeliveryFault> {
        let (first, show) = (self.queue.front()?, self.next_show(conditions)?);
        let next = self.queue.get(1).map_or(StreamTime::NEVER, |next| next.frame(&conditions.clock));
        let earliest = (now + show.lead.least).max(if first.asap { free_from } else { now });
        let last_fault = conditions.fault_for(show.at);
        if first.page.is_blank() {
            (next <= show.at.max(earliest)).then_some(DeliveryFault::Superseded)
        } else if first.asap && next <= show.at.max(earliest) {
            Some(last_fault.unwrap_or(DeliveryFault::Superseded))
        } else if show.at > conditions.last_frame {
            Some(DeliveryFault::EndOfStream)
        } else if now + show.lead.transfer > conditions.end {
            Some(if conditions.pace.is_crowded { DeliveryFault::NoCapacity } else { DeliveryFault::EndOfStream })
        } else if last_fault.is_some() {
            // It is stale, and would only hold up the pages that can still be on time.
            last_fault.filter(|_| next <= earliest)
        } else {
            let why = if conditions.pace.is_crowded { DeliveryFault::NoCapacity } else { DeliveryFault::DecoderModel };
            (next + MOST_BEHIND < earliest).then_some(why)
        }
    }

    /// The first page of the queue begins to leave, and `screen` is what receivers will then have.
    pub fn send_first(&mut self, screen: Screen, at: StreamTime, outcome: Outcome, events: &mut Vec<Event>) {
        let before = std::mem::replace(&mut self.screen, screen);
        let Some(scheduled) = self.queue.pop_front() else { return };
        events.extend((!self.is_twin).then(|| Event::Stamped { service: self.name.clone(), tag: scheduled.tag, at }));
        let replaces = (before.encoder.page().clone(), before.origin);
        self.sent.push_back(Sent { scheduled, outcome, at, replaces, is_withdrawn: false });
    }

    /// The set for `at` has left, but too slowly: receivers show it at `shown`.
    pub fn note_late(&mut self, at: StreamTime, shown: StreamTime, fault: DeliveryFault) {
        if let Some(sent) = self.sent.back_mut().filter(|sent| sent.at == at)
            && let Outcome::Shown { at, programme_time, late, .. } = &mut sent.outcome
        {
            (*programme_time, *at, *late) = (*programme_time + (shown - *at), shown, Some(fault));
        }
    }

    /// Reports the pages whose frames come before `until`.
    pub fn report_shown(&mut self, until: StreamTime, events: &mut Vec<Event>) {
        while let Some(sent) = self.sent.pop_front_if(|sent| sent.at < until) {
            self.report(&sent.scheduled, sent.outcome, events);
        }
    }

    pub fn report_time_out(&mut self, now: StreamTime, events: &mut Vec<Event>) {
        if let Some(at) = self.screen.time_outs.last_mut().and_then(|(_, time_out)| time_out.take_if(|at| *at < now)) {
            // A refresh must not bring it back.
            self.screen.encoder.fall_back_to(Arc::default());
            (self.screen.is_doubtful, self.screen.flat_since) = (true, None);
            events.extend((!self.is_twin).then(|| Event::TimedOut { service: self.name.clone(), at }));
        }
    }

    /// Takes back the pages for this programme time and later. Those that have begun to leave will be shown.
    pub fn withdraw(&mut self, from: Ticks, events: &mut Vec<Event>) {
        self.sent.iter_mut().for_each(|sent| sent.is_withdrawn |= sent.scheduled.at >= from);
        let (kept, withdrawn) = self.queue.drain(..).partition(|scheduled| scheduled.at < from);
        self.queue = kept;
        withdrawn
            .iter()
            .for_each(|scheduled| self.report(scheduled, Outcome::Skipped(DeliveryFault::Withdrawn), events));
    }

    /// Receivers will not show what was sent for `from` and later, and may have lost the rest. It is queued again.
    pub fn send_again(&mut self, from: StreamTime, now: StreamTime, events: &mut Vec<Event>) {
        while let Some(sent) = self.sent.pop_back_if(|sent| sent.at >= from) {
            self.screen.encoder.fall_back_to(sent.replaces.0);
            self.screen.origin = sent.replaces.1;
            match sent.is_withdrawn {
                true => self.report(&sent.scheduled, Outcome::Skipped(DeliveryFault::Withdrawn), events),
                false => self.queue.push_front(sent.scheduled),
            }
        }
        let screen = &mut self.screen;
        screen.time_outs.retain(|&(at, _)| at < from);
        (screen.is_doubtful, screen.flat_since, screen.late_by) = (true, None, Ticks::ZERO);
        screen.shown_at = self.sent.back().map_or(screen.shown_at.min(now), |sent| sent.at);
    }

    /// Programme time has stepped ahead by `step`, and the depth of the page on the screen goes with it.
    pub fn follow_step(&mut self, step: Ticks) {
        self.screen.origin = self.screen.origin - step;
    }

    /// Takes over the version numbers and pages under way of the service that had this page id, in another format.
    pub fn continue_from(&mut self, old: Self) {
        self.screen.encoder.continue_from(&old.screen.encoder);
        if old.name == self.name {
            // Their pixels are for the old format, so they cannot be sent again.
            let replaces = (Arc::default(), self.screen.origin);
            self.sent.extend(old.sent.into_iter().map(|sent| Sent {
                replaces: replaces.clone(),
                is_withdrawn: true,
                ..sent
            }));
        }
    }

    fn report(&self, scheduled: &QueuedPage, outcome: Outcome, events: &mut Vec<Event>) {
        let report = || PageReport { service: self.name.clone(), tag: scheduled.tag, due: scheduled.at, outcome };
        events.extend((!self.is_twin).then(report).map(Event::Page));
    }

    /// The display set of a job for the frame `at`, and the screen after it.
    pub fn trial(&self, job: Job, at: StreamTime, cheaply: bool, conditions: &Conditions) -> (DisplaySet, Screen) {
        let mut screen = self.screen.clone();
        let mut page = screen.encoder.page().clone();
        let (mut changes_only, mut wipes) = (false, false);
        if let Some(scheduled) = self.queue.front().filter(|_| job == Job::Show) {
            let is_live = scheduled.incremental && scheduled.asap;
            let is_fresh = (is_live || at < screen.complete_at + REFRESH) && !screen.is_doubtful;
            changes_only = is_fresh && (scheduled.incremental || scheduled.page.is_blank());
            page = if cheaply && !scheduled.asap {
                scheduled.page.coarser(screen.encoder.format()).clone()
            } else {
                scheduled.page.clone()
            };
            screen.origin = scheduled.frame(&conditions.clock);
            screen.late_by = if scheduled.asap { Ticks::ZERO } else { at - screen.origin };
            let has_rolled = page.bytes() < screen.encoder.page().bytes();
            let patience = if has_rolled { REFRESH } else { LIVE_REFRESH };
            (screen.shown_at, screen.defers_refresh) = (at, is_live && at < screen.complete_at + patience);
            (wipes, screen.is_outdated) = (is_live, false);
        }
        let lead = self.lead(&page, conditions);
        if job != Job::Continue && !changes_only {
            (screen.complete_at, screen.is_doubtful) = (at, false);
        }
        let stretch = screen.stretch(at, lead, conditions);
        let time_out = (screen.refresh_interval(lead) * 2 + REFRESH).0 / Ticks::PER_SECOND;
        let request =
            Request { at, time_out_s: time_out.min(255) as u8, changes_only, skips_fills: cheaply, wipes, stretch };
        let set = match job {
            Job::Continue => screen.encoder.continue_disparity(stretch),
            Job::Show | Job::Refresh => screen.encoder.show(&page, request),
        };
        if job != Job::Continue {
            let past = screen.time_outs.partition_point(|&(earlier, _)| earlier + LONGEST_LEAD < at);
            screen.time_outs.drain(..past.saturating_sub(1));
            screen.time_outs.push((at, (!page.is_blank()).then(|| at + Ticks::from_secs(request.time_out_s.into()))));
        }
        screen.next_step = set.next_step;
        screen.flat_since = Some((stretch.flat, at));
        if set.is_complete {
            screen.complete_at = at;
        }
        (set, screen)
    }
}

impl Screen {
    /// A page that takes long to send is repeated less often.
    fn refresh_interval(&self, lead: Lead) -> Ticks {
        REFRESH.max(lead.busy * 4)
    }

    fn stale_at(&self, lead: Lead) -> StreamTime {
        let stale_at = self.complete_at + self.refresh_interval(lead);
        match self {
            Self { is_doubtful: true, .. } => self.shown_at,
            Self { defers_refresh: true, .. } => stale_at.max(self.shown_at + LIVE_PAUSE),
            _ => stale_at,
        }
    }

    /// From the frame `at` to the next refresh. The plan is moved by part of a step if that puts `at` on one.
    fn stretch(&mut self, at: StreamTime, lead: Lead, conditions: &Conditions) -> Stretch {
        let step = update_step(conditions.clock.rate);
        let steps = |time: StreamTime| ((time - self.origin + step / 2).0 / step.0).clamp(0, i32::MAX.into()) as u32;
        let (from, until) = (steps(at), steps(self.stale_at(lead).max(at + REFRESH / 4)));
        self.origin = at - step * from.into();
        Stretch { step, from, until, flat: conditions.stereo_modes.is_flat(at) }
    }

    /// When the page must gain or lose its depth, and whether that moment has already passed.
    fn switch_at(&self, conditions: &Conditions) -> Option<(StreamTime, bool)> {
        let has_depth = self.encoder.format().three_d && !self.encoder.page().is_blank();
        let ((flat, since), stereo_modes) = (self.flat_since.filter(|_| has_depth)?, conditions.stereo_modes);
        if stereo_modes.is_flat(since) != flat {
            return Some((since, true));
        }
        (since < stereo_modes.change && stereo_modes.change < StreamTime::NEVER).then_some((stereo_modes.change, false))
    }

    /// Puts off refreshes and disparity updates, because the page is about to be replaced.
    pub fn skip_repeats(&mut self, until: StreamTime) {
        (self.next_step, self.flat_since) = (None, None);
        self.complete_at = self.complete_at.max(until - REFRESH);
        self.shown_at = self.shown_at.max(until - LIVE_PAUSE);
        self.is_doubtful = false;
    }
}

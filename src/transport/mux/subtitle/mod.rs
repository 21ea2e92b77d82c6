//! One subtitle PID. Each display set leaves as late as the decoder model comfortably allows, so that
//! until then it can be withdrawn, and its PTS is stamped only when it is known to be attainable.

mod delivery;
mod lead;
mod service;

use std::sync::Arc;

use super::null_packet_meter::PacketRate;
use super::output_pid::Conditions;
use super::{Clock, DeliveryFault, Event, Outcome, Problem};
use crate::base::time::{StreamTime, Ticks};
use crate::carriage::dvb::encoder::{CodedPage, Encoder, Format, Weighed};
use crate::carriage::dvb::model::DecoderModel;
use crate::carriage::dvb::segment::Segment;
use crate::transport::{Packet, Pid};
use delivery::{Buffers, Delivery, UnstampedPes};
use service::{Due, Job, Screen, Service};

/// No set leaves earlier than this before its PTS, so pages need not be queued further ahead.
pub const LONGEST_LEAD: Ticks = Ticks::from_secs(10);
/// Display sets are at least a frame apart (§8.3), and receivers show at most 60 frames a second.
const LEAST_APART: Ticks = Ticks(1500);
/// How often a waiting lane looks again at conditions that may have changed.
const RECONSIDER: Ticks = Ticks::from_millis(500);
/// A set that is not through this long after its PTS is cut off.
const STALE: Ticks = Ticks::from_millis(500);
/// A page that has no frame to meet is late if it waits longer than this for no fault of the receiver's.
const LONGEST_WAIT: Ticks = Ticks::from_secs(2);

/// A page, and when it replaces the one before.
#[derive(Clone, Debug, Default)]
pub struct ScheduledPage {
    /// In programme time. It appears on the nearest frame. Its disparity plan counts from here, even if it is late.
    pub at: Ticks,
    pub page: Arc<CodedPage>,
    /// If `at` cannot be met, that is no fault: for live text, and for joining in the middle of a cue.
    pub asap: bool,
    /// Send only what differs from the page before.
    pub incremental: bool,
    /// Names it in events.
    pub tag: u64,
}

impl ScheduledPage {
    fn frame(&self, clock: &Clock) -> StreamTime {
        clock.nearest_frame(clock.stream_time(self.at))
    }
}

/// The services of a PID.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Layout {
    /// Their names and formats, in the order of their composition pages from 1.
    pub services: Vec<(String, Format)>,
    /// Whether they share their logo through an ancillary page.
    pub has_ancillary_page: bool,
    /// A 2D twin, which leaves the reporting of pages to its 3D service.
    pub is_twin: bool,
}

#[derive(Debug)]
pub(super) struct SubtitleQueue {
    pub layout: Layout,
    services: Vec<Service>,
    buffers: Buffers,
    delivery: Option<Delivery>,
    last_pts: StreamTime,
    /// Whether a packet has been sent since a set was last cut off.
    has_sent: bool,
    ready_at: StreamTime,
    deadline: StreamTime,
}

/// The display sets of one PTS, with the screen that each of their services would have after them.
struct TrialSets {
    pes: UnstampedPes,
    screens: Vec<Screen>,
}

impl Layout {
    pub fn model(&self) -> DecoderModel {
        self.services[0].1.model()
    }

    /// Whether the two are for the same PID, though its services' formats may differ.
    pub fn succeeds(&self, old: &Self) -> bool {
        (&self.services[0].0, self.is_twin) == (&old.services[0].0, old.is_twin)
    }

    pub fn composition_page(index: usize) -> u16 {
        index as u16 + 1
    }

    pub fn ancillary_page(&self, index: usize) -> u16 {
        Self::composition_page(if self.has_ancillary_page { self.services.len() } else { index })
    }
}

impl SubtitleQueue {
    pub fn new(layout: Layout, now: StreamTime) -> Self {
        let service = |(index, (name, format)): (usize, &(String, Format))| {
            let encoder = Encoder::new(format.clone(), layout.has_ancillary_page);
            Service::new(name.clone(), Layout::composition_page(index), encoder, layout.is_twin, now)
        };
        Self {
            services: layout.services.iter().enumerate().map(service).collect(),
            buffers: Buffers::new(layout.model()),
            layout,
            delivery: None,
            last_pts: StreamTime::LONG_AGO,
            has_sent: false,
            ready_at: now,
            deadline: StreamTime::NEVER,
        }
    }

    /// Starts new epochs for another layout, and drops what is queued. What is on its way is finished first, and
    /// time stamps and version numbers go on from it (§7.2.1, §8.3).
    pub fn change_layout(&mut self, layout: Layout, now: StreamTime) {
        let old = std::mem::replace(self, Self::new(layout, now));
        self.services.iter_mut().zip(old.services).for_each(|(service, old)| service.succeed(old));
        (self.buffers, self.delivery, self.last_pts) = (old.buffers, old.delivery, old.last_pts);
        self.deadline = old.deadline;
    }

    pub fn show(&mut self, name: &str, scheduled: &ScheduledPage) {
        if let Some(service) = self.services.iter_mut().find(|service| service.name == name) {
            service.queue.push_back(scheduled.clone());
            self.reconsider();
        }
    }

    pub fn withdraw(&mut self, name: &str, from: Ticks, events: &mut Vec<Event>) {
        if let Some(service) = self.services.iter_mut().find(|service| service.name == name) {
            service.withdraw(from, events);
            self.reconsider();
        }
    }

    pub fn reconsider(&mut self) {
        if self.delivery.is_none() {
            self.ready_at = StreamTime::LONG_AGO;
        }
    }

    /// What was sent for `from` and later is void, as time stamps are after a discontinuity, and is sent again.
    /// A set that is leaving is finished all the same, so that the stream stays well formed.
    pub fn void(&mut self, from: StreamTime, now: StreamTime, events: &mut Vec<Event>) {
        if self.delivery.as_ref().is_some_and(|delivery| !delivery.has_begun()) {
            self.cut_off(now, events);
        }
        self.services.iter_mut().for_each(|service| service.send_again(from, now, events));
        self.last_pts = self.last_pts.min(from.max(now));
        self.reconsider();
    }

    /// The output is being thrown away, and `has_own_packet` if a packet of this lane has just been.
    pub fn lose_output(&mut self, has_own_packet: bool, now: StreamTime, events: &mut Vec<Event>) {
        if self.delivery.is_some() || (has_own_packet && self.has_sent) {
            self.cut_off(now, events);
        }
    }

    /// Gives up the last set, which receivers do not have whole. Its pages are sent again in a new epoch.
    fn cut_off(&mut self, now: StreamTime, events: &mut Vec<Event>) {
        let at = self.delivery.take().map_or(self.last_pts, |delivery| delivery.at);
        self.void(at, now, events);
        self.services.iter_mut().for_each(|service| service.screen.encoder.end_epoch());
        self.has_sent = false;
    }

    pub fn is_sending(&self) -> bool {
        self.delivery.is_some()
    }

    pub fn follow_step(&mut self, step: Ticks) {
        self.services.iter_mut().for_each(|service| service.follow_step(step));
        self.reconsider();
    }

    /// The output has got to `now`.
    pub fn account(&mut self, now: StreamTime, conditions: &Conditions, events: &mut Vec<Event>) {
        self.cut_off_stale(now, events);
        self.report_shown(now, events);
        if now >= conditions.held_until {
            self.services.iter_mut().for_each(|service| service.report_time_out(now, events));
        }
    }

    /// Reports the pages that have left whole and whose frames come before `until`.
    pub fn report_shown(&mut self, until: StreamTime, events: &mut Vec<Event>) {
        let until = self.delivery.as_ref().map_or(until, |delivery| delivery.at.min(until));
        self.services.iter_mut().for_each(|service| service.report_shown(until, events));
    }

    fn cut_off_stale(&mut self, now: StreamTime, events: &mut Vec<Event>) {
        if self.delivery.as_ref().is_some_and(|delivery| delivery.at + STALE < now) {
            self.cut_off(now, events);
            events.push(Problem::no_capacity("the subtitles"));
        }
    }

    pub fn has_work(&self) -> bool {
        self.delivery.is_some() || self.services.iter().any(|service| !service.queue.is_empty())
    }

    pub fn ready_at(&self) -> StreamTime {
        self.ready_at
    }

    pub fn last_pts(&self) -> StreamTime {
        self.last_pts
    }

    pub fn deadline(&self) -> StreamTime {
        self.deadline
    }

    /// Keeps the queue short and says so when no slots come at all.
    pub fn watch(&mut self, now: StreamTime, conditions: &Conditions, events: &mut Vec<Event>) {
        let first = self.services.iter().filter_map(|service| service.queue.front());
        if conditions.is_starved && first.into_iter().any(|first| first.frame(&conditions.clock) < now) {
            events.push(Problem::starved());
            self.give_up(now, conditions, events);
        }
    }

    /// Without a packet, [`Self::ready_at`] has moved past `now`.
    pub fn take(
        &mut self,
        pid: Pid,
        now: StreamTime,
        conditions: &Conditions,
        events: &mut Vec<Event>,
    ) -> Option<Packet> {
        self.cut_off_stale(now, events);
        if self.delivery.is_none() && now >= conditions.held_until {
            self.buffers.follow(self.layout.model());
            self.give_up(now, conditions, events);
            self.begin(pid, now, conditions, events);
        }
        let delivery = self.delivery.as_mut()?;
        self.ready_at = delivery.next_entry(&self.buffers);
        if self.ready_at > now {
            return None;
        }
        let packet = delivery.send(now, &mut self.buffers);
        self.has_sent = true;
        self.ready_at = delivery.next_entry(&self.buffers);
        if delivery.is_done() {
            if delivery.presentable() > delivery.at {
                self.services.iter_mut().for_each(|service| service.note_late(delivery.at, delivery.presentable()));
                events.push(Problem::no_capacity("the subtitles"));
            }
            self.delivery = None;
        }
        packet
    }

    fn give_up(&mut self, now: StreamTime, conditions: &Conditions, events: &mut Vec<Event>) {
        let free_from = self.last_pts + LEAST_APART;
        self.services.iter_mut().for_each(|service| service.give_up(now, free_from, conditions, events));
    }

    /// Starts the next delivery if its time has come.
    fn begin(&mut self, pid: Pid, now: StreamTime, conditions: &Conditions, events: &mut Vec<Event>) {
        let mut batch: Vec<(usize, Due)> =
            self.services.iter().map(|service| service.next(conditions)).enumerate().collect();
        let due = batch.iter().map(|(_, due)| due.at).min().unwrap_or(now);
        batch.retain(|(_, next)| next.at < due + LEAST_APART / 2);
        let release = self.release(&batch, conditions);
        self.deadline = due;
        self.ready_at = release.clamp(now.plus_cycles(1), now + RECONSIDER);
        if release > now {
            return;
        }

        let (at, cheapened, draft) = self.attainable(&batch, due, now, conditions);
        let shows = |(_, due): &(usize, Due)| due.job == Job::Show;
        if !batch.iter().any(shows) && self.is_in_the_way(&batch, at, conditions) {
            return batch.iter().for_each(|&(index, _)| self.services[index].screen.skip_repeats(at + LONGEST_LEAD));
        }
        let unhindered = draft.pes.presentable(self.buffers, now, PacketRate::default());
        let fault = if conditions.pace.is_crowded && unhindered < at {
            DeliveryFault::NoCapacity
        } else {
            DeliveryFault::DecoderModel
        };
        let (pts, programme_time) = (conditions.clock.pts(at), conditions.clock.programme_time(at));
        for (&(index, due), screen) in batch.iter().zip(draft.screens) {
            let service = &mut self.services[index];
            if due.job != Job::Show {
                service.screen = screen;
                continue;
            }
            let late = match (conditions.fault_for(due.at), due.is_flexible) {
                (last_fault, true) => {
                    last_fault.filter(|_| at > due.at + LONGEST_WAIT).or(conditions.delay_for(due.at))
                }
                (last_fault, false) => (at > due.at + LEAST_APART / 2).then(|| last_fault.unwrap_or(fault)),
            };
            let outcome = Outcome::Shown { at, programme_time, pts, cheapened, late, bytes: draft.pes.bytes() };
            service.send_first(screen, at, outcome, events);
        }
        (self.last_pts, self.deadline) = (at, at);
        self.delivery = Some(draft.pes.stamp(pid, pts, at));
    }

    /// When a batch should start to leave: in time for itself and for all that waits behind it.
    fn release(&self, batch: &[(usize, Due)], conditions: &Conditions) -> StreamTime {
        let start = |at: StreamTime, lead: Ticks| at.min(conditions.end) - lead.min(LONGEST_LEAD);
        let mut behind = Vec::new();
        for (index, service) in self.services.iter().enumerate() {
            let in_batch = batch.iter().any(|&(member, due)| member == index && due.job == Job::Show);
            let queue = service.queue.iter().skip(in_batch.into()).take(32);
            behind.extend(
                queue.map(|scheduled| (scheduled.frame(&conditions.clock), service.lead(&scheduled.page, conditions))),
            );
        }
        behind.sort_by_key(|&(at, _)| at);
        let pushed = behind
            .iter()
            .rev()
            .fold(StreamTime::NEVER, |next, &(at, lead)| start(at, lead.comfortable).min(next - lead.busy));

        let together = batch.iter().fold(Ticks::ZERO, |sum, (_, due)| sum + due.lead.busy);
        let (mut wanted, mut allowed) = (pushed - together, StreamTime::LONG_AGO);
        for &(index, due) in batch {
            let others = together - due.lead.busy;
            let is_repeat = due.is_flexible && due.job != Job::Show;
            let own = if is_repeat { due.at - due.lead.least } else { start(due.at, due.lead.comfortable + others) };
            wanted = wanted.min(own);
            allowed = allowed.max(if is_repeat { own } else { start(due.at, LONGEST_LEAD) });
            let service = &self.services[index];
            if let Some(scheduled) = service.queue.front().filter(|_| due.job == Job::Show) {
                let ready = service.screen.encoder.readiness(&scheduled.page, scheduled.incremental);
                let preferred = (ready.preferred + conditions.pace.advance).min(start(due.at, due.lead.least + others));
                allowed = allowed.max(ready.required + conditions.pace.advance).max(preferred);
            }
        }
        wanted.max(allowed)
    }

    /// The first frame from `due` on that the batch can meet, made cheaper before it is made late.
    fn attainable(
        &self,
        batch: &[(usize, Due)],
        due: StreamTime,
        now: StreamTime,
        conditions: &Conditions,
    ) -> (StreamTime, bool, TrialSets) {
        let clock = &conditions.clock;
        let has_pixels = |index: usize| self.services[index].queue.front().is_some_and(|first| !first.page.is_blank());
        let may_cheapen =
            batch.iter().any(|&(index, due)| due.job == Job::Show && !due.is_flexible && has_pixels(index));
        let mut at = due.max(clock.next_frame((self.last_pts + LEAST_APART).max(now)));
        let mut cheaply = false;
        loop {
            let draft = self.draft(batch, at, cheaply, conditions);
            let presentable = draft.pes.presentable(self.buffers, now, conditions.pace);
            if presentable <= at {
                return (at, cheaply, draft);
            } else if may_cheapen && !cheaply {
                cheaply = true;
            } else {
                at = clock.next_frame(presentable + Ticks(1));
            }
        }
    }

    /// Whether upkeep that can be shown only `at` would make a page late, or outlast the stream.
    fn is_in_the_way(&self, batch: &[(usize, Due)], at: StreamTime, conditions: &Conditions) -> bool {
        let mut shows = batch.iter().filter_map(|&(index, _)| self.services[index].next_show(conditions));
        at > conditions.end || shows.any(|show| show.at < at + LEAST_APART)
    }

    fn draft(&self, batch: &[(usize, Due)], at: StreamTime, cheaply: bool, conditions: &Conditions) -> TrialSets {
        let mut draft = TrialSets { pes: UnstampedPes::default(), screens: Vec::new() };
        let zeros = self.layout.services.iter().any(|(_, format)| format.coding.zeroes_reserved_bits());
        let end = Weighed { segment: Segment::End, pixel_bits: 0 };
        let mut shared: Vec<Weighed> = Vec::new();
        for (index, service) in self.services.iter().enumerate() {
            let set = match batch.iter().find(|(member, _)| *member == index) {
                Some((_, due)) => {
                    let (set, screen) = service.draft(due.job, at, cheaply && due.job == Job::Show, conditions);
                    draft.screens.push(screen);
                    set
                }
                // Every service sees the ancillary page's EDS (§7.2.6), so this is a display set of each.
                None if self.layout.has_ancillary_page => service.screen.encoder.display_definition(),
                None => continue,
            };
            let own_end = (!self.layout.has_ancillary_page).then_some(&end);
            set.segments.iter().chain(own_end).for_each(|segment| draft.pes.add(service.page_id, segment, zeros));
            let new: Vec<Weighed> = set.shared.into_iter().filter(|object| !shared.contains(object)).collect();
            shared.extend(new);
        }
        if self.layout.has_ancillary_page {
            shared
                .iter()
                .chain([&end])
                .for_each(|segment| draft.pes.add(self.layout.ancillary_page(0), segment, zeros));
        }
        draft
    }
}

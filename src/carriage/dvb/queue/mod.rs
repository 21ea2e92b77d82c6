//! The queue of one DVB subtitle PID. Each display set leaves as late as the decoder model comfortably allows, so that
//! until then it can be withdrawn. `stamping` gives it its PTS, once that is known to be attainable.

mod delivery;
mod layout;
mod lead;
mod service;
mod stamping;

use delivery::{Buffers, Delivery};
pub use layout::Layout;
use service::Service;

use crate::base::time::{StreamTime, Ticks};
use crate::carriage::dvb::encoder::{Encoder, Format};
use crate::transport::mux::{Conditions, DeliveryFault, Event, PageFormat, PidQueue, Problem, ScheduledPage};
use crate::transport::{Packet, Pid, TransportBuffer};

/// Display sets are at least a frame apart (§8.3), and receivers show at most 60 frames a second.
const LEAST_APART: Ticks = Ticks(1500);
/// A set that is not through this long after its PTS is cut off.
const STALE: Ticks = Ticks::from_millis(500);

#[derive(Debug)]
pub struct SubtitleQueue {
    pub layout: Layout,
    services: Vec<Service>,
    buffers: Buffers,
    delivery: Option<Delivery>,
    last_presentation: StreamTime,
    /// Whether a packet has been sent since a set was last cut off.
    has_sent: bool,
    ready_at: StreamTime,
    deadline: StreamTime,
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
            last_presentation: StreamTime::LONG_AGO,
            has_sent: false,
            ready_at: now,
            deadline: StreamTime::NEVER,
        }
    }

    /// Starts new epochs for another layout, and drops what is queued. What is on its way is finished first, and
    /// time stamps and version numbers go on from it (§7.2.1, §8.3).
    pub fn change_layout(&mut self, layout: Layout, now: StreamTime) {
        let old = std::mem::replace(self, Self::new(layout, now));
        self.services.iter_mut().zip(old.services).for_each(|(service, old)| service.continue_from(old));
        (self.buffers, self.delivery, self.last_presentation) = (old.buffers, old.delivery, old.last_presentation);
        self.deadline = old.deadline;
    }

    /// Makes the next call of `take` examine the queue again.
    fn wake(&mut self) {
        if self.delivery.is_none() {
            self.ready_at = StreamTime::LONG_AGO;
        }
    }

    /// Gives up the last set, which receivers do not have whole. Its pages are sent again in a new epoch.
    fn cut_off(&mut self, now: StreamTime, events: &mut Vec<Event>) {
        let at = self.delivery.take().map_or(self.last_presentation, |delivery| delivery.at);
        self.void(at, now, events);
        self.services.iter_mut().for_each(|service| service.screen.encoder.end_epoch());
        self.has_sent = false;
    }

    fn cut_off_stale(&mut self, now: StreamTime, events: &mut Vec<Event>) {
        if self.delivery.as_ref().is_some_and(|delivery| delivery.at + STALE < now) {
            self.cut_off(now, events);
            events.push(Problem::no_capacity("the subtitles"));
        }
    }

    fn give_up(&mut self, now: StreamTime, conditions: &Conditions, events: &mut Vec<Event>) {
        let free_from = self.last_presentation + LEAST_APART;
        self.services.iter_mut().for_each(|service| service.give_up(now, free_from, conditions, events));
    }
}

impl PidQueue for SubtitleQueue {
    fn peak_rate(&self) -> i64 {
        self.layout.model().transport_rate
    }

    fn transport_buffer(&self) -> Option<TransportBuffer> {
        Some(self.layout.model().transport_buffer())
    }

    fn format(&self, name: &str) -> Option<PageFormat> {
        self.services.iter().find(|service| service.name == name).map(|service| service.format.clone())
    }

    fn ready_at(&self, conditions: &Conditions) -> StreamTime {
        let has_begun = self.delivery.as_ref().is_some_and(Delivery::has_begun);
        if has_begun { self.ready_at } else { self.ready_at.max(conditions.held_until) }
    }

    fn reconsider(&mut self, _: &Conditions) {
        self.wake();
    }

    fn show(&mut self, name: &str, scheduled: &ScheduledPage) {
        if let Some(service) = self.services.iter_mut().find(|service| service.name == name) {
            service.queue.push_back(scheduled.downcast());
            self.wake();
        }
    }

    fn withdraw(&mut self, name: &str, from: Ticks, events: &mut Vec<Event>) {
        if let Some(service) = self.services.iter_mut().find(|service| service.name == name) {
            service.withdraw(from, events);
            self.wake();
        }
    }

    fn void(&mut self, from: StreamTime, now: StreamTime, events: &mut Vec<Event>) {
        // A set that has begun to leave is finished all the same, so that the stream stays well formed.
        if self.delivery.as_ref().is_some_and(|delivery| !delivery.has_begun()) {
            self.cut_off(now, events);
        }
        self.services.iter_mut().for_each(|service| service.send_again(from, now, events));
        self.last_presentation = self.last_presentation.min(from.max(now));
        self.wake();
    }

    fn lose_output(&mut self, has_own_packet: bool, now: StreamTime, events: &mut Vec<Event>) {
        if self.delivery.is_some() || (has_own_packet && self.has_sent) {
            self.cut_off(now, events);
        }
    }

    fn follow_step(&mut self, step: Ticks) {
        self.services.iter_mut().for_each(|service| service.follow_step(step));
        self.wake();
    }

    fn account(&mut self, now: StreamTime, conditions: &Conditions, events: &mut Vec<Event>) {
        self.cut_off_stale(now, events);
        self.report_shown(now, events);
        if now >= conditions.held_until {
            self.services.iter_mut().for_each(|service| service.report_time_out(now, events));
        }
    }

    fn report_shown(&mut self, until: StreamTime, events: &mut Vec<Event>) {
        let until = self.delivery.as_ref().map_or(until, |delivery| delivery.at.min(until));
        self.services.iter_mut().for_each(|service| service.report_shown(until, events));
    }

    fn has_work(&self) -> bool {
        self.delivery.is_some() || self.services.iter().any(|service| !service.queue.is_empty())
    }

    fn last_presentation(&self) -> StreamTime {
        self.last_presentation
    }

    fn deadline(&self) -> StreamTime {
        self.deadline
    }

    fn watch(&mut self, now: StreamTime, conditions: &Conditions, events: &mut Vec<Event>) {
        let first = self.services.iter().filter_map(|service| service.queue.front());
        if conditions.is_starved && first.into_iter().any(|first| first.frame(&conditions.clock) < now) {
            events.push(Problem::starved());
            self.give_up(now, conditions, events);
        }
    }

    fn take(&mut self, pid: Pid, now: StreamTime, conditions: &Conditions, events: &mut Vec<Event>) -> Option<Packet> {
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
                // After an interruption or a stall, the backlog is no sign that the stream lacks capacity.
                let fault = conditions.fault_for(delivery.at).unwrap_or(DeliveryFault::NoCapacity);
                self.services
                    .iter_mut()
                    .for_each(|service| service.note_late(delivery.at, delivery.presentable(), fault));
                let is_capacity = matches!(fault, DeliveryFault::NoCapacity | DeliveryFault::Starved);
                events.extend(is_capacity.then(|| Problem::no_capacity("the subtitles")));
            }
            self.delivery = None;
        }
        packet
    }
}

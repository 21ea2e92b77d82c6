//! One PID that the mux adds to a programme: its entry in the PMT, its queue, and the capacity that it has.

use std::any::Any;
use std::ops::Range;

use super::null_packet_meter::NullPacketMeter;
use super::pes_queue::PesQueue;
use super::programme_clock::ProgrammeClock;
use super::queue::REACTION;
use super::{Clock, Conditions, DeliveryFault, Event, PacketRate, PidQueue};
use crate::base::time::{StreamTime, Ticks};
use crate::transport::signalling::StereoModeSchedule;
use crate::transport::{ElementaryStream, PACKET_SIZE, Packet, TransportBuffer};

/// What a PID is for. It keeps its number and its queue while this stays the same.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Purpose {
    /// With the name of its first service.
    Subtitles(String),
    Twin(String),
    SideStream(String),
}

/// How added packets get into the stream.
#[derive(Clone, Copy, Debug)]
pub(super) enum Capacity<'a> {
    /// They replace null packets, which `sharers` PIDs compete for.
    Slots { null_packets: &'a NullPacketMeter, sharers: usize, is_starved: bool },
    /// They are inserted anywhere in a PCR interval of up to `interval`, or at exact times before `exact_until`.
    Added { interval: Ticks, exact_until: Option<StreamTime> },
}

#[derive(Debug)]
pub(super) struct OutputPid {
    /// Its entry in the PMT.
    pub stream: ElementaryStream,
    pub program: u16,
    pub purpose: Purpose,
    pub queue: Box<dyn PidQueue>,
    /// Receivers ignore a PID until a PMT has named it.
    pub announced_at: StreamTime,
    /// The slots that a subtitle receiver could have taken.
    pub usable_slots: NullPacketMeter,
    probe_buffer: Option<TransportBuffer>,
    conditions: Conditions,
    /// Its clock has had a discontinuity that is not settled.
    is_unsettled: bool,
    /// The least cycles between two packets, where inserted packets cannot be placed exactly.
    spacing: i64,
    last_sent: StreamTime,
}

impl OutputPid {
    pub fn new(
        stream: ElementaryStream,
        program: u16,
        purpose: Purpose,
        queue: Box<dyn PidQueue>,
        clock: Clock,
    ) -> Self {
        let probe_buffer = queue.transport_buffer();
        let never = StreamTime::NEVER;
        let conditions = Conditions {
            clock,
            pace: PacketRate::default(),
            stereo_modes: StereoModeSchedule::UNKNOWN,
            is_starved: false,
            held_until: StreamTime::LONG_AGO,
            last_fault: None,
            end: never,
            last_frame: never,
        };
        let (usable_slots, last_sent) = (NullPacketMeter::default(), StreamTime::LONG_AGO);
        Self {
            stream,
            program,
            purpose,
            queue,
            announced_at: never,
            usable_slots,
            probe_buffer,
            conditions,
            is_unsettled: false,
            spacing: 0,
            last_sent,
        }
    }

    /// Discards the measured capacity, after the queue has changed to another model of the receiver.
    pub fn measure_afresh(&mut self) {
        (self.probe_buffer, self.usable_slots) = (self.queue.transport_buffer(), NullPacketMeter::default());
    }

    pub fn side_stream(&self) -> Option<&PesQueue> {
        (&*self.queue as &dyn Any).downcast_ref()
    }

    pub fn side_stream_mut(&mut self) -> Option<&mut PesQueue> {
        (&mut *self.queue as &mut dyn Any).downcast_mut()
    }

    pub fn clock(&self) -> Clock {
        self.conditions.clock
    }

    /// Updates the queue's clock. Call it before the packets of a span with these times are placed.
    pub fn follow_clock(
        &mut self,
        programme: &ProgrammeClock,
        Range { start, end }: Range<StreamTime>,
        events: &mut Vec<Event>,
    ) {
        // When the output will have carried the clock's last PCR.
        let known_from = if programme.updated().is_some_and(|updated| updated > start) { end } else { start };
        let before = std::mem::replace(&mut self.conditions.clock, programme.clock);
        if before.generation != programme.clock.generation {
            self.queue.void(programme.void_from, known_from, events);
            self.is_unsettled = true;
        }
        if self.is_unsettled || !programme.clock.is_settled {
            // After a step back, the page that was on the screen must not be repeated before playout has replaced it.
            let step = programme.clock.slip() - before.slip();
            let pause = if step < -REACTION { REACTION } else { Ticks::ZERO };
            let until = if programme.clock.is_settled { known_from + pause } else { StreamTime::NEVER };
            (self.conditions.held_until, self.is_unsettled) = (until, !programme.clock.is_settled);
            self.note_fault(DeliveryFault::Interruption, known_from);
            self.queue.follow_step(step);
            events.extend(programme.clock.is_settled.then_some(Event::ClockChanged));
        }
        if programme.is_in_doubt(known_from) && !self.is_unsettled {
            self.conditions.held_until = self.conditions.held_until.max(end);
        }
        self.queue.follow_clock(programme.clock, known_from);
    }

    /// The host has stalled: the packets `lost`, and all output up to `until`, are discarded. The mux has run up to
    /// `now`.
    pub fn lose_output(
        &mut self,
        lost: &[[u8; PACKET_SIZE]],
        until: StreamTime,
        now: StreamTime,
        events: &mut Vec<Event>,
    ) {
        self.queue.lose_output(lost.iter().any(|bytes| Packet(*bytes).pid() == self.stream.pid), now, events);
        self.conditions.held_until = self.conditions.held_until.max(until);
        self.note_fault(DeliveryFault::HostStall, until);
    }

    pub fn note_fault(&mut self, fault: DeliveryFault, until: StreamTime) {
        self.conditions.last_fault = Some((fault, until));
    }

    /// Reports the pages that have been shown by `now`.
    pub fn account(&mut self, now: StreamTime, events: &mut Vec<Event>) {
        self.queue.account(now, &self.conditions, events);
    }

    pub fn set_capacity(&mut self, capacity: Capacity) {
        let fastest = self.probe_buffer.map_or(0, |buffer| buffer.cycles(PACKET_SIZE));
        let conditions = &mut self.conditions;
        match capacity {
            Capacity::Slots { null_packets, sharers, is_starved } => {
                let shared = null_packets.pace(sharers);
                conditions.pace = PacketRate { gap: shared.gap.max(self.usable_slots.pace(1).gap), ..shared };
                conditions.pace.is_crowded =
                    conditions.pace.gap > fastest * 5 / 4 || shared.delay > Ticks::from_millis(50);
                (conditions.is_starved, self.spacing) = (is_starved, 0);
            }
            Capacity::Added { interval, exact_until } => {
                self.spacing = fastest * 21 / 20;
                conditions.pace =
                    PacketRate { gap: self.spacing, delay: interval, advance: interval, ..PacketRate::default() };
                if let Some(until) = exact_until {
                    (conditions.pace.exact_until, conditions.pace.advance) = (until, Ticks::ZERO);
                }
                conditions.is_starved = false;
            }
        }
        if conditions.clock.jitter > Ticks::from_millis(1) {
            conditions.pace.delay += conditions.clock.jitter * 2;
        }
    }

    /// Packets a second, at most.
    pub fn peak_rate(&self) -> i64 {
        self.queue.peak_rate() / (8 * PACKET_SIZE as i64) + 1
    }

    pub fn set_stereo_modes(&mut self, stereo_modes: StereoModeSchedule) {
        if std::mem::replace(&mut self.conditions.stereo_modes, stereo_modes) != stereo_modes {
            self.queue.reconsider(&self.conditions);
        }
    }

    pub fn set_end(&mut self, end: StreamTime, last_frame: StreamTime) {
        (self.conditions.end, self.conditions.last_frame) = (end, last_frame);
        self.queue.reconsider(&self.conditions);
    }

    pub fn note_slot(&mut self, now: StreamTime) {
        if let Some(probe_buffer) = self.probe_buffer.as_mut().filter(|probe_buffer| probe_buffer.next_entry() <= now) {
            probe_buffer.enter(now);
            self.usable_slots.note(now);
        }
    }

    pub fn ready_at(&self) -> StreamTime {
        let ready = self.queue.ready_at(&self.conditions);
        ready.max(self.last_sent.plus_cycles(self.spacing)).max(self.announced_at + self.conditions.pace.advance)
    }

    pub fn watch(&mut self, now: StreamTime, events: &mut Vec<Event>) {
        if now >= self.conditions.held_until {
            self.queue.watch(now, &self.conditions, events);
        }
    }

    /// The next packet, for a `now` at or after [`Self::ready_at`]. If there is none, `ready_at` has moved past `now`.
    pub fn take(&mut self, now: StreamTime, events: &mut Vec<Event>) -> Option<Packet> {
        let packet = self.queue.take(self.stream.pid, now, &self.conditions, events)?;
        self.last_sent = now;
        Some(packet)
    }
}

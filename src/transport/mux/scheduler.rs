//! Chooses which queued table or PES packet takes the next free slot: tables first, then the earliest deadline.

use super::null_packet_meter::NullPacketMeter;
use super::output_pid::{Capacity, OutputPid};
use super::sections::SectionQueue;
use super::signals::{Signals, psi_interval};
use super::{DeliveryFault, Event, Packets, Problem};
use crate::base::time::{StreamTime, Ticks};
use crate::transport::{Packet, Pid};

/// After `SCARCE` without a free slot, late pages are blamed on that. After `STARVED`, no slot is expected any more.
const SCARCE: Ticks = Ticks::from_millis(300);
const STARVED: Ticks = Ticks::from_secs(1);
/// How long tables wait for a free slot before they go ahead of the programme. Signalling has limits of 100 and
/// 150 ms to keep; without it there is only the PMT.
const SIGNALLING_WAIT: Ticks = Ticks::from_millis(10);
const PMT_WAIT: Ticks = Ticks::from_millis(100);

#[derive(Debug)]
pub(super) struct PacketScheduler {
    pub sections: SectionQueue,
    pub signals: Signals,
    pub output_pids: Vec<OutputPid>,
    pub events: Vec<Event>,
    pub null_packets: NullPacketMeter,
    /// The last continuity counter on each PID of the output, whether added or passed through.
    pub counters: Box<[u8; Pid::COUNT]>,
    /// When a slot was last free for subtitles.
    last_slot: StreamTime,
    /// Whether free slots are being measured. Those of a stand-in for the source say nothing about the source.
    is_measuring: bool,
    /// The last time at which no table was waiting.
    tables_clear: StreamTime,
    /// The longest recent PCR interval.
    interval: Ticks,
}

impl PacketScheduler {
    pub fn new(now: StreamTime) -> Self {
        let (sections, output_pids, events, null_packets) = Default::default();
        Self {
            sections,
            signals: Signals::new(now),
            output_pids,
            events,
            null_packets,
            counters: Box::new([15; Pid::COUNT]),
            last_slot: now,
            is_measuring: true,
            tables_clear: now,
            interval: Ticks::ZERO,
        }
    }

    /// Call before a span of `cycles` is placed, to say whether its free slots are typical of the source.
    pub fn measure(&mut self, is_measuring: bool, cycles: i64) {
        self.is_measuring = is_measuring;
        if !is_measuring {
            self.null_packets.leave_out(cycles);
            self.output_pids.iter_mut().for_each(|output_pid| output_pid.usable_slots.leave_out(cycles));
        }
    }

    /// Call before slots from `now` on are offered to [`Self::fill`]. It tells each PID what rate to expect.
    pub fn expect_slots(&mut self, now: StreamTime) {
        let sharers = self.output_pids.iter().filter(|output_pid| output_pid.queue.has_work()).count().max(1);
        let is_starved = self.last_slot + STARVED < now;
        for output_pid in &mut self.output_pids {
            if self.last_slot + SCARCE < now {
                output_pid.note_fault(DeliveryFault::Starved, now);
            }
            output_pid.set_capacity(Capacity::Slots { null_packets: &self.null_packets, sharers, is_starved });
        }
    }

    /// Call before packets are added to a PCR interval. Returns whether it has enough `packets` of its own for added
    /// ones to be placed at exact times.
    pub fn expect_to_add(&mut self, start: StreamTime, end: StreamTime, packets: usize) -> bool {
        self.interval = (end - start).max(self.interval - (end - start) / 64);
        self.last_slot = end;
        let peak_rate: i64 = self.output_pids.iter().map(OutputPid::peak_rate).sum();
        let is_dense = packets as i64 * Ticks::PER_SECOND >= peak_rate * (end - start).0;
        let capacity = Capacity::Added { interval: self.interval, exact_until: is_dense.then_some(end) };
        self.output_pids.iter_mut().for_each(|output_pid| output_pid.set_capacity(capacity));
        is_dense
    }

    /// Gives a free slot to a table, or else to the most urgent PID whose receiver can accept a packet.
    pub fn fill(&mut self, now: StreamTime) -> Option<Packet> {
        if let Some(packet) = self.next_section_packet(now) {
            return Some(packet);
        }
        self.last_slot = now;
        if self.is_measuring {
            self.null_packets.note(now);
            self.output_pids.iter_mut().for_each(|output_pid| output_pid.note_slot(now));
        }
        loop {
            let ready = self.output_pids.iter().enumerate().filter(|(_, output_pid)| output_pid.ready_at() <= now);
            let (index, _) = ready.min_by_key(|(_, output_pid)| output_pid.queue.deadline())?;
            if let Some(packet) = self.take(index, now) {
                return Some(packet);
            }
        }
    }

    /// A quick test for each packet of the programme, before the slower [`Self::next_section_packet`].
    #[inline]
    pub fn may_have_section(&self, now: StreamTime) -> bool {
        self.sections.is_due(now) || self.signals.signaller.is_some()
    }

    pub fn next_section_packet(&mut self, now: StreamTime) -> Option<Packet> {
        if self.sections.is_due(now) {
            return self.sections.pop(now).map(|packet| self.counted(packet));
        }
        let Some(packet) = self.signals.signaller.as_mut().and_then(|signaller| signaller.next_packet(now)) else {
            self.tables_clear = now;
            return None;
        };
        Some(self.counted(packet))
    }

    /// A packet of a table that can wait no longer for a free slot, and should take one of the programme's.
    #[inline]
    pub fn urgent_section_packet(&mut self, now: StreamTime) -> Option<Packet> {
        let signaller = self.signals.signaller.as_ref();
        if now < self.tables_clear + signaller.map_or(PMT_WAIT, |_| SIGNALLING_WAIT) {
            return None;
        }
        if let Some(standard) = signaller.map(|signaller| signaller.standard()) {
            self.sections.repeat(now, |pid| psi_interval(pid, standard));
        }
        self.next_section_packet(now)
    }

    /// `out` from `first` on is the finished output of a span that ends at `end`.
    pub fn note_sent(&mut self, out: &Packets, first: usize, end: StreamTime) {
        self.sections.placed_until = end;
        if let Some(signaller) = &mut self.signals.signaller {
            signaller
                .note_sent(out.packets[first..].iter().copied().map(Packet).zip(out.times[first..].iter().copied()));
        }
    }

    pub fn take(&mut self, output_pid: usize, now: StreamTime) -> Option<Packet> {
        self.output_pids[output_pid].take(now, &mut self.events).map(|packet| self.counted(packet))
    }

    /// Returns the video packets that the signaller has held for too long, or at the `end` of the source all of them.
    pub fn release_video(&mut self, now: StreamTime, end: bool) -> Vec<Packet> {
        let mut held = Vec::new();
        self.signals.signaller.iter_mut().for_each(|signaller| signaller.release(now, end, &mut held));
        held.iter().for_each(|packet| self.counters[packet.pid().index()] = packet.counter());
        held
    }

    /// Reports the pages that have been shown by `now`.
    pub fn account(&mut self, now: StreamTime) {
        self.output_pids.iter_mut().for_each(|output_pid| output_pid.account(now, &mut self.events));
    }

    /// Called about once a second.
    pub fn watch(&mut self, now: StreamTime) {
        self.output_pids.iter_mut().for_each(|output_pid| output_pid.watch(now, &mut self.events));
        if self.sections.is_overdue(now) {
            self.events.push(Problem::no_capacity("the tables"));
        }
    }

    fn counted(&mut self, mut packet: Packet) -> Packet {
        let counter = &mut self.counters[packet.pid().index()];
        *counter = (*counter + 1) & 15;
        packet.set_counter(*counter);
        packet
    }
}

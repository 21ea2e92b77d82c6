//! All that we have to send, and who gets the next slot.

use super::null_packet_meter::NullPacketMeter;
use super::output_pid::{Capacity, OutputPid};
use super::sections::SectionQueue;
use super::signals::{Signals, psi_interval};
use super::{DeliveryFault, Event, Packets, Problem};
use crate::base::time::{StreamTime, Ticks};
use crate::transport::{Packet, Pid};

/// Without a free slot for so long, pages may be late for want of one, and after the second time none is expected.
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
    /// The last continuity counter on each PID of the output, ours or not.
    pub counters: Box<[u8; Pid::COUNT]>,
    /// The last that was free for subtitles.
    last_slot: StreamTime,
    /// Whether slots count as room, as those of a stand-in for the source do not.
    is_measuring: bool,
    /// When no table was last found waiting.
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

    /// Before a span of so many cycles is placed: whether it shows the room that the source will leave.
    pub fn measure(&mut self, is_measuring: bool, cycles: i64) {
        self.is_measuring = is_measuring;
        if !is_measuring {
            self.null_packets.leave_out(cycles);
            self.output_pids.iter_mut().for_each(|output_pid| output_pid.usable_slots.leave_out(cycles));
        }
    }

    /// Before free slots from `now` on are offered to [`Self::fill`].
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

    /// Before packets are added to a PCR interval. Returns whether it has enough of its own to place them exactly.
    pub fn expect_to_add(&mut self, start: StreamTime, end: StreamTime, packets: usize) -> bool {
        self.interval = (end - start).max(self.interval - (end - start) / 64);
        self.last_slot = end;
        let peak_rate: i64 = self.output_pids.iter().map(OutputPid::peak_rate).sum();
        let is_dense = packets as i64 * Ticks::PER_SECOND >= peak_rate * (end - start).0;
        let capacity = Capacity::Added { interval: self.interval, exact_until: is_dense.then_some(end) };
        self.output_pids.iter_mut().for_each(|output_pid| output_pid.set_capacity(capacity));
        is_dense
    }

    /// Gives a free slot to a table, or else to the most urgent lane whose receiver has room.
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

    /// Cheap enough to ask for each packet of a programme, as [`Self::next_section_packet`] is not.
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

    /// The video that the signaller holds back: what has waited too long, or at the `end` of the source all of it.
    pub fn release_video(&mut self, now: StreamTime, end: bool) -> Vec<Packet> {
        let mut held = Vec::new();
        self.signals.signaller.iter_mut().for_each(|signaller| signaller.release(now, end, &mut held));
        held.iter().for_each(|packet| self.counters[packet.pid().index()] = packet.counter());
        held
    }

    /// The output has got to `now`.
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

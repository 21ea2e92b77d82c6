//! All that we have to send, and who gets the next slot.

use super::carrier::{Carrier, Supply};
use super::room::Room;
use super::sections::SectionQueue;
use super::signals::{Signals, psi_interval};
use super::{Event, Hindrance, Packets, Problem};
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
pub(super) struct Ours {
    pub sections: SectionQueue,
    pub signals: Signals,
    pub carriers: Vec<Carrier>,
    pub events: Vec<Event>,
    pub room: Room,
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

impl Ours {
    pub fn new(now: StreamTime) -> Self {
        let (sections, carriers, events, room) = Default::default();
        Self {
            sections,
            signals: Signals::new(now),
            carriers,
            events,
            room,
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
            self.room.leave_out(cycles);
            self.carriers.iter_mut().for_each(|carrier| carrier.usable.leave_out(cycles));
        }
    }

    /// Before free slots from `now` on are offered to [`Self::fill`].
    pub fn expect_slots(&mut self, now: StreamTime) {
        let sharers = self.carriers.iter().filter(|carrier| carrier.has_work()).count().max(1);
        let is_starved = self.last_slot + STARVED < now;
        for carrier in &mut self.carriers {
            if self.last_slot + SCARCE < now {
                carrier.note_setback(Hindrance::Starved, now);
            }
            carrier.set_supply(Supply::Slots { room: &self.room, sharers, is_starved });
        }
    }

    /// Before packets are added to a PCR interval. Returns whether it has enough of its own to place them exactly.
    pub fn expect_to_add(&mut self, start: StreamTime, end: StreamTime, packets: usize) -> bool {
        self.interval = (end - start).max(self.interval - (end - start) / 64);
        self.last_slot = end;
        let peak_rate: i64 = self.carriers.iter().map(Carrier::peak_rate).sum();
        let is_dense = packets as i64 * Ticks::PER_SECOND >= peak_rate * (end - start).0;
        let supply = Supply::Added { interval: self.interval, exact_until: is_dense.then_some(end) };
        self.carriers.iter_mut().for_each(|carrier| carrier.set_supply(supply));
        is_dense
    }

    /// Gives a free slot to a table, or else to the most urgent lane whose receiver has room.
    pub fn fill(&mut self, now: StreamTime) -> Option<Packet> {
        if let Some(packet) = self.next_section_packet(now) {
            return Some(packet);
        }
        self.last_slot = now;
        if self.is_measuring {
            self.room.note(now);
            self.carriers.iter_mut().for_each(|carrier| carrier.note_slot(now));
        }
        loop {
            let ready = self.carriers.iter().enumerate().filter(|(_, carrier)| carrier.ready_at() <= now);
            let (index, _) = ready.min_by_key(|(_, carrier)| carrier.deadline())?;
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

    pub fn take(&mut self, carrier: usize, now: StreamTime) -> Option<Packet> {
        self.carriers[carrier].take(now, &mut self.events).map(|packet| self.counted(packet))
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
        self.carriers.iter_mut().for_each(|carrier| carrier.account(now, &mut self.events));
    }

    /// Called about once a second.
    pub fn watch(&mut self, now: StreamTime) {
        self.carriers.iter_mut().for_each(|carrier| carrier.watch(now, &mut self.events));
        if self.sections.is_overdue(now) {
            self.events.push(Problem::no_room("the tables"));
        }
    }

    fn counted(&mut self, mut packet: Packet) -> Packet {
        let counter = &mut self.counters[packet.pid().index()];
        *counter = (*counter + 1) & 15;
        packet.set_counter(*counter);
        packet
    }
}

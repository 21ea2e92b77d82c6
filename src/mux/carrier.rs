//! One of our PIDs.

use super::Event;
use super::clock::Clock;
use super::pes_lane::PesLane;
use super::room::{Pace, Room};
use super::subtitle::{Layout, SubtitleLane};
use crate::dvbsub::model::TransportBuffer;
use crate::signalling::Outlook;
use crate::time::{StreamTime, Ticks};
use crate::ts::{ElementaryStream, PACKET_SIZE, Packet};

/// What a lane must know to time its packets.
#[derive(Clone, Copy, Debug)]
pub(super) struct Conditions {
    pub clock: Clock,
    pub pace: Pace,
    pub outlook: Outlook,
    /// No slot has come for a second.
    pub is_starved: bool,
    /// When the stream ends, and its last video frame, once a file's end is in sight.
    pub end: StreamTime,
    pub last_frame: StreamTime,
}

#[derive(Debug)]
pub(super) enum Lane {
    Subtitles(Box<SubtitleLane>),
    Pes(PesLane),
}

/// Where our packets go in the stream.
#[derive(Clone, Copy, Debug)]
pub(super) enum Supply<'a> {
    /// Into free slots, which so many lanes share.
    Slots { room: &'a Room, sharers: usize, is_starved: bool },
    /// Between the programme's packets, anywhere in a PCR interval of up to this length,
    /// except in one that has enough of them to place ours exactly.
    Added { interval: Ticks, exact_until: Option<StreamTime> },
}

#[derive(Debug)]
pub(super) struct Carrier {
    /// Its entry in the PMT.
    pub stream: ElementaryStream,
    pub program: u16,
    pub lane: Lane,
    /// Receivers ignore a PID until a PMT has named it.
    pub announced_at: StreamTime,
    /// The slots that a subtitle receiver could have taken.
    pub usable: Room,
    greedy: Option<TransportBuffer>,
    conditions: Conditions,
    /// Cycles that packets keep apart, since added packets cannot be placed exactly.
    spacing: i64,
    last_sent: StreamTime,
}

impl Carrier {
    pub fn new(stream: ElementaryStream, program: u16, lane: Lane, clock: Clock) -> Self {
        let greedy = match &lane {
            Lane::Subtitles(lane) => Some(TransportBuffer::new(lane.layout.model())),
            Lane::Pes(_) => None,
        };
        let never = StreamTime::NEVER;
        let conditions = Conditions {
            clock,
            pace: Pace::default(),
            outlook: Outlook::UNKNOWN,
            is_starved: false,
            end: never,
            last_frame: never,
        };
        let (usable, last_sent) = (Room::default(), StreamTime::LONG_AGO);
        Self { stream, program, lane, announced_at: never, usable, greedy, conditions, spacing: 0, last_sent }
    }

    pub fn change_layout(&mut self, layout: Layout, now: StreamTime) {
        if let Lane::Subtitles(lane) = &mut self.lane {
            (self.greedy, self.usable) = (Some(TransportBuffer::new(layout.model())), Room::default());
            lane.change_layout(layout, now);
        }
    }

    pub fn clock(&self) -> Clock {
        self.conditions.clock
    }

    pub fn set_clock(&mut self, clock: Clock) {
        let before = std::mem::replace(&mut self.conditions.clock, clock);
        if let Lane::Subtitles(lane) = &mut self.lane
            && before.timebase.generation != clock.timebase.generation
        {
            lane.repeat_pages();
        }
    }

    pub fn set_supply(&mut self, supply: Supply) {
        let fastest = match &self.lane {
            Lane::Subtitles(lane) => lane.layout.model().transport_cycles(PACKET_SIZE),
            Lane::Pes(_) => 0,
        };
        let conditions = &mut self.conditions;
        match supply {
            Supply::Slots { room, sharers, is_starved } => {
                let shared = room.pace(sharers);
                conditions.pace = Pace { gap: shared.gap.max(self.usable.pace(1).gap), ..shared };
                conditions.pace.is_crowded =
                    conditions.pace.gap > fastest * 5 / 4 || shared.delay > Ticks::from_millis(50);
                (conditions.is_starved, self.spacing) = (is_starved, 0);
            }
            Supply::Added { interval, exact_until } => {
                self.spacing = fastest * 21 / 20;
                conditions.pace = Pace { gap: self.spacing, delay: interval, advance: interval, ..Pace::default() };
                if let Some(until) = exact_until {
                    (conditions.pace.exact_until, conditions.pace.advance) = (until, Ticks::ZERO);
                }
                conditions.is_starved = false;
            }
        }
    }

    /// Packets a second, at most.
    pub fn peak_rate(&self) -> i64 {
        let bit_rate = match &self.lane {
            Lane::Subtitles(lane) => lane.layout.model().transport_rate,
            Lane::Pes(lane) => lane.stream.peak_rate.into(),
        };
        bit_rate / (8 * PACKET_SIZE as i64) + 1
    }

    pub fn set_outlook(&mut self, outlook: Outlook) {
        if let Lane::Subtitles(lane) = &mut self.lane
            && std::mem::replace(&mut self.conditions.outlook, outlook) != outlook
        {
            lane.reconsider();
        }
    }

    pub fn set_end(&mut self, end: StreamTime, last_frame: StreamTime) {
        (self.conditions.end, self.conditions.last_frame) = (end, last_frame);
        match &mut self.lane {
            Lane::Subtitles(lane) => lane.reconsider(),
            Lane::Pes(lane) => lane.set_end(end, last_frame),
        }
    }

    pub fn note_slot(&mut self, now: StreamTime) {
        if let Some(greedy) = self.greedy.as_mut().filter(|greedy| greedy.next_entry() <= now) {
            greedy.enter(now);
            self.usable.note(now);
        }
    }

    pub fn has_work(&self) -> bool {
        match &self.lane {
            Lane::Subtitles(lane) => lane.has_work(),
            Lane::Pes(lane) => lane.has_work(),
        }
    }

    pub fn ready_at(&self) -> StreamTime {
        let lane = match &self.lane {
            Lane::Subtitles(lane) => lane.ready_at(),
            Lane::Pes(lane) => lane.ready_at(),
        };
        lane.max(self.last_sent.plus_cycles(self.spacing)).max(self.announced_at + self.conditions.pace.advance)
    }

    pub fn deadline(&self) -> StreamTime {
        match &self.lane {
            Lane::Subtitles(lane) => lane.deadline(),
            Lane::Pes(lane) => lane.deadline(),
        }
    }

    pub fn watch(&mut self, now: StreamTime, events: &mut Vec<Event>) {
        match &mut self.lane {
            Lane::Subtitles(lane) => lane.watch(now, &self.conditions, events),
            Lane::Pes(lane) => lane.watch(now, events),
        }
    }

    /// For `now` at or after [`Self::ready_at`]. Without a packet, that has moved past `now`.
    pub fn take(&mut self, now: StreamTime, events: &mut Vec<Event>) -> Option<Packet> {
        let packet = match &mut self.lane {
            Lane::Subtitles(lane) => lane.take(self.stream.pid, now, &self.conditions, events),
            Lane::Pes(lane) => lane.take(self.stream.pid, now, &self.conditions, events),
        }?;
        self.last_sent = now;
        Some(packet)
    }
}

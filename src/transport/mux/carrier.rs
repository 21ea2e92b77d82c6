//! One of our PIDs.

use std::ops::Range;

use super::clock::Clock;
use super::pes_lane::PesLane;
use super::programme_clock::ProgrammeClock;
use super::room::{Pace, Room};
use super::subtitle::{Layout, SubtitleLane};
use super::{Event, Hindrance};
use crate::base::time::{StreamTime, Ticks};
use crate::carriage::dvb::model::TransportBuffer;
use crate::transport::signalling::Outlook;
use crate::transport::{ElementaryStream, PACKET_SIZE, Packet};

/// How long after an interruption pages may still be late because of it.
const RECOVERY: Ticks = Ticks::from_secs(3);

/// How long playout may take to answer an event with new pages.
const REACTION: Ticks = Ticks::from_millis(100);

/// What a lane must know to time its packets.
#[derive(Clone, Copy, Debug)]
pub(super) struct Conditions {
    pub clock: Clock,
    pub pace: Pace,
    pub outlook: Outlook,
    /// No slot has come for a second.
    pub is_starved: bool,
    /// Nothing is sent before this, because no time stamp can be given or nothing would leave.
    pub held_until: StreamTime,
    /// What last kept us from sending, and when that ended.
    setback: Option<(Hindrance, StreamTime)>,
    /// When the stream ends, and its last video frame, once a file's end is in sight.
    pub end: StreamTime,
    pub last_frame: StreamTime,
}

impl Conditions {
    /// What kept a page from leaving for a good while after it was due then.
    pub fn delay_for(&self, due: StreamTime) -> Option<Hindrance> {
        self.setback.filter(|&(_, ended)| due + REACTION * 3 < ended).map(|(hindrance, _)| hindrance)
    }

    /// What is to blame if a page that is due then is not on time, other than the receiver's speed.
    pub fn setback_for(&self, due: StreamTime) -> Option<Hindrance> {
        self.setback.filter(|&(_, ended)| due < ended + RECOVERY).map(|(hindrance, _)| hindrance)
    }
}

#[derive(Debug)]
pub(super) enum Lane {
    Subtitles(Box<SubtitleLane>),
    Pes(Box<PesLane>),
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
    /// Its clock has had a discontinuity that is not settled.
    is_unsettled: bool,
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
            held_until: StreamTime::LONG_AGO,
            setback: None,
            end: never,
            last_frame: never,
        };
        let (usable, last_sent) = (Room::default(), StreamTime::LONG_AGO);
        Self {
            stream,
            program,
            lane,
            announced_at: never,
            usable,
            greedy,
            conditions,
            is_unsettled: false,
            spacing: 0,
            last_sent,
        }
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

    /// Before the packets of a span with these times are placed.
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
            if let Lane::Subtitles(lane) = &mut self.lane {
                lane.void(programme.void_from, known_from, events);
            }
            self.is_unsettled = true;
        }
        if self.is_unsettled || !programme.is_settled() {
            // After a step back, the page that was on the screen must not be repeated before playout has replaced it.
            let step = programme.clock.slip() - before.slip();
            let pause = if step < -REACTION { REACTION } else { Ticks::ZERO };
            let until = if programme.is_settled() { known_from + pause } else { StreamTime::NEVER };
            (self.conditions.held_until, self.is_unsettled) = (until, !programme.is_settled());
            self.note_setback(Hindrance::Interruption, known_from);
            if let Lane::Subtitles(lane) = &mut self.lane {
                lane.follow_step(step);
            }
            events.extend(programme.is_settled().then_some(Event::ClockChanged));
        }
        if programme.is_in_doubt(known_from) && !self.is_unsettled {
            self.conditions.held_until = self.conditions.held_until.max(end);
        }
        if let Lane::Pes(lane) = &mut self.lane {
            lane.follow_clock(programme.clock, known_from);
        }
    }

    /// The output is thrown away up to `until`, from the packets `lost` on. It has been made up to `now`.
    pub fn lose_output(
        &mut self,
        lost: &[[u8; PACKET_SIZE]],
        until: StreamTime,
        now: StreamTime,
        events: &mut Vec<Event>,
    ) {
        if let Lane::Subtitles(lane) = &mut self.lane {
            lane.lose_output(lost.iter().any(|bytes| Packet(*bytes).pid() == self.stream.pid), now, events);
        }
        self.conditions.held_until = self.conditions.held_until.max(until);
        self.note_setback(Hindrance::HostStall, until);
    }

    pub fn note_setback(&mut self, hindrance: Hindrance, until: StreamTime) {
        self.conditions.setback = Some((hindrance, until));
    }

    /// The output has got to `now`.
    pub fn account(&mut self, now: StreamTime, events: &mut Vec<Event>) {
        if let Lane::Subtitles(lane) = &mut self.lane {
            lane.account(now, &self.conditions, events);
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
        if conditions.clock.jitter > Ticks::from_millis(1) {
            conditions.pace.delay += conditions.clock.jitter * 2;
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
            Lane::Subtitles(lane) if lane.is_sending() => lane.ready_at(),
            Lane::Subtitles(lane) => lane.ready_at().max(self.conditions.held_until),
            Lane::Pes(lane) => lane.ready_at().max(self.conditions.held_until),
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
            _ if now < self.conditions.held_until => {}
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

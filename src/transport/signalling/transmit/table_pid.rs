//! Packetises one SI or PSIP PID: the carousel's sections, and the source's other sections passed through.

use std::collections::VecDeque;

use super::carousel::Carousel;
use crate::base::time::{StreamTime, Ticks};
use crate::transport::signalling::Standard;
use crate::transport::signalling::source::TableKey;
use crate::transport::table::{Mgt, Table};
use crate::transport::{PACKET_SIZE, Packet, Pid, SectionAssembler};

/// Bounds the queue of sections when the multiplex has no spare capacity.
const MOST_WAITING: usize = 1024;
const BACKLOG: usize = 8;

#[derive(Clone, Debug)]
pub struct TablePid {
    pub pid: Pid,
    pub assembler: SectionAssembler,
    standard: Standard,
    /// Sections from outside the carousel, each with the earliest time at which it may be sent.
    waiting: VecDeque<(StreamTime, Vec<u8>)>,
    /// What is left of the section that is being sent, and its table if it is one of the carousel's.
    rest: VecDeque<u8>,
    sending: Option<TableKey>,
    /// When the receiver's smoothing buffer will be empty.
    drained_at: StreamTime,
}

impl TablePid {
    pub fn new(pid: Pid, standard: Standard) -> Self {
        Self {
            pid,
            assembler: SectionAssembler::default(),
            standard,
            waiting: VecDeque::new(),
            rest: VecDeque::new(),
            sending: None,
            drained_at: StreamTime::LONG_AGO,
        }
    }

    /// Queues a section. Returns false if the queue was full and its oldest section was dropped.
    pub fn queue(&mut self, at: StreamTime, section: Vec<u8>) -> bool {
        self.waiting.push_back((at, section));
        self.waiting.len() <= MOST_WAITING || self.waiting.pop_front().is_none()
    }

    pub fn is_busy(&self) -> bool {
        !self.rest.is_empty() || !self.waiting.is_empty()
    }

    /// When this PID next has a packet to send.
    pub fn next_due(&self, carousel: &Carousel) -> StreamTime {
        // With a backlog, ignore the smoothing buffer: the source itself exceeds its rate.
        let backlog = self.waiting.get(BACKLOG).map_or(StreamTime::NEVER, |&(at, _)| at);
        let next_section =
            || self.waiting.front().map_or(StreamTime::NEVER, |&(at, _)| at).min(carousel.next_due(self.pid));
        let wanted = if self.rest.is_empty() { next_section() } else { StreamTime::LONG_AGO };
        let (packet_time, burst) = self.smoothing();
        wanted.max(self.drained_at - packet_time * (burst - 1)).min(backlog)
    }

    /// The time that a packet takes to leave the smoothing buffer, and the packets that the buffer may hold: 1 Mbit/s
    /// and 512 bytes for DVB, 250 kbit/s and 1,024 bytes for PSIP.
    fn smoothing(&self) -> (Ticks, i64) {
        match self.standard {
            Standard::Dvb => (Ticks(136), 2),
            Standard::Atsc => (Ticks(542), 4),
        }
    }

    /// The next packet of this PID. The sender sets its continuity counter.
    pub fn next_packet(&mut self, carousel: &mut Carousel, now: StreamTime) -> Option<Packet> {
        let mut unit_start = self.rest.is_empty();
        if unit_start {
            let (key, section) = match carousel.take(self.pid, now) {
                Some((key, section)) => (Some(key), section),
                None => (None, self.waiting.pop_front()?.1),
            };
            (self.sending, self.rest) = (key, section.into());
        }
        let pointer = if unit_start { 0 } else { self.rest.len() };
        if let (Some(key), Standard::Dvb) = (self.sending, self.standard) {
            carousel.pause(key, now);
        }
        // Queued sections are packed back to back, unless a carousel section is due. An MGT must start its packet.
        while self.rest.len() < PACKET_SIZE - 8 && self.sending.is_none() && carousel.next_due(self.pid) > now {
            let next = self.waiting.pop_front_if(|(at, section)| *at <= now && section[0] != Mgt::TABLE_ID);
            let Some((_, section)) = next else { break };
            self.rest.extend(section);
            unit_start = true;
        }
        let mut packet = Packet::stuffed(self.pid, unit_start, 0);
        packet.0[4] = pointer as u8;
        let payload = &mut packet.0[4 + usize::from(unit_start)..];
        let size = payload.len().min(self.rest.len());
        payload.iter_mut().zip(self.rest.drain(..size)).for_each(|(place, byte)| *place = byte);
        let (packet_time, burst) = self.smoothing();
        self.drained_at = self.drained_at.clamp(now, now + packet_time * burst) + packet_time;
        Some(packet)
    }
}

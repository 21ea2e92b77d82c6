//! A PID of ready-made, timed PES packets, such as VEI or auxiliary video.

use std::collections::VecDeque;

use super::{Clock, Conditions, Event, PidQueue, Problem};
use crate::base::time::{FrameRate, Pcr, Pts, StreamTime, Ticks};
use crate::transport::{Descriptor, PACKET_SIZE, Packet, PesHeader, Pid};

/// How far a picture's time stamp may lie from its frame, as after a container that counts in milliseconds.
const JITTER: Ticks = Ticks::from_millis(1);

/// An elementary stream to add to the channel's programme.
#[derive(Clone, Debug, PartialEq)]
pub struct PesStream {
    /// Names it in calls and in messages.
    pub name: String,
    /// Unset, a free one is picked.
    pub pid: Option<Pid>,
    pub stream_type: u8,
    pub descriptors: Vec<Descriptor>,
    /// Bit/s of transport packets that it never exceeds.
    pub peak_rate: u32,
    /// How long before its decoding time a packet may start to leave.
    pub lead: Ticks,
}

/// One access unit. They are queued in decoding order.
#[derive(Clone, Debug)]
pub struct TimedPes {
    /// Programme time, counted from stream time zero. Its PTS is that of the nearest video frame.
    pub at: StreamTime,
    /// PTS less DTS. With zero, no DTS is written.
    pub reorder_delay: Ticks,
    pub stream_id: u8,
    /// PES_packet_length is written as 0.
    pub data: Vec<u8>,
    /// Writes the PTS into data that repeats it.
    pub restamp: Option<fn(&mut [u8], Pts)>,
}

/// The PID that a [`PesStream`] was given, and what it has carried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SideStreamCounts {
    pub pid: Pid,
    /// Access units, and their bytes.
    pub sent: u64,
    pub bytes: u64,
}

#[derive(Debug)]
pub(super) struct PesQueue {
    pub stream: PesStream,
    /// The time stamps of the programme's latest pictures.
    pub pictures: Vec<Pts>,
    queue: VecDeque<TimedPes>,
    packets: VecDeque<Packet>,
    /// The programme clock's last slip, by which the queued units are kept in stream time.
    slip: Ticks,
    /// The decoding time of the last unit that began to leave.
    decode_at: StreamTime,
    /// The clock has stepped back, so that units are due a second time.
    may_repeat: bool,
    next_packet: StreamTime,
    /// Once a file's end is in sight: its last picture, and the lead that gets that one's unit in before the end.
    last_frame: StreamTime,
    closing_lead: Ticks,
    sent: u64,
    bytes: u64,
}

impl TimedPes {
    fn decode_at(&self) -> StreamTime {
        self.at - self.reorder_delay
    }
}

impl PesQueue {
    pub fn new(stream: PesStream) -> Self {
        let (pictures, queue, packets, closing_lead) = Default::default();
        let (decode_at, next_packet, last_frame) = (StreamTime::LONG_AGO, StreamTime::LONG_AGO, StreamTime::NEVER);
        Self {
            stream,
            pictures,
            queue,
            packets,
            slip: Ticks::ZERO,
            decode_at,
            may_repeat: false,
            next_packet,
            last_frame,
            closing_lead,
            sent: 0,
            bytes: 0,
        }
    }

    /// A unit that was withdrawn too late is not sent twice.
    pub fn push(&mut self, mut unit: TimedPes) {
        unit.at = unit.at - self.slip;
        let is_new = self.may_repeat || unit.decode_at() > self.decode_at + JITTER;
        if is_new && unit.decode_at() <= self.last_frame + JITTER {
            self.queue.push_back(unit);
        }
    }

    pub fn withdraw_units(&mut self, from: StreamTime) {
        self.queue.retain(|unit| unit.decode_at() + self.slip < from);
    }

    pub fn counts(&self, pid: Pid) -> SideStreamCounts {
        SideStreamCounts { pid, sent: self.sent, bytes: self.bytes }
    }

    fn next_release(&self) -> StreamTime {
        if self.packets.is_empty() {
            self.next_packet.max(self.deadline() - self.stream.lead.max(self.closing_lead))
        } else {
            self.next_packet
        }
    }

    /// A late access unit is of no use.
    fn drop_late(&mut self, now: StreamTime, events: &mut Vec<Event>) {
        let before = self.queue.len();
        while self.queue.pop_front_if(|first| first.decode_at() < now).is_some() {}
        if self.queue.len() < before {
            events.push(Problem::no_capacity(&self.stream.name));
        }
    }

    fn stamp(&mut self, mut unit: TimedPes, pid: Pid, conditions: &Conditions) {
        let at = conditions.clock.nearest_frame(unit.at);
        let pts = as_stamped(conditions.clock.pts(at), &self.pictures, conditions.clock.rate);
        if let Some(restamp) = unit.restamp {
            restamp(&mut unit.data, pts);
        }
        let dts = (unit.reorder_delay > Ticks::ZERO).then(|| pts + -unit.reorder_delay);
        let header = PesHeader { stream_id: unit.stream_id, length: 0, aligned: true, pts: Some(pts), dts };
        self.packets.extend(header.packets(pid, &unit.data));
        (self.decode_at, self.may_repeat) = (at - unit.reorder_delay, false);
        (self.sent, self.bytes) = (self.sent + 1, self.bytes + unit.data.len() as u64);
    }
}

impl PidQueue for PesQueue {
    fn peak_rate(&self) -> i64 {
        self.stream.peak_rate.into()
    }

    fn ready_at(&self, conditions: &Conditions) -> StreamTime {
        self.next_release().max(conditions.held_until)
    }

    fn watch(&mut self, now: StreamTime, _: &Conditions, events: &mut Vec<Event>) {
        self.drop_late(now, events);
    }

    fn reconsider(&mut self, &Conditions { end, last_frame, .. }: &Conditions) {
        if end != StreamTime::NEVER {
            (self.last_frame, self.closing_lead) = (last_frame, last_frame - end + self.stream.lead / 2);
            self.withdraw_units(last_frame + JITTER + self.slip);
        }
    }

    fn follow_clock(&mut self, clock: Clock, now: StreamTime) {
        let step = clock.slip() - std::mem::replace(&mut self.slip, clock.slip());
        if step != Ticks::ZERO {
            self.queue.iter_mut().for_each(|unit| unit.at = unit.at - step);
            (self.decode_at, self.may_repeat) = (self.decode_at - step, self.may_repeat || step < -JITTER);
            // The clock has stepped past the pictures of these units.
            while step > JITTER && self.queue.pop_front_if(|first| first.decode_at() < now).is_some() {}
        }
    }

    fn has_work(&self) -> bool {
        !self.packets.is_empty() || !self.queue.is_empty()
    }

    fn deadline(&self) -> StreamTime {
        match self.queue.front() {
            _ if !self.packets.is_empty() => self.decode_at,
            Some(first) => first.decode_at(),
            None => StreamTime::NEVER,
        }
    }

    fn take(&mut self, pid: Pid, now: StreamTime, conditions: &Conditions, events: &mut Vec<Event>) -> Option<Packet> {
        if self.packets.is_empty() {
            self.drop_late(now, events);
            if self.next_release() > now {
                return None;
            }
            let unit = self.queue.pop_front()?;
            self.stamp(unit, pid, conditions);
        }
        // A few packets of credit let it catch up after slots that came unevenly.
        let gap = 8 * PACKET_SIZE as i64 * Pcr::HZ / i64::from(self.stream.peak_rate.max(1));
        self.next_packet = self.next_packet.max(now.plus_cycles(-2 * gap)).plus_cycles(gap);
        if self.packets.len() == 1 && now + conditions.pace.advance > self.decode_at {
            events.push(Problem::no_capacity(&self.stream.name));
        }
        self.packets.pop_front()
    }
}

/// Where a frame is not a whole number of ticks, only the source knows how it rounds. So the time stamp is that of
/// the picture itself, or is counted from the nearest one that lies a whole number of ticks away.
fn as_stamped(pts: Pts, pictures: &[Pts], rate: FrameRate) -> Pts {
    let counted = pictures.iter().filter_map(|&picture| {
        let frames = rate.nearest_frame(pts.since(picture));
        let is_whole = frames * Ticks::PER_SECOND * i64::from(rate.den()) % i64::from(rate.num()) == 0;
        let stamp = picture + rate.time_of(frames);
        (is_whole && stamp.since(pts).abs() <= JITTER).then_some((frames.abs(), stamp))
    });
    counted.min_by_key(|&(frames, _)| frames).map_or(pts, |(_, stamp)| stamp)
}

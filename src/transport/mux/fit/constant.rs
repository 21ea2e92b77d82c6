//! Re-times the programme and the added packets to a constant rate. Only an urgent table goes ahead of the programme.

use super::Routed;
use crate::base::diagnostic::Error;
use crate::base::setting::Setting;
use crate::base::time::{Pcr, StreamTime, Ticks};
use crate::transport::mux::scheduler::PacketScheduler;
use crate::transport::mux::{Event, Packets, Problem};
use crate::transport::{PACKET_SIZE, Packet, PcrSample, Pid};

/// TR 101 290, 2.3a.
const LONGEST_PCR_GAP: Ticks = Ticks::from_millis(100);

#[derive(Debug)]
pub(in crate::transport::mux) struct Retimer {
    rate: u32,
    /// The next slot, and the part of a cycle beyond it in units of 1/`rate`.
    slot: StreamTime,
    remainder: i64,
    clocks: Vec<Restamper>,
    /// How long the programme may be held up.
    pub most_behind: Ticks,
    /// The PCRs are those of a stand-in for the source, and go on from the last ones without a step.
    pub stands_in: bool,
}

/// Gives one PID's PCRs the times of their slots.
#[derive(Debug)]
struct Restamper {
    pid: Pid,
    counter: u8,
    /// The PCR at stream time zero, as we write it and as the source last implied it.
    at_zero: Pcr,
    measured: Pcr,
    is_jittery: bool,
    /// What `at_zero` was before the last PCR jumped, in case that one was wrong.
    before_jump: Option<Pcr>,
    /// When its last PCR was in the source, and in the output.
    due: StreamTime,
    sent: StreamTime,
}

impl Retimer {
    pub fn new(rate: u32, start: StreamTime) -> Self {
        Self { rate, slot: start, remainder: 0, clocks: Vec::new(), most_behind: Ticks::from_secs(1), stands_in: false }
    }

    pub fn set_rate(&mut self, rate: u32) {
        if rate != self.rate {
            (self.rate, self.remainder) = (rate, 0);
        }
    }

    pub fn place(&mut self, routed: &Routed, scheduler: &mut PacketScheduler, out: &mut Packets) {
        scheduler.expect_slots(routed.span.start);
        let mut overflowed = false;
        routed.for_each(|packet, due| {
            if packet.pid() != Pid::NULL {
                self.fill_until(due, scheduler, out);
                if packet.pcr().is_none()
                    && let Some(table) = scheduler.urgent_section_packet(self.slot)
                {
                    self.keep_pcr_coming(due, None).inspect(|pcr| self.send(pcr, out));
                    self.send(&table, out);
                }
                if self.slot > due + self.most_behind {
                    self.slot = (due + self.most_behind).max(out.times.last().copied().unwrap_or(due));
                    overflowed = true;
                }
                self.pass(*packet, due, due == routed.span.start && !self.stands_in, out);
            }
        });
        self.fill_until(routed.span.end, scheduler, out);
        self.clocks.retain(|clock| clock.due + Ticks::from_secs(5) > routed.span.end);
        if overflowed {
            let needed = (routed.span.packets.len() * 8 * PACKET_SIZE) as i64 * Pcr::HZ / routed.span.cycles().max(1);
            let problem =
                format!("the programme runs at {needed} bit/s here and does not fit into {} bit/s", self.rate);
            scheduler.events.push(Event::Problem(
                Problem::RateTooLow,
                Error::input(problem, format!("set a higher {}", Setting::MuxRate)),
            ));
        }
    }

    fn fill_until(&mut self, time: StreamTime, scheduler: &mut PacketScheduler, out: &mut Packets) {
        while self.slot < time {
            let packet = self.keep_pcr_coming(self.slot, None).or_else(|| scheduler.fill(self.slot));
            self.send(packet.as_ref().unwrap_or(&Packet::NULL), out);
        }
    }

    /// A PCR that `opens` its span is of the clock that stream time comes from.
    fn pass(&mut self, mut packet: Packet, due: StreamTime, opens: bool, out: &mut Packets) {
        let (pid, pcr) = (packet.pid(), PcrSample::of(&packet).map(|sample| sample.pcr));
        if let Some(extra) = self.keep_pcr_coming(due, pcr.map(|_| pid)) {
            self.send(&extra, out);
        }
        let known = self.clocks.iter().position(|clock| clock.pid == pid);
        if let Some(pcr) = pcr {
            let index = known.unwrap_or_else(|| {
                self.clocks.push(Restamper::new(pid, pcr.plus(-due.0), due));
                self.clocks.len() - 1
            });
            packet.set_pcr(self.clocks[index].restamp(pcr, opens || packet.discontinuity(), due, self.slot));
            self.clocks[index].counter = packet.counter();
        } else if let Some(index) = known {
            self.clocks[index].counter = packet.counter();
        }
        self.send(&packet, out);
    }

    /// An extra PCR, where delaying the programme would stretch a legal PCR interval beyond the limit.
    fn keep_pcr_coming(&mut self, due: StreamTime, arriving: Option<Pid>) -> Option<Packet> {
        let (slot, next) = (self.slot, self.slot.plus_cycles(self.cycles_per_packet().0 + 1));
        let clock = self.clocks.iter_mut().find(|clock| {
            next > clock.sent + LONGEST_PCR_GAP && due <= clock.due + LONGEST_PCR_GAP && arriving != Some(clock.pid)
        })?;
        clock.sent = slot;
        Some(Packet::pcr_only(clock.pid, clock.counter, clock.at_zero.plus(slot.0)))
    }

    fn cycles_per_packet(&self) -> (i64, i64) {
        const CYCLE_BITS: i64 = 8 * PACKET_SIZE as i64 * Pcr::HZ;
        (CYCLE_BITS / i64::from(self.rate), CYCLE_BITS % i64::from(self.rate))
    }

    fn send(&mut self, packet: &Packet, out: &mut Packets) {
        out.push(packet, self.slot);
        let (cycles, remainder) = self.cycles_per_packet();
        let carry = i64::from(self.remainder + remainder >= self.rate.into());
        self.remainder += remainder - carry * i64::from(self.rate);
        self.slot = self.slot.plus_cycles(cycles + carry);
    }
}

impl Restamper {
    fn new(pid: Pid, at_zero: Pcr, due: StreamTime) -> Self {
        Self { pid, counter: 0, at_zero, measured: at_zero, is_jittery: false, before_jump: None, due, sent: due }
    }

    /// The PCR to write in `slot`. Stream time comes from one PCR PID. Another PID is followed exactly while it only
    /// drifts against that one. In a source of varying rate it seems to jitter, and is then corrected slowly, and only
    /// when it is 50 ms off.
    fn restamp(&mut self, pcr: Pcr, is_exact: bool, due: StreamTime, slot: StreamTime) -> Pcr {
        let measured = pcr.plus(-due.0);
        let is_near = |at_zero: &Pcr| measured.since(*at_zero).abs() <= Pcr::HZ / 5;
        self.at_zero = self.before_jump.take().filter(is_near).unwrap_or(self.at_zero);
        let (step, error) = (measured.since(self.measured), measured.since(self.at_zero));
        let drift = due.cycles_since(self.due) / 10_000;
        self.is_jittery |= step.abs() > drift + Pcr::HZ / 1_000_000;
        if is_exact || !is_near(&self.at_zero) {
            self.before_jump = (!is_exact).then_some(self.at_zero);
            (self.at_zero, self.is_jittery) = (measured, false);
        } else if !self.is_jittery {
            self.at_zero = measured;
        } else if error.abs() > Pcr::HZ / 20 {
            self.at_zero = self.at_zero.plus(drift * error.signum());
        }
        (self.measured, self.due, self.sent) = (measured, due, slot);
        self.at_zero.plus(slot.0)
    }
}

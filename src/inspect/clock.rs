//! Works out each packet's arrival time by interpolating between two PCRs (ISO/IEC 13818-1 §2.4.2.2).
//!
//! Time passes only between two PCRs of one time base, so an interval is never overstated. Minimum intervals and rates
//! are checked only where [`Timing::is_measured`].

use std::collections::{BTreeMap, VecDeque};

use super::findings::{Findings, Place, elapsed};
use super::pcr_accuracy::PcrAccuracy;
use super::report::ClockReport;
use super::rule::Rule;
use crate::base::time::{Pcr, Pts, StreamTime, Ticks};
use crate::transport::{PACKET_SIZE, Packet, PcrSample, Pid};

const LONGEST_STEP: i64 = Pcr::HZ / 10;

#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// The arrival times of this packet's first byte and of the next packet's.
    pub start: StreamTime,
    pub end: StreamTime,
    pub is_measured: bool,
    /// No PCR follows, so `start` is only the earliest that the packet can have come.
    pub is_after_last_pcr: bool,
    /// Counts the clock's discontinuities.
    pub time_base: u32,
    anchor: (Pcr, StreamTime),
}

impl Timing {
    /// The time since the stream's first PCR.
    pub fn elapsed(&self) -> Ticks {
        elapsed(self.start)
    }

    /// When the clock reaches `pts`.
    pub fn due(&self, pts: Pts) -> StreamTime {
        self.anchor.1.plus_cycles(Pcr::from(pts).since(self.anchor.0))
    }
}

#[derive(Clone, Copy, Debug)]
struct Point {
    packet: u64,
    pcr: Pcr,
    time: StreamTime,
    time_base: u32,
}

#[derive(Debug)]
struct Clock {
    /// The PCRs that are still needed for interpolation. Never empty.
    points: VecDeque<Point>,
    pcrs: u64,
    /// The number of consecutive PCR intervals of at most 100 ms.
    regular_steps: u64,
    longest_cycles: i64,
    longest_packets: u64,
    measured_cycles: i64,
    measured_packets: u64,
    accuracy: PcrAccuracy,
}

impl Clock {
    fn starting_at(first: Point, accuracy: PcrAccuracy) -> Self {
        Self {
            points: [first].into(),
            pcrs: 0,
            regular_steps: 0,
            longest_cycles: 0,
            longest_packets: 0,
            measured_cycles: 0,
            measured_packets: 0,
            accuracy,
        }
    }

    fn last(&self) -> Point {
        self.points[self.points.len() - 1]
    }

    fn step(&mut self, index: u64, pid: Pid, sample: PcrSample, findings: &mut Findings) {
        let (last, pcr) = (self.last(), sample.pcr);
        let cycles = pcr.since(last.pcr);
        // A long interval is a discontinuity if the PCRs were regular, but only a gap if they are seldom sent.
        let longest_gap = if self.regular_steps >= 10 { Pcr::HZ } else { 60 * Pcr::HZ };
        // Each PCR is taken at face value: a wrong one must be reported here, not filtered out.
        let jumps = sample.cycles_since(last.pcr, longest_gap).is_none();
        let time = last.time.plus_cycles(if jumps { 0 } else { cycles });
        self.points.push_back(Point { packet: index, pcr, time, time_base: last.time_base.wrapping_add(jumps.into()) });
        let mut reporter = findings.at(Place { pid: Some(pid), packet: Some(index), time: Some(elapsed(time)) });
        let millis = cycles as f64 * 1e3 / Pcr::HZ as f64;
        if jumps {
            let message = format_args!("the PCR jumps by {millis:.1} ms without discontinuity_indicator");
            return reporter.add_if(!sample.is_flagged, Rule::PcrDiscontinuityError, message);
        }
        let message = format_args!("{millis:.1} ms between PCRs; the limit is 100 ms");
        reporter.add_if(cycles > LONGEST_STEP, Rule::PcrRepetitionError, message);
        self.regular_steps = if cycles > LONGEST_STEP { 0 } else { self.regular_steps + 1 };
        self.longest_cycles = self.longest_cycles.max(cycles);
        self.longest_packets = self.longest_packets.max(index - last.packet);
        self.measured_cycles += cycles;
        self.measured_packets += index - last.packet;
    }

    fn forget_before(&mut self, index: u64) {
        while self.points.get(1).is_some_and(|next| next.packet <= index) {
            self.points.pop_front();
        }
    }

    /// The timing of packet `index`. Calls must come in packet order.
    fn timing(&mut self, index: u64) -> Timing {
        self.forget_before(index);
        let from = self.points[0];
        let to = self.points.get(1).filter(|to| from.packet <= index && to.time_base == from.time_base);
        let (start, end) = to.map_or((from.time, from.time), |to| {
            let pace = to.time.cycles_since(from.time) as f64 / (to.packet - from.packet) as f64;
            let time = |index: u64| from.time.plus_cycles(((index - from.packet) as f64 * pace) as i64);
            (time(index), time(index + 1))
        });
        Timing {
            start,
            end,
            is_measured: to.is_some(),
            is_after_last_pcr: self.points.len() == 1 && from.packet <= index,
            time_base: from.time_base,
            anchor: (from.pcr, from.time),
        }
    }

    fn bit_rate(&self) -> Option<u64> {
        let bits = (self.measured_packets * 8 * PACKET_SIZE as u64) as f64;
        (self.measured_cycles > 0).then(|| (bits * Pcr::HZ as f64 / self.measured_cycles as f64).round() as u64)
    }
}

/// The clock of each PCR PID. The first is the main clock, which times the whole stream until another outlasts it.
#[derive(Debug, Default)]
pub struct Clocks {
    clocks: BTreeMap<Pid, Clock>,
    main: Option<Pid>,
    /// From the main clock's time to the stream's, in cycles.
    main_offset: i64,
    null_packets: u64,
}

impl Clocks {
    /// Records a packet's PCR. Called for each packet well before its timing is asked for.
    pub fn look_ahead(&mut self, index: u64, packet: &Packet, constant_rate: bool, findings: &mut Findings) {
        let pid = packet.pid();
        self.null_packets += u64::from(pid == Pid::NULL);
        let Some(sample) = PcrSample::of(packet) else { return };
        let first = Point { packet: index, pcr: sample.pcr, time: self.latest().unwrap_or_default(), time_base: 0 };
        self.main.get_or_insert(pid);
        let clock =
            self.clocks.entry(pid).or_insert_with(|| Clock::starting_at(first, PcrAccuracy::new(pid, constant_rate)));
        if clock.pcrs > 0 {
            clock.step(index, pid, sample, findings);
        }
        clock.pcrs += 1;
        let Point { time, time_base, .. } = clock.last();
        clock.accuracy.add(index, time, time_base, self.null_packets, findings);
    }

    /// The time of the newest PCR of the main clock.
    pub fn latest(&self) -> Option<StreamTime> {
        Some(self.clocks.get(&self.main?)?.last().time.plus_cycles(self.main_offset))
    }

    /// The timing of packet `index` by the main clock.
    pub fn now(&mut self, index: u64) -> Option<Timing> {
        let timing = self.of(self.main?, index)?;
        let shift = |time: StreamTime| time.plus_cycles(self.main_offset);
        let anchor = (timing.anchor.0, shift(timing.anchor.1));
        Some(Timing { start: shift(timing.start), end: shift(timing.end), anchor, ..timing })
    }

    /// The timing of packet `index` by the clock of one programme.
    pub fn of(&mut self, pcr_pid: Pid, index: u64) -> Option<Timing> {
        self.clocks.get_mut(&pcr_pid).map(|clock| clock.timing(index))
    }

    pub fn has(&self, pcr_pid: Pid) -> bool {
        self.clocks.contains_key(&pcr_pid)
    }

    /// Drops the PCRs that packets from `index` on do not need, and replaces a main clock that has stopped.
    pub fn advance_to(&mut self, index: u64) {
        self.clocks.values_mut().for_each(|clock| clock.forget_before(index));
        let runs = |clock: &Clock| clock.points.len() > 1;
        if let Some(now) = self.now(index)
            && !self.main.is_some_and(|main| runs(&self.clocks[&main]))
            && let Some((&pid, clock)) = self.clocks.iter_mut().find(|(_, clock)| runs(clock))
        {
            (self.main, self.main_offset) = (Some(pid), now.start.cycles_since(clock.timing(index).start));
        }
    }

    /// The mean bit rate of the whole multiplex.
    pub fn bit_rate(&self) -> Option<u64> {
        self.clocks.values().max_by_key(|clock| clock.measured_packets)?.bit_rate()
    }

    pub fn finish(self, end: Place, is_declared: impl Fn(Pid) -> bool, findings: &mut Findings) -> Vec<ClockReport> {
        let report = |(pid, mut clock): (Pid, Clock)| {
            clock.accuracy.check_window(findings);
            let (last, silent_packets) = (clock.last(), end.packet.unwrap_or(0).saturating_sub(clock.last().packet));
            let outlasts_a_second = clock.bit_rate().is_some_and(|rate| silent_packets * 8 * PACKET_SIZE as u64 > rate);
            if is_declared(pid) && outlasts_a_second && silent_packets > 10 * clock.longest_packets {
                let place = Place { pid: Some(pid), packet: Some(last.packet), time: Some(elapsed(last.time)) };
                findings.add(
                    Rule::PcrRepetitionError,
                    place,
                    format_args!("no PCR in the last {silent_packets} packets"),
                );
            }
            ClockReport {
                pid,
                pcrs: clock.pcrs,
                longest_interval: elapsed(StreamTime(clock.longest_cycles)),
                discontinuities: last.time_base,
                worst_error_ns: clock.accuracy.worst_ns.map(|error| error.round() as u64),
            }
        };
        self.clocks.into_iter().map(report).collect()
    }
}

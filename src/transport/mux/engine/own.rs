//! Output without source packets: a generated or sidecar stream, or the stand-in for an input that has stopped.

use super::Engine;
use crate::base::time::{Pcr, StreamTime, Ticks};
use crate::transport::mux::fit::Routed;
use crate::transport::mux::programmes::Role;
use crate::transport::mux::{Packets, Span};
use crate::transport::{PACKET_SIZE, Packet, Pid};

/// These leave a margin under the 40 ms and 100 ms that analysers expect.
const PCR_INTERVAL: Ticks = Ticks::from_millis(30);
const TABLE_INTERVAL: Ticks = Ticks::from_millis(70);
/// The rate of an inserting channel that has never had an input.
const WAITING_RATE: i64 = 1_000_000;

impl Engine {
    pub(super) fn run_alone(&mut self, until: StreamTime, out: &mut Packets) {
        let stands_in = self.programmes.inserts(self.source.as_ref());
        while self.now < until {
            let span = if stands_in { self.stand_in_span() } else { self.own_span(until) };
            self.next_tables = self.next_tables.max(self.now);
            while self.next_tables < span.end {
                self.repeat_tables(self.next_tables, stands_in);
                self.next_tables = self.next_tables + TABLE_INTERVAL;
            }
            self.programmes.signal_until(span.end, None, &mut self.scheduler);
            // If packets were added to the source, they are added to its stand-in too, so that its rate does not limit
            // them.
            let has_nulls = stands_in && (self.stuffing.is_present() || self.stuffing.mean_gap().is_none());
            self.place(&Routed::unchanged(&span), has_nulls, stands_in, out);
        }
    }

    /// The next span of a generated stream. At a constant rate it can end anywhere; otherwise it is one PCR interval.
    fn own_span(&mut self, until: StreamTime) -> Span {
        let (start, is_constant) = (self.now, self.programmes.settings.mux_rate.is_some());
        let mut packets = Vec::new();
        if start >= self.next_pcr || !is_constant {
            self.next_pcr = start + PCR_INTERVAL;
            packets.resize(self.programmes.by_number.len(), Packet::NULL);
        }
        let mut span = Span { start, end: if is_constant { self.next_pcr.min(until) } else { self.next_pcr }, packets };
        for (index, programme) in self.programmes.by_number.values_mut().enumerate().take(span.packets.len()) {
            let clock = programme.clock;
            let mut packet = Packet::pcr_only(programme.pcr_pid, 0, clock.pcr(span.time_of(index)));
            if programme.sent_generation.replace(clock.generation).is_some_and(|sent| sent != clock.generation) {
                packet.mark_discontinuity();
            }
            span.packets[index] = packet;
        }
        span
    }

    /// The next span of a stand-in: the source's PCRs extrapolated, among null packets at its last rate.
    fn stand_in_span(&mut self) -> Span {
        let interval = PCR_INTERVAL.0 * 300;
        let clocks: Vec<_> = self.source.iter().flat_map(|source| source.running_clocks()).collect();
        let waiting = 8 * PACKET_SIZE as i64 * Pcr::HZ / WAITING_RATE;
        let gap = self.stuffing.mean_gap().unwrap_or(waiting).clamp(100, interval / (2 * clocks.len() as i64 + 6));
        let count = interval / gap;
        let mut span = Span {
            start: self.now,
            end: self.now.plus_cycles(count * gap),
            packets: vec![Packet::NULL; count as usize],
        };
        self.stood_in.clear();
        for (index, (&pid, timebase)) in clocks.into_iter().enumerate().take(span.packets.len()) {
            span.packets[index] =
                Packet::pcr_only(pid, self.scheduler.counters[pid.index()], timebase.pcr(span.time_of(index)));
            self.stood_in.push(pid);
        }
        span
    }

    /// A stand-in has no PAT before the source's: a receiver would keep it, and ignore a real one of the same version.
    fn repeat_tables(&mut self, at: StreamTime, stands_in: bool) {
        let Some(source) = self.source.as_ref().filter(|_| stands_in) else {
            return self.programmes.announce(&mut self.pat, at, &mut self.scheduler);
        };
        if !source.pat.is_empty() {
            self.counter_offsets.restart(Pid::PAT);
        }
        source
            .pat
            .values()
            .for_each(|pat| self.programmes.forward(Pid::PAT, pat.bytes.clone(), at, &mut self.scheduler));
        for pmt in source.pmts.values() {
            match self.programmes.roles[pmt.pid.index()] {
                Role::Rewrite => self.programmes.forward(pmt.pid, pmt.bytes.clone(), at, &mut self.scheduler),
                Role::Pass | Role::Drop | Role::Stray => {
                    self.counter_offsets.restart(pmt.pid);
                    self.scheduler.sections.push(at, pmt.pid, pmt.bytes.clone());
                }
            }
        }
    }
}

//! Reads a span of the source for its tables and clocks, and removes the packets that the mux replaces.

use super::Engine;
use crate::base::diagnostic::Error;
use crate::transport::mux::programmes::Role;
use crate::transport::mux::span::spaced;
use crate::transport::mux::{Event, Problem, Span};
use crate::transport::{Packet, Pid, Pmt};

/// See [`Routed`](crate::transport::mux::fit::Routed).
#[derive(Debug, Default)]
pub(super) struct Changes {
    pub freed: Vec<usize>,
    pub extra: Vec<(usize, Packet)>,
}

impl Engine {
    pub(super) fn route(&mut self, span: &mut Span) -> Changes {
        let mut changes = Changes::default();
        let inserts = self.programmes.inserts(self.source.as_ref());
        let Some(source) = &mut self.source else { return changes };
        let (start, end, count) = (span.start, span.end, span.packets.len());
        // A span lasts until the next PCR of this PID that was believed, so one inside it is known to be wrong.
        let timing_pid = span.packets.first().filter(|first| first.pcr().is_some()).map(Packet::pid);
        let mut nulls = 0;
        let signals = inserts && self.scheduler.signals.signaller.is_some();
        let mut marked = Vec::new();
        for (index, packet) in span.packets.iter_mut().enumerate() {
            let pid = packet.pid();
            if pid == Pid::NULL {
                nulls += 1;
                continue;
            }
            let time = || spaced(start, end, index, count);
            if signals {
                self.programmes.signal_until(time(), Some(source), &mut self.scheduler);
            }
            if !self.stood_in.is_empty() && packet.pcr().is_some() && self.stood_in.contains(&pid) {
                self.stood_in.retain(|&other| other != pid);
                packet.mark_discontinuity();
            }
            source.observe(packet, index > 0 && Some(pid) == timing_pid, time);
            if std::mem::take(&mut source.has_changed) {
                // A channel that has been on air knows its PIDs and its video, and joins at the first PMT.
                let is_known = self.programmes.assignments.program.is_some();
                self.probing_since
                    .take_if(|_| is_known && source.choose(self.programmes.wanted_program(Some(source))).is_ok());
                if self.probing_since.is_none() {
                    self.programmes.attach(Some(source), &mut self.scheduler, time());
                    self.scheduler.events.extend_from_slice(&self.programmes.problems);
                }
            }
            if !inserts {
                continue;
            }
            // While the source is being observed its PMT is withheld, since receivers would drop the added streams on
            // seeing it.
            let is_withheld = self.probing_since.is_some()
                && self.programmes.assignments.program.is_some_and(|number| starts_pmt_of(packet, number));
            let signaller = self.scheduler.signals.signaller.as_mut().filter(|signaller| signaller.claims(pid));
            match self.programmes.roles[pid.index()] {
                _ if is_withheld => {}
                Role::Stray => {
                    let problem = format!("the source has packets on our PID {pid}, which no table of its own names");
                    let error = Error::input(problem, "they are left out; check the source, or choose another PID");
                    self.scheduler.events.push(Event::Problem(Problem::StrayPackets, error));
                    *packet = Packet::NULL;
                }
                Role::Pass if let Some(signaller) = signaller => {
                    let clock = self.programmes.main.and_then(|main| source.timebases.get(&source.clock_pid(main)?));
                    let clock = clock.map(|timebase| timebase.pcr(time()).base()).unwrap_or_default();
                    signaller.take(packet, time(), clock, &mut marked);
                    if let Some((&first, grown)) = marked.split_first() {
                        self.scheduler.counters[pid.index()] = grown.last().unwrap_or(&first).counter();
                        changes.extra.extend(grown.iter().map(|&grown| (index, grown)));
                        *packet = first;
                        marked.clear();
                        continue;
                    }
                }
                Role::Pass => {
                    self.counter_offsets.apply(packet, self.scheduler.counters[pid.index()]);
                    self.scheduler.counters[pid.index()] = packet.counter();
                    continue;
                }
                Role::Rewrite => {
                    for section in
                        std::mem::take(&mut source.completed).into_iter().filter(|_| !packet.transport_error())
                    {
                        if !self.scheduler.signals.has_sent(&section) {
                            self.programmes.forward(pid, section, time(), &mut self.scheduler);
                        }
                    }
                }
                Role::Drop => {}
            }
            match packet.pcr() {
                Some(pcr) => {
                    let flagged = packet.discontinuity();
                    *packet = Packet::pcr_only(pid, 0, pcr);
                    if flagged {
                        packet.mark_discontinuity();
                    }
                    self.replaced_pcr_pid = Some(pid);
                }
                None => {
                    *packet = Packet::NULL;
                    changes.freed.push(index);
                }
            }
        }
        if signals {
            self.programmes.signal_until(end.plus_cycles(-1), Some(source), &mut self.scheduler);
            changes.extra.extend(self.scheduler.release_video(end, false).into_iter().map(|held| (count - 1, held)));
        }
        self.programmes.refresh_clocks(source, start, end, &mut self.scheduler);
        self.stuffing.note(span, nulls);
        changes
    }
}

fn starts_pmt_of(packet: &Packet, program: u16) -> bool {
    let section = packet.payload().split_first().and_then(|(&pointer, rest)| rest.get(usize::from(pointer)..));
    let number = |section: &[u8]| match *section {
        [Pmt::TABLE_ID, _, _, high, low, ..] => Some(u16::from_be_bytes([high, low])),
        _ => None,
    };
    packet.unit_start() && !packet.scrambled() && section.and_then(number) == Some(program)
}

//! Runs the mux for one span at a time: routes the source's packets, then fits the added ones among them.

mod counter_offsets;
mod own;
mod route;
mod survey;

use counter_offsets::CounterOffsets;

use super::fit::{Adder, NullFiller, Retimer, Routed};
use super::input::InputMultiplex;
use super::programmes::{Programmes, Role};
use super::scheduler::PacketScheduler;
use super::stuffing::Stuffing;
use super::table_version::VersionedTable;
use super::{Assignments, Event, Packets, Problem, Relock, Span};
use crate::base::diagnostic::Error;
use crate::base::time::{Pts, StreamTime, Ticks};
use crate::transport::mux::Settings;
use crate::transport::{PACKET_SIZE, Packet, Pid};

/// How long a live source is observed before streams are added to it, and the longest wait for its video format.
const PROBE: Ticks = Ticks::from_secs(1);
const LONGEST_PROBE: Ticks = Ticks::from_secs(4);
/// Twice the longest interval between PCRs that is followed.
const PCR_SILENCE: Ticks = Ticks::from_millis(2200);
const LEAST_HOLD_UP: Ticks = Ticks::from_millis(5);

#[derive(Debug)]
pub(super) struct Engine {
    pub now: StreamTime,
    /// `None` for a generated stream.
    pub source: Option<InputMultiplex>,
    pub programmes: Programmes,
    pub scheduler: PacketScheduler,
    fits: Fits,
    /// `Some` while the source is only being observed, with the time of its first span once there has been one.
    probing_since: Option<Option<StreamTime>>,
    pub stuffing: Stuffing,
    is_idling: bool,
    /// When the output last ran without the source.
    idled: StreamTime,
    /// The cycles by which the last span was later than its time.
    behind: i64,
    /// The PIDs on which the mux has generated PCRs in the source's absence. The source's next PCR on each is flagged.
    stood_in: Vec<Pid>,
    counter_offsets: CounterOffsets,
    /// A PID whose payload the mux replaces, though it carries the source's PCR.
    replaced_pcr_pid: Option<Pid>,
    pat: VersionedTable,
    next_pcr: StreamTime,
    next_tables: StreamTime,
    next_watch: StreamTime,
}

#[derive(Debug, Default)]
struct Fits {
    nulls: NullFiller,
    added: Adder,
    constant: Option<Retimer>,
}

impl Engine {
    fn new(programmes: Programmes, now: StreamTime, source: Option<InputMultiplex>) -> Self {
        Self {
            now,
            source,
            programmes,
            scheduler: PacketScheduler::new(now),
            fits: Fits::default(),
            probing_since: None,
            stuffing: Stuffing::default(),
            is_idling: false,
            idled: now,
            behind: 0,
            stood_in: Vec::new(),
            counter_offsets: CounterOffsets::default(),
            replaced_pcr_pid: None,
            pat: VersionedTable::default(),
            next_pcr: now,
            next_tables: now,
            next_watch: now,
        }
    }

    pub fn generating(settings: Settings, assignments: Assignments, start: StreamTime, zero: Pts) -> Self {
        let mut engine = Self::new(Programmes::new(settings, assignments, zero), start, None);
        engine.attach();
        if let Some(signaller) = &mut engine.scheduler.signals.signaller {
            signaller.survey(std::iter::empty(), None, StreamTime(0));
        }
        engine
    }

    pub fn following(settings: Settings, assignments: Assignments, source: InputMultiplex, start: StreamTime) -> Self {
        let programmes = Programmes::new(settings, assignments, Pts::default());
        let mut engine = Self { probing_since: Some(None), ..Self::new(programmes, start, Some(source)) };
        engine.attach();
        engine
    }

    pub fn attach(&mut self) {
        let inserts = self.programmes.inserts(self.source.as_ref());
        self.scheduler.signals.configure(self.programmes.settings.signalling.as_ref(), inserts, self.now);
        if self.probing_since.is_none() {
            self.programmes.attach(self.source.as_ref(), &mut self.scheduler, self.now);
            self.scheduler.events.extend_from_slice(&self.programmes.problems);
        }
    }

    pub fn process(&mut self, span: &mut Span, out: &mut Packets) {
        let inserts = self.programmes.inserts(self.source.as_ref());
        if inserts && span.start > self.now {
            self.idle(span.start, out);
        }
        let behind = self.now.cycles_since(span.start).max(0);
        if inserts || self.is_idling {
            span.shift(behind);
        }
        // After a very short outage the output is further on than the source's PCRs say, which is a discontinuity.
        if inserts && behind > std::mem::replace(&mut self.behind, behind) + LEAST_HOLD_UP.0 * 300 {
            self.stood_in = self.source.iter().flat_map(InputMultiplex::running_clocks).map(|(&pid, _)| pid).collect();
            self.is_idling = true;
        }
        if std::mem::take(&mut self.is_idling) && inserts {
            // The first PCR after a stand-in is flagged, so receivers may drop what they hold.
            self.programmes.expect_relock(Relock::default(), self.now);
            // The stand-in's copies of passing tables must not follow the source's newer ones.
            self.scheduler.sections.discard(|pid| self.programmes.roles[pid.index()] != Role::Rewrite);
        }
        self.probe(span.start);
        let changes = self.route(span);
        if inserts {
            let routed = Routed { span, freed: &changes.freed, extra: &changes.extra };
            self.place(&routed, self.stuffing.is_present(), false, out);
        } else {
            self.run_alone(span.end, out);
        }
    }

    pub fn idle(&mut self, until: StreamTime, out: &mut Packets) {
        self.is_idling |= until > self.now;
        self.idled = until;
        self.run_alone(until, out);
    }

    /// Without a mux rate, `has_nulls` chooses between replacing packets and adding them.
    fn place(&mut self, routed: &Routed, has_nulls: bool, stands_in: bool, out: &mut Packets) {
        let has_slots = has_nulls || self.programmes.settings.mux_rate.is_some();
        self.scheduler.measure(has_slots && !stands_in, routed.span.cycles());
        let first = out.packets.len();
        let pcr_counter = self.replaced_pcr_pid.map(|pid| (pid, self.scheduler.counters[pid.index()]));
        match self.programmes.settings.mux_rate {
            Some(rate) => {
                let headroom = self.headroom();
                let retimer = self.fits.constant.get_or_insert_with(|| Retimer::new(rate, routed.span.start));
                retimer.set_rate(rate);
                (retimer.most_behind, retimer.stands_in) = (headroom, stands_in);
                retimer.place(routed, &mut self.scheduler, out);
            }
            None if has_nulls => self.fits.nulls.place(routed, &mut self.scheduler, out),
            None => self.fits.added.place(routed, &mut self.scheduler, out),
        }
        if let Some((pid, counter)) = pcr_counter {
            repeat_counters(&mut out.packets[first..], pid, counter);
        }
        self.scheduler.note_sent(out, first, routed.span.end);
        self.fits.constant.take_if(|_| self.programmes.settings.mux_rate.is_none());
        self.now = routed.span.end;
        self.scheduler.account(self.now);
        if self.now >= self.next_watch {
            self.next_watch = self.now + Ticks::from_secs(1);
            self.scheduler.watch(self.now);
            self.scheduler.events.extend_from_slice(&self.programmes.problems);
            self.watch_source();
        }
    }

    /// Called about once a second.
    fn watch_source(&mut self) {
        let since = self.now - PCR_SILENCE;
        if let Some(number) = self.programmes.without_pcr_since(since).filter(|_| self.idled < since) {
            let error = Error::input(format!("the clock (PCR) of programme {number} has stopped"), "check its encoder");
            self.scheduler.events.push(Event::Problem(Problem::NoProgramme, error));
        }
        self.source.iter_mut().filter(|_| !self.is_idling).for_each(|source| source.age_pids());
    }

    /// How long the programme can be held up before its pictures miss their decoding times.
    fn headroom(&self) -> Ticks {
        let ahead = self.programmes.by_number.iter().filter_map(|(&number, programme)| {
            let decoded = self.source.as_ref()?.video(number)?.decoded?;
            Some(decoded.since(programme.clock.pts(self.now)))
        });
        let longest = Ticks::from_secs(1);
        ahead.min().unwrap_or(longest).clamp(Ticks::from_millis(100), longest)
    }

    fn probe(&mut self, now: StreamTime) {
        let (Some(since), Some(source)) = (&mut self.probing_since, &self.source) else { return };
        let watched = now - *since.get_or_insert(now);
        let knows = |number| source.video(number).is_none_or(|video| video.format.is_some());
        if watched >= LONGEST_PROBE
            || (watched >= PROBE && source.choose(self.programmes.wanted_program(Some(source))).is_ok_and(knows))
        {
            self.probing_since = None;
            self.attach();
        }
    }
}

/// A packet without payload repeats the continuity counter of the one before it.
fn repeat_counters(packets: &mut [[u8; PACKET_SIZE]], pid: Pid, mut counter: u8) {
    for bytes in packets {
        let mut packet = Packet(*bytes);
        if packet.pid() == pid && packet.has_payload() {
            counter = packet.counter();
        } else if packet.pid() == pid {
            packet.set_counter(counter);
            *bytes = packet.0;
        }
    }
}

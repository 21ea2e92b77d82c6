//! Looks ahead at the start and the end of a source, which only a file allows.

use super::Engine;
use crate::base::diagnostic::Result;
use crate::base::time::{StreamTime, Ticks};
use crate::transport::Packet;
use crate::transport::mux::fit::Routed;
use crate::transport::mux::input::InputMultiplex;
use crate::transport::mux::{Assignments, Event, Packets, Settings, Span};

impl Engine {
    /// A trial run over `head` finds the programmes, the PIDs in use and the spare capacity.
    pub fn surveying(settings: Settings, head: &[Span]) -> Result<Self> {
        let start = head.first().map_or(StreamTime(0), |span| span.start);
        let follow = |source| Self::following(settings.clone(), Assignments::default(), source, start);
        let (mut trial, mut known, mut out) =
            (follow(InputMultiplex::of_file()), InputMultiplex::of_file(), Packets::default());
        let mut starts_stuffed = false;
        for span in head {
            // The trial adds nothing to the source, so every null packet is measured.
            trial.probing_since = Some(None);
            trial.process(&mut span.clone(), &mut out);
            trial.source.iter().for_each(|source| known.adopt_missing(source));
            starts_stuffed |= trial.stuffing.is_present() && span.start < start + Ticks::from_secs(1);
            out.clear();
        }
        trial.source.iter().for_each(|source| known.learn_from(source));
        known.find_first_pictures(head.iter().flat_map(|span| &span.packets));

        let mut engine = Self { probing_since: None, ..follow(known) };
        engine.stuffing = trial.stuffing;
        engine.stuffing.rewind(starts_stuffed, start);
        engine.scheduler.null_packets = trial.scheduler.null_packets;
        engine.scheduler.null_packets.rewind(start);
        engine.attach();
        engine.survey_signalling(head);
        match engine.programmes.problems.first() {
            Some(Event::Problem(_, error)) => Err(error.clone()),
            _ => Ok(engine),
        }
    }

    fn survey_signalling(&mut self, head: &[Span]) {
        let (Some(signaller), Some(source)) = (&mut self.scheduler.signals.signaller, &self.source) else { return };
        let Some((main, programme)) =
            self.programmes.main.and_then(|main| self.programmes.by_number.get_key_value(&main))
        else {
            return;
        };
        let first_frame = source.video(*main).and_then(|video| video.first);
        let zero = first_frame.map_or(StreamTime(0), |pts| programme.clock.time_of(pts, self.now));
        let passing = head.iter().filter(|_| self.programmes.inserts(Some(source)));
        let packets = passing
            .flat_map(|span| span.packets.iter().enumerate().map(|(index, packet)| (packet, span.time_of(index))));
        signaller.survey(packets, Some(&source.pmts[main].content), zero);
    }

    /// Sends what signalling has held back or pushed back when the source ends.
    pub fn finish(&mut self, out: &mut Packets) {
        let Some(gap) = self.stuffing.mean_gap().filter(|_| self.programmes.inserts(self.source.as_ref())) else {
            return;
        };
        let mut extra: Vec<_> =
            self.scheduler.release_video(self.now, true).into_iter().map(|held| (0, held)).collect();
        let give_up = self.now + Ticks::from_secs(1);
        let has_sections = |engine: &Self| {
            engine.scheduler.signals.signaller.as_ref().is_some_and(|signaller| signaller.has_backlog())
        };
        let has_units = |engine: &Self| {
            engine
                .scheduler
                .output_pids
                .iter()
                .any(|output_pid| output_pid.side_stream().is_some() && output_pid.queue.has_work())
        };
        while !extra.is_empty()
            || self.fits.nulls.is_behind()
            || (has_sections(self) || has_units(self)) && self.now < give_up
        {
            let span = Span { start: self.now, end: self.now.plus_cycles(gap.max(1)), packets: vec![Packet::NULL] };
            self.place(
                &Routed { span: &span, freed: &[0], extra: &std::mem::take(&mut extra) },
                self.stuffing.is_present(),
                false,
                out,
            );
        }
    }

    /// The pages that have left will be shown, though the output ends before their frames.
    pub fn report_the_rest(&mut self) {
        for output_pid in &mut self.scheduler.output_pids {
            output_pid.queue.report_shown(StreamTime::NEVER, &mut self.scheduler.events);
        }
    }

    pub fn foresee_end<'a>(&mut self, rest: impl Iterator<Item = &'a Span>) {
        let Some(mut source) = self.source.clone() else { return };
        let mut end = self.now;
        for span in rest {
            span.packets
                .iter()
                .enumerate()
                .for_each(|(index, packet)| source.observe(packet, false, || span.time_of(index)));
            end = span.end;
        }
        for output_pid in &mut self.scheduler.output_pids {
            let clock = source.clock_pid(output_pid.program).map(|pid| source.timebases[&pid].pcr(end).base());
            let last_frame = source.video(output_pid.program).and_then(|video| video.last());
            output_pid.set_end(end, last_frame.zip(clock).map_or(end, |(pts, clock)| end.max(end + pts.since(clock))));
        }
    }
}

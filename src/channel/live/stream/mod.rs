//! A channel's stream, from the packets that arrive to the datagrams that are due. It is told the time.

mod air_clock;
mod continuity;
mod datagrams;
mod feed;
mod recovery;
#[cfg(test)]
mod tests;

use std::time::Instant;

pub use air_clock::AirClock;
use datagrams::Datagrams;
pub use feed::Feed;

use crate::base::time::{StreamTime, Ticks};
use crate::channel::config;
use crate::io::net::Datagram;
use crate::transport::mux::{Assignments, Mode, Mux, Relock, Span};
use crate::transport::{Packet, Pid};

/// How far ahead of the output the mux is asked for more. A live word waits for this and for one span.
const LEAD: Ticks = Ticks::from_millis(10);
const IDLE_STEP: Ticks = Ticks::from_millis(20);
/// A generated stream can run in shorter steps, which live words in 3D need in order to meet their latency.
const GENERATING_STEP: Ticks = Ticks::from_millis(8);
/// The mux may idle a little past the start of a span, and then runs that much behind the feed.
const SLACK: Ticks = Ticks::from_millis(60);
/// How long the main input must be steady before it takes over from its backup.
const PROBATION: Ticks = Ticks::from_secs(3);
/// After a stall, sending what is older than this would only flood the receivers.
const OVERDUE: Ticks = Ticks::from_secs(1);

pub struct Stream {
    pub clock: AirClock,
    pub mux: Mux,
    /// The input, and then its backup.
    pub feeds: Vec<Feed>,
    /// The feed that is on air.
    pub active: Option<usize>,
    pub overdue_datagrams: u64,
    pub config: config::Channel,
    /// The feed that was on air last.
    previous: Option<usize>,
    /// How long the last span on air was buffered, and how much of its feed has been discarded since.
    waited: Ticks,
    discarded: Ticks,
    /// Until when a new time base is being announced, and the PIDs that have done so.
    announcement: Option<(StreamTime, Vec<Pid>)>,
    datagrams: Datagrams,
}

impl Stream {
    pub fn new(config: &config::Channel, assignments: Assignments, clock: AirClock, now: Instant) -> Self {
        let mut stream = Self {
            clock,
            mux: Mux::live(config.into(), assignments, clock.read(now)),
            feeds: Vec::new(),
            active: None,
            overdue_datagrams: 0,
            config: config.clone(),
            previous: None,
            waited: Ticks::ZERO,
            discarded: Ticks::ZERO,
            announcement: None,
            datagrams: Datagrams::default(),
        };
        stream.set_feeds(&[]);
        stream
    }

    /// `kept` gives, for each input of `config`, its place in the old settings if it had one.
    pub fn reconfigure(&mut self, config: &config::Channel, stored: &Assignments, kept: &[Option<usize>]) {
        if config.input.is_some() == self.config.input.is_some() {
            self.mux.reconfigure(config.into(), stored);
        } else {
            // Its PIDs are not known to be free in an input, so that is watched first.
            let assignments = Assignments { program: None, ..self.mux.assignments().clone() };
            self.mux = Mux::live(config.into(), assignments, self.mux.now());
        }
        self.config = config.clone();
        self.set_feeds(kept);
    }

    fn set_feeds(&mut self, kept: &[Option<usize>]) {
        let mut old: Vec<Option<Feed>> = self.feeds.drain(..).map(Some).collect();
        if let Some(input) = &self.config.input {
            for (n, delay) in input.delays().enumerate() {
                let feed = kept.get(n).and_then(|&place| old.get_mut(place?)?.take());
                self.feeds.push(feed.unwrap_or_else(|| Feed::new(delay)));
                self.feeds[n].set_delay(delay);
            }
        }
        let moved = |old: usize| kept.iter().position(|&place| place == Some(old));
        self.active = self.active.and_then(moved);
        self.previous = self.previous.map(|previous| moved(previous).unwrap_or(usize::MAX));
    }

    pub fn receive(&mut self, input: usize, packets: &[Packet], now: Instant) {
        let (feed, on_air) = (&mut self.feeds[input], self.active == Some(input));
        feed.push(packets, self.clock.read(now), on_air);
        if on_air {
            self.clock.set_speed(now, feed.recovery.speed_ppb());
        }
    }

    /// Sends what is due, and returns when to call again.
    #[inline]
    pub fn run(&mut self, now: Instant, mut send: impl FnMut(Datagram)) -> Instant {
        let time = self.clock.read(now);
        loop {
            match self.datagrams.front() {
                Some(datagram) if datagram.time > time => return self.clock.when(datagram.time),
                Some(datagram) if datagram.time + OVERDUE < time => {
                    self.overdue_datagrams += 1;
                    self.mux.lose_output(datagram.packets, time - OVERDUE + SLACK);
                }
                Some(datagram) => send(datagram),
                None if self.mux.now() > time + LEAD => return self.clock.when(self.mux.now() - LEAD / 2),
                None => {
                    self.step();
                    continue;
                }
            }
            self.datagrams.pop();
        }
    }

    /// For when the stream ends. The datagram that was being filled may hold the set that clears the screen.
    pub fn last_datagram(&mut self) -> Option<Datagram<'_>> {
        self.datagrams.pad();
        self.datagrams.front()
    }

    /// When the datagram after the next is due, if that is known.
    pub fn following(&self) -> Option<Instant> {
        self.datagrams.second().map(|datagram| self.clock.when(datagram.time))
    }

    /// Runs the mux for one span, or for a moment without one.
    #[inline(never)]
    fn step(&mut self) {
        let at = self.mux.now();
        let span = self.next_span(at);
        let made = self.datagrams.append(|out| match span {
            Some((n, mut span)) => {
                self.mux.process(&mut span, out);
                self.feeds[n].recycle(span);
            }
            None if self.feeds.is_empty() => self.mux.idle(at + GENERATING_STEP, out),
            None => self.mux.idle(at + IDLE_STEP, out),
        });
        let is_thin = self.active.is_none() && made < Datagram::PACKETS;
        if self.config.mux_rate.is_none() && (is_thin || self.config.mode == Mode::Sidecar) {
            self.datagrams.pad();
        }
    }

    fn next_span(&mut self, at: StreamTime) -> Option<(usize, Span)> {
        let mut starts = [None; 2];
        for (n, feed) in self.feeds.iter_mut().enumerate() {
            starts[n] = if self.active == Some(n) { feed.next_start(at - SLACK) } else { feed.stand_by(at) };
            let dropped = std::mem::take(&mut feed.dropped);
            if self.previous == Some(n) {
                (feed.discarded, self.discarded) = (feed.discarded + dropped, self.discarded + dropped);
            }
        }
        let is_steady = |feed: &Feed| feed.locked_since().is_some_and(|since| since + PROBATION <= at);
        let is_due = |n: &usize| starts[*n].is_some_and(|start| start <= at + SLACK);
        self.active = match self.active.filter(|&n| starts[n].is_some()) {
            Some(1) if is_steady(&self.feeds[0]) && starts[0].is_some_and(|start| start <= at + SLACK * 2) => Some(0),
            Some(n) => Some(n),
            // Where both begin together, a backup that happens to be due first does not go on air.
            None if starts[0].is_some() => Some(0).filter(is_due),
            None => (0..2).find(is_due),
        };
        let n = self.active.filter(is_due)?;
        let (mut span, waited, is_fresh) = self.feeds[n].pop()?;
        let (sooner, discarded) =
            (std::mem::replace(&mut self.waited, waited) - waited, std::mem::take(&mut self.discarded));
        if let Some(previous) = self.previous.replace(n).filter(|&previous| is_fresh || previous != n) {
            self.announcement = Some((span.start + Ticks::from_secs(1), Vec::new()));
            let skipped = if discarded > Ticks::ZERO { sooner.max(discarded) } else { sooner };
            self.mux.change_source(Relock { skipped, switch: (previous != n).then_some((previous, n)) });
        }
        self.announce_time_base(&mut span);
        Some((n, span))
    }

    /// ISO/IEC 13818-1 §2.4.3.5: the first PCR of a new time base has the discontinuity_indicator.
    fn announce_time_base(&mut self, span: &mut Span) {
        self.announcement.take_if(|(until, _)| *until < span.start);
        let Some((_, announced)) = &mut self.announcement else { return };
        for packet in span.packets.iter_mut().filter(|packet| packet.pcr().is_some()) {
            if !announced.contains(&packet.pid()) {
                announced.push(packet.pid());
                packet.mark_discontinuity();
            }
        }
    }
}

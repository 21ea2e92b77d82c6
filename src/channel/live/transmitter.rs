//! The packet thread. It wakes once for each datagram and waits for nothing else.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::sleep;
use std::time::{Duration, Instant};

use tokio::sync::mpsc::error::TryRecvError;
use tokio::sync::mpsc::{self};

use super::endpoints::{Changes, Endpoints};
use super::inbox::Inbox;
use super::order::Order;
use super::pace::{self, Due, LONGEST_SLEEP, Pace};
use super::pacing_timer::PacingTimer;
use super::report::{Message, Report, Reporter};
use super::stream::Stream;
use super::{Permit, signalling};
use crate::io::net::{Datagram, Taps};
use crate::io::priority::{self, Priority};
use crate::transport::Packet;

/// The most polls of the inputs in a row after a stall.
const MAX_CATCH_UP_POLLS: usize = 64;
const CLOSE_TIMEOUT: Duration = Duration::from_millis(500);

pub struct Transmitter {
    stream: Stream,
    endpoints: Endpoints,
    permit: Permit,
    taps: Taps,
    pace: Pace,
    pacing_timer: PacingTimer,
    orders: mpsc::UnboundedReceiver<Order>,
    reports: Arc<Inbox<Message>>,
    arrived: Vec<Packet>,
    datagrams: u64,
    last_poll: Instant,
    /// Inputs and orders are read at the last wake-up before this time. The input's delay absorbs the jitter.
    next_poll: Instant,
    reporter: Reporter,
}

impl Transmitter {
    pub fn new(
        stream: Stream,
        endpoints: Changes,
        permit: Permit,
        orders: mpsc::UnboundedReceiver<Order>,
        reports: Arc<Inbox<Message>>,
    ) -> Self {
        let now = Instant::now();
        let mut transmitter = Self {
            stream,
            endpoints: Endpoints::default(),
            permit,
            taps: Taps::default(),
            pace: Pace::new(now),
            pacing_timer: PacingTimer::new(),
            orders,
            reports,
            arrived: Vec::new(),
            datagrams: 0,
            last_poll: now,
            next_poll: now,
            reporter: Reporter::default(),
        };
        transmitter.endpoints.apply(endpoints);
        transmitter
    }

    /// After a panic the `Stream` is rebuilt. Sockets, connections and viewers are kept.
    pub fn run(mut self) {
        Priority::Packets.take();
        priority::go_real_time();
        let mut has_failed = false;
        while catch_unwind(AssertUnwindSafe(|| self.transmit(has_failed))).is_err() {
            has_failed = true;
            self.reports.post(Message::Report(Report::Restarted));
            sleep(10 * LONGEST_SLEEP);
        }
        let deadline = Instant::now() + CLOSE_TIMEOUT;
        self.endpoints.outputs.into_iter().for_each(|(_, sender)| sender.close(deadline));
    }

    fn transmit(&mut self, afresh: bool) {
        if afresh {
            let Stream { config, mux, clock, .. } = &self.stream;
            self.stream = Stream::new(config, mux.assignments().clone(), *clock, Instant::now());
        }
        while self.turn() {}
        if let Some(datagram) = self.stream.last_datagram().filter(|_| self.permit.is_valid()) {
            self.endpoints.outputs.iter_mut().for_each(|(_, sender)| sender.send(datagram));
        }
    }

    /// Handles one wake-up, and returns whether to go on. Sending comes first, so that no other work delays a datagram.
    ///
    /// The CPU caches are cold at each wake-up, so the hot path is `#[inline]` and the rest is `#[inline(never)]`.
    fn turn(&mut self) -> bool {
        let now = self.pacing_timer.now();
        let next_poll = self.next_poll;
        if now > next_poll + LONGEST_SLEEP {
            // Drain the inputs after a stall, so that the backlog is not mistaken for an outage.
            (0..MAX_CATCH_UP_POLLS).find(|_| !self.poll_inputs(now));
        }
        signalling::sync_utc(&mut self.stream);
        let mut sent = None;
        let next = self.stream.run(now, |datagram| {
            sent = Some(datagram.time);
            for (_, sender) in self.endpoints.outputs.iter_mut().take_while(|_| self.permit.is_valid()) {
                sender.send(datagram);
            }
            self.taps.send(datagram);
            self.datagrams += 1;
        });
        let mut is_wanted = true;
        if next > next_poll {
            self.poll_inputs(now);
            is_wanted = self.take_orders();
            self.make_reports(now);
        }
        let due = Due { last: sent.map(|time| self.stream.clock.when(time)), next, following: self.stream.following() };
        let (wake, period) = self.pace.plan(now, due);
        self.pacing_timer.sleep(now, wake, period);
        is_wanted
    }

    /// Returns whether more may be waiting.
    #[inline(never)]
    fn poll_inputs(&mut self, now: Instant) -> bool {
        let (mut has_more, mut most) = (false, 0);
        for (n, (_, receiver)) in self.endpoints.inputs.iter_mut().enumerate() {
            self.arrived.clear();
            has_more |= receiver.poll(now, &mut self.arrived);
            most = most.max(self.arrived.len());
            if !self.arrived.is_empty() {
                self.stream.receive(n, &self.arrived, now);
            }
        }
        (self.last_poll, self.next_poll) = (now, now + pace::poll_interval(most, now - self.last_poll));
        has_more
    }

    #[inline(never)]
    fn take_orders(&mut self) -> bool {
        loop {
            match self.orders.try_recv() {
                Ok(Order::Mux(order)) => order.apply(&mut self.stream.mux),
                Ok(Order::Configure(config, assignments, changes)) => {
                    let kept = self.endpoints.apply(changes);
                    self.stream.reconfigure(&config, &assignments, &kept);
                    self.reporter = Reporter::default();
                }
                Ok(Order::Tap(tap)) => self.taps.add(tap),
                Err(cause) => return cause == TryRecvError::Empty,
            }
        }
    }

    #[inline(never)]
    fn make_reports(&mut self, now: Instant) {
        let reports = self.reporter.collect(&mut self.stream, now, |snapshot| {
            (snapshot.packets, snapshot.viewers) = (self.datagrams * Datagram::PACKETS as u64, self.taps.count());
            self.endpoints.describe(snapshot);
        });
        reports.for_each(|report| self.reports.post(Message::Report(report)));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::time::StreamTime;
    use crate::channel::config;
    use crate::channel::live::stream::AirClock;
    use crate::io::net::Tap;
    use crate::transport::mux::Assignments;

    #[test]
    fn a_turn_after_a_stall_takes_orders_and_reports() {
        let (config, (order, orders), reports) =
            (config::Channel::default(), mpsc::unbounded_channel(), Arc::new(Inbox::new()));
        let (endpoints, clock) =
            (Changes::open(&config, &config).unwrap(), AirClock::new(Instant::now(), StreamTime(0)));
        let stream = Stream::new(&config, Assignments::default(), clock, Instant::now());
        let mut transmitter = Transmitter::new(stream, endpoints, Permit::until(None), orders, reports.clone());
        order.send(Order::Tap(Tap::new().0)).ok().unwrap();
        sleep(3 * LONGEST_SLEEP);
        assert!(transmitter.turn());
        let reported = reports.take(Duration::ZERO);
        assert!(matches!(reported.first(), Some(Message::Report(Report::Snapshot(snapshot))) if snapshot.viewers == 1));
    }
}

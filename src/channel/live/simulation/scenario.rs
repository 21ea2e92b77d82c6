//! One run: a channel and its sources as the seed has them, taken through simulated time. Times are in milliseconds.

use std::ops::Range;

use serde_json::json;

use super::disturbance::{Disturbance, Kind};
use super::operator::{Operator, Order};
use super::random::Random;
use super::rig::Rig;
use super::source::{Encoder, Kit, Network};
use crate::base::time::{Pts, Ticks};
use crate::channel::config;
use crate::channel::live::Event;
use crate::transport::Packet;

/// The packet thread's longest sleep.
const TURN: i64 = 10;
pub const LANGUAGES: [&str; 2] = ["eng", "deu"];

pub struct Scenario {
    pub(super) rig: Rig,
    /// The main input, and perhaps its backup.
    pub(super) encoders: Vec<Encoder>,
    pub(super) networks: Vec<Network>,
    pub(super) has_unrelated_backup: bool,
    /// The PTS that the encoders begin with after each restart, if they have one, as FFmpeg does.
    pub(super) first_pts: Option<Pts>,
    pub(super) operators: Vec<Operator>,
    /// The next to be encoded.
    pub(super) picture: i64,
    /// The ticks that the encoders have got to.
    pub(super) encoded: f64,
    /// Of the encoders, against the host's clock. `drift` is always there.
    pub(super) speed: f64,
    drift: f64,
    pub(super) is_host_stalled: bool,
    pub(super) random: Random,
    kinds: Vec<Kind>,
    length: i64,
}

/// What was asked for and done to a channel, and all that came out of it.
pub struct History {
    pub config: config::Channel,
    pub kit: Kit,
    /// For each service and track, the pictures of each cue.
    pub tracks: Vec<Vec<Vec<Range<i64>>>>,
    pub orders: Vec<Order>,
    pub disturbances: Vec<Disturbance>,
    pub output: Vec<(i64, Packet)>,
    pub log: Vec<(i64, Event)>,
}

impl Scenario {
    pub fn new(seed: u64, length: i64, kinds: &[Kind]) -> Self {
        let mut random = Random(seed);
        let period = random.pick(&[3600, 3600, 3003, 1800]);
        let is_constant = random.percent(40);
        let kit = Kit {
            period,
            is_hd: random.percent(30),
            has_b_pictures: random.percent(50),
            pictures_a_pcr: if period == 1800 { 2 } else { random.pick(&[1, 1, 2]) },
            is_constant,
            has_nulls: random.percent(if is_constant { 80 } else { 15 }),
            has_other: random.percent(30),
        };
        // Some clocks wrap during the run.
        let clock = Pts::new(0)
            + Ticks(if random.percent(30) { -random.within(0..length * 90) } else { random.within(0..1 << 33) });
        let (has_backup, is_unrelated) = (random.percent(25), random.percent(40));
        let clocks = [clock, clock + Ticks(if is_unrelated { 987_654_321 } else { 0 })];
        let inputs = 0..1 + usize::from(has_backup);
        let encoders = inputs.clone().map(|n| Encoder::new(kit, n, clocks[n], random.fork())).collect();
        let networks = inputs
            .map(|n| Network::new(n as i64 * random.within(0..120), random.within(0..40), random.fork()))
            .collect();

        let languages = &LANGUAGES[..random.pick(&[1, 1, 1, 2])];
        let operators = (0..).zip(languages).map(|(n, name)| Operator::new(n, name, period, random.fork())).collect();
        // An idle service comes first in some, so that there is one to remove.
        let names = random.percent(30).then_some(&"fra").into_iter().chain(languages);
        let mut services: Vec<_> = names.map(|name| json!({"name": name, "language": name})).collect();
        if random.percent(30) {
            services[0]["pid"] = json!(0x200);
        }
        let config = json!({
            "input": {
                "url": "udp://127.0.0.1:5000",
                "delay": random.pick(&[0.3, 0.3, 1.0]),
                "backup": has_backup.then(|| json!({"url": "udp://127.0.0.1:5002"})),
            },
            "mux_rate": random.percent(15).then_some(1_100_000),
            "program": kit.has_other.then_some(1),
            "subtitles": services,
        });
        Self {
            rig: Rig::new(serde_json::from_value(config).unwrap()),
            encoders,
            networks,
            has_unrelated_backup: has_backup && is_unrelated,
            first_pts: (seed % 3 == 2).then_some(Pts::new(126_000)),
            operators,
            picture: 0,
            encoded: 0.0,
            speed: 1.0,
            drift: 1.0 + random.within(-100..101) as f64 / 1e6,
            is_host_stalled: false,
            kinds: kinds.to_vec(),
            length,
            random,
        }
    }

    pub fn run(mut self) -> History {
        let (config, kit) = (self.rig.config.clone(), self.encoders[0].kit);
        let (mut orders, mut disturbances) = (Vec::new(), Vec::<Disturbance>::new());
        let (mut next, mut is_disturbed) = (self.plan(self.random.clone().within(8000..30_000)), false);
        let (mut packets, mut steady_from) = (Vec::new(), 0);
        self.rig.start(0);
        for now in (0..self.length).step_by(TURN as usize) {
            if let Some(current) = disturbances.last_mut().filter(|current| is_disturbed && current.times.end <= now) {
                is_disturbed = false;
                steady_from = if current.kind.keeps_time() { steady_from } else { now + 8000 };
                let clock_before = self.encoders[0].clock + -current.jump;
                self.end(current.kind, current.times.start..now);
                current.jump = self.encoders[0].clock.since(clock_before);
                current.pictures.end = self.encoded as i64 / kit.period;
                let pause = if self.random.percent(15) {
                    self.random.within(2000..6000)
                } else {
                    self.random.within(10_000..45_000)
                };
                next = self.plan(now + pause);
                if current.kind == Kind::SourceRestart && self.first_pts.is_some() && self.random.percent(40) {
                    next = next.map(|_| (now + self.random.within(2000..4000), Kind::SourceRestart));
                }
            }
            // A command for a time of day means one picture only if the programme's clock holds until then.
            let is_free =
                orders.iter().rev().take(4).all(|order: &Order| !order.is_by_time_of_day() || order.time + 1000 < now);
            if let Some((_, kind)) =
                next.take_if(|(time, _)| *time <= now && is_free && self.encoders[0].can_splice(self.picture))
            {
                let begun = self.begin(kind, now);
                is_disturbed = begun.is_some();
                next = if is_disturbed { None } else { self.plan(now + 1000) };
                steady_from = if is_disturbed && !kind.keeps_time() { i64::MAX } else { steady_from };
                disturbances.extend(begun);
            }
            self.encoded += (TURN * 90) as f64 * self.speed * self.drift;
            while (self.picture * kit.period) as f64 <= self.encoded {
                for (encoder, network) in self.encoders.iter_mut().zip(&mut self.networks) {
                    packets.clear();
                    encoder.encode(self.picture, &mut packets);
                    network.send(&packets, now);
                }
                self.picture += 1;
            }
            if self.is_host_stalled {
                continue;
            }
            for (input, network) in self.networks.iter_mut().enumerate() {
                packets.clear();
                network.receive(now, &mut packets);
                self.rig.receive(input, &packets, now);
            }
            let is_steady =
                now >= steady_from && next.is_none_or(|(time, kind)| kind.keeps_time() || time > now + 7000);
            for operator in &mut self.operators {
                orders.extend(operator.act(&mut self.rig, &self.encoders[0], self.picture, is_steady, now));
            }
            self.rig.turn(now);
        }
        let tracks = self.operators.into_iter().map(|operator| operator.tracks).collect();
        History { config, kit, tracks, orders, disturbances, output: self.rig.output, log: self.rig.log }
    }

    /// The next disturbance, unless the run would end before it is over.
    fn plan(&mut self, time: i64) -> Option<(i64, Kind)> {
        (!self.kinds.is_empty() && time + 40_000 < self.length).then(|| (time, self.random.pick(&self.kinds)))
    }
}

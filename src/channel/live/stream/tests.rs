use std::ops::Range;
use std::time::Duration;

use super::*;
use crate::base::time::Pcr;
use crate::io::net::Input;

const CLOCK_PID: Pid = Pid::masked(0x100);
const DATA_PID: Pid = Pid::masked(0x101);

/// Sends one datagram for each PCR: that, and a packet with the source's name and the datagram's number.
struct TestSource {
    name: u8,
    ppm: f64,
    interval_ms: u32,
    first_pcr: Pcr,
    jitter_ms: u32,
    /// In seconds.
    silent: Range<f64>,
    sent: u32,
}

impl TestSource {
    fn new(name: u8) -> Self {
        // An hour before the wrap.
        let first_pcr = Pcr::new(-3600 * Pcr::HZ * i64::from(name));
        Self { name, ppm: 0.0, interval_ms: 20, first_pcr, jitter_ms: 0, silent: 0.0..0.0, sent: 0 }
    }

    fn made_at(&self, number: u32) -> f64 {
        f64::from(number) * f64::from(self.interval_ms) / 1000.0 / (1.0 + self.ppm / 1e6)
    }

    fn next_arrival(&self) -> f64 {
        let scatter = self.sent.wrapping_mul(0x9E37_79B9) >> 16;
        self.made_at(self.sent) + f64::from(scatter % (self.jitter_ms + 1)) / 1000.0
    }

    fn next_datagram(&mut self) -> Option<[Packet; 7]> {
        let (number, mut packets) = (self.sent, [Packet::NULL; 7]);
        self.sent += 1;
        let pcr = self.first_pcr.plus(i64::from(number) * i64::from(self.interval_ms) * 27_000);
        packets[..2]
            .copy_from_slice(&[Packet::pcr_only(CLOCK_PID, 0, pcr), Packet::stuffed(DATA_PID, false, number as u8)]);
        packets[1].0[4] = self.name;
        packets[1].0[5..9].copy_from_slice(&number.to_be_bytes());
        (!self.silent.contains(&self.made_at(number))).then_some(packets)
    }
}

/// Runs a channel on these inputs, and shows `watch` each packet of the output with its time in seconds.
fn simulate(sources: &mut [TestSource], seconds: f64, mut watch: impl FnMut(f64, Packet)) -> Stream {
    let backup = (sources.len() > 1).then(Box::default);
    let config = config::Channel { input: Some(Input { backup, ..Input::default() }), ..Default::default() };
    let start = Instant::now();
    let (mut stream, mut wake, mut now) =
        (Stream::new(&config, Assignments::default(), AirClock::new(start, StreamTime(0)), start), start, start);
    while (now - start).as_secs_f64() < seconds {
        let arrivals = sources.iter().map(|source| start + Duration::from_secs_f64(source.next_arrival()));
        let (arrival, n) = arrivals.zip(0..).min().unwrap();
        now = now.max(arrival.min(wake));
        if arrival <= wake {
            sources[n].next_datagram().inspect(|packets| stream.receive(n, &packets[..], now));
        } else {
            let time = (now - start).as_secs_f64();
            wake = stream.run(now, |datagram| datagram.packets.iter().for_each(|bytes| watch(time, Packet(*bytes))));
            stream.mux.events();
        }
    }
    stream
}

fn name_and_number(packet: &Packet) -> Option<(u8, u32)> {
    (packet.pid() == DATA_PID).then(|| (packet.0[4], u32::from_be_bytes(*packet.0[5..].first_chunk().unwrap())))
}

/// Each unbroken run of a source's datagrams: its name, and the first and last numbers.
/// Throughout, PCRs must keep coming and jump only where they say so.
fn runs(sources: &mut [TestSource], seconds: f64) -> (Vec<(u8, u32, u32)>, Stream) {
    let (mut runs, mut last_pcr) = (Vec::new(), None);
    let stream = simulate(sources, seconds, |time, packet| {
        if let Some(pcr) = packet.pcr()
            && let Some((then, last)) = last_pcr.replace((time, pcr))
        {
            assert!(time - then < 0.06, "no PCR from {then} to {time}");
            assert!(packet.discontinuity() || (1..=40 * 27_000).contains(&pcr.since(last)), "a jump at {time}");
        }
        match (name_and_number(&packet), runs.last_mut()) {
            (Some((name, number)), Some((same, _, last))) if name == *same && number == *last + 1 => *last = number,
            (Some((name, number)), _) => runs.push((name, number, number)),
            (None, _) => {}
        }
    });
    assert!(last_pcr.unwrap().0 > seconds - 0.06);
    (runs, stream)
}

#[test]
fn a_source_30_ppm_off_does_not_creep_in_48_hours() {
    let source = || TestSource { ppm: 30.0, interval_ms: 100, jitter_ms: 40, ..TestSource::new(1) };
    let (twin, mut expected, mut least, mut most) = (source(), 0, f64::MAX, 0.0_f64);
    let stream = simulate(&mut [source()], 48.0 * 3600.0, |time, packet| {
        let Some((_, number)) = name_and_number(&packet) else { return };
        assert_eq!(number, expected);
        expected += 1;
        if time > 3.0 * 3600.0 {
            let delay = time - twin.made_at(number);
            (least, most) = (least.min(delay), most.max(delay));
        }
    });
    // Left alone, it would creep by 5.2 s. A datagram waits up to one interval for its seventh packet.
    assert!(most - least < 0.01 && (0.3..0.43).contains(&most), "{least} to {most}");
    assert!(expected > 48 * 36_000);
    assert!((stream.feeds[0].recovery.speed_ppb() - 30_000).abs() < 10_000);
}

#[test]
fn a_slow_source_and_jitter_within_the_delay_lose_nothing() {
    let (runs, stream) = runs(&mut [TestSource { ppm: -100.0, jitter_ms: 200, ..TestSource::new(1) }], 3600.0);
    assert!(matches!(runs[..], [(1, 0, 179_900..)]), "{runs:?}");
    assert_eq!((stream.feeds[0].outages, stream.feeds[0].continuity.errors), (0, 0));
}

#[test]
fn the_output_goes_on_through_an_outage_and_relocks() {
    let (runs, stream) = runs(&mut [TestSource { silent: 5.0..9.0, ..TestSource::new(1) }], 12.0);
    assert!(matches!(runs[..], [(1, 0, 249), (1, 450, 580..)]), "{runs:?}");
    assert_eq!((stream.feeds[0].outages, stream.active), (1, Some(0)));
}

#[test]
fn the_backup_takes_over_at_once_and_hands_back_when_the_input_is_steady() {
    let (runs, _) = runs(&mut [TestSource { silent: 5.0..9.0, ..TestSource::new(1) }, TestSource::new(2)], 15.0);
    assert!(matches!(runs[..], [(1, 0, 249), (2, 248..=253, 580..=595), (1, 580..=600, 730..)]), "{runs:?}");
}

//! A 20 Mbit/s programme on loopback, with HD subtitles being inserted: how evenly it leaves, and at what cost.

use std::io::IoSliceMut;
use std::net::UdpSocket;
use std::os::fd::AsRawFd;
use std::process::{Child, Stdio};
use std::thread::{self, sleep};
use std::time::{Duration, Instant};

use nix::sys::socket::{ControlMessageOwned, MsgFlags, recvmsg, setsockopt, sockopt};
use nix::sys::time::TimeSpec;
use serde_json::{Value, json};

use self::Contender::{MulticatPlays, MulticatPlaysInRealTime, MulticatRelays, WePlay, WeRelay};
use crate::measure::Target;
use crate::server::{PATIENCE, Server};
use crate::support::{Scratch, run as succeed};

const DATAGRAM: usize = 7 * 188;
const GAP_SECONDS: f64 = DATAGRAM as f64 * 8.0 / 20e6;
const ROUNDS: usize = 21;
/// By the sign test, the true median lies between these two of 21 sorted ratios with a confidence of 92%.
const INTERVAL: [usize; 2] = [6, 14];
/// A channel takes a second to join its programme.
const WARM_UP: usize = (1.5 / GAP_SECONDS) as usize;
const MEASURED: usize = (3.0 / GAP_SECONDS) as usize;
const PROGRAMME: &str = "data/media/programme.ts";

#[derive(Clone, Copy, Default)]
struct Pacing {
    median_gap_error_us: f64,
    p99_gap_error_us: f64,
    wander_ms: f64,
    cpu_percent: f64,
}

type Figure = fn(&Pacing) -> f64;

#[derive(Clone, Copy)]
enum Contender {
    MulticatPlays,
    WePlay,
    MulticatRelays,
    WeRelay,
    /// With the scheduling policy that we take by ourselves. It is shown, and has no target.
    MulticatPlaysInRealTime,
}

const CONTENDERS: [(Contender, &str); 5] = [
    (MulticatPlays, "multicat from a file"),
    (WePlay, "subplane from a file"),
    (MulticatRelays, "multicat from UDP"),
    (WeRelay, "subplane from UDP"),
    (MulticatPlaysInRealTime, "multicat -i 1 from a file"),
];

pub fn run() -> Vec<Target> {
    let (server, track) = start(8);
    succeed(&mut server.scratch.command("ingests", &format!("-p 256 {PROGRAMME}")));
    let multicat = |arguments: String| Multicat::start(&server.scratch, &arguments);
    let play = |to: &str| multicat(format!("-U {PROGRAMME} {to}"));
    let ours = |input: &str, sink: &UdpSocket| {
        put_channel(&server, "one", input, sink, &track);
        let pacing = measure(sink, server.pid());
        server.delete("channels/one").ok();
        pacing
    };
    let try_out = |contender| {
        let (sink, port) = (sink(), address(&sink()));
        match contender {
            MulticatPlays => measure(&sink, play(&address(&sink)).0.id()),
            MulticatPlaysInRealTime => {
                measure(&sink, multicat(format!("-i 1 -U {PROGRAMME} {}", address(&sink))).0.id())
            }
            WePlay => ours("file:programme.ts", &sink),
            MulticatRelays => {
                let (relay, _source) = (multicat(format!("-u -U @{port} {}", address(&sink))), play(&port));
                measure(&sink, relay.0.id())
            }
            WeRelay => {
                let _source = play(&port);
                ours(&format!("udp://{port}"), &sink)
            }
        }
    };
    let mut rounds = [[Pacing::default(); CONTENDERS.len()]; ROUNDS];
    let mut order = CONTENDERS.map(|(contender, _)| contender);
    for round in &mut rounds {
        order.into_iter().for_each(|contender| round[contender as usize] = try_out(contender));
        order.reverse();
    }
    let figures: [(&str, Figure); 3] =
        [("p99 gap error", |p| p.p99_gap_error_us), ("wander", |p| p.wander_ms), ("CPU", |p| p.cpu_percent)];
    for (contender, name) in CONTENDERS {
        let median = |figure: Figure| percentile(rounds.iter().map(|round| figure(&round[contender as usize])), 50);
        let ([p99, wander, cpu], p50) = (figures.map(|(_, figure)| median(figure)), median(|p| p.median_gap_error_us));
        println!("{name}: gap error {p50:.0} µs, p99 {p99:.0} µs; wander {wander:.2} ms; CPU {cpu:.2}%");
    }
    let mut targets = Vec::new();
    for (source, ours, peer) in [("a file", WePlay, MulticatPlays), ("UDP", WeRelay, MulticatRelays)] {
        targets.extend(figures.map(|(what, figure)| {
            // As a relay multicat does not pace, so the cost of pacing is that of its playing.
            let theirs = if what == "CPU" { MulticatPlays } else { peer };
            let ratios =
                sorted(rounds.iter().map(|round| figure(&round[ours as usize]) / figure(&round[theirs as usize])));
            let [low, high] = INTERVAL.map(|rank| ratios[rank]);
            let what = format!("{what} from {source}, over multicat's ({low:.2} to {high:.2})");
            Target::at_most(what, ratios[ROUNDS / 2], 1.0)
        }));
    }
    targets
}

/// Eight channels from UDP to UDP. What is not ours is compared with the source, packet by packet.
pub fn eight_channels() -> Vec<Target> {
    const SECONDS: usize = 30;
    let (server, track) = start(SECONDS);
    let programme = std::fs::read(server.scratch.path(PROGRAMME)).unwrap();
    let channels = [(); 8].map(|()| (address(&sink()), sink()));
    for (n, (port, sink)) in channels.iter().enumerate() {
        put_channel(&server, &format!("c{n}"), &format!("udp://{port}"), sink, &track);
    }
    let (began, cpu_before) = (Instant::now(), cpu_seconds(server.pid()));
    let missing: usize = thread::scope(|scope| {
        let checks = channels.each_ref().map(|(_, sink)| scope.spawn(|| count_missing(sink, &programme)));
        let source = sink();
        for (n, burst) in programme.chunks(10 * DATAGRAM).enumerate() {
            sleep(Duration::from_secs_f64(10.0 * GAP_SECONDS * n as f64).saturating_sub(began.elapsed()));
            for (port, _) in &channels {
                burst.chunks(DATAGRAM).for_each(|datagram| _ = source.send_to(datagram, port).unwrap());
            }
        }
        checks.map(|check| check.join().unwrap()).iter().sum()
    });
    let cores = (cpu_seconds(server.pid()) - cpu_before) / began.elapsed().as_secs_f64();
    let subtitles = (0..8).map(|n| server.get(&format!("channels/c{n}/status")).ok()["subtitles"][0].take());
    let subtitles: Vec<Value> = subtitles.collect();
    let total = |field: &str| subtitles.iter().map(|service| service[field].as_f64().unwrap()).sum::<f64>();
    println!("{} packets a channel, {cores:.2} cores", programme.len() / 188);
    vec![
        Target::at_most("programme packets lost or changed", missing as f64, 0.0),
        Target::at_least("cues aired", total("aired"), 8.0 * (SECONDS / 2 - 2) as f64),
        Target::at_most("cues late or skipped", total("late") + total("skipped"), 0.0),
    ]
}

/// The service, with a programme in its media folder, and a track with a cue of two lines every two seconds.
fn start(seconds: usize) -> (Server, String) {
    let scratch = Scratch::new();
    std::fs::create_dir_all(scratch.path("data/media")).unwrap();
    let video = "-c:v mpeg2video -b:v 16M -minrate 16M -maxrate 16M -bufsize 6M";
    let arguments = format!("-v error -f lavfi -i testsrc=s=640x360:d={seconds} {video} -muxrate 20M {PROGRAMME}");
    succeed(&mut scratch.command("ffmpeg", &arguments));
    let server = Server::start_in(scratch, "serve --log-level warn");
    let cue = |n| {
        format!(
            "{n}\n00:00:{:02},000 --> 00:00:{:02},800\nFerry {n} leaves at nine,\nand waits {n} hours.\n\n",
            2 * n,
            2 * n + 1
        )
    };
    let track = server.upload("film.srt", (1..seconds / 2).map(cue).collect::<String>());
    (server, track)
}

fn put_channel(server: &Server, name: &str, input: &str, sink: &UdpSocket, track: &str) {
    let (outputs, subtitles) =
        (json!([{"url": format!("udp://{}", address(sink))}]), json!([{"name": "a", "profile": "hd"}]));
    server
        .put(&format!("channels/{name}"), &json!({"input": {"url": input}, "outputs": outputs, "subtitles": subtitles}))
        .ok();
    server.post(&format!("channels/{name}/subtitles/a/play"), &json!({"track": track, "offset": -1})).ok();
}

fn sink() -> UdpSocket {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket2::SockRef::from(&socket).set_recv_buffer_size(4 << 20).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    socket
}

fn address(socket: &UdpSocket) -> String {
    socket.local_addr().unwrap().to_string()
}

/// Wander is the range of the arrivals' distances from an exact clock.
fn measure(sink: &UdpSocket, process: u32) -> Pacing {
    setsockopt(sink, sockopt::ReceiveTimestampns, &true).unwrap();
    (0..WARM_UP).for_each(|_| _ = arrival(sink));
    let (began, cpu_before) = (Instant::now(), cpu_seconds(process));
    let arrivals: Vec<Duration> = (0..MEASURED).map(|_| arrival(sink)).collect();
    let cpu = (cpu_seconds(process) - cpu_before) / began.elapsed().as_secs_f64();
    let times: Vec<f64> = arrivals.iter().map(|time| (*time - arrivals[0]).as_secs_f64()).collect();
    let gap_errors = times.windows(2).map(|pair| (pair[1] - pair[0] - GAP_SECONDS).abs() * 1e6);
    let offsets = times.iter().zip(0..).map(|(time, n)| (time - GAP_SECONDS * f64::from(n)) * 1e3);
    Pacing {
        median_gap_error_us: percentile(gap_errors.clone(), 50),
        p99_gap_error_us: percentile(gap_errors, 99),
        wander_ms: percentile(offsets.clone(), 100) - percentile(offsets, 0),
        cpu_percent: 100.0 * cpu,
    }
}

/// When the kernel took in the next datagram. The receiver stands for another host, so it is not woken for each.
fn arrival(sink: &UdpSocket) -> Duration {
    let (mut datagram, mut control) = ([0; DATAGRAM], nix::cmsg_space!(TimeSpec));
    let deadline = Instant::now() + PATIENCE;
    loop {
        let mut parts = [IoSliceMut::new(&mut datagram)];
        match recvmsg::<()>(sink.as_raw_fd(), &mut parts, Some(&mut control), MsgFlags::MSG_DONTWAIT) {
            Ok(message) => match message.cmsgs().unwrap().next() {
                Some(ControlMessageOwned::ScmTimestampns(time)) => return time.into(),
                other => panic!("no time stamp: {other:?}"),
            },
            Err(cause) => assert!(Instant::now() < deadline, "the stream has stopped: {cause}"),
        }
        sleep(Duration::from_millis(20));
    }
}

/// How many of the programme's video packets are left when the first fails to come, or comes changed.
fn count_missing(sink: &UdpSocket, programme: &[u8]) -> usize {
    let is_video = |packet: &&[u8]| packet[1] & 0x1F == 1 && packet[2] == 0 && packet[3] & 0x10 != 0;
    let (mut expected, mut datagram) = (programme.chunks(188).filter(is_video).peekable(), [0; DATAGRAM]);
    let deadline = Instant::now() + PATIENCE;
    while expected.peek().is_some() && Instant::now() < deadline {
        sink.recv(&mut datagram).unwrap();
        if !datagram.chunks(188).filter(is_video).all(|packet| expected.next_if_eq(&packet).is_some()) {
            break;
        }
    }
    expected.count()
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values
}

fn percentile(values: impl Iterator<Item = f64>, percent: usize) -> f64 {
    let values = sorted(values);
    values[(values.len() - 1) * percent / 100]
}

/// Of all the threads that it has now, to the nanosecond.
fn cpu_seconds(process: u32) -> f64 {
    let threads = std::fs::read_dir(format!("/proc/{process}/task")).unwrap();
    let counts = threads.filter_map(|thread| std::fs::read_to_string(thread.ok()?.path().join("schedstat")).ok());
    counts.map(|counts| counts.split(' ').next().unwrap().parse::<f64>().unwrap() / 1e9).sum()
}

/// It is killed when dropped.
struct Multicat(Child);

impl Multicat {
    fn start(scratch: &Scratch, arguments: &str) -> Self {
        Self(scratch.command("multicat", arguments).stderr(Stdio::null()).spawn().unwrap())
    }
}

impl Drop for Multicat {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

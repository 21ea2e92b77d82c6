//! Fifty generated channels of four languages, while tracks are uploaded and a subtitler types live.
//! `SOAK_SECONDS` sets the time, ten minutes by default. At the end the service is killed and started again.

use std::io::{BufWriter, Write};
use std::net::UdpSocket;
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, sleep};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::measure::Target;
use crate::server::{Client, Server};
use crate::support::{Scratch, subplane};

const CHANNELS: usize = 50;
/// The language, its profile, and its words.
const LANGUAGES: [(&str, &str, &str); 4] = [
    ("eng", "3d", "the last ferry leaves at nine and we shall wait for the tide under a dark lighthouse"),
    ("fra", "hd", "le dernier bac part à neuf heures et nous attendrons la marée près du phare éteint"),
    ("rus", "hd", "последний паром уходит в девять и мы будем ждать прилива у тёмного маяка"),
    ("ara", "hd", "تغادر العبارة الأخيرة في التاسعة وسوف ننتظر المد قرب المنارة المظلمة"),
];
const CUES: usize = 1500;
/// The services of the live channel: name, profile, mode, and the most milliseconds from request to screen.
const LIVE: [(&str, &str, &str, Option<f64>); 3] = [
    ("words", "hd", "roll_up", Some(200.0)),
    ("words-3d", "3d", "roll_up", Some(400.0)),
    ("blocks", "hd", "block", None),
];

pub fn run() -> Vec<Target> {
    let seconds = std::env::var("SOAK_SECONDS").map_or(600, |text| text.parse().expect("SOAK_SECONDS is a number"));
    let mut server = Server::start_in(Scratch::new(), "serve --log-level warn");
    let sockets: Vec<UdpSocket> = (0..=CHANNELS).map(|_| socket()).collect();
    let done = AtomicBool::new(false);
    let mut targets = thread::scope(|scope| {
        let inspections: Vec<_> =
            sockets[..CHANNELS].iter().map(|socket| scope.spawn(|| inspect(socket, &done))).collect();
        let clock = scope.spawn(|| read_clock(&sockets[CHANNELS], &done));
        let _ends_the_threads = SetOnDrop(&done);
        start_channels(&server, &sockets);
        let (end, cpu_before) = (Instant::now() + Duration::from_secs(seconds), cpu_seconds(server.pid()));
        let client: &Client = &server;
        let (uploads, typing) = (scope.spawn(move || upload(client, end)), scope.spawn(move || type_live(client, end)));
        let memory: Vec<f64> =
            (0..seconds).map(|_| (sleep(Duration::from_secs(1)), megabytes(server.pid())).1).collect();
        let cores = (cpu_seconds(server.pid()) - cpu_before) / seconds as f64;
        let (uploads, typed) = (uploads.join().unwrap(), typing.join().unwrap());
        sleep(Duration::from_secs(3));
        done.store(true, Ordering::Relaxed);

        let reports: Vec<Value> = inspections.into_iter().map(|inspection| inspection.join().unwrap()).collect();
        println!("{seconds} s, {uploads} uploads, {cores:.2} cores");
        let mut targets = judge_streams(&server, &reports, seconds);
        targets.push(judge_memory(&memory));
        targets.extend(judge_live(&server, &typed, &clock.join().unwrap()));
        targets
    });
    targets.push(Target::at_most(
        "seconds from a start after kill -9 to every stream",
        recovery(&mut server, &sockets),
        2.0,
    ));
    targets
}

struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

fn socket() -> UdpSocket {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket2::SockRef::from(&socket).set_recv_buffer_size(4 << 20).unwrap();
    socket.set_read_timeout(Some(Duration::from_secs(1))).unwrap();
    socket
}

/// Two lines of up to 37 characters every four seconds, from the second second on.
fn film(words: &str, seed: usize) -> String {
    let words: Vec<&str> = words.split(' ').collect();
    let line = |first: usize| {
        let mut length = 0;
        let fits = |word: &&str| (length += word.chars().count() + 1, length <= 38).1;
        words
            .iter()
            .copied()
            .cycle()
            .skip(first % words.len())
            .step_by(1 + first % 3)
            .take_while(fits)
            .collect::<Vec<_>>()
            .join(" ")
    };
    let time =
        |ms: usize| format!("{:02}:{:02}:{:02},{:03}", ms / 3_600_000, ms / 60_000 % 60, ms / 1000 % 60, ms % 1000);
    let cue = |n: usize| {
        let start = 2000 + n * 4000 + seed * 173 % 4000;
        format!(
            "{}\n{} --> {}\n{}\n{}\n\n",
            n + 1,
            time(start),
            time(start + 3400),
            line(n + seed),
            line(n * 7 + seed + 5)
        )
    };
    (0..CUES).map(cue).collect()
}

fn start_channels(client: &Client, sockets: &[UdpSocket]) {
    let put = |name: &str, socket: &UdpSocket, subtitles: Value| {
        let outputs = json!([{"url": format!("udp://{}", socket.local_addr().unwrap())}]);
        client
            .put(
                &format!("channels/{name}"),
                &json!({"outputs": outputs, "mux_rate": 2_000_000, "subtitles": subtitles}),
            )
            .ok();
    };
    let keyframes: String = (0..CUES).map(|n| format!("{},{}\n", n * 5, -4 - (n % 4) as i32 * 5)).collect();
    let depth = client.upload("depth.csv", format!("time,shift\n{keyframes}"));
    for (n, socket) in sockets[..CHANNELS].iter().enumerate() {
        let services =
            LANGUAGES.map(|(language, profile, _)| json!({"name": language, "language": language, "profile": profile}));
        put(&format!("c{n}"), socket, json!(services));
        for (k, (language, profile, words)) in LANGUAGES.into_iter().enumerate() {
            let track = client.upload("film.srt", film(words, n * 4 + k));
            let play = json!({"track": track, "depth": (profile == "3d").then_some(&depth), "loop": true});
            client.post(&format!("channels/c{n}/subtitles/{language}/play"), &play).ok();
        }
    }
    put("live", &sockets[CHANNELS], json!(LIVE.map(|(name, profile, ..)| json!({"name": name, "profile": profile}))));
}

fn inspect(socket: &UdpSocket, done: &AtomicBool) -> Value {
    let mut inspector =
        subplane().args(["inspect", "-", "--json"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut datagram) = (BufWriter::with_capacity(1 << 16, inspector.stdin.take().unwrap()), [0; 2048]);
    while !done.load(Ordering::Relaxed) {
        let length = socket.recv(&mut datagram).unwrap_or(0);
        input.write_all(&datagram[..length]).unwrap();
    }
    drop(input);
    let mut report: Value = serde_json::from_slice(&inspector.wait_with_output().unwrap().stdout).unwrap();
    report["subtitles"].take();
    report
}

/// When each PCR arrived, in 90 kHz ticks.
fn read_clock(socket: &UdpSocket, done: &AtomicBool) -> Vec<(Instant, u64)> {
    let (mut clock, mut datagram) = (Vec::new(), [0; 2048]);
    while !done.load(Ordering::Relaxed) {
        let length = socket.recv(&mut datagram).unwrap_or(0);
        let with_pcr = datagram[..length].chunks(188).filter(|p| p[3] & 0x20 != 0 && p[4] > 0 && p[5] & 0x10 != 0);
        clock.extend(
            with_pcr.map(|p| (Instant::now(), u64::from_be_bytes([0, 0, 0, p[6], p[7], p[8], p[9], p[10]]) >> 7)),
        );
    }
    clock
}

fn upload(client: &Client, end: Instant) -> usize {
    let upload = |n: &usize| {
        let id = client.upload("extra.srt", film(LANGUAGES[n % 4].2, *n));
        client.delete(&format!("tracks/{id}")).ok();
        sleep(Duration::from_millis(500));
        Instant::now() < end
    };
    (0..).take_while(upload).count() + 1
}

/// The service, a word that no other request has, and when it was sent.
type Typed = (&'static str, String, Instant);

/// 120 words a minute to each service that takes words, and a two-line block every four seconds.
fn type_live(client: &Client, end: Instant) -> Vec<Typed> {
    let mut typed = Vec::new();
    for n in (0..).take_while(|_| Instant::now() < end) {
        for (service, _, mode, _) in LIVE.into_iter().filter(|(_, _, mode, _)| *mode != "block" || n % 8 == 0) {
            let word = format!("w{n}x");
            let lead =
                if mode == "block" { "The last ferry leaves at nine, and we\nshall wait for the tide: " } else { "" };
            typed.push((service, word.clone(), Instant::now()));
            client
                .post(
                    &format!("channels/live/subtitles/{service}/live"),
                    &json!({"text": format!("{lead}{word}"), "mode": mode}),
                )
                .ok();
        }
        sleep(Duration::from_millis(503));
    }
    typed
}

fn judge_streams(client: &Client, reports: &[Value], seconds: u64) -> Vec<Target> {
    let statuses: Vec<Value> = (0..CHANNELS).map(|n| client.get(&format!("channels/c{n}/status")).ok()).collect();
    for log in (0..CHANNELS).map(|n| client.get(&format!("channels/c{n}/as-run.csv")).body) {
        let rows = csv::Reader::from_reader(&log[..]).into_records().flatten();
        rows.filter(|row| ["late", "skipped"].contains(&&row[2])).take(3).for_each(|row| println!("{row:?}"));
    }
    let services = || statuses.iter().flat_map(|status| status["subtitles"].as_array().unwrap());
    let total = |field: &str| services().map(|service| service[field].as_f64().unwrap()).sum::<f64>();
    reports.iter().filter(|report| report["faults"] != 0).take(3).for_each(|report| println!("{}", report["findings"]));
    let shortest = reports.iter().map(|report| report["duration"].as_f64().unwrap()).fold(f64::MAX, f64::min);
    vec![
        Target::at_least("cues aired", total("aired"), (CHANNELS * 4) as f64 * (seconds / 4).saturating_sub(1) as f64),
        Target::at_most("cues late or skipped", total("late") + total("skipped"), 0.0),
        Target::at_least("seconds inspected of each stream", shortest, seconds as f64),
        Target::at_most(
            "faults under inspect",
            reports.iter().map(|report| report["faults"].as_f64().unwrap()).sum(),
            0.0,
        ),
    ]
}

fn judge_memory(megabytes: &[f64]) -> Target {
    let mean = |part: &[f64]| part.iter().sum::<f64>() / part.len() as f64;
    let quarter = megabytes.len() / 4;
    let (early, late) = (mean(&megabytes[quarter..2 * quarter]), mean(&megabytes[3 * quarter..]));
    println!("resident memory: {early:.0} MB in the second quarter, {late:.0} MB in the last");
    Target::at_most("memory, last quarter over second", late / early, 1.1)
}

/// A word is on the screen when the clock that arrives in the stream reaches the first PTS that shows it.
fn judge_live(client: &Client, typed: &[Typed], clock: &[(Instant, u64)]) -> Vec<Target> {
    let log = client.get("channels/live/as-run.csv").body;
    let log: Vec<_> = csv::Reader::from_reader(log.as_slice()).into_records().map(Result::unwrap).collect();
    let latency = |(service, word, sent): &Typed| {
        let shown = log.iter().find(|row| &row[1] == *service && !row[5].is_empty() && row[8].contains(word.as_str()));
        let (arrived, pcr) = clock[clock.partition_point(|(arrived, _)| arrived < sent)];
        let wait = |pts: u64| (pts.wrapping_sub(pcr) << 31).cast_signed() >> 31;
        shown.map_or(f64::INFINITY, |row| {
            (arrived - *sent).as_secs_f64() * 1000.0 + wait(row[5].parse().unwrap()) as f64 / 90.0
        })
    };
    let judge = |(service, _, _, limit): (&str, &str, &str, Option<f64>)| {
        let mut times: Vec<f64> = typed.iter().filter(|typed| typed.0 == service).map(latency).collect();
        // It is added to nothing: it opens an epoch, and waits for the decoder model to fill its region.
        let first = times.remove(0);
        times.sort_by(f64::total_cmp);
        let [median, most, worst] = [50, 95, 100].map(|percent| times[(times.len() - 1) * percent / 100]);
        println!(
            "live {service}: the first {first:.0} ms; then median {median:.0} ms, 95% {most:.0} ms, worst {worst:.0} ms, of {}",
            times.len()
        );
        Some(Target::at_most(format!("live {service}, worst ms from request to screen"), worst, limit?))
    };
    LIVE.into_iter().filter_map(judge).collect()
}

fn recovery(server: &mut Server, sockets: &[UdpSocket]) -> f64 {
    server.kill();
    for socket in sockets {
        socket.set_nonblocking(true).unwrap();
        while socket.recv(&mut [0; 2048]).is_ok() {}
        socket.set_nonblocking(false).unwrap();
        socket.set_read_timeout(Some(crate::server::PATIENCE)).unwrap();
    }
    // It says that it is listening only once the playlists are loaded too.
    let started = Instant::now();
    server.restart();
    sockets.iter().for_each(|socket| _ = socket.recv(&mut [0; 2048]).unwrap());
    started.elapsed().as_secs_f64()
}

fn megabytes(pid: u32) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
    let resident = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
    resident.trim_end_matches("kB").trim().parse::<f64>().unwrap() * 1024.0 / 1e6
}

fn cpu_seconds(pid: u32) -> f64 {
    let stat = std::fs::read_to_string(format!("/proc/{pid}/stat")).unwrap();
    stat.split(' ').skip(13).take(2).map(|ticks| ticks.parse::<f64>().unwrap() / 100.0).sum()
}

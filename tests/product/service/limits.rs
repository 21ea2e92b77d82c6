//! The stated limits of the service, with its memory and CPU time capped.

use std::io::{Read, Write};
use std::net::TcpStream;

use rustix::process::{Pid, Resource, Rlimit, prlimit};
use serde_json::json;

use crate::server::{PATIENCE, Server, eventually};
use crate::support::{srt, y4m};

/// 2 GiB of data, of which the threads' stacks reserve much, and 60 s of CPU.
fn capped() -> Server {
    let server = Server::start();
    for (resource, limit) in [(Resource::Data, 2 << 30), (Resource::Cpu, 60)] {
        let limit = Rlimit { current: Some(limit), maximum: Some(limit) };
        prlimit(Pid::from_raw(server.pid().cast_signed()), resource, limit).unwrap();
    }
    server
}

/// A request that announces a body and sends none of it.
fn announce(server: &Server, method: &str, path: &str, bytes: u64) -> TcpStream {
    let mut stream = TcpStream::connect(server.url.trim_start_matches("http://")).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    write!(stream, "{method} /api/v1/{path} HTTP/1.0\r\ncontent-length: {bytes}\r\n\r\n").unwrap();
    stream
}

fn answer(mut stream: TcpStream) -> String {
    let mut text = String::new();
    stream.read_to_string(&mut text).unwrap();
    text
}

#[test]
fn a_body_past_its_limit_is_refused_before_it_is_sent() {
    let server = capped();
    let document = format!("tracks/{}/document", server.upload("film.srt", super::slow_film()));
    let live = format!("{}/live", super::ENGLISH);
    for (method, path, mib) in
        [("PUT", "channels/one", 1), ("POST", &live, 6), ("PUT", &document, 256), ("POST", "tracks", 4096)]
    {
        let answer = answer(announce(&server, method, path, (mib << 20) + 1));
        assert!(answer.contains(" 413 ") && answer.contains(&format!("limit of {mib} MiB")), "{answer}");
    }
}

#[test]
fn sixteen_uploads_are_taken_at_once_and_those_that_stall_are_dropped() {
    let server = capped();
    let stalled: Vec<TcpStream> = (0..17).map(|_| announce(&server, "POST", "tracks", 1000)).collect();
    let answers: Vec<String> = stalled.into_iter().map(answer).collect();
    let count = |text: &str| answers.iter().filter(|answer| answer.contains(text)).count();
    assert_eq!((count(" 429 "), count("nothing came for too long")), (1, 16), "{answers:?}");
    server.upload("film.srt", super::slow_film());
}

#[test]
fn there_can_be_256_channels() {
    let server = capped();
    let put = |n: usize| server.put(&format!("channels/c{n}"), &json!({"mux_rate": 200_000}));
    (0..256).for_each(|n| _ = put(n).ok());
    assert!(put(256).refused(409).contains("256 channels"));
    eventually("every channel to be on air", || (server.get("/readyz").status == 200).then_some(()));
}

#[test]
fn thirty_two_jobs_can_wait() {
    let server = capped();
    let noise = |n: u32| (0..256 * 144u32).map(|at| ((at + n).wrapping_mul(0x9E37_79B1) >> 24) as u8).collect();
    let clip = server.upload("clip.y4m", y4m(256, 144, "F25:1 Cmono", (0..200).map(noise)));
    let request = json!({"depth": {"video": clip, "right": clip}});
    let refused = (0..200).map(|_| server.post("jobs", &request)).enumerate().find(|(_, reply)| reply.status >= 300);
    let (taken, reply) = refused.unwrap();
    assert!(taken >= 32 && reply.refused(429).contains("32 jobs"), "{taken}: {}", reply.text());
}

#[test]
fn a_thousand_warnings_are_kept_and_the_rest_are_counted() {
    let server = capped();
    let unreadable: Vec<_> = (0..1200)
        .map(|n| {
            (f64::from(n), f64::from(n) + 0.9, "Far too many words to be read in so short a time,\non\ntoo many\nlines")
        })
        .collect();
    let track = server.get(&format!("tracks/{}", server.upload("film.srt", srt(&unreadable)))).ok();
    assert_eq!(track["warnings"].as_array().unwrap().len(), 1000);
    assert!(track["warning_count"].as_u64() > Some(1000), "{}", track["warning_count"]);
}

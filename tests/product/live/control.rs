use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Command;
use std::time::Instant;

use serde_json::json;

use super::programme::{Encoder, Programme};
use super::{SUBTITLES, alarm, assert_clean, attached, free_address, input, is_under, put_channel, status_when};
use crate::reading::{continuity_errors, packets, pages, pcr, pid, time_base_changes};
use crate::server::{Capture, PATIENCE, Server};
use crate::support::Scratch;

/// Clears the page and builds row 22, then reveals it.
fn newfor_subtitle(workstation: &mut TcpStream, text: &str) {
    let row = format!("{:^40}", format!("\r\x0B\x0B{text}\n\n"));
    workstation.write_all(&[&[0x8F, 0xC7, 0x02, 0x38], row.as_bytes()].concat()).unwrap();
    let mut reply = [0];
    workstation.read_exact(&mut reply).unwrap();
    assert_eq!(reply, [0x86]);
    workstation.write_all(&[0x10]).unwrap();
}

#[test]
fn a_workstation_and_the_programme_go_on_through_changes_to_the_channel() {
    let server = Server::start();
    let (address, capture, added) = (free_address(), Capture::new(), Capture::new());
    let squatter = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = squatter.local_addr().unwrap();
    let english = json!({"name": "english", "pid": SUBTITLES, "newfor": {"listen": port}});
    let change = |subtitles, outputs| {
        let input = input(&format!("udp://{address}"));
        put_channel(&server, "one", json!({"input": input, "outputs": outputs, "subtitles": subtitles}));
    };
    change(json!([english]), json!([{"url": capture.url}]));
    let _encoder = Encoder::udp(Programme::MAIN, &[&address]);
    assert!(alarm(&server, "one", "newfor_failed", "english").contains("in use"));
    drop(squatter);
    attached(&server, "one");
    status_when(&server, "one", "the Newfor port", |status| status["alarms"] == json!([]));
    capture.take();

    let mut workstation = TcpStream::connect(port).unwrap();
    workstation.set_read_timeout(Some(PATIENCE)).unwrap();
    // Page 888, and then German.
    workstation.write_all(&[0x0E, 0x15, 0xD0, 0xD0, 0xD0, 0x0E, 0x15, 0x15, 0x15, 0x02]).unwrap();
    newfor_subtitle(&mut workstation, "Gr}~e");
    let first = server.wait_for_cue("one", "Grüße")["pts"].as_u64().unwrap();

    let french = json!({"name": "french", "language": "fra", "pid": 0x201});
    change(json!([english, french]), json!([{"url": added.url}, {"url": capture.url}]));
    server.post("channels/one/subtitles/french/live", &json!({"text": "Bonsoir", "duration": 600})).ok();
    status_when(&server, "one", "French", |status| status["subtitles"][1]["aired"] == 1);
    newfor_subtitle(&mut workstation, "aus K|ln");
    server.wait_for_cue("one", "aus Köln");
    change(json!([english]), json!([{"url": capture.url}]));
    workstation.write_all(&[0x98]).unwrap();
    status_when(&server, "one", "the clear", |status| status["subtitles"][0]["on_air"] == json!([]));

    let stream = capture.take();
    Programme::MAIN.assert_in_place(&stream);
    assert_clean(&server.scratch, &stream);
    let shown = pages(&stream, SUBTITLES);
    assert!(shown.contains(&(first, true)) && !shown.last().unwrap().1, "{shown:?}");
    assert_eq!(continuity_errors(&stream, SUBTITLES), 0);
    assert!(pages(&added.take(), 0x201).iter().any(|(_, shows)| *shows));
}

/// The second of the day in each TDT.
fn times_of_day(stream: &[u8]) -> Vec<i64> {
    let tables = packets(stream).iter().filter(|packet| pid(packet) == 0x14 && packet[5] == 0x70);
    tables
        .map(|packet| packet[10..13].iter().fold(0, |sum, bcd| sum * 60 + i64::from(bcd / 16 * 10 + bcd % 16)))
        .collect()
}

#[test]
#[ignore = "needs libfaketime"]
fn steps_of_the_hosts_clock_move_neither_the_packets_nor_the_subtitles() {
    let outer = Scratch::new();
    let mut faked = Command::new("env");
    faked.arg("LD_PRELOAD=/usr/$LIB/faketime/libfaketimeMT.so.1");
    faked.env("FAKETIME_TIMESTAMP_FILE", outer.write("offset", "+0"));
    faked.envs([("FAKETIME_NO_CACHE", "1"), ("FAKETIME_DONT_FAKE_MONOTONIC", "1")]);
    if !is_under(&mut faked, "live::control::steps_of_the_hosts_clock_move_neither_the_packets_nor_the_subtitles") {
        return;
    }
    let step = |offset: &str| {
        let file = std::env::var("FAKETIME_TIMESTAMP_FILE").unwrap();
        std::fs::write(format!("{file}.new"), offset).unwrap();
        std::fs::rename(format!("{file}.new"), file).unwrap();
    };
    let (server, capture, began) = (Server::start(), Capture::new(), Instant::now());
    let channel = json!({"mux_rate": 600_000, "outputs": [{"url": capture.url}], "signalling": {"standard": "dvb"}});
    put_channel(&server, "one", channel);
    let cues = "1\n00:00:00,000 --> 00:00:01,000\nA\n\n2\n00:00:01,400 --> 00:00:09,000\nB\n";
    let (start, track) = ((attached(&server, "one") / 3600 + 50) * 3600, server.upload("film.srt", cues));
    server.post("channels/one/subtitles/english/play", &json!({"track": track, "pts": start % (1 << 33)})).ok();
    let before = jiff::Timestamp::now();
    step("+2h");
    status_when(&server, "one", "the first cue", |status| status["subtitles"][0]["aired"] != 0);
    step("-2h");
    let logged: jiff::Timestamp = server.wait_for_cue("one", "B")["time"].as_str().unwrap().parse().unwrap();
    assert!(logged.duration_since(before).as_secs().abs() > 7000, "the service saw no step");

    let (stream, elapsed) = (capture.take(), began.elapsed());
    let clock: Vec<u64> = packets(&stream).iter().filter_map(pcr).map(|(cycles, _)| cycles).collect();
    assert_eq!(time_base_changes(&stream), 0);
    assert!(clock.len() as f64 * 0.030 < elapsed.as_secs_f64() + 0.1, "the stream ran ahead");
    let shown = pages(&stream, SUBTITLES);
    let (first, _) = shown.iter().find(|(_, shows)| *shows).unwrap();
    assert!(first.abs_diff(start) <= 1800 && shown.contains(&(first + 126_000, true)), "{start} {shown:?}");
    let apart = |second: &i64| (second - before.as_second() + 60).rem_euclid(7200);
    assert!(times_of_day(&stream).first().is_some_and(|second| apart(second) < 120), "the TDT is not the host's time");
}

#[test]
fn two_channels_with_one_destination_both_raise_an_alarm_until_one_goes() {
    let (server, capture) = (Server::start(), Capture::new());
    let urls = [capture.url.clone(), capture.url.replace("udp://127.0.0.1", "rtp://localhost")];
    for (name, url) in ["one", "copy"].into_iter().zip(&urls) {
        put_channel(&server, name, json!({"mux_rate": 300_000, "outputs": [{"url": url}]}));
    }
    assert_eq!(alarm(&server, "one", "shared_destination", &urls[0]), "channel copy sends there too");
    assert_eq!(alarm(&server, "copy", "shared_destination", &urls[1]), "channel one sends there too");
    server.delete("channels/copy").ok();
    status_when(&server, "one", "no alarm", |status| status["alarms"] == json!([]));
}

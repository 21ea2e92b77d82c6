//! The main job as it really goes: FFmpeg at both ends, and trouble between.

use std::net::UdpSocket;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde_json::{Value, json};

use super::{Peer, alarm, attached, free_address, put_channel, status_when};
use crate::server::{Capture, Server, eventually};
use crate::support::{run, srt, stdout};

#[derive(Clone, Copy, PartialEq)]
enum Link {
    Up,
    Down,
    /// Datagrams are held, and all delivered when it is up again.
    Stalled,
}

/// Passes datagrams on to `destination` as the link allows. Returns its own address.
fn relay(destination: String, link: &Arc<Mutex<Link>>) -> String {
    let (socket, link) = (UdpSocket::bind("127.0.0.1:0").unwrap(), Arc::downgrade(link));
    socket.set_read_timeout(Some(Duration::from_secs(1))).unwrap();
    let address = socket.local_addr().unwrap().to_string();
    std::thread::spawn(move || {
        let (mut datagram, mut held) = ([0; 2048], Vec::new());
        while let Some(link) = link.upgrade() {
            let Ok(length) = socket.recv(&mut datagram) else { continue };
            held.push(datagram[..length].to_vec());
            match *link.lock().unwrap() {
                Link::Up => held.drain(..).for_each(|datagram| _ = socket.send_to(&datagram, &destination)),
                Link::Down => held.clear(),
                Link::Stalled => {}
            }
        }
    });
    address
}

/// The number and the PTS of each cue that the log has as aired.
fn aired(server: &Server) -> Vec<(u64, u64)> {
    let log = server.get("channels/one/as-run?limit=500").ok();
    let entries = log["items"].as_array().unwrap().iter().filter(|entry| entry["outcome"] == "aired");
    entries.map(|entry| (entry["cue"].as_u64().unwrap(), entry["pts"].as_u64().unwrap())).collect()
}

/// Waits for three cues in a row to air with the input there, and gives the last two. The first may fall in the time
/// that a channel has to recover, and after a restart its version numbers may be those that a decoder has just seen.
fn next_cues(server: &Server) -> Vec<(u64, u64)> {
    status_when(server, "one", "the input", |status| status["state"] == "on_air");
    let before = aired(server).iter().map(|(cue, _)| *cue).max().unwrap_or(0);
    eventually("three cues in a row", || {
        let since: Vec<_> = aired(server).into_iter().filter(|(cue, _)| *cue > before).collect();
        since.windows(3).find(|three| three[2].0 == three[0].0 + 2).map(|three| three[1..].to_vec())
    })
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpeg_shows_the_cues_on_their_frames_after_an_outage_a_stall_and_a_restart() {
    let (mut server, capture, address, link) =
        (Server::start(), Capture::new(), free_address(), Arc::new(Mutex::new(Link::Up)));
    let picture = "-f lavfi -i testsrc=s=160x96:r=25:d=240 -c:v mpeg2video -bf 2";
    run(&mut server.scratch.command("ffmpeg", &format!("-v error {picture} source.ts")));
    let input = json!({"url": format!("udp://{address}"), "delay": 0.7});
    put_channel(&server, "one", json!({"input": input, "outputs": [{"url": capture.url}]}));
    let feed = format!("-re -i source.ts -c copy -f mpegts udp://{}?pkt_size=1316", relay(address, &link));
    let _ffmpeg = Peer::start(&server.scratch, "ffmpeg", &feed);
    let cues: Vec<_> = (1..150).map(|n| (1.6 * f64::from(n), 1.6 * f64::from(n) + 1.0, "Good evening")).collect();
    let track = server.upload("film.srt", srt(&cues));
    attached(&server, "one");
    server.post("channels/one/subtitles/english/play", &json!({"track": track})).ok();

    let mut checked = next_cues(&server);
    for trouble in [Link::Down, Link::Stalled] {
        *link.lock().unwrap() = trouble;
        alarm(&server, "one", "input_lost", input["url"].as_str().unwrap());
        let clock = |status: &Value| status["subtitles"][0]["pts"].as_u64().unwrap_or(0);
        let lost_at = attached(&server, "one");
        status_when(&server, "one", "two seconds more", |status| clock(status) > lost_at + 180_000);
        *link.lock().unwrap() = Link::Up;
        checked.extend(next_cues(&server));
    }
    server.kill();
    server.restart();
    checked.extend(next_cues(&server));

    capture.save(&server.scratch, "out.ts");
    let probe =
        |what: &str| stdout(&mut server.scratch.command("ffprobe", &format!("-v fatal -of csv=p=0 {what} out.ts")));
    let shown = probe("-select_streams s -show_entries subtitle=pts_time,num_rects");
    let frames = probe("-select_streams v -show_entries packet=pts");
    let (first, zero) = checked[0];
    for (cue, pts) in aired(&server) {
        assert_eq!(pts + first * 144_000, zero + cue * 144_000, "cue {cue}");
    }
    for (cue, pts) in checked {
        assert!(
            shown.lines().any(|line| line == format!("{:.6},1", pts as f64 / 90_000.0)),
            "cue {cue} is not in {shown}"
        );
        assert!(
            frames.lines().any(|line| line.split(',').next() == Some(&pts.to_string())),
            "cue {cue} is on no frame"
        );
    }
}

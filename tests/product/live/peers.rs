use std::net::UdpSocket;
use std::time::{Duration, Instant};

use serde_json::json;

use super::programme::{Encoder, Programme};
use super::{Peer, alarm, attached, free_address, input, put_channel, say, status, status_when, with};
use crate::server::{Capture, Server};
use crate::support::{run, stdout};

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpeg_feeds_a_channel_and_decodes_its_pictures_and_subtitles() {
    let (server, [udp, rtp]) = (Server::start(), [(); 2].map(|()| free_address()));
    let scratch = &server.scratch;
    let picture = "-f lavfi -i testsrc=s=160x96:r=30000/1001:d=40 -c:v mpeg2video -bf 2";
    run(&mut scratch.command("ffmpeg", &format!("-v error {picture} source.ts")));
    let channels = [("udp", udp.as_str(), Capture::new()), ("rtp", &rtp, Capture::new())];
    for (name, address, capture) in &channels {
        let (input, subtitles) = (input(&format!("udp://{address}")), json!([{"name": "english", "profile": "hd"}]));
        put_channel(&server, name, json!({"input": input, "outputs": [{"url": capture.url}], "subtitles": subtitles}));
    }
    // Over UDP it cuts datagrams in the middle of packets. Its RTCP would go to the next port, which is not ours.
    let rtcp = UdpSocket::bind("127.0.0.1:0").unwrap();
    let rtp_url = format!("rtp://{rtp}?rtcpport={}", rtcp.local_addr().unwrap().port());
    let outputs = format!("-c copy -f mpegts -muxrate 2M udp://{udp} -c copy -f rtp_mpegts {rtp_url}");
    let _ffmpeg = Peer::start(scratch, "ffmpeg", &format!("-re -i source.ts {outputs}"));

    for (name, _, capture) in &channels {
        attached(&server, name);
        capture.take();
    }
    for (name, _, capture) in &channels {
        let pts = say(&server, name, "Good evening");
        capture.save(scratch, "out.ts");
        let probe = |what: &str| {
            let arguments = format!("-v fatal -of csv=p=0 {what} out.ts");
            stdout(&mut scratch.command("ffprobe", &arguments))
        };
        let shown = format!("{:.6},1", pts as f64 / 90_000.0);
        assert!(probe("-select_streams s -show_entries subtitle=pts_time,num_rects").contains(&shown), "{name}");
        let frames = probe("-select_streams v -show_entries packet=pts");
        let frame: u64 = frames.split(',').next().unwrap().parse().unwrap();
        assert_eq!(frame.abs_diff(pts) % 3003, 0, "{pts} is not on the frames {frames}");
        let input = &status(&server, name)["inputs"][0];
        assert_eq!((&input["continuity_errors"], &input["sync_errors"]), (&json!(0), &json!(0)), "{name}");
    }
}

/// Relays between a caller and `listener`, and loses one in twenty of the data packets that are sent for the first time.
/// It also repeats some after their time has passed. It spares a connection's first, which srt-tokio does not recover.
fn lossy_link(listener: &str) -> String {
    let (socket, listener) = (UdpSocket::bind("127.0.0.1:0").unwrap(), listener.parse().unwrap());
    socket.set_read_timeout(Some(Duration::from_secs(10))).unwrap();
    let address = socket.local_addr().unwrap().to_string();
    std::thread::spawn(move || {
        let (mut packet, mut caller) = ([0; 2048], listener);
        let mut kept: Option<(Instant, Vec<u8>)> = None;
        while let Ok((length, from)) = socket.recv_from(&mut packet) {
            let to = if from == listener { caller } else { (caller = from, listener).1 };
            let (is_data, is_repeat) = (packet[0] & 0x80 == 0, packet[4] & 4 != 0);
            if !is_data || is_repeat || kept.is_none() || packet[3] % 20 != 7 {
                let _ = socket.send_to(&packet[..length], to);
            }
            if is_data && kept.as_ref().is_none_or(|(since, _)| since.elapsed() > Duration::from_millis(1200)) {
                kept.replace((Instant::now(), packet[..length].to_vec()))
                    .inspect(|(_, old)| _ = socket.send_to(old, to));
            }
        }
    });
    address
}

#[test]
#[ignore = "needs srt-live-transmit"]
fn libsrt_exchanges_an_encrypted_programme_over_lossy_links_whichever_end_calls() {
    const SECRET: &str = "passphrase=0123456789&latency=1000";
    let server = Server::start();
    let transmit = |from: &str, to: &str| Peer::start(&server.scratch, "srt-live-transmit", &format!("-q {from} {to}"));
    let ours = |url: String| json!({"url": url, "passphrase": "0123456789", "latency": 1});
    let [source_a, source_b, a_in, a_out, b_in, b_out] = [(); 6].map(|()| free_address());
    let (capture_a, capture_b) = (Capture::new(), Capture::new());

    let listen = |address: &str| format!("srt://{address}?mode=listener");
    let call = |address: &str| format!("srt://{}", lossy_link(address));
    put_channel(
        &server,
        "listens",
        json!({"input": with(input(""), ours(listen(&a_in))), "outputs": [ours(listen(&a_out))]}),
    );
    put_channel(
        &server,
        "calls",
        json!({"input": with(input(""), ours(call(&b_in))), "outputs": [ours(call(&b_out))]}),
    );
    let _peers = [
        transmit(&format!("udp://{source_a}"), &format!("{}?{SECRET}&pbkeylen=32", call(&a_in))),
        transmit(&format!("udp://{source_b}"), &format!("{}&{SECRET}", listen(&b_in))),
        transmit(&format!("{}&{SECRET}", listen(&b_out)), &capture_b.url),
    ];
    let _encoder = Encoder::udp(Programme::MAIN, &[&source_a, &source_b]);

    let stranger = transmit(&format!("srt://{a_out}"), &capture_a.url);
    let is_refused = |status: &serde_json::Value| status["outputs"][0]["fault"].to_string().contains("passphrase");
    status_when(&server, "listens", "a refusal", is_refused);
    drop(stranger);
    assert!(capture_a.take().is_empty(), "a caller without the passphrase got the stream");
    let viewer = transmit(&format!("{}?{SECRET}", call(&a_out)), &capture_a.url);

    for name in ["listens", "calls"] {
        attached(&server, name);
    }
    for (name, capture) in [("listens", &capture_a), ("calls", &capture_b)] {
        capture.wait_for(3500 * 188);
        Programme::MAIN.assert_in_place(&capture.take());
        // A second of latency leaves time to send each lost datagram again, and a late copy is no loss.
        let input = &status(&server, name)["inputs"][0];
        assert_eq!(input["lost_datagrams"], 0, "{name}: {input}");
    }
    // Killed, it says no goodbye.
    drop(viewer);
    alarm(&server, "listens", "output_failed", &listen(&a_out));
}

//! SMPTE ST 2022-1, against FFmpeg's sender and GStreamer's receiver.

use std::net::UdpSocket;
use std::time::Duration;

use serde_json::json;

use super::{Peer, put_channel, status_when};
use crate::server::{Server, eventually};

/// An even port, with the sockets of it and the five after it.
fn ports() -> (u16, Vec<UdpSocket>) {
    eventually("six free ports", || {
        let first = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port() & 0xFFF8;
        Some((first, (0..6).map(|n| UdpSocket::bind(("127.0.0.1", first + n)).ok()).collect::<Option<_>>()?))
    })
}

/// Relays media and FEC to the ports from `to`, and returns its own first port. From the 60th media datagram on, it
/// loses a burst of five and one more in every sixty.
fn lossy_relay(to: u16) -> u16 {
    let (first, sockets) = ports();
    for (step, socket) in (0..).zip(sockets) {
        socket.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        std::thread::spawn(move || {
            let mut buffer = [0; 2048];
            for n in 0.. {
                let Ok(length) = socket.recv(&mut buffer) else { return };
                if step % 2 == 0 && (step > 0 || n < 60 || !matches!(n % 60, 3..8 | 45)) {
                    let _ = socket.send_to(&buffer[..length], ("127.0.0.1", to + step));
                }
            }
        });
    }
    first
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpegs_fec_repairs_an_input() {
    let (server, (port, _)) = (Server::start(), ports());
    let input =
        json!({"url": format!("rtp://127.0.0.1:{port}"), "fec": {"columns": 5, "rows": 4}, "latency": 5, "delay": 6});
    put_channel(&server, "one", json!({"input": input}));
    let source = "-re -f lavfi -i testsrc=s=160x96,noise=alls=40:allf=t -c:v mpeg2video -q 2";
    let output = format!("-f rtp_mpegts -fec prompeg=l=5:d=4 rtp://127.0.0.1:{}", lossy_relay(port));
    let _ffmpeg = Peer::start(&server.scratch, "ffmpeg", &format!("{source} {output}"));
    let status =
        status_when(&server, "one", "repairs", |status| status["inputs"][0]["repaired_datagrams"].as_u64() > Some(60));
    let input = &status["inputs"][0];
    assert_eq!([&input["lost_datagrams"], &input["continuity_errors"], &input["sync_errors"]], [0, 0, 0]);
}

#[test]
#[ignore = "needs GStreamer"]
fn gstreamer_repairs_an_output_with_its_fec() {
    let (server, (port, _)) = (Server::start(), ports());
    let source =
        |step: u16, caps: &str| format!("udpsrc address=127.0.0.1 port={} caps=application/x-rtp,{caps}", port + step);
    let pipeline = format!(
        "rtpst2022-1-fecdec name=d size-time=2000000000 ! rtpjitterbuffer latency=2000 ! rtpmp2tdepay ! filesink location=out.ts \
         {} ! d.sink {} ! d.fec_0 {} ! d.fec_1",
        source(0, "media=video,clock-rate=90000,encoding-name=MP2T,payload=33"),
        source(2, "payload=96"),
        source(4, "payload=96"),
    );
    let _gstreamer = Peer::start(&server.scratch, "gst-launch-1.0", &pipeline);
    let is_bound =
        |step| std::fs::read_to_string("/proc/net/udp").unwrap().contains(&format!("0100007F:{:04X} ", port + step));
    eventually("its ports", || [0, 2, 4].into_iter().all(is_bound).then_some(()));
    let output = json!({"url": format!("rtp://127.0.0.1:{}", lossy_relay(port)), "fec": {"columns": 5, "rows": 4}});
    put_channel(&server, "one", json!({"mux_rate": 1_000_000, "outputs": [output, {"url": "file:sent.ts"}]}));
    let read = |name| std::fs::read(server.scratch.path(name)).ok().filter(|bytes| bytes.len() > 400 * 1316);
    let [received, sent] = ["out.ts", "data/media/sent.ts"].map(|name| eventually(name, || read(name)));
    assert!(received[..400 * 1316] == sent[..400 * 1316]);
}

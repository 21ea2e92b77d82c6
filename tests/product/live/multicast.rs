use std::collections::BTreeSet;
use std::io::Read;
use std::net::{IpAddr, Ipv4Addr, UdpSocket};
use std::process::Command;

use serde_json::{Value, json};
use socket2::{Domain, Protocol, Socket, Type};

use super::programme::{Encoder, Programme};
use super::{DELAY, attached, free_address, input, is_under, put_channel, say, status, status_when, with};
use crate::reading::{packets, pid};
use crate::server::{Capture, PATIENCE, Server};
use crate::support::{run, stdout, tscheck};

/// In a network namespace that ends with the test, and has the interfaces `net1` and `net2`.
fn is_in_namespace(test: &str) -> bool {
    if !is_under(Command::new("unshare").args(["--net", "--map-root-user"]), &format!("live::multicast::{test}")) {
        return false;
    }
    assert_eq!(stdout(Command::new("ip").args(["-oneline", "link"])).lines().count(), 1, "this is not a new namespace");
    ip("link set lo up");
    (1..=2).for_each(add_interface);
    true
}

fn ip(arguments: &str) {
    run(Command::new("ip").args(arguments.split(' ')));
}

fn add_interface(n: u8) {
    ip(&format!("link add name net{n} up type veth peer name far{n}"));
    ip(&format!("link set far{n} up"));
    ip(&format!("address add 10.0.{n}.1/24 dev net{n}"));
    ip(&format!("address add 10.0.{n}.2/24 dev net{n}"));
    ip(&format!("address add fd00:{n}::1/64 dev net{n} nodad"));
    ip(&format!("address add fd00:{n}::2/64 dev net{n} nodad"));
}

/// The destination, time to live and DSCP of the datagrams of seven packets that pass any interface.
fn sniff(kinds: usize) -> BTreeSet<(IpAddr, u8, u8)> {
    const EVERY_PROTOCOL: u16 = 3;
    let mut socket =
        Socket::new(Domain::PACKET, Type::DGRAM, Some(Protocol::from(i32::from(EVERY_PROTOCOL.to_be())))).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    let (mut seen, mut ip) = (BTreeSet::new(), [0; 2048]);
    for _ in 0..2000 {
        let length = socket.read(&mut ip).unwrap();
        match (ip[0] >> 4, length) {
            (4, 1344) => seen.insert((IpAddr::from(*ip[16..].first_chunk::<4>().unwrap()), ip[8], ip[1] >> 2)),
            (6, 1364) => seen.insert((
                IpAddr::from(*ip[24..].first_chunk::<16>().unwrap()),
                ip[7],
                (ip[0] & 15) << 2 | ip[1] >> 6,
            )),
            _ => false,
        };
        if seen.len() == kinds {
            break;
        }
    }
    seen
}

#[test]
#[ignore = "needs unshare and ip"]
fn an_input_gets_only_its_group_source_and_interface_and_an_output_is_marked() {
    if !is_in_namespace("an_input_gets_only_its_group_source_and_interface_and_an_output_is_marked") {
        return;
    }
    let server = Server::start();
    // Senders that share a port, and differ from the first in group, source or interface. A PID tells them apart.
    let senders = [
        [("232.1.1.1", "10.0.1.1"), ("[ff35::1]", "fd00:1::1")],
        [("232.1.1.2", "net1"), ("[ff35::2]", "net1")],
        [("232.1.1.1", "10.0.1.2"), ("[ff35::1]", "fd00:1::2")],
        [("232.1.1.1", "net2"), ("[ff35::1]", "net2")],
    ];
    for (n, both) in senders.into_iter().enumerate() {
        let output = |(group, interface)| json!({"url": format!("udp://{group}:5000"), "interface": interface});
        let marks = if n == 1 { json!({}) } else { json!({"ttl": 9, "dscp": 34}) };
        let outputs = both.map(|path| with(output(path), marks.clone()));
        put_channel(&server, &format!("s{n}"), json!({"mux_rate": 300_000, "pcr_pid": 0x400 + n, "outputs": outputs}));
    }
    let marks = [("232.1.1.1", 9, 34), ("232.1.1.2", 1, 0), ("ff35::1", 9, 34), ("ff35::2", 1, 0)];
    assert_eq!(sniff(4), marks.map(|(group, ttl, dscp)| (group.parse().unwrap(), ttl, dscp)).into());

    let receivers = [
        ("10.0.1.1@232.1.1.1", "net1", 0),
        ("232.1.1.2", "10.0.1.1", 1),
        ("10.0.1.2@232.1.1.1", "10.0.1.1", 2),
        ("232.1.1.1", "net2", 3),
        ("[fd00:1::1]@[ff35::1]", "net1", 0),
        ("[ff35::2]", "fd00:1::1", 1),
        ("[ff35::1]", "net2", 3),
    ];
    let captures = receivers.map(|_| Capture::new());
    for (n, ((group, interface, _), capture)) in receivers.iter().zip(&captures).enumerate() {
        let input = json!({"url": format!("udp://{group}:5000"), "interface": interface, "delay": DELAY});
        put_channel(
            &server,
            &format!("r{n}"),
            json!({"input": input, "outputs": [{"url": capture.url}], "subtitles": []}),
        );
        // Linux lists the filters only while the last group to be joined has one.
        let is_filtered = || std::fs::read_to_string("/proc/net/mcfilter").unwrap().contains("0xe8010101 0x0a000101");
        crate::server::eventually("a source-specific join", || (n > 0 || is_filtered()).then_some(()));
    }
    for (n, ((group, _, sender), capture)) in receivers.iter().zip(&captures).enumerate() {
        let status = status_when(&server, &format!("r{n}"), "a programme", |status| status["state"] == "on_air");
        capture.wait_for(100 * 188);
        let clocks: BTreeSet<u16> = packets(&capture.take()).iter().map(pid).filter(|pid| pid >> 8 == 4).collect();
        assert_eq!(
            (clocks, &status["inputs"][0]["continuity_errors"]),
            ([0x400 + sender].into(), &json!(0)),
            "{group}"
        );
    }

    assert_eq!(status(&server, "r1")["inputs"][0]["interface"], "net1");
    let input = json!({"url": "udp://10.0.1.1@232.1.1.1:5000", "interface": "far1"});
    put_channel(&server, "unaddressed", json!({"input": input}));
    assert!(
        super::alarm(&server, "unaddressed", "input_lost", "udp://10.0.1.1@232.1.1.1:5000").contains("IPv4 address")
    );

    ip("link delete net2");
    status_when(&server, "s3", "an alarm", |status| status["alarms"][0]["code"] == "output_failed");
    add_interface(2);
    for name in ["r3", "r6"] {
        let arrived = |status: &Value| status["inputs"][0]["packets"].as_u64().unwrap();
        let before = arrived(&status(&server, name));
        status_when(&server, name, "the stream's return", |status| arrived(status) > before + 100);
    }
}

#[test]
#[ignore = "needs unshare, ip and the reference checker"]
fn the_reference_checker_finds_no_fault_in_any_mode_over_multicast() {
    if !is_in_namespace("the_reference_checker_finds_no_fault_in_any_mode_over_multicast") {
        return;
    }
    let (server, [stuffed, unstuffed, watched]) = (Server::start(), [(); 3].map(|()| free_address()));
    let from = |address| input(&format!("udp://{address}"));
    let modes = [
        ("generate", json!({"mux_rate": 2_000_000})),
        ("insert", json!({"input": from(&stuffed)})),
        ("retime", json!({"input": from(&unstuffed), "mux_rate": 1_234_567})),
        ("sidecar", json!({"input": from(&watched), "mode": "sidecar", "mux_rate": 700_000})),
    ];
    let group = |n: usize| Ipv4Addr::new(239, 1, 1, 1 + n as u8);
    for (n, (name, mode)) in modes.iter().enumerate() {
        let outputs = json!([{"url": format!("udp://{}:5004", group(n)), "interface": "net1"}]);
        let subtitles = json!([{"name": "english", "profile": "3d"}]);
        put_channel(&server, name, with(mode.clone(), json!({"outputs": outputs, "subtitles": subtitles})));
    }
    let _encoders =
        [Encoder::udp(Programme::MAIN, &[&stuffed, &watched]), Encoder::unstuffed(Programme::MAIN, &unstuffed)];
    let cues =
        "1\n00:00:01,500 --> 00:00:02,200\nThe last ferry\nleaves at nine\n\n2\n00:00:02,200 --> 00:01:00,000\nWait\n";
    let play =
        json!({"track": server.upload("a.srt", cues), "depth": server.upload("a.csv", "time,shift\n0,-2\n60,-60")});
    let (server, play) = (&server, &play);
    let check = |(n, name): (usize, &str)| {
        attached(server, name);
        let socket = UdpSocket::bind((group(n), 5004)).unwrap();
        socket.join_multicast_v4(&group(n), &Ipv4Addr::new(10, 0, 1, 1)).unwrap();
        let capture = Capture::on(socket);
        capture.wait_for(200 * 188);
        server.post(&format!("channels/{name}/subtitles/english/play"), play).ok();
        server.wait_for_cue(name, "Wait");
        say(server, name, "News");
        let report = tscheck(&capture.save(&server.scratch, name), true);
        assert_eq!(report["faults"], json!({}), "{name}");
        let sets = report["subtitles"][0]["display_sets"].as_array().unwrap();
        assert!(sets.iter().filter(|set| set["dss"].is_object()).count() >= 3, "{name}");
        report["clocks"].as_object().unwrap().values().next().unwrap()["bitrate"].as_u64().unwrap()
    };
    let rates = std::thread::scope(|scope| {
        let checks: Vec<_> =
            modes.iter().enumerate().map(|(n, (name, _))| scope.spawn(move || check((n, name)))).collect();
        checks.into_iter().map(|check| check.join().unwrap()).collect::<Vec<_>>()
    });
    assert_eq!(rates, [2_000_000, 1_504_000, 1_234_567, 700_000]);
}

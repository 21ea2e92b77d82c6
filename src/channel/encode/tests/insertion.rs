use serde_json::json;

use super::*;
use crate::transport::mux::testing::{Feed, PMT, PRIVATE, VIDEO, VIDEO_DELAY, bytes, changes, clean, packets, pmts};
use crate::transport::{Descriptor, ElementaryStream, Pid};

fn cues() -> [Cue; 2] {
    [text(1000, 3000, TWO_LINES), text(5000, 7000, "Second")]
}

fn insert(settings: Value, source: &[Packet]) -> Result<Vec<u8>> {
    run(&channel(settings, json!({})), &cues(), None, Some(source)).map(|(stream, _)| stream)
}

/// The changes of [`cues`] in a programme whose clock starts at `clock`.
fn expected(clock: Pts) -> [(Pts, bool); 4] {
    [(1, true), (3, false), (5, true), (7, false)].map(|(s, shows)| (clock + VIDEO_DELAY + Ticks::from_secs(s), shows))
}

fn theirs(packets: &[Packet]) -> Vec<Packet> {
    packets.iter().filter(|packet| [Pid::PAT, VIDEO, PRIVATE].contains(&packet.pid())).copied().collect()
}

#[test]
fn with_null_packets_only_their_places_and_the_pmt_change() {
    let mut feed = Feed::new(100, 20);
    let (clock, source) = (feed.clock, feed.seconds(8));
    let stream = insert(json!({}), &source).unwrap();
    clean(&stream);
    assert_eq!(changes(&stream, 512), expected(clock));
    assert_eq!(stream.len(), source.len() * 188);
    for (before, after) in source.iter().zip(packets(&stream)).filter(|(before, after)| *before != after) {
        assert!([(Pid::NULL, 512), (PMT, PMT.get())].contains(&(before.pid(), after.pid().get())));
    }
    let [(version, pmt)] = &pmts(&stream, PMT)[..] else { panic!("the PMT changes") };
    assert_eq!((*version, &pmt.descriptors, &pmt.streams[..2]), (4, &feed.pmt.descriptors, &feed.pmt.streams[..]));
    assert_eq!(pmt.streams[2].descriptors, [Descriptor { tag: 0x59, body: b"eng\x14\0\x01\0\x01".to_vec() }]);
}

#[test]
fn without_null_packets_ours_are_added_at_any_rate_and_for_either_model() {
    for (packets_a_frame, profile) in [(4, "sd"), (4, "hd"), (9, "sd"), (17, "sd"), (40, "hd"), (300, "sd")] {
        let mut feed = Feed::new(packets_a_frame, 0);
        let (clock, source) = (feed.clock, feed.seconds(8));
        let stream =
            insert(json!({"subtitles": [{"profile": profile}, {"profile": "sd"}, {"profile": "3d"}]}), &source)
                .unwrap();
        clean(&stream);
        assert_eq!([512, 513, 514].map(|pid| changes(&stream, pid)), [expected(clock); 3]);
        assert_eq!(theirs(&packets(&stream)), theirs(&source));
        assert!(packets(&stream).iter().all(|packet| packet.pid() != Pid::NULL));
    }
}

#[test]
fn a_mux_rate_retimes_the_stream_and_changes_only_its_pcrs() {
    let mut feed = Feed::new(20, 0);
    let (clock, mut source) = (feed.clock, Vec::new());
    for frame in 0..200 {
        feed.packets_a_frame = if frame % 12 == 0 { 150 } else { 20 };
        source.extend(feed.frame());
    }
    let stream = insert(json!({"mux_rate": 2_000_000}), &source).unwrap();
    clean(&stream);
    assert_eq!(changes(&stream, 512), expected(clock));
    let output = packets(&stream);
    let pcrs: Vec<_> = (0i64..).zip(&output).filter_map(|(index, packet)| Some((index, packet.pcr()?))).collect();
    for (index, pcr) in &pcrs {
        assert!((pcr.since(pcrs[0].1) - (index - pcrs[0].0) * 1504 * 27_000_000 / 2_000_000).abs() <= 1);
    }
    let payloads = |packets: &[Packet]| theirs(packets).into_iter().filter(Packet::has_payload).collect::<Vec<_>>();
    assert_eq!(payloads(&output), payloads(&source));
}

#[test]
fn too_little_room_is_an_error_with_its_remedy() {
    let scarce: Vec<Packet> = {
        let mut feed = Feed::new(100, 0);
        (0..200)
            .flat_map(|frame| {
                feed.nulls_a_frame = usize::from(frame % 5 == 0);
                feed.frame()
            })
            .collect()
    };
    let error = insert(json!({}), &scarce).unwrap_err().to_string();
    assert!(error.contains("too little room") && error.contains("`mux_rate`"), "{error}");
    let error = insert(json!({"mux_rate": 2_000_000}), &Feed::new(100, 0).seconds(8)).unwrap_err().to_string();
    assert!(error.contains("3760000 bit/s") && error.contains("`mux_rate`"), "{error}");
}

#[test]
fn few_null_packets_make_cues_leave_earlier() {
    let mut feed = Feed::new(100, 2);
    let (clock, source) = (feed.clock, feed.seconds(12));
    let (stream, _) =
        run(&channel(json!({}), json!({})), &[text(7000, 10_000, TWO_LINES)], None, Some(&source)).unwrap();
    clean(&stream);
    assert_eq!(changes(&stream, 512)[0], (clock + VIDEO_DELAY + Ticks::from_secs(7), true));
}

#[test]
fn subtitles_follow_the_clock_through_its_wrap_and_a_discontinuity() {
    let mut feed = Feed::new(60, 20);
    feed.clock = Pts::new(Pts::WRAP - 2 * 90_000);
    let (clock, mut source) = (feed.clock, feed.seconds(4));
    (feed.clock, feed.flags_discontinuity) = (Pts::new(777_777_777), true);
    let spliced = feed.clock + Ticks::from_secs(-4);
    source.extend(feed.seconds(4));
    let stream = insert(json!({}), &source).unwrap();
    clean(&stream);
    assert_eq!(changes(&stream, 512), [&expected(clock)[..2], &expected(spliced)[2..]].concat());
}

#[test]
fn a_pmt_without_a_pcr_pid_gains_one_and_may_grow_past_its_packet() {
    let mut feed = Feed::new(60, 20);
    feed.pmt.pcr_pid = Pid::NULL;
    feed.pmt.descriptors.push(Descriptor { tag: 0xF1, body: vec![9; 135] });
    assert!(feed.pmt.to_section().to_bytes().len() <= 183);
    let (clock, source) = (feed.clock, feed.seconds(8));
    let stream = insert(json!({}), &source).unwrap();
    clean(&stream);
    assert_eq!(changes(&stream, 512), expected(clock));
    let (_, pmt) = &pmts(&stream, PMT)[0];
    assert!(pmt.pcr_pid == VIDEO && pmt.to_section().to_bytes().len() > 183);
}

#[test]
fn a_change_of_the_sources_pmt_is_followed_even_onto_our_pid() {
    let mut feed = Feed::new(60, 20);
    let (clock, mut source) = (feed.clock, feed.seconds(4));
    source.extend((0..10).flat_map(|_| feed.frame()));
    feed.pmt.streams.push(ElementaryStream { stream_type: 0xC6, pid: Pid::masked(512), descriptors: vec![] });
    feed.pmt_version = 4;
    source.extend(feed.seconds(4));
    let stream = insert(json!({}), &source).unwrap();
    let pids = |(version, pmt): &(u8, crate::transport::Pmt)| {
        (*version, pmt.streams.iter().map(|s| s.pid.get()).collect::<Vec<_>>())
    };
    assert_eq!(
        pmts(&stream, PMT).iter().map(pids).collect::<Vec<_>>(),
        [(4, vec![65, 66, 512]), (5, vec![65, 66, 512, 513])]
    );
    assert_eq!(changes(&stream, 513), expected(clock)[2..]);
}

#[test]
fn subtitles_are_kept_or_replaced_and_a_clash_is_named() {
    let once = packets(&insert(json!({}), &Feed::new(60, 20).seconds(8)).unwrap());
    let streams = |stream: &[u8]| pmts(stream, PMT)[0].1.streams.iter().map(|s| s.pid.get()).collect::<Vec<_>>();
    assert_eq!(streams(&insert(json!({}), &once).unwrap()), [65, 66, 512, 513]);

    let replaced = insert(json!({"replace_subtitles": true, "subtitles": [{"pid": 700}]}), &once).unwrap();
    assert_eq!((streams(&replaced), changes(&replaced, 512)), (vec![65, 66, 700], vec![]));
    clean(&insert(json!({"replace_subtitles": true, "subtitles": [{"pid": 512}]}), &once).unwrap());

    let error = insert(json!({"subtitles": [{"pid": 512}]}), &once).unwrap_err().to_string();
    assert!(error.contains("PID 512 is already in use") && error.contains("513"), "{error}");
    let error = insert(json!({"program": 8}), &once).unwrap_err().to_string();
    assert!(error.contains("no programme 8; choose from 7"), "{error}");
}

#[test]
fn a_sidecar_has_only_our_pids_on_the_programmes_clock() {
    for settings in [json!({"mode": "sidecar"}), json!({"mode": "sidecar", "mux_rate": 600_000})] {
        let mut feed = Feed::new(60, 0);
        let (clock, source) = (feed.clock, feed.seconds(8));
        let stream = insert(settings, &source).unwrap();
        let report = clean(&stream);
        assert_eq!(changes(&stream, 512), expected(clock));
        assert_eq!((report.transport_stream_id, report.programmes[0].number), (Some(9), 7));
        assert!(packets(&stream).iter().all(|packet| [0, 256, 257, 512, 8191].contains(&packet.pid().get())));
    }
}

#[test]
fn cues_after_the_programme_are_reported_and_leave_no_half_packet() {
    let source = Feed::new(60, 20).seconds(4);
    let cues = [text(1000, 9000, "First"), text(4200, 5000, TWO_LINES), text(60_000, 61_000, "Third")];
    let (stream, summary) = run(&channel(json!({}), json!({})), &cues, None, Some(&source)).unwrap();
    clean(&stream);
    assert_eq!((changes(&stream, 512).len(), summary.services[0].cues), (1, 1));
    assert_eq!(codes(&summary), [("not_shown", Some(2))]);
    assert_eq!(stream.len(), bytes(&source).len());
}

//! A file and a channel that play the same track send the same display sets.

use std::sync::Arc;

use serde_json::json;

use super::rig::Rig;
use crate::base::time::{Pts, Ticks};
use crate::channel::config;
use crate::channel::encode::{self, Generation, Job, Tracks};
use crate::playout::{Command, Item, Library, When};
use crate::stereo::depth;
use crate::subtitle::cue::{Content, Cue, Text, Track};
use crate::transport::mux::testing::{bytes, pes};

/// Those for `length` from `zero`, with their times from it. How many empty pages came before is no part of playout,
/// so the page_version_number counts from the first.
fn display_sets(stream: &[u8], zero: Pts, length: Ticks) -> Vec<(Ticks, Vec<u8>)> {
    let mut sets: Vec<_> = pes(stream, 512).into_iter().map(|(pts, data)| (pts.since(zero), data)).collect();
    sets.retain(|(time, _)| (Ticks::ZERO..=length).contains(time));
    let mut first = None;
    for (_, data) in &mut sets {
        // The PCS follows the two bytes that open the data, and a DDS of 11 bytes if there is one.
        let at = if data[3] == 0x14 { 13 } else { 2 };
        if data[at + 1] == 0x10 {
            data[at + 7] = data[at + 7].wrapping_sub(*first.get_or_insert(data[at + 7] & 0xF0));
        }
    }
    sets
}

#[test]
fn a_file_run_and_a_channel_send_the_same_display_sets() {
    let texts = [
        (0, 2000, "The harbour lantern was quietly carried,\nacross the bridge."),
        (3000, 3700, "Good"),
        (3700, 4400, "Good evening"),
        (4400, 6000, "Good evening and welcome"),
        (7010, 10_000, "One speaker"),
        (8500, 9500, "and another"),
        (12_000, 23_000, "A cue so long that it is repeated"),
    ];
    let cue = |(start, end, text)| {
        Cue::new(Ticks::from_millis(start), Some(Ticks::from_millis(end)), Content::Text(Text::plain(text)))
    };
    let track = Arc::new(Track::new(texts.map(cue).into()));
    let depth = Arc::new(depth::read("depth.csv", b"time,shift\n0,-2\n24,-40\n", &Default::default()).unwrap().0);
    let library =
        Library { tracks: [("a".into(), track.clone())].into(), depths: [("a".into(), depth.clone())].into() };
    for (fps, service) in [
        ("25", json!({"name": "a", "profile": "sd"})),
        ("29.97", json!({"name": "a"})),
        ("50", json!({"name": "a", "profile": "3d", "display": {"size": [1280, 720]}})),
    ] {
        let config: config::Channel =
            serde_json::from_value(json!({"fps": fps, "mux_rate": 2_000_000, "subtitles": [service]})).unwrap();
        let tracks = vec![Tracks { name: "a", subtitles: &track, depth: Some(&depth) }];
        let (job, mut file) =
            (Job { config: &config, tracks, streams: Vec::new(), fonts: &Default::default() }, Vec::new());
        encode::generate(job, Generation::default(), &mut |bytes, _| {
            file.extend_from_slice(bytes);
            Ok(())
        })
        .unwrap();

        let mut rig = Rig::new(config.clone());
        rig.start(0);
        for now in (0..28_000).step_by(10) {
            if now == 200 {
                let item = Item { depth: Some("a".into()), ..Item::new("a", &track) };
                assert!(rig.command("a", Command::Play(item, When::At(super::rig::utc(3000))), &library, now));
            }
            rig.turn(now);
        }
        let live = bytes(&rig.output.iter().map(|(_, packet)| *packet).collect::<Vec<_>>());
        let (zero, _) = *crate::transport::mux::testing::changes(&live, 512).first().unwrap();
        let length = Ticks::from_millis(23_020);
        let (file, live) =
            (display_sets(&file, Generation::default().start_pts, length), display_sets(&live, zero, length));
        let sizes = |sets: &[(Ticks, Vec<u8>)]| Vec::from_iter(sets.iter().map(|(time, data)| (time.0, data.len())));
        assert_eq!(sizes(&file), sizes(&live), "at {fps} Hz");
        assert!(file.len() > 12 && file == live, "at {fps} Hz");
    }
}

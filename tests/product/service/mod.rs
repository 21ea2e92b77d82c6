//! The running service, through its API.

mod access;
mod channels;
mod contract;
mod jobs;
#[cfg(target_os = "linux")]
mod limits;
mod on_air;
mod playout;
mod recovery;
mod stores;
mod tracks;
mod watching;

use std::time::SystemTime;

use serde_json::Value;

use crate::support::{Scratch, srt};

const ENGLISH: &str = "channels/one/subtitles/english";

/// Cues so long that a slow machine still finds the one it expects.
fn slow_film() -> String {
    srt(&[(0.0, 200.0, "First"), (200.0, 400.0, "Second"), (400.0, 600.0, "Third")])
}

/// RFC 3339.
fn in_seconds(seconds: f64) -> String {
    let now = jiff::Timestamp::try_from(SystemTime::now()).unwrap();
    (now + jiff::SignedDuration::from_secs_f64(seconds)).to_string()
}

/// What `subplane inspect` says of a capture that must have no fault.
#[track_caller]
fn inspect(scratch: &Scratch, stream: &[u8]) -> Value {
    scratch.write("capture.ts", stream);
    let output = scratch.subplane("inspect capture.ts --json").output().unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(output.status.success(), "{:#}", report["findings"]);
    report
}

/// The page_state and the number of regions of each page composition on a PID, read without our own decoder.
fn pages(stream: &[u8], pid: u16) -> Vec<(u8, usize)> {
    let starts = stream.chunks_exact(188).filter(|p| u16::from_be_bytes([p[1], p[2]]) & 0x5FFF == 0x4000 | pid);
    let page = |packet: &[u8]| {
        let pes = &packet[if packet[3] & 0x20 == 0 { 4 } else { 5 + usize::from(packet[4]) }..];
        let mut segment = &pes[9 + usize::from(pes[8]) + 2..];
        loop {
            let length = usize::from(u16::from_be_bytes([*segment.get(4)?, *segment.get(5)?]));
            if segment[1] == 0x10 {
                return Some((segment[7] >> 2 & 3, (length - 2) / 6));
            }
            segment = segment.get(6 + length..)?;
        }
    };
    starts.filter_map(page).collect()
}

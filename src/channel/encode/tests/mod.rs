//! Whole runs, checked by decoding what they write.

mod display_sets;
mod ffmpeg;
mod insertion;
mod random;
mod tables;
mod updates;

use serde_json::{Value, json};

use super::{Generation, Job, Summary, Tracks};
use crate::base::diagnostic::Result;
use crate::base::time::{Pts, Ticks};
use crate::channel::config::{self, Channel};
use crate::stereo::depth;
use crate::subtitle::cue::{Content, Cue, Image, Text, Track};
use crate::subtitle::render::Fonts;
use crate::transport::Packet;
use crate::transport::mux::testing;

const TWO_LINES: &str = "The harbour lantern was quietly carried,\nacross the bridge before morning came.";

/// Settings with one service, or with those that `channel` lists.
fn channel(mut channel: Value, service: Value) -> Channel {
    if channel.get("subtitles").is_none() {
        channel["subtitles"] = json!([service]);
    }
    for (n, service) in channel["subtitles"].as_array_mut().unwrap().iter_mut().enumerate() {
        service["name"] = json!(format!("s{n}"));
    }
    let channel: Channel = config::from_json(channel.to_string().as_bytes()).unwrap();
    channel.validate().unwrap();
    channel
}

fn cue(start_ms: i64, end_ms: i64, content: Content) -> Cue {
    Cue::new(Ticks::from_millis(start_ms), Some(Ticks::from_millis(end_ms)), content)
}

fn text(start_ms: i64, end_ms: i64, text: &str) -> Cue {
    cue(start_ms, end_ms, Content::Text(Text::plain(text)))
}

fn image(width: usize, height: usize, colour: impl Fn(usize, usize) -> [u8; 4]) -> Image {
    let pixels = (0..width * height).map(|n| colour(n % width, n / width)).collect();
    Image { pixels: crate::carriage::dvb::decoder::Picture { width, height, pixels }.to_png().into(), canvas: None }
}

fn depth_csv(rows: &str) -> depth::Track {
    depth::read("depth.csv", format!("time,shift\n{rows}").as_bytes(), &Default::default()).unwrap().0
}

/// The PTS of a cue time in a generated stream.
fn pts(millis: i64) -> Pts {
    Generation::default().start_pts + Ticks::from_millis(millis)
}

/// Every service gets the same cues.
fn run(
    config: &Channel,
    cues: &[Cue],
    depth: Option<&depth::Track>,
    into: Option<&[Packet]>,
) -> Result<(Vec<u8>, Summary)> {
    let (subtitles, fonts) = (&Track::new(cues.to_vec()), &Fonts::default());
    let depth = depth.cloned().map(std::sync::Arc::new);
    let tracks = vec![Tracks { name: "film", subtitles, depth: depth.as_ref() }; config.subtitles.len()];
    let (job, mut stream) = (Job { config, tracks, streams: Vec::new(), fonts }, Vec::new());
    let sink = &mut |bytes: &[u8], _| {
        stream.extend_from_slice(bytes);
        Ok(())
    };
    let summary = match into {
        Some(source) => super::insert(job, &mut &testing::bytes(source)[..], None, "source", sink),
        None => super::generate(job, Generation::default(), sink),
    }?;
    Ok((stream, summary))
}

fn generated(service: Value, cues: &[Cue], depth: Option<&depth::Track>) -> (Vec<u8>, Summary) {
    run(&channel(json!({}), service), cues, depth, None).unwrap()
}

fn codes(summary: &Summary) -> Vec<(&str, Option<usize>)> {
    summary.services[0].warnings.iter().map(|warning| (warning.code.as_str(), warning.cue)).collect()
}

//! Subtitle files through `cues`, `convert`, `encode` and upload.

mod containers;
mod corpus;
mod delivery;
mod limits;

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::server::Server;
use crate::support::{Scratch, example, refusal, run, stdout, subplane};

/// Our own file of each format.
fn samples() -> Vec<PathBuf> {
    files_in(&sample(""))
}

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fuzz/seeds/subtitles").join(name)
}

/// At any depth, in order.
fn files_in(path: &Path) -> Vec<PathBuf> {
    let Ok(folder) = path.read_dir() else { return vec![path.to_owned()] };
    let mut files: Vec<_> = folder.flat_map(|entry| files_in(&entry.unwrap().path())).collect();
    files.sort();
    files
}

fn cues(file: &Path, options: &[&str]) -> Vec<Value> {
    serde_json::from_str(&stdout(subplane().arg("cues").arg(file).arg("--json").args(options))).unwrap()
}

fn timed_texts(cues: &[Value]) -> Vec<(f64, Option<f64>, String)> {
    cues.iter()
        .map(|cue| (cue["start"].as_f64().unwrap(), cue["end"].as_f64(), cue["text"].as_str().unwrap().into()))
        .collect()
}

/// Times may be `slack` seconds off.
#[track_caller]
fn assert_same_cues(ours: &Path, theirs: &Path, slack: f64) {
    let [found, expected] = [ours, theirs].map(|file| timed_texts(&cues(file, &[])));
    assert_eq!(found.len(), expected.len(), "{ours:?}: {found:?}");
    for (a, b) in found.iter().zip(&expected) {
        let ends_agree = a.1.zip(b.1).is_none_or(|(a, b)| (a - b).abs() <= slack);
        assert!(
            a.2.replace('’', "'") == b.2.replace('’', "'") && (a.0 - b.0).abs() <= slack && ends_agree,
            "{ours:?}: {a:?} is not {b:?}"
        );
    }
}

#[test]
fn every_format_is_known_by_its_content_and_goes_to_air_from_a_file_or_an_upload() {
    let (server, scratch) = (Server::start(), Scratch::new());
    let mut formats = Vec::new();
    for sample in samples() {
        let content = std::fs::read(&sample).unwrap();
        let listed = cues(&scratch.write("film.txt", &content), &[]);
        let is_film = sample.extension().is_some_and(|ending| ending == "mkv" || ending == "mp4");
        let kind = if is_film { "&kind=subtitles" } else { "" };
        let track = server.send("POST", &format!("tracks?name=film.txt{kind}"), &content).ok();
        assert_eq!(server.get(&format!("tracks/{}/cues", track["id"].as_str().unwrap())).ok(), json!(listed));
        formats.push(track["format"].as_str().unwrap().to_owned());

        let summary = stdout(&mut scratch.subplane("encode film.txt -o film.ts"));
        assert!(!listed.is_empty() && summary.contains(&format!(": {} cue", listed.len())), "{sample:?}: {summary}");
        run(&mut scratch.subplane("inspect film.ts"));
    }
    formats.sort();
    formats.dedup();
    assert_eq!(formats.join(" "), "ass bdn cinema csv json matroska mp4 pac pgs png scc srt stl ttml vobsub webvtt");
}

#[test]
fn the_report_shows_the_guess_and_the_quality_of_each_cue() {
    let scratch = Scratch::new();
    scratch.write("film.srt", b"1\r\n00:00:01,000 --> 00:00:01,500\r\nP\xF8\xEDli\x9A\r\n");
    let report: Value =
        serde_json::from_str(&stdout(&mut scratch.subplane("cues film.srt --report --lang ces"))).unwrap();
    assert_eq!((&report["format"], &report["encoding"]), (&json!("srt"), &json!("windows-1250")));
    let warnings: Vec<_> =
        report["warnings"].as_array().unwrap().iter().map(|w| json!([w["code"], w["cue"]])).collect();
    assert_eq!(json!(warnings), json!([["encoding_guessed", null], ["too_short", 1]]));
    assert_eq!(
        stdout(&mut scratch.subplane("cues film.srt --json --encoding cp1250 --offset -0.25")),
        "[{\"start\":0.75,\"end\":1.25,\"text\":\"Příliš\"}]\n"
    );
}

#[test]
fn convert_corrects_times_and_writes_nothing_for_a_bad_file() {
    let scratch = Scratch::new();
    scratch.write("film.srt", "1\n00:00:25,000 --> 00:00:50,000\nA\n");
    run(&mut scratch.subplane("convert film.srt -o film.vtt --from-fps 24 --to-fps 25"));
    assert_eq!(
        std::fs::read_to_string(scratch.path("film.vtt")).unwrap(),
        "WEBVTT\n\n00:00:24.000 --> 00:00:48.000\nA\n"
    );
    scratch.write("bad.srt", "1\n00:00:25,000 --> 00:00:05,000\nA\n");
    assert!(refusal(&mut scratch.subplane("convert bad.srt -o bad.vtt")).contains("bad.srt, line 2"));
    assert!(refusal(&mut scratch.subplane("convert film.srt -o film.doc")).contains("--to"));
    assert!(!scratch.path("bad.vtt").exists() && !scratch.path("film.doc").exists());
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpeg_reads_the_srt_and_webvtt_that_we_write() {
    let scratch = Scratch::new();
    let words = |file: &Path| timed_texts(&cues(file, &[]));
    for ours in ["ours.srt", "ours.vtt"] {
        run(scratch.subplane(&format!("convert -o {ours}")).arg(example("film.srt")));
        run(&mut scratch.command("ffmpeg", &format!("-v error -y -i {ours} -c:s text theirs.srt")));
        assert_eq!(words(&scratch.path("theirs.srt")), words(&example("film.srt")));
    }
}

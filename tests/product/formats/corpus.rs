//! Files that others wrote, against what they expect of them.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::{cues, files_in};
use crate::support::{Scratch, reference, subplane};

fn files(folder: &str, ending: &str) -> Vec<PathBuf> {
    let mut files = files_in(&reference(&format!("corpus/{folder}")));
    files.retain(|file| file.to_str().unwrap().ends_with(ending));
    assert!(!files.is_empty(), "{folder} has no {ending}");
    files
}

/// Each line of `times` has a change, and `+` if any text shows from then on.
fn changes_agree(cues: &[Value], times: &str) -> bool {
    const SLACK: f64 = 0.002;
    let span = |cue: &Value| (cue["start"].as_f64().unwrap(), cue["end"].as_f64().unwrap_or(f64::MAX));
    let changes = times.lines().map(|line| line.split_once(' ').unwrap());
    let changes: Vec<(f64, bool)> = changes.map(|(time, sign)| (time.parse().unwrap(), sign == "+")).collect();
    let shows = |time: f64| {
        cues.iter()
            .filter(|cue| cue["image"].is_null())
            .map(span)
            .any(|(start, end)| (start..end).contains(&(time + SLACK)))
    };
    let is_listed = |edge: f64| edge == f64::MAX || changes.iter().any(|(time, _)| (time - edge).abs() < SLACK);
    changes.iter().all(|&(time, has_content)| shows(time) == has_content)
        && cues.iter().map(span).all(|(start, end)| is_listed(start) && is_listed(end))
}

#[test]
#[ignore = "needs the reference corpus"]
fn imsc_documents_change_at_the_reference_times() {
    let (mut compared, mut differing) = (0, Vec::new());
    for suite in ["imsc/imsc1", "imsc/imsc1_1"] {
        for document in files(&format!("{suite}/ttml"), ".ttml") {
            let name = Path::new(document.file_name().unwrap()).with_extension("txt");
            let Ok(times) = read_to_string(reference(&format!("corpus/{suite}/times")).join(&name)) else { continue };
            compared += 1;
            if !changes_agree(&cues(&document, &[]), &times) {
                differing.push(name);
            }
        }
    }
    differing.sort();
    // In both the reference is at odds with the document's own words. The first moves its second sentence 6 s after
    // that begins, at 16 s, where the reference lists 6 s. The second has no text from 24.4 to 25 s and after 35 s,
    // where the reference counts a lone line break as content.
    assert_eq!(differing, ["Animation012.txt", "BasicTiming010.txt"].map(PathBuf::from));
    assert_eq!(compared, 240);
}

#[test]
#[ignore = "needs the reference corpus"]
fn webvtt_files_have_the_reference_number_of_cues() {
    for expected in files("vtt/wpt-file-parsing", ".expected.txt") {
        let found = cues(&expected.with_extension("").with_extension("vtt"), &[]).len();
        assert_eq!(format!("cues: {found}"), read_to_string(&expected).unwrap().trim(), "{expected:?}");
    }
}

#[test]
#[ignore = "needs the reference corpus"]
fn stl_files_have_the_reference_texts() {
    let mut compared = 0;
    for file in files("stl/scf", ".stl") {
        let expected = read_to_string(file.with_extension("expected.txt")).unwrap_or_default();
        let claims = expected.lines().filter(|line| line.starts_with("# Testing TF") && line.contains(" with value "));
        for text in claims.filter_map(|line| line.split('"').nth(1)) {
            assert!(cues(&file, &[]).iter().any(|cue| cue["text"] == text), "{file:?} lacks {text}");
            compared += 1;
        }
    }
    assert!(compared >= 6);
}

/// The files that are not valid or are past a limit, each with words of its refusal.
const REFUSED: &[(&str, &str)] = &[
    ("corpus/bdn/", ".bmp\" is missing"),
    ("invalid_timecodes.ass", "line 10"),
    ("typical_missing_timecode.srt", "line 5"),
    ("TimeExpressions001.ttml", "100 hours"),
    ("with_x-timestamp-map_header.vtt", "100 hours"),
];

fn encode_all(folders: &[&str]) {
    let (scratch, mut wrong) = (Scratch::new(), Vec::new());
    let is_subtitles = |file: &PathBuf| !["png", "txt", "json"].contains(&file.extension().unwrap().to_str().unwrap());
    for file in folders.iter().flat_map(|folder| files(folder, "")).filter(is_subtitles) {
        let out = scratch.path("out.ts");
        let encoded = subplane().arg("encode").arg(&file).arg("-o").arg(&out).output().unwrap();
        let message = String::from_utf8_lossy(&encoded.stderr);
        let is_right = match REFUSED.iter().find(|(name, _)| file.to_str().unwrap().contains(name)) {
            Some((_, reason)) => encoded.status.code() == Some(2) && message.contains(reason),
            None => encoded.status.success() && subplane().arg("inspect").arg(&out).output().unwrap().status.success(),
        };
        if !is_right {
            wrong.push(format!("{}: {}", file.display(), message.lines().last().unwrap_or_default()));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
#[ignore = "needs the reference corpus"]
fn every_valid_reference_document_in_xml_encodes_without_fault() {
    encode_all(&["bdn", "dcp", "ebutt", "imsc", "ttml"]);
}

#[test]
#[ignore = "needs the reference corpus"]
fn every_other_valid_reference_file_encodes_without_fault() {
    encode_all(&["ass", "mkv", "mp4", "pac", "pgs", "scc", "srt", "stl", "vobsub", "vtt"]);
}

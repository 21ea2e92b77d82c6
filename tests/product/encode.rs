//! `subplane encode` without a programme.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Scratch, example, refusal, run, stdout, tscheck};

fn with_samples() -> Scratch {
    let scratch = Scratch::new();
    for name in ["film.srt", "depth.csv", "signpost.png"] {
        fs::copy(example(name), scratch.path(name)).unwrap();
    }
    scratch
}

#[test]
fn the_sample_film_becomes_a_3d_stream_that_is_the_same_each_time() {
    let scratch = with_samples();
    let summary = stdout(&mut scratch.subplane("encode film.srt --lang eng --depth depth.csv -o out.ts"));
    assert!(summary.starts_with("film.srt: 11 cues (0 late), eng, 3d, PID 512 of programme 1,"), "{summary}");
    assert!(summary.ends_with("0 warnings\n"), "{summary}");
    run(&mut scratch.subplane("inspect out.ts"));

    let piped = run(&mut scratch.subplane("encode film.srt --depth depth.csv -o -"));
    assert!(piped.stdout == fs::read(scratch.path("out.ts")).unwrap());
    assert!(String::from_utf8_lossy(&piped.stderr).contains("11 cues"));
}

#[test]
fn a_channel_document_in_json_or_toml_equals_the_flags() {
    let scratch = with_samples();
    let service = json!({"name": "a", "language": "deu", "profile": "sd", "pid": 700});
    scratch.write("c.json", json!({"mux_rate": 400_000, "subtitles": [service]}).to_string());
    scratch
        .write("c.toml", "mux_rate = 400000\n[[subtitles]]\nname = 'a'\nlanguage = 'deu'\nprofile = 'sd'\npid = 700\n");
    let encode = |flags: &str| run(&mut scratch.subplane(&format!("encode film.srt {flags} -o -"))).stdout;
    let expected = encode("--mux-rate 400k --lang deu --profile sd --pid 700");
    assert!(encode("--config c.json") == expected && encode("--config c.toml") == expected);
    assert!(encode("--config c.json --lang fra") != expected);
}

#[test]
fn bad_input_is_named_and_leaves_what_was_there() {
    let scratch = with_samples();
    scratch.write("out.ts", "earlier");
    scratch.write("noise.bin", (0..4000u32).map(|n| (n * n / 7) as u8).collect::<Vec<_>>());
    scratch.write("far.srt", "1\n999:00:00,000 --> 999:00:01,000\nFar\n");
    scratch.write("deep.csv", "time,shift\n0,-3\n1,near\n");
    scratch.write("typo.json", r#"{"subtitles": [{"name": "a", "langauge": "eng"}]}"#);
    let files = || fs::read_dir(scratch.path("")).unwrap().count();
    let before = files();
    for (arguments, said) in [
        ("absent.srt", "absent.srt: cannot read it"),
        ("noise.bin", "noise.bin"),
        ("far.srt", "far.srt"),
        ("film.srt --depth deep.csv", "deep.csv, line 3"),
        ("film.srt --config typo.json", "langauge"),
        ("film.srt --pid 17", "PID 17 is reserved"),
        ("film.srt --mux-rate 20k", "20000 bit/s is out of range"),
        ("film.srt --into noise.bin", "noise.bin: it is not a transport stream"),
    ] {
        let message = refusal(&mut scratch.subplane(&format!("encode {arguments} -o out.ts")));
        assert!(message.contains(said) && message.contains("; "), "{arguments}: {message}");
        assert_eq!((fs::read_to_string(scratch.path("out.ts")).unwrap().as_str(), files()), ("earlier", before));
    }
}

#[test]
fn a_character_that_no_font_has_is_reported_with_its_cue() {
    let scratch = Scratch::new();
    scratch
        .write("a.srt", "1\n00:00:01,000 --> 00:00:02,000\nFine\n\n2\n00:00:03,000 --> 00:00:04,000\nA \u{10FFFD}\n");
    let said = String::from_utf8(run(&mut scratch.subplane("encode a.srt -o out.ts")).stderr).unwrap();
    assert!(said.contains("a.srt: cue 2") && said.contains("U+10FFFD"), "{said}");
}

#[test]
#[ignore = "needs the reference checker"]
fn the_reference_checker_finds_no_fault_in_any_profile() {
    let scratch = with_samples();
    for flags in [
        "film.srt --depth depth.csv --mux-rate 1M",
        "film.srt --depth depth.csv --twin-2d --fps 29.97 --start-pts 8589000000",
        "film.srt --profile sd --mux-rate 333333 --start-pts 0",
        "film.srt film.srt --lang eng,fra --share-pid --size 1280x720 --fps 50",
        "signpost.png --profile uhd",
    ] {
        run(&mut scratch.subplane(&format!("encode {flags} -o out.ts")));
        let report = tscheck(&scratch.path("out.ts"), flags.contains("--mux-rate"));
        assert_eq!(report["faults"], json!({}), "{flags}");
        let has_sets = |service: &Value| !service["display_sets"].as_array().unwrap().is_empty();
        assert!(report["subtitles"].as_array().unwrap().iter().any(has_sets), "{flags}");
    }
}

#[test]
fn a_file_is_signalled_in_its_own_language_and_what_is_doubtful_is_said() {
    let scratch = with_samples();
    scratch.write("a.vtt", "WEBVTT\nLanguage: fr-CA\n\n00:01.000 --> 00:03.000\nBonjour\n");
    scratch.write("bare.toml", "[[subtitles]]\nname = 'a'");
    for (arguments, signalled, warning) in [
        ("a.vtt", "fra", ""),
        ("a.vtt --config bare.toml", "fra", ""),
        ("a.vtt --lang fre", "fre", ""),
        ("a.vtt --lang de", "deu", "states the language \"fr-CA\", but is used as \"deu\""),
        ("film.srt", "eng", "states no language"),
        ("a.vtt film.srt --lang fra,fre", "fra", "services 1 and 2 are both"),
    ] {
        let said =
            String::from_utf8(run(&mut scratch.subplane(&format!("encode {arguments} -o o.ts"))).stderr).unwrap();
        assert!(said.contains(warning) && said.lines().count() == usize::from(!warning.is_empty()), "{said}");
        // A subtitling descriptor of one entry.
        let descriptor = [&[0x59, 8], signalled.as_bytes()].concat();
        assert!(crate::reading::contains(&fs::read(scratch.path("o.ts")).unwrap(), &descriptor), "{arguments}");
    }
}

#[test]
fn cues_that_all_lie_beyond_the_programme_are_an_error_that_names_the_remedy() {
    let scratch = with_samples();
    scratch.write("tape.srt", crate::support::srt(&[(36_002.0, 36_004.0, "Ten hours in")]));
    run(&mut scratch.subplane("encode film.srt -o programme.ts"));
    let insert = "encode tape.srt --into programme.ts -o out.ts";
    assert!(refusal(&mut scratch.subplane(insert)).contains("--start-of-programme"));
    assert!(!scratch.path("out.ts").exists());
    let summary = stdout(&mut scratch.subplane(&format!("{insert} --start-of-programme 10:00:00")));
    assert!(summary.contains("1 cue (0 late)"), "{summary}");
}

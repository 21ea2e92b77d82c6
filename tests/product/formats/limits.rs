//! Each stated limit, with the program's memory and CPU time capped.

use std::io::Write;
use std::process::Command;

use crate::support::{Scratch, refusal, srt, stdout};

/// 1.5 GiB of address space and 30 s of CPU.
pub fn capped(scratch: &Scratch, arguments: &str) -> Command {
    let mut command = scratch.command("sh", "-c");
    command.arg(r#"ulimit -v 1572864 && ulimit -t 30 && exec "$0" "$@""#);
    command.arg(env!("CARGO_BIN_EXE_subplane")).args(arguments.split(' '));
    command
}

fn many(cues: usize) -> String {
    srt(&(0..cues).map(|n| (n as f64, n as f64 + 0.9, "Text")).collect::<Vec<_>>())
}

fn zip_of_blanks(megabytes: usize) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    zip.start_file("film.srt", zip::write::SimpleFileOptions::default().compression_level(Some(1))).unwrap();
    let blanks = vec![b' '; 1 << 20];
    (0..megabytes).for_each(|_| zip.write_all(&blanks).unwrap());
    zip.finish().unwrap().into_inner()
}

fn zip_of_entries(count: usize) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    (0..count).for_each(|n| zip.start_file(format!("{n}.png"), stored).unwrap());
    zip.finish().unwrap().into_inner()
}

#[test]
fn a_file_at_the_limit_of_cues_is_read() {
    let scratch = Scratch::new();
    scratch.write("film.srt", many(200_000));
    assert_eq!(stdout(&mut capped(&scratch, "convert film.srt --to vtt -o -")).matches("-->").count(), 200_000);
}

#[test]
fn a_file_past_a_limit_is_refused_with_that_limit() {
    let scratch = Scratch::new();
    let ttml = |body: String| format!(r#"<tt xmlns="http://www.w3.org/ns/ttml"><body>{body}</body></tt>"#).into_bytes();
    let cases = [
        (many(200_001).into_bytes(), "200000 cues"),
        ([many(1), "\n".repeat(2_000_001)].concat().into_bytes(), "2000000 lines"),
        (ttml("<div>".repeat(100_000) + &"</div>".repeat(100_000)), "64 levels"),
        (
            format!("Scenarist_SCC V1.0\n00:00:00:00\t1470 4141 {}", "142f 1420 ".repeat(400_004)).into_bytes(),
            "200000 cues",
        ),
        (
            [&[1][..], &[0; 19], &b"\0\0\0\x60\x01\0\0\0\x02\0\0\0\x05\0\x0B\xFE\x02\x03A".repeat(200_002)].concat(),
            "200000 cues",
        ),
        (zip_of_blanks(257), "MiB"),
        (zip_of_entries(50_001), "50000"),
        (ttml("<p/>".repeat(2_000_001)), "2000000"),
        ([many(1), " ".repeat(64 << 20)].concat().into_bytes(), "64 MiB"),
    ];
    for (content, limit) in cases {
        scratch.write("film", content);
        let message = refusal(&mut capped(&scratch, "cues film"));
        assert!(message.contains(limit), "{message}");
    }
    std::fs::File::create(scratch.path("film")).unwrap().set_len(1 << 40).unwrap();
    assert!(refusal(&mut capped(&scratch, "cues film")).contains("256 MiB"));
}

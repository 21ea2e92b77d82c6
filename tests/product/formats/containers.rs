//! Subtitles in Matroska, MP4 and VobSub files that other programs made.

use std::io::{Seek, SeekFrom, Write};
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use super::limits::capped;
use super::{assert_same_cues, cues, sample, timed_texts};
use crate::server::Server;
use crate::support::{Scratch, example, reference, refusal, run, srt, stdout, subplane};

#[test]
#[ignore = "needs ffmpeg and mkvmerge"]
fn each_track_of_a_film_is_the_file_that_was_muxed_into_it() {
    let (server, scratch) = (Server::start(), Scratch::new());
    let english = scratch.write("eng.srt", std::fs::read(example("film.srt")).unwrap());
    let french = scratch.write("fra.srt", srt(&[(0.5, 1.25, "Déjà <i>vu</i>"), (70.0, 71.0, "Deux\nlignes")]));
    let inputs = "-v error -f lavfi -i color=s=64x64:r=5:d=75 -i eng.srt -i fra.srt -map 0 -map 1 -map 2 -c:v mpeg4 \
                  -metadata:s:1 language=eng -metadata:s:2 language=fre";
    let outputs = [
        "film.mkv",
        "-live 1 live.mkv",
        "-c:s webvtt vtt.mkv",
        "-c:s mov_text film.mp4",
        "-c:s ttml -time_base:s 1:1000 ttml.mp4",
    ];
    outputs.iter().for_each(|output| _ = run(&mut scratch.command("ffmpeg", &format!("{inputs} {output}"))));
    run(&mut scratch.command("mkvmerge", "-q -o zlib.mkv --compression -1:zlib -S film.mkv --language 0:en eng.srt --language 0:fr --compression 0:zlib fra.srt"));
    for film in outputs.map(|output| output.rsplit(' ').next().unwrap()).into_iter().chain(["zlib.mkv"]) {
        let message = refusal(&mut scratch.subplane(&format!("cues {film}")));
        assert!(message.contains("track 2 (en") && message.contains("track 3 (fr"), "{message}");
        assert_eq!(
            timed_texts(&cues(&scratch.path(film), &["--track", "2"])),
            timed_texts(&cues(&english, &[])),
            "{film}"
        );
        assert_eq!(
            timed_texts(&cues(&scratch.path(film), &["--lang", "fra"])),
            timed_texts(&cues(&french, &[])),
            "{film}"
        );
    }
    let summary = stdout(&mut scratch.subplane("encode film.mkv film.mp4 --lang fra,eng -o out.ts"));
    assert!(summary.contains("film.mkv: 2 cues (0 late), fra"), "{summary}");

    let film = std::fs::read(scratch.path("film.mkv")).unwrap();
    assert_eq!(server.send("POST", "tracks", &film).ok()["kind"], "video");
    assert!(server.send("POST", "tracks?kind=subtitles", &film).refused(422).contains("track 3 (fre, ASS)"));
    let track = server.send("POST", "tracks?kind=subtitles&track=3", &film).ok();
    assert_eq!(json!([track["format"], track["language"], track["cues"]]), json!(["matroska", "fre", 2]));
}

#[test]
#[ignore = "needs mkvmerge"]
fn styles_and_pictures_come_out_of_matroska_as_they_went_in() {
    let scratch = Scratch::new();
    scratch.write(
        "film.vtt",
        "WEBVTT\n\nSTYLE\n::cue(#a) { color: lime }\n\na\n00:01.000 --> 00:02.000 line:10% align:left\nOne\n",
    );
    zip::ZipArchive::new(std::fs::File::open(sample("vobsub.zip")).unwrap())
        .unwrap()
        .extract(scratch.path(""))
        .unwrap();
    for file in [sample("film.ass"), sample("film.sup"), scratch.path("film.vtt"), scratch.path("film.idx")] {
        run(scratch.command("mkvmerge", "-q -o film.mkv").arg(&file));
        let document = |file: &Path| {
            serde_json::from_str::<Value>(&stdout(
                subplane().arg("convert").arg(file).args(["--to", "json", "-o", "-"]),
            ))
            .unwrap()
        };
        assert_eq!(document(&scratch.path("film.mkv"))["cues"], document(&file)["cues"], "{file:?}");
    }
}

/// Each file has a hole of 50 GB where its pictures would be.
#[test]
fn a_film_of_any_size_is_read_in_little_memory() {
    const HOLE: u64 = 50_000_000_000;
    let scratch = Scratch::new();
    let position = |bytes: &[u8], mark: &[u8]| bytes.windows(mark.len()).rposition(|found| found == mark).unwrap();
    let (mut matroska, mp4) = (std::fs::read(sample("text.mkv")).unwrap(), std::fs::read(sample("text.mp4")).unwrap());
    // The segment's size becomes unknown, and the hole is a block of another track.
    let segment = position(&matroska, b"\x18\x53\x80\x67");
    matroska[segment + 5..segment + 12].fill(0xFF);
    let block = [&[0xA3][..], &(1 << 56 | (HOLE + 1)).to_be_bytes(), &[0x89]].concat();
    let media = [&b"\0\0\0\x01mdat"[..], &(HOLE + 16).to_be_bytes()].concat();
    let (cluster, movie) = (position(&matroska, b"\x1F\x43\xB6\x75"), position(&mp4, b"moov") - 4);
    for (name, bytes, at, header) in [("text.mkv", matroska, cluster, block), ("text.mp4", mp4, movie, media)] {
        let mut file = std::fs::File::create(scratch.path(name)).unwrap();
        file.write_all(&[&bytes[..at], &header].concat()).unwrap();
        file.seek(SeekFrom::Current(HOLE as i64)).unwrap();
        file.write_all(&bytes[at..]).unwrap();
        let listed: Vec<Value> =
            serde_json::from_str(&stdout(&mut capped(&scratch, &format!("cues {name} --json")))).unwrap();
        assert!(listed.len() > 1 && listed == cues(&sample(name), &[]), "{listed:?}");
    }
}

#[test]
#[ignore = "needs the reference corpus"]
fn reference_containers_have_the_cues_that_their_origins_state() {
    let read = |name: &str| timed_texts(&cues(&reference(&format!("corpus/{name}")), &[]));
    let texts = [
        "mkv/media3/ass_subtitles.mkv",
        "mkv/media3/null_terminated_srt.mkv",
        "mkv/media3/overlapping_ssa_subtitles.mkv",
        "mkv/media3/srt.mkv",
        "mkv/subtitleedit/srt.mkv",
        "mp4/subtitleedit/tx3g.mp4",
    ];
    for name in texts {
        // FFmpeg ends the last sample of the MP4 a millisecond before its table does.
        let (film, slack) = (reference(&format!("corpus/{name}")), if name.ends_with("mp4") { 0.0011 } else { 0.0 });
        assert_same_cues(&film, &film.with_extension("ffmpeg.srt"), slack);
    }
    let stated: [(&str, &[f64]); 8] = [
        ("mkv/media3/vtt_subtitles.mkv", &[0.0, 1.23]),
        ("mkv/media3/vobsub.mkv", &[0.0, 1.23]),
        ("mkv/media3/pgs_subtitles.mkv", &[0.0, 1.24]),
        ("mkv/subtitleedit/vobsub_no_duration.mkv", &[0.0, 2.0, 2.0, 4.0, 4.0, 8.0, 8.0, 12.0, 12.0]),
        ("mp4/media3/vobsub.mp4", &[0.0, 1.23]),
        ("mp4/media3/wvtt.mp4", &[0.0, 0.234, 0.345, 0.456]),
        ("vobsub/subtitles-rs/example.idx", &[49.466, 51.176, 52.636, 55.966]),
        ("vobsub/subtitles-rs/example.sub", &[49.466, 51.176, 52.636, 55.966]),
    ];
    for (name, times) in stated {
        let found: Vec<f64> = read(name).iter().flat_map(|&(start, end, _)| [Some(start), end]).flatten().collect();
        assert!(
            found.len() == times.len() && found.iter().zip(times).all(|(a, b)| (a - b).abs() < 0.012),
            "{name}: {found:?}"
        );
    }
    assert!(
        read("mp4/media3/stpp.mp4")
            .last()
            .is_some_and(|last| *last == (0.7, Some(0.95), "Last subtitle\nAnd More".into()))
    );
}

#[test]
#[ignore = "needs the reference corpus and ffmpeg"]
fn a_reference_vobsub_has_the_pixels_that_ffmpeg_draws() {
    let index = reference("corpus/vobsub/subtitles-rs/example.idx");
    let track: Value =
        serde_json::from_str(&stdout(subplane().arg("convert").arg(&index).args(["--to", "json", "-o", "-"]))).unwrap();
    let png = BASE64_STANDARD.decode(track["cues"][0]["content"]["image"]["png"].as_str().unwrap()).unwrap();
    let mut decoder = png::Decoder::new(std::io::Cursor::new(png));
    decoder.set_transformations(png::Transformations::EXPAND);
    let mut ours = vec![0; 423 * 51 * 4];
    decoder.read_info().unwrap().next_frame(&mut ours).unwrap();
    let scratch = Scratch::new();
    let filter = "-filter_complex [0:s]format=rgba,crop=423:51:750:916 -vsync passthrough -f rawvideo -";
    let frames = run(scratch.command("ffmpeg", "-v error -i").arg(&index).args(filter.split(' '))).stdout;
    let visible =
        |pixels: &[u8]| pixels.chunks(4).map(|pixel| (pixel[3] > 0).then(|| pixel.to_vec())).collect::<Vec<_>>();
    assert!(visible(&ours).iter().flatten().count() > 3000);
    assert!(frames.chunks(ours.len()).any(|theirs| visible(theirs) == visible(&ours)));
}

//! The EBU STL, EBU-TT-D and SCC that we write, as ttconv and FFmpeg read them.

use std::path::Path;

use serde_json::json;

use super::{assert_same_cues, cues, files_in, sample, timed_texts};
use crate::server::Server;
use crate::support::{Scratch, reference, run, srt, subplane};

const OUTPUTS: [(&str, &str); 3] = [("stl", "ours.stl"), ("ebu-tt-d", "ours.ttml"), ("scc", "ours.scc")];

fn news(scratch: &Scratch) -> std::path::PathBuf {
    let cues = [
        (3.0, 5.4, "Grüß Gott, señor.\n<i>♪ Où est la fête? ♪</i>"),
        (5.4, 8.0, "{\\an8}<font color=\"#ffff00\">Above</font> and <font color=\"#00ffff\">beside</font>"),
        (661.0, 663.0, "{\\an1}Left & \"right\""),
    ];
    scratch.write("news.srt", srt(&cues))
}

#[test]
#[ignore = "needs ttconv"]
fn ttconv_reads_the_text_times_colours_and_places_that_we_write() {
    let scratch = Scratch::new();
    let source = news(&scratch);
    for (format, name) in OUTPUTS {
        run(&mut scratch.subplane(&format!("convert news.srt --to {format} -o {name}")));
        for theirs in ["theirs.srt", "theirs.ttml"] {
            run(&mut scratch.command("tt", &format!("convert -i {name} -o {theirs}")));
        }
        assert_same_cues(&scratch.path("theirs.srt"), &source, 0.018);
        let read = cues(&scratch.path("theirs.ttml"), &[]);
        let spans = read[1]["styled"]["paragraphs"][0]["spans"].as_array().unwrap();
        let colour =
            |word| &spans.iter().find(|span| span["text"].as_str().unwrap().contains(word)).unwrap()["style"]["colour"];
        assert_eq!([colour("Above"), colour("beside")], ["#ffff00", "#00ffff"], "{format}");
        assert!(read[0]["styled"].to_string().contains(r#""italic":true"#), "{format}");
        let edges = |cue: usize| {
            let [y, height] =
                ["y", "height"].map(|field| read[cue]["placement"]["area"]["area"][field].as_f64().unwrap());
            if read[cue]["placement"]["area"]["anchor"]["vertical"] == "top" { y } else { y + height }
        };
        assert!(edges(0) > 0.75 && edges(1) < 0.15, "{format}: {read:?}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn ffmpeg_reads_the_scc_that_we_write() {
    let scratch = Scratch::new();
    news(&scratch);
    run(&mut scratch.subplane("convert news.srt -o ours.scc"));
    run(&mut scratch.command("ffmpeg", "-v error -i ours.scc -c:s text theirs.srt"));
    let words = |file| {
        timed_texts(&cues(&scratch.path(file), &[]))
            .into_iter()
            .map(|(.., text)| text.replace("\\h", " ").split_whitespace().collect::<Vec<_>>().join(" "))
    };
    assert_eq!(words("theirs.srt").collect::<Vec<_>>(), words("news.srt").collect::<Vec<_>>());
}

#[test]
fn an_export_is_what_convert_writes_and_an_edit_keeps_the_timecodes() {
    let (server, scratch) = (Server::start(), Scratch::new());
    news(&scratch);
    run(&mut scratch.subplane("convert news.srt -o news.stl --output-start 10:00:00:00"));
    let id = server.upload("news.stl", std::fs::read(scratch.path("news.stl")).unwrap());
    let document = server.get(&format!("tracks/{id}/document")).ok();
    server.with("if-match", "*").put(&format!("tracks/{id}/document"), &document).ok();
    for (format, name) in OUTPUTS {
        run(&mut scratch.subplane(&format!("convert news.stl --to {format} -o {name}")));
        assert_eq!(
            server.get(&format!("tracks/{id}/export?format={format}")).body,
            std::fs::read(scratch.path(name)).unwrap()
        );
    }
    assert_eq!(std::fs::read(scratch.path("ours.stl")).unwrap(), std::fs::read(scratch.path("news.stl")).unwrap());
    assert!(server.get(&format!("tracks/{id}/export?format=scc")).text().contains("\n10:00:03;00\t942f"));
    let moved = server.get(&format!("tracks/{id}/export?format=stl&start=01:00:00:00&fps=24"));
    assert!(moved.header("content-disposition").ends_with("news.stl") && moved.body[1024 + 5..][..4] == [1, 0, 3, 0]);
    assert!(server.get(&format!("tracks/{id}/export?format=stl&start=soon")).refused(422).contains("soon"));

    let styled = server.upload("film.ass", std::fs::read(sample("film.ass")).unwrap());
    let warnings = server.get(&format!("tracks/{styled}/export/warnings?format=stl")).ok();
    assert!(
        warnings.as_array().unwrap().iter().any(|warning| warning["code"] == json!("lost_in_export")),
        "{warnings}"
    );
}

/// The timecodes of each subtitle and the rows that have text, straight from the blocks, in the order of time.
fn times_and_rows(file: &Path) -> Vec<(Vec<u8>, Vec<usize>)> {
    let bytes = std::fs::read(file).unwrap();
    let blocks: Vec<&[u8]> =
        bytes[1024..].chunks_exact(128).filter(|block| block[15] != 1 && !(0xF0..0xFF).contains(&block[3])).collect();
    let subtitle = |blocks: &[&[u8]]| {
        let field: Vec<u8> = blocks.iter().flat_map(|block| &block[16..]).copied().collect();
        let rows = (blocks[0][13].into()..).zip(field.split(|&byte| byte == 0x8A));
        let rows = rows.filter(|(_, row)| row.iter().any(|byte| matches!(byte, 0x21..0x7F | 0xA1..)));
        (blocks[0][5..13].to_vec(), rows.map(|(number, _)| number).collect::<Vec<_>>())
    };
    let mut found: Vec<_> = blocks
        .chunk_by(|a, b| a[3] != 0xFF && a[1..3] == b[1..3])
        .map(subtitle)
        .filter(|(_, rows)| !rows.is_empty())
        .collect();
    found.sort();
    found
}

#[test]
#[ignore = "needs the reference corpus"]
fn every_reference_stl_file_keeps_its_text_times_and_rows() {
    let (scratch, mut files) = (Scratch::new(), files_in(&reference("corpus/stl")));
    files.retain(|file| file.extension().unwrap() == "stl");
    assert!(files.len() > 150);
    for file in files {
        // From zero, so that the subtitles before the start of programme are compared too.
        let (copy, from_zero) = (scratch.path("copy.stl"), ["--start-of-programme", "0"]);
        run(subplane().arg("convert").arg(&file).arg("-o").arg(&copy).args(from_zero));
        assert_eq!(times_and_rows(&copy), times_and_rows(&file), "{file:?}");
        run(subplane().arg("convert").arg(&file).arg("-o").arg(&copy));
        let seen = |file: &Path| {
            cues(file, &[])
                .iter()
                .map(|cue| json!([cue["start"], cue["end"], cue["text"], cue["placement"]]))
                .collect::<Vec<_>>()
        };
        assert_eq!(seen(&copy), seen(&file), "{file:?}");
    }
}

#[test]
#[ignore = "needs the reference corpus"]
fn reference_scc_files_are_read_as_ttconv_reads_them_and_keep_their_frames() {
    let (scratch, file) = (Scratch::new(), |name: &str| reference(&format!("corpus/scc/{name}")));
    let film = file("libcaption/tos.scc");
    assert_same_cues(&film, &file("libcaption/tos.ttconv.srt"), 0.1);
    run(scratch.subplane("convert -o copy.scc").arg(&film));
    assert_eq!(cues(&scratch.path("copy.scc"), &[])[0], cues(&film, &[])[0]);
    let beeps = cues(&file("mp4ff/golden_captions.scc"), &[]);
    assert_eq!((beeps.len(), &beeps[0]["text"]), (8, &json!("Bip!")));
}

use super::*;
use crate::base::wire::hex;
use crate::formats::import;

const FILM: &str = "1\n00:00:01,000 --> 00:00:03,500\n<i>Tom & Jerry</i>\n<font color=\"#ffff00\">are back.</font>\n\n\
    2\n01:00:04,040 --> 01:00:05,000\n{\\an8}EXIT\n\n";

fn read(text: &str) -> Track {
    import::read("file", text.as_bytes(), &import::Options::default()).unwrap().track
}

fn written(track: &Track, format: Format) -> String {
    String::from_utf8(exported(track, format).bytes).unwrap()
}

fn exported(track: &Track, format: Format) -> Exported {
    write(track, format, &Options::default()).unwrap()
}

fn warnings(track: &Track, format: Format) -> Vec<String> {
    exported(track, format).warnings.iter().map(Warning::to_string).collect()
}

fn read_back(track: &Track, format: Format) -> Track {
    import::read("file", &exported(track, format).bytes, &import::Options::default()).unwrap().track
}

#[test]
fn srt_and_webvtt_are_written_in_their_usual_form() {
    assert_eq!(written(&read(FILM), Format::Srt), FILM);
    assert_eq!(
        written(&read(FILM), Format::Webvtt),
        "WEBVTT\n\n00:00:01.000 --> 00:00:03.500\n<i>Tom &amp; Jerry</i>\n<c.yellow>are back.</c>\n\n\
         01:00:04.040 --> 01:00:05.000 line:0\nEXIT\n"
    );
}

#[test]
fn imsc_keeps_style_place_and_depth() {
    let mut track = read(FILM);
    let keys = r#"[{"time": 0, "shift": -12}, {"time": 1, "shift": -12}, {"time": 1, "shift": 4.8}]"#;
    track.cues[0].depth = serde_json::from_str(keys).unwrap();
    let text = written(&track, Format::Imsc);
    for part in [
        r#"tts:origin="10% 60%" tts:extent="80% 30%" tts:displayAlign="after""#,
        r#"tts:disparity="-1.25%">"#,
        r#"<set begin="00:00:02.000" tts:disparity="0.5%"/>"#,
        r#"<div region="r1" begin="00:00:01.000" end="00:00:03.500">"#,
        r##"<span tts:fontStyle="italic">Tom &amp; Jerry</span><br/><span tts:color="#ffff00">are back.</span>"##,
    ] {
        assert!(text.contains(part), "{part} is not in {text}");
    }
    let depth = read(&text).cues.remove(0).depth.unwrap();
    assert_eq!([0, 999, 1000].map(|millis| depth.at(Ticks::from_millis(millis)).round()), [-12.0, -12.0, 5.0]);
}

#[test]
fn text_that_looks_like_markup_stays_text() {
    let words = "<i>a</i> {\\an8} \\N &lt; {y:i} {b}\n00:00:07,000 --> 00:00:08,000\n00:00:07,000 - 00:00:08,000\n</p>";
    let cue = Cue::new(Ticks::ZERO, Some(Ticks::from_secs(1)), Content::Text(Text::plain(words)));
    let track = Track::new(vec![cue]);
    for format in [Format::Srt, Format::Webvtt, Format::Imsc, Format::EbuTtD, Format::Json] {
        let texts: Vec<_> = read(&written(&track, format)).cues.iter().map(Cue::plain_text).collect();
        assert_eq!(texts.concat().replace('\u{2060}', ""), words, "{format:?}");
    }
}

#[test]
fn what_a_format_loses_is_named_and_json_loses_nothing() {
    let track =
        read(r#"[{"start": 1, "end": 2, "text": "A"}, {"start": 3, "text": "B", "shift": -4, "forced": true}]"#);
    let lost = |format| warnings(&track, format);
    let simple = ["depth", "the forced flag", "cues without an end"];
    assert_eq!(lost(Format::Srt), simple.map(|what| format!("cue 2: this format does not keep {what}")));
    assert_eq!([Format::Imsc, Format::Json].map(lost), [[""; 0]; 2]);
    assert_eq!(read(&written(&track, Format::Json)), track);
}

const NEWS: &str = "1\n00:00:02,000 --> 00:00:03,520\n<i>Café</i> <font color=\"#ffff00\">für</font>\n$5\n\n\
    2\n00:00:06,000 --> 00:00:07,000\n{\\an7}EXIT\n\n";

/// As if it had come in a file at 25 frames a second that starts at 10:00:00:00.
fn from_ten_hours(text: &str) -> Track {
    let mut track = read(text);
    (track.origin.start_of_programme, track.origin.fps) = (Ticks::from_secs(36_000), Some(FrameRate::FPS_25));
    (track.origin.title, track.language) = (Some("Café: Part 2".into()), Some("ger".into()));
    track
}

/// The blocks after the header, without their unused space.
fn blocks(file: &[u8]) -> Vec<Vec<u8>> {
    file[1024..].chunks(128).map(|block| block.iter().copied().filter(|&byte| byte != 0x8F).collect()).collect()
}

#[test]
fn stl_is_laid_out_as_in_tech_3264() {
    let file = exported(&from_ten_hours(NEWS), Format::Stl);
    assert_eq!((file.bytes.len(), file.warnings), (1024 + 2 * 128, vec![]));
    assert_eq!(file.bytes[..21], *b"850STL25.0110008Caf\x82 ");
    assert_eq!(file.bytes[48..55], *b"Part 2 ");
    assert_eq!(file.bytes[236..275], *b"00000020000200140231100000001000020011 ");
    let first =
        "00 0100 FF 00 0A000200 0A00030D 14 02 00  0D0B0B 80 436166C265 03 81 66C87572 0A0A 8A8A 0D0B0B A435 0A0A";
    let second = "00 0200 FF 00 0A000600 0A000700 01 01 00  0D0B0B 45584954 0A0A";
    assert_eq!(blocks(&file.bytes), [hex(first), hex(second)]);
}

#[test]
fn stl_keeps_its_rows_until_a_cue_is_moved() {
    let mut file = exported(&from_ten_hours(NEWS), Format::Stl).bytes;
    (file[1024 + 13], file[1024 + 128 + 13]) = (19, 0);
    let mut track = import::read("file", &file, &import::Options::default()).unwrap().track;
    let stored: Track = serde_json::from_str(&written(&track, Format::Json)).unwrap();
    assert_eq!(exported(&stored, Format::Stl).bytes, file);
    assert_eq!(read_back(&track, Format::Json), track);
    track.cues[0].placement = track.cues[1].placement;
    assert_eq!(blocks(&exported(&track, Format::Stl).bytes)[0][13], 1);
}

#[test]
fn long_lines_are_wrapped_and_cues_that_overlap_share_a_page() {
    let long = "This line has far too many characters for a\nrow of teletext, and so has all of the text.\n- Yes.";
    let track = read(&format!("00:00:10,000 --> 00:00:14,000\n{long}\n\n00:00:13,000 --> 00:00:16,000\nAbove\n"));
    let wrapped = "This line has far too many\ncharacters for a row of teletext,\nand so has all of the text.\n- Yes.";
    let pages: Vec<_> =
        read_back(&track, Format::Stl).cues.iter().map(|cue| (cue.start.as_millis(), cue.plain_text())).collect();
    assert_eq!(pages, [(10_000, wrapped.into()), (13_000, format!("Above\n{wrapped}")), (14_000, "Above".into())]);
    assert_eq!(
        blocks(&exported(&track, Format::Stl).bytes).iter().map(|block| block[3]).collect::<Vec<_>>(),
        [0, 0xFF, 0, 0xFF, 0xFF]
    );
    assert!(
        read_back(&track, Format::Scc).cues.iter().all(|cue| cue.plain_text().lines().all(|line| line.len() <= 32))
    );
    assert!(warnings(&track, Format::Scc).iter().any(|warning| warning.contains("may show only four")));
}

#[test]
fn characters_that_a_format_lacks_are_named_and_a_script_that_it_lacks_is_refused() {
    let track = |text: &str| read(&format!("00:00:05,000 --> 00:00:07,000\n{text}\n"));
    assert_eq!(read_back(&track("It’s Győr… ☃"), Format::Scc).cues[0].plain_text(), "It's Gyor... ?");
    assert!(warnings(&track("It’s Győr… ☃"), Format::Scc)[0].contains("the characters ő ’ … ☃;"));
    for text in ["Łódź ♪ Ģģ ḇ q̃", "Привет, world", "Καλημέρα", "שלום", "مرحبا"] {
        assert_eq!(
            (read_back(&track(text), Format::Stl).cues[0].plain_text(), warnings(&track(text), Format::Stl)),
            (text.into(), vec![])
        );
    }
    for format in [Format::Stl, Format::Scc] {
        assert!(write(&track("你好"), format, &Options::default()).unwrap_err().to_string().contains("EBU-TT-D"));
    }
}

#[test]
fn scc_has_drop_frame_labels_from_the_same_start_of_programme() {
    let lines = [
        "Scenarist_SCC V1.0",
        "10:00:01;07\t9420 9420 94ae 94ae 9454 9454 9723 9723 91ae 91ae 4361 e6dc 912a 912a e675 9225 9225 f280 9476 9476 9723 9723 a4b5",
        "10:00:02;00\t942f 942f",
        "10:00:03;15\t942c 942c",
        "10:00:05;19\t9420 9420 94ae 94ae 91d0 91d0 4558 4954",
        "10:00:06;00\t942f 942f",
        "10:00:07;00\t942c 942c",
        "",
    ];
    let expected = lines.join("\r\n\r\n");
    assert_eq!(written(&from_ten_hours(NEWS), Format::Scc), expected);
    let at_zero = warnings(&read("00:00:00,000 --> 00:00:02,000\nNow\n"), Format::Scc);
    assert!(at_zero[0].starts_with("cue 1: it is late"), "{at_zero:?}");
}

#[test]
fn timecodes_can_be_given_another_start_and_rate_and_pass_midnight() {
    let options = Options { start: Some("23:59:55:00".into()), fps: "24".parse().ok() };
    let file = write(&from_ten_hours(NEWS), Format::Stl, &options).unwrap().bytes;
    assert_eq!((&file[3..11], &file[256..264]), (&b"STL24.01"[..], &b"23595500"[..]));
    assert_eq!(
        blocks(&file).iter().map(|block| &block[5..13]).collect::<Vec<_>>(),
        [[23, 59, 57, 0, 23, 59, 58, 12], [0, 0, 1, 0, 0, 0, 2, 0]]
    );
    assert!([Format::Srt, Format::Scc].iter().all(|&format| write(&read(NEWS), format, &options).is_err()));
}

#[test]
fn ebu_tt_d_refers_to_its_styles_and_keeps_the_start_of_programme() {
    let track = from_ten_hours(NEWS);
    let text = written(&track, Format::EbuTtD);
    for part in [
        r#"ttp:timeBase="media" ttp:cellResolution="32 15" xml:lang="de">"#,
        r#"<style xml:id="s2" tts:fontSize="66.667%" tts:lineHeight="125%" tts:textAlign="center"/>"#,
        r##"<style xml:id="s4" tts:color="#ffff00"/>"##,
        r#"<region xml:id="r2" tts:origin="10% 10%" tts:extent="80% 30%" tts:displayAlign="before""#,
        r#"<p xml:id="sub1" region="r1" style="s2" begin="10:00:02.000" end="10:00:03.520""#,
        r#"<span style="s4">für</span>"#,
    ] {
        assert!(text.contains(part), "{part} is not in {text}");
    }
    assert_eq!(read(&text).cues[1].start, Ticks::from_secs(6));
    assert!(warnings(&track, Format::EbuTtD)[0].contains("`start` to 0"));
    let from_zero = write(&track, Format::EbuTtD, &Options { start: Some("0".into()), fps: None }).unwrap();
    assert!(
        String::from_utf8(from_zero.bytes).unwrap().contains(r#"begin="00:00:02.000""#)
            && from_zero.warnings.is_empty()
    );
}

#[test]
fn ebu_tt_d_regions_that_show_together_do_not_overlap() {
    let cue = |y| {
        format!(
            r#"{{"start": 1, "end": 2, "text": "A", "placement": {{"area": {{"anchor": {{}}, "area": {{"x": 0.1, "y": 0.1, "width": 0.8, "height": {y}}}}}}}}}"#
        )
    };
    let track = |heights: [f32; 2]| read(&format!("[{}]", heights.map(cue).join(",")));
    assert!(
        written(&track([0.7, 0.8]), Format::EbuTtD).contains(r#"tts:origin="10% 84.444%" tts:extent="80% 5.556%""#)
    );
    assert_eq!([[0.7, 0.8], [0.79, 0.8]].map(|heights| warnings(&track(heights), Format::EbuTtD).len()), [0, 1]);
}

use super::*;
use crate::import::{self, Options};

const FILM: &str = "1\n00:00:01,000 --> 00:00:03,500\n<i>Tom & Jerry</i>\n<font color=\"#ffff00\">are back.</font>\n\n\
    2\n01:00:04,040 --> 01:00:05,000\n{\\an8}EXIT\n\n";

fn read(text: &str) -> Track {
    import::read("file", text.as_bytes(), &Options::default()).unwrap().track
}

fn written(track: &Track, format: Format) -> String {
    write(track, format).unwrap().text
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
    for format in [Format::Srt, Format::Webvtt, Format::Imsc, Format::Json] {
        let texts: Vec<_> = read(&written(&track, format)).cues.iter().map(Cue::plain_text).collect();
        assert_eq!(texts.concat().replace('\u{2060}', ""), words, "{format:?}");
    }
}

#[test]
fn what_a_format_loses_is_named_and_json_loses_nothing() {
    let track =
        read(r#"[{"start": 1, "end": 2, "text": "A"}, {"start": 3, "text": "B", "shift": -4, "forced": true}]"#);
    let lost = |format| write(&track, format).unwrap().warnings.iter().map(Warning::to_string).collect::<Vec<_>>();
    let simple = ["depth", "the forced flag", "cues without an end"];
    assert_eq!(lost(Format::Srt), simple.map(|what| format!("cue 2: this format does not keep {what}")));
    assert_eq!([Format::Imsc, Format::Json].map(lost), [[""; 0]; 2]);
    assert_eq!(read(&written(&track, Format::Json)), track);
}

//! Times as tools really write them, in each format that has clock times.

use serde_json::json;

use super::*;

/// Cues A, B and so on with these times, as SRT, WebVTT, TTML and JSON.
fn in_each_format(times: &[[&str; 2]]) -> [String; 4] {
    let cues = |write: &dyn Fn(&str, &str, char) -> String| -> Vec<String> {
        times.iter().zip('A'..).map(|([start, end], text)| write(start, end, text)).collect()
    };
    let blocks = cues(&|start, end, text| format!("{start} --> {end}\n{text}\n\n")).concat();
    [
        blocks.replace('.', ","),
        format!("WEBVTT\n\n{blocks}"),
        ttml_of("", &cues(&|start, end, text| format!("<p begin='{start}' end='{end}'>{text}</p>")).concat()),
        format!(
            "[{}]",
            cues(&|start, end, text| json!({"start": start, "end": end, "text": text}).to_string()).join(",")
        ),
    ]
}

fn ass(times: &[[&str; 2]]) -> String {
    let event = |([start, end], text): (&[&str; 2], char)| format!("Dialogue: 0,{start},{end},,,0,0,0,,{text}\n");
    format!("[Events]\n{}", times.iter().zip('A'..).map(event).collect::<String>())
}

#[track_caller]
fn assert_read(files: &[String], listed: &[&str], codes: &[&str]) {
    for text in files {
        let file = read(text);
        assert_eq!(file.listed(), listed, "{text}");
        assert_eq!(file.codes(), codes, "{text}");
    }
}

#[test]
fn a_field_that_overflows_is_carried() {
    let milliseconds = in_each_format(&[["00:00:02.1000", "00:00:04.250"]]);
    assert_read(&milliseconds, &["3-4.25 A"], &["time_overflow"]);
    assert_read(&in_each_format(&[["00:00:60.000", "00:60:00.500"]]), &["60-3600.5 A"], &["time_overflow"]);
    assert_read(&[ass(&[["0:00:02.100", "0:00:60.25"]])], &["3-60.25 A"], &["time_overflow"]);
}

#[test]
fn long_and_short_decimal_fractions_stay_decimal() {
    let [srt, _, ttml, json] = in_each_format(&[["00:00:02.1000", "00:00:04.2500"]]);
    assert_read(&[srt, ttml, json], &["2.1-4.25 A"], &[]);
    assert_read(&in_each_format(&[["00:00:02.10", "00:00:04.25"]]), &["2.1-4.25 A"], &[]);
    assert_read(&[ass(&[["0:00:02.100", "0:00:04.250"]])], &["2.1-4.25 A"], &[]);
    let mixed = in_each_format(&[["00:00:02.125", "00:00:04.50"]]);
    assert_read(&mixed[..2], &["2.125-4.5 A"], &["time_ambiguous"]);
    assert_read(&mixed[2..], &["2.125-4.5 A"], &[]);
}

#[test]
fn where_no_field_is_padded_the_last_counts_milliseconds() {
    assert_read(&in_each_format(&[["0:0:3.70", "0:0:5.250"]]), &["3.07-5.25 A"], &["time_ambiguous"]);
    assert_read(&[ass(&[["0:0:3.7", "0:0:5.25"]])], &["3.07-5.25 A"], &["time_ambiguous"]);
}

#[test]
fn three_digits_after_a_colon_are_milliseconds_unless_they_can_be_frames() {
    assert_read(&in_each_format(&[["00:00:01:020", "00:00:02:750"]]), &["1.02-2.75 A"], &[]);
    let at_25 = |end| [ttml_of("ttp:frameRate='25'", &format!("<p begin='00:00:01:020' end='{end}'>A</p>"))];
    assert_read(&at_25("00:00:02:750"), &["1.02-2.75 A"], &["time_ambiguous"]);
    assert_read(&at_25("00:00:02:005"), &["1.8-2.2 A"], &[]);
}

#[test]
fn frame_25_at_25_hz_is_the_next_second_and_frame_26_is_a_wrong_rate() {
    let file = |end| ttml_of("ttp:frameRate='25'", &format!("<p begin='00:00:01:05' end='{end}'>A</p>"));
    assert_read(&[file("00:00:59:25")], &["1.2-60 A"], &["time_overflow"]);
    assert_refused(file("00:00:59:26"), "counts 26 frames, but a second has 25");
    // Drop frame has no 00:01:00;00.
    assert_read(&["00:00:58;00 --> 00:00:59;30\nA".into()], &["58.058-60.06 A"], &["time_overflow"]);
}

#[test]
fn a_programme_goes_on_across_midnight() {
    let times = [["23:59:51.00", "23:59:53.00"], ["23:59:59.00", "00:00:01.00"], ["00:00:05.00", "00:00:06.00"]];
    let from = |start| options(json!({"start_of_programme": start}));
    for text in in_each_format(&times).into_iter().chain([ass(&times)]) {
        let file = read_with(&text, &from("23:59:50"));
        assert_eq!(file.listed(), ["1-3 A", "9-11 B", "15-16 C"], "{text}");
        assert_eq!(file.codes(), ["midnight"], "{text}");
    }
    assert_eq!(read_with(ass(&times[2..]), &from("23:59:50")).listed(), ["15-16 A"]);
    // A day of non-drop labels is longer than 24 hours.
    let labels = "23:59:59:00 --> 00:00:01:00\nA";
    let settings = options(json!({"start_of_programme": "23:59:58:00", "timecode_fps": 29.97}));
    assert_eq!(read_with(labels, &settings).listed(), ["1.001-3.003 A"]);
    assert_refused("00:10:00,000 --> 00:00:01,000\nA", "before it starts");
}

use serde_json::json;

use super::*;

fn cue(text: &str) -> Imported {
    read(format!("1\n00:00:01,000 --> 00:00:02,000\n{text}\n"))
}

#[test]
fn tags_become_style() {
    let file =
        cue("<i>one <B>two</B></i> <u>three</u>\n<font color=\"#FF8000\">four <font color=red>five</font> six</font>");
    assert_eq!(file.listed(), ["1-2 one two three|four five six"]);
    let flags = |words| (file.span(words).style.italic, file.span(words).style.bold, file.span(words).style.underline);
    assert_eq!(["one", "two", "three"].map(flags), [(true, false, false), (true, true, false), (false, false, true)]);
    assert_eq!(["four", "five", "six"].map(|w| file.colours(w)), ["#ff8000 on -", "#ff0000 on -", "#ff8000 on -"]);
    assert_eq!(file.codes(), [""; 0]);
}

#[test]
fn alignment_tags_place_the_cue() {
    for (tag, place) in [(r"{\an8}", "safe 8"), (r"{\an1}", "safe 1"), (r"{\a6}", "safe 8"), ("", "safe 2")] {
        let file = cue(&format!("{tag}Up"));
        assert_eq!((file.listed(), file.places()), (vec!["1-2 Up".into()], vec![place.into()]));
    }
}

#[test]
fn brackets_that_are_not_tags_are_text() {
    for text in
        ["<sighs> I <3 you", "2<3 and 5>1", "{softly} R&D", "10:30 \u{2192} 11:45", "10:30:00 - 11:45:00", "a --> b"]
    {
        assert_eq!(cue(text).listed(), [format!("1-2 {text}")]);
    }
    let file = cue("<span class=x>Tom &amp; Jerry</span>");
    assert_eq!((file.listed(), file.codes()), (vec!["1-2 Tom & Jerry".into()], vec!["unsupported_feature"]));
}

#[test]
fn times_are_read_however_they_were_typed() {
    for times in [
        "00:00:01.500 --> 00:01:02.000",
        "0:0:1,5-->0:1:2",
        "00:01,500 --> 01:02",
        "00:00:01:500 --> 00:01:02:000",
        "00: 00: 01, 500 -> 00: 01: 02, 000",
        "00:00:01,500\u{A0}-->\u{A0}00:01:02,000",
        "\u{202B}00:00:01,500 --> 00:01:02,000\u{202C}",
        "00:00:01,500 \u{2014}> 00:01:02,000",
        "00:00:01,500 - -> 00:01:02,000",
        "00:00:01,500 ==> 00:01:02,000",
        "00:00:01,500 - 00:01:02,000",
        "00:00:01,500\t00:01:02,000",
        "7 00:00:01,500 --> 00:01:02,000",
    ] {
        let file = read(format!("00:00:00,000 --> 00:00:01,000\nA\n\n{times}\nB"));
        assert_eq!(file.listed(), ["0-1 A", "1.5-62 B"], "{times}");
    }
}

#[test]
fn what_follows_the_times_is_never_lost_in_silence() {
    assert_eq!(read("1\n00:00:01,000 --> 00:00:02,000 2 men\nare here").listed(), ["1-2 2 men|are here"]);
    let file = read("1\n00:00:01,000 --> 00:00:02,000  X1:40 X2:600 Y1:20 Y2:50\nHere");
    assert_eq!(file.listed(), ["1-2 Here"]);
    file.assert_warns("a position after the times");
}

#[test]
fn numbers_and_empty_lines_may_be_missing_or_stray() {
    let [a, b, c] = [1, 3, 5].map(|second| format!("00:00:0{second},000 --> 00:00:0{},000", second + 1));
    for text in [
        format!("{a}\nA\n\n{b}\n42\n\n{c}\nC"),
        format!("1\n{a}\nA\n2\n{b}\n42\n3\n{c}\nC\n"),
        format!("1\n{a}\nA\n{b}\n42\n{c}\nC\n"),
        format!("Night Ferry\n\n\n1\n\n{a}\n\nA\n\n\n\n2\n\n{b}\n\n42\n \n\n3\n\n{c}\n\nC\n\n\n"),
        format!("3\n\n{c}\nC\n\n1\n\n{a}\nA\n\n9\n\n{b}\n42\n"),
        format!(" \n{a}\nA\n\n#2\n{b}\n42\n\n\u{200F}3.\n{c}\nC"),
    ] {
        assert_eq!(read(&text).listed(), ["1-2 A", "3-4 42", "5-6 C"], "{text}");
    }
    let file = read(format!("1\n{a}\nA\n\nnote\n{b}\nB"));
    assert_eq!(file.listed(), ["1-2 A|note", "3-4 B"]);
    file.assert_warns("line 5");
}

#[test]
fn a_bad_cue_is_refused_by_its_line_or_skipped_on_request() {
    let good = "1\n00:00:01,000 --> 00:00:02,000\nA\n\n2\n";
    for (bad, message) in [
        ("00:00:05,000 --> 00:00:04,000\nB", "line 6: the cue ends at 00:00:04.000, before it starts"),
        ("00:00:05,000 --> 00:00:610,00\nB", "line 6: \"00:00:610,00\" is not a time"),
        ("00:00:05,000 -->\nB", "line 6: \"\" is not a time"),
        ("00:00:05:12 --> 00:00:06:00\nB", "line 6: 00:00:05:12 counts frames, but their rate is not known"),
        ("B", "line 5: the cue has no times"),
    ] {
        assert_refused(format!("{good}{bad}"), message);
        assert_refused(format!("{good}{bad}"), "`skip_bad_cues`");
        let file = read_with(format!("{good}{bad}"), &options(json!({"skip_bad_cues": true})));
        assert_eq!((file.listed(), file.codes()), (vec!["1-2 A".into()], vec!["cue_skipped"]));
    }
}

#[test]
fn hebrew_with_its_punctuation_first_is_set_from_left_to_right() {
    let direction = |file: Imported| (file.text(0).paragraphs[0].direction, file.codes().join(" "));
    let left_to_right = Some(crate::subtitle::cue::Direction::Ltr);
    assert_eq!(direction(cue("?מה שלומך -\n.טוב -")), (left_to_right, "punctuation_first".into()));
    for text in ["- מה שלומך?\n- טוב.", "...וגם אתה", ".net"] {
        assert_eq!(direction(cue(text)), (None, String::new()), "{text}");
    }
    let told = |first, text| {
        direction(read_with(format!("00:01,000 --> 00:02,000\n{text}"), &options(json!({"punctuation_first": first}))))
    };
    assert_eq!((told(false, ".טוב").0, told(true, "טוב -").0), (None, left_to_right));
}

#[test]
fn an_encoding_that_overrides_utf_8_is_warned_of() {
    let as_latin = |text: &[u8]| {
        let file = [b"00:01,000 --> 00:02,000\n", text].concat();
        read_with(file, &options(json!({"encoding": "windows-1250"}))).codes().join(" ")
    };
    assert_eq!(["Łódź".as_bytes(), b"\xA3\xF3d\x9F", b"Lodz"].map(as_latin), ["encoding_overridden", "", ""]);
}

//! Files that were joined from segments, and XML that was written as HTML.

use super::*;

#[test]
fn segments_give_each_cue_once() {
    let vtt = |cues: &str| format!("WEBVTT\n\n{cues}");
    let (first, second) =
        ("00:01.000 --> 00:02.000\nA\n\n00:05.000 --> 00:07.000\nB\n", "00:05.000 --> 00:07.000\nB\n");
    let event = |start, end, text| format!("Dialogue: 0,0:00:0{start}.00,0:00:0{end}.00,,,0,0,0,,{text}\n");
    let ass = |events: &[String]| format!("[Script Info]\n[Events]\n{}", events.concat());
    for text in [
        vtt(first) + "\n" + &vtt(second),
        vtt(first) + &vtt(second),
        vtt(first) + "\n" + second,
        vtt(&first.replace("07", "06")) + "\u{FEFF}" + &vtt(&second.replace("05", "06")),
        format!("1\n{}\n1\n{second}", first.replace("\n\n", "\n\n2\n")),
        ass(&[event(1, 2, "A"), event(5, 7, "B")]) + &ass(&[event(5, 7, "B")]),
        ttml_of("", "<p begin='1s' end='2s'>A</p><p begin='5s' end='6s'>B</p>")
            + &ttml_of("", "<p begin='6s' end='7s'>B</p>"),
    ] {
        let file = read(&text);
        assert_eq!(file.listed(), ["1-2 A", "5-7 B"], "{text}");
        assert_eq!(file.codes(), ["cues_repeated"], "{text}");
    }
    let said_twice = read("00:05,000 --> 00:06,000\nNo\n\n00:06,000 --> 00:07,000\nNo");
    assert_eq!(said_twice.listed(), ["5-6 No", "6-7 No"]);
}

#[test]
fn each_segment_is_timed_by_its_own_map_even_across_the_wrap_of_the_pts() {
    let segment = |pts: u64, text| {
        format!("WEBVTT\nX-TIMESTAMP-MAP=LOCAL:00:00:00.000,MPEGTS:{pts}\n\n00:01.000 --> 00:02.000\n{text}\n\n")
    };
    assert_eq!(read(segment((1 << 33) - 90_000, "A") + &segment(450_000, "B")).listed(), ["1-2 A", "7-8 B"]);
}

#[test]
fn each_part_of_a_joined_script_has_its_own_grid() {
    let part = |height, second| {
        format!(
            "[Script Info]\nPlayResX: 1000\nPlayResY: {height}\n[Events]\n\
             Dialogue: 0,0:00:0{second}.00,0:00:09.00,,,0,0,0,,{{\\pos(500,100)}}A\n"
        )
    };
    assert_eq!(read(part(200, 1) + &part(400, 2)).places(), ["point 50,50 2", "point 50,25 2"]);
}

#[test]
fn an_error_in_a_later_document_has_its_line_in_the_file() {
    assert_refused(ttml_of("", "") + &ttml_of("", "<p begin='soon'>A</p>"), "line 4");
}

#[test]
fn xml_may_have_bare_ampersands_and_html_entities() {
    let words = "R&D at Caf&eacute; Lee & Co &amp; I <3 it &nosuch; <![CDATA[&eacute; & < ]]><!-- & -->&#33;";
    let file = read(ttml_of("", &format!("<p begin='1s' end='2s'>{words}</p>")));
    assert_eq!(file.listed(), ["1-2 R&D at Café Lee & Co & I <3 it &nosuch; &eacute; & < !"]);
    file.assert_warns("first at line 2");
    let cinema = "<DCSubtitle><Subtitle TimeIn='00:00:01:000' TimeOut='00:00:02:125'><Text>A&nbsp;& B</Text>\
                  </Subtitle></DCSubtitle>";
    assert_eq!(read(cinema).listed(), ["1-2.5 A\u{A0}& B"]);
    assert_eq!(read(ttml_of("", "<p begin='1s' end='2s'>A &amp; B<!-- & --></p>")).codes(), [""; 0]);
}

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::json;

use super::*;
use crate::base::colour::Rgba;
use crate::subtitle::cue::Align;

pub fn document(root: &str, head: &str, body: &str) -> String {
    format!(
        r#"<tt xmlns="http://www.w3.org/ns/ttml" xmlns:tts="http://www.w3.org/ns/ttml#styling"
        xmlns:ttp="http://www.w3.org/ns/ttml#parameter" xmlns:itts="http://www.w3.org/ns/ttml/profile/imsc1#styling"
        xmlns:ebutts="urn:ebu:tt:style" xmlns:ebuttm="urn:ebu:tt:metadata"
        xmlns:smpte="http://www.smpte-ra.org/schemas/2052-1/2010/smpte-tt" {root}>
        <head>{head}</head><body>{body}</body></tt>"#
    )
}

fn body(body: &str) -> Imported {
    read(document("", "", body))
}

fn in_region(attributes: &str, inside: &str, paragraphs: &str) -> String {
    let head = format!(r#"<layout><region xml:id="r" {attributes}>{inside}</region></layout>"#);
    document(r#"tts:extent="1280px 720px""#, &head, &format!(r#"<div region="r">{paragraphs}</div>"#))
}

#[test]
fn every_time_expression_is_read_in_its_time_base() {
    let ntsc = r#"ttp:frameRate="30" ttp:frameRateMultiplier="1000 1001""#;
    let film = r#"ttp:frameRate="24" ttp:frameRateMultiplier="1000 1001""#;
    for (root, time, seconds) in [
        ("", "00:01:02.5", 62.5),
        ("", "1.5h", 5400.0),
        ("", "2m", 120.0),
        ("", "1.25s", 1.25),
        ("", "40ms", 0.04),
        (r#"ttp:frameRate="25""#, "75f", 3.0),
        (r#"ttp:tickRate="10000000""#, "25000000t", 2.5),
        (r#"ttp:frameRate="25" ttp:subFrameRate="2""#, "00:00:01:05.1", 1.22),
        (film, "01:00:00:00", 3600.0),
        (&format!(r#"{film} ttp:timeBase="smpte""#), "01:00:00:00", 3603.6),
        (&format!(r#"{ntsc} ttp:timeBase="smpte" ttp:dropMode="dropNTSC""#), "00:01:00:02", 60.06),
        (&format!(r#"{ntsc} ttp:timeBase="smpte" ttp:dropMode="dropPAL""#), "00:02:00:04", 120.12),
        (r#"ttp:timeBase="clock""#, "20:15:00", 72_900.0),
        (r#"ttp:timeBase="clock""#, "wallclock(2026-03-01T20:15)", 72_900.0),
    ] {
        let file = read(document(root, "", &format!(r#"<div><p begin="{time}">A</p></div>"#)));
        assert_eq!(file.listed(), [format!("{seconds}- A")], "{root} {time}");
    }
    assert_refused(document("", "", r#"<div><p begin="soon">A</p></div>"#), "line 5: \"soon\" is not a time");
}

#[test]
fn times_nest_and_follow_one_another() {
    let nested = r#"<div begin="10s" end="15s"><p begin="1s" dur="9s">A <span begin="2s" end="3s">B</span></p></div>"#;
    assert_eq!(body(nested).listed(), ["11-13 A", "13-14 A B", "14-15 A"]);
    let sequence =
        r#"<div begin="1s" timeContainer="seq"><p dur="2s">A</p><p begin="1s" end="3s">B</p><p dur="1s">C</p></div>"#;
    assert_eq!(body(sequence).listed(), ["1-3 A", "4-6 B", "6-7 C"]);
    assert_eq!(
        body(r#"<div><p end="3s">A</p><p begin="2s" end="4s">B</p></div>"#).listed(),
        ["0-2 A", "2-3 A|B", "3-4 B"]
    );
}

#[test]
fn ebu_tt_counts_from_its_start_of_programme() {
    let root = r#"ttp:timeBase="smpte" ttp:frameRate="25" ttp:markerMode="discontinuous" xml:lang="de""#;
    let head = "<metadata><ebuttm:documentStartOfProgramme>10:00:00:00</ebuttm:documentStartOfProgramme></metadata>";
    let paragraph = r#"<div begin="10:00:00:00"><p begin="10:00:01:05" end="10:00:02:00">A<br/><br/></p></div>"#;
    let file = read(document(root, head, paragraph));
    assert_eq!((file.listed(), file.track.language), (vec!["1.2-2 A".into()], Some("de".into())));
}

#[test]
fn set_changes_a_style_for_a_while() {
    let file = body(
        r#"<div><p end="4s" tts:color="red"><set begin="1s" dur="1s" tts:color="blue"/><set begin="3s" tts:display="none"/>A</p></div>"#,
    );
    assert_eq!(file.listed(), ["0-1 A", "1-2 A", "2-3 A"]);
    let colours = [0, 1, 2].map(|cue| file.text(cue).paragraphs[0].spans[0].style.colour.unwrap().to_string());
    assert_eq!(colours, ["#ff0000", "#0000ff", "#ff0000"]);
}

#[test]
fn styles_are_chained_and_inherited_from_the_region_down() {
    let head = r##"<styling><style xml:id="a" tts:color="yellow" tts:fontStyle="italic"/>
        <style xml:id="b" style="a" tts:color="rgba(0,255,0,128)" tts:textOutline="black 10%"/></styling>
        <layout><region xml:id="r" tts:fontSize="2c" tts:fontWeight="bold" tts:backgroundColor="#000080"/></layout>"##;
    let paragraph = r#"<div region="r" style="a"><p tts:fontSize="50%" tts:textAlign="end" ebutts:multiRowAlign="start">
        one <span style="b" tts:backgroundColor="black">two</span></p></div>"#;
    let file = read(document(r#"ttp:cellResolution="40 20""#, head, paragraph));
    assert_eq!(["one", "two"].map(|words| file.colours(words)), ["#ffff00 on -", "#00ff0080 on #000000"]);
    let (style, text) = (&file.span("two").style, file.text(0));
    assert!(style.italic && style.bold);
    assert_near(style.size, 0.05);
    assert_near(style.outline.map(|edge| edge.size), 0.005);
    assert_eq!((text.paragraphs[0].align, text.paragraphs[0].row_align), (Some(Align::End), Some(Align::Start)));
    assert_eq!(text.background, Some(Rgba::opaque(0, 0, 128)));
}

#[test]
fn a_region_is_placed_in_any_unit() {
    for (attributes, place) in [
        (r#"tts:origin="10% 70%" tts:extent="80% 20%" tts:displayAlign="after""#, "area 10,70,80,20 2"),
        (r#"tts:origin="128px 72px" tts:extent="640px 360px""#, "area 10,10,50,50 8"),
        (r#"tts:origin="8c 3c" tts:extent="50rw 20rh" tts:displayAlign="center""#, "area 25,20,50,20 5"),
        (r#"tts:position="center bottom 10rh" tts:extent="60% 20%""#, "area 20,70,60,20 8"),
    ] {
        assert_eq!(read(in_region(attributes, "", "<p>A</p>")).places(), [place], "{attributes}");
    }
    assert_eq!(body("<div><p>A</p></div>").places(), ["safe 2"]);
}

#[test]
fn white_space_collapses_unless_it_is_preserved() {
    let file = body(
        "<div><p end='1s'>\n a \n <span> b</span> <br/> c </p><p begin='1s' xml:space='preserve'>a  b\nc</p></div>",
    );
    assert_eq!(file.listed(), ["0-1 a b|c", "1- a  b|c"]);
}

#[test]
fn disparity_is_halved_and_may_move() {
    assert_eq!(read(in_region(r#"tts:disparity="-1.25%""#, "", "<p>A</p>")).shifts(0, [0]), [-12.0]);
    assert_eq!(read(in_region(r#"tts:disparity="16px""#, "", "<p>A</p>")).shifts(0, [0]), [12.0]);
    let moves = r#"<set begin="2s" end="3s" tts:disparity="1%"/><animate begin="3s" end="5s" tts:disparity="0%;-2%"/>"#;
    let file = read(in_region(r#"tts:disparity="-1%""#, moves, r#"<p begin="1s" end="5s">A</p>"#));
    assert_eq!(file.listed(), ["1-5 A"]);
    assert_eq!(file.shifts(0, [999, 1000, 2000, 3000]), [-9.6, 9.6, 0.0, -9.6]);
}

#[test]
fn forced_display_marks_cues_and_can_select_them() {
    let text = document("", "", r#"<div><p end="1s" itts:forcedDisplay="true">A</p><p end="2s">B</p></div>"#);
    assert_eq!(read(&text).track.cues.iter().map(|cue| cue.forced).collect::<Vec<_>>(), [true, false]);
    assert_eq!(read_with(&text, &options(json!({"forced_only": true}))).listed(), ["0-1 A"]);
}

#[test]
fn images_are_embedded_or_lie_beside_the_document() {
    let image = format!(
        r#"<metadata><smpte:image xml:id="i" encoding="Base64">{}</smpte:image></metadata>"#,
        BASE64_STANDARD.encode(png(320, 72))
    );
    let head =
        format!(r#"{image}<layout><region xml:id="r" tts:origin="128px 576px" tts:extent="320px 72px"/></layout>"#);
    let divisions = r##"<div region="r" end="1s" smpte:backgroundImage="#i"/>
        <div region="r" begin="1s" end="2s" smpte:backgroundImage="a.png"/>
        <div region="r" begin="2s" end="3s"><image src="a.png" type="image/png"/></div>"##;
    let text = document(r#"tts:extent="1280px 720px""#, &head, divisions);
    let file = read(zip(&[("film.ttml", text.as_bytes()), ("a.png", &png(320, 72))]));
    assert_eq!(file.listed(), ["0-1 [320x72]", "1-2 [320x72]", "2-3 [320x72]"]);
    assert_eq!(file.places(), ["area 10,80,25,10 2"; 3]);
    assert_refused(text, "\"a.png\" is missing; upload the document and its images together in a zip");
}

#[test]
fn what_is_not_drawn_is_named() {
    let file = read(in_region(
        r#"tts:writingMode="tbrl""#,
        "",
        r#"<p tts:textEmphasis="dot" tts:color="mauve" style="none">A</p>"#,
    ));
    assert_eq!(file.listed(), ["0- A"]);
    for words in ["vertical text", "tts:textEmphasis", "color=\"mauve\"", "\"none\" is not defined"] {
        file.assert_warns(words);
    }
    assert_refused(
        format!("\n\n{}", document("", "", "<div><p>A <b>B</p></div>")),
        "line 7: the XML is not well formed",
    );
}

#[test]
fn text_that_fades_in_is_one_opaque_cue() {
    let steps = "<set begin='0s' end='0.1s' tts:opacity='0.2'/><set begin='0.1s' end='0.2s' tts:opacity='0.6'/>\
                 <set begin='0.2s' tts:opacity='1'/>";
    for fade in ["<animate dur='0.5s' fill='freeze' tts:opacity='0;1'/>", steps] {
        let file = read(ttml_of("", &format!("<p begin='1s' end='3s' tts:color='red' tts:opacity='0'>{fade}A</p>")));
        assert_eq!((file.listed(), file.colours("A")), (vec!["1-3 A".into()], "#ff0000 on -".into()), "{fade}");
    }
}

#[test]
fn z_index_is_the_layer() {
    let layout = "<head><layout><region xml:id='r' tts:zIndex='2'/></layout></head><body>";
    let file = read(ttml_of("", "<p region='r' begin='1s' end='2s'>A</p>").replace("<body>", layout));
    assert_eq!(file.track.cues[0].layer, 2);
}

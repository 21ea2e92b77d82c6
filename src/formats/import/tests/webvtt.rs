use super::*;

fn cue(settings: &str, text: &str) -> Imported {
    read(format!("WEBVTT\n\n00:01.000 --> 00:02.000 {settings}\n{text}\n"))
}

#[test]
fn voices_classes_and_style_rules_reach_the_spans() {
    let file = read(
        "WEBVTT - a title\nLanguage: nl\n\nNOTE not shown\n\nSTYLE\n::cue(.loud) { color: #f80; font-weight: bold }\n\
         ::cue(v[voice=\"Bo\"]) { color: lime }\n\nfirst\n01:00:00.250 --> 01:00:02.000\n\
         <v Ann Lee><c.yellow.bg_blue>one</c> <i>two</i> &lt;3</v>\n<v Bo>three <c.loud>four\n",
    );
    assert_eq!(file.listed(), ["3600.25-3602 one two <3|three four"]);
    assert_eq!(file.track.language.as_deref(), Some("nl"));
    assert_eq!(["one", "three"].map(|words| file.span(words).voice.as_deref()), [Some("Ann Lee"), Some("Bo")]);
    assert_eq!(
        ["one", "three", "four"].map(|w| file.colours(w)),
        ["#ffff00 on #0000ff", "#00ff00 on -", "#ff8800 on -"]
    );
    assert!(file.span("two").style.italic && file.span("four").style.bold);
}

#[test]
fn settings_give_the_box_of_section_7_2() {
    for (settings, place) in [
        ("", "safe 2"),
        ("line:0", "safe 8"),
        ("align:left", "safe 1"),
        ("line:30%", "area 10,30,80,60 8"),
        ("line:70%,end", "area 10,10,80,60 2"),
        ("line:-3", "area 10,10,80,68 2"),
        ("position:20% size:30% align:start", "area 20,10,30,80 1"),
        ("position:70%", "area 40,10,60,80 2"),
        ("position:90%,line-right size:50%", "area 40,10,50,80 2"),
    ] {
        assert_eq!(cue(settings, "Text").places(), [place], "{settings}");
    }
    assert_eq!(cue("align:start", "שלום").places(), ["safe 3"]);
}

#[test]
fn a_region_is_an_area() {
    let region = "REGION\nid:side\nwidth:40%\nlines:3\nregionanchor:0%,100%\nviewportanchor:10%,90%";
    let file = read(format!("WEBVTT\n\n{region}\n\n00:01.000 --> 00:02.000 region:side align:left\nText"));
    assert_eq!(file.places(), ["area 10,72,40,18 1"]);
}

#[test]
fn what_is_not_drawn_is_named_and_its_text_airs() {
    for (settings, text, feature) in [
        ("vertical:rl line:0", "Sing along", "vertical text"),
        ("", "Sing <00:01.500>along", "karaoke"),
        ("", "Sing <ruby>a<rt>long</ruby>", "ruby"),
        ("line:high", "Sing along", "an invalid cue setting"),
    ] {
        let file = cue(settings, text);
        assert_eq!(file.listed(), ["1-2 Sing along"]);
        file.assert_warns(feature);
    }
    assert_eq!(cue("", "a < b and c").listed(), ["1-2 a < b and c"]);
}

#[test]
fn a_badly_saved_file_gives_the_same_cues() {
    let clean = "WEBVTT\n\nNOTE a remark\n\n1\n00:01.000 --> 00:02.000\nA\nB\n\n2\n00:03.500 --> 00:04.000\nC\n";
    for text in [
        clean.replace('\n', "\n\n"),
        clean.replace('\n', " \n"),
        clean.replace("B\n\n", "B\n"),
        clean.replace("B\n\n", "B\n\t\n"),
        clean.replace("000\n", "000\n\n"),
        clean.replace("2\n", "2\n\n"),
        clean.replace('.', ","),
        clean.replace(".000", ""),
        format!("Night Ferry\n\n{clean}"),
    ] {
        let file = read(&text);
        assert_eq!((file.listed(), file.codes()), (vec!["1-2 A|B".into(), "3.5-4 C".into()], vec![]), "{text}");
    }
}

#[test]
fn a_cue_with_unreadable_times_is_left_out_with_a_warning() {
    let file = read("WEBVTT\n\n00:01.000 --> soon\nA\n\n00:03.000 --> 00:04.000\nB\n\nwords in no cue\n");
    assert_eq!((file.listed(), file.codes()), (vec!["3-4 B".into()], vec!["cue_skipped", "text_ignored"]));
    file.assert_warns("line 3");
}

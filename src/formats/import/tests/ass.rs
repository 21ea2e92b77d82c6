use super::*;

const HEAD: &str = "[Script Info]\nTitle: Night Ferry\nPlayResX: 1280\nPlayResY: 720\n\n[V4+ Styles]\n\
    Format: Name, Fontname, Fontsize, PrimaryColour, OutlineColour, Bold, Italic, BorderStyle, Outline, Alignment, \
    MarginL, MarginR, MarginV\n\
    Style: Default,Arial,36,&H0000FFFF,&H00400000,-1,0,1,3.6,2,10,10,10\n\
    Style: Sign,Arial,36,&H80FFFFFF,&H00000000,0,-1,3,2,7,256,128,144\n\n\
    [Events]\nFormat: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text\n\
    Comment: 0,0:00:00.00,0:00:09.00,Default,,0,0,0,,not shown\n";

fn event(fields: &str) -> Imported {
    read(format!("{HEAD}Dialogue: 0,0:00:01.50,0:00:03.07,{fields}\n"))
}

#[test]
fn a_style_gives_font_colours_and_outline() {
    let file = event(r"Default,Ann,0,0,0,,Well, well\Nthen\hnow");
    assert_eq!((file.listed(), file.codes()), (vec!["1.5-3.07 Well, well|then\u{A0}now".into()], vec![]));
    let Span { style, voice, .. } = file.span("Well");
    assert_eq!((style.font.as_deref(), style.bold, voice.as_deref()), (Some("Arial"), true, Some("Ann")));
    assert_eq!(
        (file.colours("Well"), style.outline.unwrap().colour.to_string()),
        ("#ffff00 on -".into(), "#000040".into())
    );
    assert_near(style.outline.map(|edge| edge.size), 0.005);
    assert_eq!(event("Sign,,0,0,0,,Box").colours("Box"), "#ffffff7f on #000000");
    event("Lost,,0,0,0,,A").assert_warns("the style \"Lost\" is not defined");
}

#[test]
fn alignment_margins_and_position_place_the_event() {
    for (fields, place) in [
        ("Default,,0,0,0,,A", "safe 2"),
        ("Sign,,0,0,0,,A", "area 20,20,70,70 7"),
        ("Default,,0,0,216,,A", "area 10,10,80,60 2"),
        (r"Default,,0,0,0,,{\an9}A{\an1}", "safe 9"),
        (r"Default,,0,0,0,,{\an5\pos(320,180)}A", "point 25,25 5"),
    ] {
        assert_eq!(event(fields).places(), [place], "{fields}");
    }
}

#[test]
fn override_tags_change_the_style_until_they_are_reset() {
    let file = event(r"Default,,0,0,0,,{\i1\b0\c&HFF0000&\1a&H40&\fs72}one{a remark}{\r}two{\rSign\u1}three");
    assert_eq!(file.listed(), ["1.5-3.07 onetwothree"]);
    assert_eq!(["one", "two"].map(|words| file.colours(words)), ["#0000ffbf on -", "#ffff00 on -"]);
    let [one, two, three] = ["one", "two", "three"].map(|words| &file.span(words).style);
    assert!(one.italic && !one.bold && !two.italic && two.bold && three.italic && three.underline);
    assert_near(one.size, two.size.unwrap() * 2.0);
}

#[test]
fn effects_are_named_and_their_text_airs() {
    for (tags, feature) in [
        (r"{\k20}", "karaoke"),
        (r"{\move(1,2,3,4)}", "moving text"),
        (r"{\t(0,500,\fs20)}", "animation"),
        (r"{\frz30}", "rotated text"),
        (r"{\p1}m 0 0 l 9 9{\p0}", "a vector drawing"),
    ] {
        let file = event(&format!("Default,,0,0,0,,{tags}Sing"));
        assert_eq!(file.listed(), ["1.5-3.07 Sing"]);
        file.assert_warns(feature);
    }
}

#[test]
fn ssa_has_its_own_alignment_and_decimal_colours() {
    let file = read(
        "[Script Info]\n[V4 Styles]\nFormat: Name, PrimaryColour, Alignment\nStyle: Default,255,6\n[Events]\n\
         Format: Marked, Start, End, Style, Text\nDialogue: Marked=0,0:00:01.00,0:00:02.00,*Default,Up",
    );
    assert_eq!((file.places(), file.colours("Up")), (vec!["safe 8".into()], "#ff0000 on -".into()));
}

#[test]
fn no_break_spaces_in_a_format_line_are_spaces() {
    let plain = format!("{HEAD}Dialogue: 0,0:00:01.50,0:00:03.07,Sign,,0,0,0,,A\n");
    assert_eq!(read(plain.replace(' ', "\u{A0}")).track.cues, read(plain).track.cues);
}

#[test]
fn text_that_fades_or_grows_is_shown_whole_and_layers_are_kept() {
    for tags in [r"\alpha&HFF&\t(0,300,\alpha&H00&)", r"\t(900,1200,\alpha&HFF&)", r"\fscy1\fs2\t(\fscy100\fs36)"] {
        let file = event(&format!("Default,,0,0,0,,{{{tags}}}A"));
        assert_eq!(file.span("A").style, event("Default,,0,0,0,,A").span("A").style, "{tags}");
    }
    let layers = read(format!(
        "{HEAD}Dialogue: 3,0:00:01.00,0:00:02.00,,,0,0,0,,A\nDialogue: 0,0:00:01.00,0:00:02.00,,,0,0,0,,A"
    ));
    assert_eq!(layers.track.cues.iter().map(|cue| cue.layer).collect::<Vec<_>>(), [3, 0]);
}

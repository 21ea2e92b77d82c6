//! Wrapping, alignment and position of text.

use super::*;
use crate::subtitle::cue::{Align, Direction};

const LONG: &str = "The lantern on the harbour bridge was still burning when the morning came";

fn boxed(text: &str) -> Vec<Span> {
    vec![span(text, SpanStyle { background: Some(BLUE), ..SpanStyle::default() })]
}

#[test]
fn wrapped_lines_are_balanced_inside_the_safe_area() {
    let drawn = hd().alone(&plain(LONG));
    let [first, second] = drawn.rects()[..] else { panic!("{:?}", drawn.rects()) };
    assert_near(first.width(), second.width(), 200);
    assert_eq!(second.bottom, 972);
    assert_near(first.left + first.right, 1920, 1);
    assert!(drawn.warnings.is_empty());
}

#[test]
fn no_line_is_wider_than_the_line_box() {
    let mut renderer = hd();
    let italic = |text: &str| spans([span(text, SpanStyle { italic: true, ..SpanStyle::default() })]);
    for length in (80..140).step_by(3) {
        let drawn = renderer.alone(&italic(&"fj".repeat(length)));
        assert!(drawn.rects().iter().all(|rect| rect.left >= 192 && rect.right <= 1728), "{:?}", drawn.rects());
    }
}

#[test]
fn a_no_break_space_holds_and_a_blank_line_keeps_its_room() {
    let rows = |text: &str| hd().alone(&in_area([0.1, 0.1, 0.13, 0.8], plain(text))).rects();
    assert!(rows("one two three")[0].width() > rows("one two\u{A0}three")[0].width() + 50);
    assert_eq!(rows("a\n\nb").iter().map(|rect| rect.top).collect::<Vec<_>>(), [108, 108 + 2 * 66]);
}

#[test]
fn the_nine_anchors_lie_against_the_safe_area() {
    for (horizontal, share) in [(Horizontal::Left, 0), (Horizontal::Centre, 1), (Horizontal::Right, 2)] {
        for (vertical, top) in [(Vertical::Top, 108), (Vertical::Middle, 506), (Vertical::Bottom, 906)] {
            let rect = hd().alone(&against(horizontal, vertical, plain("Here"))).rects()[0];
            assert_eq!(rect.top, top);
            assert_near(rect.left, 192 + (1536 - rect.width()) * share / 2, 1);
        }
    }
}

#[test]
fn text_at_a_point_is_anchored_there_and_kept_in_the_picture() {
    let at =
        |x, y| hd().alone(&Cue { placement: Placement::Point { x, y, anchor: Anchor::default() }, ..plain("Here") });
    let rect = at(0.25, 0.5).rects()[0];
    assert_near(rect.left + rect.right, 960, 1);
    assert_eq!(rect.bottom, 540);
    let corner = at(0.0, -3.0);
    assert_eq!(corner.ink().size(), at(0.25, 0.5).ink().size());
    assert_eq!((corner.codes(), corner.warnings[0].cue), (vec!["outside_safe_area"], Some(1)));
}

#[test]
fn an_area_has_its_background_padding_and_paragraph_backgrounds() {
    let paragraphs = vec![Paragraph { background: Some(BLUE), ..Text::plain("Hello").paragraphs.remove(0) }];
    let text = Text { paragraphs, background: Some(RED), padding: [0.05, 0.1, 0.0, 0.05] };
    let drawn = hd().alone(&in_area([0.25, 0.5, 0.5, 0.25], cue(text)));
    assert_eq!(drawn.area_of(RED), Rect::new(480, 540, 960, 270));
    assert_eq!(drawn.area_of(BLUE), Rect::new(576, 594, 672, 66));
    assert_eq!(drawn.count(Rgba::TRANSPARENT) + drawn.count(Rgba::BLACK), 0);
}

#[test]
fn backgrounds_are_laid_over_each_other() {
    let spans = vec![span("Hi", SpanStyle { background: Some(Rgba([0, 0, 255, 128])), ..SpanStyle::default() })];
    let text = Text {
        paragraphs: vec![Paragraph { spans, ..Paragraph::default() }],
        background: Some(RED),
        ..Text::default()
    };
    assert!(hd().alone(&in_area([0.2, 0.2, 0.2, 0.2], cue(text))).count(Rgba::opaque(127, 0, 128)) > 1000);
}

#[test]
fn paragraphs_align_in_their_area() {
    let base = Paragraph { spans: boxed("A longer line\nshort"), line_padding: Some(0.0), ..Paragraph::default() };
    let edges = |align, row_align, direction| {
        let cue = in_area([0.25, 0.25, 0.5, 0.5], paragraph(Paragraph { align, row_align, direction, ..base.clone() }));
        let strips = hd().alone(&cue).page.strips;
        [0, 1].map(|n| (strips[n].x + strips[n].parts[0].columns.start, strips[n].x + strips[n].parts[0].columns.end))
    };
    assert!(edges(None, None, None).iter().all(|(left, _)| *left == 480));
    assert!(edges(Some(Align::End), None, None).iter().all(|(_, right)| *right == 1440));
    assert!(edges(Some(Align::Start), None, Some(Direction::Rtl)).iter().all(|(_, right)| *right == 1440));
    let [long, short] = edges(Some(Align::Centre), Some(Align::Left), None);
    assert_eq!(long.0, short.0);
    assert_near((long.0 + long.1).into(), 1920, 1);
}

#[test]
fn line_height_line_padding_and_no_wrap_are_honoured() {
    let draw = |given| hd().alone(&in_area([0.1, 0.1, 0.2, 0.8], paragraph(given)));
    let base = Paragraph { spans: boxed("one two three four five"), line_padding: Some(0.0), ..Paragraph::default() };
    let spaced = draw(Paragraph { line_height: Some(100.0 / 1080.0), ..base.clone() }).rects();
    assert_eq!(spaced[1].top - spaced[0].top, 100);
    let unwrapped = draw(Paragraph { no_wrap: true, ..base.clone() });
    assert_eq!(unwrapped.rects().len(), 1);
    let padded = draw(Paragraph { no_wrap: true, line_padding: Some(30.0 / 1080.0), ..base });
    assert_eq!((padded.ink().left, padded.ink().width()), (192, unwrapped.ink().width() + 60));
}

#[test]
fn lines_set_too_close_for_two_strips_share_one() {
    let tight = Paragraph { line_height: Some(0.02), ..Text::plain("gjy\nHHH").paragraphs.remove(0) };
    let drawn = hd().alone(&paragraph(tight));
    assert_eq!(drawn.rects().len(), 1);
    assert_eq!(drawn.ink().height(), hd().alone(&plain("gjy\nHHH")).ink().height() - (66 - 22));
}

#[test]
fn the_house_alignment_and_margins_apply_to_unplaced_text() {
    let style: Style = serde_json::from_str(r#"{"align": "left", "margins": {"left": 20, "bottom": 5}}"#).unwrap();
    let rect = renderer(Canvas::HD, &style, BUDGET).alone(&plain("Here")).rects()[0];
    assert_eq!((rect.left, rect.bottom), (384, 1026));
}

#[test]
fn text_larger_than_the_picture_shrinks_or_is_refused() {
    assert!(hd().alone(&plain(&"line\n".repeat(20))).codes().contains(&"shrunk"));
    let refusal = |text: String| hd().render(&[(9, &plain(&text))]).unwrap_err().to_string();
    assert!(refusal("line\n".repeat(200)).starts_with("cue 9: its 1000 characters do not fit"));
    assert!(refusal("x".repeat(1_000_000)).contains("1000000 characters, and the limit is 10000"));
}

fn cues_of(file: &str) -> Vec<Cue> {
    crate::formats::import::read("file", file.as_bytes(), &Default::default()).unwrap().track.cues
}

#[test]
fn lines_that_are_placed_apart_keep_their_order_and_never_print_over_each_other() {
    for style in [Style::default(), Style::preset("box").unwrap()] {
        for [upper, lower] in [[84, 90], [80, 85], [90, 96], [0, 5], [8, 12], [50, 53]] {
            let cue = |line, text| format!("00:01.000 --> 00:02.000 line:{line}%\n{text}\n\n");
            let cues = cues_of(&format!("WEBVTT\n\n{}{}", cue(lower, "ÉTÉ"), cue(upper, "gypsy")));
            let mut renderer = renderer(Canvas::HD, &style, BUDGET);
            let page = renderer.checked(&[(1, &cues[0]), (2, &cues[1])]).page;
            let owners: Vec<Vec<usize>> = page.strips.iter().map(|s| s.parts.iter().map(|p| p.cue).collect()).collect();
            assert_eq!(owners, [[2], [1]], "{upper} and {lower}");
        }
    }
}

#[test]
fn layers_of_one_text_lie_exactly_over_each_other_with_the_higher_in_front() {
    for alignment in [1, 2, 9] {
        let event = |layer, tags| {
            format!("Dialogue: {layer},0:00:01.00,0:00:02.00,,,0,0,0,,{{\\an{alignment}\\fs16{tags}}}Happy\\NTwo\n")
        };
        let cues = cues_of(&format!("[Events]\n{}{}", event(1, r"\bord0"), event(0, r"\bord2\c&HFF&\3c&HFF0000&")));
        let (front, back) = (hd().alone(&cues[0]), hd().alone(&cues[1]));
        assert_eq!(front.area_of(Rgba::WHITE), back.area_of(RED), "{alignment}");
        let both = hd().checked(&[(1, &cues[0]), (2, &cues[1])]);
        assert_eq!((both.ink(), both.count(RED)), (back.ink(), 0));
    }
}

#[test]
fn an_image_for_a_cropped_picture_keeps_its_shape_and_its_place_in_that_picture() {
    let square = |canvas: [u32; 2]| {
        let [width, height] = canvas.map(|side| side as f32);
        let cue =
            in_area([0.5, 0.75, 100.0 / width, 100.0 / height], png_cue(png_of(100, 100, |_, _| RED), Some(canvas)));
        hd().alone(&cue).ink()
    };
    assert_eq!(square([1920, 800]), Rect::new(960, 740, 100, 100));
    assert_eq!(square([1800, 1080]), Rect::new(960, 810, 100, 100));
    assert_eq!(square([720, 576]).size(), (267, 188));
}

#[test]
fn a_direction_mark_outranks_the_language() {
    let stop_is_at_the_left = |mark: &str| {
        let mut renderer = hd();
        renderer.set_language("heb");
        let drawn = renderer.alone(&spans([coloured(&format!("{mark}!"), RED), coloured("שלום", BLUE)]));
        drawn.area_of(RED).left < drawn.area_of(BLUE).left
    };
    assert_eq!(["\u{200E}", "", "\u{200F}"].map(stop_is_at_the_left), [true, false, false]);
}

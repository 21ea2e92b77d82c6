//! Several cues at once, and the budget.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::subtitle::cue::{Align, Curve, Edge};

fn from(seconds: i64, text: &str) -> Cue {
    Cue { start: Ticks::from_millis(seconds * 1000), ..plain(text) }
}

/// Each strip's first cue and its top.
fn rows(drawn: &Rendered) -> Vec<(usize, u16)> {
    drawn.page.strips.iter().map(|strip| (strip.parts[0].cue, strip.y)).collect()
}

#[test]
fn a_cue_keeps_its_place_and_bitmap_as_others_come_and_go() {
    let (mut renderer, [a, b, c]) = (hd(), [from(0, "First"), from(1, "Second"), from(2, "Third")]);
    renderer.checked(&[(1, &a)]);
    let both = renderer.checked(&[(1, &a), (2, &b)]);
    assert_eq!(rows(&both), [(2, 840), (1, 906)]);
    assert_eq!(rows(&renderer.checked(&[(2, &b)])), [(2, 840)]);
    let later = renderer.checked(&[(2, &b), (3, &c)]);
    assert_eq!(rows(&later), [(2, 840), (3, 906)]);
    assert!(Arc::ptr_eq(&both.page.strips[0].bitmap, &later.page.strips[0].bitmap));
    renderer.forget();
    assert_eq!(rows(&renderer.checked(&[(2, &b)])), [(2, 906)]);
}

#[test]
fn cues_that_start_together_read_downwards_at_the_top_and_at_the_bottom() {
    let top = against(Horizontal::Centre, Vertical::Top, plain("Sign"));
    let drawn = hd().checked(&[(1, &plain("One")), (2, &top), (3, &plain("Two")), (4, &top)]);
    assert_eq!(rows(&drawn), [(2, 108), (4, 174), (1, 840), (3, 906)]);
}

#[test]
fn text_makes_way_for_a_cue_that_its_file_places() {
    let caption = in_area([0.45, 0.85, 0.2, 0.1], plain("Caption"));
    assert_eq!(rows(&hd().checked(&[(1, &plain("Speech")), (2, &caption)])), [(1, 852), (2, 918)]);
}

#[test]
fn a_logo_and_text_side_by_side_share_a_strip() {
    let logo = against(Horizontal::Right, Vertical::Bottom, png_cue(png_of(40, 40, |_, _| RED), None));
    let (mut renderer, text) = (hd(), plain("Beside"));
    let drawn = renderer.checked(&[(0, &logo), (1, &text)]);
    let [strip] = &drawn.page.strips[..] else { panic!("{:?}", drawn.rects()) };
    assert_eq!(strip.parts.iter().map(|part| part.cue).collect::<Vec<_>>(), [0, 1]);
    assert_eq!(drawn.area_of(RED), Rect::new(1688, 932, 40, 40));
    assert_eq!(drawn.area_of(Rgba::WHITE), hd().alone(&text).area_of(Rgba::WHITE));
    let more = renderer.checked(&[(0, &logo), (1, &text), (2, &from(1, "Above"))]);
    assert!(Arc::ptr_eq(&strip.bitmap, &more.page.strips[1].bitmap));
}

#[test]
fn of_cues_placed_over_each_other_the_later_is_in_front() {
    let square = |colour| in_area([0.5, 0.5, 0.1, 0.1], png_cue(png_of(2, 2, |_, _| colour), None));
    let drawn = hd().checked(&[(1, &square(RED)), (2, &square(Rgba([0, 0, 255, 128])))]);
    assert_eq!(drawn.count(Rgba::opaque(127, 0, 128)), 192 * 108);
}

#[test]
fn more_lines_than_strips_are_joined_without_loss() {
    let six = plain("one\ntwo\nthree\nfour\nfive\nsix");
    let unjoined = renderer(Canvas::HD, &Style::default(), Budget { strips: 6, ..BUDGET }).alone(&six);
    let joined = hd().alone(&six);
    assert_eq!((joined.rects().len(), unjoined.rects().len()), (4, 6));
    assert_eq!(joined.picture().pixels, unjoined.picture().pixels);
}

#[test]
fn a_full_screen_background_is_cut_back_and_the_other_cue_is_left_alone() {
    let backed = in_area([0.0, 0.0, 1.0, 1.0], cue(Text { background: Some(BLUE), ..Text::plain("Title") }));
    let drawn = hd().checked(&[(1, &backed), (2, &plain("Speech"))]);
    assert!(drawn.area_of(BLUE).area() < 200 * 70 && drawn.count(BLUE) > 4000);
    assert_eq!(drawn.page.strips[1].bitmap, hd().alone(&plain("Speech")).page.strips[0].bitmap);
    let simplified: Vec<_> = drawn.warnings.iter().filter(|warning| warning.code == "simplified").collect();
    assert!(matches!(simplified[..], [Warning { cue: Some(1), message, .. }] if message.contains("background")));
}

#[test]
fn a_standing_cue_gets_its_colours_back_when_there_is_room_again() {
    let logo = png_cue(png_of(200, 50, |x, y| Rgba::opaque(x as u8, y as u8, 0)), None);
    let mut renderer = renderer(Canvas::HD, &Style::default(), Budget { strip_colours: 256, ..BUDGET });
    let alone = renderer.checked(&[(0, &logo)]).page;
    assert_eq!(renderer.checked(&[(0, &logo), (1, &from(1, "Text"))]).codes(), ["simplified"]);
    assert_eq!(renderer.checked(&[(0, &logo)]).page, alone);
}

fn any_colour() -> impl Strategy<Value = Option<Rgba>> {
    prop::option::weighted(0.3, any::<[u8; 4]>().prop_map(Rgba))
}

/// Mostly a sensible length, sometimes an absurd one.
fn any_length(usual: f32) -> impl Strategy<Value = f32> + Clone {
    prop_oneof![12 => 0.0..usual, 1 => prop::sample::select(vec![0.0, -1.0, 1.0, 1e30, f32::NAN, f32::INFINITY])]
}

fn maybe(usual: f32) -> impl Strategy<Value = Option<f32>> {
    prop::option::weighted(0.3, any_length(usual))
}

fn any_span() -> impl Strategy<Value = Span> {
    let edge = || (any_colour(), any_length(0.01)).prop_map(|(colour, size)| Some(Edge { colour: colour?, size }));
    let text = "[ajÉ \n\u{301}\u{202E}سלَ東-]{0,12}";
    (text, maybe(0.15), any_colour(), any_colour(), edge(), edge(), any::<[bool; 4]>()).prop_map(
        |(text, size, colour, background, outline, shadow, [italic, underline, hidden, deep])| {
            let hidden = hidden && deep;
            let style = SpanStyle {
                size,
                colour,
                background,
                outline,
                shadow,
                italic,
                underline,
                hidden,
                ..Default::default()
            };
            Span { depth: deep.then(|| Curve::constant(1.0)), ..span(&text, style) }
        },
    )
}

fn any_content() -> impl Strategy<Value = Cue> {
    let align = || prop::option::of(prop::sample::select(vec![Align::Start, Align::Centre, Align::End]));
    let spans = prop::collection::vec(any_span(), 0..4);
    let paragraph = (spans, align(), align(), maybe(0.1), maybe(0.05), any_colour(), any::<bool>()).prop_map(
        |(spans, align, row_align, line_height, line_padding, background, no_wrap)| Paragraph {
            spans,
            align,
            row_align,
            line_height,
            line_padding,
            background,
            no_wrap,
            direction: None,
        },
    );
    let text = (prop::collection::vec(paragraph, 0..3), any_colour(), any_length(0.05))
        .prop_map(|(paragraphs, background, padding)| cue(Text { paragraphs, background, padding: [padding; 4] }));
    let image = (1..40, 1..40, prop::option::of([0..400u32, 0..400])).prop_map(|(width, height, canvas)| {
        png_cue(png_of(width, height, |x, y| Rgba([x as u8 * 6, 0, 0, (y % 20 / 12 * 255) as u8])), canvas)
    });
    prop_oneof![3 => text, 1 => image]
}

fn any_cue() -> impl Strategy<Value = Cue> {
    let place = [any_length(1.0), any_length(1.0), any_length(0.6), any_length(0.6)];
    (any_content(), 0..3, 0..3usize, 0..3usize, place).prop_map(|(cue, kind, across, down, [x, y, width, height])| {
        let horizontal = [Horizontal::Left, Horizontal::Centre, Horizontal::Right][across];
        let anchor = Anchor { horizontal, vertical: [Vertical::Top, Vertical::Middle, Vertical::Bottom][down] };
        let placement = match kind {
            0 => Placement::Safe(anchor),
            1 => Placement::Point { x, y, anchor },
            _ => Placement::Area { area: Area { x, y, width, height }, anchor },
        };
        Cue { placement, ..cue }
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_cues_give_a_legal_page_or_an_error_that_names_one(
        cues in prop::collection::vec(any_cue(), 1..4),
        strip_colours in prop::sample::select(vec![4, 16, 256]),
        strips in 1..5usize,
    ) {
        let canvas = Canvas { width: 360, height: 288, ..WIDE_SD };
        let budget = Budget { strip_colours, strips, page_colours: 64, pixel_bits: 160_000 };
        let mut renderer = renderer(canvas, &Style::default(), budget);
        let numbered: Vec<(usize, &Cue)> = cues.iter().enumerate().collect();
        for on_screen in [&numbered[..], &numbered[1..]] {
            match renderer.render(on_screen) {
                Ok(rendered) => renderer.assert_legal(&rendered.page),
                Err(error) => prop_assert!(error.place().is_some_and(|place| place.starts_with("cue "))),
            }
        }
    }
}

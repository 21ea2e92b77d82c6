//! Shaping, direction, styles and palettes.

use super::*;
use crate::subtitle::cue::{Curve, Direction, Edge};
use crate::subtitle::render::style::FileStyle;

fn styled(text: &str, style: SpanStyle) -> Rendered {
    hd().alone(&spans([span(text, style)]))
}

fn in_style(style: &Style, cue: &Cue) -> Rendered {
    renderer(Canvas::HD, style, BUDGET).alone(cue)
}

#[test]
fn ordinary_lines_are_one_line_box_high_in_every_preset() {
    let cues = [plain("ÉÅÖŐ gjpqy Çç Ąą (ș)\nÉÅÖŐ gjpqy [|] ♪"), plain("جميع الأيام في الحي\nשלום לך, ץף")];
    for (name, canvas) in Style::PRESETS.iter().flat_map(|name| [(name, Canvas::HD), (name, WIDE_SD)]) {
        let mut renderer = renderer(canvas, &Style::preset(name).unwrap(), BUDGET);
        let height = i32::from(renderer.line_box().1);
        for cue in &cues {
            let heights: Vec<i32> = renderer.alone(cue).rects().iter().map(|rect| rect.height()).collect();
            assert_eq!(heights, [height; 2], "{name} at {}: {}", canvas.height, cue.plain_text());
        }
    }
    assert_eq!(hd().line_box(), (1536, 66));
}

#[test]
fn the_size_is_that_of_the_em_square() {
    // A capital of DejaVu Sans is 1493 of 2048 units high.
    assert_near(hd().alone(&plain("H")).area_of(Rgba::WHITE).height(), 35, 1);
    let given = styled("H", SpanStyle { size: Some(0.1), scale: Some(2.0), ..SpanStyle::default() });
    assert_near(given.area_of(Rgba::WHITE).height(), 157, 1);
}

#[test]
fn letters_are_round_on_an_anamorphic_picture() {
    let large = spans([span("\u{25CF}", SpanStyle { size: Some(0.3), ..SpanStyle::default() })]);
    let disc = renderer(WIDE_SD, &Style::default(), BUDGET).alone(&large).ink();
    assert_near((disc.width() as f32 * WIDE_SD.pixel_aspect) as i32, disc.height(), 3);
    let line = plain("The same share of the screen");
    let narrow = renderer(WIDE_SD, &Style::default(), BUDGET).alone(&line).ink();
    assert_near(narrow.width(), hd().alone(&line).ink().width() * 720 / 1920, 2);
}

#[test]
fn the_outline_is_smooth_and_has_no_stray_dots() {
    let drawn = hd().alone(&plain("Ou"));
    let pixels = drawn.picture().pixels;
    assert!(pixels.iter().any(|pixel| (1..255).contains(&pixel.alpha())));
    assert!(pixels.iter().any(|pixel| (1..255).contains(&pixel.0[0])));
    assert_near(drawn.area_of(Rgba::WHITE).top - drawn.ink().top, 2, 1);

    // The u of this font has a lone point above its gap.
    let picture = hd().alone(&plain("u")).picture();
    let ink = picture.ink();
    assert!(
        (ink.top..ink.top + 10).all(|y| picture.pixels[picture.rect.index(ink.left + ink.width() / 2, y)].alpha() == 0)
    );
}

#[test]
fn arabic_letters_join_without_a_seam_even_where_the_colour_changes() {
    let bare = Style { outline: 0.0, ..Style::default() };
    let picture = in_style(&bare, &plain("سسسسسسسسس")).picture();
    let ink = picture.ink();
    let solid = |x| (ink.top..ink.bottom).any(|y| picture.pixels[picture.rect.index(x, y)] == Rgba::WHITE);
    assert!((ink.left + 2..ink.right - 2).all(solid));
    let parted = in_style(&bare, &spans([coloured("سسسس", YELLOW), coloured("سسسسس", RED)]));
    assert_eq!(parted.ink(), ink);
    assert!(parted.area_of(YELLOW).left > parted.area_of(RED).left);
}

/// The colours of three words, from left to right.
fn order(words: [&str; 3], language: &str, direction: Option<Direction>) -> [Rgba; 3] {
    let mut colours = [RED, YELLOW, BLUE];
    let spans = words.iter().zip(colours).map(|(word, colour)| coloured(word, colour)).collect();
    let mut renderer = hd();
    renderer.set_language(language);
    let drawn = renderer.alone(&paragraph(Paragraph { spans, direction, ..Paragraph::default() }));
    colours.sort_by_key(|colour| drawn.area_of(*colour).left);
    colours
}

#[test]
fn mixed_directions_follow_the_bidirectional_algorithm() {
    assert_eq!(order(["אחד ", "שתיים", "!"], "eng", None), [BLUE, YELLOW, RED]);
    assert_eq!(order(["אחד ", "two ", "three"], "eng", None), [YELLOW, BLUE, RED]);
    assert_eq!(order(["BBC ", "שתיים ", "שלוש"], "eng", None), [RED, BLUE, YELLOW]);
    assert_eq!(order(["BBC ", "שתיים ", "שלוש"], "heb", None), [BLUE, YELLOW, RED]);
    assert_eq!(order(["Only ", "English", "!"], "ar-EG", None), [RED, YELLOW, BLUE]);
    assert_eq!(order(["Only ", "English", "!"], "eng", Some(Direction::Rtl)), [BLUE, RED, YELLOW]);
}

#[test]
fn emphasis_changes_the_letters() {
    let none = SpanStyle::default;
    let regular = styled("ll", none());
    assert!(styled("ll", SpanStyle { bold: true, ..none() }).count(Rgba::WHITE) > regular.count(Rgba::WHITE) * 3 / 2);
    let serif = SpanStyle { font: Some("serif".into()), ..none() };
    for upright in [none(), serif] {
        let width = styled("|", upright.clone()).ink().width();
        assert!(styled("|", SpanStyle { italic: true, ..upright.clone() }).ink().width() >= width);
        assert_ne!(styled("l", SpanStyle { italic: true, ..upright.clone() }).page, styled("l", upright).page);
    }
    let letters = styled("x x", none()).ink();
    assert!(styled("x x", SpanStyle { underline: true, ..none() }).ink().bottom > letters.bottom + 4);
    assert!(styled("x x", SpanStyle { overline: true, ..none() }).ink().top < letters.top - 8);
    let struck = styled("x x", SpanStyle { strikethrough: true, ..none() });
    assert_eq!((struck.ink().top, struck.ink().bottom), (letters.top, letters.bottom));
    assert!(struck.count(Rgba::WHITE) > styled("x x", none()).count(Rgba::WHITE) + 100);
}

#[test]
fn hidden_text_takes_its_room() {
    let second = |first| hd().alone(&spans([first, coloured("two", YELLOW)]));
    let hidden = second(span("one ", SpanStyle { hidden: true, ..SpanStyle::default() }));
    assert_eq!(hidden.count(Rgba::WHITE), 0);
    assert_eq!(hidden.area_of(YELLOW), second(coloured("one ", Rgba::WHITE)).area_of(YELLOW));
}

#[test]
fn a_shadow_falls_down_and_to_the_right() {
    let (outline, shadow) = (Edge { colour: RED, size: 0.0 }, Edge { colour: BLUE, size: 6.0 / 1080.0 });
    let drawn = styled("H", SpanStyle { outline: Some(outline), shadow: Some(shadow), ..SpanStyle::default() });
    let (letter, shadow) = (drawn.area_of(Rgba::WHITE), drawn.area_of(BLUE));
    assert_eq!(drawn.count(RED) + drawn.count(Rgba::BLACK), 0);
    assert_near(shadow.right - letter.right, 6, 1);
    assert_near(shadow.bottom - letter.bottom, 6, 1);
}

#[test]
fn boxes_of_neighbouring_lines_touch_and_keep_their_alpha() {
    let drawn = in_style(&Style::preset("ghost-box").unwrap(), &plain("One\nand two"));
    let rects = drawn.rects();
    assert_eq!(rects[0].bottom, rects[1].top);
    assert_eq!(drawn.area_of(Rgba([0, 0, 0, 160])), Rect::around(rects));
}

#[test]
fn speakers_keep_their_exact_colours_in_any_budget_that_has_room() {
    let teletext: Vec<Rgba> = (1..8).map(|n| Rgba::opaque(255 * (n & 1), 255 * (n >> 1 & 1), 255 * (n >> 2))).collect();
    for (strip_colours, speakers) in [(4, 2), (16, 3), (16, 7), (256, 7)] {
        let line = spans(teletext[..speakers].iter().map(|colour| coloured("Hi ", *colour)));
        let drawn = renderer(Canvas::HD, &Style::default(), Budget { strip_colours, ..BUDGET }).alone(&line);
        assert!(teletext[..speakers].iter().chain([&Rgba::BLACK]).all(|colour| drawn.count(*colour) > 200));
    }
    let rainbow = spans((0..=255).map(|n| coloured("i", Rgba::opaque(n, 255 - n, 128))));
    assert!(hd().alone(&rainbow).page.strips.iter().all(|strip| strip.bitmap.palette.len() > 8));
}

#[test]
fn dark_text_is_not_lost_in_the_house_outline_or_box() {
    for preset in ["outline", "box"] {
        let drawn = in_style(&Style::preset(preset).unwrap(), &spans([coloured("Black", Rgba::BLACK)]));
        assert!(drawn.count(Rgba::WHITE) > 500 && drawn.count(Rgba::BLACK) > 500);
    }
}

#[test]
fn the_house_style_can_override_the_file() {
    let loud = SpanStyle { size: Some(0.2), colour: Some(RED), background: Some(BLUE), ..SpanStyle::default() };
    let with = |file_style| in_style(&Style { file_style, ..Style::default() }, &spans([span("Hi", loud.clone())]));
    assert!(with(FileStyle::Keep).count(BLUE) > 0);
    assert_eq!(with(FileStyle::ColoursOnly).page, hd().alone(&spans([coloured("Hi", RED)])).page);
    assert_eq!(with(FileStyle::Ignore).page, hd().alone(&plain("Hi")).page);
}

#[test]
fn an_added_word_leaves_the_earlier_pixels_as_they_were() {
    let mut renderer = hd();
    let [before, after] = ["Just a", "Just a good Évening"]
        .map(|text| renderer.alone(&against(Horizontal::Left, Vertical::Bottom, plain(text))).page.strips.remove(0));
    assert_eq!((before.x, before.y, &before.bitmap.palette), (after.x, after.y, &after.bitmap.palette));
    assert!(before.bitmap.rows().zip(after.bitmap.rows()).all(|(before, after)| after.starts_with(before)));
}

#[test]
fn a_span_with_its_own_depth_is_its_own_part() {
    let near = Span { depth: Some(Curve::constant(-5.0)), ..coloured("near", YELLOW) };
    let drawn = hd().checked(&[(7, &spans([coloured("far   ", RED), near]))]);
    let strip = &drawn.page.strips[0];
    assert_eq!(strip.parts.iter().map(|part| (part.cue, part.span)).collect::<Vec<_>>(), [(7, None), (7, Some(1))]);
    assert_near(i32::from(strip.x + strip.parts[1].columns.start), drawn.area_of(YELLOW).left, 4);
}

#[test]
fn blank_text_draws_nothing() {
    for blank in [plain(""), plain(" \n\t\u{200B}\u{7}"), spans([]), cue(Text::default())] {
        let drawn = hd().alone(&blank);
        assert!(drawn.page.strips.is_empty() && drawn.warnings.is_empty());
    }
}

#[test]
fn a_bad_style_is_refused_by_its_field() {
    let parse = |json| serde_json::from_str::<Style>(json).unwrap().validate().map_err(|error| error.to_string());
    assert_eq!(parse("{}"), Ok(()));
    assert_eq!(parse(r#"{"size": 4}"#), Err("size: 4 is out of range; give a number from 16 to 160".into()));
    assert!(parse(r#"{"margins": {"left": 50}}"#).unwrap_err().starts_with("margins.left: "));
    assert!(Style::PRESETS.iter().all(|name| Style::preset(name).unwrap().validate().is_ok()));
    assert!(Style::preset("neon").unwrap_err().to_string().contains("ghost-box"));
}

//! Choice of fonts, and the report on a track.

use super::*;
use crate::subtitle::cue::Track;

fn in_font(family: &str, text: &str) -> Cue {
    spans([span(text, SpanStyle { font: Some(family.into()), ..SpanStyle::default() })])
}

#[test]
fn fonts_and_renderers_can_cross_threads() {
    let fonts = Fonts::default();
    let draw = || Renderer::new(&fonts, Canvas::HD, &Style::default(), BUDGET);
    let mut moved = std::thread::scope(|scope| scope.spawn(draw).join().unwrap());
    assert_eq!(moved.alone(&plain("Hello")).page, hd().alone(&plain("Hello")).page);
}

#[test]
fn a_character_that_no_font_has_is_reported_once_with_its_cue() {
    let (mut renderer, cue) = (hd(), plain("Tokyo 東\u{FE0F}\u{200D} 東"));
    let warnings = renderer.checked(&[(12, &cue)]).warnings;
    let expected = "cue 12: no font has '東' (U+6771); add a font that covers the text, or edit the cue";
    assert_eq!(warnings.iter().map(Warning::to_string).collect::<Vec<_>>(), [expected]);
    assert!(renderer.checked(&[(12, &cue)]).warnings.is_empty());
}

#[test]
fn a_character_that_the_chosen_font_lacks_comes_from_another() {
    let hebrew = hd().alone(&in_font("serif", "שלום"));
    assert!(hebrew.warnings.is_empty());
    assert_eq!(hebrew.picture().pixels, hd().alone(&plain("שלום")).picture().pixels);
}

#[test]
fn a_users_font_is_used_where_it_is_named() {
    let mut fonts = Fonts::default();
    assert_eq!(fonts.add(dejavu::sans::extra_light().to_vec()).unwrap(), ["DejaVu Sans"]);
    let light = Renderer::new(&fonts, Canvas::HD, &Style::default(), BUDGET).alone(&plain("Hill"));
    assert!(light.count(Rgba::WHITE) < hd().alone(&plain("Hill")).count(Rgba::WHITE) * 2 / 3);
}

#[test]
fn the_first_family_that_exists_wins_and_a_missing_one_is_named_once() {
    let width = |family| hd().alone(&in_font(family, "iiiiiiii")).ink().width();
    assert!(width("'No Such', monospaceSerif, serif") > 2 * width("proportionalSansSerif, monospace"));
    let mut renderer = hd();
    assert_eq!(renderer.checked(&[(1, &in_font("No Such", "a"))]).codes(), ["missing_font"]);
    assert!(renderer.checked(&[(2, &in_font("No Such", "b"))]).warnings.is_empty());
    assert!(renderer.checked(&[(3, &in_font("Nor This, sans-serif", "c"))]).warnings.is_empty());
}

#[test]
fn what_is_not_a_whole_font_is_refused() {
    let font = dejavu::sans::regular();
    for bad in [&b""[..], b"wOF2 and more", &font[..100], &font[..font.len() / 2]] {
        assert!(
            Fonts::default().add(bad.to_vec()).unwrap_err().to_string().contains("not a TrueType or OpenType font")
        );
    }
}

#[test]
#[ignore = "needs fonts-noto-core"]
fn a_system_font_supplies_a_script_that_is_not_built_in() {
    let hindi = plain("नमस्ते");
    assert_eq!(hd().alone(&hindi).codes(), ["missing_glyph"]);
    let drawn = Renderer::new(&crate::io::fonts::installed(), Canvas::HD, &Style::default(), BUDGET).alone(&hindi);
    assert!(drawn.warnings.is_empty() && drawn.count(Rgba::WHITE) > 500);
}

#[test]
fn the_report_on_a_track_names_each_cue() {
    let cues = vec![
        plain("Fine,\nand fine"),
        plain(&"It wraps, and wraps. ".repeat(12)),
        in_area([0.0, 0.0, 0.5, 0.5], plain("Corner")),
        plain("東"),
        plain(&"line\n".repeat(200)),
    ];
    let report = check(&Track::new(cues), &Fonts::default(), &Style::default());
    let found: Vec<_> = report.iter().map(|warning| (warning.cue.unwrap(), warning.code.as_str())).collect();
    assert_eq!(found, [(2, "too_many_lines"), (3, "outside_safe_area"), (4, "missing_glyph"), (5, "too_large")]);
}

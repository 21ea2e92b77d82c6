//! PNG cues.

use png::{BitDepth, ColorType};

use super::*;

fn gradient(x: i32, y: i32) -> Rgba {
    Rgba([x as u8, y as u8, 255 - x as u8, 255])
}

fn patch(rect: Rect, colour: Rgba) -> impl Fn(i32, i32) -> Rgba {
    move |x, y| if rect.contains(Rect::new(x, y, 1, 1)) { colour } else { Rgba([0, 255, 0, 0]) }
}

#[test]
fn each_colour_type_and_depth_keeps_its_colours_and_transparency() {
    let grey = |value, alpha| Rgba([value, value, value, alpha]);
    // Two pixels a row; the second is clear.
    let cases: [(_, _, &[u8], &[u8], _); 7] = [
        (ColorType::Grayscale, BitDepth::One, &[0b1000_0000], &[0, 0], Rgba::WHITE),
        (ColorType::Grayscale, BitDepth::Four, &[0x53], &[0, 3], grey(0x55, 255)),
        (ColorType::Grayscale, BitDepth::Sixteen, &[0x12, 0x34, 0x12, 0x35], &[0x12, 0x35], grey(0x12, 255)),
        (ColorType::GrayscaleAlpha, BitDepth::Eight, &[9, 100, 9, 0], &[], grey(9, 100)),
        (ColorType::Rgb, BitDepth::Eight, &[255, 0, 0, 1, 2, 3], &[0, 1, 0, 2, 0, 3], RED),
        (ColorType::Indexed, BitDepth::Two, &[0b0100_0000], &[0, 77], Rgba([4, 5, 6, 77])),
        (
            ColorType::Rgba,
            BitDepth::Sixteen,
            &[1, 1, 2, 2, 3, 3, 4, 4, 9, 9, 9, 9, 9, 9, 0, 0],
            &[],
            Rgba([1, 2, 3, 4]),
        ),
    ];
    for (kind, depth, row, trns, expected) in cases {
        let file = encode_png(2, 2, &row.repeat(2), |encoder| {
            encoder.set_color(kind);
            encoder.set_depth(depth);
            if kind == ColorType::Indexed {
                encoder.set_palette(vec![1, 2, 3, 4, 5, 6]);
            }
            if !trns.is_empty() {
                encoder.set_trns(trns.to_vec());
            }
        });
        assert_eq!(crate::subtitle::png::probe(&file), Ok([2, 2]));
        assert_eq!(hd().alone(&png_cue(file, None)).picture().pixels, [expected; 2], "{kind:?} {depth:?}");
    }
}

#[test]
fn a_whole_frame_keeps_its_place_and_is_trimmed_and_split() {
    let (top, bottom) = (Rect::new(300, 121, 200, 41), Rect::new(700, 900, 500, 50));
    let file = png_of(1920, 1080, |x, y| if y < 500 { patch(top, RED)(x, y) } else { patch(bottom, BLUE)(x, y) });
    let drawn = hd().alone(&png_cue(file, None));
    assert_eq!(drawn.rects(), [Rect::new(300, 120, 200, 42), bottom]);
    assert_eq!((drawn.area_of(RED), drawn.area_of(BLUE)), (top, bottom));
    assert_eq!(drawn.page.strips[0].bitmap.palette, [Rgba::TRANSPARENT, RED]);
}

#[test]
fn more_parts_than_strips_are_joined_where_they_are_nearest() {
    let rows = [0, 20, 100, 200, 300];
    let file = png_of(50, 310, |_, y| if rows.contains(&(y / 10 * 10)) { RED } else { Rgba::TRANSPARENT });
    let heights: Vec<i32> = hd().alone(&png_cue(file, None)).rects().iter().map(|rect| rect.height()).collect();
    assert_eq!(heights, [30, 10, 10, 10]);
}

#[test]
fn a_reduced_palette_keeps_flat_colours_and_alpha() {
    let colour = |x: i32, y| match y {
        0..20 => Rgba::WHITE,
        20..40 => Rgba([0, 0, 0, 128]),
        40..44 => Rgba::TRANSPARENT,
        _ => Rgba([x as u8, x as u8, 0, 255]),
    };
    let picture = hd().alone(&png_cue(png_of(256, 64, colour), None)).picture();
    for (pixel, at) in picture.pixels.iter().zip(0..) {
        let wanted = colour(at % 256, at / 256);
        let tolerance = if at / 256 < 44 { 0 } else { 24 };
        assert!(pixel.alpha() == wanted.alpha() && pixel.0[0].abs_diff(wanted.0[0]) <= tolerance, "{pixel} {wanted}");
    }
    // No dither: the gradient is a few long runs.
    assert!(picture.pixels[63 * 256..].chunk_by(|a, b| a == b).count() < 16);
}

#[test]
fn rescaling_keeps_place_and_weight_and_takes_no_colour_from_clear_pixels() {
    let file = png_of(1280, 720, |x, y| patch(Rect::new(400, 600, 480, 40), if x % 2 == 0 { RED } else { BLUE })(x, y));
    let drawn = renderer(WIDE_SD, &Style::default(), BUDGET).alone(&png_cue(file, Some([1280, 720])));
    let (picture, expected) = (drawn.picture(), Rect::new(225, 480, 270, 32));
    assert!(picture.ink().contains(expected) && expected.grown(1, 1).contains(picture.ink()));
    assert!(picture.pixels.iter().all(|pixel| pixel.0[1] == 0));
    // Stripes finer than the canvas blend, where picking pixels would give bars of red and blue.
    assert!(picture.pixels[picture.rect.index(230, 490)..][..260].iter().all(|pixel| pixel.0[0].abs_diff(128) < 40));
    let weight: usize = picture.pixels.iter().map(|pixel| usize::from(pixel.alpha())).sum();
    assert_near((weight / 255) as i32, 270 * 32, 90);
}

#[test]
fn an_image_fills_its_area_or_stands_at_its_point() {
    let small = png_cue(png_of(10, 10, |_, _| RED), None);
    assert_eq!(hd().alone(&in_area([0.25, 0.5, 0.1, 0.1], small.clone())).area_of(RED), Rect::new(480, 540, 192, 108));
    let placement = Placement::Point { x: 0.5, y: 0.5, anchor: Anchor::default() };
    assert_eq!(hd().alone(&Cue { placement, ..small }).ink(), Rect::new(955, 530, 10, 10));
}

#[test]
fn an_image_wider_than_the_picture_is_shrunk() {
    let drawn = hd().alone(&png_cue(png_of(3840, 40, |_, _| RED), None));
    assert_eq!(drawn.area_of(RED), Rect::new(0, 952, 1920, 20));
    assert!(drawn.codes().contains(&"shrunk"));
}

#[test]
fn an_image_too_large_for_the_pixel_buffer_loses_colours_or_is_refused_with_the_numbers() {
    let drawn = hd().alone(&png_cue(png_of(1000, 600, gradient), None));
    assert_eq!(drawn.page.strips[0].bitmap.depth(), 2);
    let expected = "cue 1: the page would need 300000 bytes of a receiver's pixel buffer, which has room for 245760, \
        so this cue is drawn in 4 colours";
    assert_eq!(drawn.warnings[0].to_string(), expected);
    let refusal = hd().render(&[(3, &png_cue(png_of(1920, 1080, |_, _| RED), None))]).unwrap_err().to_string();
    assert!(refusal.starts_with("cue 3: even in 4 colours the page needs 518400 bytes"), "{refusal}");
}

#[test]
fn an_indexed_png_is_kept_whole_for_annex_e_only_when_it_suits() {
    let indexed = |height: i32| {
        let file = encode_png(4, height, &[1, 0, 2, 1].repeat(height as usize), |encoder| {
            encoder.set_color(ColorType::Indexed);
            encoder.set_palette(vec![255, 0, 0, 9, 9, 9, 0, 0, 255]);
            encoder.set_trns(vec![255, 0]);
        });
        png_cue(file, None)
    };
    let mut reusing = hd();
    reusing.set_png_reuse(true);
    let bitmap = reusing.alone(&indexed(2)).page.strips.remove(0).bitmap;
    assert_eq!(bitmap.palette, [RED, Rgba([9, 9, 9, 0]), BLUE]);
    let mut lines = Vec::new();
    let zlib = bitmap.zlib.as_ref().unwrap();
    crate::carriage::dvb::pixel::decompress(4, 2, zlib, |_, line| lines.extend_from_slice(line)).unwrap();
    assert_eq!((&lines[..], &bitmap.pixels), (&[1, 0, 2, 1, 1, 0, 2, 1][..], &lines));
    assert!(reusing.alone(&indexed(3)).page.strips[0].bitmap.zlib.is_none());
    assert!(hd().alone(&indexed(2)).page.strips[0].bitmap.zlib.is_none());
}

#[test]
fn damaged_and_oversized_files_are_refused() {
    let file = png_of(64, 64, gradient);
    for length in [0, 8, 40, file.len() / 2] {
        assert!(crate::subtitle::png::probe(&file[..length]).unwrap_err().to_string().contains("not a readable PNG"));
        assert_eq!(hd().render(&[(5, &png_cue(file[..length].to_vec(), None))]).unwrap_err().place(), Some("cue 5"));
    }
    let wide = crate::subtitle::png::probe(&png_of(9000, 1, |_, _| RED)).unwrap_err().to_string();
    assert!(wide.contains("9000 x 1 pixels, and the limit is 8192"), "{wide}");
}

#[test]
fn an_indexed_png_gives_the_page_that_the_same_picture_gives_in_full_colour() {
    for (entries, width, height) in [(5u8, 301, 41), (16, 40, 9), (200, 90, 30)] {
        let colour = |n: u8| Rgba([n, 255 - n, n / 2 * 2, if n % 4 == 2 { 0 } else { 255 - n }]);
        let is_blank = |x: i32, y: i32| !(17 + y..width - y).contains(&x) || (10..24).contains(&y);
        let index = |x: i32, y: i32| if is_blank(x, y) { 2 } else { ((x / 3 + y * 7) % i32::from(entries)) as u8 };
        let samples: Vec<u8> = (0..width * height).map(|at| index(at % width, at / width)).collect();
        let indexed = encode_png(width, height, &samples, |encoder| {
            encoder.set_color(ColorType::Indexed);
            encoder.set_palette((0..entries).flat_map(|n| colour(n).0.into_iter().take(3)).collect::<Vec<_>>());
            encoder.set_trns((0..entries).map(|n| colour(n).alpha()).collect::<Vec<_>>());
        });
        let full = png_of(width, height, |x, y| colour(index(x, y)));
        for canvas in [None, Some([1280, 720])] {
            let [indexed, full] = [&indexed, &full].map(|file| hd().alone(&png_cue(file.clone(), canvas)).page);
            assert!(indexed == full, "{entries} entries on {canvas:?}");
        }
    }
}

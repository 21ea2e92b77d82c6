//! Tests of the renderer through its public face. Every page that they make is held to the rules of [`Page`].

mod fonts;
mod images;
mod pages;
mod placement;
mod text;

use super::raster::Raster;
use super::*;
use crate::base::colour::Rgba;
use crate::base::time::Ticks;
use crate::subtitle::cue::{Anchor, Area, Horizontal, Image, Paragraph, Placement, Span, SpanStyle, Text, Vertical};

const BUDGET: Budget = Budget { strip_colours: 16, page_colours: 256, pixel_bits: 240 * 1024 * 8, strips: 4 };
const WIDE_SD: Canvas = Canvas { width: 720, height: 576, pixel_aspect: 64.0 / 45.0 };
const YELLOW: Rgba = Rgba::opaque(255, 255, 0);
const RED: Rgba = Rgba::opaque(255, 0, 0);
const BLUE: Rgba = Rgba::opaque(0, 0, 255);

fn renderer(canvas: Canvas, style: &Style, budget: Budget) -> Renderer {
    Renderer::new(&Fonts::default(), canvas, style, budget)
}

fn hd() -> Renderer {
    renderer(Canvas::HD, &Style::default(), BUDGET)
}

fn span(text: &str, style: SpanStyle) -> Span {
    Span { text: text.into(), style, ..Span::default() }
}

fn coloured(text: &str, colour: Rgba) -> Span {
    span(text, SpanStyle { colour: Some(colour), ..SpanStyle::default() })
}

fn cue(text: Text) -> Cue {
    Cue::new(Ticks::default(), None, Content::Text(text))
}

fn plain(text: &str) -> Cue {
    cue(Text::plain(text))
}

fn paragraph(paragraph: Paragraph) -> Cue {
    cue(Text { paragraphs: vec![paragraph], ..Text::default() })
}

fn spans(spans: impl IntoIterator<Item = Span>) -> Cue {
    paragraph(Paragraph { spans: spans.into_iter().collect(), ..Paragraph::default() })
}

fn against(horizontal: Horizontal, vertical: Vertical, cue: Cue) -> Cue {
    Cue { placement: Placement::Safe(Anchor { horizontal, vertical }), ..cue }
}

/// From the top left corner of the area.
fn in_area([x, y, width, height]: [f32; 4], cue: Cue) -> Cue {
    let anchor = Anchor { horizontal: Horizontal::Left, vertical: Vertical::Top };
    Cue { placement: Placement::Area { area: Area { x, y, width, height }, anchor }, ..cue }
}

fn png_cue(png: Vec<u8>, canvas: Option<[u32; 2]>) -> Cue {
    Cue::new(Ticks::default(), None, Content::Image(Image { pixels: png.into(), canvas }))
}

fn png_of(width: i32, height: i32, colour: impl Fn(i32, i32) -> Rgba) -> Vec<u8> {
    let samples: Vec<u8> = (0..width * height).flat_map(|at| colour(at % width, at / width).0).collect();
    encode_png(width, height, &samples, |encoder| encoder.set_color(png::ColorType::Rgba))
}

fn encode_png(width: i32, height: i32, samples: &[u8], set: impl Fn(&mut png::Encoder<&mut Vec<u8>>)) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, height as u32);
    encoder.set_compression(png::Compression::Fast);
    set(&mut encoder);
    encoder.write_header().unwrap().write_image_data(samples).unwrap();
    file
}

impl Renderer {
    fn checked(&mut self, cues: &[(usize, &Cue)]) -> Rendered {
        let rendered = self.render(cues).unwrap();
        self.assert_legal(&rendered.page);
        rendered
    }

    fn alone(&mut self, cue: &Cue) -> Rendered {
        self.checked(&[(1, cue)])
    }

    fn assert_legal(&self, page: &Page) {
        assert!(page.strips.len() <= self.budget.strips && Excess::of(page, self.budget).is_none());
        let mut bottom = 0;
        for strip in &page.strips {
            let (rect, bitmap) = (Rect::of_strip(strip), &strip.bitmap);
            assert!(!rect.is_empty() && rect == rect.on_even_rows() && rect.top >= bottom, "{rect:?}");
            assert!(Rect::of_canvas(self.image_renderer.canvas).contains(rect), "{rect:?}");
            assert!(bitmap.pixels.len() == rect.area() && bitmap.palette.len() <= self.budget.strip_colours);
            assert!(bitmap.zlib.is_some() || bitmap.palette[0] == Rgba::TRANSPARENT);
            assert!(!strip.parts.is_empty());
            assert!(strip.parts.iter().all(|part| !part.columns.is_empty() && part.columns.end <= bitmap.width));
            for x in (0..bitmap.width).filter(|x| !strip.parts.iter().any(|part| part.columns.contains(x))) {
                let clear = |row: &[u8]| bitmap.palette[usize::from(row[usize::from(x)])].alpha() == 0;
                assert!(bitmap.rows().all(clear), "column {x} has ink of no cue");
            }
            bottom = rect.bottom;
        }
    }
}

impl Rendered {
    fn rects(&self) -> Vec<Rect> {
        self.page.strips.iter().map(Rect::of_strip).collect()
    }

    fn picture(&self) -> Raster {
        let mut raster = Raster::clear(Rect::around(self.rects()));
        self.page.strips.iter().for_each(|strip| raster.draw(&strip.bitmap, Rect::of_strip(strip)));
        raster
    }

    fn ink(&self) -> Rect {
        self.picture().ink()
    }

    /// Around the pixels that have exactly this colour.
    fn area_of(&self, colour: Rgba) -> Rect {
        let mut picture = self.picture();
        picture.pixels.iter_mut().filter(|pixel| **pixel != colour).for_each(|pixel| *pixel = Rgba::TRANSPARENT);
        picture.ink()
    }

    fn count(&self, colour: Rgba) -> usize {
        self.picture().pixels.iter().filter(|pixel| **pixel == colour).count()
    }

    fn codes(&self) -> Vec<&str> {
        self.warnings.iter().map(|warning| warning.code.as_str()).collect()
    }
}

#[track_caller]
fn assert_near(value: i32, expected: i32, tolerance: u32) {
    assert!(value.abs_diff(expected) <= tolerance, "{value} is not {expected} within {tolerance}");
}

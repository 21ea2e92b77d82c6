//! Typesets styled text into strips.
//!
//! `resolved_style` resolves the styles, `wrap` and `shape` make rows of glyphs, `line` and `masks` rasterise them,
//! `layout` and `block` place the lines, and `bands`, `ramps` and `paint` turn them into pixels.
//!
//! It calls harfrust and swash directly, since cosmic-text guesses each line's direction and caches no outline masks.

mod bands;
mod block;
mod language;
mod layout;
mod line;
mod masks;
mod paint;
mod ramps;
mod resolved_style;
mod shape;
mod wrap;

use self::block::Block;
use self::language::Language;
use self::masks::Masks;
use self::paint::Painter;
use self::resolved_style::StyleResolver;
use self::shape::Shaper;
use super::degradation::Degradation;
use super::geometry::Rect;
use super::{Drawing, Fonts, Style};
use crate::base::colour::Rgba;
use crate::base::diagnostic::{Error, Result, Warning};
use crate::subtitle::cue::{Placement, Span, Text};
use crate::subtitle::page::Canvas;

const MAX_CHARACTERS: usize = 10_000;
/// Text that is larger than the picture shrinks by this factor, at most `MAX_SHRINKS` times.
const SHRINK: f32 = 0.8;
const MAX_SHRINKS: i32 = 6;

pub struct Typesetter {
    canvas: Canvas,
    style: Style,
    shaper: Shaper,
    masks: Masks,
    painter: Painter,
    line_height: u16,
}

/// A text's size on the canvas, found without painting it.
pub struct Measured {
    /// The number of lines that have ink.
    pub lines: usize,
    pub ink: Rect,
    pub warnings: Vec<Warning>,
    block: Block,
}

impl Typesetter {
    pub fn new(fonts: &Fonts, canvas: Canvas, style: &Style) -> Self {
        let mut shaper = Shaper::new(fonts, &style.font, Language::default());
        let house = StyleResolver { house: style, canvas, scale: 1.0 }.resolve(
            &mut shaper,
            &Span::default(),
            0,
            Rgba::TRANSPARENT,
        );
        let line_height = line::frame([&house].into_iter(), None, 0).height() as u16;
        let (masks, painter) = (Masks::new(canvas.pixel_aspect), Painter::new(canvas.pixel_aspect));
        Self { canvas, style: style.clone(), shaper, masks, painter, line_height }
    }

    pub fn set_language(&mut self, code: &str) {
        self.shaper.set_language(Language::new(code));
    }

    /// The height of a line in the house style.
    pub fn line_height(&self) -> u16 {
        self.line_height
    }

    pub fn measure(&mut self, text: &Text, placement: Placement, scale: f32) -> Result<Measured> {
        let characters =
            text.spans().map(|span| span.text.chars().count().max(1)).sum::<usize>().max(text.paragraphs.len());
        let too_long = |problem| Error::input(problem, "split it into several cues, or make its text smaller");
        if characters > MAX_CHARACTERS {
            return Err(too_long(format!("it has {characters} characters, and the limit is {MAX_CHARACTERS}")));
        }
        let fitted = (0..=MAX_SHRINKS)
            .map(|times| SHRINK.powi(times))
            .find_map(|shrink| Some((self.lay_out(text, placement, scale * shrink)?, shrink)));
        let Some((block, shrink)) = fitted else {
            return Err(too_long(format!(
                "its {characters} characters do not fit the picture at a quarter of their size"
            )));
        };
        let mut warnings = font_warnings(&block);
        if shrink < 1.0 {
            let message =
                format!("the text is larger than the picture, so it is drawn at {:.0}%; shorten it", shrink * 100.0);
            warnings.push(Warning::new("shrunk", message));
        }
        let lines = block.lines.iter().filter(|line| !line.runs.is_empty()).count();
        if lines == 0 && text.spans().any(|span| !span.style.hidden && span.text.chars().any(char::is_alphanumeric)) {
            warnings.push(Warning::new("no_ink", "its font has no outlines for the text; replace the font"));
        }
        Ok(Measured { lines, ink: block.ink(), warnings, block })
    }

    pub fn draw(
        &mut self,
        number: usize,
        text: &Text,
        placement: Placement,
        degradation: Degradation,
    ) -> Result<Drawing> {
        let Measured { ink, warnings, mut block, .. } = self.measure(text, placement, degradation.scale)?;
        if degradation.trim_backgrounds {
            block.trim_backgrounds();
        }
        let bands = bands::bands(&block, Rect::of_canvas(self.canvas));
        let strips = bands.iter().map(|band| self.painter.strip(&block, band, number, degradation.colours));
        let lines = Rect { left: ink.left, right: ink.right, ..block.extent() }.on_even_rows();
        Ok(Drawing { strips: strips.filter(|strip| !strip.parts.is_empty()).collect(), ink, lines, warnings })
    }
}

fn font_warnings(block: &Block) -> Vec<Warning> {
    let mut warnings = Vec::new();
    let mut missing = block.missing.clone();
    missing.sort_unstable();
    missing.dedup();
    if !missing.is_empty() {
        let named: Vec<String> = missing.iter().take(5).map(|c| format!("{c:?} (U+{:04X})", u32::from(*c))).collect();
        let more = if missing.len() > named.len() {
            format!(" and {} more", missing.len() - named.len())
        } else {
            String::new()
        };
        let message =
            format!("no font has {}{more}; add a font that covers the text, or edit the cue", named.join(", "));
        warnings.push(Warning::new("missing_glyph", message));
    }
    if let Some(family) = &block.unknown_family {
        let message = format!("there is no font {family:?}, so another is used; add the font to see it");
        warnings.push(Warning::new("missing_font", message));
    }
    warnings
}

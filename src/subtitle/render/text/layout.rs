//! Lays out a cue's paragraphs as lines and backgrounds positioned on the canvas.

use super::Typesetter;
use super::block::{Block, ParagraphLines};
use super::line::LineBuilder;
use super::masks::Masks;
use super::resolved_style::{ResolvedStyle, StyleResolver};
use super::shape::Shaper;
use super::wrap::Wrapper;
use crate::base::colour::Rgba;
use crate::subtitle::cue::{Align, Anchor, Horizontal, Paragraph, Placement, Span, Text};
use crate::subtitle::page::Canvas;
use crate::subtitle::render::blend;
use crate::subtitle::render::geometry::{Rect, to_pixels};

/// Layout gives up beyond this many bytes of glyph masks, which is many times what a page can hold.
const MAX_MASK_BYTES: usize = 48 << 20;

struct Layout<'a> {
    resolver: StyleResolver<'a>,
    shaper: &'a mut Shaper,
    masks: &'a mut Masks,
    placement: Placement,
    /// The width at which lines wrap.
    measure: i32,
    backdrop: Rgba,
    spans_done: usize,
    block: Block,
}

impl Typesetter {
    /// `None` if the text is larger than the picture.
    pub(super) fn lay_out(&mut self, text: &Text, placement: Placement, scale: f32) -> Option<Block> {
        self.shaper.trim_cache();
        self.masks.trim_cache();
        let (canvas, safe, picture) = (self.canvas, self.style.safe_area(self.canvas), Rect::of_canvas(self.canvas));
        let outer = match placement {
            Placement::Safe(_) => safe,
            Placement::Point { x, y, .. } => Rect::of_point(x, y, canvas),
            Placement::Area { area, .. } => Rect::of_area(area, canvas),
        };
        let inner = padded(outer, text.padding, canvas, -1);
        let (at_point, in_area) =
            (matches!(placement, Placement::Point { .. }), matches!(placement, Placement::Area { .. }));

        let resolver = StyleResolver { house: &self.style, canvas, scale };
        let background = resolver.background(text.background);
        let mut layout = Layout {
            resolver,
            shaper: &mut self.shaper,
            masks: &mut self.masks,
            placement,
            measure: if at_point { safe.width() } else { inner.width().min(picture.width()) },
            backdrop: background.unwrap_or_default(),
            spans_done: 0,
            block: Block::default(),
        };
        let groups: Vec<ParagraphLines> =
            text.paragraphs.iter().map(|paragraph| layout.group(paragraph)).collect::<Option<_>>()?;
        let widest = groups.iter().map(|group| group.widest() + 2 * group.inset).max().unwrap_or_default();
        let width = if at_point { widest } else { inner.width() };
        let mut block = layout.block;
        let place = inner.anchored(placement.anchor(), width, block.stack(groups, width));
        block.shift(place.left, place.top);
        block.move_into(picture)?;

        if !in_area {
            block.trim_backgrounds();
        }
        if let Some(colour) = background.filter(|_| in_area || !block.extent().is_empty()) {
            let rect = if in_area { outer } else { padded(block.extent(), text.padding, canvas, 1) };
            block.backgrounds.insert(0, (rect, colour));
        }
        Some(block)
    }
}

/// Grows `rect` by the padding if `sign` is 1, or shrinks it if `sign` is -1.
fn padded(rect: Rect, [top, right, bottom, left]: [f32; 4], canvas: Canvas, sign: i32) -> Rect {
    let pixels = |fraction, whole| sign * to_pixels(fraction, whole).max(0);
    Rect {
        left: rect.left - pixels(left, canvas.width),
        top: rect.top - pixels(top, canvas.height),
        right: rect.right + pixels(right, canvas.width),
        bottom: rect.bottom + pixels(bottom, canvas.height),
    }
}

impl Layout<'_> {
    fn group(&mut self, paragraph: &Paragraph) -> Option<ParagraphLines> {
        let background = self.resolver.background(paragraph.background);
        let styles = self.styles(paragraph, blend::over(background.unwrap_or_default(), self.backdrop));
        let (house, canvas) = (self.resolver.house, self.resolver.canvas);
        let wrapper = Wrapper::new(paragraph, &styles, canvas.pixel_aspect, self.shaper.language().right_to_left);
        let line_builder = LineBuilder {
            right_to_left: wrapper.base.is_rtl(),
            styles: &styles,
            pixel_aspect: canvas.pixel_aspect,
            line_height: self.resolver.length(paragraph.line_height),
            line_padding: self.resolver.length(paragraph.line_padding),
        };
        let padding = (line_builder.line_padding.unwrap_or(0.0) / canvas.pixel_aspect).round() as i32;
        let overhang = styles.iter().map(|style| style.inset(canvas.pixel_aspect)).fold(padding, i32::max);
        let inset = if matches!(self.placement, Placement::Safe(_)) { overhang } else { padding };
        let limit = if paragraph.no_wrap { i32::from(canvas.width) - 2 * overhang } else { self.measure - 2 * inset };

        // Text in an authored area wraps greedily, as its author saw it.
        let balance = !matches!(self.placement, Placement::Area { .. });
        let mut lines = Vec::new();
        for row in wrapper.rows(self.shaper, limit as f32, balance) {
            let visible = row.pieces.iter().filter(|piece| !styles[piece.span].hidden);
            self.block.missing.extend(visible.flat_map(|piece| &piece.word.missing));
            lines.push(line_builder.line(&row, self.masks));
            if self.masks.bytes() > MAX_MASK_BYTES || lines.len() > usize::from(canvas.height) {
                return None;
            }
        }

        let unplaced = matches!(self.placement, Placement::Safe(Anchor { horizontal: Horizontal::Centre, .. }));
        let from_house = unplaced && paragraph.align.is_none();
        let side = |align| side(align, wrapper.base.is_rtl());
        let align =
            paragraph.align.or(from_house.then_some(house.align)).map_or(self.placement.anchor().horizontal, side);
        let row_align = paragraph.row_align.or(house.row_align.filter(|_| from_house)).map(side);
        Some(ParagraphLines {
            lines,
            align,
            row_align,
            inset,
            background,
            fixed_height: line_builder.line_height.is_some(),
        })
    }

    fn styles(&mut self, paragraph: &Paragraph, behind: Rgba) -> Vec<ResolvedStyle> {
        let blank = [Span::default()];
        let spans = if paragraph.spans.is_empty() { &blank[..] } else { &paragraph.spans };
        let numbered = spans.iter().zip(self.spans_done..);
        let styles: Vec<ResolvedStyle> =
            numbered.map(|(span, index)| self.resolver.resolve(self.shaper, span, index, behind)).collect();
        self.spans_done += paragraph.spans.len();
        if let Some(family) = styles.iter().find_map(|style| self.shaper.unknown_family(style.font)) {
            self.block.unknown_family = Some(family.to_owned());
        }
        styles
    }
}

fn side(align: Align, right_to_left: bool) -> Horizontal {
    match (align, right_to_left) {
        (Align::Centre, _) => Horizontal::Centre,
        (Align::Left, _) | (Align::Start, false) | (Align::End, true) => Horizontal::Left,
        (Align::Right, _) | (Align::Start, true) | (Align::End, false) => Horizontal::Right,
    }
}

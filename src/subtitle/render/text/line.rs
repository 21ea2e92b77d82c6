//! Builds a line from a row of shaped words: positions its glyph masks, decorations and background boxes.

use std::sync::Arc;

use super::masks::{Mask, Masks, PHASES};
use super::resolved_style::ResolvedStyle;
use super::wrap::{Piece, Row};
use crate::base::colour::Rgba;
use crate::subtitle::render::geometry::{Rect, even_up};

/// Below this many pixels to the em, moving a letter to a whole pixel would show as uneven spacing.
const COARSE_EM: f32 = 32.0;

/// A line of text.
/// Its rectangles are relative to the pen's origin on the baseline, which is at (`x`, `baseline`) on the canvas.
pub struct Line {
    pub x: i32,
    pub baseline: i32,
    /// The line's advance width by its line height.
    pub frame: Rect,
    /// The columns that the line's strip extends beyond `frame` at each end.
    pub overhang: i32,
    pub runs: Vec<SpanRun>,
    pub boxes: Vec<(Rect, Rgba)>,
}

/// Neighbouring pieces of one span.
pub struct SpanRun {
    pub style: ResolvedStyle,
    pub masks: Vec<(i32, i32, Arc<Mask>)>,
    /// The bounding box of the masks.
    pub bounds: Rect,
    /// The bounding box of the masks and their shadow.
    pub ink: Rect,
}

/// Builds the lines of one paragraph.
pub struct LineBuilder<'a> {
    pub styles: &'a [ResolvedStyle],
    pub pixel_aspect: f32,
    pub right_to_left: bool,
    /// The line height that the file states, in canvas rows, as is `line_padding`.
    pub line_height: Option<f32>,
    pub line_padding: Option<f32>,
}

impl LineBuilder<'_> {
    pub fn line(&self, row: &Row, masks: &mut Masks) -> Line {
        let advance = row.pieces.iter().map(|piece| piece.width).sum::<f32>();
        let width = advance.round() as i32;
        let styles = || row.pieces.iter().map(|piece| piece.span).chain([row.span]).map(|span| &self.styles[span]);
        let frame = frame(styles(), self.line_height, width);
        let overhang = styles().map(|style| style.overhang(self.pixel_aspect)).max().unwrap_or_default();
        let mut line = Line { x: 0, baseline: 0, frame, overhang, runs: Vec::new(), boxes: Vec::new() };
        // The first word in reading order starts on a whole pixel, so adding words later does not change its pixels.
        let (mut pen, mut done) = (if self.right_to_left { width as f32 - advance } else { 0.0 }, 0);
        for pieces in row.pieces.chunk_by(|a, b| a.span == b.span) {
            let style = &self.styles[pieces[0].span];
            let end = pen + pieces.iter().map(|piece| piece.width).sum::<f32>();
            if let Some(colour) = style.background {
                let padding = (self.line_padding.unwrap_or(style.box_padding()) / self.pixel_aspect).round() as i32;
                let left = if done == 0 { -padding } else { pen.round() as i32 };
                let right = if done + pieces.len() == row.pieces.len() { width + padding } else { end.round() as i32 };
                line.boxes.push((Rect { left, right, ..frame }, colour));
            }
            if !style.hidden {
                line.runs.extend(Some(self.run(style, pieces, pen, end, masks)).filter(|run| !run.ink.is_empty()));
            }
            (pen, done) = (end, done + pieces.len());
        }
        line
    }

    fn run(&self, style: &ResolvedStyle, pieces: &[Piece], start: f32, end: f32, masks: &mut Masks) -> SpanRun {
        let (em, outline) = (style.size / self.pixel_aspect, style.outline_width());
        let mut placed = Vec::with_capacity(pieces.iter().map(|piece| piece.word.glyphs.len()).sum());
        let mut pen = start;
        for piece in pieces {
            for glyph in &piece.word.glyphs {
                let x = pen + glyph.x * em;
                let fine = glyph.joins || em < COARSE_EM;
                let phase = fine.then(|| ((x * PHASES as f32).round() as i32).rem_euclid(PHASES));
                let mask = masks.get(glyph, style.size, outline, phase);
                placed.push(((x - mask.shift).round() as i32, -(glyph.y * style.size).round() as i32, mask));
            }
            pen += piece.width;
        }
        for top in style.rules.into_iter().flatten() {
            let (left, thickness) = (start.round() as i32, (style.size / 16.0).round().max(1.0));
            let rule = Mask::rule(end.round() as i32 - left, thickness, outline, self.pixel_aspect);
            placed.push((left, (top * style.size).round() as i32, Arc::new(rule)));
        }
        placed.retain(|(_, _, mask)| !mask.bounds.is_empty());
        let bounds = Rect::around(placed.iter().map(|(x, y, mask)| mask.bounds.moved(*x, *y)));
        let (right, down) = style.shadow_offset(self.pixel_aspect);
        SpanRun { style: style.clone(), masks: placed, bounds, ink: bounds.union(bounds.moved(right, down)) }
    }
}

/// The box of a line in these styles, relative to the pen's origin. Its height is even.
pub fn frame<'a>(styles: impl Iterator<Item = &'a ResolvedStyle>, line_height: Option<f32>, width: i32) -> Rect {
    let (ascent, descent, pitch) = styles.fold((0, 0, 0.0f32), |(ascent, descent, pitch), style| {
        (style.ascent.max(ascent), style.descent.max(descent), style.pitch.max(pitch))
    });
    let natural = even_up((pitch.round() as i32).max(ascent + descent));
    let height = line_height.map_or(natural, |height| ((height / 2.0).round() as i32 * 2).max(2));
    Rect::new(0, -ascent - (height - ascent - descent) / 2, width, height)
}

impl Line {
    pub fn on_canvas(&self, rect: Rect) -> Rect {
        rect.moved(self.x, self.baseline)
    }

    /// The line's frame with the overhang, in canvas coordinates.
    pub fn line_box(&self) -> Rect {
        self.on_canvas(self.frame.grown(self.overhang, 0))
    }

    /// The ink that the next line must keep clear of, on the canvas.
    pub fn body(&self) -> Rect {
        let letters = |run: &SpanRun| run.bounds.grown(0, -run.style.outline_width().ceil() as i32);
        let runs = self.runs.iter().map(|run| if run.style.edges_affect_layout { run.ink } else { letters(run) });
        self.on_canvas(Rect::around(runs.chain(self.boxes.iter().map(|(rect, _)| *rect))))
    }

    /// The bounding box of everything that the line draws, in canvas coordinates.
    pub fn ink(&self) -> Rect {
        let drawn = self.runs.iter().map(|run| run.ink).chain(self.boxes.iter().map(|(rect, _)| *rect));
        self.on_canvas(Rect::around(drawn))
    }
}

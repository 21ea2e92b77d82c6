//! Tracks the cues that are on screen, and moves them vertically so that they do not collide.

use std::cmp::{Ordering, Reverse};
use std::sync::Arc;

use super::degradation::Degradation;
use super::geometry::Rect;
use crate::base::diagnostic::Warning;
use crate::subtitle::cue::{Content, Cue, Placement, Vertical};
use crate::subtitle::page::Strip;

/// The usual height of a line, as a fraction of the picture.
const LINE: f32 = 0.06;

/// One cue, drawn as if it were alone.
#[derive(Default)]
pub struct Drawing {
    pub strips: Vec<Strip>,
    /// The bounding box of the cue's text or image.
    pub ink: Rect,
    /// The width of `ink` and the height of the line boxes.
    pub lines: Rect,
    pub warnings: Vec<Warning>,
}

impl Drawing {
    pub fn has_ink(&self) -> bool {
        !self.strips.is_empty() && self.warnings.iter().all(|warning| warning.code != "no_ink")
    }
}

#[derive(Clone)]
pub struct ActiveCue {
    pub number: usize,
    pub cue: Arc<Cue>,
    /// The drawing at full quality.
    pub undegraded: Arc<Drawing>,
    /// The drawing with `degradation` applied.
    pub drawing: Arc<Drawing>,
    pub degradation: Degradation,
    /// How many rows the cue is moved down to avoid others. `None` until it has been placed.
    offset: Option<i32>,
    /// The codes of the warnings already given for this cue.
    pub reported: Vec<String>,
}

impl ActiveCue {
    pub fn new(number: usize, cue: &Cue, undegraded: Arc<Drawing>, degradation: Degradation) -> Self {
        let (cue, drawing) = (Arc::new(cue.clone()), Arc::clone(&undegraded));
        Self { number, cue, undegraded, drawing, degradation, offset: None, reported: Vec::new() }
    }

    /// Whether this is the same cue, unchanged.
    /// The number is not enough, since a live cue keeps it as its words change.
    pub fn is(&self, number: usize, cue: &Cue) -> bool {
        self.number == number
            && (&self.cue.content, self.cue.placement, self.cue.layer) == (&cue.content, cue.placement, cue.layer)
    }

    /// Replaces the drawing. The cue keeps its offset unless its extent changes.
    pub fn redraw(&mut self, drawing: Arc<Drawing>, degradation: Degradation) {
        let extent = |drawing: &Drawing| Rect::around(drawing.strips.iter().map(Rect::of_strip));
        self.offset = self.offset.filter(|_| extent(&drawing) == extent(&self.drawing));
        (self.drawing, self.degradation) = (drawing, degradation);
    }

    pub fn ink(&self) -> Rect {
        self.drawing.ink.moved(0, self.offset.unwrap_or(0))
    }

    pub fn strips(&self) -> impl Iterator<Item = Strip> {
        self.drawing.strips.iter().zip(self.rects()).map(|(strip, rect)| Strip { y: rect.top as u16, ..strip.clone() })
    }

    fn rects(&self) -> impl Iterator<Item = Rect> {
        self.drawing.strips.iter().map(|strip| Rect::of_strip(strip).moved(0, self.offset.unwrap_or(0)))
    }

    fn is_movable(&self) -> bool {
        matches!(self.cue.placement, Placement::Safe(_))
    }

    fn lines(&self) -> Rect {
        self.drawing.lines.moved(0, self.offset.unwrap_or(0))
    }

    /// A sort key for the cue's placement, from the top of the picture down. It does not depend on the text.
    fn rank(&self) -> (i32, u8, i32) {
        let side = self.cue.placement.anchor().vertical as u8;
        let (top, height) = match self.cue.placement {
            Placement::Safe(_) => (0.1, 0.8),
            Placement::Point { y, .. } => (y, 0.0),
            Placement::Area { area, .. } => (area.y, area.height),
        };
        // The vertical centre that a single line of text would have at this placement.
        let middle = top + LINE / 2.0 + (height - LINE) * f32::from(side) / 2.0;
        ((middle * 1e3).round() as i32, side, ((top + height / 2.0) * 1e3).round() as i32)
    }

    /// The rectangles of `other` that this cue must not overlap.
    fn obstacles(&self, other: &Self) -> Vec<Rect> {
        let is_text = |active: &Self| matches!(active.cue.content, Content::Text(_));
        let are_texts = is_text(self) && is_text(other);
        let at_points = [self, other].iter().all(|active| matches!(active.cue.placement, Placement::Point { .. }));
        // Texts at nearly one point are drawn over each other on purpose, as a shadow is.
        let superimposed = at_points && self.rank().0.abs_diff(other.rank().0) < (LINE * 1e3 / 4.0) as u32;
        if are_texts && self.cue.layer != other.cue.layer {
            Vec::new()
        } else if self.is_movable() {
            other.rects().collect()
        } else if are_texts && !superimposed {
            vec![other.lines()]
        } else {
            Vec::new()
        }
    }
}

/// Gives an offset to each cue that has none: first to cues positioned by their file, then to those in the safe area.
pub fn place(active: &mut [ActiveCue], picture: Rect) {
    let mut waiting: Vec<usize> = (0..active.len()).filter(|index| active[*index].offset.is_none()).collect();
    waiting.sort_by_key(|&index| {
        let (own, side) = (&active[index], active[index].cue.placement.anchor().vertical);
        // The text nearest to an edge of the picture stays, and the others move towards its middle.
        let (level, anchor, centre) = own.rank();
        let outwards = if level > 500 { (level, anchor.into(), centre) } else { (-level, -i32::from(anchor), -centre) };
        // Cues that start together read from the top down, so at the bottom the last is placed first.
        (own.is_movable(), own.cue.start, Reverse(outwards), Reverse((side == Vertical::Bottom).then_some(index)))
    });
    for index in waiting {
        let (own, placed) = (&active[index], || active.iter().filter(|other| other.offset.is_some()));
        let taken: Vec<Rect> = placed().flat_map(|other| own.obstacles(other)).collect();
        let side = own.cue.placement.anchor().vertical;
        let offset = if own.is_movable() {
            clearance(Rect::around(own.rects()), side, &taken, picture)
        } else {
            // Cues with different positions keep their vertical order. Cues that share an area are stacked in it.
            let meets = |other: &&ActiveCue| own.obstacles(other).iter().any(|rect| rect.overlaps(own.lines()));
            let side = match placed().find(meets).map(|other| own.rank().cmp(&other.rank())) {
                Some(Ordering::Less) => Vertical::Bottom,
                Some(Ordering::Greater) => Vertical::Top,
                _ => side,
            };
            // A background must stay in the picture too.
            let (whole, lines) = (Rect::around(own.rects()), own.lines());
            let (top, bottom) = (picture.top + lines.top - whole.top, picture.bottom + lines.bottom - whole.bottom);
            let bounds = Rect { top, bottom, ..picture.union(lines) };
            clearance(lines, side, &taken, bounds).or_else(|| clearance(lines, Vertical::Middle, &taken, bounds))
        };
        active[index].offset = Some(offset.unwrap_or(0));
    }
}

/// The smallest vertical move, positive downwards, that takes `cue` clear of `others` and away from the `side` that it
/// is anchored to. `None` if no such move keeps it inside `picture`.
fn clearance(cue: Rect, side: Vertical, others: &[Rect], picture: Rect) -> Option<i32> {
    let is_clear = |y: &i32| !others.iter().any(|other| other.overlaps(cue.moved(0, *y)));
    let above = others.iter().map(|other| other.top - cue.bottom).filter(|y| *y < 0 && side != Vertical::Top);
    let below = others.iter().map(|other| other.bottom - cue.top).filter(|y| *y > 0 && side != Vertical::Bottom);
    let moves = [0].into_iter().chain(below).chain(above);
    moves.filter(|y| picture.contains(cue.moved(0, *y))).filter(is_clear).min_by_key(|y| y.abs())
}

//! Rectangles of canvas pixels.

use crate::subtitle::cue::{Anchor, Area, Horizontal, Vertical};
use crate::subtitle::page::{Canvas, Strip};

/// A rectangle whose `right` and `bottom` are exclusive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rect {
    pub left: i32,
    pub top: i32,
    pub right: i32,
    pub bottom: i32,
}

impl Rect {
    pub fn new(left: i32, top: i32, width: i32, height: i32) -> Self {
        Self { left, top, right: left + width, bottom: top + height }
    }

    /// The whole canvas. Strips have an even height, so an odd last row is left out.
    pub fn of_canvas(canvas: Canvas) -> Self {
        Self::new(0, 0, canvas.width.into(), (canvas.height & !1).into())
    }

    pub fn of_strip(strip: &Strip) -> Self {
        Self::new(strip.x.into(), strip.y.into(), strip.bitmap.width.into(), strip.bitmap.height.into())
    }

    pub fn of_area(area: Area, canvas: Canvas) -> Self {
        let (width, height) = (to_pixels(area.width, canvas.width), to_pixels(area.height, canvas.height));
        Self::new(to_pixels(area.x, canvas.width), to_pixels(area.y, canvas.height), width.max(0), height.max(0))
    }

    pub fn of_point(x: f32, y: f32, canvas: Canvas) -> Self {
        Self::new(to_pixels(x, canvas.width), to_pixels(y, canvas.height), 0, 0)
    }

    pub fn width(self) -> i32 {
        self.right - self.left
    }

    pub fn height(self) -> i32 {
        self.bottom - self.top
    }

    /// Width and height, for sizing and indexing a buffer.
    pub fn size(self) -> (usize, usize) {
        (self.width().max(0) as usize, self.height().max(0) as usize)
    }

    pub fn area(self) -> usize {
        self.size().0 * self.size().1
    }

    pub fn is_empty(self) -> bool {
        self.area() == 0
    }

    pub fn moved(self, x: i32, y: i32) -> Self {
        Self::new(self.left + x, self.top + y, self.width(), self.height())
    }

    pub fn grown(self, x: i32, y: i32) -> Self {
        Self { left: self.left - x, top: self.top - y, right: self.right + x, bottom: self.bottom + y }
    }

    /// The bounding box of both rectangles. An empty rectangle is ignored.
    pub fn union(self, other: Self) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (_, true) => self,
            (true, false) => other,
            (false, false) => Self {
                left: self.left.min(other.left),
                top: self.top.min(other.top),
                right: self.right.max(other.right),
                bottom: self.bottom.max(other.bottom),
            },
        }
    }

    pub fn around(rects: impl IntoIterator<Item = Self>) -> Self {
        rects.into_iter().fold(Self::default(), Self::union)
    }

    pub fn intersection(self, other: Self) -> Self {
        Self {
            left: self.left.max(other.left),
            top: self.top.max(other.top),
            right: self.right.min(other.right),
            bottom: self.bottom.min(other.bottom),
        }
    }

    pub fn overlaps(self, other: Self) -> bool {
        !self.intersection(other).is_empty()
    }

    pub fn contains(self, other: Self) -> bool {
        other.is_empty() || self.intersection(other) == other
    }

    /// Grown to an even top and bottom, so that it has equally many lines of each interlaced field.
    pub fn on_even_rows(self) -> Self {
        Self { top: self.top & !1, bottom: even_up(self.bottom), ..self }
    }

    /// A rectangle of the given size, placed so that its `anchor` point coincides with that of `self`.
    pub fn anchored(self, anchor: Anchor, width: i32, height: i32) -> Self {
        let top = match anchor.vertical {
            Vertical::Top => self.top,
            Vertical::Middle => self.top + (self.height() - height) / 2,
            Vertical::Bottom => self.bottom - height,
        };
        Self::new(self.left + indent(anchor.horizontal, self.width() - width), top, width, height)
    }

    /// The smallest translation that brings the rectangle inside `bounds`.
    pub fn move_into(self, bounds: Self) -> (i32, i32) {
        let x = (bounds.right - self.right).min(0).max(bounds.left - self.left);
        (x, (bounds.bottom - self.bottom).min(0).max(bounds.top - self.top))
    }

    /// The index of a point in a buffer that holds this rectangle row by row.
    pub fn index(self, x: i32, y: i32) -> usize {
        (y - self.top) as usize * self.size().0 + (x - self.left) as usize
    }

    /// The index range of each row of `part`, in a buffer that holds this rectangle row by row.
    pub fn rows_of(self, part: Self) -> impl Iterator<Item = std::ops::Range<usize>> {
        let (width, height) = if part.is_empty() { (0, 0) } else { part.size() };
        (part.top..).take(height).map(move |y| self.index(part.left, y)).map(move |start| start..start + width)
    }
}

/// The left indent that aligns content to `side`, given `spare` unused pixels.
pub fn indent(side: Horizontal, spare: i32) -> i32 {
    match side {
        Horizontal::Left => 0,
        Horizontal::Centre => spare / 2,
        Horizontal::Right => spare,
    }
}

pub fn even_up(value: i32) -> i32 {
    (value + 1) & !1
}

/// Converts a fraction of the picture to pixels, clamped to four pictures either way.
pub fn to_pixels(fraction: f32, whole: u16) -> i32 {
    (fraction.clamp(-4.0, 4.0) * f32::from(whole)).round() as i32
}

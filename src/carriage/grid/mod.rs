//! Text in rows of equal cells with eight colours, as teletext and CEA-608 show it.

mod block;
mod pages;
pub mod teletext;
mod wrap;

use std::ops::Range;

pub use block::{Block, Repertoire};
pub use pages::pages;

use crate::base::colour::Rgba;
use crate::subtitle::cue::{Anchor, Area, Horizontal, MARGIN, Placement, Vertical};

/// Blue, green and red as bits, which is also the teletext code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour(pub u8);

impl Colour {
    pub const BLACK: Self = Self(0);
    pub const WHITE: Self = Self(7);

    /// The nearest of the eight colours. A dark or pale colour keeps its hue.
    pub fn nearest(Rgba([red, green, blue, _]): Rgba) -> Self {
        let brightest = red.max(green).max(blue);
        let is_lit = |value: u8| u8::from(brightest >= 64 && u16::from(value) * 5 > u16::from(brightest) * 3);
        Self(is_lit(red) | is_lit(green) << 1 | is_lit(blue) << 2)
    }

    pub fn rgba(self) -> Rgba {
        let [red, green, blue] = [1, 2, 4].map(|bit| if self.0 & bit == 0 { 0 } else { 255 });
        Rgba::opaque(red, green, blue)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Attributes {
    pub colour: Colour,
    pub background: Option<Colour>,
    pub italic: bool,
    pub underline: bool,
    /// Smaller than the rest of the text.
    pub small: bool,
}

impl Attributes {
    pub const PLAIN: Self =
        Self { colour: Colour::WHITE, background: None, italic: false, underline: false, small: false };
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell {
    pub character: char,
    pub attributes: Attributes,
}

impl Cell {
    pub const BLANK: Self = Self { character: ' ', attributes: Attributes::PLAIN };

    pub fn is_blank(&self) -> bool {
        self.character == ' '
    }
}

/// The cells of one row, from its first character to its last. Rows and columns count from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Line {
    pub row: usize,
    pub column: usize,
    /// The side that it is aligned to.
    pub side: Horizontal,
    pub cells: Vec<Cell>,
}

impl Line {
    pub fn columns(&self) -> Range<usize> {
        self.column..self.column + self.cells.len()
    }
}

/// Cells that fill the title-safe area.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    pub rows: usize,
    pub columns: usize,
    /// The rows that a line of text takes.
    pub pitch: usize,
}

impl Grid {
    /// The placement of a cue in these cells. It is anchored to the top or the bottom, whichever is nearer.
    pub fn placement(self, rows: Range<usize>, columns: Range<usize>, horizontal: Horizontal) -> Placement {
        let at = |cell: usize, cells: usize| MARGIN + (1.0 - 2.0 * MARGIN) * cell.min(cells) as f32 / cells as f32;
        let (vertical, rows) = if rows.start + rows.end < self.rows {
            (Vertical::Top, rows.start..self.rows)
        } else {
            (Vertical::Bottom, 0..rows.end.min(self.rows))
        };
        let anchor = Anchor { horizontal, vertical };
        if rows.len() == self.rows && columns.len() == self.columns {
            return Placement::Safe(anchor);
        }
        let (x, y) = (at(columns.start, self.columns), at(rows.start, self.rows));
        let (width, height) = (at(columns.end, self.columns) - x, at(rows.end, self.rows) - y);
        Placement::Area { area: Area { x, y, width, height }, anchor }
    }
}

/// The boundary between cells that is nearest to a fraction of the picture. It may lie outside the grid.
pub fn boundary(place: f32, cells: usize) -> isize {
    ((place - MARGIN) / (1.0 - 2.0 * MARGIN) * cells as f32).round() as isize
}

/// `cells` without the blanks at both ends.
pub fn trimmed(cells: &[Cell]) -> &[Cell] {
    let end = cells.iter().rposition(|cell| !cell.is_blank()).map_or(0, |last| last + 1);
    &cells[cells[..end].iter().take_while(|cell| cell.is_blank()).count()..end]
}

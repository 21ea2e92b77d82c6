//! Converts an STL subtitle's vertical position and justification code to a placement.

use super::text_field::Row;
use super::{Gsi, Tti};
use crate::formats::import::MARGIN;
use crate::subtitle::cue::{Anchor, Area, Horizontal, Placement, Vertical};

const COLUMNS: usize = 40;

/// `None` when there is no text. A subtitle grows from the edge of the picture that it is nearer to.
pub fn place(tti: &Tti, rows: &[Row], gsi: &Gsi) -> Option<Placement> {
    let (first, last) = (rows.first()?, rows.last()?);
    // Rows count from 1, although open subtitles may use 0 for the first.
    let top = (usize::from(tti.vertical_position) + first.offset).max(1) - 1;
    let bottom = top + last.offset - first.offset + 1 + usize::from(last.double_height);
    let count = usize::from(gsi.rows);
    let (horizontal, indent) = justify(tti.justification, rows);
    let vertical = if top + bottom < count { Vertical::Top } else { Vertical::Bottom };
    let anchor = Anchor { horizontal, vertical };
    // Row 22 is the lowest for double height, and writers keep to it for single height too.
    if (top == 0 || bottom + 1 >= count) && indent == 0 && !tti.cumulative {
        return Some(Placement::Safe(anchor));
    }
    let at = |cell: usize, cells: usize| MARGIN + (1.0 - 2.0 * MARGIN) * cell.min(cells) as f32 / cells as f32;
    let (y, lower) =
        if vertical == Vertical::Top { (at(top, count), 1.0 - MARGIN) } else { (MARGIN, at(bottom, count)) };
    let x = at(indent, COLUMNS);
    Some(Placement::Area { area: Area { x, y, width: 1.0 - MARGIN - x, height: lower - y }, anchor })
}

/// The alignment, and the indent in cells.
/// Code 0 positions text by leading spaces, which a proportional font can only approximate.
fn justify(code: u8, rows: &[Row]) -> (Horizontal, usize) {
    /// Colour, height and two start-box codes take the first cells of a teletext row.
    const CODES: usize = 4;
    let left = rows.iter().map(|row| row.columns.start).min().unwrap_or(0);
    let right = rows.iter().map(|row| row.columns.end).max().unwrap_or(0);
    match code {
        1 => (Horizontal::Left, 0),
        3 => (Horizontal::Right, 0),
        0 if left == 0 || (left + right).abs_diff(COLUMNS) <= CODES => (Horizontal::Centre, 0),
        0 if right + 2 >= COLUMNS => (Horizontal::Right, 0),
        0 => (Horizontal::Left, left.saturating_sub(CODES)),
        _ => (Horizontal::Centre, 0),
    }
}

//! Breaks lines that are longer than a row.

use super::{Cell, Line, trimmed};

/// What a line starts with when another person speaks or sings.
const SPEAKER_MARKS: [char; 7] = ['-', '–', '—', '―', '>', '♪', '#'];

/// Wraps lines to `width`. The lines of one speaker are joined first, so that no word is left alone on a row.
pub fn rewrap(mut lines: Vec<Line>, width: usize) -> Vec<Line> {
    lines.dedup_by(|line, above| {
        let continues = line.cells.first().zip(above.cells.last()).is_some_and(|(first, last)| {
            !SPEAKER_MARKS.contains(&first.character) && first.attributes.colour == last.attributes.colour
        });
        let joins = continues && line.side == above.side;
        if joins {
            above.cells.push(Cell::BLANK);
            above.cells.append(&mut line.cells);
        }
        joins
    });
    let rows = |line: &Line| -> Vec<Line> {
        let row = |cells: &[Cell]| Line { cells: cells.to_vec(), ..*line };
        balanced(&line.cells, width).into_iter().map(row).collect()
    };
    lines.iter().flat_map(rows).collect()
}

/// As few rows as `width` allows, as narrow as they can be without breaking a word.
fn balanced(cells: &[Cell], width: usize) -> Vec<&[Cell]> {
    let fewest = filled(cells, width);
    let longest_word = cells.split(Cell::is_blank).map(<[Cell]>::len).max().unwrap_or(0);
    let mut narrower = (longest_word.max(cells.len() / fewest.len()).max(1)..width).map(|width| filled(cells, width));
    narrower.find(|rows| rows.len() == fewest.len()).unwrap_or(fewest)
}

fn filled(mut cells: &[Cell], width: usize) -> Vec<&[Cell]> {
    let mut rows = Vec::new();
    while cells.len() > width {
        let (row, rest) = cells.split_at(cells[..=width].iter().rposition(Cell::is_blank).unwrap_or(width));
        rows.push(trimmed(row));
        cells = trimmed(rest);
    }
    rows.push(cells);
    rows
}

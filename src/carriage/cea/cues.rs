//! Converts between CEA-608 captions and cues.

use std::ops::Range;

use super::{Caption, Characters, GRID, encoder};
use crate::carriage::grid::{Attributes, Block, Cell, Colour, Line};
use crate::subtitle::cue::{Align, Content, Cue, Horizontal, Paragraph, Span, SpanStyle, Text};

/// The lines of a cue as a caption can show them.
pub fn block(cue: &Cue, text: &Text) -> Block {
    let mut block = Block::new(cue, text, &Characters);
    block.restyle("a change of style inside a word", |own, word| Attributes { small: own.small, ..word });
    block.restyle("backgrounds and black text", |own, _| Attributes {
        colour: if own.colour == Colour::BLACK { Colour::WHITE } else { own.colour },
        background: own.background.filter(|&colour| colour == Colour::BLACK),
        ..own
    });
    // A colour with italics takes two mid-row codes, but the space before a word holds only one.
    let words = block.cells().filter(|cell| !cell.is_blank()).map(|cell| cell.attributes);
    let changes = [Attributes::PLAIN].into_iter().chain(words).collect::<Vec<_>>();
    let doubled = changes.windows(2).filter(|pair| encoder::styles(pair[0], pair[1]).len() > 1).count();
    let starts_row = changes.iter().any(|own| own.italic && own.colour != Colour::WHITE);
    block.wrap(GRID.columns - doubled.max(starts_row.into()).min(GRID.columns / 2));
    block.place(GRID);
    block
}

impl Caption {
    /// One cue for each group of adjacent rows.
    pub fn cues(&self) -> impl Iterator<Item = Cue> {
        self.lines.chunk_by(|above, line| above.row + 1 == line.row).map(|lines| self.cue(lines))
    }

    pub fn overruns(&self) -> bool {
        self.lines.iter().any(|line| line.columns().end > GRID.columns)
    }

    /// Cues are drawn in a proportional font, so the columns are turned into an alignment.
    fn cue(&self, lines: &[Line]) -> Cue {
        let extents: Vec<Range<usize>> = lines.iter().map(extent).collect();
        let left = extents.iter().map(|extent| extent.start).min().unwrap_or(0);
        let right = extents.iter().map(|extent| extent.end).max().unwrap_or(0);
        let all = |test: &dyn Fn(&Range<usize>) -> bool| extents.iter().all(test);
        let centred_on = |twice: usize| all(&|extent| (extent.start + extent.end).abs_diff(twice) <= 1);
        let common = if all(&|extent| extent.start == 0) && !all(&|extent| extent.len() + 1 >= GRID.columns) {
            Some((Horizontal::Left, 0..GRID.columns))
        } else if centred_on(GRID.columns) {
            Some((Horizontal::Centre, 0..GRID.columns))
        } else if all(&|extent| extent.end == GRID.columns) {
            Some((Horizontal::Right, 0..GRID.columns))
        } else if centred_on(left + right) {
            Some((Horizontal::Centre, left..right))
        } else {
            all(&|extent| extent.start == left).then_some((Horizontal::Left, left..GRID.columns))
        };
        let paragraph = |lines, align| Paragraph { spans: spans(lines), align, no_wrap: true, ..Paragraph::default() };
        let ragged = |(line, extent): (_, &Range<usize>)| {
            let align = match (extent.start - left, right - extent.end) {
                (before, after) if 3 * before < after => Align::Left,
                (before, after) if 3 * after < before => Align::Right,
                _ => Align::Centre,
            };
            paragraph(std::slice::from_ref(line), Some(align))
        };
        let paragraphs = match common {
            Some(_) => vec![paragraph(lines, None)],
            None => lines.iter().zip(&extents).map(ragged).collect(),
        };
        let (side, columns) = common.unwrap_or((Horizontal::Centre, left..right));
        let placement = GRID.placement(lines[0].row..lines[0].row + lines.len(), columns, side);
        Cue { placement, ..Cue::new(self.start, self.end, Content::Text(Text { paragraphs, ..Text::default() })) }
    }
}

/// The columns of a line, moved left if the line runs past the last column.
fn extent(line: &Line) -> Range<usize> {
    let end = line.columns().end.min(GRID.columns);
    end.saturating_sub(line.cells.len())..end
}

fn spans(lines: &[Line]) -> Vec<Span> {
    let mut cells: Vec<Cell> = Vec::new();
    for line in lines {
        cells.extend(cells.last().map(|&last| Cell { character: '\n', ..last }));
        for run in line.cells.chunk_by(|one, next| one.is_blank() == next.is_blank()) {
            // A space and a mid-row code are one gap between words.
            cells.extend(if run.len() == 2 && run[0].is_blank() { &run[..1] } else { run });
        }
    }
    let span = |run: &[Cell]| {
        let Attributes { colour, background, italic, underline, .. } = run[0].attributes;
        let (colour, background) = ((colour != Colour::WHITE).then(|| colour.rgba()), background.map(Colour::rgba));
        let style = SpanStyle { colour, background, italic, underline, ..SpanStyle::default() };
        Span { text: run.iter().map(|cell| cell.character).collect(), style, ..Span::default() }
    };
    cells.chunk_by(|one, next| one.attributes == next.attributes).map(span).collect()
}

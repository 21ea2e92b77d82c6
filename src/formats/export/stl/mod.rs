//! Writes EBU STL (Tech 3264).
//!
//! A track imported from STL keeps its display standard and rows. Any other is written as double-height teletext.

mod header;
mod text_field;

use std::cmp::Reverse;
use std::ops::Range;

use text_field::{COLUMNS, TEXT_FIELD_BYTES, UNUSED_SPACE};

use super::cells::{self, Losses};
use super::timecodes::Timecodes;
use super::{Exported, Options, TextCue};
use crate::base::diagnostic::{Error, Result};
use crate::carriage::grid::{Attributes, Block, Colour, Grid, Line, Repertoire, boundary};
use crate::formats::import::stl::codes::Characters;
use crate::subtitle::cue::{Placement, RowGrid, Track, Vertical};

const TELETEXT: RowGrid = RowGrid { rows: 23, teletext: true, double_height: true };
const LAST_BLOCK: u8 = 0xFF;
/// Higher extension block numbers are reserved.
const MOST_EXTENSIONS: usize = 0xF0;
const MOST_BLOCKS: usize = 99_999;

struct Subtitle {
    frames: Range<i64>,
    cue: usize,
    /// Cumulative Status: 0 for none, or 1, 2 and 3 for the first, an intermediate and the last subtitle of a set.
    cumulative_status: u8,
    /// Here rows count from 1, as vertical positions do.
    lines: Vec<Line>,
}

pub fn write(track: &Track, cues: &[TextCue], options: &Options) -> Result<Exported> {
    let kind = track.origin.grid.filter(|kind| (2..=99).contains(&kind.rows)).unwrap_or(TELETEXT);
    let timecodes = Timecodes::new(track, options, header::frame_rate(track, options)?)?;
    let used = cells::characters(cues);
    let known =
        |table: &Characters| used.iter().filter(|&(&own, _)| table.has(own)).map(|(_, count)| count).sum::<usize>();
    let table = Characters::all().min_by_key(|table| Reverse(known(table))).expect("there are five tables");
    cells::check_script(&used, &table)?;
    let mut losses = Losses::default();
    let subtitles = subtitles(cues, track.origin.grid, kind, &table, &timecodes, &mut losses);

    let (mut blocks, mut widest) = (Vec::new(), COLUMNS);
    for (index, subtitle) in subtitles.iter().enumerate() {
        let field = text_field::write(&subtitle.lines, kind, &table);
        if kind.teletext && field.widest > COLUMNS {
            losses.add("rows of more than 40 cells, with their colour codes, when it airs as teletext", subtitle.cue);
        }
        widest = widest.max(field.widest);
        let parts = field.parts(&table);
        let number = u16::try_from(index + 1).ok().filter(|_| blocks.len() + parts.len() <= MOST_BLOCKS);
        let Some(number) = number.filter(|_| parts.len() <= MOST_EXTENSIONS) else {
            let problem = "an STL file holds at most 65,535 subtitles in 99,999 blocks, and 240 blocks for each";
            return Err(Error::input(problem, "split the track").at(format!("cue {}", subtitle.cue)));
        };
        let [time_in, time_out] =
            [subtitle.frames.start, subtitle.frames.end].map(|frame| header::fields(&timecodes, frame));
        for (extension, part) in parts.iter().enumerate() {
            let extension = if extension + 1 == parts.len() { LAST_BLOCK } else { extension as u8 };
            let ([low, high], row) = (number.to_le_bytes(), subtitle.lines[0].row as u8);
            let start = [0, low, high, extension, subtitle.cumulative_status];
            let mut block = [&start[..], &time_in, &time_out, &[row, field.justification, 0], part].concat();
            block.resize(16 + TEXT_FIELD_BYTES, UNUSED_SPACE);
            blocks.push(block);
        }
    }
    let counts = header::Counts { blocks: blocks.len(), subtitles: subtitles.len(), widest };
    let first = subtitles.first().map_or(timecodes.zero, |subtitle| subtitle.frames.start);
    let header = header::write(track, kind, table.number, &timecodes, first, counts);
    let warnings = losses.warnings().into_iter().chain(header::warning(&timecodes)).collect();
    Ok(Exported { bytes: [header, blocks.concat()].concat(), warnings })
}

fn subtitles(
    cues: &[TextCue],
    source: Option<RowGrid>,
    kind: RowGrid,
    table: &Characters,
    timecodes: &Timecodes,
    losses: &mut Losses,
) -> Vec<Subtitle> {
    let grid = Grid { rows: kind.rows.into(), columns: COLUMNS, pitch: 1 + usize::from(kind.double_height) };
    let (mut blocks, mut all_keep_rows) = (Vec::new(), true);
    for cue in cues {
        let mut block = Block::new(cue.cue, cue.text, table);
        block.restyle("a change of colour inside a word", |own, word| Attributes {
            italic: own.italic,
            underline: own.underline,
            ..word
        });
        block.restyle("black text without a background", |own, _| {
            let is_hidden = own.colour == Colour::BLACK && own.background.is_none() && source.is_none();
            Attributes { colour: if is_hidden { Colour::WHITE } else { own.colour }, ..own }
        });
        if source == Some(kind) && source_rows_apply(cue, &block, kind) {
            block.place(Grid { rows: usize::from(u16::MAX), ..grid });
            block
                .lines
                .iter_mut()
                .zip(&cue.cue.rows)
                .for_each(|(line, &row)| line.row = usize::from(row).saturating_sub(1));
        } else {
            all_keep_rows = false;
            block
                .lines
                .iter_mut()
                .flat_map(|line| &mut line.cells)
                .for_each(|cell| cell.attributes.small &= source.is_some());
            block.wrap(text_field::text_columns(&block, kind));
            block.place(grid);
        }
        losses.add_block(&block, cue.number);
        blocks.push(block);
    }
    if all_keep_rows {
        return on_source_rows(cues, blocks, timecodes);
    }
    let subtitle = |mut page: cells::Page| {
        page.lines.iter_mut().for_each(|line| line.row += 1);
        Subtitle { frames: page.frames, cue: page.cue, cumulative_status: 0, lines: page.lines }
    };
    cells::pages(cues, &blocks, grid, timecodes, losses).into_iter().map(subtitle).collect()
}

/// Whether the cue's rows from its source STL file still match its placement and its number of lines.
fn source_rows_apply(cue: &TextCue, block: &Block, kind: RowGrid) -> bool {
    let (rows, count) = (&cue.cue.rows, usize::from(kind.rows));
    let (Some(&first @ ..=255), Some(&last), Some(lowest)) = (rows.first(), rows.last(), block.lines.last()) else {
        return false;
    };
    let lines = block.lines.iter().filter(|line| !line.cells.is_empty()).count();
    if lines != rows.len() || !rows.is_sorted_by(|above, below| above < below) || last - first > 255 {
        return false;
    }
    let top = usize::from(first.max(1) - 1);
    let is_double = kind.double_height && lowest.cells.iter().any(|cell| !cell.is_blank() && !cell.attributes.small);
    let bottom = top + usize::from(last - first) + 1 + usize::from(is_double);
    let edge = boundary(cue.cue.point()[1], count);
    match cue.cue.placement.anchor().vertical {
        Vertical::Top => edge == top as isize,
        Vertical::Bottom if matches!(cue.cue.placement, Placement::Safe(_)) => bottom + 1 >= count,
        Vertical::Bottom => edge == bottom.min(count) as isize,
        Vertical::Middle => false,
    }
}

/// One subtitle for each cue, on its source rows. Cues that overlap in time and have explicit positions, as the
/// importer gives to cumulative subtitles, are written as a cumulative set.
fn on_source_rows(cues: &[TextCue], blocks: Vec<Block>, timecodes: &Timecodes) -> Vec<Subtitle> {
    let subtitle = |(cue, mut block): (&TextCue, Block)| {
        block.lines.iter_mut().zip(&cue.cue.rows).for_each(|(line, &row)| line.row = row.into());
        let frames = timecodes.frame(cue.cue.start)..timecodes.frame(cue.end);
        Subtitle { frames, cue: cue.number, cumulative_status: 0, lines: block.lines }
    };
    let mut subtitles: Vec<_> = cues.iter().zip(blocks).map(subtitle).collect();
    let builds_on = |above: &TextCue, below: &TextCue| {
        below.cue.start < above.end && [above, below].iter().all(|own| !matches!(own.cue.placement, Placement::Safe(_)))
    };
    let mut rest = &mut subtitles[..];
    for length in cues.chunk_by(builds_on).map(<[TextCue]>::len) {
        let set;
        (set, rest) = rest.split_at_mut(length);
        if let [first, middle @ .., last] = set {
            (first.cumulative_status, last.cumulative_status) = (1, 3);
            middle.iter_mut().for_each(|subtitle| subtitle.cumulative_status = 2);
        }
    }
    subtitles
}

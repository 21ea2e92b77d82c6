//! Reads Screen Electronics PAC, and its Unicode form FPC.
//! No specification is public, and a file states neither its frame rate nor its code page.

mod code_page;
mod text;

use text::Reader;

use super::track_builder::TrackBuilder;
use crate::base::diagnostic::{Error, Result};
use crate::base::setting::Setting;
use crate::base::time::{FrameRate, Timecode};
use crate::carriage::grid::Grid;
use crate::subtitle::cue::limits::check_count;
use crate::subtitle::cue::{Content, Cue};

const HEADER_BYTES: usize = 20;
const RECORD_HEADER_BYTES: usize = 14;
const END_OF_FILE: u8 = 0xFF;
const GRID: Grid = Grid { rows: 12, columns: 1, pitch: 1 };

struct Record<'a> {
    number: u16,
    times: [Timecode; 2],
    row: usize,
    /// The text bytes, from the first line's start code on.
    lines: &'a [u8],
}

pub fn recognises(bytes: &[u8]) -> bool {
    let Some(([1, zeros @ ..], rest)) = bytes.split_first_chunk::<HEADER_BYTES>() else { return false };
    zeros.iter().all(|&byte| byte == 0) && matches!(rest, [0, _, _, 0x60..=0x67, ..])
}

pub fn read(bytes: &[u8], builder: &mut TrackBuilder) -> Result<()> {
    let mut records = records(bytes, builder)?;
    // Titles and notes come first, timed from 0 to 8 frames.
    let is_title = |Record { times: [_, end], .. }: &&Record| {
        (end.hours, end.minutes, end.seconds) == (0, 0, 0) && end.frames <= 8
    };
    records.drain(..records.iter().take_while(is_title).count());
    assume_timing(&records, builder)?;
    let reader = Reader::new(records.iter().map(|record| record.lines), builder)?;
    for record in &records {
        let cue = cue(record, &reader, builder);
        builder.add(format_args!("subtitle {}", record.number), cue)?;
    }
    Ok(())
}

fn records<'a>(bytes: &'a [u8], builder: &mut TrackBuilder) -> Result<Vec<Record<'a>>> {
    let (mut records, mut rest) = (Vec::new(), &bytes[HEADER_BYTES..]);
    while rest.first() != Some(&END_OF_FILE) {
        let place = format!("byte {}", bytes.len() - rest.len());
        let whole = rest.split_first_chunk::<RECORD_HEADER_BYTES>();
        if whole.is_some_and(|(header, _)| !matches!(header, [0, _, _, 0x60..=0x67, ..])) {
            return Err(Error::input("the PAC file is damaged: no subtitle starts here", "export it again").at(place));
        }
        let word = |at: usize| u16::from_le_bytes([rest[at], rest[at + 1]]);
        let Some((body, after)) = whole.and_then(|(_, after)| after.split_at_checked(word(12).into())) else {
            builder.warn("file_cut_short", format!("the file has no end mark after {place}; it may be cut short"));
            break;
        };
        let times = [4, 8].map(|at| {
            let [high, low] = [word(at), word(at + 2)].map(u32::from);
            Timecode {
                hours: high / 100,
                minutes: high % 100,
                seconds: low / 100,
                frames: low % 100,
                drop_frame: false,
            }
        });
        let lines =
            &body[body.iter().skip(1).position(|&byte| byte == text::NEW_LINE).map_or(body.len(), |at| at + 1)..];
        records.push(Record { number: word(1), times, row: body.first().map_or(0, |&row| row.into()), lines });
        check_count(records.len().saturating_sub(1))?;
        rest = after;
    }
    Ok(records)
}

fn assume_timing(records: &[Record], builder: &mut TrackBuilder) -> Result<()> {
    if builder.timecode_rate().is_none() {
        let counts_past_25 = records.iter().flat_map(|record| record.times).any(|time| (26..30).contains(&time.frames));
        let (rate, name) = if counts_past_25 { (FrameRate::NTSC, "29.97") } else { (FrameRate::FPS_25, "25") };
        builder.rate = Some(rate);
        builder.warn(
            "timecode_assumed",
            format!("a PAC file states no frame rate; {name} is assumed, unless {} is given", Setting::Fps),
        );
    }
    if builder.options.start_of_programme.is_none() && records.first().is_some_and(|first| first.times[0].hours == 10) {
        builder.warn("timecode_assumed", "the file states no start of programme; 10:00:00:00 is assumed");
        builder.start_of_programme = builder.time("10:00:00:00")?;
    }
    Ok(())
}

fn cue(record: &Record, reader: &Reader, builder: &mut TrackBuilder) -> Result<Option<Cue>> {
    let Some((text, side)) = reader.read(record.lines, builder)? else { return Ok(None) };
    let below = record.row + text.to_plain().lines().count();
    // Writers differ by a row in where the lowest line stands.
    let rows = record.row..if below + 1 >= GRID.rows { GRID.rows.max(below) } else { below };
    let (start, end) = (builder.timecode(record.times[0])?, builder.timecode(record.times[1])?);
    Ok(Some(Cue { placement: GRID.placement(rows, 0..1, side), ..Cue::new(start, Some(end), Content::Text(text)) }))
}

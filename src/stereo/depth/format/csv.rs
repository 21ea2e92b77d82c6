//! Reads keyframes from CSV: `time,shift`, and for depth by cue also `cue` and `text`.

use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::setting::Setting;
use crate::base::table::{self, Table};
use crate::base::time::{FrameRate, Ticks};
use crate::stereo::depth::authored::{Authored, Row};

const TIME: &[&str] = &["time", "seconds", "timecode", "tc"];
const FRAME: &[&str] = &["frame"];
const SHIFT: &[&str] = &["shift"];
/// The distance between the two views, which is twice the shift.
const DISPARITY: &[&str] = &["disparity"];
const CUE: &[&str] = &["cue"];
const TEXT: &[&str] = &["text"];

const REMEDY: &str = "start it with the header time,shift: seconds, and pixels for each view";

struct Columns {
    time: Option<usize>,
    frame: Option<usize>,
    shift: usize,
    is_disparity: bool,
    cue: Option<usize>,
    text: Option<usize>,
}

impl Columns {
    fn of(table: &Table) -> Result<Self> {
        if table.header.is_empty() {
            let is_pairs = table.rows.iter().all(|row| row.cells().filter(|cell| !cell.is_empty()).count() == 2);
            let plain = Self { time: Some(0), frame: None, shift: 1, is_disparity: false, cue: None, text: None };
            return is_pairs.then_some(plain).ok_or_else(|| Error::input("it has no header that we know", REMEDY));
        }
        let (time, frame, cue) = (table.column(TIME), table.column(FRAME), table.column(CUE));
        let shift = table.column(SHIFT).or(table.column(DISPARITY));
        let shift = shift.ok_or_else(|| Error::input("it has no shift column", REMEDY))?;
        time.or(frame).or(cue).ok_or_else(|| Error::input("it has no time column", REMEDY))?;
        Ok(Self {
            time,
            frame,
            shift,
            is_disparity: table.column(SHIFT).is_none(),
            cue,
            text: cue.and(table.column(TEXT)),
        })
    }

    fn row(&self, table: &Table, row: &table::Row, rate: Option<FrameRate>) -> Result<Row> {
        let filled = |column: Option<usize>| column.filter(|&column| !row.cell(column).is_empty());
        let time = match (filled(self.time), filled(self.frame)) {
            (Some(column), _) => Some(table.time(row, column, rate)?),
            (None, Some(column)) => Some(frame_time(count(table, row, column)?, rate).map_err(|e| row.blame(e))?),
            (None, None) => None,
        };
        let shift = table.number(row, self.shift)? as f32 / if self.is_disparity { 2.0 } else { 1.0 };
        let cue = filled(self.cue).map(|column| count(table, row, column)).transpose()?.map(|cue| cue as usize);
        let keyframe = Row { time, shift, cue, text: filled(self.text).map(|column| row.cell(column).to_owned()) };
        keyframe.validate(None).map_err(|error| row.blame(error))?;
        Ok(keyframe)
    }
}

fn table(text: &str) -> Result<Table> {
    Table::read(text, &[TIME, FRAME, SHIFT, DISPARITY, CUE, TEXT].concat())
}

pub fn recognises(head: &str) -> bool {
    // Only the start is tried, so that a fault further down is reported as that of a depth track.
    let start = |lines| head.split_inclusive('\n').take(lines).collect::<String>();
    let is_depth = |table: Table| Columns::of(&table).is_ok() && table.column(&["file", "image", "png"]).is_none();
    let is_markup = head.contains("-->") || head.trim_start().starts_with(['<', '{']) || head.contains("[Script Info]");
    !is_markup && (1..=50).find_map(|lines| table(&start(lines)).ok()).is_some_and(is_depth)
}

pub fn read(text: &str, rate: Option<FrameRate>, warnings: &mut Vec<Warning>) -> Result<Authored> {
    let table = match table(text) {
        Err(error) if error.place().is_none() && !recognises(text) => {
            Err(Error::input("it is not a depth track", REMEDY))
        }
        table => table,
    }?;
    let columns = Columns::of(&table)?;
    if table.header.is_empty() {
        let message = "the depth table has no header that we know, so its columns are taken as seconds and shift";
        warnings.push(Warning::new("depth_no_header", message));
    }
    let rows = table.rows.iter().map(|row| columns.row(&table, row, rate)).collect::<Result<Vec<_>>>()?;
    let goes_back =
        |pair: &[Row]| (pair[0].cue, &pair[0].text) == (pair[1].cue, &pair[1].text) && pair[1].time < pair[0].time;
    if let Some(before) = rows.windows(2).position(goes_back) {
        let message =
            format!("line {} of the depth table goes back in time; the rows were sorted", table.rows[before + 1].line);
        warnings.push(Warning::new("depth_out_of_order", message));
    }
    Authored::from_rows(rows, None, None)
}

fn count(table: &Table, row: &table::Row, column: usize) -> Result<u32> {
    let number = table.number(row, column)?;
    let is_count = number.fract() == 0.0 && (0.0..=1e8).contains(&number);
    is_count
        .then_some(number as u32)
        .ok_or_else(|| row.blame(Error::input(format!("{number} is not a count"), "use a whole number")))
}

fn frame_time(frame: u32, rate: Option<FrameRate>) -> Result<Ticks> {
    let rate = rate.ok_or_else(|| {
        Error::input(
            "it counts frames, but their rate is not known",
            format!("give the frame rate with {}", Setting::Fps),
        )
    })?;
    Ok(rate.time_of(frame.into()))
}

#[cfg(test)]
mod tests {
    use crate::base::diagnostic::Result;
    use crate::base::time::FrameRate;
    use crate::stereo::depth::{ReadOptions, Track, read};

    fn track(bytes: impl AsRef<[u8]>) -> Result<Track> {
        let options = ReadOptions { rate: Some(FrameRate::FPS_25), encoding: None };
        read("depth.csv", bytes.as_ref(), &options).map(|(track, _)| track)
    }

    #[test]
    fn however_it_was_saved_it_is_the_same_track() {
        let clean = track("time,shift\n0,-4\n1.6,-12.5\n1.6,3\n").unwrap();
        let saved = [
            "\u{FEFF}Reel 1\r\n\r\nTime;SHIFT\r\n0;-4\r\n;\r\n1,6;-12,5\r\n1,6;+3",
            "Shift (px)\tTimecode\tNote\r-4\t00:00:00:00\t\r\u{2212}12.5\t00:00:01:15\tdoor\r3\t00:00:01:15\r",
            "time,shift\n\"1,6\",\"-12,5\"\n\"1,6\",3\n0,-4\n",
            "frame,disparity\n0,-8\n40,-25\n40,6\n",
            "0,-4\n00:01.600,-12.5\n1.6,3\n",
            r#"[{"time": 0, "shift": -4}, {"time": 1.6, "shift": -12.5}, {"time": 1.6, "shift": 3}]"#,
        ];
        for text in saved {
            assert_eq!(track(text).as_ref(), Ok(&clean), "{text}");
            let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            assert_eq!(track(utf16).as_ref(), Ok(&clean), "{text}");
        }
    }

    #[test]
    fn a_fault_names_its_line() {
        let faults = [
            ("time,shift\n0,0\n\n1,-128\n", "line 4: a shift of -128 is beyond the ±127"),
            ("time,shift\n0,near\n", "line 2: \"near\" is not a number"),
            ("time,shift\n0,5,-3\n", "line 2: the row has 3 cells"),
            ("time,shift\n,5\n", "line 2: the keyframe has no time"),
            ("cue,shift\n1.5,5\n", "line 2: 1.5 is not a count"),
            ("time,shift\n", "has no keyframes"),
            ("", "not a depth track"),
        ];
        for (text, expected) in faults {
            let message = track(text).unwrap_err().to_string();
            assert!(message.starts_with("depth.csv") && message.contains(expected), "{message}");
        }
    }
}

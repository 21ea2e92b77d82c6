//! Reads a CSV list of PNG files with times and positions. JSON lists share its [`Entry`].

use super::picture;
use super::track_builder::TrackBuilder;
use crate::base::diagnostic::{Error, Result};
use crate::base::table::{Row, Table};
use crate::base::time::Ticks;
use crate::subtitle::cue::{Content, Cue, Curve, Image};

const START: &[&str] = &["start", "start_time", "begin", "in", "intc", "in_tc", "time_in"];
const END: &[&str] = &["end", "end_time", "out", "outtc", "out_tc", "time_out"];
const FILE: &[&str] = &["file", "image", "png", "filename", "file_name", "path"];
const OTHERS: &[&str] = &["duration", "x", "y", "canvas_width", "canvas_height", "shift", "forced"];
/// The extra columns that `inspect --png` writes.
const OF_A_STREAM: &[&str] = &["pid", "page", "start_pts", "end_pts"];

/// One image of a list. Positions are pixels of the canvas, which is 1920 x 1080 unless stated.
pub struct Entry<'a> {
    pub start: Ticks,
    pub end: Option<Ticks>,
    pub file: &'a str,
    pub position: [Option<f32>; 2],
    pub canvas: Option<[u32; 2]>,
    pub shift: Option<f32>,
    pub forced: bool,
}

impl Entry<'_> {
    pub fn cue(&self, builder: &mut TrackBuilder) -> Result<Cue> {
        let (image, size) = builder.image(self.file)?;
        let canvas = self.canvas.unwrap_or([1920, 1080]);
        let mut cue = Cue::new(self.start, self.end, Content::Image(Image { canvas: Some(canvas), ..image }));
        match self.position {
            [Some(x), Some(y)] => cue.placement = picture::placed([x, y], size, canvas),
            [None, None] if size == canvas => cue.placement = picture::placed([0.0; 2], size, canvas),
            [None, None] => {}
            _ => return Err(Error::input("it has only one of x and y", "give both or neither")),
        }
        Ok(Cue { depth: self.shift.map(Curve::constant), forced: self.forced, ..cue })
    }
}

pub fn recognises(head: &str) -> bool {
    // Parse only up to the first row with a PNG. The head may end in mid-line, and `read` reports later faults better.
    let first_png = head.lines().take(50).position(|line| line.to_ascii_lowercase().contains(".png"));
    first_png.is_some_and(|row| table(&head.split_inclusive('\n').take(row + 1).collect::<String>()).is_ok())
}

pub fn read(text: &str, builder: &mut TrackBuilder) -> Result<()> {
    let (table, [start, file]) = table(text)?;
    let known = names();
    for name in table.header.iter().filter(|name| !name.is_empty() && !known.contains(&name.as_str())) {
        builder.warn("text_ignored", format!("the column {name:?} is not used"));
    }
    let columns = ["pid", "page"].map(|name| table.column(&[name]));
    let service = |row: &Row| columns.map(|column| column.map(|column| row.cell(column).to_owned()));
    if columns[0].is_some() && table.rows.windows(2).any(|pair| service(&pair[0]) != service(&pair[1])) {
        builder.warn("several_services", "it lists the pages of several services; keep the rows of one pid and page");
    }
    for row in &table.rows {
        match entry(&table, row, start, file, builder) {
            Ok(entry) => {
                let cue = entry.cue(builder);
                builder.add(format_args!("line {}", row.line), cue.map(Some))?;
            }
            Err(error) => builder.skip(error)?,
        }
    }
    Ok(())
}

fn names() -> Vec<&'static str> {
    [START, END, FILE, OTHERS, OF_A_STREAM].concat()
}

/// The table, and the indices of its start and file columns. Without a header, the other columns are start, end, x, y.
fn table(text: &str) -> Result<(Table, [usize; 2])> {
    let mut table = Table::read(text, &names())?;
    let is_png = |cell: &str| cell.to_ascii_lowercase().ends_with(".png");
    if table.header.is_empty()
        && let Some(file) = table.rows.first().and_then(|row| row.cells().position(is_png)).filter(|&file| file <= 4)
    {
        table.header = ["start", "end", "x", "y"].map(String::from).into();
        table.header.insert(file, "file".into());
    }
    let columns = table.column(START).zip(table.column(FILE));
    let columns =
        columns.ok_or_else(|| Error::input("it is not a list of images", "name the columns start,end,file"))?;
    Ok((table, columns.into()))
}

fn entry<'a>(table: &Table, row: &'a Row, start: usize, file: usize, builder: &TrackBuilder) -> Result<Entry<'a>> {
    let filled = |names: &[&str]| table.column(names).filter(|&column| !row.cell(column).is_empty());
    let time = |column| match row.cell(column) {
        cell if cell.contains(':') => builder.time(cell).map_err(|error| row.blame(error)),
        _ => table.time(row, column, None),
    };
    let number = |name| filled(&[name]).map(|column| table.number(row, column).map(|number| number as f32)).transpose();
    let start = time(start)?;
    let duration = filled(&["duration"]).map(time).transpose()?;
    let forced = filled(&["forced"]).map_or(String::new(), |column| row.cell(column).to_lowercase());
    Ok(Entry {
        start,
        end: filled(END).map(time).transpose()?.or(duration.map(|duration| start + duration)),
        file: row.cell(file),
        position: [number("x")?, number("y")?],
        canvas: number("canvas_width")?
            .zip(number("canvas_height")?)
            .map(|(width, height)| [width as u32, height as u32]),
        shift: number("shift")?,
        forced: match forced.as_str() {
            "true" | "yes" | "1" => true,
            "false" | "no" | "0" | "" => false,
            _ => return Err(row.blame(Error::input(format!("forced is {forced:?}"), "write true or false"))),
        },
    })
}

//! Reads CSV-like tables, allowing any usual delimiter, decimal commas, a title, empty rows and any letter case.

use crate::base::diagnostic::{Error, Result};
use crate::base::time::{FrameRate, Ticks, parse_time};

/// In order of preference. The comma comes late because it is also a decimal mark.
const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', b' '];
/// The header, or the first row of data, is among this many rows.
const HEAD_ROWS: usize = 50;
const MAX_ROWS: usize = 2_000_000;

#[derive(Debug)]
pub struct Table {
    /// Column names as [`column_name`] gives them. Empty when the table has no header.
    pub header: Vec<String>,
    /// Without empty rows and `#` comments.
    pub rows: Vec<Row>,
    /// Whether any number in the table clearly uses a dot (index 0) or a comma (index 1) as its decimal mark.
    decimal_marks: [bool; 2],
}

#[derive(Debug)]
pub struct Row {
    pub line: usize,
    /// The trimmed cells joined by NUL, so that a row takes one allocation.
    cells: String,
}

impl Row {
    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.cells.split('\0')
    }

    /// Empty beyond the end of the row.
    pub fn cell(&self, column: usize) -> &str {
        self.cells().nth(column).unwrap_or_default()
    }

    /// Adds this row's line number to an error.
    pub fn blame(&self, error: Error) -> Error {
        error.at(format!("line {}", self.line))
    }

    fn is_data(&self) -> bool {
        let is_value = |cell: &&str| {
            cell.contains(|c: char| c.is_ascii_digit()) && cell.chars().all(|c| "0123456789+-\u{2212}.,:;".contains(c))
        };
        self.cells().filter(is_value).count() >= 2
    }
}

impl Table {
    /// The header is the first row with two of the lower-case `names`. Without one, data starts at the first row
    /// with two numbers or times.
    pub fn read(text: &str, names: &[&str]) -> Result<Self> {
        let is_header = |row: &Row| row.cells().filter(|cell| names.contains(&column_name(cell).as_str())).count() >= 2;
        let find = |wanted: &dyn Fn(&Row) -> bool| {
            let first = |delimiter| Some((rows(text, delimiter).take(HEAD_ROWS).find(wanted)?, delimiter));
            DELIMITERS.into_iter().filter_map(first).min_by_key(|(row, delimiter)| (*delimiter == b' ', row.line))
        };
        let (header, first_line, delimiter) = match (find(&is_header), find(&Row::is_data)) {
            (Some((row, delimiter)), _) => (row.cells().map(column_name).collect(), row.line + 1, delimiter),
            (None, Some((row, delimiter))) => (Vec::new(), row.line, delimiter),
            (None, None) => {
                return Err(Error::input("it is not a table", "start it with a row that names the columns"));
            }
        };
        let rows: Vec<Row> = rows(text, delimiter).filter(|row| row.line >= first_line).take(MAX_ROWS + 1).collect();
        if rows.len() > MAX_ROWS {
            return Err(Error::input(format!("it has more than the limit of {MAX_ROWS} rows"), "split it"));
        }
        let mut table = Self { header, rows, decimal_marks: [false; 2] };
        table.drop_repeated_headers();
        table.check_widths()?;
        let cells = || table.rows.iter().flat_map(Row::cells);
        table.decimal_marks = ['.', ','].map(|mark| cells().any(|cell| shows_decimal_mark(cell, mark)));
        Ok(table)
    }

    /// The index of the column for the first of `names` that the header has.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.header.iter().position(|column| column == name))
    }

    /// A finite number. The error names the line.
    pub fn number(&self, row: &Row, column: usize) -> Result<f64> {
        let cell = row.cell(column);
        let number = self.plain(cell).map_err(|error| row.blame(error))?.parse().ok().filter(|n: &f64| n.is_finite());
        let shown: String = cell.chars().take(40).collect();
        number.ok_or_else(|| row.blame(Error::input(format!("{shown:?} is not a number"), "write it as -12 or 3.5")))
    }

    /// Seconds, a clock time or a timecode. The error names the line.
    pub fn time(&self, row: &Row, column: usize, rate: Option<FrameRate>) -> Result<Ticks> {
        let seconds = self.number(row, column);
        match row.cell(column) {
            cell if cell.contains([':', ';']) => parse_time(cell, rate).map_err(|error| row.blame(error)),
            _ => Ticks::from_secs_f64(seconds?)
                .ok_or_else(|| row.blame(Error::input("the time is beyond the limit of 10,000 hours", "correct it"))),
        }
    }

    /// Rewrites a number for `str::parse`: no thousands separators, a decimal point and an ASCII minus.
    fn plain(&self, cell: &str) -> Result<String> {
        let mut text = cell.replace('\u{2212}', "-").replace(['\u{A0}', '\u{202F}', '\'', '\u{2019}'], "");
        let [dot, comma] = self.decimal_marks;
        match (text.rfind('.'), text.rfind(',')) {
            (Some(dot), Some(comma)) => text = text.replace(if dot < comma { '.' } else { ',' }, ""),
            (Some(_), None) if comma && !dot && could_be_grouped(&text) => return Err(ambiguous(cell)),
            (None, Some(_)) if dot && !comma && could_be_grouped(&text) => return Err(ambiguous(cell)),
            _ => {}
        }
        Ok(text.replace(',', "."))
    }

    /// Removes the header rows that concatenated files repeat.
    fn drop_repeated_headers(&mut self) {
        let first = self.header.iter().position(|name| !name.is_empty());
        if let Some(first) = first {
            self.rows.retain(|row| {
                !row.cell(first).starts_with(char::is_alphabetic)
                    || !row.cells().map(column_name).eq(self.header.clone())
            });
        }
    }

    /// Rejects rows with extra cells.
    /// In a comma-separated table, a decimal comma shifts every later cell by one column.
    fn check_widths(&self) -> Result<()> {
        let width = if self.header.is_empty() {
            self.rows.first().map_or(0, |row| row.cells().count())
        } else {
            self.header.len()
        };
        match self.rows.iter().find(|row| row.cells().skip(width).any(|cell| !cell.is_empty())) {
            Some(row) => Err(row.blame(Error::input(
                format!("the row has {} cells but the table has {width} columns", row.cells().count()),
                "if its numbers have decimal commas, separate the columns with semicolons",
            ))),
            None => Ok(()),
        }
    }
}

/// Lower case, with `_` between words and without a unit in brackets: `Start Time (s)` is `start_time`.
fn column_name(cell: &str) -> String {
    let name = cell.trim_start_matches(['#', ' ']).to_lowercase();
    let (name, unit) = name.split_once(['(', '[']).unwrap_or((&name, ""));
    // Any other unit stays in the name, so that milliseconds are not taken for seconds.
    let unit = unit.trim_end_matches([')', ']']).trim();
    let usual = ["s", "sec", "secs", "seconds", "px", "pixel", "pixels"].contains(&unit) || unit.contains(':');
    let words = name.split([' ', '\u{A0}', '-', '_']).chain((!usual).then_some(unit));
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_")
}

fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let reader =
        csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes());
    reader.into_records().map_while(Result::ok).filter_map(move |record| {
        let position = record.position()?;
        // The CSV reader reports a record's position before the empty lines that it skipped.
        let skipped = text.bytes().skip(position.byte() as usize).take_while(|&byte| byte == b'\n').count();
        let cells = record.iter().map(|cell| cell.trim().trim_matches('"').replace('\0', ""));
        let cells: Vec<String> = cells.filter(|cell| delimiter != b' ' || !cell.is_empty()).collect();
        let shown = cells.iter().any(|cell| !cell.is_empty()) && !cells[0].starts_with("# ");
        shown.then(|| Row { line: position.line() as usize + skipped, cells: cells.join("\0") })
    })
}

/// Whether a dot or comma could be a thousands separator, as in `1,234`.
fn could_be_grouped(number: &str) -> bool {
    let digits = number.trim_start_matches(['-', '+', '\u{2212}']);
    digits
        .split_once(['.', ','])
        .is_some_and(|(whole, rest)| whole.len() <= 3 && !whole.starts_with('0') && rest.len() == 3)
}

fn shows_decimal_mark(cell: &str, mark: char) -> bool {
    cell.rsplit_once(mark)
        .is_some_and(|(_, fraction)| !fraction.is_empty() && fraction.bytes().all(|b| b.is_ascii_digit()))
        && !cell.contains(|c: char| c.is_alphabetic() || c == ':')
        && !could_be_grouped(cell)
}

fn ambiguous(cell: &str) -> Error {
    let problem = format!("{cell:?} is ambiguous, since other numbers of the table have the other decimal mark");
    Error::input(problem, "use one decimal mark and no thousands separator")
}

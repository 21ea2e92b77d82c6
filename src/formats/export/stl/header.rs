//! Writes the General Subtitle Information (GSI) block of an EBU STL file.

use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::time::FrameRate;
use crate::formats::export::Options;
use crate::formats::export::timecodes::Timecodes;
use crate::formats::import::stl::codes::{header_text, language_code};
use crate::subtitle::cue::{RowGrid, Track};

const GSI_BYTES: usize = 1024;
/// The same track always gives the same bytes, so the dates of creation and revision are fixed.
const DATE: &str = "000101";

pub struct Counts {
    pub blocks: usize,
    pub subtitles: usize,
    /// The cells of the longest row.
    pub widest: usize,
}

/// The digits of the disk format code. Only 25 and 30 are in the standard; the others are in common use.
fn rate_code(rate: FrameRate) -> Option<u32> {
    match (rate.num(), rate.den()) {
        (24_000, 1001) => Some(23),
        (30_000, 1001) => Some(30),
        (60_000, 1001) => Some(60),
        (whole @ (24 | 25 | 50), 1) => Some(whole),
        _ => None,
    }
}

/// The requested frame rate, or else the STL rate nearest to that of the track's source timecodes.
pub fn frame_rate(track: &Track, options: &Options) -> Result<FrameRate> {
    if let Some(rate) = options.fps {
        let problem = || {
            Error::input(
                format!("STL has no code for {rate} frames a second"),
                "use 25, 29.97, 23.976, 24, 50 or 59.94",
            )
        };
        return rate_code(rate).map(|_| rate).ok_or_else(problem);
    }
    Ok(match track.origin.fps {
        Some(rate) if rate_code(rate).is_some_and(|code| code <= 30 || track.origin.grid.is_some()) => rate,
        Some(rate) if rate.as_f64().round() % 30.0 == 0.0 => FrameRate::NTSC,
        _ => FrameRate::FPS_25,
    })
}

pub fn warning(timecodes: &Timecodes) -> Option<Warning> {
    let kind = if timecodes.drop_frame { "drop frame" } else { "non-drop" };
    let message = format!("this format cannot say that its timecodes are {kind}; tell whoever receives it");
    timecodes.rate.can_drop_frames().then(|| Warning::new("lost_in_export", message))
}

/// Hours, minutes, seconds and frames.
pub fn fields(timecodes: &Timecodes, frame: i64) -> [u8; 4] {
    let label = timecodes.label(frame);
    [label.hours, label.minutes, label.seconds, label.frames].map(|field| field as u8)
}

pub fn write(
    track: &Track,
    kind: RowGrid,
    table: u8,
    timecodes: &Timecodes,
    first_cue: i64,
    counts: Counts,
) -> Vec<u8> {
    let title = track.origin.title.as_deref().unwrap_or_default();
    let (programme, episode) = title.split_once(": ").unwrap_or((title, ""));
    let time = |frame| fields(timecodes, frame).map(|field| format!("{field:02}")).concat();
    let values: [(usize, &str); 22] = [
        (3, "850"),                                                                  // code page number
        (8, &format!("STL{}.01", rate_code(timecodes.rate).unwrap_or(25))),          // disk format code
        (1, if kind.teletext { "1" } else { "0" }),                                  // display standard code
        (2, &format!("{table:02}")),                                                 // character code table
        (2, &format!("{:02X}", track.language.as_deref().map_or(0, language_code))), // language code
        (32, programme),                                                             // original programme title
        (32, episode),                                                               // original episode title
        (144, ""),                                                                   // translation and reference
        (6, DATE),                                                                   // creation date
        (6, DATE),                                                                   // revision date
        (2, "00"),                                                                   // revision number
        (5, &format!("{:05}", counts.blocks)),                                       // number of TTI blocks
        (5, &format!("{:05}", counts.subtitles)),                                    // number of subtitles
        (3, "001"),                                                                  // number of subtitle groups
        (2, &counts.widest.min(99).to_string()),                                     // most characters in a row
        (2, &format!("{:02}", kind.rows)),                                           // most rows
        (1, "1"),                                                                    // time code status: for use
        (8, &time(timecodes.zero)),                                                  // start of programme
        (8, &time(first_cue)),                                                       // first in-cue
        (1, "1"),                                                                    // number of disks
        (1, "1"),                                                                    // disk sequence number
        (GSI_BYTES - 274, ""),                                                       // people, and the user's area
    ];
    values
        .into_iter()
        .flat_map(|(length, text)| header_text(text).into_iter().chain(std::iter::repeat(b' ')).take(length))
        .collect()
}

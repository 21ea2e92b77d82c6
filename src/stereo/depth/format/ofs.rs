//! Reads Blu-ray 3D offset files: one byte a frame, in pixels for each view of a picture 1920 wide.

use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::time::FrameRate;
use crate::stereo::depth::authored::{Authored, Row};

pub const SIGNATURE: &[u8] = b"\x89OFS\r\n\x1A\n";

const RATE_AT: usize = 28;
const ROLLS_AT: usize = 29;
const ROLL_LIST_AT: usize = 32;
const ROLL_LENGTH: usize = 5;
const NO_DEPTH: u8 = 0x80;

pub fn read(bytes: &[u8]) -> Result<(Authored, Vec<Warning>)> {
    let remedy = "extract it from the disc again";
    let frames = frames(bytes).ok_or_else(|| Error::input("the file's length does not fit its frame count", remedy))?;
    let rate = rate(bytes[RATE_AT] >> 4)
        .ok_or_else(|| Error::input(format!("{} is not a frame rate code", bytes[RATE_AT] >> 4), remedy))?;

    let mut rows: Vec<Row> = Vec::new();
    let row = |frame: usize, shift| Row { time: Some(rate.time_of(frame as i64)), shift, ..Row::default() };
    for (frame, &byte) in frames.iter().enumerate().filter(|(_, byte)| **byte != NO_DEPTH) {
        // Sign and magnitude: the top bit is set behind the screen.
        let shift = if byte > NO_DEPTH { f32::from(byte - NO_DEPTH) } else { 0.0 - f32::from(byte) };
        let held = rows.last().map(|last| last.shift);
        if held != Some(shift) {
            rows.extend(held.into_iter().chain([shift]).map(|shift| row(frame, shift)));
        }
        super::check_count(rows.len())?;
    }
    let last = rows.last().ok_or_else(|| Error::input("no frame has a depth", "use another of the disc's planes"))?;
    rows.push(row(frames.len(), last.shift));

    let empty = frames.iter().filter(|&&byte| byte == NO_DEPTH).count();
    let message = format!("{empty} of {} frames have no depth; they keep that of the frame before", frames.len());
    let warnings = (empty > 0).then(|| Warning::new("depth_gaps", message));
    Ok((Authored::from_rows(rows, Some(1920), Some(rate))?, warnings.into_iter().collect()))
}

/// The offset bytes. Writers differ in the frame count's byte order and in whether a length follows it, so the reading
/// that fits the file's size is taken.
fn frames(bytes: &[u8]) -> Option<&[u8]> {
    let rolls = usize::from(*bytes.get(ROLLS_AT)?).max(1);
    let (count, rest) = bytes.get(ROLL_LIST_AT + rolls * ROLL_LENGTH..)?.split_first_chunk()?;
    let counts = [u32::from_be_bytes(*count), u32::from_le_bytes(*count)];
    [Some(rest), rest.get(8..)].into_iter().flatten().find(|data| counts.iter().any(|&n| n as usize == data.len()))
}

fn rate(code: u8) -> Option<FrameRate> {
    match code {
        1 => FrameRate::new(24_000, 1001),
        2 => FrameRate::new(24, 1),
        3 => FrameRate::new(25, 1),
        4 => FrameRate::new(30_000, 1001),
        6 => FrameRate::new(50, 1),
        7 => FrameRate::new(60_000, 1001),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file(rolls: u8, count: &[u8]) -> Vec<u8> {
        [SIGNATURE, b"0100", &[7; 16], &[0x10, rolls, 0, 0], &[0; 5], count, &[0x0C, 0x83, 0x80]].concat()
    }

    #[test]
    fn bytes_are_sign_and_magnitude_in_every_variant() {
        for bytes in [file(1, &[0, 0, 0, 3]), file(0, &[3, 0, 0, 0]), file(1, &[0, 0, 0, 3, 3, 0, 0, 0, 0, 0, 0, 0])] {
            let (authored, warnings) = read(&bytes).unwrap();
            let (rate, page) = (authored.rate.unwrap(), authored.page.unwrap());
            assert_eq!(rate.to_string(), "24000/1001");
            assert_eq!([0, 1, 2].map(|frame| page.at(rate.time_of(frame))), [-12.0, 3.0, 3.0]);
            assert!(warnings[0].message.starts_with("1 of 3 frames"));
        }
    }

    #[test]
    fn a_file_cut_short_is_refused() {
        let bytes = file(1, &[0, 0, 0, 3]);
        assert!((0..bytes.len()).all(|length| read(&bytes[..length]).is_err()));
    }
}

//! Lines to code strings, tables 42 to 44.
//!
//! No code spans two colours, so a line is shortest when each of its runs is. A run's cost never falls as it grows,
//! so the longest code that fits is the best start, wherever it beats single pixels. The tests compare every length
//! with an exhaustive search.

use super::{END_OF_LINE, fast, string_type};
use crate::carriage::dvb::segment::Depth;

/// Appends a line as the shortest string of this depth, and the end-of-line code. Every pixel must fit the depth.
pub fn encode_line(depth: Depth, line: &[u8], out: &mut Vec<u8>) {
    debug_assert!(line.iter().all(|&pixel| usize::from(pixel) < depth.colours()));
    if depth == Depth::Two { encode_run_by_run(depth, line, out) } else { fast::encode_line(depth, line, out) }
}

/// The plain way, which defines what the fast way must write.
pub(super) fn encode_run_by_run(depth: Depth, line: &[u8], out: &mut Vec<u8>) {
    out.push(string_type(depth));
    let (mut pending, mut pending_bits) = (0u32, 0);
    let mut put = |value: u32, bits: u32| {
        (pending, pending_bits) = (pending << bits | value, pending_bits + bits);
        while pending_bits >= 8 {
            pending_bits -= 8;
            out.push((pending >> pending_bits) as u8);
        }
    };
    for run in line.chunk_by(|a, b| a == b) {
        let mut left = run.len() as u32;
        while left > 0 {
            let code = first_code(depth, run[0].into(), left);
            put(code.value, code.bits);
            left -= code.pixels;
        }
    }
    // The end of the string is all zeros, like the stuffing after it.
    put(0, [6, 8, 16][depth as usize - 1] + 7);
    out.push(END_OF_LINE);
}

#[derive(Clone, Copy)]
pub(super) struct Code {
    pub value: u32,
    pub bits: u32,
    pub pixels: u32,
}

/// The code that starts the shortest coding of a run.
pub(super) const fn first_code(depth: Depth, colour: u32, length: u32) -> Code {
    const fn code(value: u32, bits: u32, pixels: u32) -> Code {
        Code { value, bits, pixels }
    }
    // A prefix, the length less `least` in `width` bits, and the colour.
    const fn run(depth: Depth, colour: u32, length: u32, prefix: u32, least: u32, width: u32, bits: u32) -> Code {
        let most = least + (1 << width) - 1;
        let pixels = if length < most { length } else { most };
        code((prefix << width | (pixels - least)) << depth.bits() | colour, bits, pixels)
    }
    match (depth, colour, length) {
        (Depth::Two, _, 29..) => run(depth, colour, length, 0b11, 29, 8, 16),
        (Depth::Two, _, 12..) => run(depth, colour, length, 0b10, 12, 4, 12),
        (Depth::Two, 0, 3..) | (Depth::Two, _, 4..) => run(depth, colour, length, 0b1, 3, 3, 8),
        (Depth::Two, 0, 2) => code(0b01, 6, 2),
        (Depth::Two, 0, _) => code(0b01, 4, 1),
        (Depth::Four, _, 25..) => run(depth, colour, length, 0b1111, 25, 8, 20),
        (Depth::Four, 0, 3..=9) => code(length - 2, 8, length),
        (Depth::Four, 0, 10..) | (Depth::Four, 1.., 9..) => run(depth, colour, length, 0b1110, 9, 4, 16),
        (Depth::Four, _, 4..) => run(depth, colour, length, 0b10, 4, 2, 12),
        (Depth::Four, 0, _) => code(0b1011 + length, 8, length),
        (Depth::Eight, 0, 127..) => code(127, 16, 127),
        (Depth::Eight, 0, _) => code(length, 16, length),
        (Depth::Eight, _, 4..) => run(depth, colour, length, 0b1, 0, 7, 24),
        _ => code(colour, depth.bits() as u32, 1),
    }
}

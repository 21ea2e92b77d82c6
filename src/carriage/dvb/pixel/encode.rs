//! Encodes lines of pixels as code strings, tables 42 to 44.
//!
//! No code spans two colours, so a line is shortest when each of its runs is. A run's cost never falls as it grows,
//! so the longest code that fits is the best start, wherever it beats single pixels. The tests compare every length
//! with an exhaustive search.

use super::code::first_code;
use super::{END_OF_LINE, fast, string_type};
use crate::carriage::dvb::segment::Depth;

/// Appends a line as the shortest string of this depth, and the end-of-line code. Every pixel must fit the depth.
pub fn encode_line(depth: Depth, line: &[u8], out: &mut Vec<u8>) {
    debug_assert!(line.iter().all(|&pixel| usize::from(pixel) < depth.colours()));
    if depth == Depth::Two { encode_run_by_run(depth, line, out) } else { fast::encode_line(depth, line, out) }
}

/// The scalar encoder, which defines what the SIMD encoder in `fast` must write.
pub(super) fn encode_run_by_run(depth: Depth, line: &[u8], out: &mut Vec<u8>) {
    out.push(string_type(depth));
    // Codes are packed here, not by a bit writer, so that they go straight onto the end of `out`.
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

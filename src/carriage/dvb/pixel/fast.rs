//! Encodes 4-bit and 8-bit code strings with SIMD.
//!
//! In both, only zeros and runs of four or more get a run-length code; all other pixels stand for themselves. So bit
//! masks find those runs 64 pixels at a time, and what lies between them is copied. Each nibble of the 4-bit code
//! takes a byte until they are packed, last.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u8x64};

use super::code::first_code;
use super::{END_OF_LINE, string_type};
use crate::carriage::dvb::segment::Depth;

const BLOCK: usize = 64;
/// Literal pixels are copied in chunks of this size, even when fewer are needed.
const COPY: usize = 32;
/// The longest run that one code can stand for, in the 4-bit and in the 8-bit coding.
const LONGEST_RUN: usize = 280;
const LONGEST_BYTE_RUN: usize = 127;

/// The code of a run with a nibble in each byte, the first lowest.
#[derive(Clone, Copy)]
struct Template {
    nibbles: u64,
    /// A 1 wherever the colour goes.
    colour_places: u64,
    count: usize,
}

/// The 4-bit code of each run length, for colour 0 and for other colours.
static TEMPLATES: [[Template; LONGEST_RUN + 1]; 2] = {
    let mut templates = [[Template { nibbles: 0, colour_places: 0, count: 0 }; LONGEST_RUN + 1]; 2];
    let mut length = 1;
    while length <= LONGEST_RUN {
        let ((zeros, count), (ones, _), (twos, other_count)) =
            (run_nibbles(0, length), run_nibbles(1, length), run_nibbles(2, length));
        templates[0][length] = Template { nibbles: zeros, colour_places: 0, count };
        templates[1][length] =
            Template { nibbles: ones - (twos - ones), colour_places: twos - ones, count: other_count };
        length += 1;
    }
    templates
};

const fn run_nibbles(colour: u32, mut length: usize) -> (u64, usize) {
    let (mut nibbles, mut count) = (0, 0);
    while length > 0 {
        let mut code = first_code(Depth::Four, colour, length as u32);
        while code.bits > 0 {
            code.bits -= 4;
            nibbles |= ((code.value >> code.bits & 15) as u64) << (8 * count);
            count += 1;
        }
        length -= code.pixels as usize;
    }
    (nibbles, count)
}

/// `depth` is 4 or 8 bits.
pub fn encode_line(depth: Depth, line: &[u8], out: &mut Vec<u8>) {
    out.push(string_type(depth));
    // The line gets a border pixel at each end. It is neither zero nor equal to its neighbour, so runs end there.
    let border = |neighbour: Option<&u8>| if neighbour == Some(&1) { 2 } else { 1 };
    // Scratch space at the end of `out` holds the symbols, at most three for two pixels, then the bordered line.
    let (start, symbol_bytes) = (out.len(), line.len() * 3 / 2 + 3 * BLOCK);
    out.resize(start + symbol_bytes + 1, border(line.first()));
    out.extend_from_slice(line);
    out.extend_from_slice(&[border(line.last()); BLOCK]);
    let (symbols, bordered) = out[start..].split_at_mut(symbol_bytes);
    let size = dispatch!(Level::new(), simd => if depth == Depth::Four {
        let count = code_line(simd, bordered, symbols, code_4_bit_run);
        pack(simd, symbols, count.next_multiple_of(2))
    } else {
        code_line(simd, bordered, symbols, code_8_bit_run)
    });
    out.truncate(start + size);
    out.push(END_OF_LINE);
}

/// Returns how many symbols it wrote, with the two zeros that end the string. A third follows, for stuffing.
#[inline(always)]
fn code_line<S: Simd>(
    simd: S,
    bordered: &[u8],
    symbols: &mut [u8],
    code_run: impl Fn(u8, usize, &mut [u8], usize) -> usize,
) -> usize {
    let (pixels, length) = (&bordered[1..], bordered.len() - 1 - BLOCK);
    let (mut done, mut count) = (0, 0);
    // Carried between blocks: the previous block's mask of colour changes, and where the last run began.
    let (mut earlier_changes, mut earlier_start) = (u64::MAX, 0);
    for base in (0..=length).step_by(BLOCK) {
        let [before, here] = [bordered, pixels].map(|from| u8x64::from_slice(simd, &from[base..base + BLOCK]));
        let changes = !here.simd_eq(before).to_bitmask();
        let follows_zero = before.simd_eq(u8x64::splat(simd, 0)).to_bitmask();
        let changed = |ago: u32| changes << ago | earlier_changes >> (64 - ago);
        let mut ends = changes & (follows_zero | !(changed(1) | changed(2) | changed(3)));
        while ends != 0 {
            let (end, starts) = (base + ends.trailing_zeros() as usize, changes & !ends & (ends - 1));
            let start =
                std::hint::select_unpredictable(starts == 0, earlier_start, base + (starts | 1).ilog2() as usize);
            count = copy(&pixels[done..], start - done, symbols, count);
            count = code_run(pixels[start], end - start, symbols, count);
            (done, ends) = (end, ends & (ends - 1));
        }
        earlier_start = changes.checked_ilog2().map_or(earlier_start, |last| base + last as usize);
        earlier_changes = changes;
    }
    count = copy(&pixels[done..], length - done, symbols, count);
    symbols[count..count + 3].fill(0);
    count + 2
}

#[inline(always)]
fn copy(pixels: &[u8], length: usize, symbols: &mut [u8], count: usize) -> usize {
    symbols[count..count + COPY].copy_from_slice(&pixels[..COPY]);
    if length > COPY {
        symbols[count..count + length].copy_from_slice(&pixels[..length]);
    }
    count + length
}

#[inline(always)]
fn code_8_bit_run(colour: u8, mut length: usize, bytes: &mut [u8], mut count: usize) -> usize {
    let is_coloured = colour != 0;
    loop {
        let pixels = length.min(LONGEST_BYTE_RUN);
        bytes[count..count + 3].copy_from_slice(&[0, u8::from(is_coloured) << 7 | pixels as u8, colour]);
        (count, length) = (count + 2 + usize::from(is_coloured), length - pixels);
        if length == 0 {
            return count;
        } else if is_coloured && length < 4 {
            bytes[count..count + 3].fill(colour);
            return count + length;
        }
    }
}

#[inline(always)]
fn code_4_bit_run(colour: u8, mut length: usize, nibbles: &mut [u8], mut count: usize) -> usize {
    loop {
        let template = &TEMPLATES[usize::from(colour != 0)][length.min(LONGEST_RUN)];
        let code = template.nibbles + template.colour_places * u64::from(colour);
        nibbles[count..count + 8].copy_from_slice(&code.to_le_bytes());
        count += template.count;
        if length <= LONGEST_RUN {
            return count;
        }
        length -= LONGEST_RUN;
    }
}

/// Packs the nibbles two to a byte, in place, and returns the size in bytes.
#[inline(always)]
fn pack<S: Simd>(simd: S, nibbles: &mut [u8], count: usize) -> usize {
    for at in (0..count).step_by(2 * BLOCK) {
        let [first, second] = [at, at + BLOCK].map(|from| u8x64::from_slice(simd, &nibbles[from..from + BLOCK]));
        let (high, low) = first.deinterleave(second);
        (high << 4 | low).store_slice(&mut nibbles[at / 2..at / 2 + BLOCK]);
    }
    count / 2
}

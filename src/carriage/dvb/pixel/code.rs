//! The code for a run of pixels, tables 42 to 44.

use crate::carriage::dvb::segment::Depth;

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

//! Decodes pixel code strings into runs of pixels, tables 20 to 26.

use super::{END_OF_LINE, MapTable, reduce, string_type};
use crate::carriage::dvb::segment::Depth;

const EIGHT_BIT_STRING: u8 = string_type(Depth::Eight);

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PixelError {
    #[error("the data ends inside a line")]
    Short,
    #[error("its 8-bit strings end with one zero byte, not two")]
    ShortEnd,
    #[error("an 8-bit run is shorter than 3 pixels")]
    ShortRun,
    #[error("data_type {0:#04x} is reserved")]
    DataType(u8),
    #[error("the zlib data is not {height} filtered lines of {width} pixels")]
    Progressive { width: u16, height: u16 },
}

/// Pixels of one colour on one row of an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PixelRun {
    pub row: usize,
    pub x: usize,
    pub length: usize,
    /// An entry of the region's CLUT.
    pub colour: u8,
}

/// Calls `found` with the runs of both fields, for a region of this depth, up to the first error in each field.
pub fn read_fields(
    top: &[u8],
    bottom: &[u8],
    region: Depth,
    mut found: impl FnMut(PixelRun),
) -> Result<(), PixelError> {
    let fields = [top, if bottom.is_empty() { top } else { bottom }].into_iter().enumerate();
    let outcomes = fields.map(|(first_row, data)| match repaired(data) {
        Some(data) => read_field(&data, first_row, region, &mut found).and(Err(PixelError::ShortEnd)),
        None => read_field(data, first_row, region, &mut found),
    });
    outcomes.fold(Ok(()), Result::and)
}

/// FFmpeg has long ended 8-bit strings with one zero byte, not two. Returns such a field with the missing bytes added.
fn repaired(data: &[u8]) -> Option<Vec<u8>> {
    let (EIGHT_BIT_STRING, [.., 1..=0xFF, 0, END_OF_LINE]) = (*data.first()?, data) else { return None };
    let (mut whole, mut rest) = (Vec::with_capacity(data.len()), data);
    while !rest.is_empty() {
        let size = match rest {
            [0, END_OF_LINE] | [0, END_OF_LINE, EIGHT_BIT_STRING, ..] => {
                whole.push(0);
                2
            }
            [0, 0x80..=0xFF, _, ..] => 3,
            [0, _, ..] => 2,
            _ => 1,
        };
        whole.extend(rest.split_off(..size)?);
    }
    Some(whole)
}

fn read_field(data: &[u8], mut row: usize, region: Depth, found: &mut impl FnMut(PixelRun)) -> Result<(), PixelError> {
    let mut maps = MapTable::DEFAULTS;
    let (mut rest, mut x, mut has_short_run) = (data, 0, false);
    while let Some((&data_type, after)) = rest.split_first() {
        let size = if let Some(string) = Depth::ALL.into_iter().find(|&depth| string_type(depth) == data_type) {
            let map = (string < region).then(|| &maps[MapTable::place(string, region)].entries);
            read_string(after, string, |length, code, bits| {
                has_short_run |= bits == 24 && length < 3;
                let colour = map.map_or_else(|| reduce(code, string, region), |map| map[usize::from(code)]);
                found(PixelRun { row, x, length, colour });
                x += length;
            })?
        } else if let Some(map) = maps.get_mut(usize::from(data_type.wrapping_sub(MapTable::FIRST_DATA_TYPE))) {
            read_map(after, map)
        } else if data_type == END_OF_LINE {
            (row, x) = (row + 2, 0);
            0
        } else if rest == [0] {
            // Older encoders count the stuffing byte in the bottom field (the note in §7.2.5.0).
            0
        } else {
            return Err(PixelError::DataType(data_type));
        };
        rest = after.get(size..).ok_or(PixelError::Short)?;
    }
    match (x, has_short_run) {
        (0, false) => Ok(()),
        (0, true) => Err(PixelError::ShortRun),
        _ => Err(PixelError::Short),
    }
}

/// Returns the table's size in bytes.
fn read_map(data: &[u8], map: &mut MapTable) -> usize {
    let mut bits = Bits { data, position: 0 };
    for entry in &mut map.entries[..map.string.colours()] {
        *entry = (bits.peek() >> (32 - map.region.bits())) as u8;
        bits.position += map.region.bits();
    }
    bits.position / 8
}

/// Calls `found` with the length, pixel code and bits of each run, and returns the string's size in bytes.
fn read_string(data: &[u8], depth: Depth, mut found: impl FnMut(usize, u8, usize)) -> Result<usize, PixelError> {
    let mut bits = Bits { data, position: 0 };
    loop {
        let (size, length, code) = next_code(depth, bits.peek());
        bits.position += size;
        if bits.position > 8 * data.len() {
            return Err(PixelError::Short);
        }
        match length {
            None => return Ok(bits.position.div_ceil(8)),
            Some(length) => found(length as usize, code as u8, size),
        }
    }
}

/// The size in bits, length and pixel code of the code at the top of `window`. The end of the string has no length.
#[inline]
fn next_code(depth: Depth, window: u32) -> (usize, Option<u32>, u32) {
    let field = |start: usize, width: usize| window << start >> (32 - width);
    let run = |start, width, least| {
        (start + width + depth.bits(), Some(field(start, width) + least), field(start + width, depth.bits()))
    };
    let first = field(0, depth.bits());
    if first != 0 {
        return (depth.bits(), Some(1), first);
    }
    match (depth, field(depth.bits(), 4)) {
        (Depth::Two, 0b1000..) => run(3, 3, 3),
        (Depth::Two, 0b0100..) => (4, Some(1), 0),
        (Depth::Two, 0b0011) => run(6, 8, 29),
        (Depth::Two, 0b0010) => run(6, 4, 12),
        (Depth::Two, 0b0001) => (6, Some(2), 0),
        (Depth::Two, 0) => (6, None, 0),
        (Depth::Four, 0b1111..) => run(8, 8, 25),
        (Depth::Four, 0b1110) => run(8, 4, 9),
        (Depth::Four, switches @ 0b1100..) => (8, Some(switches - 0b1011), 0),
        (Depth::Four, 0b1000..) => run(6, 2, 4),
        (Depth::Four, 0) => (8, None, 0),
        (Depth::Four, length) => (8, Some(length + 2), 0),
        (Depth::Eight, 0b1000..) => run(9, 7, 0),
        (Depth::Eight, _) => (16, Some(field(9, 7)).filter(|&length| length > 0), 0),
    }
}

/// Used instead of `bitstream-io` because [`next_code`] looks at a whole code at once, with zeros past the data's end.
struct Bits<'a> {
    data: &'a [u8],
    position: usize,
}

impl Bits<'_> {
    /// The next 25 bits or more, at the top of a word, with zeros past the end.
    #[inline]
    fn peek(&self) -> u32 {
        let rest = self.data.get(self.position / 8..).unwrap_or_default();
        let bytes = rest.first_chunk().copied().unwrap_or_else(|| std::array::from_fn(|n| *rest.get(n).unwrap_or(&0)));
        u32::from_be_bytes(bytes) << (self.position % 8)
    }
}

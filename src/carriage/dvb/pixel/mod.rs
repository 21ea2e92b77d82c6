//! The pixels of an object: run-length code strings with their map tables (§7.2.5.1, §7.2.5.2), and progressive
//! blocks (§7.2.5.3).

mod code;
mod decode;
mod encode;
mod fast;
mod map_table;
mod progressive;
#[cfg(test)]
mod tests;

pub use decode::{PixelError, read_fields};
pub use encode::encode_line;
pub use map_table::{MapTable, reduce};
pub use progressive::{compress, decompress};

use super::segment::{Depth, ObjectCoding};

const END_OF_LINE: u8 = 0xF0;

/// The data_type of a code string, table 21.
const fn string_type(depth: Depth) -> u8 {
    0x0F + depth as u8
}

/// The width and height of the smallest rectangle from an object's corner that encloses its pixels (§5.4.5), and any
/// error in the data. Pixels after an error do not count.
pub fn measure(coding: &ObjectCoding) -> ((usize, usize), Result<(), PixelError>) {
    let (mut width, mut height) = (0, 0);
    let mut reach = |right: usize, row: usize| (width, height) = (width.max(right), height.max(row + 1));
    let outcome = match coding {
        ObjectCoding::Fields { top, bottom } => {
            read_fields(top, bottom, Depth::Eight, |run| reach(run.x + run.length, run.row))
        }
        &ObjectCoding::Progressive { width, height, ref zlib } => {
            decompress(width, height, zlib, |row, line| reach(line.len(), row))
        }
        ObjectCoding::Characters(_) => Ok(()),
    };
    ((width, height), outcome)
}

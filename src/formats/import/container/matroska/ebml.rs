//! Reads EBML elements (RFC 8794): an identifier, a size and a body.

use std::ops::Range;

use crate::base::diagnostic::Result;
use crate::formats::import::container::{Input, damaged};

pub struct Element {
    pub id: u32,
    /// The body's byte range, which may pass the end of a truncated file.
    pub body: Range<u64>,
    /// False for an unknown size, as live recordings write. The body is then the rest of the parent.
    pub has_size: bool,
}

/// Reads a variable-size integer of 1 to 8 bytes: its value without the marker bit, and its length.
/// `None` if it is cut off or invalid.
pub fn vint(bytes: &[u8]) -> Option<(u64, usize)> {
    let length = bytes.first().filter(|&&first| first != 0)?.leading_zeros() as usize + 1;
    Some((big_endian(bytes.get(..length)?) & !(1 << (7 * length)), length))
}

fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// Takes the first element off `rest`. `None` at its end, or where the file ends.
pub fn next(input: &mut Input, rest: &mut Range<u64>) -> Result<Option<Element>> {
    if rest.is_empty() {
        return Ok(None);
    }
    let mut buffer = [0; 12];
    let bytes = input.peek(rest.start, &mut buffer)?;
    let id_length = vint(bytes).map(|(_, length)| length).filter(|&length| length <= 4);
    let Some((id_length, (size, size_length))) = id_length.and_then(|at| Some((at, vint(&bytes[at..])?))) else {
        return if bytes.len() < 12 { Ok(None) } else { Err(damaged("no element starts here", rest.start)) };
    };
    let (start, has_size) = (rest.start + (id_length + size_length) as u64, size != (1 << (7 * size_length)) - 1);
    let end = if has_size { start + size } else { rest.end.max(start) };
    if end > rest.end {
        return Err(damaged("an element is larger than the one that holds it", rest.start));
    }
    rest.start = end;
    Ok(Some(Element { id: big_endian(&bytes[..id_length]) as u32, body: start..end, has_size }))
}

impl Element {
    pub fn size(&self) -> u64 {
        self.body.end - self.body.start
    }

    pub fn number(&self, input: &mut Input) -> Result<u64> {
        Ok(big_endian(input.peek(self.body.start, &mut [0; 8][..self.size().min(8) as usize])?))
    }

    /// The body as a string, cut to 256 bytes, which is enough for a name or a code.
    pub fn text(&self, input: &mut Input) -> Result<String> {
        let mut buffer = [0; 256];
        let bytes = input.peek(self.body.start, &mut buffer[..self.size().min(256) as usize])?;
        Ok(String::from_utf8_lossy(bytes).trim_end_matches('\0').to_owned())
    }

    pub fn children(&self, input: &mut Input, mut take: impl FnMut(&mut Input, Element) -> Result<()>) -> Result<()> {
        let mut rest = self.body.clone();
        while let Some(child) = next(input, &mut rest)? {
            take(input, child)?;
        }
        Ok(())
    }
}

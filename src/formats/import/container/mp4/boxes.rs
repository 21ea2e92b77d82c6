//! Reads the boxes of ISO/IEC 14496-12 §4.2: a size, a type and a body.

use std::ops::Range;

use crate::base::diagnostic::Result;
use crate::base::wire::{ParseError, Reader};
use crate::formats::import::container::{Input, damaged};

#[derive(Clone)]
pub struct Atom {
    pub kind: [u8; 4],
    /// The file offset of the box's header.
    pub start: u64,
    /// The body's byte range, which may pass the end of a truncated file.
    pub body: Range<u64>,
}

/// Takes the first box off `rest`. `None` at its end, or where the file ends.
pub fn next(input: &mut Input, rest: &mut Range<u64>) -> Result<Option<Atom>> {
    let (start, mut buffer) = (rest.start, [0; 16]);
    let available = rest.end.saturating_sub(start).min(16) as usize;
    let Some((size, after)) = input.peek(start, &mut buffer[..available])?.split_first_chunk() else { return Ok(None) };
    let Some((&kind, after)) = after.split_first_chunk() else { return Ok(None) };
    let (header, size) = match (u32::from_be_bytes(*size), after.first_chunk()) {
        (0, _) => (8, rest.end.min(input.length) - start),
        (1, Some(&large)) => (16, u64::from_be_bytes(large)),
        (1, None) => return Ok(None),
        (size, _) => (8, size.into()),
    };
    if size < header || size > rest.end - start {
        return Err(damaged("a box has an impossible size", start));
    }
    rest.start += size;
    Ok(Some(Atom { kind, start, body: start + header..start + size }))
}

impl Atom {
    /// The first descendant box at `path`, which is a list of box types.
    pub fn find(&self, input: &mut Input, path: &[&[u8; 4]]) -> Result<Option<Self>> {
        let Some((kind, below)) = path.split_first() else { return Ok(Some(self.clone())) };
        let mut rest = self.body.clone();
        while let Some(child) = next(input, &mut rest)? {
            if child.kind == **kind {
                return child.find(input, below);
            }
        }
        Ok(None)
    }

    /// Reads a box that starts with a version and flags.
    pub fn parse<T>(
        &self,
        input: &mut Input,
        parse: impl FnOnce(u8, u32, &mut Reader) -> Result<T, ParseError>,
    ) -> Result<T> {
        let body = input.header(self.body.clone())?;
        let mut r = Reader::new(&body);
        let parsed = r.u8("version").and_then(|version| parse(version, r.bits(24, "flags")?, &mut r));
        parsed.map_err(|cause| damaged(format!("in {}, {cause}", self.kind.escape_ascii()), self.start))
    }

    /// Applies [`Self::parse`] to the descendant box at `path`, if there is one.
    pub fn parse_at<T>(
        &self,
        input: &mut Input,
        path: &[&[u8; 4]],
        parse: impl FnOnce(u8, u32, &mut Reader) -> Result<T, ParseError>,
    ) -> Result<Option<T>> {
        self.find(input, path)?.map(|found| found.parse(input, parse)).transpose()
    }
}

pub fn u32(r: &mut Reader, field: &'static str) -> Result<u32, ParseError> {
    r.bits(32, field)
}

/// Reads a field that has 64 bits in version 1 of a box, and otherwise 32.
pub fn versioned_uint(r: &mut Reader, version: u8, field: &'static str) -> Result<u64, ParseError> {
    let high: u64 = if version == 1 { r.bits(32, field)? } else { 0 };
    Ok(high << 32 | r.bits::<u64>(32, field)?)
}

/// Reads an `entry_count` and that many entries.
pub fn table<T>(
    r: &mut Reader,
    mut entry: impl FnMut(&mut Reader) -> Result<T, ParseError>,
) -> Result<Vec<T>, ParseError> {
    (0..u32(r, "entry_count")?).map(|_| entry(r)).collect()
}

/// The types and bodies of the boxes in a sample or a sample entry, up to one that is cut off.
pub fn within(mut bytes: &[u8]) -> impl Iterator<Item = (&[u8; 4], &[u8])> {
    std::iter::from_fn(move || {
        let whole;
        (whole, bytes) = bytes.split_at_checked(u32::from_be_bytes(*bytes.first_chunk()?) as usize)?;
        whole.get(4..)?.split_first_chunk()
    })
}

pub fn body_of<'a>(bytes: &'a [u8], kind: &[u8; 4]) -> Option<&'a [u8]> {
    within(bytes).find(|(found, _)| *found == kind).map(|(_, body)| body)
}

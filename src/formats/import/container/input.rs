//! Buffered random access to a container file.

use std::io::{BufReader, Read, Seek, SeekFrom};
use std::ops::Range;

use super::{MAX_HEADER_BYTES, damaged};
use crate::base::diagnostic::{Error, Result, check_size};

/// The buffer is small, because most reads are of a header followed by a seek past the video data.
const BUFFER_BYTES: usize = 4096;

pub trait ReadSeek: Read + Seek {}

impl<T: Read + Seek> ReadSeek for T {}

pub struct Input<'a> {
    reader: BufReader<&'a mut dyn ReadSeek>,
    position: u64,
    pub length: u64,
}

impl<'a> Input<'a> {
    pub fn new(source: &'a mut dyn ReadSeek) -> Result<Self> {
        let length = source.seek(SeekFrom::End(0)).map_err(unreadable)?;
        Ok(Self { reader: BufReader::with_capacity(BUFFER_BYTES, source), position: length, length })
    }

    /// Fills `buffer` from `offset`, and returns the part filled, which is shorter at the end of the file.
    pub fn peek<'b>(&mut self, offset: u64, buffer: &'b mut [u8]) -> Result<&'b [u8]> {
        let count = self.length.saturating_sub(offset).min(buffer.len() as u64);
        let buffer = &mut buffer[..count as usize];
        if count > 0 {
            self.reader.seek_relative(offset.wrapping_sub(self.position).cast_signed()).map_err(unreadable)?;
            self.reader.read_exact(buffer).map_err(unreadable)?;
            self.position = offset + count;
        }
        Ok(buffer)
    }

    /// Reads a range of the file. The caller must have checked its length against a limit.
    pub fn bytes(&mut self, range: Range<u64>) -> Result<Vec<u8>> {
        if range.end > self.length {
            return Err(damaged("it ends inside its headers", self.length));
        }
        let mut bytes = vec![0; range.end.saturating_sub(range.start) as usize];
        self.peek(range.start, &mut bytes)?;
        Ok(bytes)
    }

    /// Reads a header or a sample table of at most `MAX_HEADER_BYTES`.
    pub fn header(&mut self, range: Range<u64>) -> Result<Vec<u8>> {
        let size = range.end.saturating_sub(range.start).try_into().unwrap_or(usize::MAX);
        check_size(size, MAX_HEADER_BYTES).map_err(|error| error.at(format!("the header at byte {}", range.start)))?;
        self.bytes(range)
    }
}

fn unreadable(cause: std::io::Error) -> Error {
    Error::input(format!("cannot read it: {cause}"), "check the file and its disk")
}

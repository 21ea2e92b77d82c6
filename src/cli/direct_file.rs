//! Writes a file with direct I/O. The file must be synced before use, so the page cache would only add work.

use std::fs::File;
use std::io::{self, Write};

const BLOCK: usize = 2 << 20;
/// Direct writes need their memory, offset and length to be multiples of the disk's sector.
const SECTOR: usize = 4096;

pub struct DirectFile {
    file: File,
    /// Never reallocated, so the block that begins at `start` stays sector-aligned.
    buffer: Vec<u8>,
    start: usize,
}

impl DirectFile {
    pub fn new(file: File) -> Self {
        let mut buffer: Vec<u8> = Vec::with_capacity(BLOCK + SECTOR);
        let start = buffer.as_ptr().addr().wrapping_neg() % SECTOR;
        buffer.resize(start, 0);
        set_direct(&file, true);
        Self { file, buffer, start }
    }

    /// Writes the buffer. Falls back to cached I/O for good after a partial block or a refused direct write.
    fn write_out(&mut self) -> io::Result<()> {
        let block = &self.buffer[self.start..];
        let taken = if block.len() == BLOCK { self.file.write(block).unwrap_or(0) } else { 0 };
        if taken < block.len() {
            set_direct(&self.file, false);
            self.file.write_all(&block[taken..])?;
        }
        self.buffer.truncate(self.start);
        Ok(())
    }
}

impl Write for DirectFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let end = self.start + BLOCK;
        if self.buffer.len() == end {
            self.write_out()?;
        }
        let count = bytes.len().min(end - self.buffer.len());
        self.buffer.extend_from_slice(&bytes[..count]);
        Ok(count)
    }

    /// Writes the buffer and syncs the data to disk, if the file system supports syncing.
    fn flush(&mut self) -> io::Result<()> {
        self.write_out()?;
        match self.file.sync_data() {
            Err(cause) if matches!(cause.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported) => Ok(()),
            synced => synced,
        }
    }
}

#[cfg(target_os = "linux")]
fn set_direct(file: &File, is_direct: bool) {
    use rustix::fs::{OFlags, fcntl_setfl};
    let _ = fcntl_setfl(file, if is_direct { OFlags::DIRECT } else { OFlags::empty() });
}

#[cfg(not(target_os = "linux"))]
fn set_direct(_: &File, _: bool) {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_file_holds_what_was_written_wherever_it_ends_or_is_flushed() {
        let bytes: Vec<u8> = (0..2 * BLOCK + 5000).map(|n| (n % 251) as u8).collect();
        for (flushed, length) in [(0, 0), (0, 1), (0, BLOCK), (0, bytes.len()), (1000, bytes.len())] {
            let file = tempfile::NamedTempFile::new().unwrap();
            let mut direct = DirectFile::new(file.reopen().unwrap());
            for part in [&bytes[..flushed], &bytes[flushed..length]] {
                part.chunks(400_003).for_each(|piece| direct.write_all(piece).unwrap());
                direct.flush().unwrap();
            }
            assert!(std::fs::read(&file).unwrap() == bytes[..length], "{flushed} of {length}");
        }
    }

    #[test]
    fn a_block_that_cannot_be_written_is_an_error() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut read_only = DirectFile::new(File::open(&file).unwrap());
        assert!(read_only.write_all(&vec![0; BLOCK + 1]).is_err());
    }
}

//! Writes a new file in aligned blocks into preallocated space, which costs the kernel least.

use std::fs::File;
use std::io::{self, IoSlice, Write};

#[cfg(target_os = "linux")]
use rustix::fs::{FallocateFlags, fallocate};

const BLOCK: usize = 256 << 10;
const MOST_AHEAD: u64 = 32 << 20;

pub struct PreallocatedFile {
    file: File,
    /// The bytes after the last whole block, not yet written.
    waiting: Vec<u8>,
    written: u64,
    reserved: u64,
}

impl PreallocatedFile {
    pub fn new(file: File) -> Self {
        Self { file, waiting: Vec::with_capacity(BLOCK), written: 0, reserved: 0 }
    }

    /// Writes the buffered bytes, and then `bytes`.
    fn write_out(&mut self, bytes: &[u8]) -> io::Result<()> {
        let end = self.written + (self.waiting.len() + bytes.len()) as u64;
        if end > self.reserved && self.written > 0 {
            self.reserved = end + self.written.min(MOST_AHEAD);
            // Preallocation is optional: if the disk is full, the write below reports it.
            #[cfg(target_os = "linux")]
            let _ = fallocate(&self.file, FallocateFlags::KEEP_SIZE, self.written, self.reserved - self.written);
        }
        let taken = self.file.write_vectored(&[IoSlice::new(&self.waiting), IoSlice::new(bytes)]).unwrap_or(0);
        self.file.write_all(self.waiting.get(taken..).unwrap_or_default())?;
        self.file.write_all(&bytes[taken.saturating_sub(self.waiting.len())..])?;
        self.written = end;
        self.waiting.clear();
        Ok(())
    }
}

impl Write for PreallocatedFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let whole = (self.waiting.len() + bytes.len()) / BLOCK * BLOCK;
        let (now, later) = bytes.split_at(whole.saturating_sub(self.waiting.len()));
        if whole > 0 {
            self.write_out(now)?;
        }
        self.waiting.extend_from_slice(later);
        Ok(bytes.len())
    }

    /// Also frees the preallocated space that was not used.
    fn flush(&mut self) -> io::Result<()> {
        self.write_out(&[])?;
        self.reserved = self.written;
        self.file.set_len(self.written)
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::MetadataExt;

    use super::*;

    #[test]
    fn the_file_holds_what_was_written_and_keeps_no_spare_room() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let bytes: Vec<u8> = (0..4_500_000u32).map(|n| (n % 251) as u8).collect();
        let mut writer = PreallocatedFile::new(file.reopen().unwrap());
        bytes
            .chunks(400_003)
            .flat_map(|piece| <[_; 2]>::from(piece.split_at(1000)))
            .for_each(|piece| writer.write_all(piece).unwrap());
        writer.flush().unwrap();
        assert!(std::fs::read(&file).unwrap() == bytes);
        assert!(file.as_file().metadata().unwrap().blocks() * 512 < 5_000_000);
    }
}

//! A new file, written in the way that costs the kernel least: in aligned blocks, into room that is set aside ahead.

use std::fs::File;
use std::io::{self, Write};

const BLOCK: usize = 256 << 10;
const MOST_AHEAD: u64 = 32 << 20;

pub struct DraftFile {
    file: File,
    block: Vec<u8>,
    written: u64,
    reserved: u64,
}

impl DraftFile {
    pub fn new(file: File) -> Self {
        Self { file, block: Vec::with_capacity(BLOCK), written: 0, reserved: 2 * BLOCK as u64 }
    }

    fn write_block(&mut self) -> io::Result<()> {
        if self.written >= self.reserved {
            let more = self.written.min(MOST_AHEAD);
            // If there is no room, or no such call, writing will tell what matters.
            #[cfg(target_os = "linux")]
            let _ = rustix::fs::fallocate(&self.file, rustix::fs::FallocateFlags::KEEP_SIZE, self.written, more);
            self.reserved = self.written + more;
        }
        self.file.write_all(&self.block)?;
        self.written += self.block.len() as u64;
        self.block.clear();
        Ok(())
    }
}

impl Write for DraftFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.block.len() == BLOCK {
            self.write_block()?;
        }
        let count = bytes.len().min(BLOCK - self.block.len());
        self.block.extend_from_slice(&bytes[..count]);
        Ok(count)
    }

    /// Also gives back the room that is left.
    fn flush(&mut self) -> io::Result<()> {
        self.write_block()?;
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
        let mut draft = DraftFile::new(file.reopen().unwrap());
        bytes.chunks(100_003).for_each(|piece| draft.write_all(piece).unwrap());
        draft.flush().unwrap();
        assert!(std::fs::read(&file).unwrap() == bytes);
        assert!(file.as_file().metadata().unwrap().blocks() * 512 < 5_000_000);
    }
}

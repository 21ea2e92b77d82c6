//! Opens a `.vei` file.

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::FileExt;
use std::path::Path;

use crate::base::diagnostic::{Error, Result};
use crate::stereo::vei::{Header, Storage, Track, recognises};

/// `-` is standard input.
pub fn open(path: &Path) -> Result<Track> {
    open_as(path, &path.display().to_string())
}

/// As [`open`], with the name that errors use for it.
pub fn open_as(path: &Path, name: &str) -> Result<Track> {
    Track::index(Box::new(seekable(path).map_err(|cause| Error::reading(Path::new(name), &cause))?), name)
}

/// Opens the file. A pipe is first copied to an unnamed temporary file, so that it can be read at any offset.
fn seekable(path: &Path) -> io::Result<File> {
    let file = File::open(if path == Path::new("-") { Path::new("/dev/stdin") } else { path })?;
    if file.metadata()?.is_file() {
        return Ok(file);
    }
    let (mut copy, mut start) = (tempfile::tempfile()?, Vec::new());
    (&file).take(Header::SIZE as u64).read_to_end(&mut start)?;
    if recognises(&start) {
        io::copy(&mut start.chain(file), &mut copy)?;
    }
    Ok(copy)
}

impl Storage for File {
    fn length(&self) -> io::Result<u64> {
        Ok(self.metadata()?.len())
    }

    fn read_exact_at(&self, bytes: &mut [u8], offset: u64) -> io::Result<()> {
        FileExt::read_exact_at(self, bytes, offset)
    }
}

//! Writes output files atomically, and prints to standard output.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::direct_file::DirectFile;
use super::preallocated_file::PreallocatedFile;
use crate::base::diagnostic::{Error, Result};

const PIPE_BYTES: usize = 1 << 16;

/// Writes to a temporary file and renames it on [`Self::commit`], so a failure leaves any existing file intact. `-` is
/// standard output; pipes and devices are written directly.
pub struct OutputFile {
    path: PathBuf,
    writer: Box<dyn Write + Send>,
    temporary: Option<TempPath>,
}

impl OutputFile {
    pub fn create(path: &Path) -> Result<Self> {
        let (writer, temporary) = open(path).map_err(|cause| Error::writing(path, &cause))?;
        Ok(Self { path: path.to_owned(), writer, temporary })
    }

    pub fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.writer.write_all(bytes).map_err(|cause| Error::writing(&self.path, &cause))
    }

    pub fn commit(mut self) -> Result<()> {
        let moved = self.writer.flush().and_then(|()| match self.temporary {
            Some(temporary) => temporary.persist(resolved(&self.path)).map_err(|failure| failure.error),
            None => Ok(()),
        });
        moved.map_err(|cause| Error::writing(&self.path, &cause))
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// Follows symbolic links, so that the target is replaced and the link is kept.
fn resolved(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn open(path: &Path) -> io::Result<(Box<dyn Write + Send>, Option<TempPath>)> {
    if path == Path::new("-") {
        return Ok((Box::new(BufWriter::with_capacity(PIPE_BYTES, io::stdout())), None));
    }
    if path.metadata().is_ok_and(|found| !found.is_file()) {
        return Ok((Box::new(BufWriter::with_capacity(PIPE_BYTES, File::create(path)?)), None));
    }
    let target = resolved(path);
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let temporary = tempfile::Builder::new().prefix(".subplane-").make_in(folder, |path| File::create_new(path))?;
    let (file, temporary) = temporary.into_parts();
    // Replace an existing file only with one that is synced to disk, so that a power cut cannot lose both.
    let writer: Box<dyn Write + Send> =
        if target.exists() { Box::new(DirectFile::new(file)) } else { Box::new(PreallocatedFile::new(file)) };
    Ok((writer, Some(temporary)))
}

/// Writes to standard output. A broken pipe, as when piped to `head`, is not an error.
pub fn print(bytes: impl AsRef<[u8]>) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes.as_ref()).and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::writing(Path::new("standard output"), &cause))
        }
        _ => Ok(()),
    }
}

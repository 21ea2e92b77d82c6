//! Output that is either whole or absent.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::direct_file::DirectFile;
use super::draft_file::DraftFile;
use crate::base::diagnostic::{Error, Result};

const PIPE_BYTES: usize = 1 << 16;

/// Writes beside its path and moves into place on [`Self::commit`], so a failure leaves what was there.
/// `-` is standard output; pipes and devices are written directly.
pub struct OutputFile {
    path: PathBuf,
    writer: Box<dyn Write + Send>,
    draft: Option<TempPath>,
}

impl OutputFile {
    pub fn create(path: &Path) -> Result<Self> {
        let (writer, draft) = open(path).map_err(|cause| Error::writing(path, &cause))?;
        Ok(Self { path: path.to_owned(), writer, draft })
    }

    pub fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.writer.write_all(bytes).map_err(|cause| Error::writing(&self.path, &cause))
    }

    pub fn commit(mut self) -> Result<()> {
        let moved = self.writer.flush().and_then(|()| match self.draft {
            Some(draft) => draft.persist(resolved(&self.path)).map_err(|failure| failure.error),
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

/// A symbolic link stays one: its target is what we replace.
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
    let draft = tempfile::Builder::new().prefix(".subplane-").make_in(folder, |path| File::create_new(path))?;
    let (file, draft) = draft.into_parts();
    // An old file is given up only for one that would outlast a power cut.
    let writer: Box<dyn Write + Send> =
        if target.exists() { Box::new(DirectFile::new(file)) } else { Box::new(DraftFile::new(file)) };
    Ok((writer, Some(draft)))
}

/// Writes to standard output. A reader that has seen enough, such as `head`, is no error.
pub fn print(bytes: impl AsRef<[u8]>) -> Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes.as_ref()).and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::writing(Path::new("standard output"), &cause))
        }
        _ => Ok(()),
    }
}

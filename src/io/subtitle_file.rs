//! Opens a subtitle file, and the images in its folder.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::base::diagnostic::{Error, Result, check_size};
use crate::formats::import::{self, Folder, Imported, MAX_FILE_BYTES, Options};

/// Reads a file, with the images that it names, or a folder that holds one such file.
pub fn read_path(path: &Path, options: &Options) -> Result<Imported> {
    let imported = if path.is_dir() {
        import::read_folder(&DiskFolder::at(path), options)
    } else if let Some(imported) = read_if_container(path, options) {
        imported
    } else {
        let (name, folder) = (path.file_name().unwrap_or_default().to_string_lossy(), path.parent().unwrap_or(path));
        import::read_in_folder(&name, &read_file(path)?, &DiskFolder::at(folder), options)
    };
    imported.map_err(|error| error.at(path.display()))
}

/// Reads a subtitle track of a Matroska or MP4 file of any size. `None` for another kind of file, and for a pipe.
pub fn read_if_container(path: &Path, options: &Options) -> Option<Result<Imported>> {
    import::read_if_container(path.is_file().then(|| File::open(path).ok())??, options)
}

/// A folder by its canonical path. `None`, for a path that cannot be resolved, acts as an empty folder.
struct DiskFolder(Option<PathBuf>);

impl DiskFolder {
    fn at(path: &Path) -> Self {
        Self(if path.as_os_str().is_empty() { Path::new(".") } else { path }.canonicalize().ok())
    }
}

impl Folder for DiskFolder {
    fn names(&self) -> Vec<String> {
        let entries = self.0.iter().flat_map(|folder| folder.read_dir()).flatten().flatten();
        let mut names: Vec<String> = entries.filter_map(|entry| entry.file_name().into_string().ok()).collect();
        names.sort();
        names
    }

    fn read_if_there(&self, path: &str) -> Result<Option<Vec<u8>>> {
        let Some(folder) = &self.0 else { return Ok(None) };
        let found = folder.join(path).canonicalize().ok().or_else(|| in_any_case(folder, path));
        let Some(found) = found.filter(|found| found.is_file()) else { return Ok(None) };
        if found.starts_with(folder) { read_file(&found).map(Some) } else { Err(import::outside(path)) }
    }
}

fn in_any_case(folder: &Path, path: &str) -> Option<PathBuf> {
    let entry =
        |folder: PathBuf, part| folder.read_dir().ok()?.flatten().find(|e| e.file_name().eq_ignore_ascii_case(part));
    path.split('/').try_fold(folder.to_owned(), |folder, part| entry(folder, part)?.path().canonicalize().ok())
}

fn read_file(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |cause| Error::reading(path, &cause);
    let within_limit = |size| check_size(size, MAX_FILE_BYTES).map_err(|error| error.at(path.display()));
    let file = File::open(path).map_err(unreadable)?;
    within_limit(file.metadata().map_err(unreadable)?.len() as usize)?;
    // A pipe or a device does not know its length.
    let mut bytes = Vec::new();
    file.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    within_limit(bytes.len())?;
    Ok(bytes)
}

//! `subplane backup` and `subplane restore`: copy the store to a file, and back.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::progress;
use super::store_args::{StoreArgs, block_on};
use crate::base::diagnostic::{Error, Result};
use crate::server::store::Store;

/// Copy the whole store into one file, while the service runs
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  subplane backup monday.db --data /var/lib/subplane
  subplane backup monday.db --database postgres://subplane@localhost/subplane")]
pub struct BackupArgs {
    /// The file to make; it must not exist yet
    file: PathBuf,
    #[command(flatten)]
    store: StoreArgs,
}

/// Fill an empty store, SQLite or PostgreSQL, from a backup
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  subplane restore monday.db --data /var/lib/subplane-new")]
pub struct RestoreArgs {
    /// What `subplane backup` made
    file: PathBuf,
    #[command(flatten)]
    store: StoreArgs,
}

pub fn backup(BackupArgs { file, store }: BackupArgs) -> Result<()> {
    if file.exists() {
        return Err(Error::input("it exists already", "choose another name, or remove it first").at(file.display()));
    }
    block_on(async {
        let source = store.open().await?;
        let folder = file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let (target, content) = Store::unnamed_in(folder).await?;
        copy(source, target).await?;
        save_whole(content, folder, &file).map_err(|cause| Error::writing(&file, &cause))
    })
}

/// Copies `content` to a new file, which gets its name only when it is complete and on the disk.
fn save_whole(mut content: File, folder: &Path, path: &Path) -> io::Result<()> {
    let mut fill = |mut file: &File| io::copy(&mut content, &mut file).and_then(|_| file.sync_all());
    #[cfg(target_os = "linux")]
    {
        use std::os::fd::AsRawFd;

        use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};
        if let Ok(unnamed) = open(folder, OFlags::TMPFILE | OFlags::WRONLY, Mode::RUSR | Mode::WUSR).map(File::from) {
            fill(&unnamed)?;
            let descriptor = format!("/proc/self/fd/{}", unnamed.as_raw_fd());
            return Ok(linkat(CWD, descriptor, CWD, path, AtFlags::SYMLINK_FOLLOW)?);
        }
    }
    // Some file systems, such as NFS, have no unnamed files.
    let temporary = NamedTempFile::with_prefix_in(".subplane-", folder)?;
    fill(temporary.as_file())?;
    Ok(temporary.persist_noclobber(path).map(drop)?)
}

pub fn restore(RestoreArgs { file, store }: RestoreArgs) -> Result<()> {
    let mut signature = Vec::new();
    let read = File::open(&file).and_then(|backup| backup.take(16).read_to_end(&mut signature));
    read.map_err(|cause| Error::reading(&file, &cause))?;
    if signature != b"SQLite format 3\0" {
        return Err(Error::input("it is not a backup", "give a file that `subplane backup` made").at(file.display()));
    }
    // Opening a store migrates its schema, so open a copy and leave the backup unchanged.
    store.make_folder()?;
    let temporary = NamedTempFile::new_in(store.folder()).and_then(|mut temporary| {
        io::copy(&mut File::open(&file)?, &mut temporary)?;
        Ok(temporary)
    });
    let temporary = temporary.map_err(|cause| Error::writing(store.folder(), &cause))?;
    block_on(async {
        copy(Store::open(&Store::file_url(temporary.path())?).await?, store.open_or_create().await?).await
    })
}

async fn copy(source: Store, target: Store) -> Result<()> {
    let spinner = progress::bar("Copying", None);
    spinner.enable_steady_tick(std::time::Duration::from_millis(200));
    let outcome = source.copy_into(&target).await;
    source.close().await;
    target.close().await;
    outcome
}

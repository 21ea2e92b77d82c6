//! `subplane backup` and `subplane restore`: copy the store to a file, and back.

use std::io::Read;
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
        let temporary =
            NamedTempFile::with_prefix_in(".subplane-", folder).map_err(|cause| Error::writing(&file, &cause))?;
        copy(source, Store::open(&Store::file_url(temporary.path())?).await?).await?;
        temporary.persist_noclobber(&file).map(drop).map_err(|failure| Error::writing(&file, &failure.error))
    })
}

pub fn restore(RestoreArgs { file, store }: RestoreArgs) -> Result<()> {
    let mut signature = Vec::new();
    let read = std::fs::File::open(&file).and_then(|backup| backup.take(16).read_to_end(&mut signature));
    read.map_err(|cause| Error::reading(&file, &cause))?;
    if signature != b"SQLite format 3\0" {
        return Err(Error::input("it is not a backup", "give a file that `subplane backup` made").at(file.display()));
    }
    // Opening a store migrates its schema, so open a copy and leave the backup unchanged.
    store.make_folder()?;
    let temporary = NamedTempFile::new_in(store.folder()).and_then(|mut temporary| {
        std::io::copy(&mut std::fs::File::open(&file)?, &mut temporary)?;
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

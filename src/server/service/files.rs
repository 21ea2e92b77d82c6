//! This machine's scratch files: uploads on their way into the store, and copies of stored files for the readers
//! that need a path. All of them can be lost without harm.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use bytes::Bytes;
use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use tempfile::TempPath;
use tokio::io::AsyncWriteExt;

use super::Result;
use super::cache::Cache;
use crate::base::diagnostic::Error;
use crate::server::store::Store;

pub struct Files {
    folder: PathBuf,
    store: Store,
    copies: Cache<TempPath>,
}

impl Files {
    /// Empties `folder` first, in case a killed process left files there.
    pub(super) fn new(folder: PathBuf, store: Store) -> Result<Self> {
        let _ = std::fs::remove_dir_all(&folder);
        std::fs::create_dir_all(&folder).map_err(|cause| Error::writing(&folder, &cause))?;
        Ok(Self { folder, store, copies: Cache::default() })
    }

    pub fn create(&self) -> Result<TempPath> {
        let file = tempfile::NamedTempFile::new_in(&self.folder).map_err(|cause| Error::writing(&self.folder, &cause));
        Ok(file?.into_temp_path())
    }

    pub async fn receive(&self, chunks: impl Stream<Item = Result<Bytes>>) -> Result<TempPath> {
        let path = self.create()?;
        let failed = |cause| Error::writing(&self.folder, &cause);
        let mut file =
            tokio::io::BufWriter::with_capacity(1 << 18, tokio::fs::File::create(&path).await.map_err(failed)?);
        let mut chunks = std::pin::pin!(chunks);
        while let Some(chunk) = chunks.next().await {
            file.write_all(&chunk?).await.map_err(failed)?;
        }
        file.flush().await.map_err(failed)?;
        Ok(path)
    }

    /// Returns the id of the new blob.
    pub(super) async fn store(&self, path: &Path) -> Result<String> {
        let file = tokio::fs::File::open(path).await.map_err(|cause| Error::writing(path, &cause))?;
        Ok(self.store.put_blob(file).await?)
    }

    /// At most `length` bytes of a blob, from `start` on.
    pub(super) fn stream(&self, blob: &str, start: u64, length: u64) -> impl Stream<Item = Result<Bytes>> + use<> {
        let end = start.saturating_add(length);
        stream::try_unfold((self.store.clone(), blob.to_owned(), start), move |(store, blob, position)| async move {
            let mut chunk = if position < end { store.read_blob(&blob, position).await? } else { Vec::new() };
            chunk.truncate(usize::try_from(end - position).unwrap_or(usize::MAX));
            let next = position + chunk.len() as u64;
            Ok((!chunk.is_empty()).then(|| (Bytes::from(chunk), (store, blob, next))))
        })
    }

    pub(super) async fn read(&self, blob: &str) -> Result<Vec<u8>> {
        self.stream(blob, 0, u64::MAX).map_ok(Vec::from).try_concat().await
    }

    /// A scratch copy of a blob, which is removed when the last reference is dropped.
    pub(super) async fn local_copy(&self, blob: &str) -> Result<Arc<TempPath>> {
        self.copies.get(blob, self.receive(self.stream(blob, 0, u64::MAX))).await
    }
}

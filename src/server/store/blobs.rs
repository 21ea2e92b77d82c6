//! Stores files of any size in chunks, so that none is held in memory or blocks other writers.

use tokio::io::{AsyncRead, AsyncReadExt};

use super::{Store, new_id, now};
use crate::base::diagnostic::{Error, Result};

const CHUNK: u64 = 512 << 10;

impl Store {
    /// Returns the blob's id. Unless a track comes to name it, [`Self::sweep_blobs`] removes it.
    pub async fn put_blob(&self, mut source: impl AsyncRead + Unpin) -> Result<String> {
        let id = new_id();
        sqlx::query("INSERT INTO blobs (id, touched_at) VALUES ($1, $2)")
            .bind(&id)
            .bind(now())
            .execute(&self.pool)
            .await?;
        let mut position = 0;
        loop {
            let mut chunk = Vec::new();
            let read = (&mut source).take(CHUNK).read_to_end(&mut chunk).await;
            let length = read.map_err(|cause| Error::system(cause, "check the disk of the data folder"))?;
            if length == 0 {
                return Ok(id);
            }
            let mut transaction = self.pool.begin().await?;
            sqlx::query("UPDATE blobs SET touched_at = $2 WHERE id = $1")
                .bind(&id)
                .bind(now())
                .execute(&mut *transaction)
                .await?;
            sqlx::query("INSERT INTO blob_chunks (blob, position, bytes) VALUES ($1, $2, $3)")
                .bind(&id)
                .bind(position)
                .bind(chunk)
                .execute(&mut *transaction)
                .await?;
            transaction.commit().await?;
            position += length as i64;
        }
    }

    /// The bytes from `position` to the end of its chunk. Empty at the end of the blob.
    pub async fn read_blob(&self, id: &str, position: u64) -> Result<Vec<u8>> {
        let chunk: Option<(i64, Vec<u8>)> = sqlx::query_as(
            "SELECT position, bytes FROM blob_chunks WHERE blob = $1 AND position <= $2 ORDER BY position DESC LIMIT 1",
        )
        .bind(id)
        .bind(position as i64)
        .fetch_optional(&self.pool)
        .await?;
        let Some((start, mut bytes)) = chunk else {
            return Err(Error::system("the track was deleted while it was being read", "choose another"));
        };
        bytes.drain(..bytes.len().min((position - start as u64) as usize));
        Ok(bytes)
    }

    /// Removes the blobs that no track refers to and that were last written before `before`.
    pub async fn sweep_blobs(&self, before: i64) -> Result<()> {
        let unused: Vec<String> = sqlx::query_scalar(
            "SELECT id FROM blobs WHERE touched_at < $1
             AND NOT EXISTS (SELECT 1 FROM tracks WHERE original = blobs.id OR content = blobs.id)",
        )
        .bind(before)
        .fetch_all(&self.pool)
        .await?;
        for id in unused {
            // Delete from the front, so that a reader in progress gets an error and not a truncated file.
            let some = "DELETE FROM blob_chunks WHERE blob = $1
                        AND position IN (SELECT position FROM blob_chunks WHERE blob = $1 ORDER BY position LIMIT 32)";
            while sqlx::query(some).bind(&id).execute(&self.pool).await?.rows_affected() > 0 {}
            sqlx::query("DELETE FROM blobs WHERE id = $1").bind(&id).execute(&self.pool).await?;
        }
        Ok(())
    }
}

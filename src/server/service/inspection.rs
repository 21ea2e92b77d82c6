//! The report of `subplane inspect`, for a file or for a channel's output.

use std::fs::File;
use std::io::Read;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use futures_util::{StreamExt, stream};
use tempfile::TempPath;

use super::library::Kind;
use super::{Refusal, Result, Service};
use crate::base::diagnostic::Error;
use crate::inspect::{Inspector, Options, Report};
use crate::transport::Framer;

const LISTENING_SECONDS: RangeInclusive<u8> = 1..=60;

impl Service {
    pub async fn inspect_file(&self, file: Arc<TempPath>) -> Result<Report> {
        let work = move || {
            let failed = |cause| Error::writing(&file, &cause);
            let (mut source, mut chunk) = (File::open(&**file).map_err(failed)?, vec![0; Framer::READ_BYTES]);
            let mut inspector = Inspector::new(Options::default());
            while let length @ 1.. = source.read(&mut chunk).map_err(failed)? {
                inspector.push(&chunk[..length])?;
            }
            Ok(inspector.finish()?)
        };
        self.library.workers.run(work).await
    }

    pub async fn inspect_track(&self, id: &str) -> Result<Report> {
        let entry = self.library.find(id).await?;
        entry.require(Kind::AuxVideo).or_else(|_| entry.require(Kind::Video))?;
        let _admitted = self.library.admit_upload()?;
        self.inspect_file(self.library.local_copy(&entry).await?).await
    }

    /// Records the output to a file first, so that no packets are lost while waiting for a worker.
    pub async fn inspect_channel(&self, name: &str, seconds: u8) -> Result<Report> {
        if !LISTENING_SECONDS.contains(&seconds) {
            return Err(Refusal::invalid("seconds", "it is out of range", "give 1 to 60"));
        }
        let (_admitted, mut tap) = (self.library.admit_upload()?, self.channels.supervisor.tap(name)?);
        let chunks = stream::poll_fn(move |context| tap.poll_recv(context));
        let chunks = chunks.take_until(tokio::time::sleep(Duration::from_secs(seconds.into())));
        self.inspect_file(Arc::new(self.library.files.receive(chunks.map(Ok)).await?)).await
    }
}

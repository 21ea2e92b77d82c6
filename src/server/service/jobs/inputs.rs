//! Finds the tracks that a job names, and runs it on them.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::sync::Arc;

use super::progress::Progress;
use super::request::JobRequest;
use super::work::{Inputs, Work};
use crate::base::diagnostic::{Error, Warning};
use crate::formats::import;
use crate::server::service::library::{Entry, Kind, Upload};
use crate::server::service::workers::in_background;
use crate::server::service::{Library, Refusal, Result, limits};

impl JobRequest {
    fn work(&self) -> &(dyn Work + Sync) {
        match self {
            Self::Depth(job) => job,
            Self::AuxVideo(job) => job,
            Self::Vei(job) => job,
            Self::Stream(job) => &**job,
        }
    }

    /// Validates the request, and returns its input tracks.
    pub(super) async fn check(&self, library: &Library) -> Result<Vec<Entry>> {
        let (key, ..) = self.work().names();
        self.work().validate().map_err(|error| Refusal::in_field(error.in_field(key)))?;
        let mut entries = Vec::new();
        for (field, id, kind) in self.work().inputs() {
            entries.push(library.find_for(&format!("{key}.{field}"), id, kind).await?);
        }
        Ok(entries)
    }

    /// Runs the job. The resulting track is stored, but not yet listed.
    pub(super) async fn run(self, library: &Library, progress: Arc<Progress>) -> Result<Entry> {
        let (entries, mut inputs) =
            (self.check(library).await?, Inputs { fonts: library.fonts(), ..Inputs::default() });
        for entry in &entries {
            let id = entry.details.summary.id.clone();
            inputs.names.insert(id.clone(), entry.name().to_owned());
            match entry.kind() {
                Kind::Subtitles => _ = inputs.subtitles.insert(id, library.subtitles(entry).await?),
                Kind::Depth => _ = inputs.depths.insert(id, library.depth(entry).await?),
                Kind::Vei => _ = inputs.streams.insert(id, library.vei(entry).await?),
                Kind::AuxVideo => _ = inputs.streams.insert(id, library.aux_video(entry).await?),
                _ => _ = inputs.files.insert(id, library.local_copy(entry).await?),
            }
        }
        let (_, kind, ending) = self.work().names();
        let name = entries.first().map(|first| format!("{}.{ending}", first.stem()));
        let (upload, file) = (Upload::new(name, Some(kind), import::Options::default())?, library.files.create()?);
        let (warnings, file) = in_background(move || Ok((self.work_into(&file, &inputs, &progress)?, file))).await?;
        library.prepare(file, upload, warnings).await
    }

    fn work_into(&self, path: &Path, inputs: &Inputs, progress: &Progress) -> Result<Vec<Warning>> {
        let failed = |cause| Error::writing(path, &cause);
        let (mut file, mut size) = (BufWriter::new(File::create(path).map_err(failed)?), 0);
        let mut output = |bytes: &[u8]| {
            size += bytes.len() as u64;
            if size > limits::JOB_OUTPUT_BYTES {
                let problem = format!("the result would pass the limit of {} GiB", limits::JOB_OUTPUT_BYTES >> 30);
                return Err(Error::input(problem, "make it on the command line"));
            }
            file.write_all(bytes).map_err(failed)
        };
        let warnings = self.work().work(inputs, &mut output, progress)?;
        file.flush().map_err(failed)?;
        Ok(warnings)
    }
}

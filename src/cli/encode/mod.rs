//! `subplane encode`: subtitle files to a transport stream.

mod args;
mod coding;
mod depth;
mod inputs;
mod parsers;
mod report;
mod signalling;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use args::Args;
use inputs::Inputs;

use super::output_file::OutputFile;
use super::progress;
use crate::base::diagnostic::{Error, Result};
use crate::channel::encode::{self, Job};

const PROGRESS_STEPS: f64 = 1000.0;

pub fn run(args: &Args) -> Result<()> {
    let inputs = Inputs::read(args)?;
    let streams = inputs.streams.iter().map(Box::as_ref).collect();
    let job = Job { config: &inputs.config, tracks: inputs.tracks(), streams, fonts: &inputs.fonts };
    let source = args.into.as_deref().map(open).transpose()?;
    let is_measurable = source.as_ref().is_none_or(|(_, length)| length.is_some());

    let mut output = OutputFile::create(&args.output)?;
    let bar = progress::bar("Encoding", is_measurable.then_some(PROGRESS_STEPS as u64));
    let sink = &mut |bytes: &[u8], done: Option<f64>| {
        bar.set_position((done.unwrap_or(0.0) * PROGRESS_STEPS) as u64);
        output.put(bytes)
    };
    let summary = match source.zip(args.into.as_deref()) {
        Some(((mut input, length), path)) => {
            encode::insert(job, &mut input, length, &path.display().to_string(), sink)?
        }
        None => encode::generate(job, args.generation()?, sink)?,
    };
    if args.into.is_some() {
        summary.check_reached(inputs.subtitles.iter().map(|(name, file)| (name.as_str(), &file.track)))?;
    }
    output.commit()?;
    drop(bar);
    report::print(args, &inputs, &summary)
}

/// The programme stream, and its length if it is a plain file.
fn open(path: &Path) -> Result<(Box<dyn Read>, Option<u64>)> {
    if path == Path::new("-") {
        return Ok((Box::new(std::io::stdin()), None));
    }
    let file = File::open(path).map_err(|cause| Error::reading(path, &cause))?;
    let length = file.metadata().ok().filter(|found| found.is_file()).map(|found| found.len());
    Ok((Box::new(file), length))
}

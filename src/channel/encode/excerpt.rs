//! Encodes a few seconds from the middle of a track as a transport stream of their own.

use std::ops::Range;

use super::run::FileRun;
use super::{Generation, Job, Summary};
use crate::base::diagnostic::Result;
use crate::base::time::{StreamTime, Ticks};
use crate::transport::mux::{LONGEST_LEAD, Mux};

const STEP: Ticks = Ticks::from_millis(500);

/// Encodes the cues in `times`, and runs on until even a late one has been sent. The PTSs are those that the whole
/// stream would have.
pub fn excerpt(job: Job, times: Range<Ticks>) -> Result<(Vec<u8>, Summary)> {
    let (start, end) = (StreamTime(0) + times.start - LONGEST_LEAD, StreamTime(0) + times.end + LONGEST_LEAD);
    let mut stream = Vec::new();
    let mut sink = |bytes: &[u8], _| {
        stream.extend_from_slice(bytes);
        Ok(())
    };
    let mux = Mux::generate(job.config.into(), start, Generation::default().start_pts);
    let mut run = FileRun::new(job, mux, |_, _| Ticks::ZERO, times.start, &mut sink)?;
    while run.mux.now() < end {
        run.supply()?;
        run.mux.idle(run.mux.now() + STEP, &mut run.out);
        run.collect(None)?;
    }
    let summary = run.finish()?;
    Ok((stream, summary))
}

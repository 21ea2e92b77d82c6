//! Encodes VEI frames from the main view, the mobile view and the mobile view's original.
//!
//! Each thread takes the next frame, searches it while the others search theirs, and waits for its turn to choose
//! and write it. Nothing in a search depends on another frame, so the bytes do not depend on the number of threads.

mod candidates;
mod choice;
mod coarse;
mod pictures;
mod rate;
mod report;
mod search;
mod sequence;
mod settings;
#[cfg(test)]
mod tests;

use std::sync::mpsc::{self, Receiver};
use std::sync::{Mutex, PoisonError};
use std::thread;

pub use report::Report;
use search::Search;
use sequence::{Coded, Sequence};
pub use settings::{Preset, Settings};

use super::enlarge::Enlarger;
use super::views::Views;
use crate::base::diagnostic::{Result, Warning};
use crate::stereo::picture::{Matcher, Video};

#[derive(Debug)]
pub struct Encoder {
    views: Views,
    sequence: Sequence,
    settings: Settings,
    matcher: Matcher,
}

impl Encoder {
    /// `main` and `mobile` are as a receiver decodes them. `original` is the mobile view's eye before it was shrunk.
    pub fn new(main: Video, mobile: Video, original: Video, settings: &Settings) -> Result<Self> {
        settings.validate()?;
        let views = Views::new(main, mobile, Some(original), settings.mobile_bars)?;
        let sequence = Sequence::new((views.main().width, views.main().height), views.rate(), views.phase(), settings)?;
        Ok(Self { views, sequence, settings: settings.clone(), matcher: Matcher::detect() })
    }

    /// Uses the scalar matcher, which gives the same bytes more slowly.
    pub fn without_simd(self) -> Self {
        Self { matcher: Matcher::Plain, ..self }
    }

    /// For a progress bar.
    pub fn estimated_frames(&self) -> Option<u64> {
        self.views.mobile().estimated_frames()
    }

    /// Hands each frame in order to `deliver`, which cancels the work by giving `false`. The result is then `None`.
    pub fn run(self, deliver: impl FnMut(&Coded) -> Result<bool> + Send) -> Result<Option<(Report, Vec<Warning>)>> {
        let Self { views, sequence, settings, matcher } = self;
        let bits = (f64::from(settings.bitrate) / views.rate().as_f64()) as u64;
        let (enlarger, (first, turn)) = (views.enlarger(), mpsc::channel());
        _ = first.send((sequence, deliver));
        let queue = Mutex::new(Some(Queue { views, turn }));
        let work = || work(&queue, &enlarger, Search::new(matcher, settings.preset, bits));
        thread::scope(|scope| {
            let threads: Vec<_> = (0..settings.thread_count()).map(|_| scope.spawn(work)).collect();
            let outcomes = threads
                .into_iter()
                .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            outcomes.collect::<Result<Vec<_>>>().map(|reports| reports.into_iter().flatten().next())
        })
    }
}

/// The frames yet to be read. The [`Sequence`] passes from thread to thread in the order in which they read. A thread
/// that stops for any reason drops it, which stops the other threads.
struct Queue<D> {
    views: Views,
    /// Where the sequence arrives once the last frame that was read has been coded.
    turn: Receiver<(Sequence, D)>,
}

/// Only the thread that finds the end of the clips gives a report.
fn work<D: FnMut(&Coded) -> Result<bool>>(
    queue: &Mutex<Option<Queue<D>>>,
    enlarger: &Enlarger,
    mut search: Search,
) -> Result<Option<(Report, Vec<Warning>)>> {
    loop {
        let mut shared = queue.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(Queue { mut views, turn }) = shared.take() else { return Ok(None) };
        if !views.read(Video::read_luma, &mut search.candidates.pictures.read)? {
            return Ok(turn.recv().ok().map(|(sequence, _)| (sequence.report(), views.warnings())));
        }
        let (pass_on, next_turn) = mpsc::channel();
        *shared = Some(Queue { views, turn: next_turn });
        drop(shared);

        search.run(enlarger);
        let Ok((mut sequence, mut deliver)) = turn.recv() else { return Ok(None) };
        if !deliver(&sequence.code(&mut search.candidates))? {
            return Ok(None);
        }
        _ = pass_on.send((sequence, deliver));
    }
}

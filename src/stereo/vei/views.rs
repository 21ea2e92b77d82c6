//! Reads the clips of one programme in step with the mobile view (A/104-5 §4.3).

use super::bars::{self, Bars};
use super::enlarge::Enlarger;
use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::time::{FrameRate, Ticks};
use crate::stereo::picture::{Area, Format, Video};

/// How many more mobile frames are read to learn the length of a clip that is too long. It may be an endless pipe.
const MOST_EXTRA_FRAMES: u64 = 300;

#[derive(Debug)]
pub struct Views {
    /// The main view, the mobile view and, for an encoder, the original, each with its frames per mobile frame.
    clips: Vec<(Video, u64)>,
    position: u64,
    /// The time from the main view's first picture to its first that has a mobile picture.
    phase: Ticks,
    /// The clips were recorded from one broadcast, and need not end together.
    pub are_recordings: bool,
    active: Area,
    warnings: Vec<Warning>,
}

impl Views {
    pub fn new(mut main: Video, mut mobile: Video, mut original: Option<Video>, bars: Option<Bars>) -> Result<Self> {
        let main_step = step(main.format().rate, mobile.format().rate).ok_or_else(|| {
            let remedy = "the mobile rate must be the main one divided by a whole number";
            mismatch([&main, &mobile], |clip| format!("{} frames a second", clip.format().rate), remedy)
        })?;
        let step = original.as_ref().map(|original| original_step(original, &main, &mobile, main_step)).transpose()?;
        let (active, warning) = bars::active_area(&mobile, main.format(), bars)?;
        let (rate, start) = (main.format().rate, mobile.start_after(&main));
        let is_mid_gop = |clip: &Video| clip.stamps().is_some_and(|stamps| stamps.undecodable > Ticks::ZERO);
        let are_recordings = start != Ticks::ZERO || is_mid_gop(&main) || is_mid_gop(&mobile);
        // Every clip is made to start with the first mobile frame that the main view has a picture for.
        let phase = rate.time_of(rate.nearest_frame(start).rem_euclid(main_step as i64));
        if let Some(original) = &mut original {
            let own = original_start(original, &main, &mobile, start);
            original.delay(original.format().rate.nearest_frame(own - phase))?;
        }
        mobile.delay(mobile.format().rate.nearest_frame(start - phase))?;
        main.delay(-rate.nearest_frame(phase))?;
        let mut clips = vec![(main, main_step), (mobile, 1)];
        clips.extend(original.zip(step));
        let views = Self { clips, position: 0, phase, are_recordings, active, warnings: Vec::from_iter(warning) };
        views.check_lengths(&views.clips.iter().map(|(clip, _)| clip.frames()).collect::<Vec<_>>())?;
        Ok(views)
    }

    pub fn main(&self) -> &Format {
        self.clips[0].0.format()
    }

    pub fn mobile(&self) -> &Video {
        &self.clips[1].0
    }

    /// The frame rate of the mobile view, and so of VEI.
    pub fn rate(&self) -> FrameRate {
        self.mobile().format().rate
    }

    pub fn enlarger(&self) -> Enlarger {
        Enlarger::new(self.active, self.main())
    }

    /// The time of the first VEI frame, which is less than one of its periods.
    pub fn phase(&self) -> Ticks {
        self.phase
    }

    /// Warnings about the clips. Call it once they have been read.
    pub fn warnings(&self) -> Vec<Warning> {
        self.warnings.iter().cloned().chain(self.clips.iter().filter_map(|(clip, _)| clip.warning())).collect()
    }

    /// Reads the pictures that go with the next mobile frame, one from each clip. Gives `false` at the end.
    pub fn read<T>(&mut self, read: fn(&mut Video, &mut T) -> Result<bool>, pictures: &mut [T]) -> Result<bool> {
        for ((clip, step), picture) in self.clips.iter_mut().zip(pictures) {
            while clip.position() < self.position * *step && clip.skip()? {}
            if !read(clip, picture)? {
                return self.finish().map(|()| false);
            }
        }
        self.position += 1;
        Ok(true)
    }

    fn finish(&mut self) -> Result<()> {
        let mut lengths = Vec::new();
        for (clip, step) in &mut self.clips {
            let limit = (self.position + MOST_EXTRA_FRAMES) * *step;
            while clip.position() < limit && clip.skip()? {}
            if clip.position() == limit {
                let problem =
                    format!("it has {limit} frames or more, but another view ends with {}", self.position * *step);
                return Err(Error::input(problem, "cut the clips to one length").at(clip.name()));
            }
            lengths.push(Some(clip.position()));
        }
        let frames = || self.clips.iter().map(|(clip, step)| clip.position() / step);
        let spare = frames().max().unwrap_or(0).saturating_sub(self.position);
        if self.are_recordings && spare > 1 {
            let message = format!("one view goes on for {spare} frames after another has ended, and those get no VEI");
            self.warnings.push(Warning::new("views_differ", message));
        }
        self.check_lengths(&lengths)
    }

    /// A faster clip may end anywhere within the last mobile frame, or the one that would follow it.
    fn check_lengths(&self, lengths: &[Option<u64>]) -> Result<()> {
        let known: Vec<_> =
            self.clips.iter().zip(lengths).filter_map(|(clip, &length)| Some((clip, length?))).collect();
        for (n, &((a, a_step), a_length)) in known.iter().enumerate() {
            if a_length == 0 {
                return Err(Error::input("it holds no pictures", "give a video").at(a.name()));
            }
            for &((b, b_step), b_length) in &known[..n] {
                if (a_length * b_step).abs_diff(b_length * a_step) >= *a_step.max(b_step) && !self.are_recordings {
                    let describe = |clip: &Video, length| {
                        format!("{} has {length} frames at {} a second", clip.name(), clip.format().rate)
                    };
                    let problem = format!("{}, but {}", describe(b, b_length), describe(a, a_length));
                    return Err(Error::input(problem, "cut the clips to one length"));
                }
            }
        }
        Ok(())
    }
}

/// When the original starts. Without time stamps, its length tells whether it was cut like the main or the mobile view.
fn original_start(original: &Video, main: &Video, mobile: &Video, mobile_start: Ticks) -> Ticks {
    let length = original.estimated_frames().map(|frames| original.format().rate.time_of(frames as i64));
    let start = |clip: &Video, clip_start: Ticks| {
        let start = original.start_after(clip);
        let own = || clip.estimated_frames().map(|frames| clip.format().rate.time_of(frames as i64));
        let end = clip.stamps().and_then(|stamps| Some(stamps.span? + clip.format().rate.period())).or_else(own);
        (length.zip(end).map(|(length, end)| (start + length - end).abs()), clip_start + start)
    };
    let ((main_misfit, with_main), (mobile_misfit, with_mobile)) =
        (start(main, Ticks::ZERO), start(mobile, mobile_start));
    let follows_mobile = original.stamps().is_none() && mobile_misfit.zip(main_misfit).is_some_and(|(a, b)| a < b);
    if follows_mobile { with_mobile } else { with_main }
}

fn original_step(original: &Video, main: &Video, mobile: &Video, main_step: u64) -> Result<u64> {
    let size = |clip: &Video| format!("{}x{} pixels", clip.format().width, clip.format().height);
    if size(original) != size(main) {
        return Err(mismatch([main, original], size, "give the original at the size of the main view"));
    }
    step(original.format().rate, mobile.format().rate).filter(|&step| step == 1 || step == main_step).ok_or_else(|| {
        let remedy = "give the original at the rate of the main or the mobile view";
        mismatch([main, original], |clip| format!("{} frames a second", clip.format().rate), remedy)
    })
}

fn step(fast: FrameRate, slow: FrameRate) -> Option<u64> {
    let (over, under) = (u64::from(fast.num()) * u64::from(slow.den()), u64::from(fast.den()) * u64::from(slow.num()));
    over.is_multiple_of(under).then_some(over / under)
}

fn mismatch([a, b]: [&Video; 2], describe: impl Fn(&Video) -> String, remedy: &str) -> Error {
    Error::input(format!("{} has {}, but {} has {}", a.name(), describe(a), b.name(), describe(b)), remedy)
}

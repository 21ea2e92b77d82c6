//! Reconstructs the enhanced view from a VEI track and the main and mobile views, A/104-5 annex C.

use std::fmt;

use super::Bars;
use super::enlarge::Enlarger;
use super::reconstruct::enhance;
use super::syntax::{Damage, Parser};
use super::track::Track;
use super::views::Views;
use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::time::Ticks;
use crate::stereo::picture::{Format, Frame, Video};

/// A run of frames that were only enlarged: one that is damaged or missing, and those that depend on it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loss {
    /// Counted from 0.
    first: u64,
    frames: u64,
    /// `None` if the frame is missing.
    damage: Option<Damage>,
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (first, last) = (self.first + 1, self.first + self.frames);
        match &self.damage {
            Some(damage) => write!(f, "frame {first} is damaged: {damage}")?,
            None => write!(f, "frame {first} is missing, or its header is damaged")?,
        }
        if first == last {
            f.write_str("; it is only enlarged")
        } else {
            write!(f, "; frames {first} to {last} are only enlarged")
        }
    }
}

#[derive(Debug)]
pub struct Decoder {
    views: Views,
    enlarger: Enlarger,
    track: Track,
    parser: Parser,
    /// The main and the mobile picture.
    pictures: [Frame; 2],
    enhanced: Frame,
    position: u64,
    next_entry: usize,
    losses: Vec<Loss>,
}

impl Decoder {
    pub fn new(main: Video, mobile: Video, track: Track, bars: Option<Bars>) -> Result<Self> {
        let views = Views::new(main, mobile, None, bars)?;
        if let Some(period) = track.period().filter(|_| track.step_at(views.rate()) != Some(1)) {
            let (rate, mobile) = (1.0 / period.as_secs_f64(), views.mobile().name());
            let problem = format!("it has {rate:.2} frames a second, but {mobile} has {}", views.rate());
            return Err(Error::input(problem, "give the views that it was made from").at(track.name()));
        }
        let decoder = Self {
            enlarger: views.enlarger(),
            parser: Parser::new(views.main().width, views.main().height),
            views,
            track,
            pictures: Default::default(),
            enhanced: Frame::default(),
            position: 0,
            next_entry: 0,
            losses: Vec::new(),
        };
        decoder.views.mobile().frames().map_or(Ok(()), |frames| decoder.check_length(frames))?;
        Ok(decoder)
    }

    /// The enhanced view has the size of the main view and the rate of the mobile one.
    pub fn format(&self) -> Format {
        let mut format = self.views.main().clone();
        format.rate = self.views.rate();
        format
    }

    /// The number of frames in the track, damaged ones included.
    pub fn frames(&self) -> u64 {
        self.track.entries().last().map_or(0, |last| self.frame_at(last.time) + 1)
    }

    fn frame_at(&self, time: Ticks) -> u64 {
        self.views.rate().nearest_frame(time - self.track.phase()).unsigned_abs()
    }

    /// Warnings about the views. Call it once they have been read.
    pub fn warnings(&self) -> Vec<Warning> {
        self.views.warnings()
    }

    pub fn next_frame(&mut self) -> Result<Option<&Frame>> {
        if !self.views.read(Video::read, &mut self.pictures)? {
            return self.check_length(self.position).map(|()| None);
        }
        let [main, mobile] = &self.pictures;
        self.enlarger.frame(mobile, &mut self.enhanced);
        let due = |time| self.frame_at(time) <= self.position;
        let mut outcome = Err(None);
        if let Some(entry) = self.track.entries().get(self.next_entry).filter(|entry| due(entry.time)) {
            self.next_entry += 1;
            let parsed = self.parser.parse(&self.track.read(entry)?);
            outcome = parsed.map(|partition| enhance(partition, main, &mut self.enhanced)).map_err(Some);
        }
        if let Err(damage) = outcome {
            self.lose(damage);
        }
        self.position += 1;
        Ok(Some(&self.enhanced))
    }

    /// The runs of frames that could not be enhanced. If no frame could be, the views are taken to be the wrong ones.
    pub fn finish(self) -> Result<Vec<Loss>> {
        let is_all_lost = self.losses.iter().map(|loss| loss.frames).sum::<u64>() == self.position;
        match self.losses.first() {
            Some(Loss { damage: Some(damage), .. }) if is_all_lost => {
                let Format { width, height, .. } = self.views.main();
                let problem = format!("no frame can be decoded at {width}x{height} (frame 1: {damage})");
                Err(Error::input(problem, "give the main view that it was made from").at(self.track.name()))
            }
            _ => Ok(self.losses),
        }
    }

    fn lose(&mut self, damage: Option<Damage>) {
        self.parser.interrupt();
        let is_consequence = matches!(damage, None | Some(Damage::NoReference));
        match self.losses.last_mut() {
            Some(loss) if is_consequence && loss.first + loss.frames == self.position => loss.frames += 1,
            _ => self.losses.push(Loss { first: self.position, frames: 1, damage }),
        }
    }

    /// Checks that the track is as long as the mobile view. A damaged track may be shorter, which counts as a loss.
    fn check_length(&self, pictures: u64) -> Result<()> {
        if self.views.are_recordings
            || self.frames() == pictures
            || self.frames() < pictures && self.track.first_damage().is_some()
        {
            return Ok(());
        }
        let problem = format!("it has {} frames, but {} has {pictures}", self.frames(), self.views.mobile().name());
        Err(Error::input(problem, "give the views that it was made from").at(self.track.name()))
    }
}

//! The part of encoding that must run in frame order: mode decision, rate control and writing.

use super::super::map;
use super::super::syntax::{FrameType, Header, Levels, Partition, Unit, write_frame};
use super::Settings;
use super::candidates::{BLOCK_LEVEL, Candidates};
use super::choice::ModeDecision;
use super::rate::RateControl;
use super::report::{Report, Totals};
use crate::base::diagnostic::{Error, Result};
use crate::base::time::{FrameRate, Ticks};
use crate::stereo::picture::Plane;

const LPU_LEVEL: u8 = BLOCK_LEVEL + 1;

/// One frame as it leaves the encoder.
#[derive(Debug)]
pub struct Coded<'a> {
    pub bytes: &'a [u8],
    /// The totals of all frames up to and including this one.
    pub report: Report,
    pub(super) partition: &'a Partition,
    enlarged: &'a Plane,
}

impl Coded<'_> {
    /// A PNG of its modes and vectors.
    pub fn map(&self) -> Vec<u8> {
        map::draw(self.partition, self.enlarged)
    }
}

#[derive(Debug)]
pub struct Sequence {
    frame_rate: FrameRate,
    /// The time stamp of the first frame.
    phase: Ticks,
    rate: RateControl,
    /// The partition of the last frame coded.
    partition: Partition,
    bytes: Vec<u8>,
    totals: Totals,
}

impl Sequence {
    pub fn new(size: (usize, usize), frame_rate: FrameRate, phase: Ticks, settings: &Settings) -> Result<Self> {
        // Every unit of an inter-type frame takes two bits.
        let smallest = Header::SIZE + Unit::grid(size, LPU_LEVEL).count() / 4 + 1;
        let frame_budget = f64::from(settings.bitrate) / 8.0 / frame_rate.as_f64();
        if frame_budget < smallest as f64 {
            let problem = format!(
                "{} bit/s is too little for {}x{} at {frame_rate} frames a second",
                settings.bitrate, size.0, size.1
            );
            let least = (8.0 * smallest as f64 * frame_rate.as_f64()).ceil();
            return Err(Error::input(problem, format!("choose {least} or more")).at("bitrate"));
        }
        let second = frame_rate.num() / frame_rate.den();
        let intra_period = settings.intra_period.map_or(second, |period| period.min(second));
        let levels = Levels { lpu: LPU_LEVEL, spu: spu_level(8.0 * frame_budget / (size.0 * size.1) as f64) };
        Ok(Self {
            frame_rate,
            phase,
            rate: RateControl::new(frame_budget, smallest, intra_period.into(), size.0 * size.1),
            partition: Partition::new(size, levels),
            bytes: Vec::new(),
            totals: Totals::default(),
        })
    }

    pub fn code<'a>(&'a mut self, candidates: &'a mut Candidates) -> Coded<'a> {
        let time_stamp = (self.phase + self.frame_rate.time_of(self.totals.frames.cast_signed())).0 as u32;
        let previous = (!self.rate.is_intra_due()).then_some(&self.partition);
        let mut draft = self.partition.clone();
        let (frame_type, bytes, partition, error) = self.rate.fit(|lambda| {
            let outcome = ModeDecision { candidates, partition: &mut draft, previous, lambda }.make();
            // After a cut, or when everything moves, S mode saves less than an inter-type frame's longer codes cost.
            let types = [(outcome.inter_saving < 0).then_some(FrameType::Intra), previous.map(|_| FrameType::Inter)]
                .into_iter()
                .flatten();
            let frames =
                types.filter_map(|frame_type| Some((frame_type, write_frame(&draft, frame_type, time_stamp)?)));
            let (frame_type, bytes) = frames.min_by_key(|(_, bytes)| bytes.len())?;

            Some((bytes.len(), (frame_type, bytes, draft.clone(), outcome.error)))
        });
        (self.bytes, self.partition) = (bytes, partition);

        self.count(frame_type, error, candidates);
        let enlarged = &candidates.pictures.enlarged;
        Coded { bytes: &self.bytes, report: self.report(), partition: &self.partition, enlarged }
    }

    pub fn report(&self) -> Report {
        self.totals.report(self.frame_rate)
    }

    fn count(&mut self, frame_type: FrameType, error: u64, candidates: &Candidates) {
        let (totals, size) = (&mut self.totals, self.partition.size());
        totals.frames += 1;
        totals.intra_frames += u64::from(frame_type == FrameType::Intra);
        totals.bytes += self.bytes.len() as u64;
        totals.pixels += (size.0 * size.1) as u64;
        totals.enlarged_error +=
            Unit::grid(size, BLOCK_LEVEL).map(|block| u64::from(candidates.enlarged_error(block))).sum::<u64>();
        totals.enhanced_error += error;
    }
}

/// The level of the smallest units. That level has the shortest codes, so lowering it pays only at higher rates.
fn spu_level(bits_per_pixel: f64) -> u8 {
    match bits_per_pixel {
        ..0.035 => 3,
        ..0.1 => 2,
        ..0.25 => 1,
        _ => 0,
    }
}

//! Converts track times to the timecodes of an exported file, offset by the start of programme.

use super::Options;
use crate::base::diagnostic::{Error, Result};
use crate::base::time::{FrameRate, Ticks, Timecode, parse_time};
use crate::subtitle::cue::Track;

pub struct Timecodes {
    pub rate: FrameRate,
    pub drop_frame: bool,
    /// The frame at which the programme starts.
    pub zero: i64,
}

impl Timecodes {
    /// The start of programme keeps its timecode, even if `rate` differs from the source's.
    pub fn new(track: &Track, options: &Options, rate: FrameRate) -> Result<Self> {
        let origin = &track.origin;
        let asked = options.start.as_deref().and_then(Timecode::parse);
        // A non-drop source at a 1000/1001 rate stays non-drop, unless the requested start is drop frame.
        let was_non_drop = origin.fps.is_some_and(|rate| rate.den() == 1001) && !origin.drop_frame;
        let drop_frame = rate.can_drop_frames() && (!was_non_drop || asked.is_some_and(|label| label.drop_frame));
        let label = match (asked, &options.start) {
            (Some(label), _) => label,
            (None, Some(_)) => Timecode::at(start(track, options)?, rate, drop_frame),
            (None, None) => {
                let own =
                    Timecode::at(origin.start_of_programme, origin.fps.unwrap_or(FrameRate::FPS_25), origin.drop_frame);
                Timecode { frames: own.frames.min(rate.as_f64().round() as u32 - 1), ..own }
            }
        };
        let zero = Timecode { drop_frame, ..label }.to_ticks(rate).map_err(|error| error.at(START))?;
        if track.duration() >= Ticks::from_secs(24 * 3600) {
            let remedy = "set the start of programme if the times do not start at zero, or split the track";
            return Err(Error::input("it lasts longer than timecodes can count, which is 24 hours", remedy));
        }
        Ok(Self { rate, drop_frame, zero: rate.nearest_frame(zero) })
    }

    pub fn frame(&self, time: Ticks) -> i64 {
        self.zero + self.rate.nearest_frame(time)
    }

    /// The timecode of a frame, wrapped at 24 hours.
    pub fn label(&self, frame: i64) -> Timecode {
        let label = Timecode::at(self.rate.time_of(frame), self.rate, self.drop_frame);
        Timecode { hours: label.hours % 24, ..label }
    }
}

const START: &str = "the start of the output";

/// The time in the written file at which the programme starts.
pub fn start(track: &Track, options: &Options) -> Result<Ticks> {
    let Some(text) = &options.start else { return Ok(track.origin.start_of_programme) };
    match parse_time(text, options.fps.or(track.origin.fps).or(Some(FrameRate::FPS_25))) {
        Ok(time) if time < Ticks::ZERO => Err(Error::input("it is before zero", "give a time such as 10:00:00:00")),
        other => other,
    }
    .map_err(|error| error.at(START))
}

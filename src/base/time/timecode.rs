//! Timecodes (SMPTE ST 12-1) and the other ways in which people write a time.

use std::fmt;

use super::{FrameRate, Ticks};
use crate::base::diagnostic::{Error, Result};
use crate::base::setting::Setting;

/// The label of a frame. Labels count at the nearest whole rate, so 01:00:00:00 at 23.976 is 3603.6 s.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Timecode {
    pub hours: u32,
    pub minutes: u32,
    pub seconds: u32,
    pub frames: u32,
    /// Drop frame skips the first two frame numbers (at 29.97) of every minute except each tenth.
    /// It applies only to 29.97 and its multiples.
    pub drop_frame: bool,
}

impl Timecode {
    /// `HH:MM:SS:FF`; a semicolon marks drop frame.
    pub fn parse(text: &str) -> Option<Self> {
        let fields: Vec<u32> = text.trim().split([':', ';']).map(whole).collect::<Option<_>>()?;
        let [hours, minutes, seconds, frames] = fields.try_into().ok()?;
        Some(Self { hours, minutes, seconds, frames, drop_frame: text.contains(';') })
    }

    /// The timecode of the frame nearest to `time`. A negative time gives zero.
    pub fn at(time: Ticks, rate: FrameRate, drop_frame: bool) -> Self {
        let (nominal, drop_frame) = (rate.as_f64().round() as i64, drop_frame && rate.can_drop_frames());
        let skipped = if drop_frame { nominal / 15 } else { 0 };
        let (frame, minute) = (rate.nearest_frame(time).max(0), 60 * nominal - skipped);
        let (tens, rest) = (frame / (10 * minute + skipped), frame % (10 * minute + skipped));
        let label = frame + skipped * (9 * tens + (rest - skipped).max(0) / minute);
        let second = label / nominal;
        let [hours, minutes, seconds, frames] =
            [second / 3600, second / 60 % 60, second % 60, label % nominal].map(|field| field as u32);
        Self { hours, minutes, seconds, frames, drop_frame }
    }

    pub fn to_ticks(self, rate: FrameRate) -> Result<Ticks> {
        let nominal = rate.as_f64().round() as i64;
        let [hours, minutes, seconds, frames] = [self.hours, self.minutes, self.seconds, self.frames].map(i64::from);
        if hours >= 10_000 || minutes > 59 || seconds > 59 {
            return Err(Error::input(format!("{self} is not a timecode"), "keep minutes and seconds below 60"));
        }
        if frames >= nominal {
            let problem = format!("{self} counts {frames} frames, but a second has {nominal}");
            return Err(Error::input(problem, "correct it, or set the frame rate of the timecodes"));
        }
        let minutes = hours * 60 + minutes;
        let skipped = if self.drop_frame && rate.can_drop_frames() { nominal / 15 } else { 0 };
        // A frame number that drop frame skips is read as the next valid one.
        let frames = if seconds == 0 && minutes % 10 != 0 { frames.max(skipped) } else { frames };
        Ok(rate.time_of((minutes * 60 + seconds) * nominal + frames - skipped * (minutes - minutes / 10)))
    }

    /// The frame rate to assume when a file states none: `rate`, except that drop frame implies 29.97 if `rate` cannot
    /// drop frames.
    pub fn likely_rate(self, rate: Option<FrameRate>) -> Result<FrameRate> {
        let ntsc = Some(FrameRate::NTSC);
        let rate = if self.drop_frame { rate.filter(|rate| rate.can_drop_frames()).or(ntsc) } else { rate };
        rate.ok_or_else(|| {
            Error::input(
                format!("{self} counts frames, but their rate is not known"),
                format!("give the frame rate with {}", Setting::Fps),
            )
        })
    }
}

impl FrameRate {
    pub fn can_drop_frames(self) -> bool {
        self.den() == 1001 && self.num().is_multiple_of(30_000)
    }
}

impl fmt::Display for Timecode {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mark = if self.drop_frame { ';' } else { ':' };
        write!(f, "{:02}:{:02}:{:02}{mark}{:02}", self.hours, self.minutes, self.seconds, self.frames)
    }
}

/// Seconds, `[HH:]MM:SS[.fff]` with a dot or a comma, or a timecode, which needs `rate`. Any may have a sign.
pub fn parse_time(text: &str, rate: Option<FrameRate>) -> Result<Ticks> {
    let text = text.trim();
    let unsigned = text.strip_prefix(['-', '\u{2212}', '+']).unwrap_or(text);
    let time = match Timecode::parse(unsigned) {
        Some(timecode) => timecode.to_ticks(timecode.likely_rate(rate)?)?,
        None => clock_time(unsigned).ok_or_else(|| {
            let shown: String = text.chars().take(40).collect();
            Error::input(format!("{shown:?} is not a time"), "write it as 62.5, 00:01:02.500 or 00:01:02:12")
        })?,
    };
    Ok(if text.starts_with(['-', '\u{2212}']) { -time } else { time })
}

fn clock_time(text: &str) -> Option<Ticks> {
    let (clock, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    if !fraction.bytes().all(|b| b.is_ascii_digit()) {
        return None;
    }
    let mut seconds = 0.0;
    for (index, field) in clock.split(':').enumerate() {
        let value = if clock.is_empty() && !fraction.is_empty() { 0 } else { whole(field)? };
        if index > 2 || (index > 0 && value > 59) {
            return None;
        }
        seconds = seconds * 60.0 + f64::from(value);
    }
    let fraction = fraction.bytes().rev().fold(0.0, |sum, digit| (sum + f64::from(digit - b'0')) / 10.0);
    Ticks::from_secs_f64(seconds + fraction)
}

fn whole(field: &str) -> Option<u32> {
    field.bytes().all(|b| b.is_ascii_digit()).then(|| field.parse().ok())?
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(text: &str, rate: &str) -> Result<Ticks> {
        parse_time(text, rate.parse().ok())
    }

    #[test]
    fn film_timecode_counts_at_24() {
        assert_eq!(at("01:00:00:00", "23.976"), Ok(Ticks::from_millis(3_603_600)));
        assert_eq!(at("01:00:00:12", "24"), Ok(Ticks::from_millis(3_600_500)));
    }

    #[test]
    fn drop_frame_skips_two_labels_in_nine_minutes_of_ten() {
        let frames = [("00:00:59;29", 1799), ("00:01:00;02", 1800), ("00:10:00;00", 17_982), ("01:00:00;00", 107_892)];
        for (label, frame) in frames {
            assert_eq!(at(label, "29.97"), Ok(Ticks(frame * 3003)), "{label}");
            assert_eq!(Timecode::at(Ticks(frame * 3003), FrameRate::NTSC, true).to_string(), label);
        }
        assert_eq!(at("00:01:00;00", "29.97"), at("00:01:00;02", ""));
        assert_eq!(at("01:00:00;00", "59.94"), at("01:00:00;00", "29.97"));
        assert_eq!(at("01:00:00:00", "29.97"), Ok(Ticks(108_000 * 3003)));
    }

    #[test]
    fn clock_times_need_no_rate() {
        for text in ["62.5", "62,5", "1:02.5", "00:01:02,500", " +0:1:2.50 "] {
            assert_eq!(at(text, ""), Ok(Ticks::from_millis(62_500)), "{text}");
        }
        assert_eq!(at("-.5", ""), Ok(Ticks::from_millis(-500)));
        for wrong in ["", ".", "1:60", "1.2.3", "NaN", "99999999999", "00:00:01:05"] {
            assert!(at(wrong, "").is_err(), "{wrong}");
        }
        assert!(at("00:00:01:25", "25").is_err());
    }
}

//! Parses times leniently: fields may overflow or lack leading zeros, and milliseconds may follow a colon.

use std::cell::{Cell, RefCell};

use crate::base::diagnostic::{Result, Warning};
use crate::base::time::{FrameRate, Ticks, Timecode, parse_time};

/// How a format writes the fraction of a second.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Fraction {
    /// As a decimal number of any length.
    #[default]
    Decimal,
    /// As a field of so many digits: 3 for milliseconds, 2 for hundredths.
    Field(usize),
}

/// Parses the times of one file. Ambiguous times are resolved by how the file writes its other times.
#[derive(Default)]
pub struct Times {
    fraction: Fraction,
    stats: SyntaxStats,
    /// The first warning of each code.
    warnings: RefCell<Vec<Warning>>,
    /// The duration of 24 hours of timecode, known once a timecode has been read.
    day: Cell<Option<Ticks>>,
}

#[derive(Default)]
struct SyntaxStats {
    /// Some minutes or seconds have one digit.
    unpadded_clock: bool,
    /// Some fraction of several digits starts with a zero.
    padded_fraction: bool,
    /// The counts of fractions with fewer, as many and more digits than the format's field.
    /// Overflows such as 1000 ms are not counted.
    widths: [usize; 3],
    /// The count of times with a fourth field after a colon.
    /// The next two fields count those where it has three digits or more, and give its largest value.
    colon_times: usize,
    wide_colon_times: usize,
    largest_after_colon: u32,
}

impl Times {
    pub fn of(text: &str, fraction: Fraction) -> Self {
        let mut times = Self { fraction, ..Self::default() };
        let (digits, stats) = (times.digits(), &mut times.stats);
        let words = text.split(|c: char| !c.is_ascii_digit() && !matches!(c, ':' | '.' | ','));
        for word in words.filter(|word| word.len() >= 5 && word.contains(':')) {
            // A comma parts the fields of a row, unless it stands before the fraction.
            let mut parts = word.split(['.', ',']).peekable();
            while let Some(clock) = parts.next() {
                let fields: Vec<&str> = clock.splitn(5, ':').collect();
                match (&fields[..], parts.peek().filter(|next| is_digits(next))) {
                    _ if !fields.iter().all(|field| is_digits(field)) => {}
                    ([_, _, _, last], _) => {
                        stats.colon_times += 1;
                        stats.wide_colon_times += usize::from(last.len() >= 3);
                        stats.largest_after_colon = stats.largest_after_colon.max(last.parse().unwrap_or(0));
                    }
                    ([_, rest @ ..], Some(fraction)) if !rest.is_empty() => {
                        stats.unpadded_clock |= rest.iter().any(|field| field.len() == 1);
                        stats.padded_fraction |= fraction.len() > 1 && fraction.starts_with('0');
                        let width = (fraction.len().cmp(&digits) as isize + 1) as usize;
                        stats.widths[width] += usize::from(!is_whole_second(fraction, digits));
                    }
                    _ => {}
                }
            }
        }
        times
    }

    fn digits(&self) -> usize {
        if let Fraction::Field(digits) = self.fraction { digits } else { 3 }
    }

    /// Parses `text` as a timecode, unless its last field is milliseconds.
    /// `rate` is the frame rate that the file or the user states.
    pub fn as_timecode(&self, text: &str, rate: Option<FrameRate>) -> Option<Timecode> {
        let (timecode, stats) = (Timecode::parse(text)?, &self.stats);
        let is_wide = text.trim().rsplit(':').next().is_some_and(|last| last.len() >= 3 && is_digits(last));
        let largest = stats.largest_after_colon.max(timecode.frames);
        let cannot_be_frames = rate.is_none_or(|rate| f64::from(largest) > rate.as_f64().round());
        let is_milliseconds = cannot_be_frames && (is_wide || 2 * stats.wide_colon_times > stats.colon_times);
        if let Some(rate) = rate.filter(|_| is_milliseconds) {
            let message = format!("{text} cannot count frames at {rate} a second, so it is read as milliseconds");
            self.warn("time_ambiguous", message);
        }
        (!is_milliseconds).then_some(timecode)
    }

    /// Converts a timecode to ticks. A field that a writer rounded up to its limit, such as 25 frames at 25 Hz or 60
    /// seconds, carries over. A larger value is an error.
    pub fn timecode(&self, written: Timecode, rate: FrameRate) -> Result<Ticks> {
        let mut label = written;
        if f64::from(label.frames) == rate.as_f64().round() {
            (label.seconds, label.frames) = (label.seconds.saturating_add(1), 0);
        }
        if label.seconds == 60 {
            (label.minutes, label.seconds) = (label.minutes.saturating_add(1), 0);
        }
        if label.minutes == 60 {
            (label.hours, label.minutes) = (label.hours.saturating_add(1), 0);
        }
        let time = label.to_ticks(rate)?;
        if label != written {
            self.warn_overflow(written, label);
        }
        self.day.set(Timecode { hours: 24, minutes: 0, seconds: 0, frames: 0, ..label }.to_ticks(rate).ok());
        Ok(time)
    }

    /// Seconds, or a clock time with its fraction after a dot, a comma or a colon.
    pub fn clock(&self, text: &str) -> Result<Ticks> {
        let text = text.trim();
        let after_colon =
            text.rsplit_once(':').filter(|(clock, last)| clock.matches(':').count() == 2 || last.len() == 3);
        let (clock, fraction) = text.split_once(['.', ',']).or(after_colon).unwrap_or((text, "0"));
        let fields: Vec<&str> = clock.split(':').collect();
        let is_clock = (2..=3).contains(&fields.len())
            && fields.iter().chain([&fraction]).all(|field| is_digits(field) && field.len() <= 9)
            && fields[1..].iter().all(|field| field.len() <= 2);
        if !is_clock {
            return parse_time(text, None);
        }
        let values = || fields.iter().map(|field| field.parse::<i64>().expect("it has one to nine digits"));
        let counts = self.is_count(text, fraction, !text.contains(['.', ',']) && after_colon.is_some());
        let scale = 10f64.powi(if counts { self.digits() } else { fraction.len() } as i32);
        let part = fraction.parse::<f64>().expect("it has one to nine digits") / scale;
        let seconds = values().fold(0, |seconds, value| seconds * 60 + value) as f64 + part;
        let Some(time) = Ticks::from_secs_f64(seconds) else { return parse_time(text, None) };
        if part >= 1.0 || values().skip(1).any(|value| value > 59) {
            self.warn_overflow(text, time);
        }
        Ok(time)
    }

    /// Whether the fraction counts thousandths (or hundredths) whatever its length, and is not a decimal number.
    fn is_count(&self, text: &str, fraction: &str, after_colon: bool) -> bool {
        let SyntaxStats { unpadded_clock, padded_fraction, widths: [short, full, long], .. } = self.stats;
        let (digits, is_field) = (self.digits(), self.fraction != Fraction::Decimal);
        if is_whole_second(fraction, digits) {
            return after_colon || (long == 0 && (is_field || (short == 0 && full > 0)));
        }
        if fraction.len() >= digits || fraction.bytes().all(|digit| digit == b'0') {
            return false;
        }
        let counts = after_colon || (unpadded_clock && !padded_fraction && full > 0);
        if counts || (is_field && (unpadded_clock || full > 0)) {
            let reading = if counts { format!(".{fraction:0>digits$}") } else { format!(".{fraction:0<digits$}") };
            let problem =
                format!("times such as {text} are ambiguous, since the fraction has fewer than {digits} digits");
            self.warn("time_ambiguous", format!("{problem}; it is read as {reading}, so check the timing"));
        }
        counts
    }

    fn warn_overflow(&self, written: impl std::fmt::Display, read: impl std::fmt::Display) {
        self.warn("time_overflow", format!("a field overflows in times such as {written}, which is read as {read}"));
    }

    fn warn(&self, code: &str, message: String) {
        let mut warnings = self.warnings.borrow_mut();
        if warnings.iter().all(|warning| warning.code != code) {
            warnings.push(Warning::new(code, message));
        }
    }

    pub fn day(&self) -> Ticks {
        self.day.get().unwrap_or(Ticks::from_secs(24 * 3600))
    }

    pub fn take_warnings(&self) -> Vec<Warning> {
        self.warnings.take()
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether the fraction was rounded up to a whole second, such as 1000 milliseconds.
fn is_whole_second(fraction: &str, digits: usize) -> bool {
    fraction.len() == digits + 1 && fraction.trim_end_matches('0') == "1"
}

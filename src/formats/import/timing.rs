//! Retimes imported cues: midnight rollover, start of programme, frame-rate conversion and offset.

use super::Options;
use crate::base::diagnostic::Warning;
use crate::base::setting::Setting;
use crate::base::time::Ticks;
use crate::subtitle::cue::{Content, Cue, Curve, Keyframe};

/// Tapes start their programme at 01:00:00:00 or later, and may have a cue just before.
pub const LATE_FIRST_CUE: Ticks = Ticks::from_secs(3590);
/// A programme that crosses midnight has a cue within this time on each side of it.
const NEAR_MIDNIGHT: Ticks = Ticks::from_secs(2 * 3600);

/// Unwraps times of day that go back to zero at midnight, so that they continue from 24:00:00.
/// It needs them in file order.
#[derive(Default)]
pub struct MidnightRollover {
    /// The previous cue's start, as the file writes it.
    last: Ticks,
    days: i64,
    pub crossed: bool,
}

impl MidnightRollover {
    /// The start and end, counted from the first day.
    pub fn unwrap_times(&mut self, start: Ticks, end: Option<Ticks>, day: Ticks) -> (Ticks, Option<Ticks>) {
        let (is_late, is_early) = (|time| is_before_midnight(time, day), |time| time < NEAR_MIDNIGHT);
        if is_late(self.last) && is_early(start) && end.is_some_and(is_early) {
            self.days += 1;
        } else if is_early(self.last) && is_late(start) && self.days > 0 {
            self.days -= 1;
        }
        self.last = start;
        let end_days = self.days + i64::from(is_late(start) && end.is_some_and(is_early));
        self.crossed |= end_days > 0;
        (start + day * self.days, end.map(|end| end + day * end_days))
    }
}

fn is_before_midnight(time: Ticks, day: Ticks) -> bool {
    (day - NEAR_MIDNIGHT..day).contains(&time)
}

/// Whether a programme starts before midnight, and has all its cues after it.
pub fn starts_the_day_before(zero: Ticks, starts: [Ticks; 2], day: Ticks) -> bool {
    let [first, last] = starts;
    is_before_midnight(zero, day) && first < NEAR_MIDNIGHT && last < zero - NEAR_MIDNIGHT
}

/// Moves a cue from the file's time to the programme's. False if it is over before the programme starts.
pub fn retime(cue: &mut Cue, zero: Ticks, options: &Options) -> bool {
    let moved = |time| convert(time - zero, options) + options.offset;
    let start = moved(cue.start);
    cue.start = start.max(Ticks::ZERO);
    cue.end = cue.end.map(moved);
    let cut_off = cue.start - start;
    let retime_depth = |depth: &mut Option<Curve>| {
        if let Some(curve) = depth {
            let keys =
                curve.keyframes().iter().map(|key| Keyframe { time: convert(key.time, options) - cut_off, ..*key });
            *curve = keys.collect::<Vec<_>>().try_into().expect("moving and stretching keeps keyframes in order");
        }
    };
    retime_depth(&mut cue.depth);
    if let Content::Text(text) = &mut cue.content {
        text.paragraphs.iter_mut().flat_map(|p| &mut p.spans).for_each(|span| retime_depth(&mut span.depth));
    }
    start >= Ticks::ZERO || cue.end.is_none_or(|end| end > Ticks::ZERO)
}

/// The time of the same frame when it is played at `to_fps` instead of `from_fps`.
fn convert(time: Ticks, options: &Options) -> Ticks {
    let Some((from, to)) = options.from_fps.zip(options.to_fps) else { return time };
    let dividend = i128::from(time.0) * i128::from(from.num()) * i128::from(to.den());
    let divisor = i128::from(from.den()) * i128::from(to.num());
    Ticks((2 * dividend + divisor).div_euclid(2 * divisor) as i64)
}

pub fn warnings(first: Option<&Cue>, before_zero: usize) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if before_zero > 0 {
        let cues = if before_zero == 1 { "1 cue is".to_owned() } else { format!("{before_zero} cues are") };
        warnings.push(Warning::new("before_zero", format!("{cues} over before the programme starts, and left out")));
    }
    warnings.extend(start_warning(first));
    warnings
}

/// A warning if the track is empty, or if its first cue is so late that its times are probably tape timecodes.
pub fn start_warning(first: Option<&Cue>) -> Option<Warning> {
    let Some(Cue { start, .. }) = first else { return Some(Warning::new("no_cues", "there is nothing to show")) };
    let message = format!(
        "the first cue is at {start}; if the programme does not start at zero, give the time at which it does with {}",
        Setting::StartOfProgramme
    );
    (*start >= LATE_FIRST_CUE).then(|| Warning::new("late_first_cue", message))
}

//! Parses time expressions in the media, SMPTE and clock time bases (TTML2 §12.3 and annex I).

use roxmltree::Node;

use super::attribute;
use crate::base::diagnostic::{Error, Result};
use crate::base::time::{FrameRate, Ticks, Timecode, parse_time};
use crate::formats::import::track_builder::TrackBuilder;

const DEFAULT_RATE: u32 = 30;

pub struct Clock {
    smpte: bool,
    /// Whether times are absolute timecodes (discontinuous marker mode), and not offsets from their parent.
    pub absolute: bool,
    drop_pal: bool,
    sub_frames: f64,
    ticks: f64,
}

impl Clock {
    pub fn of(root: Node, builder: &mut TrackBuilder) -> Result<Self> {
        let wrong = |name: &str| Error::input(format!("ttp:{name} is not a valid rate"), "correct it");
        let number = |name| {
            let parse = |text: &str| text.parse().ok().filter(|&rate: &f64| rate > 0.0).ok_or_else(|| wrong(name));
            attribute(root, name).map(parse).transpose()
        };
        let mut multiplier =
            attribute(root, "frameRateMultiplier").unwrap_or("1 1").split([' ', ':', '/']).flat_map(str::parse::<f64>);
        let multiplier = multiplier.next().zip(multiplier.next()).ok_or_else(|| wrong("frameRateMultiplier"))?;
        let stated = number("frameRate")?.or((multiplier.0 != multiplier.1).then_some(DEFAULT_RATE.into()));
        let rate = stated
            .map(|rate| FrameRate::from_f64(rate * multiplier.0 / multiplier.1).ok_or_else(|| wrong("frameRate")));
        builder.rate = rate.transpose()?;
        builder.drop_frame = attribute(root, "dropMode") == Some("dropNTSC");
        let smpte = attribute(root, "timeBase") == Some("smpte");
        let sub_frames = number("subFrameRate")?.unwrap_or(1.0);
        Ok(Self {
            smpte,
            absolute: smpte && attribute(root, "markerMode") == Some("discontinuous"),
            drop_pal: attribute(root, "dropMode") == Some("dropPAL"),
            sub_frames,
            ticks: number("tickRate")?.or(builder.rate.map(|rate| rate.as_f64() * sub_frames)).unwrap_or(1.0),
        })
    }

    pub fn parse(&self, text: &str, builder: &mut TrackBuilder) -> Result<Ticks> {
        let text = text.trim();
        if let Some(wallclock) = text.strip_prefix("wallclock(").and_then(|rest| rest.strip_suffix(')')) {
            return time_of_day(wallclock);
        }
        let (whole, fraction) = text.split_once('.').unwrap_or((text, "0"));
        let wrong =
            || Error::input(format!("{text:?} is not a time"), "write it as 00:01:02.500, 00:01:02:12 or 62.5s");
        if let Some(timecode) = builder.as_timecode(whole) {
            let rate = frame_rate(builder);
            let sub_frames = f64::from(fraction.parse::<u16>().map_err(|_| wrong())?) / self.sub_frames;
            let sub_frames = Ticks::from_secs_f64(sub_frames / rate.as_f64()).ok_or_else(wrong)?;
            return Ok(self.frames(timecode, rate, builder)? + sub_frames);
        }
        let (count, metric) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let unit = match metric {
            "" => return builder.time(text),
            "h" => 3600.0,
            "m" => 60.0,
            "s" => 1.0,
            "ms" => 0.001,
            "f" => 1.0 / frame_rate(builder).as_f64(),
            "t" => 1.0 / self.ticks,
            _ => return Err(wrong()),
        };
        count.parse().ok().and_then(|count: f64| Ticks::from_secs_f64(count * unit)).ok_or_else(wrong)
    }

    /// In media time only the frames field counts frames; in SMPTE time the whole label does.
    fn frames(&self, timecode: Timecode, rate: FrameRate, builder: &TrackBuilder) -> Result<Ticks> {
        let counted = builder.timecode(timecode)?;
        let minutes = i64::from(timecode.hours) * 60 + i64::from(timecode.minutes);
        Ok(if !self.smpte && !timecode.drop_frame && builder.options.drop_frame.is_none() {
            Ticks::from_secs(minutes * 60 + i64::from(timecode.seconds)) + rate.time_of(timecode.frames.into())
        } else if self.drop_pal {
            // dropPAL skips four frame numbers at each even minute, except each twentieth.
            counted - rate.time_of(4 * (minutes / 2 - minutes / 20))
        } else {
            counted
        })
    }
}

/// `HH:MM[:SS[.fff]]`, after a date or not. The date is not used.
fn time_of_day(wallclock: &str) -> Result<Ticks> {
    let time = wallclock.split_once('T').map_or(wallclock, |(_, time)| time).trim();
    parse_time(&format!("{time}{}", if time.matches(':').count() == 1 { ":00" } else { "" }), None)
}

fn frame_rate(builder: &mut TrackBuilder) -> FrameRate {
    builder.timecode_rate().unwrap_or_else(|| {
        let message = "the document counts frames but states no ttp:frameRate; 30 is assumed, unless you set the rate";
        builder.warn("timecode_assumed", message);
        *builder.rate.insert(FrameRate::new(DEFAULT_RATE, 1).expect("30 is a frame rate"))
    })
}

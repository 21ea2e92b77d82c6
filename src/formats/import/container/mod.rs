//! Reads a subtitle track from Matroska or MP4.
//!
//! Only the chosen track's samples are read.
//! Video and audio are skipped by seeking, so a film of any size takes no more memory than its subtitles.

mod codec;
mod input;
mod matroska;
mod mp4;
mod timed_text;

use codec::Codec;
use input::Input;
pub use input::ReadSeek;

use super::choice::TrackInfo;
use super::track_builder::TrackBuilder;
use super::{Format, limits};
use crate::base::diagnostic::{Error, Result, check_size};
use crate::base::text::MAX_TEXT_BYTES;
use crate::base::time::Ticks;
use crate::subtitle::cue::limits::MAX_CUES;

/// A cue may take several samples: the gap before it, or the segments of a picture.
const MAX_SAMPLES: usize = 5 * MAX_CUES;
/// The limit for one track's headers, or for one of its sample tables.
const MAX_HEADER_BYTES: usize = 16 << 20;
const MAX_TRACKS: usize = 1000;

/// Enough to recognise a container by.
pub const SIGNATURE_BYTES: usize = 8;

pub fn format_of(head: &[u8]) -> Option<Format> {
    match head.first_chunk::<SIGNATURE_BYTES>()?.split_at(4) {
        (b"\x1A\x45\xDF\xA3", _) => Some(Format::Matroska),
        ([0, ..], b"ftyp" | b"moov" | b"styp") => Some(Format::Mp4),
        _ => None,
    }
}

pub fn read(format: Format, source: &mut dyn ReadSeek, builder: &mut TrackBuilder) -> Result<()> {
    let mut input = Input::new(source)?;
    let (track, codec, samples) =
        if format == Format::Matroska { matroska::read(&mut input, builder)? } else { mp4::read(&mut input, builder)? };
    codec.read(samples.list, builder).map_err(|error| error.at(format!("track {}", track.number)))
}

/// The chosen track, with all its samples.
type Demuxed = (TrackInfo, Codec, Samples);

struct Sample {
    start: Ticks,
    end: Option<Ticks>,
    data: Vec<u8>,
    /// Matroska's BlockAdditional data.
    addition: Vec<u8>,
}

/// The samples read so far, held to the size limit of a standalone subtitle file.
struct Samples {
    list: Vec<Sample>,
    bytes: usize,
    limit: usize,
}

impl Samples {
    fn new(codec: &Codec) -> Self {
        let limit = if codec.is_text() { MAX_TEXT_BYTES } else { limits::MAX_FILE_BYTES };
        Self { list: Vec::new(), bytes: 0, limit }
    }

    /// Checks that `bytes` more would stay within the limit. Call it before reading them.
    fn check_capacity(&self, bytes: u64) -> Result<()> {
        let bytes = self.bytes.saturating_add(bytes.try_into().unwrap_or(usize::MAX));
        check_size(bytes, self.limit).map_err(|error| error.at("the subtitle track"))
    }

    fn push(&mut self, sample: Sample) -> Result<()> {
        self.bytes += sample.data.len() + sample.addition.len();
        self.list.push(sample);
        check_samples(self.list.len()).and_then(|()| self.check_capacity(0))
    }
}

fn check_samples(count: usize) -> Result<()> {
    if count <= MAX_SAMPLES {
        return Ok(());
    }
    Err(Error::input(format!("the track has more than the limit of {MAX_SAMPLES} samples"), "split the file"))
}

fn check_tracks(count: usize) -> Result<()> {
    if count <= MAX_TRACKS {
        return Ok(());
    }
    Err(Error::input(
        format!("it has more than the limit of {MAX_TRACKS} tracks"),
        "copy the subtitles to a file of their own",
    ))
}

/// Converts `count` units of `unit / per_second` seconds to ticks.
/// The result is clamped to twice [`Ticks::LIMIT`], so later checks still refuse it.
fn ticks(count: i128, unit: u64, per_second: u64) -> Ticks {
    let scaled = count.saturating_mul(i128::from(unit) * i128::from(Ticks::PER_SECOND));
    let (divisor, most) = (i128::from(per_second.max(1)), i128::from(2 * Ticks::LIMIT.0));
    Ticks(scaled.saturating_add(divisor / 2).div_euclid(divisor).clamp(-most, most) as i64)
}

fn damaged(cause: impl std::fmt::Display, offset: u64) -> Error {
    Error::input(format!("the file is damaged: {cause}"), "get it again, or repair it by remuxing")
        .at(format!("byte {offset}"))
}

fn warn_cut_short(builder: &mut TrackBuilder) {
    builder.warn("file_cut_short", "the file ends before its headers say; it is cut short, and later cues are missing");
}

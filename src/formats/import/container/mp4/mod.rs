//! Demuxes a subtitle track from MP4 or QuickTime (ISO/IEC 14496-12), by its sample tables and any movie fragments.
//!
//! The mp4-atom and re_mp4 crates are not used, since neither knows the `stpp` sample entry of TTML.

pub mod boxes;
mod fragments;
mod tables;
mod track;

use boxes::{Atom, table, versioned_uint};
use fragments::Fragments;
use track::Track;

use super::{Demuxed, Input, Sample, Samples, check_tracks, damaged, ticks, warn_cut_short};
use crate::base::diagnostic::{Error, Result};
use crate::base::time::Ticks;
use crate::base::wire::Reader;
use crate::formats::import::choice;
use crate::formats::import::track_builder::TrackBuilder;

/// A sample's place in the file, and its time and duration in the track's timescale.
struct Location {
    offset: u64,
    size: u32,
    time: i128,
    duration: u32,
}

pub(super) fn read(input: &mut Input, builder: &mut TrackBuilder) -> Result<Demuxed> {
    let file = Atom { kind: *b"file", start: 0, body: 0..u64::MAX };
    let movie = file.find(input, &[b"moov"])?.filter(|movie| movie.body.end <= input.length).ok_or_else(|| {
        Error::input("it has no whole list of tracks (moov)", "get the whole file, or put its first segment before it")
    })?;
    let (tracks, picture) = subtitle_tracks(input, &movie)?;
    let listed: Vec<_> = tracks.iter().map(Track::listed).collect();
    let index = choice::choose(&listed, builder)?;
    let track = &tracks[index];
    let codec = track.codec(input, picture)?;
    let mut locations = tables::locations(input, &track.tables)?;
    let mut fragments = Fragments::new(input, &movie, track.id)?;
    let mut rest = file.body;
    while let Some(found) = boxes::next(input, &mut rest)?.filter(|found| found.body.end <= input.length) {
        if &found.kind == b"moof" {
            fragments.read(input, &found, &mut locations)?;
        }
    }
    let (shift, first) = edits(input, &movie, track, builder)?;
    let mut samples = Samples::new(&codec);
    let mut is_cut_short = rest.start != input.length;
    for Location { offset, size, time, duration } in locations {
        let [start, end] = [time, time + i128::from(duration)].map(|time| ticks(time, 1, track.timescale.into()));
        let range = offset..offset.saturating_add(size.into());
        if range.end > input.length {
            is_cut_short = true;
        } else if end > first || start >= first {
            samples.check_capacity(size.into())?;
            let (start, end) = (start.max(first) + shift, (duration > 0).then_some(end + shift));
            samples.push(Sample { start, end, data: input.bytes(range)?, addition: Vec::new() })?;
        }
    }
    if is_cut_short {
        warn_cut_short(builder);
    }
    Ok((listed[index].clone(), codec.shifted(shift), samples))
}

/// The subtitle tracks, without chapter tracks, and the picture size of the video track if there is one.
fn subtitle_tracks(input: &mut Input, movie: &Atom) -> Result<(Vec<Track>, Option<[u32; 2]>)> {
    let (mut tracks, mut rest) = (Vec::new(), movie.body.clone());
    while let Some(found) = boxes::next(input, &mut rest)? {
        if &found.kind == b"trak" {
            tracks.extend(Track::parse(input, found)?);
            check_tracks(tracks.len())?;
        }
    }
    let picture = tracks.iter().find(|track| &track.handler == b"vide").and_then(|video| video.size);
    let chapters: Vec<u32> = tracks.iter().flat_map(|track| &track.chapters).copied().collect();
    tracks.retain(|track| track.is_subtitles() && !chapters.contains(&track.id));
    Ok((tracks, picture))
}

/// Reads the edit list, and returns the offset that it adds to media times and the first media time that it shows.
fn edits(input: &mut Input, movie: &Atom, track: &Track, builder: &mut TrackBuilder) -> Result<(Ticks, Ticks)> {
    let edit = |version| {
        move |r: &mut Reader| {
            let (duration, time) =
                (versioned_uint(r, version, "segment_duration")?, versioned_uint(r, version, "media_time")?);
            let is_empty = time == if version == 1 { u64::MAX } else { u32::MAX.into() };
            boxes::u32(r, "media_rate").map(|_| (duration, (!is_empty).then_some(time)))
        }
    };
    let edits = track.whole.parse_at(input, &[b"edts", b"elst"], |version, _, r| table(r, edit(version)))?;
    let Some(edits) = edits else { return Ok((Ticks::ZERO, Ticks::ZERO)) };
    let timescale = movie.parse_at(input, &[b"mvhd"], |version, _, r| track::timescale(version, r))?;
    let timescale = timescale.ok_or_else(|| damaged("the movie has no header", movie.start))?;
    let wait = edits.iter().take_while(|(_, time)| time.is_none()).map(|&(duration, _)| i128::from(duration)).sum();
    let mut shown = edits.iter().filter_map(|&(_, time)| time);
    let first = ticks(shown.next().unwrap_or(0).into(), 1, track.timescale.into());
    if shown.next().is_some() {
        builder
            .warn("unsupported_feature", "the track's edit list has cuts, which are not made; check the later times");
    }
    Ok((ticks(wait, 1, timescale.into()) - first, first))
}

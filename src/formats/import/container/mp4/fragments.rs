//! Locates samples in movie fragments (ISO/IEC 14496-12 §8.8), which hold runs of samples for any of the tracks.

use std::collections::HashMap;

use super::Location;
use super::boxes::{self, Atom, versioned_uint};
use crate::base::diagnostic::Result;
use crate::base::wire::{ParseError, Reader};
use crate::formats::import::container::{Input, MAX_SAMPLES, check_samples, check_tracks, damaged};

// The flags of a track fragment header.
const BASE_DATA_OFFSET: u32 = 0x01;
const SAMPLE_DESCRIPTION_INDEX: u32 = 0x02;
const DEFAULT_SAMPLE_DURATION: u32 = 0x08;
const DEFAULT_SAMPLE_SIZE: u32 = 0x10;
const DEFAULT_BASE_IS_MOOF: u32 = 0x02_0000;
// The flags of a track run (`trun`).
const DATA_OFFSET: u32 = 0x01;
const FIRST_SAMPLE_FLAGS: u32 = 0x04;
const SAMPLE_DURATION: u32 = 0x100;
const SAMPLE_SIZE: u32 = 0x200;
const SAMPLE_FLAGS: u32 = 0x400;
const SAMPLE_COMPOSITION_TIME_OFFSET: u32 = 0x800;

#[derive(Clone, Copy, Default)]
struct Defaults {
    duration: u32,
    size: u32,
}

pub struct Fragments {
    track: u32,
    defaults: HashMap<u32, Defaults>,
    /// The decoding time of the track's next sample, once a fragment has been read.
    time: Option<i128>,
}

impl Fragments {
    pub fn new(input: &mut Input, movie: &Atom, track: u32) -> Result<Self> {
        let mut defaults = HashMap::new();
        let mut rest = movie.find(input, &[b"mvex"])?.map_or(0..0, |extends| extends.body);
        while let Some(found) = boxes::next(input, &mut rest)? {
            if &found.kind == b"trex" {
                let [id, _, duration, size] = found.parse(input, |_, _, r| {
                    let mut field = || boxes::u32(r, "the track's defaults");
                    Ok([field()?, field()?, field()?, field()?])
                })?;
                defaults.insert(id, Defaults { duration, size });
                check_tracks(defaults.len())?;
            }
        }
        Ok(Self { track, defaults, time: None })
    }

    pub(super) fn read(&mut self, input: &mut Input, fragment: &Atom, locations: &mut Vec<Location>) -> Result<()> {
        // A track fragment without a base data offset has its data after that of the previous track fragment.
        let (mut rest, mut offset) = (fragment.body.clone(), fragment.start);
        while let Some(part) = boxes::next(input, &mut rest)? {
            if &part.kind == b"traf" {
                offset = self.read_track(input, &part, [fragment.start, offset], locations)?;
            }
        }
        Ok(())
    }

    /// Reads a track fragment (`traf`), and returns the offset at which its sample data ends.
    fn read_track(
        &mut self,
        input: &mut Input,
        part: &Atom,
        [fragment, after]: [u64; 2],
        locations: &mut Vec<Location>,
    ) -> Result<u64> {
        let header = part.parse_at(input, &[b"tfhd"], |_, flags, r| {
            let id = boxes::u32(r, "track_ID")?;
            let stated =
                (flags & BASE_DATA_OFFSET != 0).then(|| versioned_uint(r, 1, "base_data_offset")).transpose()?;
            let usual = self.defaults.get(&id).copied().unwrap_or_default();
            optional(r, flags & SAMPLE_DESCRIPTION_INDEX, 0)?;
            let duration = optional(r, flags & DEFAULT_SAMPLE_DURATION, usual.duration)?;
            let size = optional(r, flags & DEFAULT_SAMPLE_SIZE, usual.size)?;
            let base = stated.unwrap_or(if flags & DEFAULT_BASE_IS_MOOF != 0 { fragment } else { after });
            Ok((id == self.track, base, Defaults { duration, size }))
        })?;
        let (is_chosen, base, defaults) = header.ok_or_else(|| damaged("a fragment has no header", part.start))?;
        let stated =
            part.parse_at(input, &[b"tfdt"], |version, _, r| versioned_uint(r, version, "baseMediaDecodeTime"))?;
        let after_tables = locations.last().map_or(0, |last| last.time + i128::from(last.duration));
        let mut time = stated.map(i128::from).or(self.time).unwrap_or(after_tables);
        let (mut rest, mut offset) = (part.body.clone(), base);
        while let Some(run) = boxes::next(input, &mut rest)? {
            if &run.kind != b"trun" {
                continue;
            }
            run.parse(input, |_, flags, r| {
                let count = boxes::u32(r, "sample_count")?;
                if flags & DATA_OFFSET != 0 {
                    offset = base.saturating_add_signed(boxes::u32(r, "data_offset")?.cast_signed().into());
                }
                optional(r, flags & FIRST_SAMPLE_FLAGS, 0)?;
                if !is_chosen && flags & SAMPLE_SIZE == 0 {
                    offset = offset.saturating_add(u64::from(count) * u64::from(defaults.size));
                    return Ok(());
                }
                for _ in (0..count).take(if is_chosen { MAX_SAMPLES + 1 } else { usize::MAX }) {
                    let duration = optional(r, flags & SAMPLE_DURATION, defaults.duration)?;
                    let size = optional(r, flags & SAMPLE_SIZE, defaults.size)?;
                    optional(r, flags & SAMPLE_FLAGS, 0)?;
                    let delay = i128::from(optional(r, flags & SAMPLE_COMPOSITION_TIME_OFFSET, 0)?.cast_signed());
                    locations.extend(is_chosen.then_some(Location { offset, size, time: time + delay, duration }));
                    (offset, time) = (offset.saturating_add(size.into()), time + i128::from(duration));
                }
                Ok(())
            })?;
            check_samples(locations.len())?;
        }
        self.time = if is_chosen { Some(time) } else { self.time };
        Ok(offset)
    }
}

/// A field that is there only if its flag is set.
fn optional(r: &mut Reader, flag: u32, default: u32) -> Result<u32, ParseError> {
    if flag == 0 { Ok(default) } else { boxes::u32(r, "a field that the flags announce") }
}

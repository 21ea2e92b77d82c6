//! Demuxes a subtitle track from Matroska or WebM (RFC 9559): a segment with a list of tracks, then clusters of blocks.
//!
//! The matroska-demuxer crate is not used, since it does not undo content compression.

mod ebml;
mod track;

use std::ops::Range;

use ebml::Element;
use track::Track;

use super::{Demuxed, Input, Sample, Samples, damaged, ticks, warn_cut_short};
use crate::base::diagnostic::Result;
use crate::base::time::Ticks;
use crate::formats::import::choice;
use crate::formats::import::track_builder::TrackBuilder;

const SEGMENT: u32 = 0x1853_8067;
const INFO: u32 = 0x1549_A966;
const TIMESTAMP_SCALE: u32 = 0x2A_D7B1;
const TITLE: u32 = 0x7BA9;
const TRACKS: u32 = 0x1654_AE6B;
const CLUSTER: u32 = 0x1F43_B675;
const TIMESTAMP: u32 = 0xE7;
const SIMPLE_BLOCK: u32 = 0xA3;
const BLOCK_GROUP: u32 = 0xA0;
const BLOCK: u32 = 0xA1;
const BLOCK_DURATION: u32 = 0x9B;
const BLOCK_ADDITIONS: u32 = 0x75A1;
const BLOCK_ADDITIONAL: u32 = 0xA5;

const LACING: u8 = 0x06;
const NANOSECONDS: u64 = 1_000_000_000;

pub(super) fn read(input: &mut Input, builder: &mut TrackBuilder) -> Result<Demuxed> {
    let mut file = 0..u64::MAX >> 1;
    let segment = loop {
        match ebml::next(input, &mut file)? {
            Some(element) if element.id == SEGMENT => break element,
            Some(_) => {}
            None => return Err(damaged("it ends before its segment", input.length)),
        }
    };
    let (scale, mut tracks) = headers(input, segment.body.clone(), builder)?;
    let listed: Vec<_> = tracks.iter().map(Track::listed).collect();
    let index = choice::choose(&listed, builder)?;
    let track = tracks.swap_remove(index);
    let codec = track.codec(input, builder)?;
    let mut blocks = Blocks { samples: Samples::new(&codec), track, scale, cluster_time: 0 };
    let end = blocks.read(input, segment.body.clone())?;
    let is_cut_short = if segment.has_size { segment.body.end > input.length } else { end != input.length };
    if is_cut_short {
        warn_cut_short(builder);
    } else if super::format_of(input.peek(segment.body.end, &mut [0; 8])?).is_some() {
        builder
            .warn("text_ignored", "another file is joined to the end of this one, and is not read; remux them as one");
    }
    Ok((listed[index].clone(), codec, blocks.samples))
}

/// Reads the TimestampScale, in nanoseconds, and the subtitle tracks. Both usually come before the first cluster.
fn headers(input: &mut Input, mut rest: Range<u64>, builder: &mut TrackBuilder) -> Result<(u64, Vec<Track>)> {
    let (mut scale, mut has_info, mut tracks) = (1_000_000, false, None);
    while !(has_info && tracks.is_some())
        && let Some(element) = ebml::next(input, &mut rest)?
    {
        match element.id {
            INFO => {
                has_info = true;
                element.children(input, |input, child| {
                    match child.id {
                        TIMESTAMP_SCALE => scale = child.number(input)?,
                        TITLE => builder.title = Some(child.text(input)?),
                        _ => {}
                    }
                    Ok(())
                })?;
            }
            TRACKS if element.body.end <= input.length => tracks = Some(track::subtitles(input, &element)?),
            CLUSTER if !element.has_size => rest.start = element.body.start,
            _ => {}
        }
    }
    Ok((scale, tracks.ok_or_else(|| damaged("it ends without a list of tracks", input.length))?))
}

struct Blocks {
    track: Track,
    scale: u64,
    cluster_time: u64,
    samples: Samples,
}

impl Blocks {
    /// Reads all blocks, and returns where the last element ends.
    /// A cluster's children are read as if they were its siblings, so its size may be unknown.
    fn read(&mut self, input: &mut Input, mut rest: Range<u64>) -> Result<u64> {
        while let Some(element) = ebml::next(input, &mut rest)? {
            match element.id {
                CLUSTER => rest.start = element.body.start,
                _ if element.body.end > input.length => break,
                TIMESTAMP => self.cluster_time = element.number(input)?,
                SIMPLE_BLOCK => self.add(input, &element, None, None)?,
                BLOCK_GROUP => self.read_group(input, &element)?,
                _ => {}
            }
        }
        Ok(rest.start)
    }

    fn read_group(&mut self, input: &mut Input, group: &Element) -> Result<()> {
        let (mut block, mut duration, mut additions) = (None, None, None);
        group.children(input, |input, child| {
            match child.id {
                BLOCK => block = Some(child),
                BLOCK_DURATION => duration = Some(child.number(input)?),
                BLOCK_ADDITIONS => additions = Some(child),
                _ => {}
            }
            Ok(())
        })?;
        block.map_or(Ok(()), |block| self.add(input, &block, duration, additions))
    }

    fn add(
        &mut self,
        input: &mut Input,
        block: &Element,
        duration: Option<u64>,
        additions: Option<Element>,
    ) -> Result<()> {
        let mut buffer = [0; 11];
        let header = input.peek(block.body.start, &mut buffer[..block.size().min(11) as usize])?;
        let Some((_, length)) = ebml::vint(header).filter(|&(number, _)| number == self.track.number) else {
            return Ok(());
        };
        let (high, low) = match header[length..] {
            [high, low, flags, ..] if flags & LACING == 0 => (high, low),
            _ => return Err(damaged("a subtitle block is too short, or laced", block.body.start)),
        };
        let time = i128::from(self.cluster_time) + i128::from(i16::from_be_bytes([high, low]));
        let start = ticks(time, self.scale, NANOSECONDS);
        let end = match duration {
            Some(duration) => Some(ticks(time + i128::from(duration), self.scale, NANOSECONDS)),
            None => self.track.default_duration.map(|duration| start + ticks(duration.into(), 1, NANOSECONDS)),
        };
        // Some muxers write the largest number for a duration that they do not know.
        let end = end.filter(|&end| end <= Ticks::LIMIT);
        let body = |input: &mut Input, range: Range<u64>| {
            self.samples.check_capacity(range.end - range.start).and_then(|()| input.bytes(range))
        };
        let data = body(input, block.body.start + length as u64 + 3..block.body.end)?;
        let mut addition = Vec::new();
        if let Some(additions) = additions {
            additions.children(input, |input, more| {
                more.children(input, |input, child| {
                    if child.id == BLOCK_ADDITIONAL && addition.is_empty() {
                        addition = body(input, child.body)?;
                    }
                    Ok(())
                })
            })?;
        }
        let data = self
            .track
            .unpack_block(data, self.samples.limit)
            .map_err(|error| error.at(format!("the block at {start}")))?;
        self.samples.push(Sample { start, end, data, addition })
    }
}

//! Locates samples by a track's sample tables (ISO/IEC 14496-12 §8.6.1 and §8.7).

use std::iter::repeat_n;

use super::Location;
use super::boxes::{self, Atom, table, versioned_uint};
use crate::base::diagnostic::{Error, Result};
use crate::base::wire::{ParseError, Reader};
use crate::formats::import::container::{Input, MAX_SAMPLES, check_samples, damaged};

pub(super) fn locations(input: &mut Input, tables: &Atom) -> Result<Vec<Location>> {
    let sizes = sizes(input, tables)?;
    check_samples(sizes.len())?;
    let mut runs = |kind| {
        let run = |r: &mut Reader| Ok((boxes::u32(r, "sample_count")?, boxes::u32(r, "sample_delta")?));
        let runs = tables.parse_at(input, &[kind], |_, _, r| table(r, run))?.unwrap_or_default();
        Ok::<_, Error>(runs.into_iter().flat_map(|(count, value)| repeat_n(value, count as usize)))
    };
    let (mut durations, mut delays) = (runs(b"stts")?, runs(b"ctts")?);
    let (mut locations, mut sizes, mut time) = (Vec::new(), sizes.into_iter(), 0);
    for (mut offset, count) in chunks(input, tables)? {
        for size in sizes.by_ref().take(count as usize) {
            let duration = durations.next().ok_or_else(|| damaged("a sample has no time", tables.start))?;
            let delay = i128::from(delays.next().unwrap_or(0).cast_signed());
            locations.push(Location { offset, size, time: time + delay, duration });
            (offset, time) = (offset.saturating_add(size.into()), time + i128::from(duration));
        }
    }
    if sizes.next().is_some() { Err(damaged("a sample is in no chunk", tables.start)) } else { Ok(locations) }
}

/// The sample sizes from `stsz` or `stz2`. It stops one past `MAX_SAMPLES`, so that the caller can detect the excess.
fn sizes(input: &mut Input, tables: &Atom) -> Result<Vec<u32>> {
    let list = |r: &mut Reader, bits: u32, common: u32| {
        let count = (boxes::u32(r, "sample_count")? as usize).min(MAX_SAMPLES + 1);
        (0..count).map(|_| if common == 0 { r.bits(bits, "entry_size") } else { Ok(common) }).collect()
    };
    let plain = tables
        .parse_at(input, &[b"stsz"], |_, _, r| boxes::u32(r, "sample_size").and_then(|size| list(r, 32, size)))?;
    let compact = tables.parse_at(input, &[b"stz2"], |_, _, r| match boxes::u32(r, "field_size")? & 0xFF {
        bits @ (4 | 8 | 16) => list(r, bits, 0),
        bits => Err(ParseError::value("field_size", bits)),
    })?;
    Ok(plain.or(compact).unwrap_or_default())
}

/// The file offset and the sample count of each chunk.
fn chunks(input: &mut Input, tables: &Atom) -> Result<Vec<(u64, u32)>> {
    let mut offsets = |kind, version| {
        tables.parse_at(input, &[kind], |_, _, r| table(r, |r| versioned_uint(r, version, "chunk_offset")))
    };
    let offsets = offsets(b"stco", 0)?.or(offsets(b"co64", 1)?).unwrap_or_default();
    let run = |r: &mut Reader| {
        let run = (boxes::u32(r, "first_chunk")?, boxes::u32(r, "samples_per_chunk")?);
        boxes::u32(r, "sample_description_index").map(|_| run)
    };
    let runs = tables.parse_at(input, &[b"stsc"], |_, _, r| table(r, run))?.unwrap_or_default();
    let count =
        |number| runs[..runs.partition_point(|&(first, _)| first <= number)].last().map_or(0, |&(_, count)| count);
    Ok(offsets.into_iter().zip(1..).map(|(offset, number)| (offset, count(number))).collect())
}

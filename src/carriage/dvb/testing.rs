//! Small segments for tests to put together.

use super::pixel::encode_line;
use super::segment::*;
use crate::base::colour::Rgba;
use crate::base::time::Ticks;
use crate::base::wire::Writer;

pub const PAGE_ID: u16 = 1;
const FIRST: Version = Version::new(0);

pub fn display(width: u16, height: u16) -> Segment {
    Segment::Display(DisplayDefinition { version: FIRST, width, height, window: None })
}

/// Regions are given as id, x and y.
pub fn page(state: PageState, regions: &[(u8, u16, u16)]) -> Segment {
    let regions = regions.iter().map(|&(id, x, y)| RegionPlacement { id, x, y }).collect();
    Segment::Page(PageComposition { time_out_s: 10, version: FIRST, state, regions })
}

/// A region of CLUT 0 that is not filled, with the object of the same id in its corner.
pub fn region(id: u8, width: u16, height: u16, depth: Depth) -> RegionComposition {
    RegionComposition {
        id,
        version: FIRST,
        fill: false,
        width,
        height,
        compatibility: depth,
        depth,
        clut_id: 0,
        fill_codes: FillCodes::default(),
        objects: vec![ObjectPlacement::bitmap(id.into(), 0, 0)],
    }
}

pub fn clut(depth: Depth, colours: &[Rgba]) -> ClutDefinition {
    let entry =
        |(id, &colour): (u8, &Rgba)| ClutEntry { id, cluts: depth.into(), full_range: true, colour: colour.into() };
    ClutDefinition { id: 0, version: FIRST, entries: (0..=255).zip(colours).map(entry).collect() }
}

pub fn object(id: u16, depth: Depth, rows: &[impl AsRef<[u8]>]) -> ObjectData {
    let mut fields = [Vec::new(), Vec::new()];
    rows.iter().enumerate().for_each(|(y, row)| encode_line(depth, row.as_ref(), &mut fields[y % 2]));
    let [top, bottom] = fields;
    ObjectData { id, version: FIRST, non_modifying_colour: false, coding: ObjectCoding::Fields { top, bottom } }
}

/// Updates are given as a count of 40 ms intervals and a shift.
pub fn sequence(updates: &[(u8, i8)]) -> Option<UpdateSequence> {
    let updates = updates.iter().map(|&(interval_count, shift)| ShiftUpdate { interval_count, shift }).collect();
    Some(UpdateSequence { interval: Ticks::from_millis(40), updates })
}

/// The subregions of region 0, each given as x, width and a shift in sixteenths.
pub fn disparity(page_shift: i8, subregions: &[(u16, u16, i16)]) -> DisparitySignalling {
    let subregion = |&(x, width, shift_sixteenths): &(u16, u16, i16)| SubregionDisparity {
        extent: (subregions.len() > 1).then_some(Extent { x, width }),
        shift_sixteenths,
        sequence: None,
    };
    let region = RegionDisparity { id: 0, subregions: subregions.iter().map(subregion).collect() };
    let regions = if subregions.is_empty() { vec![] } else { vec![region] };
    DisparitySignalling { version: FIRST, page_shift, page_sequence: None, regions }
}

pub fn written(page_id: u16, segments: &[Segment]) -> Vec<u8> {
    let mut w = Writer::new();
    segments.iter().for_each(|segment| segment.write(page_id, &mut w));
    w.finish()
}

pub fn pes_data(segments: &[Segment]) -> Vec<u8> {
    data_field(&written(PAGE_ID, segments))
}

pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(300_743);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

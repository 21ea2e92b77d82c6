//! disparity_signalling_segment, §7.2.7. A shift is in pixels for each view, negative towards the viewer.

use super::Version;
use crate::base::time::Ticks;
use crate::base::wire::{ParseError, Reader, Writer};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DisparitySignalling {
    pub version: Version,
    pub page_shift: i8,
    pub page_sequence: Option<UpdateSequence>,
    pub regions: Vec<RegionDisparity>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RegionDisparity {
    pub id: u8,
    /// One subregion without an extent, or two to four with extents. Either all have an update sequence or none has.
    pub subregions: Vec<SubregionDisparity>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SubregionDisparity {
    /// `None` is the whole region.
    pub extent: Option<Extent>,
    /// -2048 to 2047. The integer part is its floor, since the fraction is always added.
    pub shift_sixteenths: i16,
    pub sequence: Option<UpdateSequence>,
}

/// A subregion's columns, counted on the page and not in the region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    pub x: u16,
    pub width: u16,
}

/// disparity_shift_update_sequence, table 30.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UpdateSequence {
    /// interval_duration, below 2^24.
    pub interval: Ticks,
    /// 1 to 125 updates.
    pub updates: Vec<ShiftUpdate>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ShiftUpdate {
    /// Intervals since the update before, or since the PTS.
    pub interval_count: u8,
    pub shift: i8,
}

impl DisparitySignalling {
    pub fn write(&self, w: &mut Writer) {
        w.bits(4, self.version).flag(self.page_sequence.is_some()).reserved(3).u8(self.page_shift.cast_unsigned());
        self.page_sequence.iter().for_each(|sequence| sequence.write(w));
        self.regions.iter().for_each(|region| region.write(w));
    }

    pub fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let version = Version::parse(r, "dss_version_number")?;
        let has_sequence = r.flag("disparity_shift_update_sequence_page_flag")?;
        r.reserved(3)?;
        Ok(Self {
            version,
            page_shift: r.u8("page_default_disparity_shift")?.cast_signed(),
            page_sequence: has_sequence.then(|| UpdateSequence::parse(r)).transpose()?,
            regions: r.until_end(RegionDisparity::parse)?,
        })
    }
}

impl RegionDisparity {
    fn write(&self, w: &mut Writer) {
        let (count, has_sequences) = (self.subregions.len(), self.subregions[0].sequence.is_some());
        debug_assert!(count <= 4 && self.subregions.iter().all(|sub| sub.sequence.is_some() == has_sequences));
        w.u8(self.id).flag(has_sequences).reserved(5).bits(2, count as u8 - 1);
        for subregion in &self.subregions {
            if count > 1 {
                let extent = subregion.extent.expect("subregions that share a region have extents");
                w.u16(extent.x).u16(extent.width);
            }
            w.bits(12, subregion.shift_sixteenths.cast_unsigned()).reserved(4);
            subregion.sequence.iter().for_each(|sequence| sequence.write(w));
        }
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let id = r.u8("region_id")?;
        let has_sequences = r.flag("disparity_shift_update_sequence_region_flag")?;
        r.reserved(5)?;
        let count = r.bits::<u8>(2, "number_of_subregions_minus_1")? + 1;
        let subregion = |_| {
            let extent = match count {
                1 => None,
                _ => Some(Extent { x: r.u16("subregion_horizontal_position")?, width: r.u16("subregion_width")? }),
            };
            let shift_sixteenths = r.u16("subregion_disparity_shift")?.cast_signed() >> 4;
            let sequence = has_sequences.then(|| UpdateSequence::parse(r)).transpose()?;
            Ok(SubregionDisparity { extent, shift_sixteenths, sequence })
        };
        Ok(Self { id, subregions: (0..count).map(subregion).collect::<Result<_, _>>()? })
    }
}

impl UpdateSequence {
    /// Each update's time after the PTS, and its shift.
    pub fn timed(&self) -> impl Iterator<Item = (Ticks, i8)> {
        self.updates.iter().scan(Ticks::ZERO, |time, update| {
            *time += self.interval * update.interval_count.into();
            Some((*time, update.shift))
        })
    }

    fn write(&self, w: &mut Writer) {
        w.counted(8, |w| {
            w.bits(24, self.interval.0.cast_unsigned()).u8(self.updates.len() as u8);
            for update in &self.updates {
                w.u8(update.interval_count).u8(update.shift.cast_unsigned());
            }
        });
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let r = &mut r.counted(8, "disparity_shift_update_sequence")?;
        let interval = Ticks(r.bits(24, "interval_duration")?);
        let count = r.u8("division_period_count")?;
        let updates = r.until_end(|r| {
            let interval_count = r.u8("interval_count")?;
            Ok(ShiftUpdate { interval_count, shift: r.u8("disparity_shift_update_integer_part")?.cast_signed() })
        })?;
        if count == 0 || updates.len() != usize::from(count) {
            return Err(ParseError::value("division_period_count", count));
        }
        Ok(Self { interval, updates })
    }
}

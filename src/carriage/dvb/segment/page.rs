//! page_composition_segment, §7.2.2.

use super::Version;
use crate::base::wire::{ParseError, Reader, Writer};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PageComposition {
    pub time_out_s: u8,
    pub version: Version,
    pub state: PageState,
    /// The visible regions, from top to bottom.
    pub regions: Vec<RegionPlacement>,
}

/// Table 10.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PageState {
    NormalCase = 0,
    AcquisitionPoint = 1,
    ModeChange = 2,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RegionPlacement {
    pub id: u8,
    pub x: u16,
    pub y: u16,
}

impl PageComposition {
    pub fn write(&self, w: &mut Writer) {
        w.u8(self.time_out_s).bits(4, self.version).bits(2, self.state as u8).reserved(2);
        for region in &self.regions {
            w.u8(region.id).reserved(8).u16(region.x).u16(region.y);
        }
    }

    pub fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let time_out_s = r.u8("page_time_out")?;
        let version = Version::parse(r, "page_version_number")?;
        let state = match r.bits::<u8>(2, "page_state")? {
            0 => PageState::NormalCase,
            1 => PageState::AcquisitionPoint,
            2 => PageState::ModeChange,
            reserved => return Err(ParseError::value("page_state", reserved)),
        };
        r.reserved(2)?;
        let regions = r.until_end(|r| {
            let id = r.u8("region_id")?;
            r.reserved(8)?;
            Ok(RegionPlacement { id, x: r.u16("region_horizontal_address")?, y: r.u16("region_vertical_address")? })
        })?;
        Ok(Self { time_out_s, version, state, regions })
    }
}

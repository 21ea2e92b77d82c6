//! subtitling_segment, §7.2. Each structure writes and parses what follows segment_length.

mod alternative_clut;
mod clut;
mod data_field;
mod disparity;
mod display;
mod object;
mod page;
mod region;
#[cfg(test)]
mod tests;

use std::fmt;

pub use alternative_clut::{AlternativeClut, AlternativeEntry, ColourSystem, OutputDepth};
pub use clut::{ClutDefinition, ClutEntry, Ycrcbt};
pub use data_field::{DataField, MAX_SEGMENT_BYTES, RawSegment, data_field};
pub use disparity::{DisparitySignalling, Extent, RegionDisparity, ShiftUpdate, SubregionDisparity, UpdateSequence};
pub use display::{DisplayDefinition, Window};
pub use object::{ObjectCoding, ObjectData};
pub use page::{PageComposition, PageState, RegionPlacement};
pub use region::{FillCodes, ObjectPlacement, RegionComposition};
#[cfg(test)]
pub use {clut::DepthFlags, region::ObjectKind};

use crate::base::wire::{ParseError, Reader, Writer};

const SYNC_BYTE: u8 = 0x0F;
/// From sync_byte to segment_length.
pub const HEADER_BYTES: usize = 6;

/// A version number, which counts modulo 16.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Version(u8);

impl Version {
    pub const fn new(number: u8) -> Self {
        Self(number & 15)
    }

    #[must_use]
    pub const fn next(self) -> Self {
        Self::new(self.0 + 1)
    }

    fn parse(r: &mut Reader, field: &'static str) -> Result<Self, ParseError> {
        r.bits(4, field).map(Self)
    }
}

impl From<Version> for u64 {
    fn from(version: Version) -> Self {
        version.0.into()
    }
}

/// Bits a pixel, numbered as in tables 12 and 13.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Depth {
    Two = 1,
    Four = 2,
    Eight = 3,
}

impl Depth {
    pub const ALL: [Self; 3] = [Self::Two, Self::Four, Self::Eight];

    /// The least depth whose CLUT has at least `colours` entries.
    pub const fn holding(colours: usize) -> Self {
        match colours {
            0..=4 => Self::Two,
            5..=16 => Self::Four,
            _ => Self::Eight,
        }
    }

    pub const fn bits(self) -> usize {
        1 << self as usize
    }

    pub const fn colours(self) -> usize {
        1 << self.bits()
    }

    fn parse(r: &mut Reader, field: &'static str) -> Result<Self, ParseError> {
        let code: u8 = r.bits(3, field)?;
        Self::ALL.into_iter().find(|&depth| depth as u8 == code).ok_or(ParseError::value(field, code))
    }
}

/// The segment types of table 7, in the order that they take in a display set (§4.8).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum SegmentType {
    Dds,
    Pcs,
    Rcs,
    Dss,
    Cds,
    Acs,
    Ods,
    Eds,
}

impl SegmentType {
    const ALL: [Self; 8] = [Self::Dds, Self::Pcs, Self::Rcs, Self::Dss, Self::Cds, Self::Acs, Self::Ods, Self::Eds];

    pub const fn code(self) -> u8 {
        [0x14, 0x10, 0x11, 0x15, 0x12, 0x16, 0x13, 0x80][self as usize]
    }

    /// `None` for reserved, private and stuffing segments.
    pub fn from_code(code: u8) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.code() == code)
    }
}

impl fmt::Display for SegmentType {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(["DDS", "PCS", "RCS", "DSS", "CDS", "ACS", "ODS", "EDS"][*self as usize])
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Segment {
    Display(DisplayDefinition),
    Page(PageComposition),
    Region(RegionComposition),
    Disparity(DisparitySignalling),
    Clut(ClutDefinition),
    AlternativeClut(AlternativeClut),
    Object(ObjectData),
    /// end_of_display_set_segment, §7.2.6.
    End,
}

impl Segment {
    pub fn kind(&self) -> SegmentType {
        match self {
            Self::Display(_) => SegmentType::Dds,
            Self::Page(_) => SegmentType::Pcs,
            Self::Region(_) => SegmentType::Rcs,
            Self::Disparity(_) => SegmentType::Dss,
            Self::Clut(_) => SegmentType::Cds,
            Self::AlternativeClut(_) => SegmentType::Acs,
            Self::Object(_) => SegmentType::Ods,
            Self::End => SegmentType::Eds,
        }
    }

    /// The whole segment, its header included.
    pub fn write(&self, page_id: u16, w: &mut Writer) {
        w.u8(SYNC_BYTE).u8(self.kind().code()).u16(page_id).counted(16, |w| match self {
            Self::Display(display) => display.write(w),
            Self::Page(page) => page.write(w),
            Self::Region(region) => region.write(w),
            Self::Disparity(disparity) => disparity.write(w),
            Self::Clut(clut) => clut.write(w),
            Self::AlternativeClut(clut) => clut.write(w),
            Self::Object(object) => object.write(w),
            Self::End => {}
        });
    }

    /// `body` is what follows segment_length.
    pub fn parse(kind: SegmentType, body: &[u8]) -> Result<Self, ParseError> {
        let r = &mut Reader::new(body);
        match kind {
            SegmentType::Dds => DisplayDefinition::parse(r).map(Self::Display),
            SegmentType::Pcs => PageComposition::parse(r).map(Self::Page),
            SegmentType::Rcs => RegionComposition::parse(r).map(Self::Region),
            SegmentType::Dss => DisparitySignalling::parse(r).map(Self::Disparity),
            SegmentType::Cds => ClutDefinition::parse(r).map(Self::Clut),
            SegmentType::Acs => AlternativeClut::parse(r).map(Self::AlternativeClut),
            SegmentType::Ods => ObjectData::parse(r).map(Self::Object),
            SegmentType::Eds => Ok(Self::End),
        }
    }
}

//! The tables of DVB SI and ATSC PSIP, a section at a time. Descriptors and text stay as their bytes.

mod atsc_eit;
mod describe;
mod eit;
mod mgt;
mod nit;
mod sdt;
mod status;
mod stt;
mod time;
mod vct;

pub use atsc_eit::{AtscEit, AtscEvent};
pub use describe::describe_section;
pub use eit::{Eit, EitEvent};
pub use mgt::{Mgt, MgtEntry};
pub use nit::{Nit, NitStream};
pub use sdt::{Sdt, SdtService};
pub use status::Status;
pub use stt::Stt;
pub use time::TimeTable;
pub use vct::{Vct, VirtualChannel};

use super::{Descriptor, Pid, Section};
use crate::base::wire::{ParseError, Reader, Writer};

pub const NIT_PID: Pid = Pid::masked(0x10);
pub const SDT_PID: Pid = Pid::masked(0x11);
pub const EIT_PID: Pid = Pid::masked(0x12);
pub const TIME_PID: Pid = Pid::masked(0x14);
pub const PSIP_PID: Pid = Pid::masked(0x1FFB);

/// The body of a long section.
pub trait Table: Sized {
    /// For DVB, the table_id of the "actual" table, not the "other".
    const TABLE_ID: u8;
    const MAX_SECTION_LENGTH: usize = 1021;

    fn write(&self, w: &mut Writer);
    fn parse(section: &Section) -> Result<Self, ParseError>;

    fn table_id(&self) -> u8 {
        Self::TABLE_ID
    }

    fn extension(&self) -> u16 {
        0
    }

    fn to_section(&self) -> Section {
        let mut w = Writer::new();
        self.write(&mut w);
        Section::new(self.table_id(), self.extension(), w.finish())
    }
}

/// Writes reserved bits and a loop length of `bits` bits, 16 bits in all, and then the descriptors.
fn write_descriptors(descriptors: &[Descriptor], bits: u32, w: &mut Writer) {
    Descriptor::write_loop(descriptors, bits, w.reserved(16 - bits));
}

fn parse_descriptors(bits: u32, field: &'static str, r: &mut Reader) -> Result<Vec<Descriptor>, ParseError> {
    r.reserved(16 - bits)?;
    Descriptor::parse_loop(bits, field, r)
}

/// A reader for the body after protocol_version. Any version but 0 is refused, since its layout may differ.
fn psip_body(section: &Section) -> Result<Reader<'_>, ParseError> {
    let mut r = Reader::new(&section.body);
    match r.u8("protocol_version")? {
        0 => Ok(r),
        later => Err(ParseError::value("protocol_version", later)),
    }
}

#[cfg(test)]
mod tests;

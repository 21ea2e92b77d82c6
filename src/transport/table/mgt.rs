//! Master guide table, ATSC A/65.

use super::{Table, parse_descriptors, psip_body, write_descriptors};
use crate::base::wire::{ParseError, Reader, Writer};
use crate::transport::{Describe, Description, Descriptor, Pid, Section};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Mgt {
    pub tables: Vec<MgtEntry>,
    pub descriptors: Vec<Descriptor>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MgtEntry {
    pub table_type: u16,
    pub pid: Pid,
    pub version: u8,
    /// The total size of the table's sections, for all channels.
    pub number_bytes: u32,
    pub descriptors: Vec<Descriptor>,
}

impl MgtEntry {
    pub const TVCT: u16 = 0;
    pub const CVCT: u16 = 2;
    /// EIT-k has this type plus k.
    pub const EIT_0: u16 = 0x100;

    /// The k of EIT-k.
    pub fn eit_window(&self) -> Option<u16> {
        self.table_type.checked_sub(Self::EIT_0).filter(|&k| k < 0x80)
    }

    fn name(&self) -> String {
        match self.table_type {
            Self::TVCT => "TVCT".into(),
            Self::CVCT => "CVCT".into(),
            4 => "channel ETT".into(),
            0x100..0x180 => format!("EIT-{}", self.table_type & 0xFF),
            0x200..0x280 => format!("ETT-{}", self.table_type & 0xFF),
            0x301..0x400 => "RRT".into(),
            _ => "table".into(),
        }
    }
}

impl Table for Mgt {
    const TABLE_ID: u8 = 0xC7;
    const MAX_SECTION_LENGTH: usize = 4093;

    fn write(&self, w: &mut Writer) {
        w.u8(0).u16(self.tables.len() as u16);
        for table in &self.tables {
            w.u16(table.table_type).reserved(3).bits(13, table.pid.get());
            w.reserved(3).bits(5, table.version).bits(32, table.number_bytes);
            write_descriptors(&table.descriptors, 12, w);
        }
        write_descriptors(&self.descriptors, 12, w);
    }

    fn parse(section: &Section) -> Result<Self, ParseError> {
        let r = &mut psip_body(section)?;
        let table = |r: &mut Reader| {
            Ok(MgtEntry {
                table_type: r.u16("table_type")?,
                pid: Pid::masked(r.u16("table_type_PID")?),
                version: r.u8("table_type_version_number")? & 31,
                number_bytes: r.bits(32, "number_bytes")?,
                descriptors: parse_descriptors(12, "table_type_descriptors_length", r)?,
            })
        };
        let tables = (0..r.u16("tables_defined")?).map(|_| table(r)).collect::<Result<_, _>>()?;
        Ok(Self { tables, descriptors: parse_descriptors(12, "descriptors_length", r)? })
    }
}

impl Describe for Mgt {
    fn describe(&self) -> Description {
        let tables = self.tables.iter().map(|table| {
            Description::new(&table.name())
                .field("table_type", table.table_type)
                .field("table_type_PID", table.pid.get())
                .field("table_type_version_number", table.version)
                .field("number_bytes", table.number_bytes)
                .parts(&table.descriptors)
        });
        Description::new("MGT").with(tables).parts(&self.descriptors)
    }
}

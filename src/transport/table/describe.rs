//! Turns any section into a [`Description`], by its table_id.

use super::{AtscEit, Eit, Mgt, Nit, Sdt, Stt, Table, TimeTable, Vct};
use crate::base::wire::ParseError;
use crate::transport::{Describe, Description, Pat, Pmt, Section};

/// `bytes` start at the table_id. A table that we do not know is shown by its header.
pub fn describe_section(bytes: &[u8]) -> Result<Description, ParseError> {
    let &[table_id, flags, ..] = bytes else { return Err(ParseError::Short("section_length")) };
    let unknown = || Description::new(name(table_id)).field("size", bytes.len());
    let mut header = Description::new("").field("table_id", table_id);
    let mut described = if matches!(table_id, TimeTable::TDT | TimeTable::TOT) {
        TimeTable::parse(bytes)?.describe()
    } else if flags & 0x80 == 0 {
        unknown()
    } else {
        let section = &Section::parse(bytes)?;
        header = header.field("version_number", section.version).field("section_number", section.number);
        match table_id {
            Pat::TABLE_ID => Pat::parse(section)?.describe(),
            Pmt::TABLE_ID => Pmt::parse(section)?.describe(),
            0x40 | 0x41 => Nit::parse(section)?.describe(),
            0x42 | 0x46 => Sdt::parse(section)?.describe(),
            0x4E..=0x6F => Eit::parse(section)?.describe(),
            Mgt::TABLE_ID => Mgt::parse(section)?.describe(),
            Vct::TABLE_ID | Vct::CABLE_TABLE_ID => Vct::parse(section)?.describe(),
            AtscEit::TABLE_ID => AtscEit::parse(section)?.describe(),
            Stt::TABLE_ID => Stt::parse(section)?.describe(),
            _ => unknown().field("table_id_extension", section.extension),
        }
    };
    described.name += match table_id {
        0x41 | 0x46 | 0x4F => " other",
        0x50..=0x5F => " schedule",
        0x60..=0x6F => " schedule other",
        _ => "",
    };
    described.fields.splice(..0, header.fields);
    Ok(described)
}

fn name(table_id: u8) -> &'static str {
    match table_id {
        0x01 => "CAT",
        0x4A => "BAT",
        0x71 => "RST",
        0x74 => "AIT",
        0x7F => "SIT",
        0xCA => "RRT",
        0xCC => "ETT",
        0xFC => "SCTE 35",
        _ => "section",
    }
}

impl Describe for Pat {
    fn describe(&self) -> Description {
        let programs = self.programs.iter().map(|&(number, pid)| {
            Description::new(if number == 0 { "network" } else { "program" })
                .field("program_number", number)
                .field("PID", pid.get())
        });
        Description::new("PAT").field("transport_stream_id", self.transport_stream_id).with(programs)
    }
}

impl Describe for Pmt {
    fn describe(&self) -> Description {
        let streams = self.streams.iter().map(|stream| {
            Description::new("stream")
                .field("stream_type", stream.stream_type)
                .field("elementary_PID", stream.pid.get())
                .parts(&stream.descriptors)
        });
        Description::new("PMT")
            .field("program_number", self.program_number)
            .field("PCR_PID", self.pcr_pid.get())
            .parts(&self.descriptors)
            .with(streams)
    }
}

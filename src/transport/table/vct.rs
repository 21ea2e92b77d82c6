//! Terrestrial and cable virtual channel tables, ATSC A/65.

use super::{Table, parse_descriptors, psip_body, write_descriptors};
use crate::base::wire::{ParseError, Reader, Writer};
use crate::transport::{Describe, Description, Descriptor, Section};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Vct {
    pub cable: bool,
    pub transport_stream_id: u16,
    pub channels: Vec<VirtualChannel>,
    pub descriptors: Vec<Descriptor>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct VirtualChannel {
    /// UTF-16, padded with zeros.
    pub short_name: [u16; 7],
    pub major: u16,
    pub minor: u16,
    pub modulation_mode: u8,
    pub carrier_frequency: u32,
    pub channel_tsid: u16,
    pub program_number: u16,
    pub etm_location: u8,
    pub access_controlled: bool,
    pub hidden: bool,
    /// Cable only: a terrestrial table reserves these two bits.
    pub path_select: bool,
    pub out_of_band: bool,
    pub hide_guide: bool,
    pub service_type: u8,
    pub source_id: u16,
    pub descriptors: Vec<Descriptor>,
}

impl Vct {
    pub const CABLE_TABLE_ID: u8 = 0xC9;
}

impl Table for Vct {
    const TABLE_ID: u8 = 0xC8;

    fn table_id(&self) -> u8 {
        if self.cable { Self::CABLE_TABLE_ID } else { Self::TABLE_ID }
    }

    fn extension(&self) -> u16 {
        self.transport_stream_id
    }

    fn write(&self, w: &mut Writer) {
        w.u8(0).u8(self.channels.len() as u8);
        self.channels.iter().for_each(|channel| channel.write(w));
        write_descriptors(&self.descriptors, 10, w);
    }

    fn parse(section: &Section) -> Result<Self, ParseError> {
        let r = &mut psip_body(section)?;
        Ok(Self {
            cable: section.table_id == Self::CABLE_TABLE_ID,
            transport_stream_id: section.extension,
            channels: (0..r.u8("num_channels_in_section")?)
                .map(|_| VirtualChannel::parse(r))
                .collect::<Result<_, _>>()?,
            descriptors: parse_descriptors(10, "additional_descriptors_length", r)?,
        })
    }
}

impl VirtualChannel {
    pub const TELEVISION: u8 = 2;
    pub const EXTENDED_PARAMETERIZED: u8 = 9;

    fn write(&self, w: &mut Writer) {
        self.short_name.iter().for_each(|&unit| _ = w.u16(unit));
        w.reserved(4).bits(10, self.major).bits(10, self.minor).u8(self.modulation_mode);
        w.bits(32, self.carrier_frequency).u16(self.channel_tsid).u16(self.program_number);
        w.bits(2, self.etm_location).flag(self.access_controlled).flag(self.hidden);
        w.flag(self.path_select).flag(self.out_of_band).flag(self.hide_guide);
        w.reserved(3).bits(6, self.service_type).u16(self.source_id);
        write_descriptors(&self.descriptors, 10, w);
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let mut short_name = [0; 7];
        for unit in &mut short_name {
            *unit = r.u16("short_name")?;
        }
        r.reserved(4)?;
        Ok(Self {
            short_name,
            major: r.bits(10, "major_channel_number")?,
            minor: r.bits(10, "minor_channel_number")?,
            modulation_mode: r.u8("modulation_mode")?,
            carrier_frequency: r.bits(32, "carrier_frequency")?,
            channel_tsid: r.u16("channel_TSID")?,
            program_number: r.u16("program_number")?,
            etm_location: r.bits(2, "ETM_location")?,
            access_controlled: r.flag("access_controlled")?,
            hidden: r.flag("hidden")?,
            path_select: r.flag("path_select")?,
            out_of_band: r.flag("out_of_band")?,
            hide_guide: r.flag("hide_guide")?,
            service_type: r.reserved(3).and_then(|()| r.bits(6, "service_type"))?,
            source_id: r.u16("source_id")?,
            descriptors: parse_descriptors(10, "descriptors_length", r)?,
        })
    }
}

impl Describe for Vct {
    fn describe(&self) -> Description {
        Description::new(if self.cable { "CVCT" } else { "TVCT" })
            .field("transport_stream_id", self.transport_stream_id)
            .parts(&self.channels)
            .parts(&self.descriptors)
    }
}

impl Describe for VirtualChannel {
    fn describe(&self) -> Description {
        let modulations = ["64-QAM", "256-QAM", "8-VSB", "16-VSB"];
        let service = match self.service_type {
            Self::TELEVISION => Some("television"),
            3 => Some("audio"),
            4 => Some("data"),
            7 => Some("parameterized"),
            Self::EXTENDED_PARAMETERIZED => Some("extended parameterized"),
            _ => None,
        };
        Description::new("channel")
            .field("short_name", String::from_utf16_lossy(&self.short_name).trim_end_matches('\0'))
            .field("major_channel_number", self.major)
            .field("minor_channel_number", self.minor)
            .code(
                "modulation_mode",
                self.modulation_mode,
                modulations.get(usize::from(self.modulation_mode.wrapping_sub(2))),
            )
            .field("channel_TSID", self.channel_tsid)
            .field("program_number", self.program_number)
            .field("access_controlled", self.access_controlled)
            .field("hidden", self.hidden)
            .code("service_type", self.service_type, service)
            .field("source_id", self.source_id)
            .parts(&self.descriptors)
    }
}

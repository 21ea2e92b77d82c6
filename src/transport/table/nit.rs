//! Network information table, EN 300 468.

use super::{Table, parse_descriptors, write_descriptors};
use crate::base::wire::{ParseError, Reader, Writer};
use crate::transport::{Describe, Description, Descriptor, Section};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Nit {
    pub network_id: u16,
    pub descriptors: Vec<Descriptor>,
    pub streams: Vec<NitStream>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NitStream {
    pub transport_stream_id: u16,
    pub original_network_id: u16,
    pub descriptors: Vec<Descriptor>,
}

impl Table for Nit {
    const TABLE_ID: u8 = 0x40;

    fn extension(&self) -> u16 {
        self.network_id
    }

    fn write(&self, w: &mut Writer) {
        write_descriptors(&self.descriptors, 12, w);
        w.reserved(4).counted(12, |w| {
            for stream in &self.streams {
                w.u16(stream.transport_stream_id).u16(stream.original_network_id);
                write_descriptors(&stream.descriptors, 12, w);
            }
        });
    }

    fn parse(section: &Section) -> Result<Self, ParseError> {
        let r = &mut Reader::new(&section.body);
        let descriptors = parse_descriptors(12, "network_descriptors_length", r)?;
        r.reserved(4)?;
        let streams = r.counted(12, "transport_stream_loop_length")?.until_end(|r| {
            Ok(NitStream {
                transport_stream_id: r.u16("transport_stream_id")?,
                original_network_id: r.u16("original_network_id")?,
                descriptors: parse_descriptors(12, "transport_descriptors_length", r)?,
            })
        })?;
        Ok(Self { network_id: section.extension, descriptors, streams })
    }
}

impl Describe for Nit {
    fn describe(&self) -> Description {
        let streams = self.streams.iter().map(|stream| {
            Description::new("transport stream")
                .field("transport_stream_id", stream.transport_stream_id)
                .field("original_network_id", stream.original_network_id)
                .parts(&stream.descriptors)
        });
        Description::new("NIT").field("network_id", self.network_id).parts(&self.descriptors).with(streams)
    }
}

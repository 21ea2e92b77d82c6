//! DVB event information table, EN 300 468.

use super::{Status, Table};
use crate::base::wire::{ParseError, Reader, Writer};
use crate::transport::calendar::{DvbDuration, DvbTime};
use crate::transport::{Describe, Description, Descriptor, Section};

/// In the present/following table, section 0 holds the present event and section 1 the next.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Eit {
    pub service_id: u16,
    pub transport_stream_id: u16,
    pub original_network_id: u16,
    pub segment_last_section_number: u8,
    pub last_table_id: u8,
    pub events: Vec<EitEvent>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EitEvent {
    pub event_id: u16,
    pub start: DvbTime,
    pub duration: DvbDuration,
    pub status: Status,
    pub descriptors: Vec<Descriptor>,
}

impl Table for Eit {
    const TABLE_ID: u8 = 0x4E;
    const MAX_SECTION_LENGTH: usize = 4093;

    fn extension(&self) -> u16 {
        self.service_id
    }

    fn write(&self, w: &mut Writer) {
        w.u16(self.transport_stream_id).u16(self.original_network_id);
        w.u8(self.segment_last_section_number).u8(self.last_table_id);
        for event in &self.events {
            event.start.write(w.u16(event.event_id));
            event.status.write(w.bits(24, event.duration.0));
            Descriptor::write_loop(&event.descriptors, 12, w);
        }
    }

    fn parse(section: &Section) -> Result<Self, ParseError> {
        let r = &mut Reader::new(&section.body);
        Ok(Self {
            service_id: section.extension,
            transport_stream_id: r.u16("transport_stream_id")?,
            original_network_id: r.u16("original_network_id")?,
            segment_last_section_number: r.u8("segment_last_section_number")?,
            last_table_id: r.u8("last_table_id")?,
            events: r.until_end(|r| {
                Ok(EitEvent {
                    event_id: r.u16("event_id")?,
                    start: DvbTime::parse(r, "start_time")?,
                    duration: DvbDuration(r.bits(24, "duration")?),
                    status: Status::parse(r)?,
                    descriptors: Descriptor::parse_loop(12, "descriptors_loop_length", r)?,
                })
            })?,
        })
    }
}

impl Describe for Eit {
    fn describe(&self) -> Description {
        let events = self.events.iter().map(|event| {
            let described = Description::new("event")
                .field("event_id", event.event_id)
                .text("start_time", event.start)
                .field("duration", event.duration.to_secs());
            event.status.add_to(described).parts(&event.descriptors)
        });
        Description::new("EIT")
            .field("service_id", self.service_id)
            .field("transport_stream_id", self.transport_stream_id)
            .field("original_network_id", self.original_network_id)
            .with(events)
    }
}

//! ATSC event information table, A/65: the events of one channel in one three-hour window.

use super::{Table, parse_descriptors, psip_body, write_descriptors};
use crate::base::wire::{ParseError, Reader, Writer};
use crate::transport::calendar::GpsTime;
use crate::transport::text::MultipleString;
use crate::transport::{Describe, Description, Descriptor, Section};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AtscEit {
    pub source_id: u16,
    pub events: Vec<AtscEvent>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AtscEvent {
    pub event_id: u16,
    pub start: GpsTime,
    pub etm_location: u8,
    pub length_in_seconds: u32,
    /// At most 255 bytes.
    pub title: MultipleString,
    pub descriptors: Vec<Descriptor>,
}

impl Table for AtscEit {
    const TABLE_ID: u8 = 0xCB;
    const MAX_SECTION_LENGTH: usize = 4093;

    fn extension(&self) -> u16 {
        self.source_id
    }

    fn write(&self, w: &mut Writer) {
        w.u8(0).u8(self.events.len() as u8);
        for event in &self.events {
            w.reserved(2).bits(14, event.event_id).bits(32, event.start.0);
            w.reserved(2).bits(2, event.etm_location).bits(20, event.length_in_seconds);
            w.counted(8, |w| _ = w.bytes(&event.title.0));
            write_descriptors(&event.descriptors, 12, w);
        }
    }

    fn parse(section: &Section) -> Result<Self, ParseError> {
        let r = &mut psip_body(section)?;
        let event = |r: &mut Reader| {
            Ok(AtscEvent {
                event_id: r.u16("event_id")? & 0x3FFF,
                start: GpsTime(r.bits(32, "start_time")?),
                etm_location: r.reserved(2).and_then(|()| r.bits(2, "ETM_location"))?,
                length_in_seconds: r.bits(20, "length_in_seconds")?,
                title: MultipleString(r.counted(8, "title_length")?.rest().to_vec()),
                descriptors: parse_descriptors(12, "descriptors_length", r)?,
            })
        };
        let events = (0..r.u8("num_events_in_section")?).map(|_| event(r)).collect::<Result<_, _>>()?;
        Ok(Self { source_id: section.extension, events })
    }
}

impl Describe for AtscEit {
    fn describe(&self) -> Description {
        Description::new("ATSC EIT").field("source_id", self.source_id).with(self.events.iter().map(|event| {
            Description::new("event")
                .field("event_id", event.event_id)
                .field("start_time", event.start.0)
                .text("start_time_meaning", event.start.to_utc(GpsTime::LEAP_SECONDS))
                .field("length_in_seconds", event.length_in_seconds)
                .text("title", &event.title)
                .parts(&event.descriptors)
        }))
    }
}

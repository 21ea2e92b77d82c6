//! Service description table, EN 300 468.

use super::{Status, Table};
use crate::base::wire::{ParseError, Reader, Writer};
use crate::transport::{Describe, Description, Descriptor, Section};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sdt {
    pub transport_stream_id: u16,
    pub original_network_id: u16,
    pub services: Vec<SdtService>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SdtService {
    pub service_id: u16,
    pub eit_schedule: bool,
    pub eit_present_following: bool,
    pub status: Status,
    pub descriptors: Vec<Descriptor>,
}

impl Table for Sdt {
    const TABLE_ID: u8 = 0x42;

    fn extension(&self) -> u16 {
        self.transport_stream_id
    }

    fn write(&self, w: &mut Writer) {
        w.u16(self.original_network_id).reserved(8);
        for service in &self.services {
            w.u16(service.service_id).reserved(6).flag(service.eit_schedule).flag(service.eit_present_following);
            service.status.write(w);
            Descriptor::write_loop(&service.descriptors, 12, w);
        }
    }

    fn parse(section: &Section) -> Result<Self, ParseError> {
        let r = &mut Reader::new(&section.body);
        let original_network_id = r.u16("original_network_id")?;
        r.reserved(8)?;
        let services = r.until_end(|r| {
            let service_id = r.u16("service_id")?;
            r.reserved(6)?;
            Ok(SdtService {
                service_id,
                eit_schedule: r.flag("EIT_schedule_flag")?,
                eit_present_following: r.flag("EIT_present_following_flag")?,
                status: Status::parse(r)?,
                descriptors: Descriptor::parse_loop(12, "descriptors_loop_length", r)?,
            })
        })?;
        Ok(Self { transport_stream_id: section.extension, original_network_id, services })
    }
}

impl Describe for Sdt {
    fn describe(&self) -> Description {
        let services = self.services.iter().map(|service| {
            let described = Description::new("service")
                .field("service_id", service.service_id)
                .field("EIT_schedule_flag", service.eit_schedule)
                .field("EIT_present_following_flag", service.eit_present_following);
            service.status.add_to(described).parts(&service.descriptors)
        });
        Description::new("SDT")
            .field("transport_stream_id", self.transport_stream_id)
            .field("original_network_id", self.original_network_id)
            .with(services)
    }
}

//! The descriptors that name a DVB service and its network, EN 300 468.

use super::KnownDescriptor;
use crate::base::wire::{ParseError, Reader, Writer};
use crate::transport::text::DvbText;
use crate::transport::{Describe, Description};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Service {
    pub service_type: u8,
    pub provider: DvbText,
    pub name: DvbText,
}

impl KnownDescriptor for Service {
    const TAG: u8 = 0x48;

    fn write(&self, w: &mut Writer) {
        w.u8(self.service_type);
        self.provider.write(w);
        self.name.write(w);
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        Ok(Self {
            service_type: r.u8("service_type")?,
            provider: DvbText::parse(r, "service_provider_name")?,
            name: DvbText::parse(r, "service_name")?,
        })
    }
}

impl Describe for Service {
    fn describe(&self) -> Description {
        Description::new("service_descriptor")
            .code("service_type", self.service_type, meaning(self.service_type))
            .text("service_provider_name", &self.provider)
            .text("service_name", &self.name)
    }
}

/// service_list_descriptor: each service_id with its service_type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ServiceList(pub Vec<(u16, u8)>);

impl KnownDescriptor for ServiceList {
    const TAG: u8 = 0x41;

    fn write(&self, w: &mut Writer) {
        self.0.iter().for_each(|&(service_id, service_type)| _ = w.u16(service_id).u8(service_type));
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        r.until_end(|r| Ok((r.u16("service_id")?, r.u8("service_type")?))).map(Self)
    }
}

impl Describe for ServiceList {
    fn describe(&self) -> Description {
        Description::new("service_list_descriptor").with(self.0.iter().map(|&(id, service_type)| {
            Description::new("service").field("service_id", id).code(
                "service_type",
                service_type,
                meaning(service_type),
            )
        }))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NetworkName(pub DvbText);

impl KnownDescriptor for NetworkName {
    const TAG: u8 = 0x40;

    fn write(&self, w: &mut Writer) {
        w.bytes(&self.0.0);
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        Ok(Self(DvbText(r.rest().to_vec())))
    }
}

impl Describe for NetworkName {
    fn describe(&self) -> Description {
        Description::new("network_name_descriptor").text("network_name", &self.0)
    }
}

fn meaning(service_type: u8) -> Option<&'static str> {
    Some(match service_type {
        0x01 => "television",
        0x02 => "radio",
        0x0C => "data",
        0x11 => "MPEG-2 HD television",
        0x16 => "H.264 SD television",
        0x19 => "H.264 HD television",
        0x1A => "H.264 HD NVOD time-shifted",
        0x1B => "H.264 HD NVOD reference",
        0x1C => "H.264 frame-compatible 3D HD television",
        0x1D => "H.264 frame-compatible 3D HD NVOD time-shifted",
        0x1E => "H.264 frame-compatible 3D HD NVOD reference",
        0x1F => "HEVC television",
        _ => return None,
    })
}

//! linkage_descriptor, EN 300 468, with the extended event linkage of TS 101 547 §6.2.4.

use super::KnownDescriptor;
use crate::base::wire::{ParseError, Reader, Writer};
use crate::transport::{Describe, Description};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Linkage {
    pub transport_stream_id: u16,
    pub original_network_id: u16,
    pub service_id: u16,
    pub linkage_type: u8,
    /// Empty unless linkage_type is an extended event linkage.
    pub events: Vec<EventLink>,
    /// The unparsed fields of other linkage types, and private data.
    pub rest: Vec<u8>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct EventLink {
    pub target_event_id: u16,
    pub target_listed: bool,
    pub event_simulcast: bool,
    /// Under linkage type 0x0E: 0 SD, 1 HD, 2 frame-compatible 3D, 3 service-compatible 3D.
    pub link_type: u8,
    pub target_id_type: u8,
    /// target_transport_stream_id under target_id_type 1, user_defined_id under 3.
    pub target_id: Option<u16>,
    pub target_original_network_id: Option<u16>,
    pub target_service_id: Option<u16>,
}

impl Linkage {
    pub const EXTENDED_EVENT: u8 = 0x0E;

    fn lists_events(linkage_type: u8) -> bool {
        (Self::EXTENDED_EVENT..=0x1F).contains(&linkage_type)
    }
}

impl KnownDescriptor for Linkage {
    const TAG: u8 = 0x4A;

    fn write(&self, w: &mut Writer) {
        w.u16(self.transport_stream_id).u16(self.original_network_id).u16(self.service_id).u8(self.linkage_type);
        if Self::lists_events(self.linkage_type) {
            w.counted(8, |w| self.events.iter().for_each(|event| event.write(w)));
        }
        w.bytes(&self.rest);
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let (transport_stream_id, original_network_id) = (r.u16("transport_stream_id")?, r.u16("original_network_id")?);
        let (service_id, linkage_type) = (r.u16("service_id")?, r.u8("linkage_type")?);
        let mut events = Vec::new();
        if Self::lists_events(linkage_type) {
            events = r.counted(8, "loop_length")?.until_end(EventLink::parse)?;
        }
        Ok(Self { transport_stream_id, original_network_id, service_id, linkage_type, events, rest: r.rest().to_vec() })
    }
}

impl EventLink {
    fn write(&self, w: &mut Writer) {
        w.u16(self.target_event_id).flag(self.target_listed).flag(self.event_simulcast);
        w.bits(2, self.link_type).bits(2, self.target_id_type);
        w.flag(self.target_original_network_id.is_some()).flag(self.target_service_id.is_some());
        for id in [self.target_id, self.target_original_network_id, self.target_service_id].into_iter().flatten() {
            w.u16(id);
        }
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let target_event_id = r.u16("target_event_id")?;
        let (target_listed, event_simulcast) = (r.flag("target_listed")?, r.flag("event_simulcast")?);
        let (link_type, target_id_type) = (r.bits(2, "link_type")?, r.bits(2, "target_id_type")?);
        let (has_network, has_service) = (r.flag("original_network_id_flag")?, r.flag("service_id_flag")?);
        let mut id = |present: bool, field| present.then(|| r.u16(field)).transpose();
        Ok(Self {
            target_event_id,
            target_listed,
            event_simulcast,
            link_type,
            target_id_type,
            target_id: id(matches!(target_id_type, 1 | 3), "target_transport_stream_id")?,
            target_original_network_id: id(has_network && target_id_type != 3, "target_original_network_id")?,
            target_service_id: id(has_service && target_id_type != 3, "target_service_id")?,
        })
    }
}

impl Describe for Linkage {
    fn describe(&self) -> Description {
        let first_type = self.linkage_type == Self::EXTENDED_EVENT;
        let link = |link: &EventLink| {
            let formats = ["SD", "HD", "frame-compatible 3D", "service-compatible 3D"];
            Description::new("link")
                .field("target_event_id", link.target_event_id)
                .field("target_listed", link.target_listed)
                .field("event_simulcast", link.event_simulcast)
                .code("link_type", link.link_type, formats.get(usize::from(link.link_type)).filter(|_| first_type))
                .field("target_id_type", link.target_id_type)
                .field("target_id", link.target_id)
                .field("target_original_network_id", link.target_original_network_id)
                .field("target_service_id", link.target_service_id)
        };
        let meaning = Self::lists_events(self.linkage_type).then_some("extended event linkage");
        Description::new("linkage_descriptor")
            .field("transport_stream_id", self.transport_stream_id)
            .field("original_network_id", self.original_network_id)
            .field("service_id", self.service_id)
            .code("linkage_type", self.linkage_type, meaning)
            .bytes("data", &self.rest)
            .with(self.events.iter().map(link))
    }
}

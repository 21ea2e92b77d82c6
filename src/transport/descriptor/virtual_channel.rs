//! The descriptors of an ATSC virtual channel, A/65 and A/71.

use super::{KnownDescriptor, Languages};
use crate::base::wire::{ParseError, Reader, Writer};
use crate::transport::{Describe, Description, Language, Pid, Pmt};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ServiceLocation {
    pub pcr_pid: Pid,
    /// stream_type, PID and language, which is zeros where there is none.
    pub elements: Vec<(u8, Pid, Language)>,
}

impl ServiceLocation {
    pub const NO_LANGUAGE: Language = Language([0; 3]);
    const MOST_ELEMENTS: usize = 42;

    pub fn of(pmt: &Pmt) -> Self {
        let elements = pmt.streams.iter().take(Self::MOST_ELEMENTS).map(|stream| {
            let language = Languages::all_in(&stream.descriptors).find_map(|languages| languages.0.first().copied());
            (stream.stream_type, stream.pid, language.map_or(Self::NO_LANGUAGE, |(language, _)| language))
        });
        Self { pcr_pid: pmt.pcr_pid, elements: elements.collect() }
    }
}

impl KnownDescriptor for ServiceLocation {
    const TAG: u8 = 0xA1;

    fn write(&self, w: &mut Writer) {
        w.reserved(3).bits(13, self.pcr_pid.get()).u8(self.elements.len() as u8);
        for (stream_type, pid, language) in &self.elements {
            w.u8(*stream_type).reserved(3).bits(13, pid.get()).bytes(&language.0);
        }
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let pcr_pid = Pid::masked(r.u16("PCR_PID")?);
        let elements = (0..r.u8("number_elements")?)
            .map(|_| Ok((r.u8("stream_type")?, Pid::masked(r.u16("elementary_PID")?), Language::parse(r)?)));
        Ok(Self { pcr_pid, elements: elements.collect::<Result<_, _>>()? })
    }
}

impl Describe for ServiceLocation {
    fn describe(&self) -> Description {
        let elements = self.elements.iter().map(|&(stream_type, pid, language)| {
            Description::new("element")
                .field("stream_type", stream_type)
                .field("elementary_PID", pid.get())
                .field("language", (language != Self::NO_LANGUAGE).then(|| language.to_string()))
        });
        Description::new("service_location_descriptor").field("PCR_PID", self.pcr_pid.get()).with(elements)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParameterizedService {
    pub application_tag: u8,
    pub application_data: Vec<u8>,
}

impl ParameterizedService {
    /// A/104-5 §4.7.2.1.
    const APPLICATION_3D: u8 = 1;

    pub fn for_3d(channel_type: u8) -> Self {
        Self { application_tag: Self::APPLICATION_3D, application_data: vec![0xE0 | channel_type] }
    }

    pub fn channel_type_3d(&self) -> Option<u8> {
        self.application_data.first().filter(|_| self.application_tag == Self::APPLICATION_3D).map(|byte| byte & 0x1F)
    }
}

impl KnownDescriptor for ParameterizedService {
    const TAG: u8 = 0x8D;

    fn write(&self, w: &mut Writer) {
        w.u8(self.application_tag).bytes(&self.application_data);
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        Ok(Self { application_tag: r.u8("application_tag")?, application_data: r.rest().to_vec() })
    }
}

impl Describe for ParameterizedService {
    fn describe(&self) -> Description {
        Description::new("parameterized_service_descriptor")
            .field("application_tag", self.application_tag)
            .field("3D_channel_type", self.channel_type_3d())
            .bytes("application_data", &self.application_data)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ComponentList {
    pub alternate: bool,
    /// stream_type, format_identifier and stream_info_details.
    pub components: Vec<(u8, u32, Vec<u8>)>,
}

impl KnownDescriptor for ComponentList {
    const TAG: u8 = 0xBB;

    fn write(&self, w: &mut Writer) {
        w.flag(self.alternate).bits(7, self.components.len() as u8);
        for (stream_type, format_identifier, details) in &self.components {
            w.u8(*stream_type).bits(32, *format_identifier).counted(8, |w| _ = w.bytes(details));
        }
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let alternate = r.flag("alternate")?;
        let components = (0..r.bits::<u8>(7, "component_count")?).map(|_| {
            Ok((
                r.u8("stream_type")?,
                r.bits(32, "format_identifier")?,
                r.counted(8, "length_of_details")?.rest().to_vec(),
            ))
        });
        Ok(Self { alternate, components: components.collect::<Result<_, _>>()? })
    }
}

impl Describe for ComponentList {
    fn describe(&self) -> Description {
        let components = self.components.iter().map(|(stream_type, format_identifier, details)| {
            Description::new("component")
                .field("stream_type", *stream_type)
                .text("format_identifier", format_identifier.to_be_bytes().escape_ascii())
                .bytes("stream_info_details", details)
        });
        Description::new("component_list_descriptor").field("alternate", self.alternate).with(components)
    }
}

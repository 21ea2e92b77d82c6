//! The registration, data stream alignment and ISO 639 language descriptors, ISO/IEC 13818-1 §2.6.

use super::KnownDescriptor;
use crate::base::wire::{ParseError, Reader, Writer};
use crate::transport::{Describe, Description, Language};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Registration {
    pub format_identifier: [u8; 4],
    pub additional: Vec<u8>,
}

impl KnownDescriptor for Registration {
    const TAG: u8 = 0x05;

    fn write(&self, w: &mut Writer) {
        w.bytes(&self.format_identifier).bytes(&self.additional);
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        Ok(Self {
            format_identifier: r.bits::<u32>(32, "format_identifier")?.to_be_bytes(),
            additional: r.rest().to_vec(),
        })
    }
}

impl Describe for Registration {
    fn describe(&self) -> Description {
        Description::new("registration_descriptor")
            .text("format_identifier", self.format_identifier.escape_ascii())
            .bytes("additional_identification_info", &self.additional)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DataStreamAlignment(pub u8);

impl DataStreamAlignment {
    pub const ACCESS_UNIT: Self = Self(2);
}

impl KnownDescriptor for DataStreamAlignment {
    const TAG: u8 = 0x06;

    fn write(&self, w: &mut Writer) {
        w.u8(self.0);
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        r.u8("alignment_type").map(Self)
    }
}

impl Describe for DataStreamAlignment {
    fn describe(&self) -> Description {
        Description::new("data_stream_alignment_descriptor").field("alignment_type", self.0)
    }
}

/// Each language with its audio_type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Languages(pub Vec<(Language, u8)>);

impl KnownDescriptor for Languages {
    const TAG: u8 = 0x0A;

    fn write(&self, w: &mut Writer) {
        self.0.iter().for_each(|(language, audio_type)| _ = w.bytes(&language.0).u8(*audio_type));
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        r.until_end(|r| Ok((Language::parse(r)?, r.u8("audio_type")?))).map(Self)
    }
}

impl Describe for Languages {
    fn describe(&self) -> Description {
        Description::new("ISO_639_language_descriptor").with(self.0.iter().map(|(language, audio_type)| {
            Description::new("language").text("language", language).field("audio_type", *audio_type)
        }))
    }
}

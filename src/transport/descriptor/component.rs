//! component_descriptor and stream_identifier_descriptor, EN 300 468, which a component tag ties together.

use super::KnownDescriptor;
use crate::base::wire::{ParseError, Reader, Writer};
use crate::transport::text::DvbText;
use crate::transport::video::Packing;
use crate::transport::{Describe, Description, Language};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Component {
    pub stream_content_ext: u8,
    pub stream_content: u8,
    pub component_type: u8,
    pub component_tag: u8,
    pub language: Language,
    pub text: DvbText,
}

impl Component {
    pub const SUBTITLES: u8 = 3;
    pub const H264_VIDEO: u8 = 5;

    pub fn new(stream_content: u8, component_type: u8, component_tag: u8, language: Language) -> Self {
        Self {
            stream_content_ext: 0xF,
            stream_content,
            component_type,
            component_tag,
            language,
            text: DvbText::default(),
        }
    }

    /// The frame packing that it announces, TS 101 547 §6.2.2.
    pub fn packing(&self) -> Option<Packing> {
        match (self.stream_content, self.component_type) {
            (Self::H264_VIDEO, 0x80 | 0x82) => Some(Packing::SideBySide),
            (Self::H264_VIDEO, 0x81 | 0x83) => Some(Packing::TopAndBottom),
            _ => None,
        }
    }

    fn meaning(&self) -> Option<String> {
        if let Some(packing) = self.packing() {
            return Some(format!("H.264 3D HD, {packing}, {} Hz", if self.component_type < 0x82 { 25 } else { 30 }));
        }
        match (self.stream_content, self.component_type) {
            (Self::H264_VIDEO, 0x0B) => Some("H.264 HD, 25 Hz".into()),
            (Self::H264_VIDEO, 0x0F) => Some("H.264 HD, 30 Hz".into()),
            (Self::SUBTITLES, subtitling_type) => super::subtitling::meaning(subtitling_type),
            _ => None,
        }
    }
}

impl KnownDescriptor for Component {
    const TAG: u8 = 0x50;

    fn write(&self, w: &mut Writer) {
        w.bits(4, self.stream_content_ext).bits(4, self.stream_content).u8(self.component_type).u8(self.component_tag);
        w.bytes(&self.language.0).bytes(&self.text.0);
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        Ok(Self {
            stream_content_ext: r.bits(4, "stream_content_ext")?,
            stream_content: r.bits(4, "stream_content")?,
            component_type: r.u8("component_type")?,
            component_tag: r.u8("component_tag")?,
            language: Language::parse(r)?,
            text: DvbText(r.rest().to_vec()),
        })
    }
}

impl Describe for Component {
    fn describe(&self) -> Description {
        Description::new("component_descriptor")
            .field("stream_content_ext", self.stream_content_ext)
            .field("stream_content", self.stream_content)
            .code("component_type", self.component_type, self.meaning())
            .field("component_tag", self.component_tag)
            .text("language", self.language)
            .text("text", &self.text)
    }
}

/// The component tag of an elementary stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StreamIdentifier(pub u8);

impl KnownDescriptor for StreamIdentifier {
    const TAG: u8 = 0x52;

    fn write(&self, w: &mut Writer) {
        w.u8(self.0);
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        r.u8("component_tag").map(Self)
    }
}

impl Describe for StreamIdentifier {
    fn describe(&self) -> Description {
        Description::new("stream_identifier_descriptor").field("component_tag", self.0)
    }
}

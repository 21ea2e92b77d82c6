//! The descriptors that name and classify a DVB event, EN 300 468.

use super::KnownDescriptor;
use crate::base::wire::{ParseError, Reader, Writer};
use crate::transport::text::DvbText;
use crate::transport::{Describe, Description, Language};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ShortEvent {
    pub language: Language,
    pub name: DvbText,
    pub text: DvbText,
}

impl KnownDescriptor for ShortEvent {
    const TAG: u8 = 0x4D;

    fn write(&self, w: &mut Writer) {
        w.bytes(&self.language.0);
        self.name.write(w);
        self.text.write(w);
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        Ok(Self {
            language: Language::parse(r)?,
            name: DvbText::parse(r, "event_name")?,
            text: DvbText::parse(r, "text")?,
        })
    }
}

impl Describe for ShortEvent {
    fn describe(&self) -> Description {
        Description::new("short_event_descriptor")
            .text("language", self.language)
            .text("event_name", &self.name)
            .text("text", &self.text)
    }
}

/// content_descriptor: each pair of content nibbles with its user_byte.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Content(pub Vec<(u8, u8)>);

impl Content {
    /// TS 101 547 §6.2.3.
    pub const STEREOSCOPIC: u8 = 0xB4;
}

impl KnownDescriptor for Content {
    const TAG: u8 = 0x54;

    fn write(&self, w: &mut Writer) {
        self.0.iter().for_each(|&(nibbles, user_byte)| _ = w.u8(nibbles).u8(user_byte));
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        r.until_end(|r| Ok((r.u8("content_nibble")?, r.u8("user_byte")?))).map(Self)
    }
}

impl Describe for Content {
    fn describe(&self) -> Description {
        Description::new("content_descriptor").with(self.0.iter().map(|&(nibbles, user_byte)| {
            Description::new("content")
                .field("content_nibble_level_1", nibbles >> 4)
                .code("content_nibble_level_2", nibbles & 15, (nibbles == Self::STEREOSCOPIC).then_some("stereoscopic"))
                .field("user_byte", user_byte)
        }))
    }
}

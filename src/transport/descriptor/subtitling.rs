//! subtitling_descriptor, EN 300 468.

use super::KnownDescriptor;
use crate::base::wire::{ParseError, Reader, Writer};
use crate::transport::{Describe, Description, Language};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Subtitling(pub Vec<SubtitlingEntry>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SubtitlingEntry {
    pub language: Language,
    pub subtitling_type: u8,
    pub composition_page_id: u16,
    pub ancillary_page_id: u16,
}

impl KnownDescriptor for Subtitling {
    const TAG: u8 = 0x59;

    fn write(&self, w: &mut Writer) {
        for entry in &self.0 {
            w.bytes(&entry.language.0).u8(entry.subtitling_type);
            w.u16(entry.composition_page_id).u16(entry.ancillary_page_id);
        }
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let entry = |r: &mut Reader| {
            Ok(SubtitlingEntry {
                language: Language::parse(r)?,
                subtitling_type: r.u8("subtitling_type")?,
                composition_page_id: r.u16("composition_page_id")?,
                ancillary_page_id: r.u16("ancillary_page_id")?,
            })
        };
        r.until_end(entry).map(Self)
    }
}

impl Describe for Subtitling {
    fn describe(&self) -> Description {
        Description::new("subtitling_descriptor").with(self.0.iter().map(|entry| {
            Description::new("subtitles")
                .text("language", entry.language)
                .code("subtitling_type", entry.subtitling_type, meaning(entry.subtitling_type))
                .field("composition_page_id", entry.composition_page_id)
                .field("ancillary_page_id", entry.ancillary_page_id)
        }))
    }
}

pub(super) fn meaning(subtitling_type: u8) -> Option<String> {
    let displays = ["any display", "4:3", "16:9", "2.21:1", "HD", "HD with disparity", "UHD"];
    let display = displays.get(usize::from(subtitling_type & 15))?;
    match subtitling_type >> 4 {
        1 => Some(format!("subtitles, {display}")),
        2 => Some(format!("subtitles for the hard of hearing, {display}")),
        _ => None,
    }
}

//! Decodes the five character code tables of the STL text field.

use encoding_rs::{Encoding, ISO_8859_5, ISO_8859_6, ISO_8859_7, ISO_8859_8};

use crate::base::diagnostic::{Error, Result};
use crate::base::text::{self, iso6937};
use crate::formats::import::track_builder::TrackBuilder;

#[derive(Clone, Copy)]
pub enum Table {
    Latin,
    Other(&'static Encoding),
}

impl Table {
    /// Indexed by the Character Code Table number in the GSI block.
    pub const ALL: [Self; 5] = [
        Self::Latin,
        Self::Other(ISO_8859_5),
        Self::Other(ISO_8859_6),
        Self::Other(ISO_8859_7),
        Self::Other(ISO_8859_8),
    ];

    pub fn choose(code: Option<u32>, builder: &mut TrackBuilder) -> Result<Self> {
        if let Some(label) = &builder.options.encoding {
            return match text::single_byte(label) {
                Some(encoding) => Ok(Self::Other(encoding)),
                None if label.contains("6937") => Ok(Self::Latin),
                None => Err(Error::input(
                    format!("an STL file cannot be in {label:?}"),
                    "leave the encoding unset, or name one of a byte a character, such as iso-6937 or iso-8859-2",
                )),
            };
        }
        Ok(match code {
            Some(code @ 0..=4) => Self::ALL[code as usize],
            _ => {
                builder.warn("encoding_guessed", "the header names no known character table; Latin (ISO 6937) is used");
                Self::Latin
            }
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Latin => "ISO-6937",
            Self::Other(encoding) => encoding.name(),
        }
    }

    /// A byte that the table leaves undefined gives U+FFFD.
    pub fn decode(self, bytes: &[u8]) -> String {
        match self {
            Self::Latin => latin(bytes),
            Self::Other(encoding) => encoding.decode_without_bom_handling(bytes).0.into_owned(),
        }
    }
}

/// The edition of ISO 6937 in Tech 3264 differs from DVB's in a few places.
fn latin(bytes: &[u8]) -> String {
    let as_in_stl = |character| match character {
        '$' => '¤',
        '€' => '$',
        '—' => '―',
        'Ð' => 'Đ',
        '\u{332}' => '\u{331}',
        // The cedilla of the Latvian g stands above it, so the table codes it as an acute.
        'ǵ' => 'ģ',
        other => other,
    };
    iso6937::decode(bytes).chars().map(as_in_stl).collect()
}

//! multiple_string_structure, ATSC A/65.

use std::fmt;

use crate::base::wire::{ParseError, Reader, Writer};
use crate::transport::Language;

const UTF16_MODE: u8 = 0x3F;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct MultipleString(pub Vec<u8>);

impl MultipleString {
    /// One uncompressed string: Latin-1 where that will do, otherwise UTF-16.
    pub fn new(language: Language, text: &str) -> Self {
        let (mode, bytes): (u8, Vec<u8>) = match text.chars().map(u8::try_from).collect() {
            Ok(latin) => (0, latin),
            Err(_) => (UTF16_MODE, text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        };
        let segments = bytes.chunks(254);
        let mut w = Writer::new();
        w.u8(1).bytes(&language.0).u8(segments.len() as u8);
        segments.for_each(|segment| _ = w.u8(0).u8(mode).counted(8, |w| _ = w.bytes(segment)));
        Self(w.finish())
    }

    fn strings(&self) -> Result<Vec<String>, ParseError> {
        let r = &mut Reader::new(&self.0);
        let string = |r: &mut Reader| {
            Language::parse(r)?;
            let mut units = Vec::new();
            for _ in 0..r.u8("number_segments")? {
                let (compression, mode) = (r.u8("compression_type")?, r.u8("mode")?);
                let bytes = r.counted(8, "number_bytes")?.rest();
                match (compression, mode) {
                    (0, 0..=0x33) => units.extend(bytes.iter().map(|&low| u16::from_be_bytes([mode, low]))),
                    (0, UTF16_MODE) => units.extend(bytes.as_chunks().0.iter().copied().map(u16::from_be_bytes)),
                    _ => units.extend("(compressed text)".encode_utf16()),
                }
            }
            Ok(String::from_utf16_lossy(&units))
        };
        (0..r.u8("number_strings")?).map(|_| string(r)).collect()
    }
}

/// The strings of all languages.
impl fmt::Display for MultipleString {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.strings().unwrap_or_default().join(" / "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::wire::hex;

    #[test]
    fn text_is_latin_1_or_else_utf_16() {
        for (text, bytes) in [("Film", "01 656E67 01 00 00 04 46696C6D"), ("영화", "01 656E67 01 00 3F 04 C601 D654")]
        {
            assert_eq!(MultipleString::new(Language::ENGLISH, text).0, hex(bytes));
            assert_eq!(MultipleString(hex(bytes)).to_string(), text);
        }
    }
}

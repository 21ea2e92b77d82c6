//! DVB strings, EN 300 468 annex A. The first byte chooses the character table.

use std::fmt;

use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, UTF_8, UTF_16BE};

use crate::base::text::iso6937;
use crate::base::wire::{ParseError, Reader, Writer};

const UTF8_SELECTOR: u8 = 0x15;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DvbText(pub Vec<u8>);

impl DvbText {
    /// Printable ASCII as it is, and anything else as UTF-8.
    pub fn new(text: &str) -> Self {
        let text = text.replace("\r\n", "\n");
        if text.bytes().all(|byte| matches!(byte, b' '..=b'~' | b'\n')) {
            return Self(text.bytes().map(|byte| if byte == b'\n' { 0x8A } else { byte }).collect());
        }
        Self([&[UTF8_SELECTOR], text.replace('\n', "\u{E08A}").as_bytes()].concat())
    }

    /// A length of 8 bits, then the string.
    pub fn write(&self, w: &mut Writer) {
        w.counted(8, |w| _ = w.bytes(&self.0));
    }

    pub fn parse(r: &mut Reader, field: &'static str) -> Result<Self, ParseError> {
        Ok(Self(r.counted(8, field)?.rest().to_vec()))
    }

    fn decode(&self) -> String {
        let with = |encoding: &'static Encoding, bytes| encoding.decode_without_bom_handling(bytes).0.into_owned();
        let iso8859 = |part: u8, bytes: &[u8]| {
            let encoding = Encoding::for_label(format!("iso-8859-{part}").as_bytes()).unwrap_or(UTF_8);
            // The WHATWG encodings put letters in 0x80 to 0x9F, where DVB has its control codes.
            let character = |byte: u8| match byte {
                0x80..=0x9F => char::from(byte).to_string(),
                _ => encoding.decode_without_bom_handling(&[byte]).0.into_owned(),
            };
            bytes.iter().copied().map(character).collect()
        };
        match &self.0[..] {
            [selector @ 0x01..=0x0B, rest @ ..] => iso8859(selector + 4, rest),
            [0x10, 0, part, rest @ ..] => iso8859(*part, rest),
            [0x11, rest @ ..] => with(UTF_16BE, rest),
            [0x12, rest @ ..] => with(EUC_KR, rest),
            [0x13, rest @ ..] => with(GBK, rest),
            [0x14, rest @ ..] if rest.len() % 2 == 0 => with(UTF_16BE, rest),
            [0x14, rest @ ..] => with(BIG5, rest),
            [UTF8_SELECTOR, rest @ ..] => with(UTF_8, rest),
            [0..0x20, ..] => char::REPLACEMENT_CHARACTER.to_string(),
            latin => iso6937::decode(latin),
        }
    }
}

/// With new lines, and without emphasis or other control codes.
impl fmt::Display for DvbText {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let visible = |character| match character {
            '\u{8A}' | '\u{E08A}' => Some('\n'),
            '\u{E080}'..='\u{E09F}' => None,
            _ => (!character.is_control()).then_some(character),
        };
        f.write_str(&self.decode().chars().filter_map(visible).collect::<String>())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::wire::hex;

    #[test]
    fn each_selector_chooses_its_table() {
        for (bytes, text) in [
            ("43 61 66 C2 65 20 86 E9 87 8A A4", "Café Ø\n€"),
            ("01 BC D8 E0", "Мир"),
            ("05 FD 8A F0", "ı\nğ"),
            ("10 00 02 A3 F3 64 BC", "Łódź"),
            ("11 65E5 672C", "日本"),
            ("13 D6D0", "中"),
            ("15 C3 A9", "é"),
            ("", ""),
        ] {
            assert_eq!(DvbText(hex(bytes)).to_string(), text);
        }
    }

    #[test]
    fn only_ascii_goes_without_a_selector() {
        assert_eq!(DvbText::new("TV\n3D").0, hex("54 56 8A 33 44"));
        assert_eq!(DvbText::new("é\n").0, hex("15 C3 A9 EE 82 8A"));
    }
}

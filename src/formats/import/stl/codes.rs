//! Encodes characters, language codes and header text for the STL writer, by inverting the reader's tables.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::characters::Table;
use super::{EUROPEAN, OTHERS};
use crate::base::language;
use crate::base::text::CodePage;
use crate::carriage::grid::Repertoire;

/// One of the five character code tables.
pub struct Characters {
    pub number: u8,
    bytes: HashMap<char, Vec<u8>>,
}

impl Characters {
    pub fn all() -> impl Iterator<Item = Self> {
        (0..).zip(Table::ALL).map(|(number, table)| {
            let singles = (0x20..0x7F).chain(0xA1..=0xFF).map(|byte| vec![byte]);
            let accented = (0xC1..=0xCF).flat_map(|accent| (0x21..0x7F).map(move |letter| vec![accent, letter]));
            let mut bytes = HashMap::new();
            for code in singles.chain(accented.filter(|_| number == 0)) {
                match table.decode(&code).nfc().collect::<Vec<_>>()[..] {
                    ['\u{FFFD}'] => {}
                    [character] => _ = bytes.entry(character).or_insert(code),
                    [_, accent] if is_combining_mark(accent) => _ = bytes.entry(accent).or_insert(vec![code[0]]),
                    _ => {}
                }
            }
            Self { number, bytes }
        })
    }

    /// In the Latin table an accent goes before its letter.
    pub fn push(&self, character: char, field: &mut Vec<u8>) {
        let at =
            if self.number == 0 && is_combining_mark(character) { field.len().saturating_sub(1) } else { field.len() };
        field.splice(at..at, self.bytes.get(&character).map_or(&b"?"[..], Vec::as_slice).iter().copied());
    }

    pub fn is_accent(&self, byte: u8) -> bool {
        self.number == 0 && (0xC1..=0xCF).contains(&byte)
    }
}

impl Repertoire for Characters {
    fn has(&self, character: char) -> bool {
        self.bytes.contains_key(&character)
    }
}

/// The GSI language code for a language tag, or 0 if Tech 3264 does not list the language.
pub fn language_code(tag: &str) -> usize {
    let place = |list: &str| list.split(' ').position(|known| language::is_same(known, tag));
    place(EUROPEAN).map(|index| index + 1).or_else(|| place(OTHERS).map(|index| 0x7F - index)).unwrap_or(0)
}

/// Encodes text for the GSI block, in code page 850.
pub fn header_text(text: &str) -> Vec<u8> {
    let page = CodePage::MULTILINGUAL.decode(&Vec::from_iter(0x20..=0xFF));
    let byte = |character| page.chars().position(|known| known == character).map_or(b'?', |at| 0x20 + at as u8);
    text.chars().map(byte).collect()
}

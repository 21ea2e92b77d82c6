//! The basic, special and extended character sets.

use super::code::Code;
use crate::carriage::grid::Repertoire;

/// Where the basic set differs from ASCII.
const NOT_ASCII: [(u8, char); 10] = [
    (0x2A, 'á'),
    (0x5C, 'é'),
    (0x5E, 'í'),
    (0x5F, 'ó'),
    (0x60, 'ú'),
    (0x7B, 'ç'),
    (0x7C, '÷'),
    (0x7D, 'Ñ'),
    (0x7E, 'ñ'),
    (0x7F, '█'),
];
/// The special character set. Its space stands for the transparent space.
const SPECIAL: &str = "®°½¿™¢£♪à èâêîôû";
const EXTENDED: &str = "ÁÉÓÚÜü‘¡*'—©℠•“”ÀÂÇÈÊËëÎÏïÔÙùÛ«»ÃãÍÌìÒòÕõ{}\\^_|~ÄäÖöß¥¤¦ÅåØø┌┐└┘";
/// The basic character that a receiver without the extended set shows for each extended one.
const FALLBACKS: &[u8; 64] = b"AEOUUu'!.'-cs.\"\"AACEEEeIIiOUuU\"\"AaIIiOoOo[]//---AaOosYC:AaOo++++";

pub struct Characters;

impl Repertoire for Characters {
    fn has(&self, character: char) -> bool {
        encode(character).is_some()
    }
}

pub fn basic(byte: u8) -> char {
    NOT_ASCII.iter().find(|&&(known, _)| known == byte).map_or(byte.into(), |&(_, character)| character)
}

pub fn special(index: u8) -> char {
    SPECIAL.chars().nth(index.into()).expect("a code has four bits of index")
}

pub fn extended(index: u8) -> char {
    EXTENDED.chars().nth(index.into()).expect("a code has six bits of index")
}

/// Codes a character as a byte of the basic set, a code, or both: an extended code replaces the fallback before it.
pub fn encode(character: char) -> Option<(Option<u8>, Option<Code>)> {
    let index_in = |set: &str| set.chars().position(|known| known == character);
    let ascii = u8::try_from(character).ok().filter(|&byte| (0x20..0x7F).contains(&byte) && basic(byte) == character);
    let byte = ascii.or_else(|| NOT_ASCII.iter().find(|&&(_, known)| known == character).map(|&(byte, _)| byte));
    byte.map(|byte| (Some(byte), None))
        .or_else(|| index_in(SPECIAL).map(|index| (None, Some(Code::Special(index as u8)))))
        .or_else(|| index_in(EXTENDED).map(|index| (Some(FALLBACKS[index]), Some(Code::Extended(index as u8)))))
}

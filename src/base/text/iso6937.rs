//! Decodes ISO/IEC 6937, the Latin alphabet of DVB and EBU text, which encoding_rs lacks.

use unicode_normalization::UnicodeNormalization;

/// 0xA0 to 0xFF, with DVB's euro sign. Row C holds the accents.
const UPPER_HALF: [&str; 6] = [
    "\u{A0}¡¢£€¥#§¤‘“«←↑→↓",
    "°±²³×µ¶·÷’”»¼½¾¿",
    "�\u{300}\u{301}\u{302}\u{303}\u{304}\u{306}\u{307}\u{308}\u{308}\u{30A}\u{327}\u{332}\u{30B}\u{328}\u{30C}",
    "—¹®©™♪¬¦����⅛⅜⅝⅞",
    "ΩÆÐªĦ�ĲĿŁØŒºÞŦŊŉ",
    "ĸæđðħıĳŀłøœßþŧŋ\u{AD}",
];

/// Bytes below 0xA0 become the characters of the same number.
pub fn decode(bytes: &[u8]) -> String {
    let mut text = String::new();
    let mut accent = None;
    for &byte in bytes {
        let upper = |index: u8| UPPER_HALF[usize::from(index / 16)].chars().nth(usize::from(index % 16));
        let character = byte.checked_sub(0xA0).and_then(upper).unwrap_or(byte.into());
        if (0xC1..=0xCF).contains(&byte) {
            // An accent precedes its letter in ISO 6937, and follows it in Unicode.
            accent = Some(character);
        } else {
            text.push(character);
            text.extend(accent.take());
        }
    }
    text.nfc().collect()
}

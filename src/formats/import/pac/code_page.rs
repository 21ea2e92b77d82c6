//! Decodes the code pages of PAC, in which an accent comes before its letter.

use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, SHIFT_JIS, WINDOWS_874};

use crate::base::diagnostic::{Error, Result};
use crate::base::language;
use crate::base::setting::Setting;
use crate::formats::import::track_builder::TrackBuilder;

/// Runs of consecutive characters, each with the byte of its first character.
/// A space marks a byte that the run does not map.
type Table = &'static [(u8, &'static str)];

const LATIN: Table = &[
    (0x13, "–—   ‘’  “”"),
    (0x23, "£"),
    (0x5B, "¤ÆØ÷–"),
    (0x7B, "ıæø§ #ß²³ ŧŦþÞð«»ĐŋŊ"),
    (0x95, "Ħħ   Œ¢Ł¥€"),
    (0xA6, "ªº¿°¾½¼¡đ  ± ³ µ    œ»ł  ǧ[]"),
    (0xD2, "® ©"),
    (0xE0, "\u{303}\u{30A}\u{301}\u{300}\u{302}\u{308}\u{327}\u{30C}\u{307}\u{304}\u{306}\u{328}\u{30B}"),
];
/// The letters lie as on a Russian keyboard.
const CYRILLIC: Table = &[
    (0x22, "Э/?:.э  ; б ю"),
    (0x3A, "Жж     ФИСВУАПРШОЛДЬТЩЗ КЫЕГМЦЧНЯх ъ,- фисвуапршолдьтщз кыегмцчняХ Ъ"),
    (0x80, "БЮЂ ЄЅІ ЈЉЊЋҐґ Џ№ ђ єѕі јљњћ § џ  % &"),
    (0xAC, "CDEFGH'\"IJKLMNPQRSTUV*WXYZbcdefghijk—lmnopqrstuvwэюz\u{306} \u{301}\u{300} \u{308}"),
];
const GREEK: Table = &[
    (0x23, "£"),
    (0x41, "ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡ ΣΤΥΦΧΨΩ     - αβγδεζηθικλμνξοπρςστυφχψω ι  § #ß²³«»±þÞð"),
    (0x8C, "ABCDEFGHIJKLMNOPQRSTUVWXYZ   ° ½abcdefghijklmnopqrstuvwxyz"),
    (0xE2, "\u{301}\u{300} \u{308}"),
];
const ARABIC: Table = &[
    (0x25, "٪      ،"),
    (0x3B, "؛   ؟"),
    (0x80, "ـابتثجحخدذرزسشصضظطعغفقكلمنهوىةﻻيء"),
    (0xE0, "\u{654}\u{655}\u{653}\u{651}\u{64F}\u{64E}\u{650}\u{64B}\u{64D}\u{652}\u{64C}"),
];
const HEBREW: Table = &[
    (0x80, "\u{5B0}\u{5B1}\u{5B2}\u{5B3}\u{5B4}\u{5B5}\u{5B6}\u{5B7}\u{5B8}\u{5B9} \u{5BB}\u{5BC}\u{5BD}"),
    (0xA0, "אבגדהוזחטיךכלםמןנסעףפץצקרשתװױײ"),
];

#[derive(Clone, Copy, PartialEq)]
pub enum CodePage {
    Latin,
    Cyrillic,
    Greek,
    Arabic,
    Hebrew,
    /// Thai (Windows-874), or the CJK encoding of the two-byte runs.
    Other(&'static Encoding),
}

impl CodePage {
    pub fn choose(builder: &mut TrackBuilder) -> Result<Self> {
        if let Some(label) = &builder.options.encoding {
            return Self::named(label);
        }
        let tag = builder.options.language.as_deref().unwrap_or_default().to_ascii_lowercase();
        let has = |parts: &[&str]| tag.split(['-', '_']).skip(1).any(|part| parts.contains(&part));
        let page = match language::shortest(&tag).as_str() {
            _ if has(&["latn"]) => Self::Latin,
            "ru" | "uk" | "be" | "bg" | "mk" | "sr" | "kk" => Self::Cyrillic,
            "el" => Self::Greek,
            "ar" => Self::Arabic,
            "he" | "yi" => Self::Hebrew,
            "th" => Self::Other(WINDOWS_874),
            "zh" if has(&["hant", "tw", "hk"]) => Self::Other(BIG5),
            "zh" => Self::Other(GBK),
            "ko" => Self::Other(EUC_KR),
            "ja" => Self::Other(SHIFT_JIS),
            _ => Self::Latin,
        };
        let message = format!(
            "a PAC file states no code page; {} is used, unless {} or {} names another",
            page.name(),
            Setting::Language,
            Setting::Encoding
        );
        builder.warn("encoding_guessed", message);
        Ok(page)
    }

    fn named(label: &str) -> Result<Self> {
        let name = label.trim().to_ascii_lowercase();
        let name = name.trim_start_matches("pac-");
        let own = [Self::Latin, Self::Cyrillic, Self::Greek, Self::Arabic, Self::Hebrew];
        let other = if name == "thai" { Some(WINDOWS_874) } else { Encoding::for_label(name.as_bytes()) };
        let other = other.filter(|other| [WINDOWS_874, GBK, BIG5, EUC_KR, SHIFT_JIS].contains(other)).map(Self::Other);
        own.into_iter().find(|page| page.name()[4..].eq_ignore_ascii_case(name)).or(other).ok_or_else(|| {
            let remedy = "use latin, cyrillic, greek, arabic, hebrew, thai, gbk, big5, euc-kr or shift_jis";
            Error::input(format!("a PAC file cannot be in {label:?}"), remedy)
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Latin => "PAC-Latin",
            Self::Cyrillic => "PAC-Cyrillic",
            Self::Greek => "PAC-Greek",
            Self::Arabic => "PAC-Arabic",
            Self::Hebrew => "PAC-Hebrew",
            Self::Other(encoding) => encoding.name(),
        }
    }

    /// A byte that is undefined gives U+FFFD.
    pub fn decode(self, bytes: &[u8]) -> String {
        let (mut characters, mut accents) = (Vec::new(), Vec::new());
        for &byte in bytes {
            match self.character(byte) {
                accent @ ('\u{300}'..='\u{36F}' | '\u{64B}'..='\u{655}') => accents.push(accent),
                'ﻻ' => characters.extend(['ل', 'ا'].into_iter().chain(accents.drain(..))),
                letter => {
                    // The caron's code is also the breve of Romanian and Turkish.
                    let is_breve = |accent| accent == '\u{30C}' && "AaGg".contains(letter);
                    characters.push(letter);
                    characters
                        .extend(accents.drain(..).map(|accent| if is_breve(accent) { '\u{306}' } else { accent }));
                }
            }
        }
        if matches!(self, Self::Arabic | Self::Hebrew) {
            // Right-to-left lines are stored from the right, so their numbers and Latin words are reversed.
            characters.split_mut(|character| !character.is_ascii_alphanumeric()).for_each(<[char]>::reverse);
        }
        String::from_iter(characters)
    }

    fn character(self, byte: u8) -> char {
        let table = match self {
            // PAC's Thai page has a second code for the letter TO TAO.
            Self::Other(encoding) if encoding == WINDOWS_874 && byte == 0x80 => return 'ต',
            Self::Other(encoding) if encoding == WINDOWS_874 && byte < 0xFF => {
                return encoding.decode_without_bom_handling(&[byte]).0.chars().next().unwrap_or('\u{FFFD}');
            }
            Self::Latin | Self::Other(_) => LATIN,
            Self::Cyrillic => CYRILLIC,
            Self::Greek => GREEK,
            Self::Arabic => ARABIC,
            Self::Hebrew => HEBREW,
        };
        let listed = table.iter().rfind(|&&(first, _)| first <= byte);
        match listed.and_then(|(first, run)| run.chars().nth((byte - first).into())) {
            Some(character) if character != ' ' => character,
            _ if byte == 0xFF => ' ',
            _ if byte < 0x7F => byte.into(),
            _ => '\u{FFFD}',
        }
    }
}

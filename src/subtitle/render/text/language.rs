//! Derives the base direction and the regional letter forms from a track's language.

use crate::base::language;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Language {
    pub right_to_left: bool,
    /// The word by which font names mark the regional forms of Han characters.
    pub han_forms: &'static str,
    /// Selects a font's local letter forms.
    pub tag: Option<harfrust::Language>,
}

impl Language {
    /// From an ISO 639 code of two or three letters, or a BCP 47 tag.
    pub fn new(code: &str) -> Self {
        let code = code.trim().to_ascii_lowercase();
        let language = &*language::shortest(&code);
        let rest: Vec<&str> = code.split(['-', '_']).skip(1).collect();
        let has = |words: &[&str]| rest.iter().any(|part| words.contains(part));
        let usually_right_to_left = ["ar", "he", "fa", "ur", "ps", "yi", "dv", "sd", "ug", "ckb", "syr", "prs"];
        Self {
            right_to_left: has(&["arab", "hebr"]) || usually_right_to_left.contains(&language) && !has(&["latn"]),
            han_forms: match language {
                "ja" => "JP",
                "ko" => "KR",
                "yue" => "HK",
                "zh" if has(&["hk", "mo"]) => "HK",
                "zh" if has(&["hant", "tw"]) => "TC",
                _ => "SC",
            },
            tag: Some(language).filter(|tag| tag.is_ascii()).and_then(|tag| tag.parse().ok()),
        }
    }
}

//! ISO 639-2 language codes as descriptors carry them.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::base::diagnostic::Error;
use crate::base::language;
use crate::base::wire::{ParseError, Reader};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(try_from = "String", into = "String")]
#[schema(value_type = String, example = "eng", description = "Three letters, ISO 639-2. A tag such as de or pt-BR is taken for them.")]
pub struct Language(pub [u8; 3]);

impl Language {
    pub const ENGLISH: Self = Self(*b"eng");

    pub fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let [_, letters @ ..] = r.bits::<u32>(24, "ISO_639_language_code")?.to_be_bytes();
        Ok(Self(letters))
    }
}

impl FromStr for Language {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        language::three_letters(text).map(Self).ok_or_else(|| {
            Error::input(format!("{text:?} is not a language code"), "use a code of ISO 639, such as eng or en")
        })
    }
}

impl TryFrom<String> for Language {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.escape_ascii().fmt(f)
    }
}

impl From<Language> for String {
    fn from(language: Language) -> Self {
        language.to_string()
    }
}

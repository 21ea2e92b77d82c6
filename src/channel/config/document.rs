//! Reads settings documents so that an error names its field.

use serde::de::DeserializeOwned;

use crate::base::diagnostic::{Error, Result};
use crate::base::document::plain_words;
use crate::transport::signalling::Atsc;

pub fn from_json<T: DeserializeOwned>(json: &[u8]) -> Result<T> {
    let mut reader = serde_json::Deserializer::from_slice(json.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(json));
    let value = serde_path_to_error::deserialize(&mut reader).map_err(|error| refuse(error.path(), error.inner()))?;
    reader.end().map_err(|cause| Error::input(cause, "remove what follows the document"))?;
    Ok(value)
}

pub fn from_json_or_toml<T: DeserializeOwned>(text: &str) -> Result<T> {
    if text.trim_start().starts_with('{') {
        return from_json(text.as_bytes());
    }
    let explain = |cause: &toml::de::Error| match cause.span().and_then(|span| text.get(..span.start)) {
        Some(before) => format!("{} at line {}", cause.message(), before.matches('\n').count() + 1),
        None => cause.message().to_owned(),
    };
    let reader = toml::Deserializer::parse(text)
        .map_err(|cause| Error::input(explain(&cause), "write the document as JSON or TOML"))?;
    serde_path_to_error::deserialize(reader).map_err(|error| refuse(error.path(), explain(error.inner())))
}

fn refuse(path: &serde_path_to_error::Path, problem: impl std::fmt::Display) -> Error {
    let error = Error::input(plain_words(&problem.to_string()), "correct the document");
    if path.iter().next().is_some() { error.at(path) } else { error }
}

/// Bits a second, as `2000000`, `600k`, `19.39M` or `8vsb`.
pub fn parse_bit_rate(text: &str) -> Result<u32> {
    let (number, unit) = match text.trim() {
        text if text.eq_ignore_ascii_case("8vsb") => return Ok(Atsc::VSB_RATE),
        text if text.ends_with(['k', 'K']) => (&text[..text.len() - 1], 1e3),
        text if text.ends_with(['m', 'M']) => (&text[..text.len() - 1], 1e6),
        text => (text, 1.0),
    };
    let rate = number.trim().parse::<f64>().ok().map(|number| (number * unit).round());
    rate.filter(|rate| (1.0..=f64::from(u32::MAX)).contains(rate))
        .map(|rate| rate as u32)
        .ok_or_else(|| Error::input(format!("{text:?} is not a bit rate"), "write it as 2000000, 600k or 2M"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::channel::config::Channel;

    #[test]
    fn json_and_toml_give_the_same_channel() {
        let json = r#"{"mux_rate": 2000000, "subtitles": [{"name": "english", "language": "eng", "pid": 512}]}"#;
        let toml = "mux_rate = 2000000\n[[subtitles]]\nname = 'english'\nlanguage = 'eng'\npid = 512";
        assert_eq!(from_json_or_toml::<Channel>(json).unwrap(), from_json_or_toml::<Channel>(toml).unwrap());
    }

    #[test]
    fn an_unknown_field_is_named_with_its_path() {
        for text in [r#"{"subtitles": [{"name": "a", "pdi": 1}]}"#, "[[subtitles]]\nname = 'a'\npdi = 1"] {
            let error = from_json_or_toml::<Channel>(text).unwrap_err();
            assert_eq!(error.place(), Some("subtitles[0].pdi"), "{error}");
        }
    }

    #[test]
    fn bit_rates_take_decimal_prefixes() {
        assert_eq!(
            ["2M", "600k", "19.392658M", "64000"].map(|t| parse_bit_rate(t).unwrap()),
            [2_000_000, 600_000, 19_392_658, 64_000]
        );
        for wrong in ["", "M", "-1", "0", "fast", "1e30", "NaN"] {
            assert!(parse_bit_rate(wrong).is_err(), "{wrong}");
        }
    }
}

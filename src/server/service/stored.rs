//! Converts values to and from the text that the store keeps.

use jiff::Timestamp;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::base::diagnostic::{Error, Result};

pub fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("our types have only strings as keys")
}

pub fn from_json<T: DeserializeOwned>(json: impl AsRef<[u8]>) -> Result<T> {
    serde_json::from_slice(json.as_ref())
        .map_err(|cause| Error::system(format!("a stored document is damaged: {cause}"), "delete it, or use a backup"))
}

/// The name of a variant without fields.
pub fn to_word(value: &impl Serialize) -> String {
    to_json(value).trim_matches('"').to_owned()
}

pub fn from_word<T: DeserializeOwned>(word: &str) -> Result<T> {
    from_json(to_json(&word))
}

pub fn timestamp(milliseconds: i64) -> Timestamp {
    Timestamp::from_millisecond(milliseconds).unwrap_or_default()
}

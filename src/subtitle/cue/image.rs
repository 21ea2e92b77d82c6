//! The content of an image cue: a PNG file or a run-length coded bitmap.

use std::borrow::Cow;
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use utoipa::ToSchema;

use super::Painted;

/// It stays compressed until it is about to air, so that a film of images fits in memory.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Image {
    /// A PNG file, in base64.
    #[serde(rename = "png")]
    #[schema(value_type = String, content_encoding = "base64")]
    pub pixels: Pixels,
    /// Width and height of the picture that it was drawn for. Unset, one of its pixels is one of the canvas,
    /// unless it has the size of a television picture and no position.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub canvas: Option<[u32; 2]>,
}

/// Image data in the coding that it was imported in. It is always serialised as PNG.
#[derive(Clone, Debug)]
pub enum Pixels {
    Png(Arc<[u8]>),
    Runs(Painted),
}

impl Pixels {
    pub fn png(&self) -> Cow<'_, [u8]> {
        match self {
            Self::Png(file) => Cow::Borrowed(file),
            Self::Runs(painted) => {
                let [width, height] = painted.runs.size();
                Cow::Owned(painted.png([0, 0, width, height]))
            }
        }
    }

    /// The approximate size in memory.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Png(file) => file.len(),
            Self::Runs(Painted { runs, palette }) => runs.bytes() + size_of_val(&**palette),
        }
    }
}

/// From a PNG file.
impl<T: Into<Arc<[u8]>>> From<T> for Pixels {
    fn from(file: T) -> Self {
        Self::Png(file.into())
    }
}

impl PartialEq for Pixels {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Png(a), Self::Png(b)) => a == b,
            (Self::Runs(a), Self::Runs(b)) => a == b,
            _ => self.png() == other.png(),
        }
    }
}

impl Serialize for Pixels {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&BASE64_STANDARD.encode(self.png()))
    }
}

impl<'de> Deserialize<'de> for Pixels {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        BASE64_STANDARD.decode(text).map(Self::from).map_err(serde::de::Error::custom)
    }
}

//! RGBA colours, their hex notation, and conversion from Y'CbCr.

use std::fmt;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// Full-range R'G'B' with straight alpha, 255 being opaque.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, ToSchema)]
#[serde(try_from = "String", into = "String")]
#[schema(as = Colour, value_type = String, example = "#ffff00", description = "#rrggbb or #rrggbbaa")]
pub struct Rgba(pub [u8; 4]);

impl Rgba {
    pub const TRANSPARENT: Self = Self([0; 4]);
    pub const BLACK: Self = Self::opaque(0, 0, 0);
    pub const WHITE: Self = Self::opaque(255, 255, 255);

    pub const fn opaque(red: u8, green: u8, blue: u8) -> Self {
        Self([red, green, blue, 255])
    }

    pub const fn alpha(self) -> u8 {
        self.0[3]
    }

    /// `#rrggbb` or `#rrggbbaa`.
    pub fn from_hex(text: &str) -> Option<Self> {
        let digits = text.strip_prefix('#').filter(|digits| digits.bytes().all(|b| b.is_ascii_hexdigit()))?;
        let value = u32::from_str_radix(digits, 16).ok()?;
        match digits.len() {
            6 => Some(Self((value << 8 | 0xFF).to_be_bytes())),
            8 => Some(Self(value.to_be_bytes())),
            _ => None,
        }
    }
}

impl fmt::Display for Rgba {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let value = u32::from_be_bytes(self.0);
        if self.alpha() == 255 { write!(f, "#{:06x}", value >> 8) } else { write!(f, "#{value:08x}") }
    }
}

impl From<Rgba> for String {
    fn from(colour: Rgba) -> Self {
        colour.to_string()
    }
}

impl TryFrom<String> for Rgba {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        Self::from_hex(&text).ok_or_else(|| format!("{text:?} is not a colour; write it as #rrggbb or #rrggbbaa"))
    }
}

/// The weights of red and blue in luma.
pub const BT601: [f64; 2] = [0.299, 0.114];
pub const BT709: [f64; 2] = [0.2126, 0.0722];
pub const BT2020: [f64; 2] = [0.2627, 0.0593];

/// R'G'B' from 8-bit Y', Cb and Cr. In studio range black is 16 and white is 235.
#[inline]
pub fn rgb_from_ycbcr([y, cb, cr]: [u8; 3], weights: [f64; 2], is_full_range: bool) -> [u8; 3] {
    let [kr, kb] = weights.map(|weight| weight as f32);
    let (black, luma_range, chroma_range) = if is_full_range { (0.0, 255.0, 127.5) } else { (16.0, 219.0, 112.0) };
    let y = (f32::from(y) - black) / luma_range;
    let [red, blue] = [(cr, kr), (cb, kb)].map(|(c, k)| y + (f32::from(c) - 128.0) / chroma_range * (1.0 - k));
    let green = (y - kr * red - kb * blue) / (1.0 - kr - kb);
    [red, green, blue].map(|value| (value * 255.0 + 0.5) as u8)
}

//! Converts a map's sample to parallax on a screen: ISO/IEC 23002-3 annexes A and B.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::diagnostic::{Error, Result};
use crate::transport::descriptor::avsi::Payload;

/// x_B, the distance between the eyes, in centimetres (§6.2.2.2).
const EYES: f64 = 6.5;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = ParallaxForm)]
pub enum Form {
    /// Equations A-4 and B-4.
    #[default]
    Exact,
    /// Equations A-5 and B-5.
    Linear,
}

/// How a receiver shows a map.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = MapViewing)]
pub struct Viewing {
    /// In centimetres. Unset, it is wref for a parallax map and 100 for a depth map.
    pub screen_width: Option<u16>,
    /// In centimetres. Unset, it is dref for a parallax map and 300 for a depth map.
    pub distance: Option<u16>,
    /// The equations that the receiver uses.
    pub form: Form,
    /// The width and height of the primary video, whose samples the position offsets count.
    pub primary_size: [u16; 2],
}

impl Default for Viewing {
    fn default() -> Self {
        Self { screen_width: None, distance: None, form: Form::Exact, primary_size: [1920, 1080] }
    }
}

impl Viewing {
    pub fn validate(&self) -> Result<()> {
        let smallest = self.primary_size.into_iter().min();
        let lengths = [("screen_width", self.screen_width), ("distance", self.distance), ("primary_size", smallest)];
        match lengths.into_iter().find(|(_, length)| *length == Some(0)) {
            Some((name, _)) => Err(Error::input("a length cannot be 0", "give it, or leave it out").at(name)),
            None => Ok(()),
        }
    }

    /// The parallax between the two views, as a fraction of the screen's width. It is infinite where an equation has no
    /// meaning: for a point at or behind the viewer's eyes, or beyond infinity.
    pub fn parallax(&self, payload: Payload, sample: u16, bits: u32) -> f64 {
        let (wref, dref) = match payload {
            Payload::Depth(_) => (100, 300),
            Payload::Parallax(parallax) => (parallax.wref, parallax.dref),
        };
        let (width, distance) =
            (f64::from(self.screen_width.unwrap_or(wref)), f64::from(self.distance.unwrap_or(dref)));
        let (dividend, divisor) = match payload {
            Payload::Depth(depth) => {
                let z = depth.depth(sample, bits) * width;
                (-EYES * z, if self.form == Form::Exact { distance - z } else { distance })
            }
            Payload::Parallax(parallax) => {
                let pref = parallax.parallax(sample, bits);
                let scaled = pref * f64::from(dref) / f64::from(wref) * width / distance;
                (EYES * scaled, if self.form == Form::Exact { EYES - pref + scaled } else { EYES - pref })
            }
        };
        if divisor > 0.0 { dividend / divisor / width } else { f64::INFINITY.copysign(dividend) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transport::descriptor::avsi::{DepthParams, ParallaxParams};

    const DEPTH: Payload = Payload::Depth(DepthParams { nkfar: 128, nknear: 128 });
    const PARALLAX: Payload = Payload::Parallax(ParallaxParams { zero: 128, scale: 256, dref: 300, wref: 100 });

    fn centimetres(payload: Payload, sample: u16, bits: u32, (width, distance): (u16, u16), form: Form) -> f64 {
        let viewing = Viewing { screen_width: Some(width), distance: Some(distance), form, ..Viewing::default() };
        (viewing.parallax(payload, sample, bits) * f64::from(width) * 1e4).round() / 1e4
    }

    #[test]
    fn depth_follows_equation_7_3_and_annex_a() {
        // 224/256 of ten widths, less eight, is 75 cm in front; 128 is 300 cm behind.
        assert_eq!(centimetres(DEPTH, 224, 8, (100, 300), Form::Exact), -2.1667);
        assert_eq!(centimetres(DEPTH, 224 << 8, 16, (100, 300), Form::Linear), -1.625);
        assert_eq!(centimetres(DEPTH, 128, 8, (100, 300), Form::Exact), 3.25);
        assert_eq!(centimetres(DEPTH, 255, 8, (100, 150), Form::Exact), f64::NEG_INFINITY);
    }

    #[test]
    fn parallax_follows_equation_7_4_and_annex_b() {
        // -64 x 256 x 100 / (256 x 256 x 8), and by B-6 the same when everything is doubled.
        assert_eq!(centimetres(PARALLAX, 64, 8, (100, 300), Form::Exact), -3.125);
        assert_eq!(centimetres(PARALLAX, 64, 8, (200, 600), Form::Exact), -3.125);
        // B-7: 6.5 / (1 - 0.5 x (-9.625 / -3.125)). B-5: 3.125 x 2 x 6.5 / -9.625.
        assert_eq!(centimetres(PARALLAX, 64, 8, (200, 300), Form::Exact), -12.037);
        assert_eq!(centimetres(PARALLAX, 64, 8, (200, 300), Form::Linear), -4.2208);
    }
}

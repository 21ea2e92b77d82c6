//! The user's parameters for a depth or parallax map, and their conversion to and from SI messages.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::diagnostic::{Error, Result};
use crate::transport::descriptor::avsi::{
    DepthParams, GenericParams, ParallaxParams, Payload, Scan, SiMessage, SiRbsp,
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum MapKind {
    /// A larger sample is nearer.
    #[default]
    Depth,
    /// A larger sample is farther.
    Parallax,
    /// Announced as both, and read as depth.
    Both,
}

/// The parameters of ISO/IEC 23002-3. The defaults are the standard's examples.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct MapParameters {
    /// What the samples give.
    pub kind: MapKind,
    /// How far depth reaches behind the screen, in sixteenths of its width.
    pub nkfar: u8,
    /// How far depth reaches in front of the screen, in sixty-fourths of its width.
    pub nknear: u8,
    /// The parallax sample of the screen plane. Unset, it is the middle value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parallax_zero: Option<u16>,
    /// The whole range of parallax, in 2048ths of the screen's width.
    pub parallax_scale: u16,
    /// The viewing distance that the parallax was made for, in centimetres.
    pub dref: u16,
    /// The screen width that the parallax was made for, in centimetres.
    pub wref: u16,
    /// Which lines of the primary video the map describes.
    pub scan: Scan,
    /// Where the map's first column lies, in sixteenths of a sample of the primary video.
    pub position_offset_h: u8,
    /// Where the map's first row lies, in sixteenths of a line of the primary frame or field.
    pub position_offset_v: u8,
}

impl Default for MapParameters {
    fn default() -> Self {
        Self {
            kind: MapKind::Depth,
            nkfar: 128,
            nknear: 128,
            parallax_zero: None,
            parallax_scale: 256,
            dref: 300,
            wref: 100,
            scan: Scan::Progressive,
            position_offset_h: 0,
            position_offset_v: 0,
        }
    }
}

impl MapParameters {
    pub fn validate(&self) -> Result<()> {
        match [("dref", self.dref), ("wref", self.wref)].into_iter().find(|(_, length)| *length == 0) {
            Some((name, _)) => Err(Error::input("a length cannot be 0", "give it in centimetres").at(name)),
            None => Ok(()),
        }
    }

    pub fn needs_bit_depth(&self) -> bool {
        self.kind != MapKind::Depth
    }

    /// These parameters with `parallax_zero` filled in and checked for samples of `bits` bits.
    pub fn for_bit_depth(&self, bits: u32) -> Result<Self> {
        let zero = self.parallax_zero.unwrap_or(1 << (bits - 1));
        if u32::from(zero) >> bits != 0 {
            let problem = format!("{zero} is beyond the samples of this map, which have {bits} bits");
            return Err(Error::input(problem, "give the sample value of the screen plane").at("parallax_zero"));
        }
        Ok(Self { parallax_zero: Some(zero), ..self.clone() })
    }

    /// A map that is not subsampled in a direction has no offset in it (§6.2.2.3). The sizes are of frames.
    pub fn check_offsets(&self, map: (u32, u32), primary: (u32, u32)) -> Result<()> {
        let (is_one_field, _) = self.scan.flags();
        let lines = map.1 * if is_one_field { 2 } else { 1 };
        let (field, side) = match (self.position_offset_h, self.position_offset_v) {
            (1.., _) if map.0 == primary.0 => ("position_offset_h", "column"),
            (_, 1..) if lines == primary.1 => ("position_offset_v", "line"),
            _ => return Ok(()),
        };
        let problem = format!("the map has a sample for every {side} of the primary video, so it has no offset");
        Err(Error::input(problem, "make it 0").at(field))
    }

    /// The depth payload, the parallax payload or both. Without [`Self::for_bit_depth`], samples count as 8-bit.
    pub fn payloads(&self) -> Vec<Payload> {
        let zero = self.parallax_zero.unwrap_or(128);
        let depth = Payload::Depth(DepthParams { nkfar: self.nkfar, nknear: self.nknear });
        let parallax =
            Payload::Parallax(ParallaxParams { zero, scale: self.parallax_scale, dref: self.dref, wref: self.wref });
        match self.kind {
            MapKind::Depth => vec![depth],
            MapKind::Parallax => vec![parallax],
            MapKind::Both => vec![depth, parallax],
        }
    }

    pub fn to_si(&self) -> SiRbsp {
        let Self { scan, position_offset_h, position_offset_v, .. } = *self;
        let generic = GenericParams { scan, position_offset_h, position_offset_v };
        SiRbsp(self.payloads().into_iter().map(|payload| SiMessage::Avsi(generic, payload)).collect())
    }

    /// Reads the messages in force (§5.2), if any. Of two messages, the first gives the scan and the offsets.
    pub fn from_si(si: &SiRbsp) -> Option<Self> {
        let mut found: Option<Self> = None;
        for message in &si.0[si.in_force()] {
            let SiMessage::Avsi(GenericParams { scan, position_offset_h, position_offset_v }, payload) = *message
            else {
                continue;
            };
            let kind = if found.is_some() { MapKind::Both } else { MapKind::Parallax };
            let known = found.unwrap_or(Self { scan, position_offset_h, position_offset_v, ..Self::default() });
            found = Some(match payload {
                Payload::Depth(DepthParams { nkfar, nknear }) => Self { nkfar, nknear, ..known },
                Payload::Parallax(ParallaxParams { zero, scale, dref, wref }) => {
                    Self { kind, parallax_zero: Some(zero), parallax_scale: scale, dref, wref, ..known }
                }
            });
        }
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::wire::{Reader, Writer, hex};

    #[test]
    fn only_the_messages_in_force_are_taken_and_sent_on() {
        let (depth, parallax) = ("00 05 7F 14 08 20 40 ", "01 0B 7F 14 08 00 70 02 00 00 FA 00 50 ");
        let cases: [(&[&str], &[&str]); 3] = [
            (&["09 01 AA ", depth, parallax, depth], &[depth, parallax]),
            (&[parallax, depth], &[parallax]),
            (&[depth, "09 00 ", parallax], &[depth]),
        ];
        for (given, sent) in cases {
            let si = SiRbsp::parse(&mut Reader::new(&hex(&given.concat()))).unwrap();
            let mut w = Writer::new();
            MapParameters::from_si(&si).unwrap().to_si().write(&mut w);
            assert_eq!(w.finish(), hex(&sent.concat()));
        }
    }

    #[test]
    fn only_a_subsampled_map_may_have_an_offset() {
        let refused = |scan, size| {
            let map = MapParameters { scan, position_offset_h: 8, position_offset_v: 8, ..MapParameters::default() };
            map.check_offsets(size, (1920, 1080)).err().and_then(|error| error.place().map(str::to_owned))
        };
        assert_eq!(refused(Scan::Progressive, (960, 540)), None);
        assert_eq!(refused(Scan::Progressive, (1920, 540)).unwrap(), "position_offset_h");
        assert_eq!(refused(Scan::Interlaced, (960, 1080)).unwrap(), "position_offset_v");
        assert_eq!(refused(Scan::TopField, (960, 540)).unwrap(), "position_offset_v");
    }
}

//! Auxiliary video supplemental information, ISO/IEC 23002-3:2007 clause 6.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::wire::{ParseError, Reader, Writer};

/// si_rbsp, §6.1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SiRbsp(pub Vec<SiMessage>);

impl SiRbsp {
    pub fn write(&self, w: &mut Writer) {
        self.0.iter().for_each(|message| message.write(w));
    }

    pub fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        r.until_end(SiMessage::parse).map(Self)
    }

    /// The messages that a receiver may use (§5.2): the first AVSI message,
    /// and after a depth message a parallax message that follows it at once.
    pub fn in_force(&self) -> Range<usize> {
        let Some(first) = self.0.iter().position(|message| matches!(message, SiMessage::Avsi(..))) else { return 0..0 };
        match self.0[first..] {
            [SiMessage::Avsi(_, Payload::Depth(_)), SiMessage::Avsi(_, Payload::Parallax(_)), ..] => first..first + 2,
            _ => first..first + 1,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SiMessage {
    Avsi(GenericParams, Payload),
    Reserved { payload_type: usize, bytes: Vec<u8> },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Payload {
    Depth(DepthParams),
    Parallax(ParallaxParams),
}

impl SiMessage {
    fn write(&self, w: &mut Writer) {
        let mut payload = Writer::new();
        let payload_type = match self {
            Self::Avsi(generic, Payload::Depth(depth)) => {
                generic.write(&mut payload).u8(depth.nkfar).u8(depth.nknear);
                0
            }
            Self::Avsi(generic, Payload::Parallax(parallax)) => {
                generic
                    .write(&mut payload)
                    .u16(parallax.zero)
                    .u16(parallax.scale)
                    .u16(parallax.dref)
                    .u16(parallax.wref);
                1
            }
            Self::Reserved { payload_type, bytes } => {
                payload.bytes(bytes);
                *payload_type
            }
        };
        for number in [payload_type, payload.len()] {
            w.bytes(&vec![0xFF; number / 255]).u8((number % 255) as u8);
        }
        w.bytes(&payload.finish());
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let payload_type = long_number(r, "payloadType")?;
        let size = long_number(r, "payloadSize")?;
        let r = &mut Reader::new(r.bytes(size, "si_payload")?);
        Ok(match payload_type {
            0 => Self::Avsi(
                GenericParams::parse(r)?,
                Payload::Depth(DepthParams { nkfar: r.u8("nkfar")?, nknear: r.u8("nknear")? }),
            ),
            1 => Self::Avsi(
                GenericParams::parse(r)?,
                Payload::Parallax(ParallaxParams {
                    zero: r.u16("parallax_zero")?,
                    scale: r.u16("parallax_scale")?,
                    dref: r.u16("dref")?,
                    wref: r.u16("wref")?,
                }),
            ),
            _ => Self::Reserved { payload_type, bytes: r.rest().to_vec() },
        })
    }
}

/// Reads payloadType or payloadSize: 255 for each leading ff_byte, plus the last byte.
fn long_number(r: &mut Reader, field: &'static str) -> Result<usize, ParseError> {
    let mut number = 0;
    loop {
        let byte = r.u8(field)?;
        number += usize::from(byte);
        if byte != 0xFF {
            return Ok(number);
        }
    }
}

/// Which lines of the primary video a map describes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = MapScan)]
pub enum Scan {
    /// The whole frame.
    #[default]
    Progressive,
    /// Both fields, woven together.
    Interlaced,
    /// The top field alone.
    TopField,
    /// The bottom field alone.
    BottomField,
}

impl Scan {
    /// aux_is_one_field, then aux_is_bottom_field or aux_is_interlaced.
    pub fn flags(self) -> (bool, bool) {
        (matches!(self, Self::TopField | Self::BottomField), matches!(self, Self::Interlaced | Self::BottomField))
    }
}

/// The parameters common to depth and parallax maps, §6.1.2.3. The offsets are in 1/16 of a primary video sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct GenericParams {
    pub scan: Scan,
    pub position_offset_h: u8,
    pub position_offset_v: u8,
}

impl GenericParams {
    fn write<'w>(&self, w: &'w mut Writer) -> &'w mut Writer {
        let (one_field, second_flag) = self.scan.flags();
        w.flag(one_field).flag(second_flag).reserved(6).u8(self.position_offset_h).u8(self.position_offset_v)
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let scan = if r.flag("aux_is_one_field")? {
            if r.flag("aux_is_bottom_field")? { Scan::BottomField } else { Scan::TopField }
        } else if r.flag("aux_is_interlaced")? {
            Scan::Interlaced
        } else {
            Scan::Progressive
        };
        r.reserved(6)?;
        Ok(Self { scan, position_offset_h: r.u8("position_offset_h")?, position_offset_v: r.u8("position_offset_v")? })
    }
}

/// The parameters of a depth map, §6.1.2.1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DepthParams {
    pub nkfar: u8,
    pub nknear: u8,
}

impl DepthParams {
    pub fn kfar(self) -> f64 {
        f64::from(self.nkfar) / 16.0
    }

    pub fn knear(self) -> f64 {
        f64::from(self.nknear) / 64.0
    }

    /// Equation 7-3: how many screen widths a sample of `bits` bits lies in front of the screen.
    pub fn depth(self, sample: u16, bits: u32) -> f64 {
        f64::from(sample) / f64::from(1u32 << bits) * (self.knear() + self.kfar()) - self.kfar()
    }
}

/// The parameters of a parallax map, §6.1.2.2. `dref` and `wref` are in centimetres.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ParallaxParams {
    pub zero: u16,
    pub scale: u16,
    pub dref: u16,
    pub wref: u16,
}

impl ParallaxParams {
    /// The range of parallax from the lowest sample value to the highest, in screen widths.
    pub fn span(self) -> f64 {
        f64::from(self.scale) / (256.0 * 8.0)
    }

    /// Equation 7-4: centimetres between the two views on the reference screen, negative in front of it.
    pub fn parallax(self, sample: u16, bits: u32) -> f64 {
        (f64::from(sample) - f64::from(self.zero)) / f64::from(1u32 << bits) * self.span() * f64::from(self.wref)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::wire::hex;

    const DEPTH: &str = "00 05 7F 14 08 80 40 ";
    const PARALLAX: &str = "01 0B BF 00 00 00 80 01 00 01 2C 00 64 ";
    const RESERVED: &str = "02 01 00 ";

    fn parse(text: &str) -> Result<SiRbsp, ParseError> {
        SiRbsp::parse(&mut Reader::new(&hex(text)))
    }

    #[test]
    fn messages_are_laid_out_as_in_clause_6_1() {
        let interlaced = GenericParams { scan: Scan::Interlaced, position_offset_h: 20, position_offset_v: 8 };
        let top_field = GenericParams { scan: Scan::TopField, ..GenericParams::default() };
        let si = SiRbsp(vec![
            SiMessage::Reserved { payload_type: 520, bytes: vec![0xAB; 255] },
            SiMessage::Avsi(interlaced, Payload::Depth(DepthParams { nkfar: 128, nknear: 64 })),
            SiMessage::Avsi(
                top_field,
                Payload::Parallax(ParallaxParams { zero: 128, scale: 256, dref: 300, wref: 100 }),
            ),
        ]);
        let text = ["FF FF 0A FF 00 ", &"AB ".repeat(255), DEPTH, PARALLAX].concat();
        let mut w = Writer::new();
        si.write(&mut w);
        assert_eq!(w.finish(), hex(&text));
        assert_eq!(parse(&text), Ok(si));
    }

    #[test]
    fn only_a_parallax_message_straight_after_the_first_depth_message_counts_too() {
        let cases: [(&[&str], _); 5] = [
            (&[RESERVED, DEPTH, PARALLAX, DEPTH], 1..3),
            (&[DEPTH, RESERVED, PARALLAX], 0..1),
            (&[PARALLAX, DEPTH, PARALLAX], 0..1),
            (&[DEPTH, DEPTH, PARALLAX], 0..1),
            (&[RESERVED], 0..0),
        ];
        for (messages, expected) in cases {
            assert_eq!(parse(&messages.concat()).unwrap().in_force(), expected, "{messages:?}");
        }
    }

    #[test]
    fn a_payload_is_as_long_as_its_size_says() {
        assert_eq!(parse("00 04 3F 00 00 80 80"), Err(ParseError::Short("nknear")));
        assert_eq!(parse("FF FF"), Err(ParseError::Short("payloadType")));
        assert_eq!(parse("00 06 7F 14 08 80 40 99 02 01 00"), parse(&[DEPTH, RESERVED].concat()));
    }
}

//! VEI_frame_payload, table B.6.

use std::convert::Infallible;

use super::codes::{parse_signed, write_signed};
use super::{FrameType, Header, Mode, Partition, RecordMode, Unit, Vector, scan};
use crate::base::wire::{ParseError, Reader, Writer};

/// A whole frame, or `None` if its payload would pass 65,535 bytes. An intra-type frame writes S mode as M mode.
pub fn write_frame(partition: &Partition, frame_type: FrameType, time_stamp: u32) -> Option<Vec<u8>> {
    let (levels, mut payload) = (partition.levels(), Writer::new());
    let Ok(()) = scan::<Infallible>(partition.size(), levels.lpu, |unit| {
        write_unit(&mut payload, partition, frame_type, unit);
        Ok(partition.mode(unit).is_none())
    });
    payload.flag(true);
    let mut w = Writer::new();
    Header { time_stamp, payload_length: payload.len().try_into().ok()?, frame_type, levels }.write(&mut w);
    w.bytes(&payload.finish());
    Some(w.finish())
}

fn write_unit(w: &mut Writer, partition: &Partition, frame_type: FrameType, unit: Unit) {
    let mut record = |mode: RecordMode| mode.write(w, frame_type, unit.level == partition.levels().spu);
    match partition.mode(unit) {
        None => record(RecordMode::Na),
        Some(Mode::H) => record(RecordMode::H),
        Some(Mode::S(_)) if frame_type == FrameType::Inter => record(RecordMode::S),
        Some(Mode::M(vector) | Mode::S(vector)) => {
            record(RecordMode::M);
            vector.minus(partition.predictor(unit)).into_iter().for_each(|difference| write_signed(w, difference));
        }
        Some(Mode::Pel(value)) => write_signed(w, i32::from(value) - i32::from(partition.reference_pel(unit))),
    }
}

/// Why a frame cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Damage {
    #[error(transparent)]
    Field(#[from] ParseError),
    #[error("VEI_payload_length makes it {stated} bytes, but it has {found}")]
    Length { stated: usize, found: usize },
    #[error("S mode at {x},{y}, where the previous frame did not have one vector")]
    Skip { x: usize, y: usize },
    #[error("its units do not end at its trailing bits")]
    Trailing,
    /// The frame itself is not at fault: it follows a damaged or missing one, or the stream was joined here.
    #[error("it is inter-type, and the frame before it is missing")]
    NoReference,
}

/// Reads the frames of one stream in order. It needs the size of the main view, but no pictures.
#[derive(Debug)]
pub struct Parser {
    size: (usize, usize),
    previous: Option<Partition>,
}

impl Parser {
    pub fn new(width: usize, height: usize) -> Self {
        Self { size: (width, height), previous: None }
    }

    /// After an error, frames give [`Damage::NoReference`] until an intra-type one comes.
    pub fn parse(&mut self, frame: &[u8]) -> Result<&Partition, Damage> {
        let previous = self.previous.take();
        let header = Header::parse(frame)?;
        if frame.len() != header.frame_size() {
            return Err(Damage::Length { stated: header.frame_size(), found: frame.len() });
        }
        let previous = match header.frame_type {
            FrameType::Intra => None,
            FrameType::Inter => Some(previous.ok_or(Damage::NoReference)?),
        };
        let mut r = Reader::new(&frame[Header::SIZE..]);
        let mut partition = Partition::new(self.size, header.levels);
        scan(self.size, header.levels.lpu, |unit| {
            let mode = parse_unit(&mut r, &partition, previous.as_ref(), unit)?;
            Ok::<_, Damage>(mode.map(|mode| partition.set(unit, mode)).is_none())
        })?;
        if !ends_with_trailing_bits(r) {
            return Err(Damage::Trailing);
        }
        Ok(self.previous.insert(partition))
    }

    /// Says that a frame was lost.
    pub fn interrupt(&mut self) {
        self.previous = None;
    }
}

/// `None` is NA mode. An intra-type frame has no `previous`.
fn parse_unit(
    r: &mut Reader,
    partition: &Partition,
    previous: Option<&Partition>,
    unit: Unit,
) -> Result<Option<Mode>, Damage> {
    if unit.level == 0 {
        let value = i32::from(partition.reference_pel(unit)) + parse_signed(r, "pel_diff")?;
        return Ok(Some(Mode::Pel(value.clamp(0, 255) as u8)));
    }
    let frame_type = if previous.is_some() { FrameType::Inter } else { FrameType::Intra };
    Ok(match RecordMode::parse(r, frame_type, unit.level == partition.levels().spu)? {
        RecordMode::Na => None,
        RecordMode::H => Some(Mode::H),
        RecordMode::S => {
            let vector = previous.and_then(|previous| previous.sole_vector(unit));
            Some(Mode::S(vector.ok_or(Damage::Skip { x: unit.x, y: unit.y })?))
        }
        RecordMode::M => {
            let mut component = |predictor: i16, field| {
                let value = i32::from(predictor) + parse_signed(r, field)?;
                i16::try_from(value).map_err(|_| ParseError::value(field, value.unsigned_abs()))
            };
            let Vector { h, v } = partition.predictor(unit);
            Some(Mode::M(Vector { h: component(h, "h-ivv_diff")?, v: component(v, "v-ivv_diff")? }))
        }
    })
}

/// Table B.9.
fn ends_with_trailing_bits(mut r: Reader) -> bool {
    r.flag("stop_one_bit") == Ok(true)
        && r.clone().rest().is_empty()
        && r.until_end(|r| r.flag("alignment_zero_bit")).is_ok_and(|bits| !bits.contains(&true))
}

#[cfg(test)]
mod tests {
    use super::super::codes::tests::bits;
    use super::*;

    fn frame(last_of_header: u8, payload: &str) -> Vec<u8> {
        let payload = bits(payload);
        [&[0, 0, 1, 0xB2, 0, 0, 0, 0, 0, payload.len() as u8, last_of_header], &payload[..]].concat()
    }

    fn leaves(parser: &mut Parser, frame: &[u8]) -> Vec<(usize, usize, u8, Mode)> {
        let partition = parser.parse(frame).unwrap();
        assert_eq!(write_frame(partition, Header::parse(frame).unwrap().frame_type, 0).unwrap(), frame);
        partition.leaves().into_iter().map(|(unit, mode)| (unit.x, unit.y, unit.level, mode)).collect()
    }

    const fn m(h: i16, v: i16) -> Mode {
        Mode::M(Vector { h, v })
    }

    /// 32x24, LPU 16, SPU 8. Level 4: NA, M (+5,-1), M (-2,0), H. Level 3: M (0,0), H, H, M (+1,0).
    const INTRA: &str = "11  10 0001101 010  10 00101 1  0    1 1 1  0  0  1 011 1";

    #[test]
    fn levels_are_scanned_in_turn_and_vectors_predicted_from_coded_neighbours() {
        let expected = [
            (16, 0, 4, m(5, -1)), // no neighbour
            (0, 16, 4, m(3, -1)), // C
            (16, 16, 4, Mode::H),
            (0, 0, 3, m(0, 0)), // D and E are not yet coded
            (8, 0, 3, Mode::H),
            (0, 8, 3, Mode::H),
            (8, 8, 3, m(6, -1)), // C, after A and B in H mode
        ];
        assert_eq!(leaves(&mut Parser::new(32, 24), &frame(0x17, INTRA)), expected);
    }

    #[test]
    fn larger_units_to_the_right_and_below_predict_too() {
        let right = leaves(&mut Parser::new(32, 8), &frame(0x17, "11  10 011 1    0  1 1 1"));
        assert_eq!(right[2], (8, 0, 3, m(1, 0)));
        let below = leaves(&mut Parser::new(8, 32), &frame(0x17, "11  10 011 1    0  1 1 1"));
        assert_eq!(below[2], (0, 8, 3, m(1, 0)));
    }

    #[test]
    fn s_mode_needs_one_vector_over_the_whole_unit() {
        let mut parser = Parser::new(32, 24);
        parser.parse(&frame(0x17, INTRA)).unwrap();
        let inter = leaves(&mut parser, &frame(0x97, "10 00 01 10    0  11 1 1"));
        assert_eq!(inter[1], (16, 0, 4, Mode::S(Vector { h: 5, v: -1 })));
        assert_eq!(inter[3..], [(0, 16, 3, Mode::S(Vector { h: 3, v: -1 })), (8, 16, 3, m(3, -1))]);

        parser.parse(&frame(0x17, INTRA)).unwrap();
        assert_eq!(parser.parse(&frame(0x97, "00 10 10 10")), Err(Damage::Skip { x: 0, y: 0 }));
        assert_eq!(parser.parse(&frame(0x97, "10 10 10 10")), Err(Damage::NoReference));
    }

    #[test]
    fn level_0_predicts_from_the_left_then_above_then_128_and_clips() {
        let payload = "11 11 11    00110  00000000 1 11111111  010  00100";
        let values: Vec<_> = Parser::new(2, 2).parse(&frame(0x01, payload)).unwrap().leaves();
        assert_eq!(values.into_iter().map(|leaf| leaf.1).collect::<Vec<_>>(), [130, 255, 129, 126].map(Mode::Pel));
    }

    #[test]
    fn a_payload_must_end_exactly_at_its_trailing_bits() {
        for payload in ["0 0", "0 1", "0 1000000 0"] {
            assert_eq!(Parser::new(8, 8).parse(&frame(0x07, payload)), Err(Damage::Trailing), "{payload}");
        }
    }
}

//! The variable-length codes, tables B.7 and B.8.

use super::FrameType;
use crate::base::wire::{ParseError, Reader, Writer};

/// Long enough for the difference of any two 16-bit vector components.
const LONGEST_PREFIX: u32 = 17;

/// Table B.7 is not H.264's se(v): after k zeros and a one come k bits, which hold a positive value as it is,
/// and a negative one plus 2^k - 1.
pub fn write_signed(w: &mut Writer, value: i32) {
    let k = magnitude_bits(value);
    let suffix = if value < 0 { value + (1 << k) - 1 } else { value };
    w.bits(2 * k + 1, (1 << k | suffix).cast_unsigned());
}

pub fn parse_signed(r: &mut Reader, field: &'static str) -> Result<i32, ParseError> {
    let mut k = 0;
    while !r.flag(field)? {
        k += 1;
        if k > LONGEST_PREFIX {
            return Err(ParseError::value(field, 1u32 << LONGEST_PREFIX));
        }
    }
    let suffix: i32 = r.bits(k, field)?;
    Ok(if 2 * suffix < 1 << k { suffix - (1 << k) + 1 } else { suffix })
}

/// The length of a value's codeword.
#[inline]
pub fn signed_bits(value: i32) -> u32 {
    2 * magnitude_bits(value) + 1
}

/// The bit length of `|value|`, from a float's exponent: counting leading zeros is slow on baseline x86-64.
#[inline]
fn magnitude_bits(value: i32) -> u32 {
    ((value as f32).to_bits() >> 23 & 0xFF).saturating_sub(126)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecordMode {
    H,
    M,
    S,
    Na,
}

impl RecordMode {
    /// Table B.8, as a length and its bits. `None` where the mode cannot occur.
    #[inline]
    pub fn codeword(self, frame_type: FrameType, at_spu_level: bool) -> Option<(u32, u8)> {
        use FrameType::{Inter, Intra};
        match (frame_type, at_spu_level, self) {
            (Intra, _, Self::H) | (Inter, true, Self::S) => Some((1, 0b0)),
            (Intra, true, Self::M) => Some((1, 0b1)),
            (Inter, false, Self::S) => Some((2, 0b00)),
            (Inter, false, Self::Na) => Some((2, 0b01)),
            (Intra, false, Self::M) | (Inter, _, Self::H) => Some((2, 0b10)),
            (Intra, false, Self::Na) | (Inter, _, Self::M) => Some((2, 0b11)),
            (Intra, _, Self::S) | (_, true, Self::Na) => None,
        }
    }

    pub fn write(self, w: &mut Writer, frame_type: FrameType, at_spu_level: bool) {
        let (length, bits) = self.codeword(frame_type, at_spu_level).expect("the mode can occur here");
        w.bits(length, bits);
    }

    pub fn parse(r: &mut Reader, frame_type: FrameType, at_spu_level: bool) -> Result<Self, ParseError> {
        let mut read = (0, 0);
        // Each code is complete, so two bits always settle it.
        loop {
            read = (read.0 + 1, read.1 << 1 | r.bits::<u8>(1, "record_mode")?);
            let mut modes = [Self::H, Self::M, Self::S, Self::Na].into_iter();
            if let Some(mode) = modes.find(|mode| mode.codeword(frame_type, at_spu_level) == Some(read)) {
                return Ok(mode);
            }
        }
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    /// Ones and zeros, then the trailing bits.
    pub fn bits(text: &str) -> Vec<u8> {
        let mut w = Writer::new();
        text.chars().filter(|c| *c != ' ').chain(['1']).for_each(|c| _ = w.flag(c == '1'));
        w.finish()
    }

    fn written(write: impl FnOnce(&mut Writer)) -> Vec<u8> {
        let mut w = Writer::new();
        write(&mut w);
        w.flag(true);
        w.finish()
    }

    #[test]
    fn every_codeword_of_table_b_7() {
        let runs = [
            ("1", "1", 0..=0),
            ("011", "011", 1..=1),
            ("010", "010", -1..=-1),
            ("00110", "00111", 2..=3),
            ("00100", "00101", -3..=-2),
            ("0001100", "0001111", 4..=7),
            ("0001000", "0001011", -7..=-4),
            ("000011000", "000011111", 8..=15),
            ("000010000", "000010111", -15..=-8),
            ("00000110000", "00000111111", 16..=31),
            ("00000100000", "00000101111", -31..=-16),
            ("0000001100000", "0000001111111", 32..=63),
            ("0000001000000", "0000001011111", -63..=-32),
        ];
        for (first, last, values) in runs {
            let numbers = u32::from_str_radix(first, 2).unwrap()..=u32::from_str_radix(last, 2).unwrap();
            assert_eq!(numbers.clone().count(), values.clone().count());
            for (number, value) in numbers.zip(values) {
                let codeword = bits(&format!("{number:0width$b}", width = first.len()));
                assert_eq!(written(|w| write_signed(w, value)), codeword, "{value}");
                assert_eq!(parse_signed(&mut Reader::new(&codeword), "pel_diff"), Ok(value));
                assert_eq!(signed_bits(value) as usize, first.len());
            }
        }
    }

    #[test]
    fn an_endless_prefix_is_an_error() {
        assert!(matches!(parse_signed(&mut Reader::new(&[0; 99]), "h-ivv_diff"), Err(ParseError::Value { .. })));
    }

    #[test]
    fn every_codeword_of_table_b_8() {
        use RecordMode::{H, M, Na, S};
        let table: [(_, _, &[_]); 4] = [
            (FrameType::Intra, false, &[("0", H), ("10", M), ("11", Na)]),
            (FrameType::Intra, true, &[("0", H), ("1", M)]),
            (FrameType::Inter, false, &[("00", S), ("10", H), ("11", M), ("01", Na)]),
            (FrameType::Inter, true, &[("0", S), ("10", H), ("11", M)]),
        ];
        for (frame_type, at_spu_level, rows) in table {
            for &(codeword, mode) in rows {
                assert_eq!(written(|w| mode.write(w, frame_type, at_spu_level)), bits(codeword));
                assert_eq!(RecordMode::parse(&mut Reader::new(&bits(codeword)), frame_type, at_spu_level), Ok(mode));
            }
        }
    }
}

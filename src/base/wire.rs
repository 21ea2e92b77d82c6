//! Writes and reads big-endian bit fields, in the order of a standard's syntax tables.
//!
//! Unlike bitstream-io, it names the field in each parse error and fills in length fields after their bodies.

/// A structure that is cut short or holds a value that its standard forbids.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ParseError {
    #[error("the data ends inside {0}")]
    Short(&'static str),
    #[error("{field} cannot be {value}")]
    Value { field: &'static str, value: u64 },
}

impl ParseError {
    pub fn value(field: &'static str, value: impl Into<u64>) -> Self {
        Self::Value { field, value: value.into() }
    }
}

#[derive(Debug, Default)]
pub struct Writer {
    bytes: Vec<u8>,
    /// Bits of the last byte that are still unwritten.
    free: u32,
    zero_reserved: bool,
}

impl Writer {
    pub fn new() -> Self {
        Self::default()
    }

    /// Reserved bits are ones unless `zeros` is set.
    pub fn with_reserved_zeros(zeros: bool) -> Self {
        Self { zero_reserved: zeros, ..Self::default() }
    }

    /// The low `count` bits of `value`.
    pub fn bits(&mut self, mut count: u32, value: impl Into<u64>) -> &mut Self {
        let value = value.into();
        while count > 0 {
            if self.free == 0 {
                self.bytes.push(0);
                self.free = 8;
            }
            let take = count.min(self.free);
            (count, self.free) = (count - take, self.free - take);
            let last = self.bytes.len() - 1;
            self.bytes[last] |= (((value >> count) & ((1 << take) - 1)) << self.free) as u8;
        }
        self
    }

    pub fn flag(&mut self, value: bool) -> &mut Self {
        self.bits(1, value)
    }

    pub fn u8(&mut self, value: u8) -> &mut Self {
        self.bits(8, value)
    }

    pub fn u16(&mut self, value: u16) -> &mut Self {
        self.bits(16, value)
    }

    pub fn reserved(&mut self, count: u32) -> &mut Self {
        self.bits(count, if self.zero_reserved { 0 } else { u64::MAX })
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        debug_assert_eq!(self.free, 0, "byte strings start on a byte boundary");
        self.bytes.extend_from_slice(bytes);
        self
    }

    /// Writes a length field of `count` bits, then the bytes of `body` that it counts.
    /// The field must end on a byte boundary.
    pub fn counted(&mut self, count: u32, body: impl FnOnce(&mut Self)) -> &mut Self {
        self.bits(count, 0u8);
        let start = self.bytes.len();
        body(self);
        let length = self.bytes.len() - start;
        debug_assert!(length >> count == 0, "{length} does not fit in {count} bits");
        for (n, byte) in self.bytes[..start].iter_mut().rev().take(count.div_ceil(8) as usize).enumerate() {
            *byte |= ((length & ((1 << count) - 1)) >> (8 * n)) as u8;
        }
        self
    }

    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    pub fn finish(self) -> Vec<u8> {
        self.bytes
    }
}

/// Reads bit fields. Every read takes the field's name, which is reported if the read fails.
#[derive(Clone, Debug)]
pub struct Reader<'a> {
    bytes: &'a [u8],
    /// In bits.
    position: usize,
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// Reads a field of at most 56 bits into any type that can hold its value.
    pub fn bits<T: TryFrom<u64>>(&mut self, count: u32, field: &'static str) -> Result<T, ParseError> {
        let end = self.position + count as usize;
        let bytes = self.bytes.get(self.position / 8..end.div_ceil(8)).ok_or(ParseError::Short(field))?;
        let window = bytes.iter().fold(0u64, |window, &byte| window << 8 | u64::from(byte));
        let value = (window >> (end.next_multiple_of(8) - end)) & ((1 << count) - 1);
        self.position = end;
        T::try_from(value).map_err(|_| ParseError::value(field, value))
    }

    pub fn flag(&mut self, field: &'static str) -> Result<bool, ParseError> {
        Ok(self.bits::<u8>(1, field)? == 1)
    }

    pub fn u8(&mut self, field: &'static str) -> Result<u8, ParseError> {
        self.bits(8, field)
    }

    pub fn u16(&mut self, field: &'static str) -> Result<u16, ParseError> {
        self.bits(16, field)
    }

    pub fn reserved(&mut self, count: u32) -> Result<(), ParseError> {
        self.bits::<u64>(count, "reserved").map(drop)
    }

    pub fn bytes(&mut self, count: usize, field: &'static str) -> Result<&'a [u8], ParseError> {
        let bytes = self.bytes[self.position.div_ceil(8)..].get(..count).ok_or(ParseError::Short(field))?;
        self.position = self.position.next_multiple_of(8) + 8 * count;
        Ok(bytes)
    }

    /// The bytes counted by a length field of `count` bits.
    pub fn counted(&mut self, count: u32, field: &'static str) -> Result<Reader<'a>, ParseError> {
        let length = self.bits(count, field)?;
        self.bytes(length, field).map(Reader::new)
    }

    pub fn rest(&mut self) -> &'a [u8] {
        let rest = &self.bytes[self.position.div_ceil(8)..];
        self.position = 8 * self.bytes.len();
        rest
    }

    pub fn is_empty(&self) -> bool {
        self.position == 8 * self.bytes.len()
    }

    pub fn until_end<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T, ParseError>,
    ) -> Result<Vec<T>, ParseError> {
        std::iter::from_fn(|| (!self.is_empty()).then(|| item(self))).collect()
    }
}

/// The bytes that pairs of hexadecimal digits stand for. White space is ignored.
#[cfg(test)]
pub fn hex(text: &str) -> Vec<u8> {
    let digits: String = text.split_whitespace().collect();
    (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).unwrap()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_are_packed_from_the_most_significant_bit() {
        let mut w = Writer::new();
        w.reserved(3).bits(13, 0x0101u16).reserved(4).counted(12, |w| _ = w.bytes(&[7; 0x102]));
        let bytes = w.finish();
        assert_eq!(bytes[..5], [0xE1, 0x01, 0xF1, 0x02, 7]);

        let mut r = Reader::new(&bytes);
        r.reserved(3).unwrap();
        assert_eq!(r.bits(13, "PID"), Ok(0x0101u16));
        r.reserved(4).unwrap();
        assert_eq!(r.counted(12, "length").unwrap().rest(), [7; 0x102]);
        assert_eq!(r.u8("next"), Err(ParseError::Short("next")));
    }
}

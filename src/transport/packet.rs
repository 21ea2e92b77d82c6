//! transport_packet, ISO/IEC 13818-1 §2.4.3.2. Accessors work on the bytes in place, because a packet that passes
//! through the mpeg2ts crate does not come out byte for byte.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::base::time::Pcr;

pub const PACKET_SIZE: usize = 188;
pub const SYNC_BYTE: u8 = 0x47;

/// A packet identifier, 0 to 8191.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(try_from = "u16")]
pub struct Pid(u16);

impl Pid {
    pub const PAT: Self = Self(0);
    pub const NULL: Self = Self(0x1FFF);
    pub const COUNT: usize = 0x2000;

    /// The low 13 bits of `field`.
    pub const fn masked(field: u16) -> Self {
        Self(field & 0x1FFF)
    }

    pub const fn get(self) -> u16 {
        self.0
    }

    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

impl TryFrom<u16> for Pid {
    type Error = String;

    fn try_from(value: u16) -> Result<Self, String> {
        if value <= Self::NULL.0 { Ok(Self(value)) } else { Err(format!("{value} is not a PID: they end at 8191")) }
    }
}

impl fmt::Display for Pid {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// No accessor panics, whatever the bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packet(pub [u8; PACKET_SIZE]);

impl Packet {
    pub const NULL: Self = Self::stuffed(Pid::NULL, false, 0);

    /// A header, and a payload of 0xFF bytes to write over.
    pub const fn stuffed(pid: Pid, unit_start: bool, counter: u8) -> Self {
        let mut bytes = [0xFF; PACKET_SIZE];
        bytes[0] = SYNC_BYTE;
        bytes[1] = (unit_start as u8) << 6 | (pid.0 >> 8) as u8;
        bytes[2] = pid.0 as u8;
        bytes[3] = 0x10 | counter & 15;
        Self(bytes)
    }

    /// A PCR and no payload, so `counter` is that of the PID's previous packet.
    pub fn pcr_only(pid: Pid, counter: u8, pcr: Pcr) -> Self {
        let mut packet = Self::stuffed(pid, false, counter);
        packet.0[3..6].copy_from_slice(&[0x20 | counter & 15, 183, 0x10]);
        packet.set_pcr(pcr);
        packet
    }

    pub fn pid(&self) -> Pid {
        Pid::masked(u16::from_be_bytes([self.0[1], self.0[2]]))
    }

    pub fn transport_error(&self) -> bool {
        self.0[1] & 0x80 != 0
    }

    pub fn unit_start(&self) -> bool {
        self.0[1] & 0x40 != 0
    }

    pub fn scrambled(&self) -> bool {
        self.0[3] & 0xC0 != 0
    }

    pub fn has_payload(&self) -> bool {
        self.0[3] & 0x10 != 0
    }

    pub fn counter(&self) -> u8 {
        self.0[3] & 15
    }

    pub fn set_counter(&mut self, counter: u8) {
        self.0[3] = self.0[3] & 0xF0 | counter & 15;
    }

    /// The adaptation field after its length byte, flags first. Empty if the packet has none.
    pub fn adaptation_field(&self) -> &[u8] {
        let length = if self.0[3] & 0x20 == 0 { 0 } else { usize::from(self.0[4]) };
        self.0.get(5..5 + length).unwrap_or_default()
    }

    pub fn discontinuity(&self) -> bool {
        self.adaptation_field().first().is_some_and(|flags| flags & 0x80 != 0)
    }

    /// Sets the discontinuity_indicator of a packet that has an adaptation field.
    pub fn mark_discontinuity(&mut self) {
        if !self.adaptation_field().is_empty() {
            self.0[5] |= 0x80;
        }
    }

    pub fn pcr(&self) -> Option<Pcr> {
        let &[flags, a, b, c, d, e, f] = self.adaptation_field().first_chunk()?;
        let field = i64::from_be_bytes([0, 0, a, b, c, d, e, f]);
        (flags & 0x10 != 0).then(|| Pcr::new((field >> 15) * 300 + (field & 0x1FF)))
    }

    /// Overwrites the PCR of a packet that has one.
    pub fn set_pcr(&mut self, pcr: Pcr) {
        let field = (pcr.cycles() / 300) << 15 | 0x7E00 | (pcr.cycles() % 300);
        self.0[6..12].copy_from_slice(&field.to_be_bytes()[2..]);
    }

    /// Whether this is a duplicate packet (§2.4.3.3): identical but for the PCR. An equal counter alone could also mean
    /// fifteen lost packets.
    #[inline]
    pub fn is_duplicate_of(&self, before: &Self) -> bool {
        let rest = || if self.pcr().is_some() { 12 } else { 6 };
        self.has_payload() && self.0[..6] == before.0[..6] && self.0[rest()..] == before.0[rest()..]
    }

    pub fn payload(&self) -> &[u8] {
        let start = match self.0[3] & 0x30 {
            0x10 => 4,
            0x30 => 5 + usize::from(self.0[4]),
            _ => PACKET_SIZE,
        };
        self.0.get(start..).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pcr_is_33_bits_of_base_6_reserved_and_9_of_extension() {
        let pcr = Pcr::new(0x1_0000_0001 * 300 + 299);
        let packet = Packet::pcr_only(Pid::masked(0x101), 7, pcr);
        assert_eq!(packet.0[..13], [0x47, 0x01, 0x01, 0x27, 183, 0x10, 0x80, 0, 0, 0, 0xFF, 0x2B, 0xFF]);
        assert_eq!((packet.pcr(), packet.payload()), (Some(pcr), &[][..]));
    }

    #[test]
    fn an_adaptation_field_longer_than_its_packet_holds_nothing() {
        let mut packet = Packet::NULL;
        packet.0[3..5].copy_from_slice(&[0x30, 250]);
        assert_eq!((packet.pcr(), packet.payload()), (None, &[][..]));
    }
}

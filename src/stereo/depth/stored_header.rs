//! The first bytes of a stored depth track.

use crate::base::wire::Writer;

pub const SIGNATURE: &[u8] = b"\x89SPD\r\n\x1A\n";

pub(super) const VERSION: u8 = 1;

pub(super) const AUTHORED: u8 = 0;

pub const MEASURED: u8 = 1;

pub fn header(kind: u8) -> Writer {
    let mut w = Writer::new();
    w.bytes(SIGNATURE).u8(VERSION).u8(kind);
    w
}

//! Emulation prevention and Exp-Golomb codes, which H.264 and HEVC share.
//!
//! Unlike h264-reader's, these never refuse a damaged byte sequence, and they work with the project's own [`Reader`].

use crate::base::wire::{ParseError, Reader};

/// Removes emulation prevention, H.264 §7.4.1.
pub fn unescape(bytes: &[u8]) -> Vec<u8> {
    let is_escape = |at: usize| at >= 2 && bytes[at - 2..=at] == [0, 0, 3];
    (0..bytes.len()).filter(|&at| !is_escape(at)).map(|at| bytes[at]).collect()
}

pub fn escape(rbsp: &[u8], out: &mut Vec<u8>) {
    let mut zeros = 0;
    for &byte in rbsp {
        if zeros == 2 && byte <= 3 {
            out.push(3);
            zeros = 0;
        }
        out.push(byte);
        zeros = if byte == 0 { zeros + 1 } else { 0 };
    }
}

/// ue(v), H.264 §9.1. It also steps over an se(v).
pub fn exp_golomb(r: &mut Reader, field: &'static str) -> Result<u32, ParseError> {
    for zeros in 0..32 {
        if r.flag(field)? {
            return Ok((1 << zeros) - 1 + r.bits::<u32>(zeros, field)?);
        }
    }
    Err(ParseError::value(field, u32::MAX))
}

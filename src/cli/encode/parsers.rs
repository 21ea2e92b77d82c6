//! Reads the numbers that flags take.

use crate::base::diagnostic::Result;
use crate::transport::Pid;

pub(super) fn pid(text: &str) -> Result<Pid, String> {
    integer(text)?.try_into()
}

pub(super) fn byte(text: &str) -> Result<u8, String> {
    integer(text)?.try_into().map_err(|_| "it ends at 255".to_owned())
}

/// Decimal, or hexadecimal after `0x`.
pub(super) fn integer(text: &str) -> Result<u16, String> {
    let parsed = match text.to_ascii_lowercase().strip_prefix("0x") {
        Some(digits) => u16::from_str_radix(digits, 16),
        None => text.parse(),
    };
    parsed.map_err(|_| "write a whole number such as 512 or 0x200".to_owned())
}

pub(super) fn numbers<const N: usize>(text: &str) -> Result<[u16; N], String> {
    let numbers: Option<Vec<u16>> = text.split(['x', ':', '+']).map(|number| number.parse().ok()).collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or_else(|| format!("write {N} whole numbers, in the form shown"))
}

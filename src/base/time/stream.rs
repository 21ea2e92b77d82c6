//! Times in a transport stream, ISO/IEC 13818-1 §2.4.2.

use std::ops::{Add, Sub};

use super::Ticks;

/// A presentation time stamp in 90 kHz ticks (§2.4.3.7). It wraps at 2^33 (26.5 hours), so it has no `Ord`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Pts(u64);

impl Pts {
    pub const WRAP: u64 = 1 << 33;

    pub const fn new(ticks: u64) -> Self {
        Self(ticks % Self::WRAP)
    }

    pub const fn get(self) -> u64 {
        self.0
    }

    /// The shortest signed difference modulo 2^33: negative when `self` is earlier.
    pub const fn since(self, other: Self) -> Ticks {
        Ticks((self.0.wrapping_sub(other.0) << 31).cast_signed() >> 31)
    }
}

impl Add<Ticks> for Pts {
    type Output = Self;
    fn add(self, ticks: Ticks) -> Self {
        Self::new(self.0.wrapping_add_signed(ticks.0))
    }
}

/// 27 MHz cycles of a programme's clock (§2.4.3.5). It wraps together with [`Pts`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pcr(i64);

impl Pcr {
    pub const HZ: i64 = 27_000_000;
    const WRAP: i64 = 300 << 33;

    pub const fn new(cycles: i64) -> Self {
        Self(cycles.rem_euclid(Self::WRAP))
    }

    pub const fn cycles(self) -> i64 {
        self.0
    }

    pub const fn base(self) -> Pts {
        Pts(self.0.cast_unsigned() / 300)
    }

    /// The shortest signed difference in cycles, allowing for the wrap: negative when `self` is earlier.
    pub const fn since(self, other: Self) -> i64 {
        (self.0 - other.0 + Self::WRAP / 2).rem_euclid(Self::WRAP) - Self::WRAP / 2
    }

    pub const fn plus(self, cycles: i64) -> Self {
        Self::new(self.0 + cycles)
    }
}

impl From<Pts> for Pcr {
    fn from(pts: Pts) -> Self {
        Self(pts.0.cast_signed() * 300)
    }
}

/// A moment of one stream in 27 MHz cycles. Unlike a PCR it never wraps, jumps or steps back.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StreamTime(pub i64);

impl StreamTime {
    /// Earlier than any real time, and far enough from `i64::MIN` that subtraction cannot overflow.
    pub const LONG_AGO: Self = Self(i64::MIN / 4);
    /// Later than any real time, and far enough from `i64::MAX` that addition cannot overflow.
    pub const NEVER: Self = Self(i64::MAX / 4);

    pub const fn plus_cycles(self, cycles: i64) -> Self {
        Self(self.0 + cycles)
    }

    pub const fn cycles_since(self, other: Self) -> i64 {
        self.0 - other.0
    }
}

impl Add<Ticks> for StreamTime {
    type Output = Self;
    fn add(self, ticks: Ticks) -> Self {
        Self(self.0 + ticks.0 * 300)
    }
}

impl Sub<Ticks> for StreamTime {
    type Output = Self;
    fn sub(self, ticks: Ticks) -> Self {
        Self(self.0 - ticks.0 * 300)
    }
}

/// Rounded to the nearest tick.
impl Sub for StreamTime {
    type Output = Ticks;
    fn sub(self, other: Self) -> Ticks {
        Ticks((self.0 - other.0 + 150).div_euclid(300))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn differences_take_the_short_way_round_the_wrap() {
        let (before, after) = (Pts::new(Pts::WRAP - 10), Pts::new(5));
        assert_eq!(after.since(before), Ticks(15));
        assert_eq!(before.since(after), Ticks(-15));
        assert_eq!(before + Ticks(15), after);
        assert_eq!(after + Ticks(-15), before);
        assert_eq!(Pcr::from(after).since(before.into()), 15 * 300);
        assert_eq!(Pcr::from(before).since(after.into()), -15 * 300);
    }
}

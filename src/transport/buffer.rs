//! A receiver's transport buffer, ISO/IEC 13818-1 §2.4.2.3.

use super::PACKET_SIZE;
use crate::base::time::{Pcr, StreamTime};

/// The T-STD buffer that every packet of a PID passes through. A packet enters instantly and drains at a fixed rate.
#[derive(Clone, Copy, Debug)]
pub struct TransportBuffer {
    pub bytes: usize,
    /// The drain rate in bit/s.
    pub rate: i64,
    empty_at: StreamTime,
}

impl TransportBuffer {
    pub const fn new(bytes: usize, rate: i64) -> Self {
        Self { bytes, rate, empty_at: StreamTime::LONG_AGO }
    }

    /// The time that `bytes` bytes take to drain, in 27 MHz cycles.
    pub const fn cycles(&self, bytes: usize) -> i64 {
        bytes as i64 * 8 * Pcr::HZ / self.rate
    }

    /// The earliest time at which another packet fits.
    pub fn next_entry(&self) -> StreamTime {
        self.empty_at.plus_cycles(-self.cycles(self.bytes - PACKET_SIZE))
    }

    /// Takes a packet, whether it fits or not, and returns when its last byte leaves.
    pub fn enter(&mut self, now: StreamTime) -> StreamTime {
        self.empty_at = self.empty_at.max(now).plus_cycles(self.cycles(PACKET_SIZE));
        self.empty_at
    }

    /// The buffer's fullness in whole bytes.
    pub fn fullness(&self, now: StreamTime) -> usize {
        (self.empty_at.cycles_since(now).max(0) / self.cycles(1)) as usize
    }
}

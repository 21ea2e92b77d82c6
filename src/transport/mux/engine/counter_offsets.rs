//! Keeps the continuity counter of a passing PAT or PMT running on after a stand-in has repeated that table.

use crate::transport::{Packet, Pid};

/// The offset is to be taken from the next packet.
const UNKNOWN: u8 = u8::MAX;

/// What is added to the source's counters, by PID.
#[derive(Debug)]
pub(super) struct CounterOffsets(Box<[u8; Pid::COUNT]>);

impl Default for CounterOffsets {
    fn default() -> Self {
        Self(Box::new([0; Pid::COUNT]))
    }
}

impl CounterOffsets {
    /// The mux has sent packets of its own on `pid`.
    pub fn restart(&mut self, pid: Pid) {
        self.0[pid.index()] = UNKNOWN;
    }

    /// `last` is the counter of the packet that left before it on its PID.
    #[inline]
    pub fn apply(&mut self, packet: &mut Packet, last: u8) {
        let offset = &mut self.0[packet.pid().index()];
        if *offset == UNKNOWN {
            *offset = (16 + last + u8::from(packet.has_payload()) - packet.counter()) & 15;
        }
        if *offset != 0 {
            packet.set_counter((packet.counter() + *offset) & 15);
        }
    }
}

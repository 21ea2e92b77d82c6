//! Checks the continuity_counter of one PID, ISO/IEC 13818-1 §2.4.3.3 and §2.4.3.5.

use std::fmt;

use crate::transport::{Packet, Pid};

/// How a packet's payload relates to the previous payload of its PID.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// In sequence. The first packet and packets without payload also count as this.
    Next,
    Duplicate,
    /// The counter jumps, and the discontinuity_indicator allows it.
    AfterJump,
    AfterLoss,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CounterError {
    Unexpected {
        found: u8,
        expected: u8,
    },
    /// A packet may be sent twice, but no more.
    Repeated,
}

impl fmt::Display for CounterError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Unexpected { found, expected } => write!(f, "continuity_counter is {found}, not {expected}"),
            Self::Repeated => f.write_str("a packet's counter comes more than twice"),
        }
    }
}

/// An error need not mean a loss: the wrong counter may be that of a packet without payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Continuity {
    pub order: Order,
    pub error: Option<CounterError>,
}

/// The continuity state of one PID. Allocated at the first packet, so that a table of all PIDs stays small.
#[derive(Clone, Debug, Default)]
pub struct ContinuityFollower(Option<Box<Last>>);

#[derive(Clone, Debug)]
struct Last {
    /// The counter of the last packet, with or without payload.
    counter: u8,
    /// The packet that the next payload must follow: the last with payload, or a later one that flagged a jump.
    packet: Packet,
    was_duplicate: bool,
}

impl ContinuityFollower {
    /// Whether the packet has a payload and the counter that is expected of the next.
    #[inline]
    pub fn is_next(&self, packet: &Packet) -> bool {
        packet.has_payload() && self.0.as_ref().is_none_or(|last| packet.counter() == (last.counter + 1) & 15)
    }

    /// Ignores null packets, whose counter is undefined, and packets with transport_error_indicator, whose PID may be
    /// wrong.
    #[inline]
    pub fn follow(&mut self, packet: &Packet) -> Continuity {
        let (counter, no_error) = (packet.counter(), |order| Continuity { order, error: None });
        if packet.transport_error() || packet.pid() == Pid::NULL {
            return no_error(Order::Next);
        }
        let Some(last) = &mut self.0 else {
            self.0 = Some(Box::new(Last { counter, packet: *packet, was_duplicate: false }));
            return no_error(Order::Next);
        };
        let expected = (std::mem::replace(&mut last.counter, counter) + u8::from(packet.has_payload())) & 15;
        let error = (counter != expected && !packet.discontinuity())
            .then_some(CounterError::Unexpected { found: counter, expected });
        if !packet.has_payload() {
            if packet.discontinuity() && counter != last.packet.counter() {
                last.packet = *packet;
            }
            return Continuity { order: Order::Next, error };
        }
        if packet.is_duplicate_of(&last.packet) {
            let error = std::mem::replace(&mut last.was_duplicate, true).then_some(CounterError::Repeated);
            return Continuity { order: Order::Duplicate, error };
        }
        let follows = counter == (last.packet.counter() + 1) & 15;
        let order = match follows {
            true if last.packet.has_payload() || !last.packet.discontinuity() => Order::Next,
            false if !packet.discontinuity() => Order::AfterLoss,
            _ => Order::AfterJump,
        };
        (last.packet, last.was_duplicate) = (*packet, false);
        Continuity { order, error }
    }
}

#[cfg(test)]
mod tests {
    use super::Order::*;
    use super::*;
    use crate::base::time::Pcr;

    const PID: Pid = Pid::masked(0x100);

    /// With a PCR and a payload.
    fn data(counter: u8, byte: u8) -> Packet {
        let mut packet = empty(counter);
        (packet.0[3], packet.0[4], packet.0[187]) = (0x30 | counter, 7, byte);
        packet
    }

    fn empty(counter: u8) -> Packet {
        Packet::pcr_only(PID, counter, Pcr::new(0))
    }

    fn flagged(mut packet: Packet) -> Packet {
        packet.mark_discontinuity();
        packet
    }

    /// Of each packet after the first.
    fn follow(packets: &[Packet]) -> Vec<(Order, Option<CounterError>)> {
        let mut follower = ContinuityFollower::default();
        let all: Vec<_> = packets.iter().map(|packet| follower.follow(packet)).collect();
        all[1..].iter().map(|found| (found.order, found.error)).collect()
    }

    fn wrong(found: u8, expected: u8) -> Option<CounterError> {
        Some(CounterError::Unexpected { found, expected })
    }

    #[test]
    fn the_counter_wraps_and_steps_only_with_a_payload() {
        assert_eq!(follow(&[data(15, 0), empty(15), data(0, 0)]), [(Next, None); 2]);
        assert_eq!(follow(&[data(15, 0), data(1, 0), data(2, 0)]), [(AfterLoss, wrong(1, 0)), (Next, None)]);
    }

    #[test]
    fn a_duplicate_comes_once_and_differs_only_in_its_pcr() {
        let mut later = data(3, 0);
        later.set_pcr(Pcr::new(1234));
        assert_eq!(follow(&[data(3, 0), later, later]), [(Duplicate, None), (Duplicate, Some(CounterError::Repeated))]);
        assert_eq!(follow(&[data(3, 0), data(3, 1)]), [(AfterLoss, wrong(3, 4))]);
    }

    #[test]
    fn a_flagged_jump_is_no_error_with_a_payload_or_without() {
        let jump = flagged(data(9, 0));
        assert_eq!(follow(&[data(3, 0), jump, jump]), [(AfterJump, None), (Duplicate, None)]);
        assert_eq!(follow(&[data(3, 0), flagged(empty(8)), data(9, 0)]), [(Next, None), (AfterJump, None)]);
        assert_eq!(follow(&[data(3, 0), flagged(empty(3)), flagged(data(4, 0))]), [(Next, None); 2]);
    }

    #[test]
    fn only_the_counters_of_payloads_tell_of_a_loss() {
        assert_eq!(follow(&[data(3, 0), empty(0), data(4, 0)]), [(Next, wrong(0, 3)), (Next, wrong(4, 1))]);
        assert_eq!(follow(&[data(3, 0), empty(5), data(6, 0)]), [(Next, wrong(5, 3)), (AfterLoss, None)]);
    }

    #[test]
    fn a_packet_marked_as_faulty_counts_as_lost() {
        let mut faulty = data(4, 0);
        faulty.0[1] |= 0x80;
        assert_eq!(follow(&[data(3, 0), faulty, data(5, 0)]), [(Next, None), (AfterLoss, wrong(5, 4))]);
    }
}

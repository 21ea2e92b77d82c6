//! An output datagram: seven transport packets and their departure time.

use crate::base::time::StreamTime;
use crate::transport::PACKET_SIZE;

#[derive(Clone, Copy, Debug)]
pub struct Datagram<'a> {
    pub packets: &'a [[u8; PACKET_SIZE]; Datagram::PACKETS],
    /// The departure time of the last packet.
    pub time: StreamTime,
}

impl Datagram<'_> {
    pub const PACKETS: usize = 7;

    pub fn bytes(&self) -> &[u8] {
        self.packets.as_flattened()
    }
}

//! Makes one stream of the datagrams that arrive on the one or two paths of a UDP or RTP input.

use std::time::{Duration, Instant};

use super::fec::FecDecoder;
use super::rtp::{self, Reorder, SenderFilter};
use crate::transport::{Framer, Packet};

pub struct RtpInput {
    /// One for each path. The two of an ST 2022-7 pair do not always have the same SSRC.
    pub senders: [SenderFilter; 2],
    pub reorder: Reorder,
    pub fec: Option<FecDecoder>,
}

impl RtpInput {
    /// `max_wait` is how long a missing datagram is waited for.
    pub fn new(max_wait: Duration, has_fec: bool) -> Self {
        Self { senders: Default::default(), reorder: Reorder::new(max_wait), fec: has_fec.then(FecDecoder::default) }
    }

    /// Takes a datagram from a media port. One that is not RTP passes as it is.
    pub fn push(&mut self, path: usize, datagram: &[u8], now: Instant, framer: &mut Framer, packets: &mut Vec<Packet>) {
        // Some senders cut datagrams anywhere, and the middle of a packet can look like an RTP header.
        let is_whole = !framer.is_inside_packet();
        let mut deliver = |bytes: &[u8]| framer.push(bytes, packets);
        let Some(media) = rtp::parse(datagram).filter(|_| is_whole) else {
            return if !(is_whole && rtp::is_control(datagram)) {
                deliver(datagram)
            };
        };
        let known = self.senders.each_ref().map(SenderFilter::ssrc);
        if !self.senders[path].accepts(media.ssrc, now) {
            return;
        }
        if known[path].is_some() && !known.contains(&Some(media.ssrc)) {
            self.reorder.restart(now, &mut deliver);
            self.fec.iter_mut().for_each(FecDecoder::reset);
        }
        self.fec.iter_mut().for_each(|fec| fec.push_media(media.sequence, media.payload));
        self.reorder.push(media.sequence, media.payload, now, &mut deliver);
    }

    /// Repairs what it can. Call it after each round of datagrams.
    pub fn repair(&mut self, now: Instant, deliver: &mut impl FnMut(&[u8])) {
        if let Some(fec) = &mut self.fec {
            fec.repair(|sequence, payload| self.reorder.push(sequence, payload, now, deliver));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each arrival is a time in milliseconds, an SSRC and a sequence number. Gives the last two of each packet.
    fn passed(arrivals: &[(u64, u8, u8)]) -> Vec<(u8, u8)> {
        let (mut input, start) = (RtpInput::new(Duration::from_millis(50), false), Instant::now());
        let (mut framer, mut packets) = (Framer::default(), Vec::new());
        let sender_report = [&[0x80, 200, 0, 6][..], &[0x47; 24]].concat();
        for &(millis, ssrc, sequence) in arrivals {
            let mut packet = Packet::NULL;
            packet.0[4..6].copy_from_slice(&[ssrc, sequence]);
            let media = [&[0x80, 33, 0, sequence, 0, 0, 0, 0, 0, 0, 0, ssrc][..], &packet.0.repeat(7)].concat();
            for datagram in [&media, &sender_report] {
                input.push(0, datagram, start + Duration::from_millis(millis), &mut framer, &mut packets);
            }
        }
        assert_eq!((framer.counts.skipped_bytes, input.reorder.lost), (0, 0));
        packets.iter().step_by(7).map(|packet| (packet.0[4], packet.0[5])).collect()
    }

    #[test]
    fn rtcp_and_a_second_sender_are_ignored_and_a_restarted_one_loses_nothing() {
        let arrivals = [(0, 1, 50), (1, 2, 51), (2, 1, 51), (3, 2, 52), (400, 3, 7), (401, 3, 8)];
        assert_eq!(passed(&arrivals), [(1, 50), (1, 51), (3, 7), (3, 8)]);
    }
}

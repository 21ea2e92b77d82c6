//! Transport streams in RTP: RFC 3550 §5.1, RFC 2250 and SMPTE ST 2022-2.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use crate::base::time::StreamTime;
use crate::transport::{PACKET_SIZE, SYNC_BYTE};

pub const HEADER_SIZE: usize = 12;
const MP2T: u8 = 33;
/// A sequence number further ahead than this is a stray or a restart, not a loss (RFC 3550 annex A.1).
const MAX_DROPOUT: i64 = 3000;
/// Half a second at 300 Mbit/s.
const MAX_HELD_BYTES: usize = 20 << 20;

/// Writes the RTP headers of one output, with consecutive sequence numbers.
pub struct HeaderWriter {
    sequence: u16,
    ssrc: u32,
}

impl HeaderWriter {
    pub fn new() -> Self {
        let (ssrc, sequence, ..) = uuid::Uuid::new_v4().as_fields();
        Self { sequence, ssrc }
    }

    /// The timestamp is the time of sending, at 90 kHz.
    pub fn header(&mut self, sent: StreamTime) -> [u8; HEADER_SIZE] {
        let [a, b] = self.sequence.to_be_bytes();
        let [c, d, e, f] = ((sent.0 / 300) as u32).to_be_bytes();
        let [g, h, i, j] = self.ssrc.to_be_bytes();
        self.sequence = self.sequence.wrapping_add(1);
        [0x80, MP2T, a, b, c, d, e, f, g, h, i, j]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Media<'a> {
    pub ssrc: u32,
    pub sequence: u16,
    pub payload: &'a [u8],
}

/// `None` unless this is RTP that carries whole packets.
pub fn parse(datagram: &[u8]) -> Option<Media<'_>> {
    let &[flags, _, high, low, _, _, _, _, a, b, c, d] = datagram.first_chunk()?;
    let mut payload = datagram.get(HEADER_SIZE + 4 * usize::from(flags & 15)..)?;
    if flags & 0x10 != 0 {
        let &[_, _, high, low] = payload.first_chunk()?;
        payload = payload.get(4 + 4 * usize::from(u16::from_be_bytes([high, low]))..)?;
    }
    if flags & 0x20 != 0 {
        payload = &payload[..payload.len().checked_sub(usize::from(*payload.last()?))?];
    }
    let (ssrc, sequence) = (u32::from_be_bytes([a, b, c, d]), u16::from_be_bytes([high, low]));
    (flags >> 6 == 2 && holds_packets(payload)).then_some(Media { ssrc, sequence, payload })
}

pub fn holds_packets(payload: &[u8]) -> bool {
    payload.first() == Some(&SYNC_BYTE) && [PACKET_SIZE, 204].iter().any(|&size| payload.len().is_multiple_of(size))
}

/// Whether this is RTCP, which may share the port of its media (RFC 5761 §4).
pub fn is_control(datagram: &[u8]) -> bool {
    matches!(*datagram, [0x80..=0xBF, 192..=223, high, low, ..] if 4 * usize::from(u16::from_be_bytes([high, low])) < datagram.len())
}

/// Follows one sender at a time, since the sequence numbers and packets of two cannot be mixed.
#[derive(Default)]
pub struct SenderFilter {
    /// Its SSRC, and when it was last heard.
    current: Option<(u32, Instant)>,
    /// When another sender was last ignored.
    pub ignored: Option<Instant>,
}

impl SenderFilter {
    /// Another sender takes over once the current one has been silent for so long.
    const SILENCE: Duration = Duration::from_millis(200);

    pub fn accepts(&mut self, ssrc: u32, now: Instant) -> bool {
        let is_accepted = self.current.is_none_or(|(current, heard)| current == ssrc || now - heard > Self::SILENCE);
        if is_accepted {
            self.current = Some((ssrc, now));
        } else {
            self.ignored = Some(now);
        }
        is_accepted
    }

    pub fn ssrc(&self) -> Option<u32> {
        self.current.map(|(ssrc, _)| ssrc)
    }
}

/// Puts datagrams back in order and drops repeats, which also merges the two paths of ST 2022-7.
pub struct Reorder {
    max_wait: Duration,
    /// The next expected sequence number, unwrapped, and when it last advanced.
    next: Option<(i64, Instant)>,
    /// Since when every datagram has had a sequence number below the expected one.
    behind_since: Option<Instant>,
    held: BTreeMap<i64, (Instant, Vec<u8>)>,
    held_bytes: usize,
    pub lost: u64,
}

impl Reorder {
    pub fn new(max_wait: Duration) -> Self {
        Self { max_wait, next: None, behind_since: None, held: BTreeMap::new(), held_bytes: 0, lost: 0 }
    }

    /// Delivers what is held, and takes the next sequence number as it comes: another sender has taken over.
    pub fn restart(&mut self, now: Instant, deliver: &mut impl FnMut(&[u8])) {
        self.release(now + self.max_wait, deliver);
        *self = Self { lost: self.lost, ..Self::new(self.max_wait) };
    }

    pub fn push(&mut self, sequence: u16, payload: &[u8], now: Instant, deliver: &mut impl FnMut(&[u8])) {
        let (next, _) = *self.next.get_or_insert((sequence.into(), now));
        let ahead = i64::from(sequence.wrapping_sub(next as u16).cast_signed());
        self.behind_since = (ahead < 0).then(|| self.behind_since.unwrap_or(now));
        // Only old sequence numbers for longer than any path can lag: the sender has restarted.
        let has_restarted = self.behind_since.is_some_and(|since| now - since > 2 * self.max_wait);
        if ahead == 0 || (has_restarted && self.held.is_empty()) {
            deliver(payload);
            (self.next, self.behind_since) = (Some((next + ahead + 1, now)), None);
        } else if ahead > 0 && !self.held.contains_key(&(next + ahead)) {
            self.held.insert(next + ahead, (now, payload.to_vec()));
            self.held_bytes += payload.len();
        }
        self.release(now, deliver);
    }

    /// Delivers the held datagrams that are now in order, and skips a gap once it has been waited for long enough.
    pub fn release(&mut self, now: Instant, deliver: &mut impl FnMut(&[u8])) {
        while let Some((first, (next, moved))) = self.held.first_entry().zip(self.next) {
            let missing = first.key() - next;
            if missing > 0 && now - first.get().0 < self.max_wait && self.held_bytes < MAX_HELD_BYTES {
                return;
            }
            let (_, payload) = first.remove();
            self.held_bytes -= payload.len();
            if missing <= MAX_DROPOUT || now - moved >= self.max_wait {
                self.lost += if missing <= MAX_DROPOUT { missing.unsigned_abs() } else { 0 };
                deliver(&payload);
                self.next = Some((next + missing + 1, now));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_header_is_laid_out_as_in_rfc_3550() {
        let header = HeaderWriter { sequence: 1, ssrc: 0x0A0B_0C0D }.header(StreamTime(27_000_000));
        assert_eq!(header, [0x80, 0x21, 0, 1, 0, 0x01, 0x5F, 0x90, 0x0A, 0x0B, 0x0C, 0x0D]);
    }

    #[test]
    fn contributors_an_extension_and_padding_are_passed_over() {
        let packet = crate::transport::Packet::NULL.0;
        let header = [0xB1, 33, 1, 2, 0, 0, 0, 0, 0, 0, 0, 0, 9, 9, 9, 9, 0xBE, 0xDE, 0, 1, 7, 7, 7, 7];
        let datagram = [&header[..], &packet, &[0, 0, 3]].concat();
        assert_eq!(parse(&datagram), Some(Media { ssrc: 0, sequence: 0x102, payload: &packet }));
        assert!((0..datagram.len()).all(|length| parse(&datagram[..length]).is_none()));
        assert_eq!(parse(&packet), None);
    }

    /// One datagram a millisecond, with 10 ms of patience.
    fn merged(arrivals: impl IntoIterator<Item = u16>) -> (Vec<u16>, u64) {
        let (mut reorder, mut out, mut now) = (Reorder::new(Duration::from_millis(10)), Vec::new(), Instant::now());
        let mut deliver = |payload: &[u8]| out.push(u16::from_be_bytes([payload[0], payload[1]]));
        for sequence in arrivals {
            now += Duration::from_millis(1);
            reorder.push(sequence, &sequence.to_be_bytes(), now, &mut deliver);
        }
        reorder.release(now + Duration::from_secs(1), &mut deliver);
        (out, reorder.lost)
    }

    #[test]
    fn order_is_restored_across_the_wrap_and_a_loss_is_counted() {
        assert_eq!(merged([65534, 0, 65535, 0, 3, 1]), (vec![65534, 65535, 0, 1, 3], 1));
    }

    #[test]
    fn two_lossy_paths_make_one_whole_stream() {
        let paths = (0..203u16).flat_map(|n| {
            [Some(n).filter(|&n| n % 7 != 3 && n < 200), n.checked_sub(3).filter(|n| n % 7 != 5)].into_iter().flatten()
        });
        assert_eq!(merged(paths), ((0..200).collect(), 0));
    }

    #[test]
    fn the_slower_path_is_not_taken_for_a_restart_after_a_pause() {
        let (mut reorder, mut out, start) = (Reorder::new(Duration::from_millis(10)), Vec::new(), Instant::now());
        for (millis, sequence) in [(0, 0), (1, 1), (500, 0), (500, 1), (500, 2), (500, 2)] {
            let now = start + Duration::from_millis(millis);
            reorder.push(sequence.into(), &[sequence], now, &mut |payload| out.push(payload[0]));
        }
        assert_eq!(out, [0, 1, 2]);
    }

    #[test]
    fn a_stray_is_dropped_and_a_restarted_sender_is_followed() {
        assert_eq!(merged((0..5).chain([20_000]).chain(5..50)).0, Vec::from_iter(0..50));
        for restart in [100, 30_000] {
            let (out, lost) = merged((9000..9010).chain(restart..restart + 100));
            assert!(out.ends_with(&Vec::from_iter(restart + 21..restart + 100)) && lost == 0, "{out:?}");
        }
    }
}

//! PES packets with their arrival times, and a splitter for files of bare PES packets.

use super::clock::Timing;
use super::findings::Place;
use crate::base::time::StreamTime;
use crate::transport::SYNC_BYTE;

pub const PADDING_STREAM: u8 = 0xBE;

/// The place and timing of one transport packet.
#[derive(Clone, Copy, Debug, Default)]
pub struct Arrival {
    pub place: Place,
    pub timing: Option<Timing>,
    /// When its data is available, if that is known.
    pub available: Option<StreamTime>,
}

pub type Pes = crate::transport::Pes<Arrival>;

impl Pes {
    /// When the bytes up to `end` are available.
    pub fn arrival(&self, end: usize) -> Option<StreamTime> {
        self.mark_at(end)?.available
    }
}

/// Splits a file into subtitle and padding PES packets, some of which may have lost bytes.
#[derive(Debug, Default)]
pub struct PesSplitter {
    pending: Vec<u8>,
}

impl PesSplitter {
    pub const SIGNATURE_BYTES: usize = 12;

    pub fn recognises(start: &[u8]) -> bool {
        // A time stamp before a transport packet can look like a start code.
        is_start(start) && start[4] != SYNC_BYTE
    }

    pub fn push(&mut self, bytes: &[u8], mut found: impl FnMut(&Pes)) {
        self.pending.extend_from_slice(bytes);
        let mut at = 0;
        while self.pending.len() - at > Pes::MOST_BYTES {
            at += cut(&self.pending[at..at + Pes::MOST_BYTES], &mut found);
        }
        self.pending.drain(..at);
    }

    /// Returns whether the file ends inside a packet, which is then left out.
    pub fn finish(self, mut found: impl FnMut(&Pes)) -> bool {
        let (mut rest, mut is_cut) = (&self.pending[..], false);
        while !rest.is_empty() {
            let length = rest.len();
            rest = &rest[cut(rest, &mut |pes| {
                is_cut = pes.bytes.len() == length && pes.stated_size() != Some(length);
                if !is_cut {
                    found(pes);
                }
            })..];
        }
        is_cut
    }
}

fn is_start(bytes: &[u8]) -> bool {
    matches!(bytes, [0, 0, 1, 0xBD, _, _, 0x80..=0xBF, ..] | [0, 0, 1, PADDING_STREAM, _, _, ..])
}

/// Passes the first PES packet to `found` and returns its size: the stated size if the next packet starts there,
/// otherwise the distance to the next start code.
fn cut(bytes: &[u8], found: &mut impl FnMut(&Pes)) -> usize {
    let stated = bytes.get(4..6).map(|field| 6 + usize::from(u16::from_be_bytes([field[0], field[1]])));
    let size = stated
        .filter(|&size| is_start(bytes) && bytes.get(size..).is_some_and(|next| next.is_empty() || is_start(next)))
        .or_else(|| (1..bytes.len()).find(|&at| is_start(&bytes[at..])))
        .unwrap_or(bytes.len());
    found(&Pes::bare(&bytes[..size], Arrival::default()));
    size
}

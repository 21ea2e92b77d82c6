//! Copies of the output for readers that take it in chunks: HTTP clients and the disk.

use bytes::Bytes;
use tokio::sync::mpsc;

use super::Datagram;
use crate::base::time::{StreamTime, Ticks};

const CHUNK_TIME: Ticks = Ticks::from_millis(40);
const CHUNK_BYTES: usize = 128 << 10;
/// How far a reader may fall behind: five seconds, or 16 MB.
pub const QUEUED_CHUNKS: usize = 128;

/// Gathers datagrams, so that a reader is not woken for each.
#[derive(Default)]
pub struct Chunker {
    bytes: Vec<u8>,
    began: StreamTime,
}

impl Chunker {
    #[inline(never)]
    pub fn push(&mut self, datagram: Datagram) -> Option<Bytes> {
        if self.bytes.is_empty() {
            self.began = datagram.time;
        }
        self.bytes.extend_from_slice(datagram.bytes());
        (datagram.time >= self.began + CHUNK_TIME || self.bytes.len() >= CHUNK_BYTES).then(|| self.take())
    }

    pub fn take(&mut self) -> Bytes {
        let chunk = Bytes::copy_from_slice(&self.bytes);
        self.bytes.clear();
        chunk
    }
}

/// The sending end of one reader's queue of chunks.
pub struct Tap(mpsc::Sender<Bytes>);

impl Tap {
    pub fn new() -> (Self, mpsc::Receiver<Bytes>) {
        let (sender, receiver) = mpsc::channel(QUEUED_CHUNKS);
        (Self(sender), receiver)
    }
}

/// The readers of one output. A reader whose queue fills is disconnected, so that it never sees a gap.
#[derive(Default)]
pub struct Taps {
    taps: Vec<Tap>,
    chunker: Chunker,
}

impl Taps {
    pub const MOST: usize = 32;

    /// A tap beyond [`Self::MOST`] is dropped, which ends its stream at once.
    pub fn add(&mut self, tap: Tap) {
        if self.taps.len() < Self::MOST {
            self.taps.push(tap);
        }
    }

    pub fn count(&self) -> usize {
        self.taps.len()
    }

    #[inline]
    pub fn send(&mut self, datagram: Datagram) {
        if !self.taps.is_empty()
            && let Some(chunk) = self.chunker.push(datagram)
        {
            self.offer(&chunk);
        }
    }

    #[inline(never)]
    fn offer(&mut self, chunk: &Bytes) {
        self.taps.retain(|tap| tap.0.try_send(chunk.clone()).is_ok());
    }
}

impl Drop for Taps {
    fn drop(&mut self) {
        let rest = self.chunker.take();
        self.offer(&rest);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reader_that_stops_is_cut_off_and_the_other_misses_nothing() {
        let ((stalled, _unread), (healthy, mut reader)) = (Tap::new(), Tap::new());
        let (mut taps, mut read) = (Taps::default(), 0);
        taps.add(stalled);
        taps.add(healthy);
        for n in 0..1000 {
            taps.send(Datagram { packets: &[[0; _]; _], time: StreamTime(0) + Ticks::from_millis(40 * n) });
            read += reader.try_recv().map_or(0, |chunk| chunk.len());
        }
        assert_eq!((taps.count(), read), (1, 1000 * 1316));
    }
}

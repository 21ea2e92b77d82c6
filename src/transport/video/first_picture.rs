//! A programme's first picture: time zero and frame 0 for cues, depth, VEI, auxiliary video and stills.
//!
//! It is the picture with the earliest PTS at the start of the video PID, whether or not a PMT has come before it,
//! and whether or not it can be decoded. Later frames are numbered by their time stamps.

use std::collections::BTreeMap;

use crate::base::time::{Pts, Ticks};
use crate::transport::{Packet, PesReader, Pid};

/// More pictures than any encoder reorders.
const REORDERED: u8 = 16;

#[derive(Clone, Copy, Debug, Default)]
pub struct FirstPicture {
    pub pts: Option<Pts>,
    seen: u8,
}

impl FirstPicture {
    /// Takes the PTS of each picture, in the order of the stream.
    pub fn note(&mut self, pts: Pts) {
        let is_earlier = |first: Pts| (Ticks::from_secs(-1)..Ticks::ZERO).contains(&pts.since(first));
        if !self.is_certain() && self.pts.is_none_or(is_earlier) {
            self.pts = Some(pts);
        }
        self.seen = self.seen.saturating_add(1);
    }

    pub fn is_certain(self) -> bool {
        self.seen >= REORDERED
    }
}

/// The first picture of each PID, for a reader that does not yet know the video PID.
#[derive(Clone, Debug, Default)]
pub struct FirstPictures {
    pids: BTreeMap<Pid, (PesReader, FirstPicture)>,
    packets: usize,
}

impl FirstPictures {
    /// How many packets are searched for the video's start: some seconds of the fastest multiplex.
    pub const WITHIN: usize = 200_000;

    #[inline]
    pub fn push(&mut self, packet: &Packet) {
        if self.packets < Self::WITHIN {
            self.packets += 1;
            let (reader, first) = self.pids.entry(packet.pid()).or_default();
            if let Some(pts) = reader.read(packet).and_then(|piece| piece.header?.pts) {
                first.note(pts);
            }
        }
    }

    pub fn get(&self, pid: Pid) -> FirstPicture {
        self.pids.get(&pid).map(|(_, first)| *first).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_the_earliest_shown_even_across_the_wrap_and_not_one_after_a_join() {
        let mut first = FirstPicture::default();
        [3600, Pts::WRAP - 3600, 0, Pts::WRAP - 900_000].into_iter().for_each(|pts| first.note(Pts::new(pts)));
        assert_eq!(first.pts, Some(Pts::new(Pts::WRAP - 3600)));
    }
}

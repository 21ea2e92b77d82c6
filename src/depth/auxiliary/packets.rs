//! Reading one video out of a transport stream file.

use std::fs::File;
use std::ops::ControlFlow;
use std::os::unix::fs::FileExt;

use crate::diagnostic::{Error, Result};
use crate::ts::{
    ElementaryStream, Framer, FramingCounts, Packet, PesPiece, PesReader, Pid, Pmt, PsiFollower, stream_type,
};

/// Tables come twice a second, and no multiplex carries this much in that time.
const TABLES_WITHIN: u64 = 16 << 20;

/// Calls `visit` with each packet and its offset, until it breaks. Gives what was counted by then.
pub fn scan(file: &File, mut visit: impl FnMut(u64, &Packet) -> Result<ControlFlow<()>>) -> Result<FramingCounts> {
    let (mut framer, mut packets, mut buffer) = (Framer::default(), Vec::new(), vec![0; Framer::READ_BYTES]);
    let (mut position, mut next_packet) = (0, None);
    loop {
        let count = file.read_at(&mut buffer, position);
        let count = count.map_err(|cause| Error::input(format!("cannot read it: {cause}"), "check the file"))?;
        position += count as u64;
        if count == 0 {
            framer.finish(&mut packets)
        } else {
            framer.push(&buffer[..count], &mut packets)
        }
        let counts = framer.counts;
        for packet in packets.drain(..) {
            let offset = next_packet.unwrap_or(counts.skipped_bytes);
            next_packet = Some(offset + counts.stride as u64);
            if visit(offset, &packet)?.is_break() {
                return Ok(counts);
            }
        }
        if counts.sync_losses + counts.sync_byte_errors > 0 {
            return Err(damaged("it is damaged").at(format!("before byte {position}")));
        }
        if count == 0 || (counts.packets == 0 && position >= Framer::READ_BYTES as u64) {
            return Ok(counts);
        }
    }
}

pub fn damaged(problem: &str) -> Error {
    Error::input(problem, "copy or code it again")
}

/// The first auxiliary video of any programme, or else the first video.
pub fn video_stream(file: &File) -> Option<ElementaryStream> {
    let mut psi = PsiFollower::default();
    // Damage further on is for the index to report.
    _ = scan(file, |offset, packet| {
        let has_all = psi.push(packet, |_| {}) && psi.is_complete() && !psi.pmts.is_empty();
        Ok(if has_all || offset > TABLES_WITHIN { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    });
    let pmts = || psi.pmts.values().map(|pmt| &pmt.content);
    let auxiliary = pmts().flat_map(|pmt| &pmt.streams).find(|s| s.stream_type == stream_type::AUXILIARY_VIDEO);
    auxiliary.or_else(|| pmts().find_map(Pmt::video)).cloned()
}

/// Takes the elementary stream out of the packets of one PID, and refuses any damage to it.
pub struct Payloads {
    pid: Pid,
    reader: PesReader,
}

impl Payloads {
    pub fn new(pid: Pid) -> Self {
        Self { pid, reader: PesReader::default() }
    }

    pub fn take<'a>(&mut self, packet: &'a Packet) -> Result<Option<PesPiece<'a>>> {
        if packet.pid() != self.pid {
            return Ok(None);
        }
        match self.reader.read(packet) {
            _ if !packet.has_payload() => Ok(None),
            _ if packet.scrambled() => Err(Error::input("the video is scrambled", "give it in the clear")),
            _ if packet.transport_error() => Err(damaged("a packet is marked as faulty")),
            Some(piece) if piece.after_loss => Err(damaged("packets of the video are missing")),
            Some(piece) if piece.is_malformed => Err(damaged("a PES header is damaged")),
            piece => Ok(piece),
        }
    }
}

//! Reads the packets and the elementary stream of one video from a transport stream file.

use std::fs::File;
use std::ops::ControlFlow;
use std::os::unix::fs::FileExt;

use crate::base::diagnostic::{Error, Result};
use crate::base::time::Ticks;
use crate::io::video::Head;
use crate::transport::{ElementaryStream, Framer, FramingCounts, Packet, PesPiece, PesReader, Pid, Pmt, stream_type};

/// Calls `visit` with each packet and its offset, until `visit` breaks. Returns the framing counts up to there.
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

/// The first auxiliary video, or else the first video, and how long after its programme's first picture it starts.
pub fn video_stream(file: &File, program: Option<u16>) -> Result<Option<(ElementaryStream, Ticks)>> {
    let head = Head::of(file);
    let pmts = head.programmes(program)?;
    let first = |stream: &ElementaryStream| head.first_pictures.get(stream.pid).pts;
    let auxiliary = pmts.iter().find_map(|pmt| {
        let stream = pmt.streams.iter().find(|stream| stream.stream_type == stream_type::AUXILIARY_VIDEO)?;
        let start = first(stream).zip(pmt.video().and_then(first)).map(|(own, primary)| own.since(primary));
        Some((stream.clone(), start.filter(|start| start.abs() < Ticks::from_secs(60)).unwrap_or_default()))
    });
    Ok(auxiliary.or_else(|| Some((pmts.into_iter().find_map(Pmt::video)?.clone(), Ticks::ZERO))))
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

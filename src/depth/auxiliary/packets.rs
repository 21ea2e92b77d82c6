//! Reading one video out of a transport stream file.

use std::collections::BTreeMap;
use std::fs::File;
use std::ops::ControlFlow;
use std::os::unix::fs::FileExt;

use crate::diagnostic::{Error, Result};
use crate::ts::{
    ElementaryStream, Framer, FramingCounts, Packet, Pat, PesHeader, Pid, Pmt, Section, SectionAssembler, stream_type,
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
    let mut assemblers = BTreeMap::from([(Pid::PAT, SectionAssembler::default())]);
    let mut programmes = BTreeMap::<u16, Option<Pmt>>::new();
    // Damage further on is for the index to report.
    _ = scan(file, |offset, packet| {
        let mut sections = Vec::new();
        if let Some(assembler) = assemblers.get_mut(&packet.pid()) {
            assembler.push(packet, |bytes| sections.extend(Section::parse(bytes)));
        }
        for section in sections {
            if section.table_id == Pmt::TABLE_ID {
                programmes.insert(section.extension, Pmt::parse(&section).ok());
            } else if let (Pat::TABLE_ID, Ok(pat)) = (section.table_id, Pat::parse(&section)) {
                for (number, pid) in pat.programs.into_iter().filter(|(number, _)| *number != 0) {
                    programmes.entry(number).or_default();
                    assemblers.entry(pid).or_default();
                }
            }
        }
        let has_all = !programmes.is_empty() && programmes.values().all(Option::is_some);
        Ok(if has_all || offset > TABLES_WITHIN { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    });
    let pmts = || programmes.values().flatten();
    let auxiliary = pmts().flat_map(|pmt| &pmt.streams).find(|s| s.stream_type == stream_type::AUXILIARY_VIDEO);
    auxiliary.or_else(|| pmts().find_map(Pmt::video)).cloned()
}

/// Takes the elementary stream out of the packets of one PID.
pub struct Payloads {
    pid: Pid,
    counter: Option<u8>,
}

impl Payloads {
    pub fn new(pid: Pid) -> Self {
        Self { pid, counter: None }
    }

    /// The header of a PES packet that starts here, and the packet's bytes of the stream, if any.
    pub fn take<'a>(&mut self, packet: &'a Packet) -> Result<(Option<PesHeader>, &'a [u8])> {
        if packet.pid() != self.pid || !packet.has_payload() {
            return Ok((None, &[]));
        }
        if packet.scrambled() {
            return Err(Error::input("the video is scrambled", "give it in the clear"));
        }
        match self.counter.replace(packet.counter()).map(|last| packet.counter().wrapping_sub(last) & 15) {
            // A duplicate.
            Some(0) => Ok((None, &[])),
            Some(2..) if !packet.discontinuity() => Err(damaged("packets of the video are missing")),
            _ if packet.transport_error() => Err(damaged("a packet is marked as faulty")),
            _ if !packet.unit_start() => Ok((None, packet.payload())),
            _ => match PesHeader::starting_in(packet) {
                Some((header, data)) => Ok((Some(header), data)),
                None => Err(damaged("a PES header is damaged")),
            },
        }
    }
}

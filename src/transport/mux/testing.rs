//! A synthetic programme stream, and ways to look at a result.

use crate::base::time::{Pcr, Pts, Ticks};
use crate::carriage::dvb::decoder::Decoder;
use crate::inspect::{Inspector, Options, Report};
use crate::transport::{
    Descriptor, ElementaryStream, Packet, Pat, Pes, PesAssembler, PesHeader, Pid, Pmt, Section, SectionAssembler,
    section_packets, stream_type,
};

pub const PMT: Pid = Pid::masked(0x40);
pub const VIDEO: Pid = Pid::masked(0x41);
pub const PRIVATE: Pid = Pid::masked(0x42);
/// From a frame's PCR to its PTS. It is not a whole number of frames.
pub const VIDEO_DELAY: Ticks = Ticks(45_123);

/// 25 frames a second, each a PCR interval of the same number of packets.
pub struct Feed {
    pub pmt: Pmt,
    pub pmt_version: u8,
    /// The clock at the next frame.
    pub clock: Pts,
    pub packets_a_frame: usize,
    pub nulls_a_frame: usize,
    pub flags_discontinuity: bool,
    frames: u64,
    counters: [u8; 3],
    table_counters: [u8; 2],
}

impl Feed {
    pub fn new(packets_a_frame: usize, nulls_a_frame: usize) -> Self {
        let stream = |stream_type, pid| ElementaryStream {
            stream_type,
            pid,
            descriptors: vec![Descriptor { tag: 0xF0, body: vec![1, 2] }],
        };
        let streams = vec![stream(stream_type::MPEG2_VIDEO, VIDEO), stream(0xC5, PRIVATE)];
        let pmt = Pmt {
            program_number: 7,
            pcr_pid: VIDEO,
            descriptors: vec![Descriptor { tag: 5, body: b"CUEI".to_vec() }],
            streams,
        };
        let (counters, table_counters) = Default::default();
        let clock = Pts::new(1_000_000);
        Self {
            pmt,
            pmt_version: 3,
            clock,
            packets_a_frame,
            nulls_a_frame,
            flags_discontinuity: false,
            frames: 0,
            counters,
            table_counters,
        }
    }

    pub fn seconds(&mut self, seconds: usize) -> Vec<Packet> {
        (0..25 * seconds).flat_map(|_| self.frame()).collect()
    }

    pub fn frame(&mut self) -> Vec<Packet> {
        let mut pcr = Packet::pcr_only(VIDEO, self.counters[0], Pcr::from(self.clock));
        if std::mem::take(&mut self.flags_discontinuity) {
            pcr.mark_discontinuity();
        }
        let mut packets = vec![pcr];
        if self.frames.is_multiple_of(2) {
            let pat = Pat { transport_stream_id: 9, programs: vec![(self.pmt.program_number, PMT)] }.to_section();
            let pmt = Section { version: self.pmt_version, ..self.pmt.to_section() };
            for ((pid, section), counter) in [(Pid::PAT, pat), (PMT, pmt)].into_iter().zip(&mut self.table_counters) {
                packets.extend(section_packets(pid, &section.to_bytes()).map(|packet| counted(packet, counter)));
            }
        }
        let header =
            PesHeader { stream_id: 0xE0, length: 0, aligned: true, pts: Some(self.clock + VIDEO_DELAY), dts: None };
        packets.extend(header.packets(VIDEO, &[0; 8]).map(|packet| counted(packet, &mut self.counters[0])));
        let rest = self.packets_a_frame.saturating_sub(packets.len());
        for n in 0..rest {
            let is_null = (n + 1) * self.nulls_a_frame / rest > n * self.nulls_a_frame / rest;
            packets.push(if is_null {
                Packet::NULL
            } else {
                counted(Packet::stuffed(PRIVATE, false, 0), &mut self.counters[1])
            });
        }
        self.frames += 1;
        self.clock = self.clock + Ticks(3600);
        packets
    }
}

fn counted(mut packet: Packet, counter: &mut u8) -> Packet {
    *counter = (*counter + 1) & 15;
    packet.set_counter(*counter);
    packet
}

pub fn bytes(packets: &[Packet]) -> Vec<u8> {
    packets.iter().flat_map(|packet| packet.0).collect()
}

pub fn packets(bytes: &[u8]) -> Vec<Packet> {
    bytes.as_chunks().0.iter().copied().map(Packet).collect()
}

/// The report on a stream that must have no fault and go against no advice.
pub fn clean(stream: &[u8]) -> Report {
    let mut inspector = Inspector::new(Options::default());
    inspector.push(stream).unwrap();
    let report = inspector.finish().unwrap();
    assert!(report.findings.is_empty(), "{:#?}", report.findings);
    report
}

/// The PTS and data of each PES packet on a PID.
pub fn pes(stream: &[u8], pid: u16) -> Vec<(Pts, Vec<u8>)> {
    let all = PesAssembler::all(packets(stream).iter().filter(|packet| packet.pid().get() == pid));
    all.iter().map(Pes::parse).map(Option::unwrap).map(|(header, data)| (header.pts.unwrap(), data.to_vec())).collect()
}

pub fn decode(stream: &[u8], pid: u16, mut decoder: Decoder) -> Decoder {
    pes(stream, pid).iter().for_each(|(pts, data)| decoder.feed(*pts, data).unwrap());
    decoder
}

/// When the screen of a PID changes, and whether it then shows anything.
pub fn changes(stream: &[u8], pid: u16) -> Vec<(Pts, bool)> {
    let mut pages: Vec<_> = decode(stream, pid, Decoder::default()).instances().iter().cloned().collect();
    pages.dedup_by(|next, page| next.looks_like(page));
    pages.iter().skip_while(|page| page.is_blank()).map(|page| (page.pts, !page.is_blank())).collect()
}

/// Each PMT that differs from the one before, with its version.
pub fn pmts(stream: &[u8], pid: Pid) -> Vec<(u8, Pmt)> {
    let (mut assembler, mut found) = (SectionAssembler::default(), Vec::new());
    for packet in packets(stream).iter().filter(|packet| packet.pid() == pid) {
        assembler.push(packet, |bytes| {
            let section = Section::parse(bytes).unwrap();
            found.push((section.version, Pmt::parse(&section).unwrap()));
        });
    }
    found.dedup();
    found
}

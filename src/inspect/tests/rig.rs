//! Streams put together by hand. A packet lasts a millisecond, so its number is its time.

use crate::base::time::{Pcr, Pts, Ticks};
use crate::carriage::dvb::segment::{Segment, data_field};
use crate::carriage::dvb::testing::{PAGE_ID, written};
use crate::transport::descriptor::{KnownDescriptor, Subtitling, SubtitlingEntry};
use crate::transport::{
    Descriptor, ElementaryStream, Language, Packet, Pat, PesHeader, Pid, Pmt, Section, section_packets, stream_type,
};

pub const PMT: Pid = Pid::masked(0x100);
pub const CLOCK: Pid = Pid::masked(0x101);
pub const VIDEO: Pid = Pid::masked(0x102);
pub const SUBTITLES: Pid = Pid::masked(0x103);
pub const OTHER: Pid = Pid::masked(0x104);

/// Every stream crosses the wrap of its clock after 700 ms.
pub fn pts(millis: usize) -> Pts {
    Pts::new(0) + Ticks::from_millis(millis as i64 - 700)
}

pub fn listed(stream_type: u8, pid: Pid, descriptors: &[Descriptor]) -> ElementaryStream {
    ElementaryStream { stream_type, pid, descriptors: descriptors.to_vec() }
}

/// Each service is given as its composition and ancillary page.
pub fn subtitle_stream(subtitling_type: u8, services: &[[u16; 2]]) -> ElementaryStream {
    let entry = |&[composition_page_id, ancillary_page_id]: &[u16; 2]| SubtitlingEntry {
        language: Language::ENGLISH,
        subtitling_type,
        composition_page_id,
        ancillary_page_id,
    };
    listed(stream_type::PRIVATE_PES, SUBTITLES, &[Subtitling(services.iter().map(entry).collect()).to_descriptor()])
}

pub fn pmt(streams: &[ElementaryStream]) -> Pmt {
    Pmt { program_number: 1, pcr_pid: CLOCK, descriptors: Vec::new(), streams: streams.to_vec() }
}

#[derive(Clone)]
pub struct Rig(pub Vec<Packet>);

impl Rig {
    /// A PCR every 20 ms, and the PAT and PMT every 100 ms.
    pub fn new(millis: usize, pmt: &Pmt) -> Self {
        let clock = |at: usize| Packet::pcr_only(CLOCK, 0, Pcr::from(pts(at)));
        let packets = (0..=millis).map(|at| if at % 20 == 0 { clock(at) } else { Packet::NULL });
        let pat = Pat { transport_stream_id: 9, programs: vec![(1, PMT)] };
        Self(packets.collect()).repeat(100, Pid::PAT, &pat.to_section()).repeat(100, PMT, &pmt.to_section())
    }

    /// Each packet takes the first null packet from its time on.
    pub fn put(mut self, from: usize, spacing: usize, packets: impl IntoIterator<Item = Packet>) -> Self {
        let mut at = from;
        for packet in packets {
            at += self.0[at..].iter().position(|packet| packet.pid() == Pid::NULL).unwrap();
            self.0[at] = packet;
            at += spacing;
        }
        self
    }

    pub fn section(self, at: usize, pid: Pid, bytes: &[u8]) -> Self {
        self.put(at, 1, section_packets(pid, bytes))
    }

    pub fn repeat(self, period: usize, pid: Pid, section: &Section) -> Self {
        let bytes = section.to_bytes();
        (0..self.0.len() - 20).step_by(period).fold(self, |rig, at| rig.section(at, pid, &bytes))
    }

    /// Puts null packets in the place of a PID's.
    pub fn without(mut self, pid: Pid, times: std::ops::Range<usize>) -> Self {
        self.0[times].iter_mut().filter(|packet| packet.pid() == pid).for_each(|packet| *packet = Packet::NULL);
        self
    }

    /// Changes a PID's packets from a time on.
    pub fn edited(mut self, pid: Pid, from: usize, edit: impl FnMut(&mut Packet)) -> Self {
        self.0[from..].iter_mut().filter(|packet| packet.pid() == pid).for_each(edit);
        self
    }

    /// Written segments, at a pace that any receiver can take.
    pub fn send_written(self, at: usize, due: usize, segments: &[u8]) -> Self {
        let data = data_field(segments);
        self.put(at, 8, PesHeader::private(pts(due), data.len()).packets(SUBTITLES, &data))
    }

    pub fn send(self, at: usize, due: usize, segments: &[Segment]) -> Self {
        self.send_written(at, due, &written(PAGE_ID, segments))
    }

    /// A picture every 40 ms, shown 200 ms after it is sent.
    pub fn video(self, picture: impl Fn(usize) -> Vec<u8>) -> Self {
        (0..self.0.len() / 40).fold(self, |rig, n| {
            let header =
                PesHeader { stream_id: 0xE0, length: 0, aligned: true, pts: Some(pts(40 * n + 200)), dts: None };
            rig.put(40 * n, 1, header.packets(VIDEO, &picture(n)))
        })
    }
}

/// The stream, with its continuity counters.
impl From<Rig> for Vec<u8> {
    fn from(mut rig: Rig) -> Self {
        let mut counters = vec![0u8; Pid::COUNT];
        for packet in &mut rig.0 {
            let counter = &mut counters[packet.pid().index()];
            *counter = counter.wrapping_add(packet.has_payload().into());
            packet.set_counter(*counter);
        }
        crate::transport::mux::testing::bytes(&rig.0)
    }
}

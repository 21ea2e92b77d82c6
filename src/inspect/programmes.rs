//! Tracks the programmes and PIDs that the PAT, the PMTs and the MGT declare.

use std::collections::BTreeMap;

use crate::base::time::Ticks;
use crate::transport::descriptor::{KnownDescriptor, Subtitling};
use crate::transport::table::{Mgt, PSIP_PID, Table};
use crate::transport::{ElementaryStream, Pid, Pmt, PsiFollower, Section, stream_type};

#[derive(Debug)]
pub struct Programme {
    pub pmt_pid: Pid,
    pub pmt: Option<Pmt>,
    /// Since when the PAT has listed it; `None` if it does not now.
    pub listed_since: Option<Ticks>,
}

#[derive(Debug, Default)]
pub struct Programmes {
    /// By programme number, including programmes that have left the PAT.
    pub all: BTreeMap<u16, Programme>,
    psi: PsiFollower,
    pub mgt: Option<Mgt>,
}

impl Programmes {
    pub fn starting_with(psi: PsiFollower) -> Self {
        let mut programmes = Self { psi, ..Self::default() };
        programmes.record(Ticks::ZERO);
        programmes
    }

    pub fn transport_stream_id(&self) -> Option<u16> {
        self.psi.transport_stream_id()
    }

    /// The programmes of the current PAT or, without a PAT, those whose PMT was found.
    pub fn current(&self) -> impl Iterator<Item = (u16, &Programme)> {
        let is_current = |programme: &Programme| programme.listed_since.is_some() || self.psi.pat.is_empty();
        self.all.iter().filter(move |(_, programme)| is_current(programme)).map(|(&number, found)| (number, found))
    }

    pub fn pmts(&self) -> impl Iterator<Item = &Pmt> {
        self.current().filter_map(|(_, programme)| programme.pmt.as_ref())
    }

    /// Takes any section, and returns whether it changed the PAT or a PMT.
    pub fn take_psi(&mut self, pid: Pid, bytes: &[u8], now: Ticks) -> bool {
        self.psi.take(pid, bytes).then(|| self.record(now)).is_some()
    }

    /// Takes any section, and returns whether it was a current MGT.
    pub fn take_mgt(&mut self, pid: Pid, section: &Section) -> bool {
        let is_mgt = (pid, section.table_id) == (PSIP_PID, Mgt::TABLE_ID) && section.current;
        is_mgt && Mgt::parse(section).map(|mgt| self.mgt = Some(mgt)).is_ok()
    }

    /// Merges the current PAT and PMTs into `all`.
    fn record(&mut self, now: Ticks) {
        let listed: BTreeMap<u16, Pid> = self.psi.programs().collect();
        for (number, programme) in &mut self.all {
            programme.listed_since.take_if(|_| listed.get(number) != Some(&programme.pmt_pid));
        }
        if self.all.len() > PsiFollower::MOST_PROGRAMS {
            self.all.retain(|_, programme| programme.listed_since.is_some());
        }
        let new = |pmt_pid| Programme { pmt_pid, pmt: None, listed_since: None };
        for (number, pmt_pid) in listed {
            let programme = self.all.entry(number).or_insert(new(pmt_pid));
            programme.pmt_pid = pmt_pid;
            programme.listed_since.get_or_insert(now);
        }
        for (&number, pmt) in &self.psi.pmts {
            self.all.entry(number).or_insert(new(pmt.pid)).pmt = Some(pmt.content.clone());
        }
    }
}

/// What an elementary stream is, as far as that decides how it is checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Video,
    Audio,
    Subtitles,
    Vei,
    Other,
}

impl Content {
    /// The stream's kind of content, and its name for the report.
    pub fn of(stream: &ElementaryStream) -> (Self, &'static str) {
        let has = |tag| stream.descriptors.iter().any(|descriptor| descriptor.tag == tag);
        match stream.stream_type {
            _ if has(Subtitling::TAG) => (Self::Subtitles, "DVB subtitles"),
            stream_type::MPEG1_VIDEO => (Self::Video, "MPEG-1 video"),
            stream_type::MPEG2_VIDEO => (Self::Video, "MPEG-2 video"),
            stream_type::H264 => (Self::Video, "H.264 video"),
            stream_type::HEVC => (Self::Video, "HEVC video"),
            stream_type::AUXILIARY_VIDEO => (Self::Other, "auxiliary video"),
            stream_type::VEI => (Self::Vei, "VEI"),
            stream_type::PRIVATE_PES if has(0x6A) => (Self::Audio, "AC-3 audio"),
            stream_type::PRIVATE_PES if has(0x7A) => (Self::Audio, "E-AC-3 audio"),
            stream_type::PRIVATE_PES if has(0x56) => (Self::Other, "teletext"),
            stream_type::PRIVATE_PES => (Self::Other, "private PES"),
            0x03 | 0x04 => (Self::Audio, "MPEG audio"),
            0x0F | 0x11 => (Self::Audio, "AAC audio"),
            0x81 => (Self::Audio, "AC-3 audio"),
            0x87 => (Self::Audio, "E-AC-3 audio"),
            0x05 => (Self::Other, "private sections"),
            0x0A..=0x0D => (Self::Other, "DSM-CC"),
            0x86 => (Self::Other, "SCTE 35"),
            _ => (Self::Other, "other"),
        }
    }
}

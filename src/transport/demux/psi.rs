//! Follows the current PAT and PMTs of a stream, ISO/IEC 13818-1 §2.4.4.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::SectionAssembler;
use crate::transport::{Packet, Pat, Pid, Pmt, Section};

/// A section's raw bytes and its parsed content.
#[derive(Clone, Debug)]
pub struct PsiTable<T> {
    pub pid: Pid,
    pub bytes: Arc<[u8]>,
    pub content: T,
}

/// Detects a change by comparing bytes, since a source that restarts may reuse a version_number.
#[derive(Clone, Debug, Default)]
pub struct PsiFollower {
    /// By section number.
    pub pat: BTreeMap<u8, PsiTable<Pat>>,
    /// By program number. If the PAT moves a PMT to another PID, the old PMT applies until one arrives there.
    pub pmts: BTreeMap<u16, PsiTable<Pmt>>,
    pat_assembler: SectionAssembler,
    /// One for each PID that the PAT names.
    pmt_assemblers: BTreeMap<Pid, SectionAssembler>,
}

impl PsiFollower {
    /// More than any real multiplex has. Further programmes are ignored.
    pub const MOST_PROGRAMS: usize = 1024;

    /// The first PAT among these packets and the first PMT of each of its programmes, even a PMT before the PAT.
    pub fn first_in<'a>(packets: impl Iterator<Item = &'a Packet> + Clone) -> Self {
        let (mut first, mut follower) = (Self::default(), Self::default());
        let pat = packets.clone().find(|packet| follower.push(packet, |_| {}));
        first.adopt_missing(&follower);
        for packet in packets.filter(|packet| pat.is_some() && packet.pid() != Pid::PAT) {
            if follower.push(packet, |_| {}) {
                first.adopt_missing(&follower);
            }
        }
        first
    }

    /// Takes a packet of any PID, and returns whether the tables changed. `completed` is called with each section
    /// that ends on the PID of the PAT or of a PMT, whatever it holds.
    pub fn push(&mut self, packet: &Packet, mut completed: impl FnMut(&[u8])) -> bool {
        let pid = packet.pid();
        let assembler = if pid == Pid::PAT { Some(&mut self.pat_assembler) } else { self.pmt_assemblers.get_mut(&pid) };
        let Some(assembler) = assembler else { return false };
        let mut new_sections = Vec::new();
        assembler.push(packet, |bytes| {
            completed(bytes);
            if !new_sections.is_empty() || !is_known(&self.pat, &self.pmts, pid, bytes) {
                new_sections.push(bytes.to_vec());
            }
        });
        new_sections.iter().filter(|bytes| self.take(pid, bytes)).count() > 0
    }

    /// As [`Self::push`], for a caller that assembles sections itself. Until there is a PAT, any PMT is accepted.
    pub fn take(&mut self, pid: Pid, bytes: &[u8]) -> bool {
        let is_psi = bytes.first() == Some(if pid == Pid::PAT { &Pat::TABLE_ID } else { &Pmt::TABLE_ID });
        if !is_psi || is_known(&self.pat, &self.pmts, pid, bytes) {
            return false;
        }
        let Some(section) = Section::parse(bytes).ok().filter(|section| section.current) else { return false };
        if pid == Pid::PAT {
            let Ok(content) = Pat::parse(&section) else { return false };
            self.pat.retain(|&number, _| number <= section.last_number);
            self.pat.insert(section.number, PsiTable { pid, bytes: bytes.into(), content });
            let numbers: BTreeSet<u16> = self.programs().map(|(number, _)| number).collect();
            self.pmts.retain(|number, _| numbers.contains(number));
            self.watch_pmts();
            return true;
        }
        let is_wanted = match self.pat.is_empty() {
            true => self.pmts.len() < Self::MOST_PROGRAMS,
            false => self.programs().any(|program| program == (section.extension, pid)),
        };
        let Some(content) = Pmt::parse(&section).ok().filter(|_| is_wanted) else { return false };
        self.pmts.insert(section.extension, PsiTable { pid, bytes: bytes.into(), content });
        true
    }

    /// Program numbers and PMT PIDs, in the order of the PAT.
    pub fn programs(&self) -> impl Iterator<Item = (u16, Pid)> {
        let entries = self.pat.values().flat_map(|pat| pat.content.programs.iter().copied());
        entries.filter(|&(number, _)| number != 0).take(Self::MOST_PROGRAMS)
    }

    pub fn transport_stream_id(&self) -> Option<u16> {
        self.pat.values().next().map(|pat| pat.content.transport_stream_id)
    }

    /// Whether every section of the PAT has come, and the PMT of every programme in it.
    pub fn is_complete(&self) -> bool {
        let has_all = |pat: &PsiTable<Pat>| (0..=pat.bytes[7]).all(|number| self.pat.contains_key(&number));
        self.pat.values().next().is_some_and(has_all)
            && self.programs().all(|(number, _)| self.pmts.contains_key(&number))
    }

    /// Copies the tables that are missing here from `later`, a later state of the same stream.
    pub fn adopt_missing(&mut self, later: &Self) {
        later.pat.iter().for_each(|(number, pat)| _ = self.pat.entry(*number).or_insert_with(|| pat.clone()));
        later.pmts.iter().for_each(|(number, pmt)| _ = self.pmts.entry(*number).or_insert_with(|| pmt.clone()));
        self.watch_pmts();
    }

    fn watch_pmts(&mut self) {
        let mut before = std::mem::take(&mut self.pmt_assemblers);
        let pids: BTreeSet<Pid> = self.programs().map(|(_, pid)| pid).collect();
        self.pmt_assemblers = pids.into_iter().map(|pid| (pid, before.remove(&pid).unwrap_or_default())).collect();
    }
}

/// Whether `bytes` repeats a current section, in which case the CRC check and parsing can be skipped.
fn is_known(pat: &BTreeMap<u8, PsiTable<Pat>>, pmts: &BTreeMap<u16, PsiTable<Pmt>>, pid: Pid, bytes: &[u8]) -> bool {
    let &[_, _, _, high, low, _, number, ..] = bytes else { return false };
    match pid {
        Pid::PAT => pat.get(&number).is_some_and(|pat| *pat.bytes == *bytes),
        _ => pmts.get(&u16::from_be_bytes([high, low])).is_some_and(|pmt| pmt.pid == pid && *pmt.bytes == *bytes),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transport::section_packets;

    fn pat(programs: &[(u16, u16)]) -> Section {
        let programs = programs.iter().map(|&(number, pid)| (number, Pid::masked(pid))).collect();
        Pat { transport_stream_id: 1, programs }.to_section()
    }

    fn pmt(program_number: u16, pcr_pid: u16) -> Section {
        Pmt { program_number, pcr_pid: Pid::masked(pcr_pid), descriptors: vec![], streams: vec![] }.to_section()
    }

    /// The counter never steps, as with some real sources.
    fn packet(pid: u16, section: &Section) -> Packet {
        section_packets(Pid::masked(pid), &section.to_bytes()).next().unwrap()
    }

    fn changes(psi: &mut PsiFollower, pid: u16, section: Section) -> bool {
        psi.push(&packet(pid, &section), |_| {})
    }

    /// The number, PID and PCR PID of each PMT.
    fn pmts(psi: &PsiFollower) -> Vec<[u16; 3]> {
        psi.pmts.iter().map(|(&number, pmt)| [number, pmt.pid.get(), pmt.content.pcr_pid.get()]).collect()
    }

    #[test]
    fn only_a_current_sound_pmt_on_the_pid_that_the_pat_gives_is_believed() {
        let psi = &mut PsiFollower::default();
        assert!(!changes(psi, 0, Section { current: false, ..pat(&[(1, 32)]) }));
        assert!(changes(psi, 0, pat(&[(0, 16), (1, 32), (2, 33)])));
        assert!(!changes(psi, 32, Section { current: false, ..pmt(1, 100) }));
        assert!(!changes(psi, 33, pmt(1, 100)));
        let mut damaged = packet(32, &pmt(1, 100));
        damaged.0[14] ^= 1;
        assert!(!psi.push(&damaged, |_| {}));
        assert!(changes(psi, 32, pmt(1, 100)) && !changes(psi, 32, pmt(1, 100)));
        assert!(changes(psi, 32, pmt(1, 101)), "other content under the same version");
        assert_eq!(pmts(psi), [[1, 32, 101]]);
    }

    #[test]
    fn a_pmt_goes_with_its_programme_and_moves_with_its_pid() {
        let psi = &mut PsiFollower::default();
        assert!(changes(psi, 0, pat(&[(1, 32), (2, 33)])) && changes(psi, 32, pmt(1, 100)));
        assert!(changes(psi, 33, pmt(2, 200)) && changes(psi, 0, pat(&[(2, 34)])));
        assert!(!changes(psi, 33, pmt(2, 201)));
        assert_eq!(pmts(psi), [[2, 33, 200]]);
        assert!(changes(psi, 34, pmt(2, 200)));
        assert_eq!(pmts(psi), [[2, 34, 200]]);
    }

    #[test]
    fn a_pat_of_two_sections_is_complete_with_both_and_can_shrink() {
        let psi = &mut PsiFollower::default();
        changes(psi, 0, Section { last_number: 1, ..pat(&[(1, 32)]) });
        assert!(changes(psi, 32, pmt(1, 100)) && !psi.is_complete());
        assert!(changes(psi, 0, Section { number: 1, last_number: 1, ..pat(&[(2, 33)]) }) && !psi.is_complete());
        assert!(changes(psi, 33, pmt(2, 200)) && psi.is_complete());
        changes(psi, 0, pat(&[(1, 32)]));
        assert_eq!(pmts(psi), [[1, 32, 100]]);
    }

    #[test]
    fn the_first_pmt_may_come_before_the_first_pat() {
        let sections = [(32, pmt(1, 100)), (0, pat(&[(1, 32)])), (32, pmt(1, 101)), (0, pat(&[]))];
        let packets = sections.map(|(pid, section)| packet(pid, &section));
        assert_eq!(pmts(&PsiFollower::first_in(packets.iter())), [[1, 32, 100]]);
    }
}

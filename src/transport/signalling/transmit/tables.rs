//! The table PIDs, from the source's packets to ours.

use super::carousel::Carousel;
use super::clocks::Clocks;
use super::intervals::IntervalMeter;
use super::table_pid::TablePid;
use crate::base::time::StreamTime;
use crate::transport::signalling::draft::{Situation, UnversionedTable};
use crate::transport::signalling::source::{SourceTables, TableKey};
use crate::transport::signalling::{Settings, Standard, atsc, dvb};
use crate::transport::table::{AtscEit, EIT_PID, Mgt, NIT_PID, PSIP_PID, SDT_PID, TIME_PID, Table};
use crate::transport::{Packet, Pid, Section};

#[derive(Clone, Debug)]
pub struct Tables {
    standard: Standard,
    pub clocks: Clocks,
    pub intervals: IntervalMeter,
    carousel: Carousel,
    /// The one that sent last comes last.
    table_pids: Vec<TablePid>,
    /// No lane has a packet before this.
    wake: StreamTime,
    /// When a section was last dropped for want of room.
    pub overflowed: StreamTime,
}

impl Tables {
    pub fn new(standard: Standard) -> Self {
        let pids: &[Pid] = match standard {
            Standard::Dvb => &[SDT_PID, NIT_PID, EIT_PID, TIME_PID],
            Standard::Atsc => &[PSIP_PID],
        };
        Self {
            standard,
            clocks: Clocks::new(standard),
            intervals: IntervalMeter::default(),
            carousel: Carousel::default(),
            table_pids: pids.iter().map(|&pid| TablePid::new(pid, standard)).collect(),
            wake: StreamTime::LONG_AGO,
            overflowed: StreamTime::LONG_AGO,
        }
    }

    pub fn has_backlog(&self) -> bool {
        self.table_pids.iter().any(TablePid::is_busy)
    }

    pub fn claims(&self, pid: Pid) -> bool {
        self.table_pids.iter().any(|table_pid| table_pid.pid == pid)
    }

    /// Reads a packet of the source, and tells whether one of the tables that we amend has changed. Once we have a
    /// programme the packet's sections are ours to send, and `in_passing` may change one that we do not keep.
    pub fn hear(
        &mut self,
        source: &mut SourceTables,
        packet: &Packet,
        now: StreamTime,
        program: Option<u16>,
        in_passing: impl Fn(&SourceTables, &[u8]) -> Option<Vec<u8>>,
    ) -> bool {
        let mut changed = false;
        for (key, bytes) in self.assemble(packet) {
            self.clocks.hear(key, &bytes, now);
            match self.amended(key, &bytes, program) {
                Some(section) if section.current => {
                    self.carousel.echo(key, &section, now);
                    changed |= source.insert(key, section, now);
                }
                // Its version would not be the one that follows ours.
                Some(_) => {}
                None if program.is_some() => {
                    let changed = (key.pid == EIT_PID).then(|| in_passing(source, &bytes)).flatten();
                    self.queue(key.pid, now, changed.unwrap_or(bytes));
                }
                None => {}
            }
            self.wake = StreamTime::LONG_AGO;
        }
        changed
    }

    /// Learns from a packet that will be heard later the first version of each table.
    pub fn foresee(&mut self, source: &mut SourceTables, packet: &Packet, at: StreamTime, program: u16) {
        for (key, bytes) in self.assemble(packet) {
            self.clocks.foresee(key, &bytes, at);
            let is_first =
                |section: &Section| section.current && source.version(key).is_none_or(|v| v == section.version);
            let Some(section) = self.amended(key, &bytes, Some(program)).filter(is_first) else { continue };
            if let Some(mgt) = Mgt::parse(&section).ok().filter(|_| key == atsc::MGT) {
                mgt.tables.iter().filter(|entry| entry.eit_window().is_some()).for_each(|entry| self.open(entry.pid));
            }
            source.insert(key, section, StreamTime::LONG_AGO);
        }
    }

    /// Before the packets that were foreseen are heard.
    pub fn rewind(&mut self) {
        self.table_pids.iter_mut().for_each(|table_pid| table_pid.assembler = Default::default());
    }

    /// Drafts every table afresh. Those that come out the same go round undisturbed.
    pub fn redraft(&mut self, situation: &Situation) {
        let mut publish = |draft: &UnversionedTable| self.carousel.publish(draft, situation.now);
        let listed: Vec<UnversionedTable> = match self.standard {
            Standard::Dvb => dvb::drafts(situation).into_iter().inspect(publish).collect(),
            Standard::Atsc => {
                let listed = atsc::drafts(situation, self.clocks.leap_seconds(situation.settings));
                listed.iter().for_each(|(_, draft)| publish(draft));
                let mgt = atsc::mgt(situation, &listed, |key| self.carousel.version(key));
                self.carousel.publish(&mgt, situation.now);
                listed.into_iter().map(|(_, draft)| draft).chain([mgt]).collect()
            }
        };
        self.intervals.watch(self.standard, situation.programme, &listed);
        self.carousel.withdraw(|key| listed.iter().all(|draft| draft.key != key));
        listed.iter().for_each(|draft| self.open(draft.key.pid));
        let is_used = |pid| self.standard == Standard::Dvb || listed.iter().any(|draft| draft.key.pid == pid);
        self.table_pids.retain(|table_pid| is_used(table_pid.pid));
        self.wake = StreamTime::LONG_AGO;
    }

    /// `utc` is in milliseconds since 1970.
    pub fn tell_time(&mut self, source: &SourceTables, settings: &Settings, now: StreamTime, utc: i64) {
        for (key, bytes) in self.clocks.due(settings, source, now, utc) {
            self.queue(key.pid, now, bytes);
        }
    }

    #[inline]
    pub fn next_packet(&mut self, now: StreamTime) -> Option<Packet> {
        if now < self.wake {
            return None;
        }
        let Some(index) = self.table_pids.iter().position(|table_pid| table_pid.next_due(&self.carousel) <= now) else {
            self.wake = self.table_pids.iter().map(|table_pid| table_pid.next_due(&self.carousel)).min()?;
            return None;
        };
        self.table_pids[index..].rotate_left(1);
        self.table_pids.last_mut()?.next_packet(&mut self.carousel, now)
    }

    fn assemble(&mut self, packet: &Packet) -> Vec<(TableKey, Vec<u8>)> {
        let (pid, mut sections) = (packet.pid(), Vec::new());
        if let Some(table_pid) = self.table_pids.iter_mut().find(|table_pid| table_pid.pid == pid) {
            table_pid
                .assembler
                .push(packet, |bytes| sections.push((TableKey { pid, table_id: bytes[0] }, bytes.to_vec())));
        }
        sections
    }

    /// The section, if it is sound and belongs to a table that we amend.
    fn amended(&self, key: TableKey, bytes: &[u8], program: Option<u16>) -> Option<Section> {
        let is_ours = match self.standard {
            Standard::Dvb if key == dvb::EIT => bytes.get(3..5) == Some(&program?.to_be_bytes()),
            Standard::Dvb => key == dvb::SDT || key == dvb::NIT,
            Standard::Atsc if key.pid == PSIP_PID => [atsc::MGT, atsc::TVCT, atsc::CVCT].contains(&key),
            Standard::Atsc => key.table_id == AtscEit::TABLE_ID,
        };
        is_ours.then(|| Section::parse(bytes).ok()).flatten()
    }

    fn open(&mut self, pid: Pid) {
        if !self.claims(pid) {
            self.table_pids.push(TablePid::new(pid, self.standard));
        }
    }

    fn queue(&mut self, pid: Pid, now: StreamTime, section: Vec<u8>) {
        if self
            .table_pids
            .iter_mut()
            .find(|table_pid| table_pid.pid == pid)
            .is_some_and(|table_pid| !table_pid.queue(now, section))
        {
            self.overflowed = now;
        }
        self.wake = StreamTime::LONG_AGO;
    }
}

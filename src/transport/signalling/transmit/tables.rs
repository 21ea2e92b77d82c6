//! Takes over the SI or PSIP PIDs: reads the source's sections, and sends the amended tables with the rest.

use super::carousel::Carousel;
use super::intervals::IntervalMeter;
use super::table_pid::TablePid;
use super::time_tables::TimeTables;
use crate::base::time::StreamTime;
use crate::transport::signalling::builder::{TableContext, UnversionedTable};
use crate::transport::signalling::source::{SourceTables, TableKey};
use crate::transport::signalling::{Settings, Standard, atsc, dvb};
use crate::transport::table::{AtscEit, EIT_PID, Mgt, NIT_PID, PSIP_PID, SDT_PID, TIME_PID, Table};
use crate::transport::{Packet, Pid, Section};

#[derive(Clone, Debug)]
pub struct Tables {
    standard: Standard,
    pub time_tables: TimeTables,
    pub intervals: IntervalMeter,
    carousel: Carousel,
    /// In round-robin order: the PID that sent last is at the end.
    table_pids: Vec<TablePid>,
    /// No PID has a packet due before this time.
    wake: StreamTime,
    /// When a section was last dropped from a full queue.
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
            time_tables: TimeTables::new(standard),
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

    /// Reads a packet of the source, and returns whether a table that is amended has changed. Once `program` is known,
    /// the other sections are queued for output, and `edit_eit` may rewrite those on the EIT PID.
    pub fn receive(
        &mut self,
        source: &mut SourceTables,
        packet: &Packet,
        now: StreamTime,
        program: Option<u16>,
        edit_eit: impl Fn(&SourceTables, &[u8]) -> Option<Vec<u8>>,
    ) -> bool {
        let mut changed = false;
        for (key, bytes) in self.assemble(packet) {
            self.time_tables.receive(key, &bytes, now);
            match self.amended(key, &bytes, program) {
                Some(section) if section.current => {
                    self.carousel.note_source_repeat(key, &section, now);
                    changed |= source.insert(key, section, now);
                }
                // Drop a "next" section: its version_number would not follow that of the amended table.
                Some(_) => {}
                None if program.is_some() => {
                    let changed = (key.pid == EIT_PID).then(|| edit_eit(source, &bytes)).flatten();
                    self.queue(key.pid, now, changed.unwrap_or(bytes));
                }
                None => {}
            }
            self.wake = StreamTime::LONG_AGO;
        }
        changed
    }

    /// Stores the first version of each table from a packet that is read ahead of [`Self::receive`].
    pub fn preload(&mut self, source: &mut SourceTables, packet: &Packet, at: StreamTime, program: u16) {
        for (key, bytes) in self.assemble(packet) {
            self.time_tables.preload(key, &bytes, at);
            let is_first =
                |section: &Section| section.current && source.version(key).is_none_or(|v| v == section.version);
            let Some(section) = self.amended(key, &bytes, Some(program)).filter(is_first) else { continue };
            if let Some(mgt) = Mgt::parse(&section).ok().filter(|_| key == atsc::MGT) {
                mgt.tables.iter().filter(|entry| entry.eit_window().is_some()).for_each(|entry| self.open(entry.pid));
            }
            source.insert(key, section, StreamTime::LONG_AGO);
        }
    }

    /// Resets the section assemblers. Call it after [`Self::preload`], before the same packets are received.
    pub fn rewind(&mut self) {
        self.table_pids.iter_mut().for_each(|table_pid| table_pid.assembler = Default::default());
    }

    /// Rebuilds every table. Unchanged tables keep their version and their schedule.
    pub fn rebuild(&mut self, context: &TableContext) {
        let mut publish = |table: &UnversionedTable| self.carousel.publish(table, context.now);
        let listed: Vec<UnversionedTable> = match self.standard {
            Standard::Dvb => dvb::build_tables(context).into_iter().inspect(publish).collect(),
            Standard::Atsc => {
                let listed = atsc::build_tables(context, self.time_tables.leap_seconds(context.settings));
                listed.iter().for_each(|(_, table)| publish(table));
                let mgt = atsc::mgt(context, &listed, |key| self.carousel.version(key));
                self.carousel.publish(&mgt, context.now);
                listed.into_iter().map(|(_, table)| table).chain([mgt]).collect()
            }
        };
        self.intervals.watch(self.standard, context.programme, &listed);
        self.carousel.withdraw(|key| listed.iter().all(|table| table.key != key));
        listed.iter().for_each(|table| self.open(table.key.pid));
        let is_used = |pid| self.standard == Standard::Dvb || listed.iter().any(|table| table.key.pid == pid);
        self.table_pids.retain(|table_pid| is_used(table_pid.pid));
        self.wake = StreamTime::LONG_AGO;
    }

    /// Queues the time tables that are due. `utc` is in milliseconds since 1970.
    pub fn queue_time_tables(&mut self, source: &SourceTables, settings: &Settings, now: StreamTime, utc: i64) {
        for (key, bytes) in self.time_tables.due(settings, source, now, utc) {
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

    /// The parsed section, if it is valid and belongs to a table that is amended.
    fn amended(&self, key: TableKey, bytes: &[u8], program: Option<u16>) -> Option<Section> {
        let is_amended = match self.standard {
            Standard::Dvb if key == dvb::EIT => bytes.get(3..5) == Some(&program?.to_be_bytes()),
            Standard::Dvb => key == dvb::SDT || key == dvb::NIT,
            Standard::Atsc if key.pid == PSIP_PID => [atsc::MGT, atsc::TVCT, atsc::CVCT].contains(&key),
            Standard::Atsc => key.table_id == AtscEit::TABLE_ID,
        };
        is_amended.then(|| Section::parse(bytes).ok()).flatten()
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

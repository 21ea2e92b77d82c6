//! The tables that we send: their version numbers, and when each section is next due.

use std::collections::BTreeMap;

use super::period;
use crate::base::time::{StreamTime, Ticks};
use crate::transport::signalling::draft::UnversionedTable;
use crate::transport::signalling::source::TableKey;
use crate::transport::{Pid, Section};

#[derive(Clone, Debug)]
struct Entry {
    version: u8,
    period: Ticks,
    /// No section starts before this.
    free_at: StreamTime,
    turns: Vec<Turn>,
}

#[derive(Clone, Debug)]
struct Turn {
    section: Section,
    bytes: Vec<u8>,
    due: StreamTime,
    /// It is due because the source has just sent its own copy.
    echo: bool,
    /// It was last sent ahead of the source's copy, and stands for it.
    early: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Carousel {
    tables: BTreeMap<TableKey, Entry>,
}

impl Carousel {
    /// Steps the version if a section that receivers may hold has changed or gone.
    pub fn publish(&mut self, draft: &UnversionedTable, now: StreamTime) {
        if draft.sections.is_empty() {
            return self.withdraw(|key| key == draft.key);
        }
        let entry = self.tables.entry(draft.key).or_insert(Entry {
            version: draft.original.map_or(0, |(version, amended)| (version + u8::from(amended)) % 32),
            period: Ticks::ZERO,
            free_at: now,
            turns: Vec::new(),
        });
        entry.period = period(draft.interval, draft.original.is_some());
        let same = |a: &Section, b: &Section| {
            (a.extension, a.number, a.last_number, &a.body) == (b.extension, b.number, b.last_number, &b.body)
        };
        if !entry.turns.iter().all(|turn| draft.sections.iter().any(|section| same(section, &turn.section))) {
            entry.version = (entry.version + 1) % 32;
            entry.turns.clear();
        }
        for section in &draft.sections {
            if !entry.turns.iter().any(|turn| same(section, &turn.section)) {
                let section = Section { version: entry.version, ..section.clone() };
                entry.turns.push(Turn {
                    bytes: section.to_bytes(),
                    section,
                    due: now,
                    echo: draft.original.is_some(),
                    early: false,
                });
            }
        }
    }

    /// Stops sending these tables. If one returns, it has a new version.
    pub fn withdraw(&mut self, withdrawn: impl Fn(TableKey) -> bool) {
        for (_, entry) in self.tables.iter_mut().filter(|(key, entry)| withdrawn(**key) && !entry.turns.is_empty()) {
            entry.version = (entry.version + 1) % 32;
            entry.turns.clear();
        }
    }

    pub fn version(&self, key: TableKey) -> u8 {
        self.tables.get(&key).map_or(0, |entry| entry.version)
    }

    /// The source has repeated a section, so ours goes in its place.
    pub fn echo(&mut self, key: TableKey, theirs: &Section, now: StreamTime) {
        let turns = self.tables.get_mut(&key).into_iter().flat_map(|entry| &mut entry.turns);
        for turn in
            turns.filter(|turn| (turn.section.extension, turn.section.number) == (theirs.extension, theirs.number))
        {
            if !std::mem::take(&mut turn.early) {
                (turn.due, turn.echo) = (turn.due.min(now), true);
            }
        }
    }

    /// When the next section of this PID may start.
    pub fn next_due(&self, pid: Pid) -> StreamTime {
        self.first(pid).map_or(StreamTime::NEVER, |(due, ..)| due)
    }

    /// The section of this PID that has been due the longest.
    pub fn take(&mut self, pid: Pid, now: StreamTime) -> Option<(TableKey, Vec<u8>)> {
        let (_, key, index) = self.first(pid).filter(|&(due, ..)| due <= now)?;
        let entry = self.tables.get_mut(&key)?;
        let turn = &mut entry.turns[index];
        (turn.due, turn.early) = (now + entry.period, !std::mem::take(&mut turn.echo));
        Some((key, turn.bytes.clone()))
    }

    /// EN 300 468 asks for 25 ms between two sections of one table. In a stream of varying rate a packet's time is
    /// known only to within a PCR interval, so we leave more where the table has time for it.
    pub fn pause(&mut self, key: TableKey, now: StreamTime) {
        let Some(entry) = self.tables.get_mut(&key) else { return };
        let share = entry.period / (2 * entry.turns.len() as i64 + 1);
        entry.free_at = now + share.clamp(Ticks::from_millis(30), Ticks::from_millis(130));
    }

    fn first(&self, pid: Pid) -> Option<(StreamTime, TableKey, usize)> {
        let tables = self.tables.range(TableKey { pid, table_id: 0 }..=TableKey { pid, table_id: u8::MAX });
        let first_of = |(&key, entry): (&TableKey, &Entry)| {
            let (index, turn) = entry.turns.iter().enumerate().min_by_key(|(_, turn)| turn.due)?;
            Some((turn.due.max(entry.free_at), key, index))
        };
        tables.filter_map(first_of).min()
    }
}

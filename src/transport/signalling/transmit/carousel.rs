//! The table carousel: assigns version numbers, and schedules the repetition of each section.

use std::collections::BTreeMap;

use super::period;
use crate::base::time::{StreamTime, Ticks};
use crate::transport::signalling::builder::UnversionedTable;
use crate::transport::signalling::source::TableKey;
use crate::transport::{Pid, Section};

#[derive(Clone, Debug)]
struct Entry {
    version: u8,
    period: Ticks,
    /// No section starts before this.
    free_at: StreamTime,
    schedule: Vec<ScheduledSection>,
}

#[derive(Clone, Debug)]
struct ScheduledSection {
    section: Section,
    bytes: Vec<u8>,
    due: StreamTime,
    /// The section is due because the source has just sent its own copy.
    follows_source: bool,
    /// The section was last sent on the carousel's timer, so the source's next copy triggers no repeat.
    sent_early: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Carousel {
    tables: BTreeMap<TableKey, Entry>,
}

impl Carousel {
    /// Adds or updates a table. Its version is incremented if a section already published has changed or gone.
    pub fn publish(&mut self, table: &UnversionedTable, now: StreamTime) {
        if table.sections.is_empty() {
            return self.withdraw(|key| key == table.key);
        }
        let entry = self.tables.entry(table.key).or_insert(Entry {
            version: table.original.map_or(0, |(version, amended)| (version + u8::from(amended)) % 32),
            period: Ticks::ZERO,
            free_at: now,
            schedule: Vec::new(),
        });
        entry.period = period(table.interval, table.original.is_some());
        let same = |a: &Section, b: &Section| {
            (a.extension, a.number, a.last_number, &a.body) == (b.extension, b.number, b.last_number, &b.body)
        };
        if !entry
            .schedule
            .iter()
            .all(|scheduled| table.sections.iter().any(|section| same(section, &scheduled.section)))
        {
            entry.version = (entry.version + 1) % 32;
            entry.schedule.clear();
        }
        for section in &table.sections {
            if !entry.schedule.iter().any(|scheduled| same(section, &scheduled.section)) {
                let section = Section { version: entry.version, ..section.clone() };
                entry.schedule.push(ScheduledSection {
                    bytes: section.to_bytes(),
                    section,
                    due: now,
                    follows_source: table.original.is_some(),
                    sent_early: false,
                });
            }
        }
    }

    /// Stops sending these tables. If one returns, it has a new version.
    pub fn withdraw(&mut self, withdrawn: impl Fn(TableKey) -> bool) {
        for (_, entry) in self.tables.iter_mut().filter(|(key, entry)| withdrawn(**key) && !entry.schedule.is_empty()) {
            entry.version = (entry.version + 1) % 32;
            entry.schedule.clear();
        }
    }

    pub fn version(&self, key: TableKey) -> u8 {
        self.tables.get(&key).map_or(0, |entry| entry.version)
    }

    /// Makes a section due now, to take the place of the copy that the source has just sent.
    pub fn note_source_repeat(&mut self, key: TableKey, repeated: &Section, now: StreamTime) {
        let schedule = self.tables.get_mut(&key).into_iter().flat_map(|entry| &mut entry.schedule);
        for scheduled in schedule.filter(|scheduled| {
            (scheduled.section.extension, scheduled.section.number) == (repeated.extension, repeated.number)
        }) {
            if !std::mem::take(&mut scheduled.sent_early) {
                (scheduled.due, scheduled.follows_source) = (scheduled.due.min(now), true);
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
        let scheduled = &mut entry.schedule[index];
        (scheduled.due, scheduled.sent_early) = (now + entry.period, !std::mem::take(&mut scheduled.follows_source));
        Some((key, scheduled.bytes.clone()))
    }

    /// Delays the table's next section. EN 300 468 asks for 25 ms between sections of one table. At a variable bit rate
    /// a packet's time is known only to within a PCR interval, so the gap is longer if the table's period allows.
    pub fn pause(&mut self, key: TableKey, now: StreamTime) {
        let Some(entry) = self.tables.get_mut(&key) else { return };
        let share = entry.period / (2 * entry.schedule.len() as i64 + 1);
        entry.free_at = now + share.clamp(Ticks::from_millis(30), Ticks::from_millis(130));
    }

    fn first(&self, pid: Pid) -> Option<(StreamTime, TableKey, usize)> {
        let tables = self.tables.range(TableKey { pid, table_id: 0 }..=TableKey { pid, table_id: u8::MAX });
        let first_of = |(&key, entry): (&TableKey, &Entry)| {
            let (index, scheduled) = entry.schedule.iter().enumerate().min_by_key(|(_, scheduled)| scheduled.due)?;
            Some((scheduled.due.max(entry.free_at), key, index))
        };
        tables.filter_map(first_of).min()
    }
}

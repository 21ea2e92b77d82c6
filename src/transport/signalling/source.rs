//! Collects the source's sections of the tables that the signaller amends.

use std::collections::BTreeMap;

use crate::base::time::{StreamTime, Ticks};
use crate::transport::table::{AtscEit, Table};
use crate::transport::{Pid, Section};

/// No real table has more.
const MOST_SECTIONS: usize = 1024;

/// Identifies a table: the sections with one table_id on one PID, which share a version_number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct TableKey {
    pub pid: Pid,
    pub table_id: u8,
}

#[derive(Clone, Debug)]
struct Received {
    since: StreamTime,
    /// Never empty, and in order of extension and number.
    sections: Vec<Section>,
}

#[derive(Clone, Copy, Debug)]
pub struct Original<'a> {
    pub sections: &'a [Section],
    /// All sections have arrived, or the wait for them has timed out.
    pub complete: bool,
}

impl Original<'_> {
    pub fn parsed<T: Table>(&self) -> impl Iterator<Item = T> {
        self.sections.iter().filter_map(|section| T::parse(section).ok())
    }
}

#[derive(Clone, Debug, Default)]
pub struct SourceTables {
    tables: BTreeMap<TableKey, Received>,
    /// When collection began.
    started: Option<StreamTime>,
    /// The source was read beforehand, or there is none: nothing need be waited for.
    known: bool,
}

impl SourceTables {
    pub fn start(&mut self, now: StreamTime) {
        self.started.get_or_insert(now);
    }

    pub fn mark_known(&mut self) {
        self.known = true;
    }

    /// Whether a table that repeats within `interval` would have come by now.
    pub fn has_waited(&self, interval: Ticks, now: StreamTime) -> bool {
        self.known || self.started.is_some_and(|started| now - started >= interval)
    }

    pub fn version(&self, key: TableKey) -> Option<u8> {
        self.tables.get(&key).map(|table| table.sections[0].version)
    }

    /// Stores the section, and returns whether it is new or changed.
    pub fn insert(&mut self, key: TableKey, section: Section, now: StreamTime) -> bool {
        let table = self.tables.entry(key).or_insert(Received { since: now, sections: Vec::new() });
        // The channels of an ATSC EIT-k share its version. Of any other table we keep one sub-table.
        let superseded = |old: &Section| {
            old.version != section.version || old.extension != section.extension && key.table_id != AtscEit::TABLE_ID
        };
        if table.sections.first().is_some_and(superseded) {
            *table = Received { since: now, sections: Vec::new() };
        }
        match table
            .sections
            .binary_search_by_key(&(section.extension, section.number), |old| (old.extension, old.number))
        {
            Ok(at) if table.sections[at] == section => return false,
            Ok(at) => table.sections[at] = section,
            Err(at) if table.sections.len() < MOST_SECTIONS => table.sections.insert(at, section),
            Err(_) => return false,
        }
        true
    }

    pub fn retain(&mut self, keep: impl Fn(TableKey) -> bool) {
        self.tables.retain(|&key, _| keep(key));
    }

    /// The source's sections of a table. `interval` is the table's maximum repetition interval.
    pub fn get(&self, key: TableKey, interval: Ticks, now: StreamTime) -> Original<'_> {
        let Some(Received { since, sections }) = self.tables.get(&key) else {
            return Original { sections: &[], complete: self.has_waited(interval, now) };
        };
        let whole = key.table_id != AtscEit::TABLE_ID && sections.len() > usize::from(sections[0].last_number);
        Original { sections, complete: whole || now - *since >= interval }
    }
}

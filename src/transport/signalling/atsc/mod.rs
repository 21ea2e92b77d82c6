//! ATSC signalling: the PSIP of A/65, and A/104-5 §4.7.

mod channels;
mod events;
mod program;
mod views;

pub use program::{amend_pmt, multiplex_faults};
pub use views::hybrid_fault;

use super::Settings;
use super::builder::{TableContext, UnversionedTable, replace_body};
use super::source::{Original, TableKey};
use crate::base::time::Ticks;
use crate::transport::Section;
use crate::transport::calendar::GpsTime;
use crate::transport::table::{AtscEit, Mgt, MgtEntry, PSIP_PID, Stt, Table, Vct};

pub const MGT: TableKey = TableKey { pid: PSIP_PID, table_id: Mgt::TABLE_ID };
pub const TVCT: TableKey = TableKey { pid: PSIP_PID, table_id: Vct::TABLE_ID };
pub const CVCT: TableKey = TableKey { pid: PSIP_PID, table_id: Vct::CABLE_TABLE_ID };

// The longest cycle times of A/65 §7.1.
const MGT_INTERVAL: Ticks = Ticks::from_millis(150);
const VCT_INTERVAL: Ticks = Ticks::from_millis(400);
pub const STT_INTERVAL: Ticks = Ticks::from_secs(1);

/// Builds the VCTs and EITs, each with its MGT table_type.
pub fn build_tables(context: &TableContext, leap_seconds: u8) -> Vec<(u16, UnversionedTable)> {
    let (mut built, channel) = channels::build_tables(context);
    let mgt = context.original(MGT, VCT_INTERVAL);
    let listed: Vec<_> = mgt.parsed::<Mgt>().flat_map(|mgt| mgt.tables).collect();
    let is_listed = |pid| listed.iter().any(|entry| entry.pid == pid);
    let mut windows: Vec<_> = listed.iter().filter_map(|entry| Some((entry.eit_window()?, entry.pid))).collect();
    // A wrong MGT must not make us take over a PID of the programme.
    let pmt = &context.programme.pmt;
    windows.retain(|&(_, pid)| pid != pmt.pcr_pid && pmt.streams.iter().all(|stream| stream.pid != pid));
    let spare = context.programme.spare_pids.iter().copied().filter(|&pid| !is_listed(pid));
    for (k, pid) in (0..4).zip(spare).filter(|_| mgt.complete && channel.is_some()) {
        if listed.iter().all(|entry| entry.eit_window() != Some(k)) {
            windows.push((k, pid));
        }
    }
    for (k, pid) in windows {
        let interval = Ticks::from_millis([500, 3000].get(usize::from(k)).copied().unwrap_or(60_000));
        let table = context.build_table(TableKey { pid, table_id: AtscEit::TABLE_ID }, interval, |original| {
            let Some(channel) = &channel else { return original.sections.to_vec() };
            // A PID that the source's MGT does not list has no source sections to wait for.
            let complete = original.complete || !is_listed(pid);
            events::window(context, channel, k, Original { complete, ..original }, leap_seconds)
        });
        built.push((MgtEntry::EIT_0 + k, table));
    }
    built
}

/// Builds the MGT for the `listed` tables. `version` gives the version_number on air for each.
pub fn mgt(
    context: &TableContext,
    listed: &[(u16, UnversionedTable)],
    version: impl Fn(TableKey) -> u8,
) -> UnversionedTable {
    let size = |sections: &[Section]| sections.iter().map(|section| 3 + section.length() as u32).sum::<u32>();
    context.build_table(MGT, MGT_INTERVAL, |original| {
        let listed = listed.iter().filter(|(_, table)| !table.sections.is_empty());
        if original.sections.is_empty() && listed.clone().next().is_none() {
            return Vec::new();
        }
        let mut mgt: Mgt = original.parsed().next().unwrap_or_default();
        for &(table_type, ref table) in listed {
            let (pid, version, number_bytes) = (table.key.pid, version(table.key), size(&table.sections));
            let new = MgtEntry { table_type, pid, version, number_bytes, descriptors: Vec::new() };
            let Some(entry) = mgt.tables.iter_mut().find(|entry| entry.table_type == table_type) else {
                mgt.tables.push(new);
                continue;
            };
            // number_bytes includes the source's sections that have not arrived yet.
            let source_table = context.original(table.key, table.interval);
            let to_come =
                if source_table.complete { 0 } else { entry.number_bytes.saturating_sub(size(source_table.sections)) };
            (entry.version, entry.number_bytes) = (version, number_bytes.saturating_add(to_come));
        }
        let mut section = original.sections.first().cloned().unwrap_or_else(|| Mgt::default().to_section());
        replace_body(&mut section, &mgt);
        vec![section]
    })
}

pub fn stt(settings: &Settings, second: i64, leap_seconds: u8) -> Vec<u8> {
    let stt = Stt {
        system_time: GpsTime::from_unix(second, leap_seconds),
        gps_utc_offset: leap_seconds,
        daylight_saving: settings.atsc.daylight_saving,
        change_day: 0,
        change_hour: 0,
        descriptors: Vec::new(),
    };
    stt.to_section().to_bytes()
}

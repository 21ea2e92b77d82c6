//! DVB signalling, TS 101 547 §6.1 to §6.3.

mod components;
mod events;
mod services;

pub use components::amend_pmt;
pub use events::schedule;

use super::Settings;
use super::builder::{TableContext, UnversionedTable};
use super::source::{SourceTables, TableKey};
use crate::base::time::{StreamTime, Ticks};
use crate::transport::calendar::DvbTime;
use crate::transport::descriptor::{KnownDescriptor, LocalTimeOffset, LocalTimeOffsets};
use crate::transport::table::{EIT_PID, Eit, NIT_PID, Nit, SDT_PID, Sdt, Table, TimeTable};

pub const NIT: TableKey = TableKey { pid: NIT_PID, table_id: Nit::TABLE_ID };
pub const SDT: TableKey = TableKey { pid: SDT_PID, table_id: Sdt::TABLE_ID };
pub const EIT: TableKey = TableKey { pid: EIT_PID, table_id: Eit::TABLE_ID };

// The longest intervals that TR 101 290 allows.
const NIT_INTERVAL: Ticks = Ticks::from_secs(10);
const SDT_INTERVAL: Ticks = Ticks::from_secs(2);
const EIT_INTERVAL: Ticks = Ticks::from_secs(2);
pub const TIME_INTERVAL: Ticks = Ticks::from_secs(30);

pub fn build_tables(context: &TableContext) -> Vec<UnversionedTable> {
    let service = services::Identity::of(context);
    vec![
        context.build_table(SDT, SDT_INTERVAL, |original| services::sdt(context, &service, original)),
        context.build_table(NIT, NIT_INTERVAL, |original| services::nit(context, &service, original)),
        context.build_table(EIT, EIT_INTERVAL, |original| events::present_following(context, &service, original)),
    ]
}

/// The start of the event that the source says is running, in seconds since 1970.
pub fn present_start(source: &SourceTables, now: StreamTime) -> Option<i64> {
    source.get(EIT, EIT_INTERVAL, now).parsed::<Eit>().next()?.events.first()?.start.to_unix()
}

/// A TDT or a TOT for this second.
pub fn time_table(table_id: u8, settings: &Settings, second: i64) -> Vec<u8> {
    let zone = settings.dvb.local_time.iter().map(|local| {
        let digits = |minutes: i16| {
            let (hours, minutes) = (minutes.unsigned_abs() / 60, minutes.unsigned_abs() % 60);
            (hours / 10) << 12 | (hours % 10) << 8 | (minutes / 10) << 4 | (minutes % 10)
        };
        let next_offset = local.next_offset.unwrap_or(local.offset);
        // Without a change the two offsets are equal, so any time will do.
        let change = local.change_at.map_or(second - second.rem_euclid(86_400), |at| at.as_second());
        LocalTimeOffsets(vec![LocalTimeOffset {
            country: local.country.as_bytes().try_into().unwrap_or_default(),
            region: 0,
            behind_utc: local.offset.min(next_offset) < 0,
            offset: digits(local.offset),
            time_of_change: DvbTime::from_unix(change),
            next_offset: digits(next_offset),
        }])
        .to_descriptor()
    });
    TimeTable { utc: DvbTime::from_unix(second), descriptors: (table_id == TimeTable::TOT).then(|| zone.collect()) }
        .to_bytes()
}

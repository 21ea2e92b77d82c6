//! Generates the time tables (TDT and TOT, or STT) when the source's are missing or late. The source's own pass
//! through.

use super::period;
use crate::base::time::{StreamTime, Ticks};
use crate::transport::Section;
use crate::transport::calendar::{DvbTime, GpsTime};
use crate::transport::signalling::source::{SourceTables, TableKey};
use crate::transport::signalling::{Settings, Standard, atsc, dvb};
use crate::transport::table::{PSIP_PID, Stt, TIME_PID, Table, TimeTable};

#[derive(Clone, Debug)]
struct TimeTableState {
    key: TableKey,
    limit: Ticks,
    last: StreamTime,
    /// The source's latest copy.
    source_copy: Option<Vec<u8>>,
}

#[derive(Clone, Debug)]
pub struct TimeTables {
    tables: Vec<TimeTableState>,
    /// When the source's last time table arrived, and the UTC second in it.
    source_time: Option<(StreamTime, i64)>,
    leap_seconds: Option<u8>,
}

impl TimeTables {
    pub fn new(standard: Standard) -> Self {
        let state = |pid, table_id, limit| TimeTableState {
            key: TableKey { pid, table_id },
            limit,
            last: StreamTime::LONG_AGO,
            source_copy: None,
        };
        let tables = match standard {
            Standard::Dvb => [TimeTable::TDT, TimeTable::TOT].map(|id| state(TIME_PID, id, dvb::TIME_INTERVAL)).into(),
            Standard::Atsc => vec![state(PSIP_PID, Stt::TABLE_ID, atsc::STT_INTERVAL)],
        };
        Self { tables, source_time: None, leap_seconds: None }
    }

    /// When the source's last time table arrived, and its time in seconds since 1970.
    pub fn source_time(&self) -> Option<(StreamTime, i64)> {
        self.source_time
    }

    pub fn leap_seconds(&self, settings: &Settings) -> u8 {
        self.leap_seconds.or(settings.atsc.gps_utc_offset).unwrap_or(GpsTime::LEAP_SECONDS)
    }

    /// Records a section of the source, if it is a time table.
    pub fn receive(&mut self, key: TableKey, bytes: &[u8], now: StreamTime) {
        let Some(state) = self.tables.iter_mut().find(|state| state.key == key) else { return };
        let second = if let Some(stt) = parse_stt(bytes) {
            self.leap_seconds = Some(stt.gps_utc_offset);
            Some(stt.system_time.to_unix(stt.gps_utc_offset))
        } else {
            TimeTable::parse(bytes).ok().and_then(|table| table.utc.to_unix())
        };
        if let Some(second) = second {
            (state.last, state.source_copy, self.source_time) = (now, Some(bytes.to_vec()), Some((now, second)));
        }
    }

    /// Records a section that was read ahead, if it is the first of its time table.
    pub fn preload(&mut self, key: TableKey, bytes: &[u8], at: StreamTime) {
        if self.tables.iter().any(|state| state.key == key && state.source_copy.is_none()) {
            self.receive(key, bytes, at);
        }
    }

    /// The time tables that are due. If the source has sent that table, its last copy is reused with the time advanced.
    pub fn due(
        &mut self,
        settings: &Settings,
        source: &SourceTables,
        now: StreamTime,
        utc: i64,
    ) -> Vec<(TableKey, Vec<u8>)> {
        let leap_seconds = self.leap_seconds(settings);
        let second =
            self.source_time.map_or(utc, |(time, second)| 1000 * second + (now - time).as_millis()).div_euclid(1000);
        let mut due = Vec::new();
        for state in &mut self.tables {
            let waited = state.source_copy.is_some() || source.has_waited(period(state.limit, true), now);
            if !waited || now - state.last < period(state.limit, state.source_copy.is_some()) {
                continue;
            }
            state.last = now;
            let generate = || match settings.standard {
                Standard::Dvb => dvb::time_table(state.key.table_id, settings, second),
                Standard::Atsc => atsc::stt(settings, second, leap_seconds),
            };
            due.push((
                state.key,
                state
                    .source_copy
                    .as_ref()
                    .and_then(|source_copy| retimed(source_copy, second))
                    .unwrap_or_else(generate),
            ));
        }
        due
    }
}

fn parse_stt(bytes: &[u8]) -> Option<Stt> {
    Stt::parse(&Section::parse(bytes).ok().filter(|section| section.table_id == Stt::TABLE_ID)?).ok()
}

fn retimed(bytes: &[u8], second: i64) -> Option<Vec<u8>> {
    Some(match parse_stt(bytes) {
        Some(stt) => Stt { system_time: GpsTime::from_unix(second, stt.gps_utc_offset), ..stt }.to_section().to_bytes(),
        None => TimeTable { utc: DvbTime::from_unix(second), ..TimeTable::parse(bytes).ok()? }.to_bytes(),
    })
}

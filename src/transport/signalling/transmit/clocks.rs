//! The tables that tell the time: TDT and TOT, or STT. The source's own pass, and ours fill in for them.

use super::period;
use crate::base::time::{StreamTime, Ticks};
use crate::transport::Section;
use crate::transport::calendar::{DvbTime, GpsTime};
use crate::transport::signalling::source::{SourceTables, TableKey};
use crate::transport::signalling::{Settings, Standard, atsc, dvb};
use crate::transport::table::{PSIP_PID, Stt, TIME_PID, Table, TimeTable};

#[derive(Clone, Debug)]
struct Clock {
    key: TableKey,
    limit: Ticks,
    last: StreamTime,
    /// The source's latest copy.
    theirs: Option<Vec<u8>>,
}

#[derive(Clone, Debug)]
pub struct Clocks {
    clocks: Vec<Clock>,
    /// When the source last told the time, and the second that it named.
    told: Option<(StreamTime, i64)>,
    leap_seconds: Option<u8>,
}

impl Clocks {
    pub fn new(standard: Standard) -> Self {
        let clock = |pid, table_id, limit| Clock {
            key: TableKey { pid, table_id },
            limit,
            last: StreamTime::LONG_AGO,
            theirs: None,
        };
        let clocks = match standard {
            Standard::Dvb => [TimeTable::TDT, TimeTable::TOT].map(|id| clock(TIME_PID, id, dvb::TIME_INTERVAL)).into(),
            Standard::Atsc => vec![clock(PSIP_PID, Stt::TABLE_ID, atsc::STT_INTERVAL)],
        };
        Self { clocks, told: None, leap_seconds: None }
    }

    /// The time that the source last told, in seconds since 1970.
    pub fn told(&self) -> Option<(StreamTime, i64)> {
        self.told
    }

    pub fn leap_seconds(&self, settings: &Settings) -> u8 {
        self.leap_seconds.or(settings.atsc.gps_utc_offset).unwrap_or(GpsTime::LEAP_SECONDS)
    }

    /// Notes a section of the source that tells the time.
    pub fn hear(&mut self, key: TableKey, bytes: &[u8], now: StreamTime) {
        let Some(clock) = self.clocks.iter_mut().find(|clock| clock.key == key) else { return };
        let second = if let Some(stt) = parse_stt(bytes) {
            self.leap_seconds = Some(stt.gps_utc_offset);
            Some(stt.system_time.to_unix(stt.gps_utc_offset))
        } else {
            TimeTable::parse(bytes).ok().and_then(|table| table.utc.to_unix())
        };
        if let Some(second) = second {
            (clock.last, clock.theirs, self.told) = (now, Some(bytes.to_vec()), Some((now, second)));
        }
    }

    /// Notes a section that the source will send later, unless an earlier one has been noted.
    pub fn foresee(&mut self, key: TableKey, bytes: &[u8], at: StreamTime) {
        if self.clocks.iter().any(|clock| clock.key == key && clock.theirs.is_none()) {
            self.hear(key, bytes, at);
        }
    }

    /// The sections that are due. Those that stand in for the source's continue its time and keep its other fields.
    pub fn due(
        &mut self,
        settings: &Settings,
        source: &SourceTables,
        now: StreamTime,
        utc: i64,
    ) -> Vec<(TableKey, Vec<u8>)> {
        let leap_seconds = self.leap_seconds(settings);
        let second = self.told.map_or(utc, |(time, second)| 1000 * second + (now - time).as_millis()).div_euclid(1000);
        let mut due = Vec::new();
        for clock in &mut self.clocks {
            let waited = clock.theirs.is_some() || source.has_waited(period(clock.limit, true), now);
            if !waited || now - clock.last < period(clock.limit, clock.theirs.is_some()) {
                continue;
            }
            clock.last = now;
            let ours = || match settings.standard {
                Standard::Dvb => dvb::time_table(clock.key.table_id, settings, second),
                Standard::Atsc => atsc::stt(settings, second, leap_seconds),
            };
            due.push((
                clock.key,
                clock.theirs.as_ref().and_then(|theirs| retimed(theirs, second)).unwrap_or_else(ours),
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

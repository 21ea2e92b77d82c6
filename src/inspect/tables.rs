//! Records PSI, SI and PSIP sections, and checks their syntax and repetition rates (TR 101 290 §5.2, A/65 §7.1).

use std::collections::BTreeMap;

use super::clock::Timing;
use super::findings::{Findings, Place, Reporter};
use super::programmes::Programmes;
use super::report::{SectionReport, TableReport};
use super::rule::Rule;
use crate::base::time::Ticks;
use crate::transport::table::{EIT_PID, NIT_PID, PSIP_PID, SDT_PID, TIME_PID, describe_section};
use crate::transport::{Pid, Section, crc32};

pub const CAT_PID: Pid = Pid::masked(1);
/// Limits on what is kept. Beyond them sections are still checked for their CRC and syntax.
const MOST_TABLES: usize = 4096;
const MOST_BYTES: usize = 4 << 20;
const MOST_REPLACED: usize = 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    pid: Pid,
    table_id: u8,
    extension: Option<u16>,
    /// The network and transport stream ids that an SDT or EIT describes.
    origin: u32,
}

#[derive(Debug)]
struct StoredSection {
    bytes: Vec<u8>,
    first_seen: Option<Ticks>,
    last_seen: Ticks,
}

#[derive(Debug, Default)]
struct Record {
    count: u64,
    last: Option<Timing>,
    longest_interval: Option<Ticks>,
    /// By section_number.
    sections: BTreeMap<u8, StoredSection>,
    /// Oldest first.
    replaced: Vec<StoredSection>,
}

#[derive(Debug, Default)]
pub struct Tables {
    records: BTreeMap<Key, Record>,
    kept_bytes: usize,
}

impl Tables {
    /// Checks and records a section. Returns it if it is a valid long-form section with new content.
    pub fn take(
        &mut self,
        pid: Pid,
        bytes: &[u8],
        now: Option<Timing>,
        programmes: &Programmes,
        reporter: &mut Reporter,
    ) -> Option<Section> {
        let (key, number) = identify(pid, bytes);
        let kept = self.records.get(&key).and_then(|record| record.sections.get(&number));
        let is_new = kept.is_none_or(|kept| kept.bytes != bytes);
        if is_new && !is_sound(key, bytes, reporter) {
            return None;
        }
        if let Some(rule) = misplaced(key) {
            reporter.add(rule, format_args!("table_id {:#04x} does not belong on this PID", key.table_id));
        }
        let is_current = key.extension.is_none() || bytes[5] & 1 == 1;
        if is_current && (self.records.len() < MOST_TABLES || self.records.contains_key(&key)) {
            let record = self.records.entry(key).or_default();
            record.count += 1;
            if let Some(now) = now {
                record.time(key, number, now, programmes, reporter);
            }
            if is_new {
                record.keep(key, number, bytes, now.map(|now| now.elapsed()), &mut self.kept_bytes);
            }
        }
        is_new.then(|| Section::parse(bytes).ok()).flatten()
    }

    /// The current sections of a table. `None` matches any table_id_extension.
    pub fn current(&self, pid: Pid, table_id: u8, extension: Option<u16>) -> impl Iterator<Item = Section> {
        let from = Key { pid, table_id, extension, origin: 0 };
        let to = Key { extension: extension.or(Some(u16::MAX)), origin: u32::MAX, ..from };
        let newest = self.records.range(from..=to).map(|(_, record)| record).max_by_key(|r| r.last.map(|at| at.start));
        newest
            .into_iter()
            .flat_map(|record| record.sections.values())
            .filter_map(|kept| Section::parse(&kept.bytes).ok())
    }

    pub fn has(&self, pid: Pid, table_id: u8) -> bool {
        self.of_kind(pid, table_id).next().is_some()
    }

    fn of_kind(&self, pid: Pid, table_id: u8) -> impl Iterator<Item = (&Key, &Record)> {
        let from = Key { pid, table_id, extension: None, origin: 0 };
        self.records.range(from..=Key { extension: Some(u16::MAX), origin: u32::MAX, ..from })
    }

    /// Finds the tables that stopped before the end, or never came.
    pub fn check_end(&self, end: Place, programmes: &Programmes, findings: &mut Findings) {
        let Some(now) = end.time else { return };
        let seen = |record: &Record| record.last.map(|last| last.elapsed());
        let mut check = |key: Key, since: Ticks| {
            check_interval(key, now - since, programmes, &mut findings.at(end.on(key.pid)));
        };
        for (number, programme) in programmes.current() {
            let Some(listed_since) = programme.listed_since else { continue };
            let pmt = Key { pid: programme.pmt_pid, table_id: 0x02, extension: Some(number), origin: 0 };
            check(pmt, self.records.get(&pmt).and_then(seen).unwrap_or_default().max(listed_since));
        }
        let standing = [(Pid::PAT, 0x00), (NIT_PID, 0x40), (SDT_PID, 0x42), (EIT_PID, 0x4E), (TIME_PID, 0x70)];
        for (pid, table_id) in standing.into_iter().chain([0xC7, 0xC8, 0xC9, 0xCD].map(|id| (PSIP_PID, id))) {
            let newest = self.of_kind(pid, table_id).filter_map(|(key, record)| Some((seen(record)?, *key))).max();
            newest.into_iter().for_each(|(since, key)| check(key, since));
        }
    }

    pub fn finish(self) -> Vec<TableReport> {
        let section = |kept: &StoredSection, is_current| {
            let content = describe_section(&kept.bytes).ok()?;
            Some(SectionReport { first_seen: kept.first_seen, is_current, content })
        };
        let report = |(key, record): (Key, Record)| {
            let replaced = record.replaced.iter().filter_map(|kept| section(kept, false));
            TableReport {
                pid: key.pid,
                table_id: key.table_id,
                extension: key.extension,
                count: record.count,
                longest_interval: record.longest_interval,
                sections: replaced.chain(record.sections.values().filter_map(|kept| section(kept, true))).collect(),
            }
        };
        self.records.into_iter().map(report).collect()
    }
}

impl Record {
    fn time(&mut self, key: Key, number: u8, now: Timing, programmes: &Programmes, reporter: &mut Reporter) {
        let previous = self.last.replace(now);
        let section = self.sections.get_mut(&number).map(|kept| std::mem::replace(&mut kept.last_seen, now.elapsed()));
        let since = match key.table_id {
            // The first PAT and PMT are due from the start, and a PMT only while the PAT lists it.
            0x00 => Some(previous.map_or(Ticks::ZERO, |previous| previous.elapsed())),
            0x02 => (key.extension.and_then(|number| programmes.all.get(&number)?.listed_since))
                .map(|listed| previous.map_or(listed, |previous| previous.elapsed().max(listed))),
            0x41 | 0x46 | 0x4E | 0x4F => section,
            _ => previous.map(|previous| previous.elapsed()),
        };
        if let Some(interval) = since.map(|since| now.elapsed() - since) {
            self.longest_interval = self.longest_interval.max(previous.map(|_| interval));
            check_interval(key, interval, programmes, reporter);
        }
        if let (Some(previous), 0x40 | 0x42 | 0x4E | 0x70) = (previous, key.table_id)
            && let Some((rule, name, _)) = longest_interval(key, programmes)
            && previous.is_measured
            && previous.time_base == now.time_base
        {
            let millis = (now.end - previous.start).as_millis();
            let message = format_args!("two sections of the {name} come within {millis} ms; the least is 25 ms");
            reporter.add_if(now.is_measured && millis < 25, rule, message);
        }
    }

    fn keep(&mut self, key: Key, number: u8, bytes: &[u8], now: Option<Ticks>, kept_bytes: &mut usize) {
        let last_number = if key.extension.is_some() { bytes[7].max(number) } else { 0 };
        let gone = self.sections.extract_if(.., |&other, _| other == number || other > last_number);
        self.replaced.extend(gone.map(|(_, kept)| kept));
        // For the TDT, TOT and STT, the first and the last section are enough.
        let most = if matches!(key.table_id, 0x70 | 0x73 | 0xCD) { 1 } else { MOST_REPLACED };
        while self.replaced.len() > most || (*kept_bytes > MOST_BYTES && !self.replaced.is_empty()) {
            *kept_bytes -= self.replaced.remove(1.min(self.replaced.len() - 1)).bytes.len();
        }
        // EIT schedules get a lower memory limit than the tables that checks depend on.
        let byte_limit = if (0x50..=0x6F).contains(&key.table_id) { MOST_BYTES / 2 } else { 2 * MOST_BYTES };
        if *kept_bytes <= byte_limit {
            *kept_bytes += bytes.len();
            let kept = StoredSection { bytes: bytes.to_vec(), first_seen: now, last_seen: now.unwrap_or_default() };
            self.sections.insert(number, kept);
        }
    }
}

/// The table that a section belongs to, and its section_number.
fn identify(pid: Pid, bytes: &[u8]) -> (Key, u8) {
    let &[table_id, 0x80..=0xFF, _, high, low, _, number, _, a, b, c, d, ..] = bytes else {
        return (Key { pid, table_id: bytes[0], extension: None, origin: 0 }, 0);
    };
    let origin = match table_id {
        0x46 => u32::from_be_bytes([0, 0, a, b]),
        0x4E..=0x6F => u32::from_be_bytes([a, b, c, d]),
        _ => 0,
    };
    (Key { pid, table_id, extension: Some(u16::from_be_bytes([high, low])), origin }, number)
}

fn is_sound(key: Key, bytes: &[u8], reporter: &mut Reporter) -> bool {
    // The stuffing table may set the syntax indicator and yet has no CRC.
    if key.table_id == 0x72 {
        return false;
    }
    if (key.extension.is_some() || key.table_id == 0x73) && crc32(bytes) != 0 {
        reporter.add(Rule::CrcError, format_args!("a section with table_id {:#04x} fails its CRC", key.table_id));
        return false;
    }
    let described = describe_section(bytes);
    if let Err(error) = &described {
        reporter.add(Rule::TableSyntax, format_args!("in a section with table_id {:#04x}, {error}", key.table_id));
    }
    described.is_ok()
}

fn misplaced(key: Key) -> Option<Rule> {
    let (rule, belongs) = match key.pid {
        Pid::PAT => (Rule::PatError, key.table_id == 0x00),
        CAT_PID => (Rule::CatError, key.table_id == 0x01),
        NIT_PID => (Rule::NitError, matches!(key.table_id, 0x40 | 0x41)),
        SDT_PID => (Rule::SdtError, matches!(key.table_id, 0x42 | 0x46 | 0x4A)),
        EIT_PID => (Rule::EitError, matches!(key.table_id, 0x4E..=0x6F)),
        TIME_PID => (Rule::TdtError, matches!(key.table_id, 0x70 | 0x73)),
        _ => return None,
    };
    (!belongs).then_some(rule)
}

/// The rule, the table's name and the limit in milliseconds.
fn longest_interval(key: Key, programmes: &Programmes) -> Option<(Rule, &'static str, i64)> {
    let mut psip_tables = programmes.mgt.iter().flat_map(|mgt| &mgt.tables);
    Some(match (key.pid, key.table_id) {
        (Pid::PAT, 0x00) => (Rule::PatError, "PAT", 500),
        (_, 0x02) => (Rule::PmtError, "PMT", 500),
        (NIT_PID, 0x40) => (Rule::NitError, "NIT", 10_000),
        (NIT_PID, 0x41) => (Rule::NitError, "NIT of another network", 10_000),
        (SDT_PID, 0x42) => (Rule::SdtError, "SDT", 2000),
        (SDT_PID, 0x46) => (Rule::SdtError, "SDT of another stream", 10_000),
        (EIT_PID, 0x4E) => (Rule::EitError, "EIT present/following", 2000),
        // Terrestrial networks are allowed twice the 10 s of the others.
        (EIT_PID, 0x4F) => (Rule::EitError, "EIT present/following of another stream", 20_000),
        (TIME_PID, 0x70) => (Rule::TdtError, "TDT", 30_000),
        (TIME_PID, 0x73) => (Rule::TdtError, "TOT", 30_000),
        (PSIP_PID, 0xC7) => (Rule::PsipInterval, "MGT", 150),
        (PSIP_PID, 0xC8 | 0xC9) => (Rule::PsipInterval, "VCT", 400),
        (PSIP_PID, 0xCD) => (Rule::PsipInterval, "STT", 1000),
        (pid, 0xCB) if psip_tables.any(|table| table.pid == pid && table.eit_window() == Some(0)) => {
            (Rule::PsipEitInterval, "EIT-0", 500)
        }
        _ => return None,
    })
}

fn check_interval(key: Key, interval: Ticks, programmes: &Programmes, reporter: &mut Reporter) {
    if let Some((rule, name, limit)) = longest_interval(key, programmes) {
        let millis = interval.as_millis();
        reporter.add_if(millis > limit, rule, format_args!("no {name} for {millis} ms; the limit is {limit} ms"));
    }
}

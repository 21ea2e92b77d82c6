//! Measures the repetition interval of each table in the output.

use std::collections::BTreeMap;

use crate::base::time::{StreamTime, Ticks};
use crate::transport::signalling::builder::UnversionedTable;
use crate::transport::signalling::{Programme, Standard, atsc, dvb};
use crate::transport::table::{PSIP_PID, Stt, TIME_PID, Table, TimeTable};
use crate::transport::{Packet, Pat, Pid, Pmt, SectionAssembler};

/// PID, table_id, table_id_extension and section_number.
type SectionKey = (Pid, u8, u16, u8);

#[derive(Clone, Copy, Debug)]
pub struct LateTable {
    pub name: &'static str,
    pub limit: Ticks,
    pub at: StreamTime,
}

#[derive(Clone, Debug, Default)]
pub struct IntervalMeter {
    /// Each section's maximum interval, and when it was last sent.
    sections: BTreeMap<SectionKey, (Ticks, Option<StreamTime>)>,
    assemblers: BTreeMap<Pid, SectionAssembler>,
    /// The table that last exceeded its maximum interval.
    pub late: Option<LateTable>,
}

impl IntervalMeter {
    /// Sets the tables to measure: `tables`, the PAT, the programme's PMT, and the TDT or STT.
    pub fn watch(&mut self, standard: Standard, programme: &Programme, tables: &[UnversionedTable]) {
        // The limits of A/53 Part 3, or of TR 101 290: DVB's 100 ms is only a recommendation.
        let ([pat, pmt], time) = match standard {
            Standard::Atsc => ([100, 400], ((PSIP_PID, Stt::TABLE_ID, 0, 0), atsc::STT_INTERVAL)),
            Standard::Dvb => ([500, 500], ((TIME_PID, TimeTable::TDT, 0, 0), dvb::TIME_INTERVAL)),
        };
        let mut limits = vec![
            ((Pid::PAT, Pat::TABLE_ID, programme.transport_stream_id, 0), Ticks::from_millis(pat)),
            ((programme.pmt_pid, Pmt::TABLE_ID, programme.pmt.program_number, 0), Ticks::from_millis(pmt)),
            time,
        ];
        for UnversionedTable { key, interval, sections, .. } in tables {
            limits.extend(sections.iter().map(|it| ((key.pid, key.table_id, it.extension, it.number), *interval)));
        }
        let last = |key, limit| self.sections.get(&key).filter(|(before, _)| *before == limit)?.1;
        self.sections = limits.into_iter().map(|(key, limit)| (key, (limit, last(key, limit)))).collect();
        let mut before = std::mem::take(&mut self.assemblers);
        for &(pid, ..) in self.sections.keys() {
            self.assemblers.entry(pid).or_insert_with(|| before.remove(&pid).unwrap_or_default());
        }
    }

    /// Takes every packet of the output, with the time at which it leaves.
    pub fn measure(&mut self, packets: impl Iterator<Item = (Packet, StreamTime)>) {
        let mut end = None;
        for (packet, at) in packets {
            end = Some(at);
            let Some(assembler) = self.assemblers.get_mut(&packet.pid()) else { continue };
            assembler.push(&packet, |bytes| {
                let key = match *bytes {
                    [id, 0x80..=0xFF, _, high, low, _, number, ..] => {
                        (packet.pid(), id, u16::from_be_bytes([high, low]), number)
                    }
                    _ => (packet.pid(), bytes[0], 0, 0),
                };
                if let Some((limit, last)) = self.sections.get_mut(&key) {
                    self.late = lateness(key, *limit, last.replace(at), at).or(self.late);
                }
            });
        }
        let Some(end) = end else { return };
        // A table that has stopped is late too. The TDT or STT is timed only from its first copy, because that is sent
        // only after the wait for the source's.
        for (&key, (limit, last)) in &mut self.sections {
            *last = last.or((key.1 != Stt::TABLE_ID && key.1 != TimeTable::TDT).then_some(end));
            self.late = lateness(key, *limit, *last, end).or(self.late);
        }
    }
}

fn lateness(key: SectionKey, limit: Ticks, last: Option<StreamTime>, at: StreamTime) -> Option<LateTable> {
    let name = match key.1 {
        Pat::TABLE_ID => "PAT",
        Pmt::TABLE_ID => "PMT",
        0x40 => "NIT",
        0x42 => "SDT",
        TimeTable::TDT => "TDT",
        0xC7 => "MGT",
        0xC8 | 0xC9 => "VCT",
        Stt::TABLE_ID => "STT",
        _ => "EIT",
    };
    (at - last? > limit).then_some(LateTable { name, limit, at })
}

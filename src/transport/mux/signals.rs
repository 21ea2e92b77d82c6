//! Drives the signaller of the channel's programme, and keeps its PAT and PMT frequent enough.

use std::sync::Arc;

use jiff::Timestamp;

use crate::base::time::{StreamTime, Ticks};
use crate::transport::signalling::{DisparityRange, Settings, Signaller, Standard};
use crate::transport::table::NIT_PID;
use crate::transport::{Pat, Pid, Section};

pub(super) const TICK: Ticks = Ticks::from_millis(10);
/// These leave a margin under the 100 ms of DVB and ATSC, and the 400 ms that ATSC allows a PMT.
pub(super) const PSI_INTERVAL: Ticks = Ticks::from_millis(80);
const ATSC_PMT_INTERVAL: Ticks = Ticks::from_millis(320);

/// How often the PAT, or the PMT on `pid`, is sent.
pub(super) fn psi_interval(pid: Pid, standard: Standard) -> Ticks {
    if pid != Pid::PAT && standard == Standard::Atsc { ATSC_PMT_INTERVAL } else { PSI_INTERVAL }
}

#[derive(Debug)]
pub(super) struct Signals {
    pub signaller: Option<Box<Signaller>>,
    /// Whether the signaller was made for a source whose tables pass.
    inserts: bool,
    /// The last settings, kept for a signaller that is made later.
    utc: Option<(StreamTime, Timestamp)>,
    depth_range: Option<DisparityRange>,
    pub next_tick: StreamTime,
    pub pat_sent: StreamTime,
    pub pmt_sent: StreamTime,
    /// Sections of the source that have been repeated ahead of its own next copy.
    pub early: Vec<Arc<[u8]>>,
}

impl Signals {
    pub fn new(now: StreamTime) -> Self {
        let (signaller, utc, depth_range, early) = Default::default();
        let never = StreamTime::LONG_AGO;
        Self { signaller, inserts: false, utc, depth_range, next_tick: now, pat_sent: never, pmt_sent: never, early }
    }

    pub fn configure(&mut self, settings: Option<&Settings>, inserts: bool, now: StreamTime) {
        let Some(settings) = settings else { return self.signaller = None };
        let kept =
            self.signaller.as_mut().filter(|kept| kept.standard() == settings.standard && self.inserts == inserts);
        if let Some(signaller) = kept {
            return signaller.reconfigure(settings);
        }
        let mut signaller = Signaller::new(settings);
        if !inserts {
            signaller.stand_alone();
        }
        self.utc.inspect(|&(time, utc)| signaller.set_utc(time, utc));
        signaller.set_depth_range(self.depth_range);
        (self.signaller, self.inserts, self.next_tick) = (Some(Box::new(signaller)), inserts, now);
    }

    pub fn set_utc(&mut self, time: StreamTime, utc: Timestamp) {
        self.utc = Some((time, utc));
        self.signaller.iter_mut().for_each(|signaller| signaller.set_utc(time, utc));
    }

    pub fn set_depth_range(&mut self, range: Option<DisparityRange>) {
        self.depth_range = range;
        self.signaller.iter_mut().for_each(|signaller| signaller.set_depth_range(range));
    }

    /// Whether this copy of a PAT or PMT can be left out, because we have just sent one in its stead.
    pub fn has_sent(&mut self, section: &Arc<[u8]>) -> bool {
        self.early.iter().position(|early| early == section).map(|n| self.early.swap_remove(n)).is_some()
    }

    /// DVB signalling always has a NIT, so the PAT names it.
    pub fn name_nit(&self, pat: &mut Pat) -> bool {
        let is_dvb = self.signaller.as_ref().is_some_and(|signaller| signaller.standard() == Standard::Dvb);
        let is_missing = is_dvb && pat.programs.len() < 253 && pat.programs.iter().all(|&(number, _)| number != 0);
        if is_missing {
            pat.programs.insert(0, (0, NIT_PID));
        }
        is_missing
    }

    /// A section of the source's PAT as we send it. One of several sections is left as it is.
    pub fn amend_pat(&self, bytes: Arc<[u8]>) -> Arc<[u8]> {
        let amended = || {
            let section = Section::parse(&bytes).ok().filter(|s| s.table_id == Pat::TABLE_ID && s.last_number == 0)?;
            let (mut pat, version) = (Pat::parse(&section).ok()?, (section.version + 1) % 32);
            self.name_nit(&mut pat)
                .then(|| Section { version, body: pat.to_section().body, ..section }.to_bytes().into())
        };
        amended().unwrap_or(bytes)
    }
}

//! Follows the input's programmes, clocks and PIDs in use.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::clock::Timebase;
use super::programme_clock::ProgrammeClock;
use super::video::Video;
use crate::base::diagnostic::{Error, Result};
use crate::base::time::{FrameRate, StreamTime, Ticks};
use crate::transport::{Packet, PcrSample, Pid, PsiFollower};

/// A live source uses a PID that no table names once it has sent about so many packets on it in ten seconds.
/// Fewer are strays, which are no reason to move a service.
const LEAST_IN_USE: u8 = 16;
/// A clock that is this far behind the others has stopped.
const STOPPED: Ticks = Ticks::from_millis(2200);

#[derive(Clone, Debug)]
enum Watcher {
    Tables,
    Video(Box<Video>),
}

#[derive(Clone, Debug)]
pub(super) struct InputMultiplex {
    psi: PsiFollower,
    pub timebases: BTreeMap<Pid, Timebase>,
    /// Set when any of the above gains, loses or changes an entry, or a PID comes into use or goes out of it.
    pub has_changed: bool,
    /// The sections that the last packet completed, if it was one of a PAT or PMT.
    pub completed: Vec<Arc<[u8]>>,
    /// The recent packets on each PID. Those of a file never age, and one is enough.
    recent: Box<[u8; Pid::COUNT]>,
    pub is_live: bool,
    watchers: Vec<Option<Box<Watcher>>>,
}

/// Gives direct access to its PAT and PMTs.
impl std::ops::Deref for InputMultiplex {
    type Target = PsiFollower;

    fn deref(&self) -> &PsiFollower {
        &self.psi
    }
}

impl InputMultiplex {
    pub fn live() -> Self {
        Self { is_live: true, ..Self::of_file() }
    }

    pub fn of_file() -> Self {
        let (psi, timebases, completed) = Default::default();
        let (recent, watchers) = (Box::new([0; Pid::COUNT]), vec![None; Pid::COUNT]);
        let mut source = Self { psi, timebases, has_changed: false, completed, recent, is_live: false, watchers };
        source.rewatch();
        source
    }

    /// `time` is called only for the few packets that need one. `has_wrong_pcr` says that the packet's PCR is to be
    /// ignored.
    #[inline]
    pub fn observe(&mut self, packet: &Packet, has_wrong_pcr: bool, time: impl Fn() -> StreamTime) {
        let pid = packet.pid();
        if packet.transport_error() {
            return;
        }
        let (least, recent) = (self.least_in_use(), &mut self.recent[pid.index()]);
        *recent += u8::from(*recent < 2 * LEAST_IN_USE);
        self.has_changed |= *recent == least;
        if let Some(sample) = PcrSample::of(packet).filter(|_| !has_wrong_pcr) {
            self.follow_pcr(pid, sample, time());
        }
        match self.watchers[pid.index()].as_deref_mut() {
            Some(Watcher::Video(video)) => self.has_changed |= video.observe(packet, time),
            Some(Watcher::Tables) => {
                self.completed.clear();
                if self.psi.push(packet, |section| self.completed.push(section.into())) {
                    self.has_changed = true;
                    self.rewatch();
                }
            }
            None => {}
        }
    }

    fn follow_pcr(&mut self, pid: Pid, sample: PcrSample, time: StreamTime) {
        self.has_changed |= !self.timebases.contains_key(&pid);
        self.timebases.entry(pid).and_modify(|known| known.follow(time, sample)).or_insert(Timebase::new(time, sample));
        if !sample.is_flagged {
            return;
        }
        let clocked = self.psi.pmts.iter().filter(|(number, _)| self.clock_pid(**number) == Some(pid));
        for video in clocked.filter_map(|(_, pmt)| Some(pmt.content.video()?.pid)).collect::<Vec<_>>() {
            if let Some(Watcher::Video(video)) = self.watchers[video.index()].as_deref_mut() {
                video.end_run();
            }
        }
    }

    fn least_in_use(&self) -> u8 {
        if self.is_live { LEAST_IN_USE } else { 1 }
    }

    /// Called about once a second.
    pub fn age_pids(&mut self) {
        for recent in self.recent.iter_mut().filter(|recent| self.is_live && **recent > 0) {
            let before = std::mem::replace(recent, *recent - recent.div_ceil(10));
            self.has_changed |= before >= LEAST_IN_USE && *recent < LEAST_IN_USE;
        }
    }

    /// Whether any packet has come on this PID of late, if only a stray.
    pub fn has_seen(&self, pid: Pid) -> bool {
        self.recent[pid.index()] > 0
    }

    /// Whether it carries this PID or names it in a table.
    pub fn uses(&self, pid: Pid) -> bool {
        self.recent[pid.index()] >= self.least_in_use()
            || self.pat.values().any(|pat| pat.content.programs.iter().any(|&(_, named)| named == pid))
            || self.pmts.values().any(|pmt| pmt.content.names(pid))
    }

    /// The programme to add to: the one that is wanted, or else the first that is fit for subtitles.
    pub fn choose(&self, wanted: Option<u16>) -> Result<u16> {
        let numbers: Vec<u16> = self.programs().map(|(number, _)| number).collect();
        let fitness = |&number: &u16| {
            (self.clock_pid(number).is_none(), self.video(number).is_none(), !self.pmts.contains_key(&number))
        };
        let Some(number) =
            wanted.or_else(|| numbers.iter().copied().min_by_key(fitness)).filter(|_| !numbers.is_empty())
        else {
            let remedy = "give a whole transport stream with its PAT and PMT";
            return Err(Error::input("the stream has no PAT, so no programme to add to", remedy));
        };
        if !numbers.contains(&number) {
            let numbers: Vec<String> = numbers.iter().map(u16::to_string).collect();
            Err(Error::input(
                format!("the stream has no programme {number}"),
                format!("choose from {}", numbers.join(", ")),
            ))
        } else if !self.pmts.contains_key(&number) {
            Err(Error::input(
                format!("the stream has no PMT for programme {number}"),
                "give a longer or unfiltered stream",
            ))
        } else if self.clock_pid(number).is_none() {
            let problem = format!("programme {number} has no clock (PCR) to time subtitles by");
            Err(Error::input(problem, "give a stream that includes its PCR PID"))
        } else {
            Ok(number)
        }
    }

    /// The PCR PID that the PMT declares or, failing that, a stream of the programme that has PCRs.
    pub fn clock_pid(&self, number: u16) -> Option<Pid> {
        let pmt = &self.pmts.get(&number)?.content;
        let mut pids = std::iter::once(pmt.pcr_pid).chain(pmt.streams.iter().map(|stream| stream.pid));
        pids.find(|pid| self.timebases.contains_key(pid))
    }

    pub fn video(&self, number: u16) -> Option<&Video> {
        match self.watchers[self.pmts.get(&number)?.content.video()?.pid.index()].as_deref()? {
            Watcher::Video(video) => Some(video),
            Watcher::Tables => None,
        }
    }

    /// Brings a programme's clock up to `now`. `otherwise` is its frame rate if it has no video.
    pub fn update_clock(&self, number: u16, clock: &mut ProgrammeClock, otherwise: FrameRate, now: StreamTime) {
        if let Some(pid) = self.clock_pid(number) {
            clock.follow(pid, self.timebases[&pid], self.video(number), otherwise, now);
        }
    }

    /// The clocks that were running when the input last sent a PCR.
    pub fn running_clocks(&self) -> impl Iterator<Item = (&Pid, &Timebase)> {
        let latest = self.timebases.values().map(|timebase| timebase.updated).max().unwrap_or_default();
        self.timebases.iter().filter(move |(_, timebase)| timebase.updated + STOPPED > latest)
    }

    /// Copies the PIDs in use and the video formats from a survey of the same source.
    pub fn learn_from(&mut self, later: &Self) {
        self.recent.clone_from(&later.recent);
        for (watcher, later) in self.watchers.iter_mut().zip(&later.watchers) {
            if let (Some(Watcher::Video(video)), Some(Watcher::Video(later))) =
                (watcher.as_deref_mut(), later.as_deref())
            {
                video.clone_from(later);
                video.rewind();
            }
        }
    }

    /// The first picture may come before the PMT that says it is video.
    pub fn find_first_pictures<'a>(&mut self, head: impl Iterator<Item = &'a Packet>) {
        let mut found = crate::transport::video::FirstPictures::default();
        head.for_each(|packet| found.push(packet));
        for pid in self.psi.pmts.values().filter_map(|pmt| Some(pmt.content.video()?.pid)) {
            if let Some(Watcher::Video(video)) = self.watchers[pid.index()].as_deref_mut() {
                video.first = found.get(pid).pts;
            }
        }
    }

    /// Takes the tables and clocks that it does not have yet.
    pub fn adopt_missing(&mut self, later: &Self) {
        self.psi.adopt_missing(&later.psi);
        later.timebases.iter().for_each(|(pid, timebase)| _ = self.timebases.entry(*pid).or_insert(timebase.rewound()));
        self.rewatch();
    }

    /// Watches the PIDs that the tables now name, keeping what is known of those watched before.
    fn rewatch(&mut self) {
        let tables: Vec<Pid> = self.programs().map(|(_, pid)| pid).chain([Pid::PAT]).collect();
        let mut before = std::mem::replace(&mut self.watchers, vec![None; Pid::COUNT]);
        for stream in self.psi.pmts.values().filter_map(|pmt| pmt.content.video()) {
            let is_same = |watcher: &mut Box<Watcher>| matches!(&**watcher, Watcher::Video(video) if video.stream_type == stream.stream_type);
            let kept = before[stream.pid.index()].take_if(is_same);
            let new = || Box::new(Watcher::Video(Box::new(Video::new(stream.stream_type))));
            self.watchers[stream.pid.index()].get_or_insert_with(|| kept.unwrap_or_else(new));
        }
        for pid in tables {
            self.watchers[pid.index()].get_or_insert_with(|| Box::new(Watcher::Tables));
        }
    }
}

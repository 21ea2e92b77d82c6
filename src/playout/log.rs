//! Gives every cue that was due one entry in the as-run log.
//!
//! The playlist says which cues are due, and the mux which pages have left. A cue is entered when it first appears,
//! or as skipped when its time is over. If it then stays for more or less than was expected, its entry is corrected.

use std::collections::{BTreeMap, VecDeque};

use super::playlist::FOREVER;
use super::{AsRun, MissReason, Now, Outcome};
use crate::base::time::{Pts, StreamTime, Ticks};
use crate::transport::mux::{self, Clock, DeliveryFault, PageReport};

/// How long a cue is remembered after its end, in case the programme's clock steps back and shows it again.
const REMEMBERED: Ticks = Ticks::from_secs(60);
/// How long the pages of a service that has started afresh may still be reported.
const LAST_REPORTS: Ticks = Ticks::from_secs(2);
const REVIEW_INTERVAL: Ticks = Ticks::from_millis(100);

/// Tells one airing of a cue from another. It stays the same through a nudge, and an edit of other cues.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum CueKey {
    /// `origin` is where the playlist puts the track, and `nth` counts the cues with this start.
    Track {
        origin: Ticks,
        start: Ticks,
        nth: usize,
        track: String,
        text: String,
    },
    Live(u64),
}

/// One airing of a cue. Its times are programme times.
#[derive(Clone, Debug)]
pub struct DueCue {
    pub key: CueKey,
    /// Its track's id and its number there, unless it is live.
    pub place: Option<(String, usize)>,
    pub start: Ticks,
    pub end: Ticks,
    pub text: String,
    pub warning: Option<String>,
}

/// A new entry, or a corrected one.
#[derive(Clone, Debug)]
pub struct Logged {
    pub entry: AsRun,
    pub replaces: Option<AsRun>,
    pub miss_reason: Option<MissReason>,
    pub is_cheapened: bool,
}

struct Record {
    cue: DueCue,
    /// Playout has reached it. Until then a command may take it away, and it needs no entry.
    is_due: bool,
    miss_reason: Option<MissReason>,
    entry: Option<AsRun>,
    time_on_screen: Ticks,
}

/// A page that the mux has not reported on.
struct Pending {
    cues: Vec<DueCue>,
    /// Why it may be too late, though the mux will not call it so.
    late_reason: Option<MissReason>,
    expires: StreamTime,
}

/// A change of the screen that has left.
struct Change {
    at: StreamTime,
    cues: Vec<DueCue>,
    /// Its programme time and PTS. A time-out has none.
    frame: Option<(Ticks, Pts)>,
    late: Option<MissReason>,
    is_cheapened: bool,
}

#[derive(Default)]
pub struct Log {
    service: String,
    records: BTreeMap<CueKey, Record>,
    /// By tag.
    pending: BTreeMap<u64, Pending>,
    last_tag: u64,
    /// Changes that the mux has reported and whose time has not come, since it runs a little ahead of the output.
    coming: VecDeque<Change>,
    /// The cues on the screen, each with when it appeared.
    on_screen: Vec<(CueKey, StreamTime)>,
    reviewed: StreamTime,
    /// For the caller to store, in order.
    pub entries: Vec<Logged>,
    /// Added to the reason of a cue that is shown now.
    pub caveat: Option<&'static str>,
    pub aired: u64,
    pub late: u64,
    pub skipped: u64,
    /// The last time that a cue was late or lost through no one's choice, and why.
    pub last_miss: Option<(StreamTime, String)>,
    /// The same for a cue without ink.
    pub inkless: Option<(StreamTime, String)>,
}

impl Record {
    fn new(cue: DueCue) -> Self {
        Self { cue, is_due: false, miss_reason: None, entry: None, time_on_screen: Ticks::ZERO }
    }

    /// Records why the cue may miss its frame. The first reason is kept, except that a fault replaces an operator's
    /// choice.
    fn note_reason(&mut self, miss_reason: &MissReason) {
        if self.miss_reason.as_ref().is_none_or(|first| miss_reason.is_fault() && !first.is_fault()) {
            self.miss_reason = Some(miss_reason.clone());
        }
    }

    fn is_open(&self) -> bool {
        self.is_due && self.entry.is_none()
    }
}

impl Log {
    pub fn new(service: &str) -> Self {
        Self { service: service.to_owned(), ..Self::default() }
    }

    pub fn note_due(&mut self, cue: DueCue, miss_reason: Option<&MissReason>) {
        let record = self.record(cue);
        record.is_due = true;
        miss_reason.inspect(|miss_reason| record.note_reason(miss_reason));
    }

    pub fn note_miss(&mut self, cue: DueCue, miss_reason: &MissReason) {
        self.record(cue).note_reason(miss_reason);
    }

    /// Records a reason for each cue of the playlist that is due and has not appeared.
    pub fn obstruct(&mut self, miss_reason: &MissReason) {
        let waiting = self.records.values_mut().filter(|record| record.is_open() && record.cue.place.is_some());
        waiting.for_each(|record| record.note_reason(miss_reason));
    }

    /// Ends the playlist's open cues at `now`, unless they are noted as due again.
    pub fn end_track(&mut self, now: Ticks) {
        for record in self.records.values_mut().filter(|record| record.cue.place.is_some() && record.is_open()) {
            if record.cue.end > now {
                record.cue.end = now;
                record.note_reason(&MissReason::Command);
            }
        }
    }

    /// Programme time is counted afresh, and is `step` more than it was. The cues under way must be noted again.
    pub fn change_clock(&mut self, step: Ticks, now: Ticks) {
        for record in self.records.values_mut() {
            (record.cue.start, record.cue.end) = (record.cue.start + step, record.cue.end + step);
        }
        self.records.retain(|_, record| record.entry.is_some() || record.cue.place.is_none() || record.cue.end <= now);
    }

    /// Programme time has stepped back to `now`. The cues after it that have no entry will be due again.
    pub fn step_back(&mut self, now: Ticks) {
        self.records.retain(|_, record| !record.is_open() || record.cue.place.is_none() || record.cue.start <= now);
    }

    /// Registers a page that is going to the mux, and returns its tag.
    pub fn expect(&mut self, cues: Vec<DueCue>, late_reason: Option<MissReason>) -> u64 {
        self.last_tag += 1;
        self.pending.insert(self.last_tag, Pending { cues, late_reason, expires: StreamTime::NEVER });
        self.last_tag
    }

    /// The numbers in their track of the cues of a page that the mux has.
    pub fn numbers_on(&self, tag: u64) -> impl Iterator<Item = usize> {
        self.pending.get(&tag).into_iter().flat_map(|page| &page.cues).filter_map(|cue| Some(cue.place.as_ref()?.1))
    }

    /// The mux has forgotten its queue, and will report only the pages that had begun to leave.
    pub fn expect_no_more(&mut self, now: StreamTime) {
        self.pending.values_mut().for_each(|page| page.expires = page.expires.min(now + LAST_REPORTS));
    }

    pub fn report(&mut self, report: &PageReport) {
        let Some(Pending { cues, late_reason, .. }) = self.pending.remove(&report.tag) else { return };
        match report.outcome {
            mux::Outcome::Shown { at, programme_time, pts, cheapened, late, .. } => {
                let (frame, late) = (Some((programme_time, pts)), late.map(MissReason::Mux).or(late_reason));
                self.coming.push_back(Change { at, cues, frame, late, is_cheapened: cheapened });
            }
            mux::Outcome::Skipped(DeliveryFault::Withdrawn) => {
                for cue in cues {
                    let record = self.records.get_mut(&cue.key).filter(|record| record.is_due);
                    record.into_iter().for_each(|record| record.note_reason(&MissReason::Command));
                }
            }
            mux::Outcome::Skipped(fault) => {
                let miss_reason =
                    late_reason.filter(|_| fault == DeliveryFault::Superseded).unwrap_or(MissReason::Mux(fault));
                cues.into_iter().for_each(|cue| self.note_miss(cue, &miss_reason));
            }
        }
    }

    /// Receivers show nothing from then on.
    pub fn note_blank_screen(&mut self, at: StreamTime) {
        self.coming.push_back(Change { at, cues: Vec::new(), frame: None, late: None, is_cheapened: false });
    }

    /// Enters the pages whose frames have come, and the cues whose time is over.
    pub fn advance(&mut self, now: Now, clock: &Clock) {
        while let Some(change) = self.coming.pop_front_if(|change| change.at <= now.stream) {
            self.change_screen(change, now, clock);
        }
        if (now.stream - self.reviewed).abs() >= REVIEW_INTERVAL {
            self.review(now, clock);
        }
    }

    /// For when nothing more will leave. Whatever is due and has not been shown is skipped.
    pub fn close(&mut self, now: Now, clock: &Clock, miss_reason: &MissReason) {
        while let Some(change) = self.coming.pop_front() {
            self.change_screen(change, now, clock);
        }
        self.pending.clear();
        for record in self.records.values_mut().filter(|record| record.is_open()) {
            record.note_reason(miss_reason);
            record.cue.end = record.cue.end.min(clock.programme_time(now.stream));
        }
        self.review(now, clock);
    }

    /// When the screen next changes, as far as that is settled.
    pub fn next_change(&self) -> Option<StreamTime> {
        self.coming.front().map(|change| change.at)
    }

    /// Whether every page has been shown or given up.
    pub fn is_settled(&self) -> bool {
        self.pending.is_empty() && self.coming.is_empty()
    }

    /// Whether no cue is on the screen or on its way there.
    pub fn is_clear(&self) -> bool {
        self.on_screen.is_empty() && self.cues_on_their_way().next().is_none()
    }

    /// The start of the earliest cue of the playlist that is due and has no entry yet.
    pub fn first_unlogged(&self) -> Option<Ticks> {
        let open = self.records.values().filter(|record| record.is_open() && record.cue.place.is_some());
        open.map(|record| record.cue.start).min()
    }

    pub fn on_air(&self) -> Vec<AsRun> {
        self.on_screen.iter().filter_map(|(key, _)| self.records.get(key)?.entry.clone()).collect()
    }

    fn cues_on_their_way(&self) -> impl Iterator<Item = &DueCue> {
        let pending = self.pending.values().flat_map(|page| &page.cues);
        pending.chain(self.coming.iter().flat_map(|change| &change.cues))
    }

    fn record(&mut self, cue: DueCue) -> &mut Record {
        let record = self.records.entry(cue.key.clone()).or_insert_with(|| Record::new(cue.clone()));
        record.cue = DueCue { warning: cue.warning.or(record.cue.warning.take()), ..cue };
        record
    }

    fn change_screen(&mut self, change: Change, now: Now, clock: &Clock) {
        let (stay, leave): (Vec<_>, _) =
            self.on_screen.drain(..).partition(|(key, _)| change.cues.iter().any(|cue| cue.key == *key));
        leave.into_iter().for_each(|(key, since)| self.take_off(&key, change.at - since, clock));
        self.on_screen = stay;
        let Some(frame) = change.frame else { return };
        for cue in &change.cues {
            if self.on_screen.iter().all(|(key, _)| *key != cue.key) {
                self.on_screen.push((cue.key.clone(), change.at));
                self.put_on(cue.clone(), &change, frame, now, clock);
            }
        }
    }

    fn put_on(&mut self, cue: DueCue, change: &Change, (shown, pts): (Ticks, Pts), now: Now, clock: &Clock) {
        let (service, caveat) = (self.service.clone(), self.caveat);
        let record = self.record(cue.clone());
        if record.entry.as_ref().is_some_and(|entry| entry.outcome != Outcome::Skipped) {
            return;
        }
        let is_live = cue.place.is_none();
        let late_by = Some(shown - cue.start).filter(|&by| !is_live && by > clock.rate.period() / 2);
        change.late.iter().for_each(|miss_reason| record.note_reason(miss_reason));
        let miss_reason = late_by.map(|_| record.miss_reason.clone().unwrap_or(MissReason::Command));
        let outcome = match &miss_reason {
            Some(miss_reason) if miss_reason.is_fault() => Outcome::Late,
            Some(_) => Outcome::Joined,
            None => Outcome::Aired,
        };
        let cheapened = change.is_cheapened.then_some("it was given fewer colours to be on time");
        let stays = cue.end - if is_live { cue.start } else { shown };
        let entry = AsRun {
            time: now.utc_of(change.at),
            pts: Some(pts.get()),
            duration: if stays < FOREVER / 2 { stays.max(Ticks::ZERO) } else { Ticks::ZERO },
            late_by: late_by.unwrap_or_default(),
            ..entry(&record.cue, service, outcome, miss_reason.as_ref(), cheapened.into_iter().chain(caveat))
        };
        record.entry = Some(entry.clone());
        self.aired += 1;
        if let Some(miss_reason) = miss_reason.as_ref().filter(|_| outcome == Outcome::Late) {
            self.late += 1;
            self.last_miss =
                Some((now.stream, format!("a cue was {} ms late: {miss_reason}", entry.late_by.as_millis())));
        }
        self.entries.push(Logged { entry, replaces: None, miss_reason, is_cheapened: change.is_cheapened });
    }

    fn take_off(&mut self, key: &CueKey, after: Ticks, clock: &Clock) {
        let Some(Record { entry: Some(entry), time_on_screen, .. }) = self.records.get_mut(key) else { return };
        *time_on_screen += after.max(Ticks::ZERO);
        if (*time_on_screen - entry.duration).abs() > clock.rate.period() / 2 {
            let before = entry.clone();
            entry.duration = Ticks::from_millis(time_on_screen.as_millis());
            let entry = entry.clone();
            self.entries.push(Logged { entry, replaces: Some(before), miss_reason: None, is_cheapened: false });
        }
    }

    fn review(&mut self, now: Now, clock: &Clock) {
        let time = clock.programme_time(now.stream);
        self.reviewed = now.stream;
        self.pending.retain(|_, page| page.expires > now.stream);
        let is_missed = |record: &&Record| {
            let is_hopeless = matches!(record.miss_reason, Some(MissReason::NoInk | MissReason::Empty));
            record.is_open()
                && (is_hopeless || record.cue.end <= time)
                && self.cues_on_their_way().all(|cue| cue.key != record.cue.key)
        };
        let mut missed: Vec<(Ticks, CueKey)> =
            self.records.values().filter(is_missed).map(|record| (record.cue.start, record.cue.key.clone())).collect();
        missed.sort();
        missed.iter().for_each(|(_, key)| self.skip(key, now, clock));
        self.records.retain(|key, record| {
            let is_over = record.cue.end.min(record.cue.start + Ticks::from_secs(3600)) + REMEMBERED < time;
            !is_over || record.is_open() || self.on_screen.iter().any(|(shown, _)| shown == key)
        });
    }

    fn skip(&mut self, key: &CueKey, now: Now, clock: &Clock) {
        let Some(record) = self.records.get_mut(key) else { return };
        let miss_reason = record.miss_reason.take().unwrap_or(MissReason::InternalFault);
        let time = now.utc_of(clock.stream_time(record.cue.start));
        let entry =
            AsRun { time, ..entry(&record.cue, self.service.clone(), Outcome::Skipped, Some(&miss_reason), None) };
        record.entry = Some(entry.clone());
        self.skipped += 1;
        match &miss_reason {
            MissReason::NoInk => self.inkless = Some((now.stream, format!("a cue is blank: {}", reason(&entry)))),
            _ if miss_reason.is_fault() => {
                self.last_miss = Some((now.stream, format!("a cue was skipped: {miss_reason}")))
            }
            _ => {}
        }
        self.entries.push(Logged { entry, replaces: None, miss_reason: Some(miss_reason), is_cheapened: false });
    }
}

fn reason(entry: &AsRun) -> &str {
    entry.reason.as_deref().unwrap_or_default()
}

/// An entry whose times are still to be filled in.
fn entry<'a>(
    cue: &'a DueCue,
    service: String,
    outcome: Outcome,
    miss_reason: Option<&MissReason>,
    remarks: impl IntoIterator<Item = &'a str>,
) -> AsRun {
    let remarks = remarks.into_iter().chain(cue.warning.as_deref()).map(str::to_owned);
    let reasons: Vec<String> = miss_reason.map(MissReason::to_string).into_iter().chain(remarks).collect();
    let (track, number) = cue.place.clone().unzip();
    AsRun {
        time: Default::default(),
        service,
        track,
        cue: number,
        text: cue.text.clone(),
        pts: None,
        duration: Ticks::ZERO,
        outcome,
        late_by: Ticks::ZERO,
        reason: (!reasons.is_empty()).then(|| reasons.join("; ")),
    }
}

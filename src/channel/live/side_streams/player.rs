//! Turns one side stream's playlist into access units for the mux.
//!
//! Its times are programme times, counted from stream time zero as those of [`TimedPes`] are.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use super::SideTracks;
use crate::base::diagnostic::{Error, Result};
use crate::base::time::{FrameRate, StreamTime, Ticks};
use crate::channel::config;
use crate::channel::live::mux_order::UnitEdit;
use crate::channel::side_track::SideTrack;
use crate::playout::{Now, Playlist, Position, Timeline};
use crate::transport::mux::{Clock, PesStream, TimedPes};
use crate::transport::video::VideoFormat;

/// How far ahead units are queued, which is also how early the PID is announced.
const AHEAD: Ticks = Ticks::from_secs(3);
/// Margins added to a stream's lead: for an edit to reach the mux, and for the PMT to announce a new PID.
const HANDOVER: Ticks = Ticks::from_millis(100);
const ANNOUNCEMENT: Ticks = Ticks::from_millis(600);
/// How long the PID stays after its last unit.
const LINGER: Ticks = Ticks::from_millis(500);
const ZERO: StreamTime = StreamTime(0);

/// A track that has passed the checks against the channel's settings and programme.
struct CheckedTrack {
    track: Arc<dyn SideTrack>,
    stream: PesStream,
}

/// An access unit that has been queued in the mux.
struct QueuedUnit {
    source: Arc<CheckedTrack>,
    /// Where the playlist puts time zero of the track, and the frame nearest to that.
    origin: StreamTime,
    first_frame: StreamTime,
    number: usize,
    decoded: StreamTime,
}

#[derive(Default)]
pub struct Player {
    timeline: Timeline,
    tracks: Arc<SideTracks>,
    config: Arc<config::Channel>,
    /// The result of checking each track so far. `programme` is the format that they were checked against.
    checked: HashMap<String, Result<Arc<CheckedTrack>>>,
    programme: Option<(FrameRate, Option<VideoFormat>)>,
    queued: VecDeque<QueuedUnit>,
    /// The time up to which access units have been queued. `None` after a change, until they are queued again.
    position: Option<StreamTime>,
    /// The programme time at the last call of `advance`.
    time: StreamTime,
    fault: Option<Error>,
}

impl Player {
    pub fn new(position: Option<&Position>) -> Self {
        let mut player = Self::default();
        position.inspect(|position| player.timeline.resume(position.run, position.anchor));
        player
    }

    pub fn follow(&mut self, playlist: &Arc<Playlist>, tracks: &Arc<SideTracks>, config: &Arc<config::Channel>) {
        if !(Arc::ptr_eq(&self.tracks, tracks) && Arc::ptr_eq(&self.config, config)) {
            self.checked.clear();
            self.position = None;
        }
        self.position.take_if(|_| !Arc::ptr_eq(&self.timeline.playlist, playlist));
        (self.timeline.playlist, self.tracks, self.config) = (playlist.clone(), tracks.clone(), config.clone());
    }

    /// To be called several times a second.
    pub fn advance(&mut self, now: Now, clock: Option<Clock>, video: Option<VideoFormat>) -> UnitEdit {
        let programme = clock.map(|clock| (clock.rate, video));
        if std::mem::replace(&mut self.programme, programme) != programme {
            self.checked.clear();
            self.position = None;
        }
        let mut edit = UnitEdit::default();
        let Some(clock) = clock else {
            self.queued.clear();
            return edit;
        };
        let time = ZERO + clock.programme_time(now.stream);
        if std::mem::replace(&mut self.time, time) > time + HANDOVER {
            // The clock has stepped back, so pictures whose units were already sent will come again.
            self.position = None;
        }
        while self.queued.pop_front_if(|first| first.decoded + LINGER < time).is_some() {}
        if self.timeline.place_starts(now, &clock) || self.position.is_none() {
            let from = time + self.stream().map_or(Ticks::ZERO, |stream| stream.lead) + HANDOVER;
            while self.queued.pop_back_if(|last| last.decoded >= from).is_some() {}
            (self.position, edit.withdraw_from) = (Some(from), Some(from));
        }
        edit.units.extend(std::iter::from_fn(|| self.next_unit(time, &clock)));
        let current = self.timeline.pass_at(time - ZERO).map(|pass| pass.item.track.clone());
        self.fault = current.and_then(|id| self.checked_track(&id).err());
        edit
    }

    /// The PES stream of the first queued unit, with the highest peak rate of any that is queued.
    pub fn stream(&self) -> Option<PesStream> {
        let peak_rate = self.queued.iter().map(|unit| unit.source.stream.peak_rate).max()?;
        let first = &self.queued.front()?.source.stream;
        Some(PesStream { peak_rate, ..first.clone() })
    }

    pub fn running(&self) -> Option<(u64, StreamTime)> {
        self.timeline.running()
    }

    pub fn position(&self, now: Now) -> Option<Position> {
        self.timeline.anchor(now).map(|(run, anchor)| Position { run, anchor, since: anchor.utc, noted: anchor })
    }

    pub fn fault(&self) -> Option<String> {
        self.fault.as_ref().map(Error::to_string)
    }

    fn next_unit(&mut self, now: StreamTime, clock: &Clock) -> Option<TimedPes> {
        loop {
            let position = self.position?.max(now);
            let pass = self.timeline.pass_at(position - ZERO).filter(|pass| ZERO + pass.start < now + AHEAD)?;
            let (id, [origin, start, end]) =
                (pass.item.track.clone(), [pass.origin, pass.start, pass.end].map(|time| ZERO + time));
            match self.next_of(&id, origin, start, now, clock) {
                // An item that is cut off ends on the frame nearest to its end time.
                Some((queued, unit)) if unit.at + clock.rate.period() / 2 < end => {
                    if queued.decoded >= now + AHEAD {
                        return None;
                    }
                    self.position = Some(position.max(queued.decoded));
                    self.queued.push_back(queued);
                    return Some(unit);
                }
                _ => self.position = Some(end),
            }
        }
    }

    /// The unit after the last one queued, or else the first random access point that can still be sent in time.
    fn next_of(
        &mut self,
        id: &str,
        origin: StreamTime,
        start: StreamTime,
        now: StreamTime,
        clock: &Clock,
    ) -> Option<(QueuedUnit, TimedPes)> {
        let source = self.checked_track(id).ok()?;
        let is_same = |last: &&QueuedUnit| last.origin == origin && Arc::ptr_eq(&last.source.track, &source.track);
        let (first_frame, number) = match self.queued.back().filter(is_same) {
            Some(last) if last.decoded > now => (last.first_frame, last.number + 1),
            _ => {
                let from = start.max(now + source.stream.lead + ANNOUNCEMENT) - clock.rate.period() / 2;
                (clock.nearest_frame(origin - clock.slip()) + clock.slip(), source.track.next_start(from - origin)?)
            }
        };
        let unit = source.track.unit(number)?;
        let unit = unit.map_err(|error| self.checked.insert(id.to_owned(), Err(error))).ok()?;
        let at = first_frame.plus_cycles(unit.at.0);
        Some((
            QueuedUnit { source, origin, first_frame, number, decoded: at - unit.reorder_delay },
            TimedPes { at, ..unit },
        ))
    }

    fn checked_track(&mut self, id: &str) -> Result<Arc<CheckedTrack>> {
        let check = || {
            let missing = || Error::input(format!("track {id} is missing"), "upload and play it again");
            let track = self.tracks.get(id).ok_or_else(missing)?.clone();
            self.programme.map_or(Ok(()), |(rate, video)| track.check(rate, video))?;
            let stream = track.stream(&self.config).map_err(|error| error.at(track.name()))?;
            Ok(Arc::new(CheckedTrack { track, stream }))
        };
        self.checked.entry(id.to_owned()).or_insert_with(check).clone()
    }
}

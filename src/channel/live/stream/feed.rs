//! The delay buffer of one input: its packets, timed by its PCRs and placed on the air clock.

use std::collections::VecDeque;

use super::continuity::ContinuityFilter;
use super::recovery::Recovery;
use crate::base::time::{Pcr, StreamTime, Ticks};
use crate::transport::mux::{PcrTimestamper, Span};
use crate::transport::{Packet, PcrSample, Pid};

/// A span is timed only when the PCR after it is here, so the delay is at least a span and this much.
const HEADROOM: Ticks = Ticks::from_millis(40);
/// ISO/IEC 13818-1 §2.7.2.
const LEGAL_SPAN: Ticks = Ticks::from_millis(100);
/// A source that gets further ahead than this is not running in real time.
const MOST_AHEAD: Ticks = Ticks::from_secs(3);
/// Ten seconds at 150 Mbit/s, or 188 MB.
const MOST_PACKETS: usize = 1_000_000;

pub struct Feed {
    delay: Ticks,
    timestamper: PcrTimestamper,
    /// In the timestamper's time, each with when its last packets arrived.
    spans: VecDeque<(Span, StreamTime)>,
    heard: StreamTime,
    queued_packets: usize,
    lock: Option<Lock>,
    /// The last PCR to leave, and when. A source that comes back in step with it needs no new time base.
    last_pcr: Option<(Pid, Pcr, StreamTime)>,
    longest_span: Ticks,
    last_span: Ticks,
    /// How long the last span to leave had waited.
    waited: Ticks,
    /// The end of the newest span, in the timestamper's time.
    newest: StreamTime,
    /// The end of the last span that was timed without a closing PCR. The spans after it begin a new time base.
    guessed_until: Option<StreamTime>,
    pub continuity: ContinuityFilter,
    /// The wrong PCRs that earlier timestampers counted.
    wrong_pcrs: u64,
    /// How much has been dropped, until the stream takes it. If this feed was on air, that is `discarded`.
    pub dropped: Ticks,
    pub discarded: Ticks,
    pub recovery: Recovery,
    pub outages: u64,
}

#[derive(Clone, Copy)]
struct Lock {
    /// Cycles from the timestamper's time to the air clock's.
    shift: i64,
    since: StreamTime,
    /// Its time base is not that of what left before it.
    fresh: bool,
}

impl Feed {
    pub fn new(delay: Ticks) -> Self {
        Self {
            delay,
            timestamper: PcrTimestamper::default(),
            spans: VecDeque::new(),
            heard: StreamTime(0),
            queued_packets: 0,
            lock: None,
            last_pcr: None,
            longest_span: Ticks::ZERO,
            last_span: MOST_AHEAD,
            waited: delay,
            newest: StreamTime(0),
            guessed_until: None,
            continuity: ContinuityFilter::default(),
            wrong_pcrs: 0,
            dropped: Ticks::ZERO,
            discarded: Ticks::ZERO,
            recovery: Recovery::default(),
            outages: 0,
        }
    }

    pub fn set_delay(&mut self, delay: Ticks) {
        if let Some(lock) = self.lock.as_mut().filter(|_| delay != self.delay) {
            // The programme is interrupted anyway, so a buffer that has run low is filled too.
            (lock.shift, lock.fresh) = (lock.shift + (delay - self.delay.min(self.recovery.wait)).0 * 300, true);
            self.recovery.relock(delay);
        }
        self.delay = delay;
    }

    /// Buffers packets that arrived at `now`. The feed that is `on_air` steers the air clock. A standby feed is shifted
    /// instead, which no receiver sees.
    pub fn push(&mut self, packets: &[Packet], now: StreamTime, on_air: bool) {
        if self.lock.is_none() && now - self.heard > MOST_AHEAD / 3 {
            self.reset_timestamper();
        }
        let behind = self.lock.map(|lock| self.recovery.wait - (self.newest.plus_cycles(lock.shift) - now));
        self.timestamper.expect_gap(behind.unwrap_or_default(), now - self.heard);
        self.continuity.pass(packets, |packets| self.timestamper.push(packets));
        self.heard = if self.timestamper.is_resuming() { self.heard } else { now };
        let Some(newest) = self.collect_spans() else { return };
        // Where PCRs are too far apart, the delay is all left for jitter.
        let is_sparse = self.longest_span > LEGAL_SPAN;
        let wanted = self.delay.max(self.longest_span + if is_sparse { self.delay } else { HEADROOM });
        let mut lock = self.lock.unwrap_or_else(|| self.acquire(newest, now, wanted));
        let wait = newest.plus_cycles(lock.shift) - now;
        let earlier_wait = self.recovery.wait;
        let excess = if wait > wanted + MOST_AHEAD {
            (self.outages, lock.fresh) = (self.outages + 1, true);
            wait - wanted
        } else if !self.recovery.observe(wait, now) {
            Ticks::ZERO
        } else if on_air && self.is_near_its_limit(wanted, earlier_wait) {
            (self.outages, lock.fresh) = (self.outages + 1, true);
            self.recovery.wait - wanted
        } else if on_air {
            self.recovery.steer(wanted);
            Ticks::ZERO
        } else {
            self.recovery.wait - wanted
        };
        if excess != Ticks::ZERO {
            lock.shift -= excess.0 * 300;
            self.recovery.relock(wanted);
        }
        self.lock = Some(lock);
    }

    /// Whether the buffer is so nearly empty or full that ordinary jitter would interrupt the programme at some later
    /// time. Just after a change the limits are narrower, so that the interruption comes with its cause.
    fn is_near_its_limit(&self, wanted: Ticks, earlier_wait: Ticks) -> bool {
        let (wait, least) = (self.recovery.wait, (self.last_span + HEADROOM * 2).min(wanted * 2 / 3));
        let (has_fallen, has_risen) = (wait < earlier_wait - HEADROOM / 2, wait > earlier_wait + LEGAL_SPAN * 2);
        wait < if has_fallen { least * 5 / 4 } else { least } || (has_risen && wait > wanted + MOST_AHEAD * 2 / 3)
    }

    pub fn pcr_errors(&self) -> u64 {
        self.wrong_pcrs + self.timestamper.wrong_pcrs
    }

    /// When it locked.
    pub fn locked_since(&self) -> Option<StreamTime> {
        self.lock.map(|lock| lock.since)
    }

    /// When the first span that starts at `from` or later does so. Earlier ones are dropped.
    /// If there is none, the source has stopped or is too late, and the lock is lost.
    pub fn next_start(&mut self, from: StreamTime) -> Option<StreamTime> {
        let shift = self.lock?.shift;
        loop {
            match self.spans.front().map(|(span, _)| span.start.plus_cycles(shift)) {
                Some(start) if start >= from => return Some(start),
                Some(_) => self.drop_first(),
                None if self.timestamper.follow_other_clock() => _ = self.collect_spans(),
                None if self.is_late_but_sending(from) => {
                    self.guessed_until = None;
                    break;
                }
                None => {
                    self.timestamper.cut_off();
                    let newest = self.collect_spans();
                    if std::mem::replace(&mut self.guessed_until, newest).is_some() {
                        self.lock.iter_mut().for_each(|lock| lock.fresh = true);
                    }
                    if self.guessed_until.is_none() {
                        self.reset_timestamper();
                        break;
                    }
                }
            }
        }
        (self.lock, self.outages, self.waited) = (None, self.outages + 1, self.delay);
        None
    }

    /// A source that has used up the delay is still sending. To go on guessing the times of its packets would make
    /// every PCR a discontinuity, so the buffer is filled again.
    fn is_late_but_sending(&self, now: StreamTime) -> bool {
        now < self.heard + LEGAL_SPAN && (self.guessed_until.is_some() || self.waited < self.delay / 2)
    }

    fn reset_timestamper(&mut self) {
        self.wrong_pcrs += std::mem::take(&mut self.timestamper).wrong_pcrs;
    }

    /// As [`Self::next_start`] for a feed that is not on air, which has until its last span ends to bring another.
    pub fn stand_by(&mut self, from: StreamTime) -> Option<StreamTime> {
        let (shift, last) = (self.lock?.shift, self.spans.back());
        let is_between = |(span, _): &(Span, _)| (span.start..span.end).contains(&from.plus_cycles(-shift));
        if last.is_some_and(is_between) { None } else { self.next_start(from) }
    }

    /// The next span on the air clock, how long it has waited, and whether it begins a new time base.
    pub fn pop(&mut self) -> Option<(Span, Ticks, bool)> {
        let lock = self.lock.as_mut()?;
        let (mut span, arrived) = self.spans.pop_front()?;
        self.queued_packets -= span.packets.len();
        lock.fresh |= self.guessed_until.take_if(|until| *until <= span.start).is_some();
        span.shift(lock.shift);
        self.last_pcr = opening_pcr(&span).or(self.last_pcr);
        self.waited = span.end - arrived;
        Some((span, self.waited, std::mem::take(&mut lock.fresh)))
    }

    pub fn recycle(&mut self, span: Span) {
        self.timestamper.recycle(span);
    }

    /// Takes the finished spans from the timestamper, and returns the end of the newest.
    fn collect_spans(&mut self) -> Option<StreamTime> {
        let mut newest = None;
        while let Some(span) = self.timestamper.pop() {
            self.outages += u64::from(self.lock.is_some() && span.start > self.newest);
            (newest, self.newest) = (Some(span.end), span.end);
            // Two long spans in a row, or a long first one, are the source's habit and grow the delay. One is a gap.
            let length = span.end - span.start;
            let before = std::mem::replace(&mut self.last_span, length);
            self.longest_span = self.longest_span.max(length.min(before.max(LEGAL_SPAN)));
            self.queued_packets += span.packets.len();
            self.spans.push_back((span, self.heard));
        }
        while self.queued_packets > MOST_PACKETS {
            self.drop_first();
        }
        newest
    }

    fn acquire(&mut self, newest: StreamTime, now: StreamTime, wanted: Ticks) -> Lock {
        self.recovery.relock(wanted);
        let in_step = self.last_pcr.zip(self.spans.iter().rev().find_map(|(span, _)| opening_pcr(span))).and_then(
            |(then, this)| {
                let shift = then.2.plus_cycles(this.1.since(then.1)).cycles_since(this.2);
                let wait = newest.plus_cycles(shift) - now;
                (then.0 == this.0 && (wanted * 2 / 3..wanted + MOST_AHEAD / 3).contains(&wait)).then_some(shift)
            },
        );
        // What came all at once is kept if it can be: the first span must not be due before it is here.
        let oldest = self.spans.front().map_or(newest, |(span, _)| span.start).max(newest - MOST_AHEAD / 2);
        let shift = (now + wanted).cycles_since(newest).max((now + HEADROOM).cycles_since(oldest));
        Lock { shift: in_step.unwrap_or(shift), since: now, fresh: in_step.is_none() }
    }

    fn drop_first(&mut self) {
        if let Some((span, _)) = self.spans.pop_front() {
            self.queued_packets -= span.packets.len();
            self.dropped += span.end - span.start;
            self.timestamper.recycle(span);
        }
    }
}

fn opening_pcr(span: &Span) -> Option<(Pid, Pcr, StreamTime)> {
    let first = span.packets.first()?;
    Some((first.pid(), PcrSample::of(first)?.pcr, span.start))
}

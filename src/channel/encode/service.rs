//! Plays one subtitle service in a file run, as a one-item playlist, and turns its as-run log into a summary.

use std::sync::Arc;

use jiff::Timestamp;

use super::{ServiceSummary, Tracks};
use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::setting::Setting;
use crate::base::time::{FrameRate, StreamTime, Ticks};
use crate::carriage::dvb;
use crate::carriage::settings::Subtitles;
use crate::playout::{Item, Library, Logged, MissReason, Now, Outcome, Playout};
use crate::subtitle::cue::Cue;
use crate::subtitle::render::Fonts;
use crate::transport::mux::{self, DeliveryFault, Event, Mux, PageReport};

/// A lack of capacity this soon after cue time zero is no error: the first pictures can crowd out an early cue.
const START_GRACE: Ticks = Ticks::from_secs(3);

pub(super) struct FileService<'a> {
    pub name: &'a str,
    tracks: Tracks<'a>,
    playout: Playout,
    rate: FrameRate,
    /// The programme time of cue time zero.
    zero: Ticks,
    /// Indexed by cue number: whether the cue has been shown, or has a warning that says why not.
    settled: Vec<bool>,
    summary: ServiceSummary,
}

impl<'a> FileService<'a> {
    /// `zero` returns the programme time of cue time zero. Cues before `from` are left out.
    pub fn new(
        settings: &'a Subtitles,
        tracks: Tracks<'a>,
        fonts: &Arc<Fonts>,
        mux: &Mux,
        zero: impl Fn(u16) -> Ticks,
        from: Ticks,
    ) -> Result<Self> {
        let attachment = mux.attachment(&settings.name).ok_or_else(|| {
            Error::input(
                format!("there is no programme for the subtitles {:?}", settings.name),
                format!("choose one with {}", Setting::Program),
            )
        })?;
        let (program, rate, zero) = (attachment.program, attachment.clock.rate, zero(attachment.program));
        let (id, from) = (tracks.name.to_owned(), rate.snap(from));
        let library = Library {
            tracks: [(id.clone(), Arc::new(tracks.subtitles.clone()))].into(),
            depths: tracks.depth.map(|depth| (id.clone(), depth.clone())).into_iter().collect(),
        };
        let item = Item::new(&id, tracks.subtitles);
        let item = Item { depth: Some(id), offset: from, duration: Some(Ticks::LIMIT), ..item };
        let mut playout = Playout::new(settings, fonts);
        playout.play_from(zero + from, item, library, &attachment);

        let warnings =
            dvb::check_depth(tracks.subtitles, tracks.depth.map(|it| &**it), &settings.format(attachment.raster), rate);
        let is_empty = |cue: &Cue| cue.end.is_some_and(|end| end <= cue.start);
        let (pid, profile) = (attachment.pid, settings.profile_for(attachment.raster));
        Ok(Self {
            name: &settings.name,
            tracks,
            playout,
            rate,
            zero,
            settled: std::iter::once(true).chain(tracks.subtitles.cues.iter().map(is_empty)).collect(),
            summary: ServiceSummary { program, pid, profile, cues: 0, late: 0, bytes: 0, warnings },
        })
    }

    /// Queues the pages that are due. Call it before each step of the mux.
    pub fn supply(&mut self, mux: &mut Mux) -> Result<()> {
        let now = now(mux.now());
        self.playout.attach(mux.attachment(self.name).as_ref(), now);
        while self.playout.advance(now) <= now.stream {}
        self.playout.edits.drain(..).for_each(|edit| edit.apply(mux, self.name));
        for finding in std::mem::take(&mut self.playout.findings) {
            self.warn(finding.map_err(|error| error.at(self.tracks.name))?);
        }
        self.take_entries();
        Ok(())
    }

    /// Whether no more changes are to be queued.
    pub fn is_exhausted(&self) -> bool {
        self.playout.is_exhausted()
    }

    pub fn follow(&mut self, event: &Event, mux: &Mux) -> Result<()> {
        match event {
            Event::Page(report) => self.check_capacity(report)?,
            Event::Ready { .. } if let Some(mux::Attachment { program, pid, .. }) = mux.attachment(self.name) => {
                let message =
                    format!("the source's tables changed; the subtitles go on in programme {program} on PID {pid}");
                self.summary.warnings.push(Warning::new("source_changed", message));
            }
            _ => {}
        }
        self.playout.follow(event, now(mux.now()));
        Ok(())
    }

    pub fn finish(mut self, end: StreamTime) -> ServiceSummary {
        self.playout.close_log(now(end), &MissReason::Mux(DeliveryFault::EndOfStream));
        self.take_entries();
        let missing = || (0..self.settled.len()).filter(|&number| !self.settled[number]);
        if let Some(first) = missing().next() {
            let message = format!(
                "this cue at {} and {} more are left out, being outside the programme or too short for a frame of \
                 their own; check the file's times, or give --offset",
                self.tracks.subtitles.cues[first - 1].start,
                missing().count() - 1
            );
            self.summary.warnings.push(Warning::new("not_shown", message).in_cue(first));
        }
        self.summary
    }

    /// Fails if the mux had no capacity for a page, since a file can be encoded again at a higher rate.
    fn check_capacity(&mut self, report: &PageReport) -> Result<()> {
        let lacked_capacity_until = match report.outcome {
            mux::Outcome::Shown { bytes, late, programme_time, .. } => {
                self.summary.bytes += bytes as u64;
                matches!(late, Some(DeliveryFault::NoCapacity | DeliveryFault::Starved)).then_some(programme_time)
            }
            mux::Outcome::Skipped(DeliveryFault::NoCapacity) => Some(Ticks::LIMIT),
            mux::Outcome::Skipped(why) => (why == DeliveryFault::Starved).then_some(report.due),
        };
        if lacked_capacity_until.is_none_or(|time| time <= self.zero + START_GRACE) {
            return Ok(());
        }
        let what = self.playout.log.numbers_on(report.tag).last().map_or("the change".into(), |n| format!("cue {n}"));
        Err(mux::no_capacity(&format!("{what} at {}", report.due - self.zero)).at(self.tracks.name))
    }

    fn take_entries(&mut self) {
        for Logged { entry, replaces, miss_reason, is_cheapened } in std::mem::take(&mut self.playout.log.entries) {
            let Some(number) = entry.cue.filter(|&number| replaces.is_none() && !self.settled[number]) else {
                continue;
            };
            let (time, by) = (self.rate.snap(self.tracks.subtitles.cues[number - 1].start), entry.late_by.as_millis());
            let warning = match (entry.outcome, miss_reason) {
                (_, Some(MissReason::Mux(DeliveryFault::EndOfStream))) => continue,
                (Outcome::Skipped, Some(MissReason::Mux(DeliveryFault::DecoderModel))) => Some((
                    "not_shown",
                    format!("left out at {time}: receivers cannot take in cues this fast; merge or shorten them"),
                )),
                (Outcome::Late, Some(MissReason::Mux(DeliveryFault::DecoderModel))) => Some((
                    "late",
                    format!(
                        "shown {by} ms after {time}: receivers cannot take it in sooner; start it later or shorten it"
                    ),
                )),
                (Outcome::Late, Some(why)) => Some(("late", format!("shown {by} ms after {time}: {why}"))),
                (Outcome::Skipped, Some(why)) if why != MissReason::Empty => {
                    Some(("not_shown", format!("left out at {time}: {why}")))
                }
                _ => {
                    is_cheapened.then(|| ("cheapened", format!("given fewer colours so that it is on time at {time}")))
                }
            };
            self.settled[number] = true;
            self.summary.cues += usize::from(entry.outcome != Outcome::Skipped);
            self.summary.late += usize::from(entry.outcome == Outcome::Late);
            warning.into_iter().for_each(|(code, message)| self.warn(Warning::new(code, message).in_cue(number)));
        }
    }

    /// Drops a repeated warning, as from a cue that spans several pages.
    fn warn(&mut self, warning: Warning) {
        if !self.summary.warnings.iter().rev().take(64).any(|earlier| *earlier == warning) {
            self.summary.warnings.push(warning);
        }
    }
}

/// A file run has no time of day, so UTC stays at the epoch.
fn now(stream: StreamTime) -> Now {
    Now { stream, utc: Timestamp::UNIX_EPOCH }
}

//! Previews cues as a receiver would show them, by passing them through the encoder, the mux and the decoder.

mod pages;
mod plan;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::Arc;

pub use pages::Preview;
pub use plan::DepthPlan;

use super::config;
use super::encode::{self, Generation};
use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::time::{FrameRate, Pts, Ticks};
use crate::carriage::dvb::decoder::{Decoder, Motion, PageInstance, View};
use crate::carriage::settings::Subtitles;
use crate::stereo::depth;
use crate::subtitle::cue::{Cue, Track, limits};
use crate::subtitle::render::Fonts;
use crate::transport::{Framer, PesAssembler};

const LONGEST: Ticks = Ticks::from_secs(120);
const MOST_CUES: usize = 500;
/// Cues this long before the excerpt are encoded too, because they can make its first ones late.
const PRE_ROLL: Ticks = Ticks::from_secs(5);
/// A cue that began more than this before the excerpt is encoded from its middle.
const EARLIEST: Ticks = Ticks::from_secs(60);

/// A stretch of a track, and the service that plays it.
pub struct Excerpt<'a> {
    /// Cues far from `times` are given zero length and not removed, so that the others keep their numbers.
    track: Track,
    times: Range<Ticks>,
    channel: config::Channel,
    depth: Option<&'a Arc<depth::Track>>,
    fonts: &'a Fonts,
}

/// An excerpt that has been through the encoder and the decoder.
struct Reception {
    stream: Vec<u8>,
    decoder: Decoder,
    /// The time of the stream's first page, and its PTS.
    origin: (Ticks, Pts),
    warnings: Vec<Warning>,
}

impl<'a> Excerpt<'a> {
    /// An error's place is the field of the request at fault.
    pub fn new(
        cues: Vec<Cue>,
        times: Range<Ticks>,
        service: Subtitles,
        fps: Option<FrameRate>,
        depth: Option<&'a Arc<depth::Track>>,
        fonts: &'a Fonts,
    ) -> Result<Self> {
        if times.start < Ticks::ZERO {
            return Err(Error::input("it is before the track's start", "give 0 or more").at("from"));
        }
        if times.is_empty() || times.end - times.start > LONGEST {
            return Err(Error::input("it is out of range", "give a time up to 120 seconds after `from`").at("to"));
        }
        // Drop the settings that refer to a channel's other services and programmes.
        let alone = Subtitles { share_pid_with: None, program: None, pid: None, ..service };
        let service = Subtitles { twin_2d: false, twin_pid: None, ..alone };
        service.validate(&[]).map_err(|error| error.in_field("service"))?;
        let mut track = Track::new(cues);
        limits::validate(&track).map_err(|error| error.at("cues"))?;
        for cue in track.cues.iter_mut().filter(|cue| !shows_in(cue, &(times.start - PRE_ROLL..times.end))) {
            cue.end = Some(cue.start);
        }
        if track.cues.iter().filter(|cue| cue.end != Some(cue.start)).count() > MOST_CUES {
            let problem = format!("more than {MOST_CUES} of them show in this time");
            return Err(Error::input(problem, "ask for a shorter one").at("cues"));
        }
        let channel = config::Channel { fps, subtitles: vec![service], ..config::Channel::default() };
        Ok(Self { track, times, channel, depth, fonts })
    }

    /// The display at the start of the excerpt, as a PNG file.
    pub fn picture(&self, view: View) -> Result<Vec<u8>> {
        let reception = self.receive()?;
        let (time, pts) = reception.origin;
        Ok(reception.decoder.draw(pts + (self.times.start - time), view, Motion::Interpolated).to_png())
    }

    fn service(&self) -> &Subtitles {
        &self.channel.subtitles[0]
    }

    /// The track time at which encoding starts.
    fn encode_start(&self) -> Ticks {
        let first = self.track.cues.iter().find(|cue| cue.end != Some(cue.start));
        first.map_or(self.times.start, |cue| cue.start.clamp(self.times.start - EARLIEST, self.times.start))
    }

    fn receive(&self) -> Result<Reception> {
        let depth = self.depth.filter(|_| self.service().format(None).three_d);
        let tracks = vec![encode::Tracks { name: "cues", subtitles: &self.track, depth }];
        let job = encode::Job { config: &self.channel, tracks, streams: Vec::new(), fonts: self.fonts };
        let (stream, mut summary) = encode::excerpt(job, self.encode_start()..self.times.end)?;
        let service = summary.services.remove(0);

        let (mut framer, mut packets) = (Framer::default(), Vec::new());
        framer.push(&stream, &mut packets);
        framer.finish(&mut packets);
        let all = PesAssembler::all(packets.iter().filter(|packet| packet.pid() == service.pid));
        let mut decoder = Decoder::default();
        for (pts, data) in all.iter().filter_map(|pes| pes.parse().and_then(|(header, data)| Some((header.pts?, data))))
        {
            decoder.feed(pts, data).map_err(|damage| Error::system(damage, "please report this with the request"))?;
        }

        let cue = |warning: &Warning| self.track.cues.get(warning.cue?.checked_sub(1)?);
        let is_in_excerpt = |warning: &Warning| cue(warning).is_some_and(|cue| shows_in(cue, &self.times));
        let warnings = service.warnings.into_iter().filter(is_in_excerpt).collect();
        let origin = (self.encode_start(), Generation::default().start_pts + self.encode_start());
        Ok(Reception { stream, decoder, origin, warnings })
    }
}

impl Reception {
    fn time_of(&self, pts: Pts) -> Ticks {
        self.origin.0 + pts.since(self.origin.1)
    }

    /// Each page instance with the times for which it is on the screen.
    fn instances(&self) -> impl Iterator<Item = (Range<Ticks>, &PageInstance)> {
        let instances = self.decoder.instances();
        instances.iter().enumerate().map(|(index, instance)| {
            let start = self.time_of(instance.pts);
            let timed_out = start + instance.time_out;
            (start..instances.get(index + 1).map_or(timed_out, |next| timed_out.min(self.time_of(next.pts))), instance)
        })
    }
}

fn shows_in(cue: &Cue, times: &Range<Ticks>) -> bool {
    overlap(&(cue.start..cue.end.unwrap_or(Ticks::LIMIT)), times)
}

fn overlap(a: &Range<Ticks>, b: &Range<Ticks>) -> bool {
    a.start < b.end && b.start < a.end
}

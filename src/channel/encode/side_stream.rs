//! Queues the access units of one side stream in the mux during a file run.

use super::SideStreamSummary;
use crate::base::diagnostic::{Result, Warning};
use crate::base::time::{StreamTime, Ticks};
use crate::channel::config;
use crate::channel::side_track::SideTrack;
use crate::transport::mux::{Mux, PesStream, TimedPes};

/// How far a track's length may differ from the stream's. A file ends up to a second before its last picture is shown.
const LENGTH_TOLERANCE: Ticks = Ticks::from_secs(2);

pub(super) struct SideStreamFeed<'a> {
    track: &'a dyn SideTrack,
    pub stream: PesStream,
    next: Option<usize>,
    /// The decoding time of the last unit queued.
    queued: StreamTime,
}

impl<'a> SideStreamFeed<'a> {
    pub fn new(track: &'a dyn SideTrack, config: &config::Channel, mux: &Mux) -> Result<Self> {
        let stream = track.stream(config).map_err(|error| error.at(track.name()))?;
        if let Some((clock, program)) = mux.clock().zip(mux.program()) {
            track.check(clock.rate, mux.video(program))?;
        }
        Ok(Self { track, stream, next: track.next_start(Ticks::ZERO), queued: StreamTime::LONG_AGO })
    }

    /// Queues the access units that are sent before `horizon`. The track starts at `zero`.
    pub fn supply(&mut self, zero: StreamTime, horizon: StreamTime, mux: &mut Mux) -> Result<()> {
        while let Some(number) = self.next.take_if(|_| self.queued < horizon + self.stream.lead) {
            let Some(unit) = self.track.unit(number).transpose()? else { break };
            let at = zero.plus_cycles(unit.at.0);
            (self.next, self.queued) = (Some(number + 1), at - unit.reorder_delay);
            mux.send(&self.stream.name, TimedPes { at, ..unit });
        }
        Ok(())
    }

    pub fn finish(self, zero: StreamTime, mux: &Mux, warnings: &mut Vec<Warning>) -> SideStreamSummary {
        let (name, track_length, stream_length) =
            (self.track.name().to_owned(), self.track.duration(), mux.now() - zero);
        if (track_length - stream_length).abs() > LENGTH_TOLERANCE {
            let message =
                format!("{name} lasts {track_length}, but the stream {stream_length}; check that they belong together");
            warnings.push(Warning::new("side_stream_length", message));
        }
        let counts = mux.side_stream_counts().find(|(name, _)| *name == self.stream.name).map(|(_, counts)| counts);
        SideStreamSummary { name, counts }
    }
}

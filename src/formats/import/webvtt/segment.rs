//! Applies the X-TIMESTAMP-MAP of each HLS segment, which maps its cue times to the video's PTS (RFC 8216 §3.5).

use crate::base::time::{Pts, Ticks, parse_time};
use crate::formats::import::timing::MidnightRollover;
use crate::formats::import::track_builder::TrackBuilder;

#[derive(Default)]
pub struct Segment {
    /// The PTS of time zero in the last segment that stated one.
    zero: Option<Pts>,
    /// The offset that converts this segment's times to the first segment's timeline.
    offset: Ticks,
    midnight: MidnightRollover,
}

impl Segment {
    pub fn read_map(&mut self, header: &[&str], builder: &mut TrackBuilder) {
        let Some(map) = header.iter().find_map(|line| line.trim().strip_prefix("X-TIMESTAMP-MAP=")) else { return };
        let field = |name| map.split(',').find_map(|field| field.trim().strip_prefix(name));
        let pts = field("MPEGTS:").and_then(|pts| pts.parse().ok()).map(Pts::new);
        let Some((pts, local)) = pts.zip(field("LOCAL:").and_then(|time| parse_time(time, None).ok())) else {
            return builder.warn("text_ignored", "an X-TIMESTAMP-MAP cannot be read, and is not applied");
        };
        let zero = pts + -local;
        match self.zero.replace(zero) {
            Some(before) => self.offset += zero.since(before),
            None => builder.warn(
                "unsupported_feature",
                "the first X-TIMESTAMP-MAP is not applied; set an offset if the times need one",
            ),
        }
    }

    /// A cue's start and end, on the first segment's clock.
    pub fn times(&mut self, start: Ticks, end: Ticks, builder: &mut TrackBuilder) -> (Ticks, Ticks) {
        let (start, end) = self.midnight.unwrap_times(start, Some(end), builder.times.day());
        builder.midnight.crossed |= self.midnight.crossed;
        (start + self.offset, end.unwrap_or(start) + self.offset)
    }
}

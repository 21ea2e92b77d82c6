//! The interface through which a file run or a live channel plays a stored side stream (VEI or auxiliary video).

mod auxiliary;
mod vei;

use std::fmt::Debug;

use crate::base::diagnostic::Result;
use crate::base::time::{FrameRate, Ticks};
use crate::channel::config;
use crate::transport::mux::{PesStream, TimedPes};
use crate::transport::video::VideoFormat;

/// Ready-made access units that go with the pictures of a programme, numbered in decoding order.
pub trait SideTrack: Debug + Send + Sync {
    /// Identifies the track in messages.
    fn name(&self) -> &str;

    /// The PES stream that carries the track in a channel with these settings, or why there can be none.
    fn stream(&self, config: &config::Channel) -> Result<PesStream>;

    /// Refuses a programme whose format does not match the track. `video` is `None` for a generated stream.
    fn check(&self, rate: FrameRate, video: Option<VideoFormat>) -> Result<()>;

    fn duration(&self) -> Ticks;

    /// The number of the first random access point at or after `time`.
    fn next_start(&self, time: Ticks) -> Option<usize>;

    /// An access unit, timed from the start of the track. `None` past the end.
    fn unit(&self, number: usize) -> Option<Result<TimedPes>>;
}

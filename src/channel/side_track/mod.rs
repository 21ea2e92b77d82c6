//! A stored side stream, as a file run or a channel plays it.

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
    /// What messages call it.
    fn name(&self) -> &str;

    /// How a channel with these settings carries it, or why it cannot.
    fn stream(&self, config: &config::Channel) -> Result<PesStream>;

    /// Refuses a programme that it was not made for. A stream of our own has no video.
    fn check(&self, rate: FrameRate, video: Option<VideoFormat>) -> Result<()>;

    fn duration(&self) -> Ticks;

    /// The first unit at or after `time` at which a receiver can start.
    fn next_start(&self, time: Ticks) -> Option<usize>;

    /// Stream time zero stands for the start of the track. `None` past the end.
    fn unit(&self, number: usize) -> Option<Result<TimedPes>>;
}

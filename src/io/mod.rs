//! The outside world: sockets, files, `ffmpeg` and thread priorities.

pub mod net;
pub mod priority;

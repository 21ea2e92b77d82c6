//! A channel: its settings, and the two ways to run it, through a file ([`encode`]) or in real time ([`live`]).

pub mod config;
pub mod encode;
pub mod live;
pub mod preview;
pub mod quality;
pub mod side_track;

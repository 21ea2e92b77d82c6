//! Packet scheduling. The mux is told the time and owns no socket, clock or thread, so a file and a live
//! stream go through the same code.
//!
//! A [`Timer`] cuts the source into [`Span`]s. In each, the engine takes out what we replace, and one of three
//! fits places our packets among the rest. A lane for each of our PIDs says when it has a packet to send.

mod announce;
mod assignments;
mod auxiliary;
mod carrier;
mod clock;
mod engine;
mod event;
mod fit;
mod multiplexer;
mod ours;
mod pes_lane;
mod pes_track;
mod programme_clock;
mod programmes;
mod room;
mod sections;
mod signals;
mod source;
mod span;
mod stuffing;
mod subtitle;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod timer;
mod vei;
mod video;

pub use assignments::Assignments;
pub use clock::Clock;
pub use event::{Event, Hindrance, Outcome, PageReport, Problem, no_room};
pub use multiplexer::{Attachment, Mux};
pub use pes_lane::{Carriage, PesStream, TimedPes};
pub use pes_track::PesTrack;
pub use programme_clock::Relock;
pub use span::{Packets, Span};
pub use subtitle::{LONGEST_LEAD, Showing};
pub use timer::Timer;

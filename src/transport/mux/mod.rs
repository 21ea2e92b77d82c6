//! Packet scheduling. The mux is told the time and owns no socket, clock or thread, so a file and a live
//! stream go through the same code.
//!
//! A [`PcrTimestamper`] cuts the source into [`Span`]s. In each, the engine takes out what we replace, and one of three
//! fits places our packets among the rest. A lane for each of our PIDs says when it has a packet to send.

mod announce;
mod assignments;
mod auxiliary;
mod clock;
mod engine;
mod event;
mod fit;
mod input;
mod multiplexer;
mod null_packet_meter;
mod output_pid;
mod pes_queue;
mod pes_track;
mod programme_clock;
mod programmes;
mod scheduler;
mod sections;
mod signals;
mod span;
mod stuffing;
mod subtitle;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod timestamper;
mod vei;
mod video;

pub use self::pes_queue::{PesStream, SideStreamCounts, TimedPes};
pub use self::timestamper::PcrTimestamper;
pub use assignments::Assignments;
pub use clock::Clock;
pub use event::{DeliveryFault, Event, Outcome, PageReport, Problem, no_capacity};
pub use multiplexer::{Attachment, Mux};
pub use pes_track::PesTrack;
pub use programme_clock::Relock;
pub use span::{Packets, Span};
pub use subtitle::{LONGEST_LEAD, ScheduledPage};

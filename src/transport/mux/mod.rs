//! Packet scheduling. The mux is told the time and owns no socket, clock or thread, so a file and a live
//! stream go through the same code.
//!
//! A [`PcrTimestamper`] cuts the source into [`Span`]s, one for each PCR interval. In each span the engine removes the
//! packets that it replaces, and `fit` places the added packets among the rest. Each added PID has a [`PidQueue`],
//! which says when it has a packet to send. The mux knows a subtitle carriage only through that trait, [`PidSetup`]
//! and [`Page`].

mod announce;
mod assignments;
mod clock;
mod engine;
mod event;
mod fit;
mod input;
mod multiplexer;
mod null_packet_meter;
mod output_pid;
mod page;
mod pes_queue;
mod planned_pid;
mod programme_clock;
mod programmes;
mod queue;
mod scheduler;
mod sections;
mod settings;
mod signals;
mod span;
mod stuffing;
mod table_version;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
mod timestamper;
mod video;

pub use assignments::{Assignments, Raster};
pub use clock::Clock;
pub use event::{DeliveryFault, Event, Outcome, PageReport, Problem, no_capacity};
pub use multiplexer::{Attachment, Mux};
pub use null_packet_meter::PacketRate;
pub use page::{LONGEST_LEAD, Page, PageFormat, ScheduledPage, blank_page};
pub use pes_queue::{PesStream, SideStreamCounts, TimedPes};
pub use programme_clock::Relock;
pub use queue::{Conditions, PidQueue};
pub use settings::{Mode, PidSetup, Settings, SubtitlePid, check_program};
pub use span::{Packets, Span};
pub use timestamper::PcrTimestamper;

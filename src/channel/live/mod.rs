//! A running channel: its playout, its threads and its status.
//!
//! Each channel has two threads. The packet thread (`Transmitter`) moves packets through a `Stream` and never blocks.
//! The `PlayoutWorker` runs a `Playout` for each subtitle service and sends the pages to the packet thread. `Stream`
//! and `Playout` are told the time and do no I/O.

mod checkpoint;
mod endpoints;
mod event;
mod handle;
mod host_time;
mod inbox;
mod monitor;
mod mux_order;
mod newfor;
mod order;
mod pace;
mod pacing_timer;
mod permit;
mod playout_worker;
mod report;
mod shared_state;
mod side_streams;
mod signalling;
#[cfg(test)]
mod simulation;
mod status;
mod stream;
mod transmitter;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use checkpoint::Checkpoint;
pub use event::{Event, Observer};
pub use handle::Channel;
pub use permit::Permit;
pub use status::{Alarm, AlarmCode, InputStatus, OutputStatus, State, Status, SubtitleStatus};

pub use self::side_streams::SideTracks;
pub use self::status::SideStream;

/// Ignores poisoning: the data behind a channel's locks stays usable after a panic.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

//! A running channel: its playout, its threads and its status.
//!
//! Each channel has two threads. The transmitter moves packets through a `Stream` and never waits. The conductor
//! runs a `Playout` for each subtitle service and sends it pages. Both of those are told the time and do no I/O.

mod conductor;
mod desk;
mod event;
mod handle;
mod inbox;
mod live;
mod monitor;
mod newfor;
mod pace;
mod permit;
mod playlist;
mod playout;
mod report;
mod sides;
mod signalling;
mod sleeper;
mod status;
mod stream;
mod transmitter;
mod utc;
mod wiring;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use event::{AsRun, Event, Observer, Outcome};
pub use handle::Channel;
pub use live::{LiveCue, Refusal};
pub use permit::Permit;
pub use playlist::{Command, Entry, Item, Moment, Playlist, When};
pub use playout::Library;
pub use sides::{Side, SideStatus, SideTracks};
pub use status::{Alarm, AlarmCode, InputStatus, OutputStatus, State, Status, SubtitleStatus};

/// What the channel's locks guard stays usable after a panic.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

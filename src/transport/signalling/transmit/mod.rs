//! When each section is sent, and in which packets.

mod carousel;
mod clocks;
mod intervals;
mod table_pid;
mod tables;

pub use tables::Tables;

use crate::base::time::Ticks;

/// How often to send a table that must go round within `limit`. One that the source has keeps the source's rate,
/// and is only topped up when that is too slow.
fn period(limit: Ticks, from_source: bool) -> Ticks {
    if from_source { limit * 4 / 5 } else { (limit / 2).min(Ticks::from_secs(5)) }
}

//! Schedules the sections of the signalling tables and packetises them.

mod carousel;
mod intervals;
mod table_pid;
mod tables;
mod time_tables;

pub use tables::Tables;

use crate::base::time::Ticks;

/// The carousel period of a table whose maximum repetition interval is `limit`. A table that the source also has
/// follows the source's rate, and this period takes over only when that is too slow.
fn period(limit: Ticks, from_source: bool) -> Ticks {
    if from_source { limit * 4 / 5 } else { (limit / 2).min(Ticks::from_secs(5)) }
}

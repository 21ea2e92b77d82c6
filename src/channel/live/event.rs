//! The events that a running channel emits: as-run entries and alarm changes.

use std::sync::Arc;

use super::Alarm;
use crate::playout::AsRun;

/// Called on the playout worker's thread, so it must not block.
pub type Observer = Arc<dyn Fn(Event) + Send + Sync>;

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// A new as-run entry, or a correction of an earlier entry for the same cue.
    AsRun {
        entry: AsRun,
        replaces: Option<Box<AsRun>>,
    },
    Alarm {
        alarm: Alarm,
        raised: bool,
    },
}

//! What a channel tells as it happens.

use std::sync::Arc;

use super::Alarm;
use crate::playout::AsRun;

/// Called on a thread of the channel's, which must not be kept waiting.
pub type Observer = Arc<dyn Fn(Event) + Send + Sync>;

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// A new entry, or one that takes the place of an earlier one for the same cue.
    AsRun {
        entry: AsRun,
        replaces: Option<Box<AsRun>>,
    },
    Alarm {
        alarm: Alarm,
        raised: bool,
    },
}

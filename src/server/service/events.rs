//! Broadcasts the service's events. Publishing never blocks: a subscriber that falls behind is dropped.

use std::sync::Arc;

use serde::Serialize;
use tokio::sync::broadcast;
use utoipa::ToSchema;

use super::Job;
use crate::channel::live::{Alarm, Status};
use crate::playout::AsRun;

#[derive(Debug, Serialize, ToSchema)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Event {
    /// Sent for each channel on connecting, and then every second.
    Status { channel: String, status: Box<Status> },
    /// A new entry of the as-run log.
    AsRun { channel: String, entry: AsRun },
    /// An entry has been given the time that its cue was really on the screen. Its `service` and `time` are as before.
    AsRunCorrected { channel: String, entry: AsRun },
    /// An alarm was raised or has cleared.
    Alarm { channel: String, alarm: Alarm, raised: bool },
    /// The channel's document or a playlist has changed, or the channel is gone: read it again.
    Channel { channel: String },
    /// The track was added, edited or deleted: read it again.
    Track { track: String },
    /// The state or progress of a job has changed.
    Job { job: Box<Job> },
}

impl Event {
    pub fn channel(&self) -> Option<&str> {
        match self {
            Self::Status { channel, .. }
            | Self::AsRun { channel, .. }
            | Self::AsRunCorrected { channel, .. }
            | Self::Alarm { channel, .. }
            | Self::Channel { channel } => Some(channel),
            Self::Track { .. } | Self::Job { .. } => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Events(broadcast::Sender<Arc<Event>>);

impl Events {
    pub(super) fn new() -> Self {
        Self(broadcast::Sender::new(4096))
    }

    pub(super) fn publish(&self, event: Event) {
        let _nobody_may_be_watching = self.0.send(Arc::new(event));
    }

    pub fn subscribe(&self) -> broadcast::Receiver<Arc<Event>> {
        self.0.subscribe()
    }
}

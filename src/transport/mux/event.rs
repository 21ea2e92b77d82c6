//! The events that the mux reports to playout and to the channel's status.

use crate::base::diagnostic::Error;
use crate::base::setting::Setting;
use crate::base::time::{Pts, StreamTime, Ticks};

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// The service has a new encoder and an empty queue: it wants pages for its [`Attachment`](super::Attachment).
    Ready { service: String },
    /// A [`ScheduledPage`](super::ScheduledPage) has been given its frame, and begins to leave.
    Stamped { service: String, tag: u64, at: StreamTime },
    /// Whether a page was shown or skipped. It is shown once all its packets are in the output and its frame has come.
    Page(PageReport),
    /// No display set has left for longer than the page time-out, so receivers have cleared the screen.
    TimedOut { service: String, at: StreamTime },
    /// A programme's [`Clock`](super::Clock) has been found again after a discontinuity.
    ClockChanged,
    /// Repeated about once a second for as long as it lasts.
    Problem(Problem, Error),
}

impl Event {
    /// The subtitle service that it concerns.
    pub fn service(&self) -> Option<&str> {
        match self {
            Self::Ready { service } | Self::Stamped { service, .. } | Self::TimedOut { service, .. } => Some(service),
            Self::Page(report) => Some(&report.service),
            Self::ClockChanged | Self::Problem(..) => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct PageReport {
    pub service: String,
    pub tag: u64,
    /// The programme time that it was meant for.
    pub due: Ticks,
    pub outcome: Outcome,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Shown {
        /// When it appeared, in stream time and in programme time. Only a late delivery puts that after its PTS.
        at: StreamTime,
        programme_time: Ticks,
        pts: Pts,
        /// It was given fewer colours to save time.
        cheapened: bool,
        late: Option<DeliveryFault>,
        bytes: usize,
    },
    Skipped(DeliveryFault),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DeliveryFault {
    /// Receivers cannot take it in so soon after the pages before it.
    DecoderModel,
    /// The stream has too few free packets.
    NoCapacity,
    /// The stream had no free packet at all for a while.
    Starved,
    /// A newer page was due before it could leave.
    Superseded,
    /// Playout took it back.
    Withdrawn,
    /// The input stopped or jumped, or its tables moved the service.
    Interruption,
    /// This host stopped running for a while.
    HostStall,
    /// The programme ends before it.
    EndOfStream,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Problem {
    /// The source has no such programme, or no table or clock for it.
    NoProgramme,
    /// The source uses a PID that the settings ask for, so another is used.
    PidClash,
    /// The source has a few packets on an added PID, which none of its tables names. They are dropped.
    StrayPackets,
    /// The added streams do not fit the programme's PMT.
    PmtFull,
    /// Added packets are late because there are too few null packets to replace.
    NoCapacity,
    /// Pages are due and there is no null packet at all. Each is reported as late or skipped too.
    Starved,
    /// The programme alone needs more than the mux rate, so the output exceeds it.
    RateTooLow,
}

impl Problem {
    pub fn starved() -> Event {
        Event::Problem(Self::Starved, no_capacity("the subtitles"))
    }

    pub fn no_capacity(what: &str) -> Event {
        Event::Problem(Self::NoCapacity, no_capacity(what))
    }
}

pub fn no_capacity(what: &str) -> Error {
    Error::input(
        format!("the stream has too little room to deliver {what} in time"),
        format!("set a higher {}, or leave more null packets in the source", Setting::MuxRate),
    )
}

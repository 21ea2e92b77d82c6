//! What the mux needs from the queue of each PID that it adds.

use std::any::Any;
use std::fmt::Debug;

use super::{Clock, DeliveryFault, Event, PacketRate, PageFormat, ScheduledPage};
use crate::base::time::{StreamTime, Ticks};
use crate::transport::signalling::StereoModeSchedule;
use crate::transport::{Packet, Pid, TransportBuffer};

/// How long after an interruption pages may still be late because of it.
const RECOVERY: Ticks = Ticks::from_secs(3);

/// How long playout may take to answer an event with new pages.
pub(super) const REACTION: Ticks = Ticks::from_millis(100);

/// What a queue must know to time its packets.
#[derive(Clone, Copy, Debug)]
pub struct Conditions {
    pub clock: Clock,
    pub pace: PacketRate,
    pub stereo_modes: StereoModeSchedule,
    /// No slot has come for a second.
    pub is_starved: bool,
    /// Nothing is sent before this, because no time stamp can be given or nothing would leave.
    pub held_until: StreamTime,
    /// The last fault that prevented sending, and when it ended.
    pub(super) last_fault: Option<(DeliveryFault, StreamTime)>,
    /// When the stream ends, and its last video frame, once a file's end is in sight.
    pub end: StreamTime,
    pub last_frame: StreamTime,
}

impl Conditions {
    /// The fault, if any, that held a page back until well after `due`.
    pub fn delay_for(&self, due: StreamTime) -> Option<DeliveryFault> {
        self.last_fault.filter(|&(_, ended)| due + REACTION * 3 < ended).map(|(fault, _)| fault)
    }

    /// The recent fault, if any, that explains why a page is not on time for `due`.
    pub fn fault_for(&self, due: StreamTime) -> Option<DeliveryFault> {
        self.last_fault.filter(|&(_, ended)| due < ended + RECOVERY).map(|(fault, _)| fault)
    }
}

/// Timed units that wait to leave on one PID, and the model of the receiver that says when they may.
///
/// It runs on a live channel's packet thread, so every call must be quick. The methods with defaults are those that
/// only subtitles need.
pub trait PidQueue: Any + Debug + Send {
    /// The most bit/s of transport packets that it sends.
    fn peak_rate(&self) -> i64;

    /// Whether anything has yet to leave.
    fn has_work(&self) -> bool;

    /// The earliest time at which [`Self::take`] may give a packet.
    fn ready_at(&self, conditions: &Conditions) -> StreamTime;

    /// When its next unit is needed. Of two queues that are ready, the earlier goes first.
    fn deadline(&self) -> StreamTime;

    /// The packet to send at `now`. If there is none, [`Self::ready_at`] has moved past `now`.
    fn take(&mut self, pid: Pid, now: StreamTime, conditions: &Conditions, events: &mut Vec<Event>) -> Option<Packet>;

    /// Called about once a second, to drop and report what can no longer be on time.
    fn watch(&mut self, now: StreamTime, conditions: &Conditions, events: &mut Vec<Event>);

    /// The end of the stream, or a switch between 2D and 3D, has changed in `conditions`.
    fn reconsider(&mut self, conditions: &Conditions);

    /// Called before each span with the programme's clock, which the output carries from `now` on.
    fn follow_clock(&mut self, _clock: Clock, _now: StreamTime) {}

    /// An empty transport buffer of its receivers, if its standard defines one.
    fn transport_buffer(&self) -> Option<TransportBuffer> {
        None
    }

    /// What the pages of a service on this PID must be coded for.
    fn format(&self, _service: &str) -> Option<PageFormat> {
        None
    }

    /// Queues a page behind those before it, if the service is on this PID.
    fn show(&mut self, _service: &str, _page: &ScheduledPage) {}

    /// Takes back the service's pages for this programme time and later that have not started to leave.
    fn withdraw(&mut self, _service: &str, _from: Ticks, _events: &mut Vec<Event>) {}

    /// The time of the last page that has begun to leave.
    fn last_presentation(&self) -> StreamTime {
        StreamTime::LONG_AGO
    }

    /// The output has got to `now`: reports the pages that have been shown.
    fn account(&mut self, _now: StreamTime, _conditions: &Conditions, _events: &mut Vec<Event>) {}

    /// Reports the pages that have left whole and whose frames come before `until`.
    fn report_shown(&mut self, _until: StreamTime, _events: &mut Vec<Event>) {}

    /// After a discontinuity, receivers will not show what was sent for `from` and later, so it is sent again.
    fn void(&mut self, _from: StreamTime, _now: StreamTime, _events: &mut Vec<Event>) {}

    /// Programme time has stepped ahead by `step` at a discontinuity.
    fn follow_step(&mut self, _step: Ticks) {}

    /// Output that was made is being thrown away, and `has_own_packet` if a packet of this PID was among it.
    fn lose_output(&mut self, _has_own_packet: bool, _now: StreamTime, _events: &mut Vec<Event>) {}
}

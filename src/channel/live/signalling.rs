//! Gives the mux's signalling the time of day and the disparity range, and reads back its status and faults.

use std::sync::Arc;

use super::AlarmCode;
use super::host_time::HostTime;
use super::mux_order::MuxOrder;
use super::status::AlarmCondition;
use super::stream::Stream;
use crate::stereo::depth;
use crate::transport::mux::Mux;
use crate::transport::signalling::{self, DisparityRange};

/// Ties the stream's clock to this host's time of day. It is cheap enough to call before each run of the stream.
#[inline]
pub fn sync_utc(stream: &mut Stream) {
    if stream.mux.signaller().is_some() {
        let now = HostTime::now();
        stream.mux.set_utc(stream.clock.read(now.instant), now.utc);
    }
}

/// The signalling's part of a snapshot.
#[derive(Clone, Default)]
pub struct Signalled {
    pub status: Option<signalling::Status>,
    pub alarm_conditions: Vec<AlarmCondition>,
}

impl Signalled {
    pub fn by(mux: &Mux) -> Self {
        let faults = mux.signaller().into_iter().flat_map(|signaller| signaller.faults(mux.now()));
        Self {
            status: mux.signaller().map(|signaller| signaller.status(mux.now())),
            alarm_conditions: faults
                .map(|(fault, error)| (AlarmCode::Signalling, fault.code().into(), error.to_string()))
                .collect(),
        }
    }
}

/// Keeps the mux's disparity range equal to that of the depth track on air.
#[derive(Default)]
pub struct DepthRange {
    /// Cached, because computing the range scans the whole track.
    known: Option<(Arc<depth::Track>, Option<DisparityRange>)>,
}

impl DepthRange {
    /// The order that sets the range of `track`, unless the mux has that range already.
    pub fn correction(&mut self, track: Option<&Arc<depth::Track>>, signalled: &Signalled) -> Option<MuxOrder> {
        let told = signalled.status.as_ref()?.depth_range;
        self.known.take_if(|(known, _)| !track.is_some_and(|track| Arc::ptr_eq(known, track)));
        let measure = |track: &Arc<depth::Track>| (track.clone(), track.range().map(|it| it.disparity_hints().into()));
        let range = track.and_then(|track| self.known.get_or_insert_with(|| measure(track)).1);
        (range != told).then_some(MuxOrder::DepthRange(range))
    }
}

//! The programme that is signalled, as the mux describes it.

use std::ops::RangeInclusive;

use crate::base::time::FrameRate;
use crate::transport::video::VideoFormat;
use crate::transport::{Pid, Pmt};

/// The programme as the multiplexer would send it without signalling.
#[derive(Clone, Debug, PartialEq)]
pub struct Programme {
    pub transport_stream_id: u16,
    pub pmt_pid: Pid,
    pub pmt: Pmt,
    /// The PIDs of the streams that the multiplexer adds.
    pub added: Vec<Pid>,
    /// The video format, if known before the signaller has scanned the video.
    pub format: Option<VideoFormat>,
    pub rate: FrameRate,
    /// Free PIDs for EIT-0 to EIT-3, if the source lacks those tables.
    pub spare_pids: Vec<Pid>,
}

impl Programme {
    /// Where A/53 Part 3 puts PMTs and elementary streams.
    pub const ATSC_PIDS: RangeInclusive<u16> = 0x30..=0x1FEF;
}

//! Carries video enhancement information (VEI) in the programme, as in A/104-5 §4.4.

use super::SideTrack;
use crate::base::diagnostic::{Error, Result};
use crate::base::time::{FrameRate, StreamTime, Ticks};
use crate::channel::config;
use crate::stereo::vei::{self, Entry};
use crate::transport::mux::{PesStream, TimedPes};
use crate::transport::video::VideoFormat;
use crate::transport::{PACKET_SIZE, PRIVATE_STREAM_1, stream_type};

/// A/104-5 has no buffer model for VEI. This is within the half second that A/53 Part 4 allows the main view.
const LEAD: Ticks = Ticks::from_millis(400);
const PES_HEADER_SIZE: usize = 14;
const PAYLOAD_SIZE: usize = PACKET_SIZE - 4;

impl SideTrack for vei::Track {
    fn name(&self) -> &str {
        self.name()
    }

    fn stream(&self, config: &config::Channel) -> Result<PesStream> {
        if config.signalling.as_ref().is_none_or(|signalling| signalling.hybrid.is_none()) {
            let problem = "receivers look for VEI only in an SC-MMH service (A/104-5 clause 4.4)";
            return Err(Error::input(problem, "give the channel ATSC signalling with `hybrid`"));
        }
        Ok(PesStream {
            name: "VEI".to_owned(),
            pid: config.vei_pid,
            stream_type: stream_type::VEI,
            descriptors: Vec::new(),
            peak_rate: peak_rate(self.entries()),
            lead: LEAD,
        })
    }

    fn check(&self, rate: FrameRate, video: Option<VideoFormat>) -> Result<()> {
        self.check_rate(rate)?;
        video.map_or(Ok(()), |video| self.check_size(video.width as usize, video.height as usize))
    }

    fn duration(&self) -> Ticks {
        self.duration()
    }

    fn next_start(&self, time: Ticks) -> Option<usize> {
        self.next_intra(time)
    }

    fn unit(&self, number: usize) -> Option<Result<TimedPes>> {
        let entry = self.entries().get(number)?;
        Some(self.read(entry).map(|data| TimedPes {
            at: StreamTime(0) + entry.time,
            reorder_delay: Ticks::ZERO,
            stream_id: PRIVATE_STREAM_1,
            data,
            restamp: Some(vei::restamp),
        }))
    }
}

/// 1.5 times the highest rate over any window of half of [`LEAD`], so that no frame waits longer than that window.
fn peak_rate(entries: &[Entry]) -> u32 {
    let packets = |entry: &Entry| (PES_HEADER_SIZE + entry.header.frame_size()).div_ceil(PAYLOAD_SIZE) as i64;
    let (window, mut first, mut sum, mut most) = (LEAD / 2, 0, 0, 0);
    for entry in entries {
        sum += packets(entry);
        while entry.time - entries[first].time >= window {
            sum -= packets(&entries[first]);
            first += 1;
        }
        most = most.max(sum);
    }
    (most * 12 * PACKET_SIZE as i64 * Ticks::PER_SECOND / window.0).try_into().unwrap_or(u32::MAX)
}

//! Carries auxiliary video in the programme: stream type 0x1E, with the descriptor that says what it holds.

use super::SideTrack;
use crate::base::diagnostic::{Error, Result};
use crate::base::time::{FrameRate, StreamTime, Ticks};
use crate::channel::config;
use crate::io::auxiliary::{Entry, Track};
use crate::transport::descriptor::KnownDescriptor;
use crate::transport::mux::{PesStream, TimedPes};
use crate::transport::video::VideoFormat;
use crate::transport::{PACKET_SIZE, stream_type};

const VIDEO_STREAM_ID: u8 = 0xE0;
/// Within the second that data may wait in a decoder (ISO/IEC 13818-1 §2.4.2.6).
const LEAD: Ticks = Ticks::from_millis(500);
/// The part of [`LEAD`] that sending may take. The rest allows for unevenly spaced packet slots.
const SENDING_TIME: Ticks = Ticks::from_millis(300);

impl SideTrack for Track {
    fn name(&self) -> &str {
        self.name()
    }

    fn stream(&self, channel: &config::Channel) -> Result<PesStream> {
        Ok(PesStream {
            name: "the auxiliary video".to_owned(),
            pid: channel.aux_video_pid,
            stream_type: stream_type::AUXILIARY_VIDEO,
            descriptors: vec![self.descriptor().to_descriptor()],
            peak_rate: peak_rate(self.entries()),
            lead: LEAD,
        })
    }

    /// Each map must fall on a frame of the primary video (ISO/IEC 23002-3 §5.3.3), and be aligned with it (§6.2.2.3).
    fn check(&self, rate: FrameRate, primary: Option<VideoFormat>) -> Result<()> {
        let (own, maps) = (self.rate(), self.format());
        if !(u64::from(rate.num()) * u64::from(own.den())).is_multiple_of(u64::from(own.num()) * u64::from(rate.den()))
        {
            let problem = format!("it has {own} frames a second and the programme has {rate}");
            return Err(Error::input(problem, "give one map for every frame, or for every nth").at(self.name()));
        }
        let sizes = primary.map(|primary| [maps, primary].map(|format| (format.width, format.height)));
        let offsets = sizes.map_or(Ok(()), |[maps, primary]| self.parameters().check_offsets(maps, primary));
        offsets.map_err(|error| error.at(self.name()))
    }

    fn duration(&self) -> Ticks {
        self.duration()
    }

    fn next_start(&self, time: Ticks) -> Option<usize> {
        self.entries().iter().position(|entry| entry.is_start && entry.time >= time)
    }

    fn unit(&self, index: usize) -> Option<Result<TimedPes>> {
        let entry = self.entries().get(index)?;
        let (at, reorder_delay) = (StreamTime(0) + entry.time, entry.reorder_delay);
        Some(self.read(entry).map(|data| TimedPes {
            at,
            reorder_delay,
            stream_id: VIDEO_STREAM_ID,
            data,
            restamp: None,
        }))
    }
}

/// The lowest rate at which every access unit is sent within [`SENDING_TIME`].
fn peak_rate(entries: &[Entry]) -> u32 {
    let is_enough = |rate: i64| {
        let mut done = Ticks(i64::MIN);
        entries.iter().all(|entry| {
            let bits = 8 * PACKET_SIZE * (entry.size + 19).div_ceil(PACKET_SIZE - 4);
            done = done.max(entry.decoding_time() - SENDING_TIME) + Ticks::from_secs(bits as i64) / rate;
            done <= entry.decoding_time()
        })
    };
    let mut rates = std::iter::successors(Some(50_000u32), |rate| rate.checked_add(rate / 8));
    rates.find(|&rate| is_enough(rate.into())).unwrap_or(u32::MAX)
}

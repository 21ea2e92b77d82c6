//! Indexes the access units of a video in a transport stream file: byte range, decoding time and presentation time.

use std::fs::File;
use std::ops::{ControlFlow, Range};

use super::packets::{Payloads, damaged, scan};
use crate::base::diagnostic::{Error, Result};
use crate::base::time::{FrameRate, Pts, Ticks};
use crate::transport::video::VideoFormat;
use crate::transport::{PACKET_SIZE, Pid};

/// How much of the start of an access unit is searched for a sequence header.
const HEAD_BYTES: usize = 2048;
/// The largest DTS step accepted. ISO/IEC 13818-1 §2.7.4 allows 0.7 s, but exempts still pictures.
const LONGEST_STEP: Ticks = Ticks::from_secs(10);
/// The most bytes of the file that one access unit may span.
const MAX_UNIT_SPAN: u64 = 256 << 20;

/// One access unit: the coded maps of one frame.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// Presentation time since the programme's first picture, or since the first map if there is no primary video.
    pub time: Ticks,
    /// PTS less DTS.
    pub reorder_delay: Ticks,
    /// The access unit has a sequence header, so a decoder can start here.
    pub is_start: bool,
    pub size: usize,
    /// File offsets from the unit's first packet to its last, including packets of other PIDs in between.
    pub(super) bytes: Range<u64>,
}

impl Entry {
    pub fn decoding_time(&self) -> Ticks {
        self.time - self.reorder_delay
    }
}

#[derive(Debug)]
pub struct Index {
    pub entries: Vec<Entry>,
    pub format: VideoFormat,
    pub rate: FrameRate,
    pub duration: Ticks,
    /// Bytes from one packet to the next: 188, 192 or 204.
    pub stride: usize,
}

#[derive(Default)]
struct Builder {
    stream_type: u8,
    entries: Vec<Entry>,
    format: Option<VideoFormat>,
    /// The first bytes of the latest access unit, and its DTS.
    head: Vec<u8>,
    dts: Option<Pts>,
}

impl Builder {
    fn start(&mut self, offset: u64, pts: Pts, dts: Pts) -> Result<()> {
        self.read_head();
        let mut decoding_time = Ticks::ZERO;
        if let Some((last, before)) = self.entries.last().zip(self.dts) {
            let step = dts.since(before);
            if step <= Ticks::ZERO || step > LONGEST_STEP {
                return Err(Error::input("the time stamps of the video jump", "give one recording without joins"));
            }
            // A second field that has time stamps of its own still belongs to its frame.
            let frame = self.format.filter(|format| format.interlaced).and_then(|format| format.frame_rate);
            if frame.is_some_and(|rate| step * 4 < rate.period() * 3) {
                return Ok(());
            }
            decoding_time = last.decoding_time() + step;
        }
        let reorder_delay = pts.since(dts);
        if reorder_delay < Ticks::ZERO || reorder_delay > LONGEST_STEP {
            return Err(damaged("a picture's PTS does not fit its DTS"));
        }
        let time = decoding_time + reorder_delay;
        self.entries.push(Entry { time, reorder_delay, is_start: false, size: 0, bytes: offset..offset });
        self.dts = Some(dts);
        Ok(())
    }

    fn add(&mut self, offset: u64, data: &[u8]) -> Result<()> {
        let Some(last) = self.entries.last_mut().filter(|_| !data.is_empty()) else { return Ok(()) };
        if last.size < HEAD_BYTES {
            self.head.extend_from_slice(data);
        }
        (last.size, last.bytes.end) = (last.size + data.len(), offset + PACKET_SIZE as u64);
        if last.bytes.end - last.bytes.start > MAX_UNIT_SPAN {
            return Err(damaged("the video goes on without time stamps"));
        }
        Ok(())
    }

    fn read_head(&mut self) {
        if let Some((last, format)) = self.entries.last_mut().zip(VideoFormat::parse(self.stream_type, &self.head)) {
            last.is_start = true;
            self.format.get_or_insert(format);
        }
        self.head.clear();
    }
}

impl Index {
    /// `start` is the time of the first map.
    pub fn of(file: &File, pid: Pid, stream_type: u8, start: Ticks) -> Result<Self> {
        let (mut payloads, mut builder) = (Payloads::new(pid), Builder { stream_type, ..Builder::default() });
        let mut pes_start = 0;
        let counts = scan(file, |offset, packet| {
            let added = payloads.take(packet).and_then(|piece| {
                let Some(piece) = piece else { return Ok(()) };
                if piece.starts {
                    pes_start = offset;
                }
                if let Some((header, pts)) = piece.header.and_then(|header| Some((header, header.pts?))) {
                    builder.start(pes_start, pts, header.dts.unwrap_or(pts))?;
                }
                builder.add(offset, piece.data)
            });
            added.map(ControlFlow::Continue).map_err(|error| error.at(format!("byte {offset}")))
        })?;
        builder.read_head();
        let Builder { mut entries, format, .. } = builder;
        let first = entries.iter().map(|entry| entry.time).min().unwrap_or_default();
        entries.iter_mut().for_each(|entry| entry.time += start - first);
        let (start, format) = entries.iter().position(|entry| entry.is_start).zip(format).ok_or_else(|| {
            Error::input("its video has no picture at which a decoder can start", "give more of it, or code it again")
        })?;
        entries.drain(..start);
        let rate = format.frame_rate.or_else(|| mean_rate(&entries)).unwrap_or(FrameRate::FPS_25);
        let duration = entries.iter().map(|entry| entry.time).max().unwrap_or_default() + rate.period();
        Ok(Self { entries, format, rate, duration, stride: counts.stride })
    }
}

/// Estimates the frame rate from the DTSs, since H.264 and HEVC need not state it.
fn mean_rate(entries: &[Entry]) -> Option<FrameRate> {
    let length = entries.last()?.decoding_time() - entries[0].decoding_time();
    FrameRate::from_f64((entries.len() - 1) as f64 / length.as_secs_f64())
}

//! Follows a programme's video for its format and its frame times.

use crate::base::time::{FrameRate, Pts, StreamTime, Ticks};
use crate::transport::video::VideoFormat;
use crate::transport::{Packet, PesHeader};

/// More pictures than any encoder reorders.
const RECENT: usize = 16;
/// A sequence header lies within this many bytes of its PES packet's start.
const HEAD_BYTES: usize = 2048;

/// Pictures whose time stamps follow one another without a jump.
#[derive(Clone, Copy, Debug)]
pub(super) struct PictureRun {
    /// The first and the last to be displayed, so far.
    pub first: Pts,
    pub last: Pts,
    /// No picture that is yet to come can be displayed before `first`.
    pub is_first_known: bool,
    /// When the first and the latest arrived. Only `began` tells two runs apart: an encoder may start each with one PTS.
    pub began: StreamTime,
    pub heard: StreamTime,
    pub pictures: u64,
}

#[derive(Clone, Debug)]
pub(super) struct Video {
    pub stream_type: u8,
    pub format: Option<VideoFormat>,
    /// The PTS of a recent frame.
    pub frame: Option<Pts>,
    /// The first frame to be displayed.
    pub first: Option<Pts>,
    /// The decoding time of the last picture.
    pub decoded: Option<Pts>,
    pub run: Option<PictureRun>,
    pub previous_run: Option<PictureRun>,
    measured_rate: Option<FrameRate>,
    pub recent: Vec<Pts>,
    pictures: u64,
    off_grid: u8,
    head: Vec<u8>,
}

impl Video {
    pub fn new(stream_type: u8) -> Self {
        let (recent, head) = Default::default();
        Self {
            stream_type,
            format: None,
            frame: None,
            first: None,
            decoded: None,
            run: None,
            previous_run: None,
            measured_rate: None,
            recent,
            pictures: 0,
            off_grid: 0,
            head,
        }
    }

    /// The rate measured from time stamps is preferred to the stated one, unless each field has its own time stamp.
    pub fn rate(&self) -> Option<FrameRate> {
        let stated = self.format.and_then(|format| format.frame_rate);
        match (stated, self.measured_rate) {
            (Some(stated), Some(measured)) if is_multiple(stated, measured) || is_multiple(measured, stated) => {
                Some(stated)
            }
            (stated, measured) => measured.or(stated),
        }
    }

    /// Returns whether its format has just become known.
    #[inline]
    pub fn observe(&mut self, packet: &Packet, time: impl FnOnce() -> StreamTime) -> bool {
        let was_known = self.format.is_some();
        if packet.unit_start() {
            self.start_pes(packet, time());
        } else if (1..HEAD_BYTES).contains(&self.head.len()) {
            self.head.extend_from_slice(packet.payload());
        }
        self.format.is_some() != was_known
    }

    /// The clock has flagged a discontinuity. A picture or two of the new time base may have come before it.
    pub fn end_run(&mut self) {
        if self.previous_run.is_none() || self.run.is_some_and(|run| run.pictures > 2) {
            self.previous_run = self.run.take();
        }
    }

    /// The last frame to be displayed, so far.
    pub fn last(&self) -> Option<Pts> {
        let newest = *self.recent.last()?;
        self.recent.iter().copied().filter(|pts| is_near(*pts, newest)).max_by_key(|pts| pts.since(newest))
    }

    /// Keeps what has been learnt for a second pass over the same source.
    pub fn rewind(&mut self) {
        self.read_format();
        (self.frame, self.decoded) = (self.first, None);
        (self.run, self.previous_run) = (None, None);
        self.recent.clear();
    }

    fn start_pes(&mut self, packet: &Packet, time: StreamTime) {
        self.read_format();
        let Some((header, data)) = PesHeader::starting_in(packet) else { return };
        if let Some(pts) = header.pts {
            self.note(pts);
            self.extend_run(pts, header.dts.unwrap_or(pts), time);
            self.decoded = header.dts.or(header.pts);
        }
        if self.format.is_none() {
            self.head.extend_from_slice(data);
        }
    }

    fn extend_run(&mut self, pts: Pts, dts: Pts, time: StreamTime) {
        self.previous_run = self.run.take_if(|run| !is_near(pts, run.last)).or(self.previous_run);
        if self.run.is_none() && self.previous_run.is_some() {
            (self.frame, self.off_grid) = (Some(pts), 0);
        }
        let (first, last, began, heard) = (pts, pts, time, time);
        let run = self.run.get_or_insert(PictureRun { first, last, is_first_known: false, began, heard, pictures: 0 });
        if !run.is_first_known && pts.since(run.first) < Ticks::ZERO {
            run.first = pts;
        }
        if pts.since(run.last) > Ticks::ZERO {
            run.last = pts;
        }
        run.is_first_known |= dts.since(run.first) >= Ticks::ZERO;
        (run.heard, run.pictures) = (time, run.pictures + 1);
    }

    fn read_format(&mut self) {
        if !self.head.is_empty() {
            self.format = VideoFormat::parse(self.stream_type, &self.head);
            self.head.clear();
        }
    }

    fn note(&mut self, pts: Pts) {
        if self.pictures < RECENT as u64
            && self.first.is_none_or(|first| is_near(pts, first) && pts.since(first) < Ticks::ZERO)
        {
            self.first = Some(pts);
        }
        if self.recent.len() == RECENT {
            self.recent.remove(0);
        }
        self.recent.push(pts);
        self.pictures += 1;
        if self.measured_rate.is_none() || self.pictures.is_multiple_of(RECENT as u64) {
            self.measured_rate = self.measure_rate().or(self.measured_rate);
        }
        // A second field, or one odd time stamp, does not move the frames. A new time base does.
        let fits = |(frame, rate): (Pts, FrameRate)| (rate.snap(pts.since(frame)) - pts.since(frame)).abs() <= Ticks(2);
        self.off_grid = if self.frame.zip(self.rate()).is_none_or(fits) { 0 } else { self.off_grid + 1 };
        if self.off_grid == 0 || self.off_grid > 4 || self.frame.is_some_and(|frame| !is_near(frame, pts)) {
            (self.frame, self.off_grid) = (Some(pts), 0);
        }
    }

    /// From the median distance between frames in display order.
    fn measure_rate(&self) -> Option<FrameRate> {
        let mut times: Vec<Ticks> = self.recent.iter().map(|pts| pts.since(self.recent[0])).collect();
        times.sort_unstable();
        let mut periods: Vec<Ticks> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
        periods.sort_unstable();
        let period = *periods.get(periods.len() / 2).filter(|_| periods.len() >= 7)?;
        let usual = [(24000, 1001), (24, 1), (25, 1), (30000, 1001), (30, 1), (48, 1), (50, 1), (60000, 1001), (60, 1)];
        let mut usual = usual.into_iter().filter_map(|(num, den)| FrameRate::new(num, den));
        let is_steady = periods[1] == period && period <= Ticks::from_millis(200);
        usual
            .find(|rate| (rate.time_of(4) - period * 4).abs() <= Ticks(3))
            .or_else(|| is_steady.then(|| FrameRate::new(Ticks::PER_SECOND as u32, period.0 as u32)).flatten())
    }
}

fn is_near(a: Pts, b: Pts) -> bool {
    a.since(b).abs() < Ticks::from_secs(1)
}

fn is_multiple(fast: FrameRate, slow: FrameRate) -> bool {
    (u64::from(fast.num()) * u64::from(slow.den())).is_multiple_of(u64::from(slow.num()) * u64::from(fast.den()))
}

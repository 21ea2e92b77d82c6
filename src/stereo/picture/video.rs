//! Reads a clip frame by frame, into buffers that the caller reuses.

use std::fmt::Debug;
use std::io::{self, BufRead, Cursor, Read};

use super::y4m::FRAME_LINE;
use super::{Format, Frame, Plane};
use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::time::{Pts, Ticks};

const LONGEST_LINE: u64 = 4096;
/// Recordings whose first time stamps are further apart than this are taken to have unrelated clocks.
const SAME_CLOCK: Ticks = Ticks::from_secs(60);

/// The time stamps of a video in a transport stream.
#[derive(Clone, Copy, Debug)]
pub struct Stamps {
    /// The PTS of the programme's first picture.
    pub first: Pts,
    /// The time from `first` to the first picture that can be decoded.
    pub undecodable: Ticks,
    /// The time from `first` to the last picture.
    pub span: Option<Ticks>,
}

/// Where the frames of a clip come from, as Y4M without its header: a file, a pipe or a decoder.
pub trait FrameSource: Debug + Send {
    fn reader(&mut self) -> &mut dyn BufRead;

    /// Called only if the number of frames is known.
    fn skip(&mut self, bytes: usize) -> io::Result<()>;

    /// Called when the bytes have ended. It fails if that was not the end of the clip.
    fn finish(&mut self) -> Result<()>;

    /// What was wrong with the clip, once it has ended.
    fn damage(&self) -> Option<&str>;

    /// The length that the container states. Finding it may be slow.
    fn claimed_seconds(&self) -> Option<f64>;

    /// The first seconds of H.264 as a byte stream. Empty for any other video.
    fn h264_start(&self) -> Vec<u8>;
}

/// A clip being read. Frame 0 is the programme's [first picture](crate::transport::video::FirstPicture). Frames before
/// the first decodable picture are copies of that picture.
#[derive(Debug)]
pub struct Video {
    name: String,
    format: Format,
    input: Input,
    /// How many more times the held frame is to be repeated.
    repeats: u64,
    stamps: Option<Stamps>,
    /// The number of frames. Known for a Y4M file of whole frames, which is also seekable.
    frames: Option<u64>,
    position: u64,
    /// Samples that must be converted before the caller sees them.
    stored: Vec<u8>,
}

/// A frame that is being repeated, and then the rest of the clip.
#[derive(Debug)]
struct Input {
    held: Cursor<Vec<u8>>,
    rest: Box<dyn FrameSource>,
}

impl Input {
    fn is_holding(&self) -> bool {
        self.held.position() < self.held.get_ref().len() as u64
    }

    fn reader(&mut self) -> &mut dyn BufRead {
        if self.is_holding() { &mut self.held } else { self.rest.reader() }
    }
}

impl Video {
    /// `name` is what errors call it.
    pub fn new(
        name: &str,
        format: Format,
        frames: Option<u64>,
        stamps: Option<Stamps>,
        source: Box<dyn FrameSource>,
    ) -> Result<Self> {
        let input = Input { held: Cursor::default(), rest: source };
        let mut video =
            Self { name: name.into(), format, input, repeats: 0, stamps, frames, position: 0, stored: Vec::new() };
        video.delay(stamps.map_or(0, |stamps| video.format.rate.nearest_frame(stamps.undecodable)))?;
        Ok(video)
    }

    /// Makes the clip start `frames` later by repeating its first frame or, if negative,
    /// earlier by dropping frames. Call it before reading.
    pub fn delay(&mut self, frames: i64) -> Result<()> {
        if frames > 0 && !self.input.is_holding() {
            let (held, rest) = (&mut self.input.held, self.input.rest.reader());
            let mut frame = read_line(rest).map_err(unreadable)?;
            rest.take(self.format.frame_bytes() as u64).read_to_end(&mut frame).map_err(unreadable)?;
            *held = Cursor::new(frame);
        }
        self.repeats += frames.max(0).unsigned_abs();
        while (self.position as i64) < -frames && self.skip()? {}
        (self.position, self.frames) = (0, self.frames.map(|count| count.saturating_add_signed(frames)));
        Ok(())
    }

    pub fn stamps(&self) -> Option<Stamps> {
        self.stamps
    }

    /// How long after the first picture of `other` this clip starts, where both show one programme. Time stamps tell
    /// that (A/104-5 §4.3). A clip without them starts at `other`'s first picture, or at its first decodable one.
    pub fn start_after(&self, other: &Self) -> Ticks {
        let Some(other_stamps) = other.stamps() else { return Ticks::ZERO };
        let period = self.format.rate.period().max(other.format.rate.period());
        if let Some(own_stamps) = self.stamps() {
            // Whole clips of one length that were coded apart differ only by the delays of their encoders.
            let same_length = own_stamps.span.zip(other_stamps.span).is_some_and(|(a, b)| (a - b).abs() < period);
            let are_whole = same_length && own_stamps.undecodable.max(other_stamps.undecodable) == Ticks::ZERO;
            let start = own_stamps.first.since(other_stamps.first);
            return if are_whole || start.abs() > SAME_CLOCK { Ticks::ZERO } else { start };
        }
        let length = self.estimated_frames().map(|frames| self.format.rate.time_of(frames as i64));
        let missing = length.zip(other_stamps.span).map(|(length, span)| span + other.format.rate.period() - length);
        let is_trimmed = missing.is_some_and(|missing| (missing - other_stamps.undecodable).abs() < missing.abs());
        if is_trimmed { other_stamps.undecodable } else { Ticks::ZERO }
    }

    /// The first seconds of H.264 as a byte stream. Empty for any other video.
    pub fn h264_start(&self) -> Vec<u8> {
        self.input.rest.h264_start()
    }

    /// Any warning that the clip is damaged. Call it once the clip has been read to its end.
    pub fn warning(&self) -> Option<Warning> {
        let cause = self.input.rest.damage()?;
        let problem = format!("{} is cut off or damaged ({cause}), and gives {} frames", self.name, self.position);
        Some(Warning::new("video_damaged", format!("{problem}; check that this is all of it")))
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn format(&self) -> &Format {
        &self.format
    }

    /// The exact length, where it is known without reading the clip.
    pub fn frames(&self) -> Option<u64> {
        self.frames
    }

    /// The length for a progress bar: exact if known, otherwise what the container claims. It may run `ffprobe`.
    pub fn estimated_frames(&self) -> Option<u64> {
        self.frames.or_else(|| Some((self.input.rest.claimed_seconds()? * self.format.rate.as_f64()).round() as u64))
    }

    /// How many frames have been read or skipped.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// Reads the next frame as 8-bit 4:2:0. Like the other ways to read, it gives `false` at the end of the clip.
    pub fn read(&mut self, frame: &mut Frame) -> Result<bool> {
        self.next(|video| {
            let Format { width, height, has_alpha, .. } = video.format;
            frame.reshape(width, height);
            video.plane((width, height), &mut frame.luma)?;
            frame.chroma.iter_mut().try_for_each(|plane| video.chroma(plane))?;
            video.discard(if has_alpha { video.format.luma_bytes() } else { 0 })
        })
    }

    /// Reads only the luma of the next frame, in 8 bits.
    pub fn read_luma(&mut self, luma: &mut Plane) -> Result<bool> {
        self.next(|video| {
            video.plane((video.format.width, video.format.height), luma)?;
            video.discard(video.format.frame_bytes() - video.format.luma_bytes())
        })
    }

    /// Reads the luma of the next frame with its values as stored, in the low [`Format::bits`] bits.
    pub fn read_deep_luma(&mut self, luma: &mut Plane<u16>) -> Result<bool> {
        self.next(|video| {
            luma.reshape(video.format.width, video.format.height);
            video.convert(luma.samples_mut(), |sample| sample)?;
            video.discard(video.format.frame_bytes() - video.format.luma_bytes())
        })
    }

    pub fn skip(&mut self) -> Result<bool> {
        self.next(|video| video.discard(video.format.frame_bytes()))
    }

    fn next(&mut self, planes: impl FnOnce(&mut Self) -> io::Result<()>) -> Result<bool> {
        let found = self.frame(planes);
        let found = found.map_err(|error| error.at(format_args!("frame {}", self.position + 1)).at(&self.name))?;
        self.position += u64::from(found);
        Ok(found)
    }

    fn frame(&mut self, planes: impl FnOnce(&mut Self) -> io::Result<()>) -> Result<bool> {
        if self.repeats > 0 && !self.input.is_holding() {
            self.repeats -= 1;
            self.input.held.set_position(0);
        }
        let line = read_line(self.input.reader()).map_err(unreadable)?;
        if line.is_empty() {
            return self.input.rest.finish().map(|()| false);
        }
        if !line.starts_with(b"FRAME") && !FRAME_LINE.starts_with(&line) {
            return Err(Error::input("no frame starts where the Y4M header says it should", "write the clip again"));
        }
        match planes(self) {
            Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => {
                self.input.rest.finish()?;
                Err(Error::input("the clip ends inside this frame", "write or copy it again"))
            }
            outcome => outcome.map(|()| true).map_err(unreadable),
        }
    }

    fn plane(&mut self, (width, height): (usize, usize), plane: &mut Plane) -> io::Result<()> {
        plane.reshape(width, height);
        match self.format.bits - 8 {
            0 => self.input.reader().read_exact(plane.samples_mut()),
            extra => self.convert(plane.samples_mut(), |sample| {
                (sample.saturating_add(1 << (extra - 1)) >> extra).min(255) as u8
            }),
        }
    }

    /// Other layouts become 4:2:0 by the mean of the chroma that each two by two luma samples have.
    fn chroma(&mut self, plane: &mut Plane) -> io::Result<()> {
        match self.format.subsampling {
            None => plane.samples_mut().fill(128),
            Some((2, 2)) => self.plane(self.format.chroma_size(), plane)?,
            Some((across, down)) => {
                let mut full = Plane::default();
                self.plane(self.format.chroma_size(), &mut full)?;
                for y in 0..plane.height() {
                    let rows = [2 * y, 2 * y + 1].map(|y| full.row((y / down).min(full.height() - 1)));
                    for (x, out) in plane.row_mut(y).iter_mut().enumerate() {
                        let [left, right] = [2 * x, 2 * x + 1].map(|x| (x / across).min(full.width() - 1));
                        let sum: u16 = rows.iter().map(|row| u16::from(row[left]) + u16::from(row[right])).sum();
                        *out = ((sum + 2) >> 2) as u8;
                    }
                }
            }
        }
        Ok(())
    }

    fn convert<T>(&mut self, out: &mut [T], convert: impl Fn(u16) -> T) -> io::Result<()> {
        for out in out.chunks_mut(1 << 16) {
            self.stored.resize(out.len() * self.format.sample_bytes(), 0);
            self.input.reader().read_exact(&mut self.stored)?;
            if self.format.bits == 8 {
                out.iter_mut().zip(&self.stored).for_each(|(out, &byte)| *out = convert(byte.into()));
            } else {
                let pairs = self.stored.as_chunks().0;
                out.iter_mut().zip(pairs).for_each(|(out, &pair)| *out = convert(u16::from_le_bytes(pair)));
            }
        }
        Ok(())
    }

    fn discard(&mut self, bytes: usize) -> io::Result<()> {
        if self.frames.is_some() && !self.input.is_holding() {
            return self.input.rest.skip(bytes);
        }
        self.stored.resize(bytes, 0);
        self.input.reader().read_exact(&mut self.stored)
    }
}

/// Reads the header line of a Y4M clip or frame.
pub fn read_line(input: &mut dyn BufRead) -> io::Result<Vec<u8>> {
    let mut line = Vec::new();
    input.take(LONGEST_LINE).read_until(b'\n', &mut line).map(|_| line)
}

pub fn unreadable(cause: io::Error) -> Error {
    Error::input(format!("cannot read it: {cause}"), "check the path and its permissions")
}

//! Reading a clip frame by frame, into buffers that the caller reuses.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use super::ffmpeg::{self, Ffmpeg, Selection, Stamps};
use super::y4m::{FRAME_LINE, SIGNATURE};
use super::{Format, Frame, Plane};
use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::time::Ticks;

const LONGEST_LINE: u64 = 4096;
/// Recordings whose first time stamps are further apart than this have clocks of their own.
const SAME_CLOCK: Ticks = Ticks::from_secs(60);

/// Which video of a file to read, and how.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    /// The programme of a transport stream. Unset, the first with video.
    pub program: Option<u16>,
    /// The samples are values to be kept, not light.
    pub are_maps: bool,
}

/// Frame 0 is the programme's [first picture](crate::transport::video::FirstPicture). Until one can be decoded, every
/// frame looks as that one does.
#[derive(Debug)]
pub struct Video {
    path: PathBuf,
    name: String,
    format: Format,
    input: Input,
    /// How often the frame that is held is yet to be read again.
    repeats: u64,
    selection: Option<Selection>,
    decoder: Option<Ffmpeg>,
    /// What `ffmpeg` said of damage, once the clip has ended.
    damage: Option<String>,
    /// Known for a Y4M file of whole frames, in which we can also seek.
    frames: Option<u64>,
    position: u64,
    /// Samples that must be converted before the caller sees them.
    stored: Vec<u8>,
}

/// A frame that is being repeated, and then the rest of the clip.
#[derive(Debug)]
struct Input {
    held: Cursor<Vec<u8>>,
    rest: BufReader<File>,
}

impl Input {
    fn is_holding(&self) -> bool {
        self.held.position() < self.held.get_ref().len() as u64
    }

    fn reader(&mut self) -> &mut dyn BufRead {
        if self.is_holding() { &mut self.held } else { &mut self.rest }
    }
}

impl Video {
    /// Opens Y4M in a file, a pipe or standard input (`-`), or any other video file through `ffmpeg`.
    pub fn open(path: &Path, program: Option<u16>) -> Result<Self> {
        let name = if path == Path::new("-") { "standard input".into() } else { path.display().to_string() };
        Self::open_with(path, &name, Reading { program, are_maps: false })
    }

    /// As [`Self::open`], with the name that errors use for it.
    pub fn open_as(path: &Path, name: &str) -> Result<Self> {
        Self::open_with(path, name, Reading::default())
    }

    pub fn open_with(path: &Path, name: &str, reading: Reading) -> Result<Self> {
        let mut video = Self::start(path, name, reading).map_err(|error| error.at(name))?;
        video.delay(video.stamps().map_or(0, |stamps| video.format.rate.nearest_frame(stamps.undecodable)))?;
        Ok(video)
    }

    fn start(path: &Path, name: &str, reading: Reading) -> Result<Self> {
        let is_stdin = path == Path::new("-");
        let file = if is_stdin { io::stdin().as_fd().try_clone_to_owned().map(File::from) } else { File::open(path) };
        let mut input = BufReader::new(file.map_err(unreadable)?);
        let mut length = input.get_ref().metadata().ok().filter(|found| found.is_file()).map(|found| found.len());
        let mut header = read_line(&mut input).map_err(unreadable)?;
        let (mut decoder, mut selection) = (None, None);
        if !header.starts_with(SIGNATURE) && !header.is_empty() {
            if is_stdin || length.take().is_none() {
                return Err(Error::input("a pipe must carry Y4M", "send it from `ffmpeg -i VIDEO -f yuv4mpegpipe -`"));
            }
            let (child, pictures) =
                Ffmpeg::decode(selection.insert(Selection::of(path, reading.program)?), reading.are_maps)?;
            (input, decoder) = (BufReader::new(pictures), Some(child));
            header = read_line(&mut input).map_err(unreadable)?;
        }
        let Some(tags) = header.strip_prefix(SIGNATURE) else {
            decoder.filter(|_| header.is_empty()).map(Ffmpeg::finish).transpose()?;
            return Err(Error::input("it holds no pictures", "give a video"));
        };
        let format = Format::parse(&String::from_utf8_lossy(tags))?;
        let frames = length.and_then(|length| count_frames(&mut input, length, &format));
        let (path, name, input) = (path.into(), name.into(), Input { held: Cursor::default(), rest: input });
        let (repeats, damage, position, stored) = Default::default();
        Ok(Self { path, name, format, input, repeats, selection, decoder, damage, frames, position, stored })
    }

    /// Before anything is read: makes the clip start so many frames later, by repeating its first frame, or earlier,
    /// by leaving frames out.
    pub fn delay(&mut self, frames: i64) -> Result<()> {
        if frames > 0 && !self.input.is_holding() {
            let Input { held, rest } = &mut self.input;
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
        self.selection.as_ref()?.stamps
    }

    /// How long after the first picture of `other` its own comes, where both show one programme. Time stamps tell
    /// that (A/104-5 §4.3); without them it starts with the first picture, or with the first that can be decoded.
    pub fn start_after(&self, other: &Self) -> Ticks {
        let Some(theirs) = other.stamps() else { return Ticks::ZERO };
        let period = self.format.rate.period().max(other.format.rate.period());
        if let Some(ours) = self.stamps() {
            // Whole clips of one length that were coded apart differ only by the delays of their encoders.
            let same_length = ours.span.zip(theirs.span).is_some_and(|(a, b)| (a - b).abs() < period);
            let are_whole = same_length && ours.undecodable.max(theirs.undecodable) == Ticks::ZERO;
            let start = ours.first.since(theirs.first);
            return if are_whole || start.abs() > SAME_CLOCK { Ticks::ZERO } else { start };
        }
        let length = self.estimated_frames().map(|frames| self.format.rate.time_of(frames as i64));
        let missing = length.zip(theirs.span).map(|(length, span)| span + other.format.rate.period() - length);
        let is_trimmed = missing.is_some_and(|missing| (missing - theirs.undecodable).abs() < missing.abs());
        if is_trimmed { theirs.undecodable } else { Ticks::ZERO }
    }

    /// The first seconds of H.264 as a byte stream. Empty for any other video.
    pub fn h264_start(&self) -> Vec<u8> {
        self.selection.as_ref().map(Selection::h264_start).unwrap_or_default()
    }

    /// Once the clip has been read to its end.
    pub fn warning(&self) -> Option<Warning> {
        let is_cut = self.selection.as_ref().is_some_and(|selection| selection.is_cut);
        let cause = self.damage.as_deref().or(is_cut.then_some("it ends inside a packet"))?;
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
        let claimed = || Some((ffmpeg::seconds(&self.path)? * self.format.rate.as_f64()).round() as u64);
        if self.decoder.is_some() { claimed() } else { self.frames }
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
            return self.finish().map(|()| false);
        }
        if !line.starts_with(b"FRAME") && !FRAME_LINE.starts_with(&line) {
            return Err(Error::input("no frame starts where the Y4M header says it should", "write the clip again"));
        }
        match planes(self) {
            Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => {
                self.finish()?;
                Err(Error::input("the clip ends inside this frame", "write or copy it again"))
            }
            outcome => outcome.map(|()| true).map_err(unreadable),
        }
    }

    fn finish(&mut self) -> Result<()> {
        if let Some(decoder) = self.decoder.take() {
            self.damage = decoder.finish()?;
        }
        Ok(())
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
            return self.input.rest.seek_relative(bytes as i64);
        }
        self.stored.resize(bytes, 0);
        self.input.reader().read_exact(&mut self.stored)
    }
}

fn read_line(input: &mut dyn BufRead) -> io::Result<Vec<u8>> {
    let mut line = Vec::new();
    input.take(LONGEST_LINE).read_until(b'\n', &mut line).map(|_| line)
}

/// Frames that carry tags of their own, or a last one that is cut short, leave the number unknown.
fn count_frames(input: &mut BufReader<File>, length: u64, format: &Format) -> Option<u64> {
    let rest = length.checked_sub(input.stream_position().ok()?)?;
    let each = (FRAME_LINE.len() + format.frame_bytes()) as u64;
    let untagged = rest == 0 || input.fill_buf().ok()?.starts_with(FRAME_LINE);
    (untagged && rest.is_multiple_of(each)).then_some(rest / each)
}

fn unreadable(cause: io::Error) -> Error {
    Error::input(format!("cannot read it: {cause}"), "check the path and its permissions")
}

#[cfg(test)]
mod tests;

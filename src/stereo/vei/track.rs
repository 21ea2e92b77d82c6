//! Indexes and checks a `.vei` file: frames back to back, time-stamped from zero.

use std::fmt::Debug;
use std::io;
use std::path::Path;

use super::syntax::{FrameType, Header, Parser, START_CODE};
use crate::base::diagnostic::{Error, Result};
use crate::base::time::{FrameRate, Ticks};

/// How far a time stamp may lie from its frame, as in a track cut from a stream that was timed in milliseconds.
const JITTER: Ticks = Ticks::from_millis(1);

/// Whether a file that starts with these bytes is VEI.
pub fn recognises(start: &[u8]) -> bool {
    Header::parse(start).is_ok()
}

/// The bytes of a track, which are read where they are needed.
pub trait Storage: Debug + Send + Sync {
    fn length(&self) -> io::Result<u64>;

    fn read_exact_at(&self, bytes: &mut [u8], offset: u64) -> io::Result<()>;
}

/// One frame of a [`Track`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    /// Since the start of the track.
    pub time: Ticks,
    pub header: Header,
    offset: u64,
}

/// An open file with an index of its frames, in order of time. The frames stay on disk.
#[derive(Debug)]
pub struct Track {
    name: String,
    file: Box<dyn Storage>,
    entries: Vec<Entry>,
    period: Option<Ticks>,
    first_damage: Option<u64>,
}

impl Track {
    /// `name` is what errors call it.
    pub fn index(file: Box<dyn Storage>, name: &str) -> Result<Self> {
        let (found, mut first_damage) = find_frames(&*file).map_err(|cause| Error::reading(Path::new(name), &cause))?;
        if found.is_empty() {
            return Err(Error::input("it holds no VEI frame", "make one with `subplane vei encode`").at(name));
        }
        let period = usual_step(&found);
        let entries = place_in_time(&found, period, &mut first_damage);
        Ok(Self { name: name.to_owned(), file, entries, period, first_damage })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Never empty.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The usual time between frames, unless there is only one.
    pub fn period(&self) -> Option<Ticks> {
        self.period
    }

    /// The frame rate that the time stamps follow, if there is one.
    pub fn rate(&self) -> Option<FrameRate> {
        let period = self.period?;
        let fps = (Ticks::PER_SECOND as f64 / period.0 as f64).round() as u32;
        // The usual rates and their fractions are preferred to the exact reciprocal of the period.
        let usual = [(fps, 1), (1000 * fps, 1001), (25, 2), (7500, 1001), (15, 2), (90_000, period.0 as u32)];
        let rates = usual.into_iter().filter_map(|(num, den)| FrameRate::new(num, den));
        let fitting = rates.filter(|&rate| self.step_at(rate) == Some(1));
        fitting.min_by_key(|rate| (rate.period() - period).abs().0 / 2)
    }

    pub fn duration(&self) -> Ticks {
        self.entries[self.entries.len() - 1].time + self.period.unwrap_or_default()
    }

    /// The offset of the frames' times from whole multiples of the period.
    pub(super) fn phase(&self) -> Ticks {
        Some(self.entries[0]).filter(|first| first.offset == 0).map_or(Ticks::ZERO, |first| first.time)
    }

    /// The offset of the first byte that belongs to no indexed frame.
    pub fn first_damage(&self) -> Option<u64> {
        self.first_damage
    }

    /// Refuses a track that is not fit to go on air.
    pub fn check_whole(&self) -> Result<()> {
        let problem = match self.first_damage {
            Some(offset) => format!("it is damaged or cut short at byte {offset}"),
            None if self.next_intra(Ticks::ZERO).is_none() => "it has no intra-type frame".to_owned(),
            None => return Ok(()),
        };
        Err(Error::input(problem, "copy or encode it again").at(&self.name))
    }

    /// §4.3: the mobile frame rate is that of the main view divided by a whole number.
    pub fn check_rate(&self, main: FrameRate) -> Result<()> {
        let Some(period) = self.period.filter(|_| self.step_at(main).is_none()) else { return Ok(()) };
        let track_rate = 1.0 / period.as_secs_f64();
        let problem =
            format!("its {track_rate:.2} frames a second are not the programme's {main} divided by a whole number");
        Err(Error::input(problem, "use the video that it was made from, or set fps if there is none").at(&self.name))
    }

    /// Checks the picture size by parsing a few frames. Frames do not state it, but seldom parse at a wrong size.
    pub fn check_size(&self, width: usize, height: usize) -> Result<()> {
        let (mut parser, first) = (Parser::new(width, height), self.next_intra(Ticks::ZERO).unwrap_or(0));
        for (n, entry) in self.entries.iter().enumerate().skip(first).take(4) {
            if let Err(damage) = parser.parse(&self.read(entry)?) {
                let problem = format!("frame {} cannot be decoded for {width}x{height} video: {damage}", n + 1);
                return Err(Error::input(problem, "use the video that it was made from").at(&self.name));
            }
        }
        Ok(())
    }

    /// The number of frames at `rate` to one VEI frame, if that is a whole number.
    pub(super) fn step_at(&self, rate: FrameRate) -> Option<i64> {
        let period = self.period?;
        let step = rate.nearest_frame(period);
        // Up to 1000 frames are checked, so that rates which differ by one in a thousand drift apart.
        let is_on_frame = |entry: &Entry| {
            let time = entry.time - self.phase();
            (rate.snap(time) - time).abs() <= JITTER
        };
        let is_whole = step > 0 && (rate.time_of(step) - period).abs() <= JITTER;
        let mut run = self.entries.iter().zip(0..1000).take_while(|(entry, n)| entry.time < period * (n + 2));
        (is_whole && run.all(|(entry, _)| is_on_frame(entry))).then_some(step)
    }

    /// The index of the first frame at or after `time` at which a receiver can start.
    pub fn next_intra(&self, time: Ticks) -> Option<usize> {
        let first = self.entries.partition_point(|entry| entry.time < time);
        (first..self.entries.len()).find(|&n| self.entries[n].header.frame_type == FrameType::Intra)
    }

    pub fn read(&self, entry: &Entry) -> Result<Vec<u8>> {
        let mut frame = vec![0; entry.header.frame_size()];
        let read = self.file.read_exact_at(&mut frame, entry.offset);
        read.map(|()| frame).map_err(|cause| Error::reading(Path::new(&self.name), &cause))
    }
}

/// Walks the file by each frame's length. Gives the frames, and the offset of the first damage.
fn find_frames(file: &dyn Storage) -> io::Result<(Vec<Entry>, Option<u64>)> {
    let length = file.length()?;
    let (mut found, mut first_damage, mut offset) = (Vec::<Entry>::new(), None, 0);
    while offset < length {
        if let Some(header) = frame_at(file, offset, length) {
            found.push(Entry { time: Ticks::ZERO, header, offset });
            offset += header.frame_size() as u64;
        } else {
            first_damage.get_or_insert(offset);
            // The fault may be the length of the frame before, so the next frame may start inside that.
            offset = search(file, found.last().map_or(0, |last| last.offset) + 1, length)?;
        }
    }
    Ok((found, first_damage))
}

fn frame_at(file: &dyn Storage, offset: u64, length: u64) -> Option<Header> {
    let mut bytes = [0; Header::SIZE];
    file.read_exact_at(&mut bytes, offset).ok()?;
    Header::parse(&bytes).ok().filter(|header| offset + header.frame_size() as u64 <= length)
}

/// Finds the next frame. Payloads may imitate a start code, so it must be followed by another or by the file's end.
fn search(file: &dyn Storage, from: u64, length: u64) -> io::Result<u64> {
    const STEP: usize = 4096;
    let is_frame = |offset: &u64| {
        let end = frame_at(file, *offset, length).map(|header| offset + header.frame_size() as u64);
        end.is_some_and(|end| end == length || frame_at(file, end, length).is_some())
    };
    let mut bytes = [0; STEP + START_CODE.len() - 1];
    for start in (from..length).step_by(STEP) {
        let bytes = &mut bytes[..(length - start).min((STEP + START_CODE.len() - 1) as u64) as usize];
        file.read_exact_at(bytes, start)?;
        let codes = (start..).zip(bytes.windows(START_CODE.len())).filter(|(_, code)| *code == START_CODE);
        if let Some(offset) = codes.map(|(offset, _)| offset).find(is_frame) {
            return Ok(offset);
        }
    }
    Ok(length)
}

/// The signed time from one frame to another. The 32-bit time stamps wrap after 13 hours.
fn step(from: &Entry, to: &Entry) -> Ticks {
    Ticks(to.header.time_stamp.wrapping_sub(from.header.time_stamp).cast_signed().into())
}

fn usual_step(found: &[Entry]) -> Option<Ticks> {
    let steps = found.windows(2).map(|pair| step(&pair[0], &pair[1]));
    let mut steps: Vec<_> = steps.filter(|&step| step > Ticks::ZERO).collect();
    steps.sort_unstable();
    steps.get(steps.len().saturating_sub(1) / 2).copied()
}

/// Gives each frame its time. A frame that is out of step with both its neighbours is dropped as damaged.
fn place_in_time(found: &[Entry], period: Option<Ticks>, first_damage: &mut Option<u64>) -> Vec<Entry> {
    let follows = |a: &Entry, b: &Entry| period.is_some_and(|period| (step(a, b) - period).abs() <= period / 8);
    let mut entries: Vec<Entry> = Vec::with_capacity(found.len());
    for (n, entry) in found.iter().enumerate() {
        let is_followed = found.get(n + 1).is_some_and(|next| follows(entry, next));
        let time = match entries.last() {
            // A track cut from a stream starts at whatever time its first frame has.
            // An offset under one period is kept: a slower mobile view need not start on the main view's first picture.
            None if entry.offset == 0 => {
                let phase = Some(Ticks(entry.header.time_stamp.into())).filter(|&time| Some(time) < period);
                (is_followed || period.is_none() || entry.header.time_stamp == 0).then_some(phase.unwrap_or_default())
            }
            None => Some(Ticks(entry.header.time_stamp.into())),
            Some(last) => {
                let is_last_of_run = n + 1 == found.len() && step(last, entry) <= Ticks::from_secs(1);
                let is_sound =
                    step(last, entry) > Ticks::ZERO && (is_followed || is_last_of_run || follows(last, entry));
                is_sound.then(|| last.time + step(last, entry))
            }
        };
        match time {
            Some(time) => entries.push(Entry { time, ..*entry }),
            None => *first_damage = Some(first_damage.map_or(entry.offset, |first| first.min(entry.offset))),
        }
    }
    entries
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Frames of 14 bytes, every third of them intra-type.
    fn frames(first_stamp: u32) -> Vec<u8> {
        let frame = |n: u32| {
            let (stamp, kind) = (first_stamp.wrapping_add(3000 * n), if n.is_multiple_of(3) { 0x37 } else { 0xB7 });
            [&START_CODE[..], &stamp.to_be_bytes(), &[0, 3, kind, 0, 0, 0x80]].concat()
        };
        (0..7).flat_map(frame).collect()
    }

    fn open(bytes: &[u8]) -> Result<Track> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        crate::io::vei_file::open_as(file.path(), "a.vei")
    }

    fn numbers(track: &Track) -> Vec<i64> {
        track.entries().iter().map(|entry| entry.time.0 / 3000).collect()
    }

    #[test]
    fn time_runs_from_the_first_frame_and_through_the_wrap() {
        let bytes = frames(u32::MAX - 4000);
        let track = open(&bytes).unwrap();
        assert_eq!((numbers(&track), track.duration(), track.check_whole()), ((0..7).collect(), Ticks(21_000), Ok(())));
        assert_eq!(track.next_intra(Ticks(1)), Some(3));
        assert_eq!(track.read(&track.entries()[2]).unwrap(), bytes[28..42]);
    }

    #[test]
    fn damage_to_a_header_costs_only_that_frame() {
        let (start_code, time_stamp, length) = (3, 5, 8);
        for lost in [0, 2, 6] {
            for field in [start_code, time_stamp, length] {
                let mut bytes = frames(0);
                bytes[14 * lost + field] ^= 0x40;
                let track = open(&bytes).unwrap();
                assert_eq!(numbers(&track), (0..7).filter(|&n| n != lost as i64).collect::<Vec<_>>(), "{lost} {field}");
                assert!(track.check_whole().unwrap_err().to_string().contains(&format!("at byte {}", 14 * lost)));
            }
        }
    }

    #[test]
    fn a_length_that_is_a_little_too_long_does_not_hide_the_next_frame() {
        let mut bytes = frames(0);
        bytes[14 + 9] = 5;
        assert_eq!(numbers(&open(&bytes).unwrap()), (0..7).collect::<Vec<_>>());
    }

    #[test]
    fn other_files_are_refused() {
        for bytes in [&[][..], b"1\n00:00:01,000", &[0, 0, 1, 0xB2].repeat(50)] {
            assert!(open(bytes).unwrap_err().to_string().starts_with("a.vei: it holds no VEI frame"));
        }
    }
}

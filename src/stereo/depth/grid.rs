//! A measured track: the nearest depth in each cell of a coarse grid, a few times a second.
//!
//! The grid belongs to neither view but lies midway between them, where a subtitle is before it is shifted.
//! It stays compressed in memory, in runs of samples that are unpacked when a cue needs them.

use std::io::{Read, Write};
use std::ops::Range;

use flate2::Compression;
use flate2::read::ZlibDecoder;
use flate2::write::ZlibEncoder;

use super::stored_header;
use crate::base::time::FrameRate;
use crate::base::wire::{ParseError, Reader, Writer};

/// The value of a cell in which nothing could be measured. It is farther than any other.
pub const UNKNOWN: i8 = i8::MAX;

const MAX_SIDE: u8 = 64;
const MAX_RUN_SAMPLES: usize = 25;
/// Enough runs for more than two days of samples.
const MAX_RUNS: usize = 90_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub columns: u8,
    pub rows: u8,
    pub rate: FrameRate,
}

impl Shape {
    pub fn cells(self) -> usize {
        usize::from(self.columns) * usize::from(self.rows)
    }

    fn write(self, w: &mut Writer) {
        w.u8(self.columns).u8(self.rows).bits(32, self.rate.num()).bits(32, self.rate.den());
    }

    fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let mut side = |field| match r.u8(field)? {
            side @ 1..=MAX_SIDE => Ok(side),
            side => Err(ParseError::value(field, side)),
        };
        let (columns, rows) = (side("columns")?, side("rows")?);
        let (num, den) = (r.bits(32, "frame_rate")?, r.bits(32, "frame_rate")?);
        Ok(Self { columns, rows, rate: FrameRate::new(num, den).ok_or(ParseError::value("frame_rate", num))? })
    }
}

/// The scene over a few frames of one shot.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scene {
    pub frames: u8,
    pub starts_shot: bool,
    /// The shift of the farthest thing in the picture.
    pub farthest: i8,
    /// Row by row, in pixels of a picture 1920 wide, rounded towards the viewer.
    pub cells: Vec<i8>,
}

impl Scene {
    pub fn nearest(&self) -> Option<i8> {
        self.cells.iter().copied().min().filter(|&shift| shift != UNKNOWN)
    }
}

/// What is known of a sample without unpacking it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Summary {
    pub frames: Range<i64>,
    pub starts_shot: bool,
    /// The nearest and the farthest shift.
    pub range: Option<(i8, i8)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct SampleRun {
    /// Indices into [`Grid::summaries`].
    samples: Range<usize>,
    packed: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Grid {
    pub shape: Shape,
    pub summaries: Vec<Summary>,
    runs: Vec<SampleRun>,
}

impl Grid {
    pub fn frames(&self) -> i64 {
        self.summaries.last().map_or(0, |last| last.frames.end)
    }

    /// Calls `visit` with each sample that overlaps the frames, in order.
    pub fn visit(&self, frames: Range<i64>, mut visit: impl FnMut(&Summary, &[i8])) {
        let first = self.summaries.partition_point(|sample| sample.frames.end <= frames.start);
        let wanted = first..self.summaries.partition_point(|sample| sample.frames.start < frames.end);
        let runs = &self.runs[self.runs.partition_point(|run| run.samples.end <= wanted.start)..];
        for run in runs.iter().take_while(|run| run.samples.start < wanted.end) {
            let scenes = unpack(&run.packed, self.shape).expect("every run was unpacked once when it was read");
            for (index, scene) in run.samples.clone().zip(scenes).filter(|(index, _)| wanted.contains(index)) {
                visit(&self.summaries[index], &scene.cells);
            }
        }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut writer = GridWriter::new(self.shape);
        self.runs.iter().for_each(|run| writer.put_run(&run.packed));
        writer.finish()
    }

    pub fn parse(r: &mut Reader) -> Result<Self, ParseError> {
        let mut grid = Self { shape: Shape::parse(r)?, summaries: Vec::new(), runs: Vec::new() };
        loop {
            let packed = r.counted(32, "run_length")?.rest();
            if packed.is_empty() {
                return Ok(grid);
            }
            if grid.runs.len() == MAX_RUNS {
                return Err(ParseError::value("the number of runs", MAX_RUNS as u64 + 1));
            }
            let first = grid.summaries.len();
            for scene in unpack(packed, grid.shape).ok_or(ParseError::Short("a run of samples"))? {
                let frames = grid.frames()..grid.frames() + i64::from(scene.frames);
                let range = scene.nearest().map(|nearest| (nearest, scene.farthest.max(nearest)));
                grid.summaries.push(Summary { frames, starts_shot: scene.starts_shot, range });
            }
            grid.runs.push(SampleRun { samples: first..grid.summaries.len(), packed: packed.to_vec() });
        }
    }
}

/// Writes the stored form incrementally, so that memory does not grow with the length of the film.
pub struct GridWriter {
    ready: Writer,
    waiting: Vec<Scene>,
}

impl GridWriter {
    pub fn new(shape: Shape) -> Self {
        let mut ready = stored_header::header(stored_header::MEASURED);
        shape.write(&mut ready);
        Self { ready, waiting: Vec::new() }
    }

    pub fn push(&mut self, scene: Scene) {
        self.waiting.push(scene);
        if self.waiting.len() == MAX_RUN_SAMPLES {
            self.flush();
        }
    }

    /// The bytes that are complete and were not taken before.
    pub fn take(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.ready).finish()
    }

    /// The rest of the bytes.
    pub fn finish(mut self) -> Vec<u8> {
        self.flush();
        self.put_run(&[]);
        self.take()
    }

    fn flush(&mut self) {
        if !self.waiting.is_empty() {
            let packed = pack(&std::mem::take(&mut self.waiting));
            self.put_run(&packed);
        }
    }

    fn put_run(&mut self, packed: &[u8]) {
        self.ready.counted(32, |w| _ = w.bytes(packed));
    }
}

/// Each cell is stored as its difference from the sample before, which is mostly zero.
fn pack(scenes: &[Scene]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut before = &vec![0; scenes[0].cells.len()];
    for scene in scenes {
        bytes.extend([scene.frames, scene.starts_shot.into(), scene.farthest.cast_unsigned()]);
        bytes.extend(scene.cells.iter().zip(before).map(|(now, before)| now.wrapping_sub(*before).cast_unsigned()));
        before = &scene.cells;
    }
    deflate(&bytes)
}

fn unpack(packed: &[u8], shape: Shape) -> Option<Vec<Scene>> {
    let size = 3 + shape.cells();
    let bytes = inflate(packed, size * MAX_RUN_SAMPLES).filter(|bytes| bytes.len() % size == 0)?;
    let mut cells = vec![0i8; shape.cells()];
    let scene = |sample: &[u8]| {
        cells.iter_mut().zip(&sample[3..]).for_each(|(cell, change)| *cell = cell.wrapping_add_unsigned(*change));
        let (frames, starts_shot, farthest) = (sample[0], sample[1] & 1 == 1, sample[2].cast_signed());
        (frames > 0).then(|| Scene { frames, starts_shot, farthest, cells: cells.clone() })
    };
    bytes.chunks_exact(size).map(scene).collect()
}

pub fn deflate(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("writing to memory cannot fail")
}

/// `None` if the data is damaged or longer than `limit`.
pub fn inflate(packed: &[u8], limit: usize) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    ZlibDecoder::new(packed).take(limit as u64 + 1).read_to_end(&mut bytes).ok()?;
    (bytes.len() <= limit).then_some(bytes)
}

//! Merges the grids of single frames into the samples of a track, none of which spans a change of shot.

use super::cells::{COLUMNS, Cells, ROWS};
use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::time::{FrameRate, Ticks};
use crate::stereo::depth::grid::{GridWriter, Scene, Shape, UNKNOWN};

const SAMPLE: Ticks = Ticks::from_millis(80);

/// A shot starts when this share of the cells jumps by `DEPTH_JUMP` pixels,
/// or this share of the picture by `LUMA_JUMP` levels.
const SHARE: f32 = 0.4;
const DEPTH_JUMP: u8 = 3;
const LUMA_JUMP: u8 = 16;

/// A frame with fewer measured cells than this is treated as wholly unknown.
const FEWEST_CELLS: usize = 4;

/// Finds cuts: frames that change far more than the frame before them did, which rules out fast motion.
#[derive(Default)]
struct CutDetector {
    last: Vec<u8>,
    share: f32,
}

impl CutDetector {
    fn is_cut(&mut self, values: Vec<u8>, jump: u8) -> bool {
        let jumped = values.iter().zip(&self.last).filter(|(now, last)| now.abs_diff(**last) >= jump).count();
        let share = jumped as f32 / values.len().max(1) as f32;
        self.last = values;
        let before = std::mem::replace(&mut self.share, share);
        share > SHARE && share > 2.0 * before
    }
}

pub struct Recorder {
    writer: GridWriter,
    rate: FrameRate,
    open: Option<Scene>,
    /// The cells of the last sample of this shot.
    written: Vec<i8>,
    depth: CutDetector,
    picture: CutDetector,
    frames: u64,
    blank_frames: u64,
    first_beyond_limit: Option<u64>,
}

impl Recorder {
    pub fn new(rate: FrameRate) -> Self {
        Self {
            writer: GridWriter::new(Shape { columns: COLUMNS as u8, rows: ROWS as u8, rate }),
            rate,
            open: None,
            written: Vec::new(),
            depth: CutDetector::default(),
            picture: CutDetector::default(),
            frames: 0,
            blank_frames: 0,
            first_beyond_limit: None,
        }
    }

    pub fn frames(&self) -> u64 {
        self.frames
    }

    /// Gives the bytes of the track that this frame completes, usually none.
    pub fn record(&mut self, mut frame: Cells, thumbnail: Vec<u8>) -> Vec<u8> {
        self.blank_frames += u64::from(frame.known() < COLUMNS * ROWS / 10);
        if frame.known() < FEWEST_CELLS {
            frame = Cells::new();
        }
        frame.fill();
        let cells = frame.rows.into_flattened();
        if cells.contains(&i8::MIN) {
            self.first_beyond_limit.get_or_insert(self.frames);
        }
        let in_order = cells.iter().map(|cell| cell.abs_diff(i8::MIN)).collect();
        let starts_shot = self.depth.is_cut(in_order, DEPTH_JUMP) | self.picture.is_cut(thumbnail, LUMA_JUMP);
        let longest = self.rate.nearest_frame(SAMPLE);
        match self.open.as_mut().filter(|open| !starts_shot && i64::from(open.frames) < longest) {
            Some(open) => {
                open.cells.iter_mut().zip(cells).for_each(|(nearest, cell)| *nearest = cell.min(*nearest));
                (open.frames, open.farthest) = (open.frames + 1, open.farthest.max(frame.farthest));
            }
            None => {
                self.close();
                self.open = Some(Scene { frames: 1, starts_shot, farthest: frame.farthest, cells });
            }
        }
        self.frames += 1;
        self.writer.take()
    }

    fn close(&mut self) {
        let Some(mut scene) = self.open.take() else { return };
        // Measurements jitter by a pixel. Keeping the nearer value makes the track much smaller, and is safe.
        for (cell, &before) in scene.cells.iter_mut().zip(&self.written).filter(|_| !scene.starts_shot) {
            if cell.checked_sub(1) == Some(before) && *cell != UNKNOWN {
                *cell = before;
            }
        }
        self.written.clone_from(&scene.cells);
        self.writer.push(scene);
    }

    /// The rest of the track's bytes.
    pub fn finish(mut self, warnings: &mut Vec<Warning>) -> Result<Vec<u8>> {
        if self.frames == 0 {
            return Err(Error::input("it holds no pictures", "give a video"));
        }
        if self.blank_frames * 2 > self.frames {
            let message = format!(
                "little or no depth could be measured in {} of {} frames; check that the video is stereo, and its packing",
                self.blank_frames, self.frames
            );
            warnings.push(Warning::new("depth_not_measured", message));
        }
        if let Some(frame) = self.first_beyond_limit {
            let time = self.rate.time_of(frame as i64);
            let message = format!("at {time} the scene comes nearer than the shift of -127 that DVB can signal");
            warnings.push(Warning::new("depth_beyond_limit", message));
        }
        self.close();
        Ok(self.writer.finish())
    }
}

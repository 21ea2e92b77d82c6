//! Stereo frames whose true depth is known, and how well a subtitle does over them.

use std::ops::Range;
use std::path::Path;

use crate::support::{Scratch, run};

/// Of a view. A pixel of disparity at this size is a pixel of shift at 1920.
pub const WIDTH: usize = 960;
pub const HEIGHT: usize = 540;

/// One eye's picture, with the true shift of each pixel, or NaN where that is not known.
#[derive(Clone)]
pub struct View {
    pub luma: Vec<u8>,
    pub shifts: Vec<f32>,
}

/// The left and the right view.
#[derive(Clone)]
pub struct Frame(pub [View; 2]);

pub fn noise(x: i32, y: i32, seed: u32) -> u8 {
    let mixed = (x as u32).wrapping_mul(0x9E37_79B1) ^ (y as u32).wrapping_add(1000 * seed).wrapping_mul(0x85EB_CA6B);
    ((mixed ^ mixed >> 15).wrapping_mul(0xC2B2_AE35) >> 24) as u8
}

/// Blotches of several sizes.
pub fn texture(seed: u32) -> impl Fn(i32, i32) -> u8 {
    move |x, y| 30 + noise(x >> 4, y >> 4, seed) / 2 + noise(x >> 2, y >> 2, seed + 1) / 6 + noise(x, y, seed + 2) / 24
}

impl Frame {
    pub fn wall(shift: i32, paint: impl Fn(i32, i32) -> u8) -> Self {
        let blank = View { luma: vec![0; WIDTH * HEIGHT], shifts: vec![0.0; WIDTH * HEIGHT] };
        Self([blank.clone(), blank]).with_oval([WIDTH as i32 / 2, HEIGHT as i32 / 2], [2000; 2], shift, paint)
    }

    /// Adds a flat oval that faces the viewer. Its paint moves with it.
    pub fn with_oval(mut self, centre: [i32; 2], radii: [i32; 2], shift: i32, paint: impl Fn(i32, i32) -> u8) -> Self {
        for (view, moved) in self.0.iter_mut().zip([-shift / 2, shift - shift / 2]) {
            for y in (centre[1] - radii[1]).max(0)..(centre[1] + radii[1]).min(HEIGHT as i32) {
                let height = f64::from(y - centre[1]) / f64::from(radii[1]);
                let (middle, half) = (centre[0] + moved, (f64::from(radii[0]) * (1.0 - height * height).sqrt()) as i32);
                for x in (middle - half).max(0)..(middle + half).min(WIDTH as i32) {
                    let at = y as usize * WIDTH + x as usize;
                    (view.luma[at], view.shifts[at]) = (paint(x - middle, y - centre[1]), shift as f32);
                }
            }
        }
        self
    }

    /// A photograph with the ground truth of one view, in which `unit` levels are a pixel of disparity.
    /// `offset` is the shift that is added to everything, by sliding the views apart.
    pub fn photographed(scratch: &Scratch, files: [&Path; 3], truth_of: usize, unit: f32, offset: i32) -> Self {
        let grey = |file: &Path, scaler: &str| {
            let filter = format!("-vf format=gray,scale={WIDTH}:{HEIGHT}:flags={scaler} -f rawvideo -");
            run(scratch.command("ffmpeg", "-v error -i").arg(file).args(filter.split(' '))).stdout
        };
        let truth = grey(files[2], "neighbor");
        let scale = WIDTH as f32 / image_width(files[2]) / unit;
        let mut shifts = [(); 2].map(|()| vec![f32::NAN; WIDTH * HEIGHT]);
        for (at, &level) in truth.iter().enumerate().filter(|(_, level)| **level != 0) {
            let (shift, x) = (-f32::from(level) * scale, (at % WIDTH) as f32);
            let other = if truth_of == 0 { x + shift } else { x - shift }.round();
            shifts[truth_of][at] = shift;
            if (0.0..WIDTH as f32).contains(&other) {
                let seen = &mut shifts[1 - truth_of][at - at % WIDTH + other as usize];
                *seen = seen.min(shift);
            }
        }
        Self([0, 1].map(|eye| {
            let (luma, moved) = (grey(files[eye], "bicubic"), [-offset / 2, offset - offset / 2][eye]);
            let source = |at: usize| {
                let x = (at % WIDTH) as i32 - moved;
                (0..WIDTH as i32).contains(&x).then(|| at - at % WIDTH + x as usize)
            };
            View {
                luma: (0..luma.len()).map(|at| source(at).map_or(16, |from| luma[from])).collect(),
                shifts: (0..luma.len())
                    .map(|at| source(at).map_or(f32::NAN, |from| shifts[eye][from] + offset as f32))
                    .collect(),
            }
        }))
    }

    /// As a camera gives it: each eye with its own grain, and the right one darker.
    pub fn pictures(&self, seed: u32) -> [Vec<u8>; 2] {
        [0, 1].map(|eye: u8| {
            let grainy = |(at, level): (i32, &u8)| level.saturating_sub(6 * eye + noise(at, eye.into(), seed) % 4);
            (0..).zip(&self.0[usize::from(eye)].luma).map(grainy).collect()
        })
    }

    pub fn side_by_side(&self, seed: u32) -> Vec<u8> {
        let [left, right] = self.pictures(seed);
        left.chunks(WIDTH).zip(right.chunks(WIDTH)).flat_map(|(left, right)| [left, right]).collect::<Vec<_>>().concat()
    }

    /// The share of the pixels under a subtitle, in both views, that are not nearer than it.
    /// `area` is columns and rows of a picture 1920 x 1080.
    fn share_behind(&self, (columns, rows): &Area, shift: f64) -> f64 {
        let (mut behind, mut all) = (0, 0);
        for (view, moved) in self.0.iter().zip([-shift, shift]) {
            let [left, right] =
                [columns.start, columns.end].map(|x| (((x as f64 + moved) / 2.0).round() as usize).min(WIDTH));
            for row in view.shifts.chunks(WIDTH).take(rows.end / 2).skip(rows.start / 2) {
                all += row[left..right].iter().filter(|scene| !scene.is_nan()).count();
                behind += row[left..right].iter().filter(|&&scene| f64::from(scene) >= shift).count();
            }
        }
        behind as f64 / all as f64
    }

    /// The farthest whole shift at which a subtitle is in front of all that it covers.
    pub fn need(&self, area: &Area) -> f64 {
        let shifts: Vec<f64> = (-127..=127).map(f64::from).collect();
        shifts[shifts.partition_point(|&shift| self.share_behind(area, shift) == 1.0) - 1]
    }
}

fn image_width(png: &Path) -> f32 {
    u32::from_be_bytes(std::fs::read(png).unwrap()[16..20].try_into().unwrap()) as f32
}

pub type Area = (Range<usize>, Range<usize>);

/// Counts frames of subtitles.
#[derive(Debug, Default)]
pub struct Score {
    frames: u32,
    /// Those in which both kinds of receiver put the subtitle in front of 99% of the pixels that it covers.
    in_front: u32,
    /// By how many pixels the nearer of the two is nearer than it needs to be, in all.
    excess: f64,
}

impl Score {
    pub fn add(&mut self, frame: &Frame, area: &Area, need: f64, shown: [f64; 2]) {
        self.frames += 1;
        self.in_front += u32::from(shown.iter().all(|&shift| frame.share_behind(area, shift) >= 0.99));
        self.excess += (need - shown[0].min(shown[1])).max(0.0);
    }

    pub fn assert_met(&self, scene: &str) {
        let (in_front, excess) =
            (f64::from(self.in_front) / f64::from(self.frames), self.excess / f64::from(self.frames));
        println!(
            "{scene}: in front in {:.1}% of {} frames, {excess:.2} pixels nearer than needed",
            100.0 * in_front,
            self.frames
        );
        assert!(in_front >= 0.99 && excess <= 4.0, "{scene}");
    }
}

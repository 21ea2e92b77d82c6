//! Draws the demo's side-by-side stereo picture: a ferry and a lighthouse at dusk.
//!
//! Coordinates are those of one view, 1920 by 1080. Each layer gets its depth from a horizontal shift per eye.

use std::ops::Range;

type Colour = [f32; 3];

const HORIZON: f32 = 620.0;
/// Key frames: time in seconds, the ferry's x, and its shift. The ferry stays just behind the sample's subtitles.
const VOYAGE: [(f32, f32, f32); 12] = [
    (0.0, 620.0, -1.0),
    (8.0, 760.0, -1.0),
    (12.1, 900.0, -10.0),
    (12.15, 900.0, -10.0),
    (12.15, 420.0, 1.0),
    (19.0, 560.0, 1.0),
    (26.0, 720.0, -7.0),
    (33.0, 900.0, -7.0),
    (37.0, 980.0, -1.0),
    (41.0, 1020.0, -1.0),
    (44.0, 1000.0, -20.0),
    (48.0, 900.0, -1.0),
];
pub const SECONDS: usize = 48;

pub struct Harbour {
    width: usize,
    height: usize,
    /// R'G'B' without the ferry.
    backdrop: Vec<[u8; 3]>,
}

impl Harbour {
    pub fn new(width: usize, height: usize) -> Self {
        let mut harbour = Self { width, height, backdrop: Vec::new() };
        let mut backdrop = vec![[0; 3]; width * height];
        harbour.paint(&mut backdrop, 0.0..1080.0, |x, y, eye| Some(scenery(x, y, eye)));
        harbour.backdrop = backdrop;
        harbour
    }

    pub fn at(&self, seconds: f32) -> Vec<[u8; 3]> {
        let next = VOYAGE.partition_point(|&(time, ..)| time <= seconds).clamp(1, VOYAGE.len() - 1);
        let (from, to) = (VOYAGE[next - 1], VOYAGE[next]);
        let part = (seconds - from.0) / (to.0 - from.0);
        let (centre, shift) = (from.1 + (to.1 - from.1) * part, from.2 + (to.2 - from.2) * part);
        let (scale, waterline) = (1.0 - shift / 18.0, 930.0 - 7.0 * shift + 3.0 * (1.6 * seconds).sin());
        let mut picture = self.backdrop.clone();
        self.paint(&mut picture, waterline - 230.0 * scale..waterline, |x, y, eye| {
            ferry((x - eye * shift - centre) / scale, (waterline - y) / scale)
        });
        picture
    }

    /// `eye` is -1 for the left view and 1 for the right.
    fn paint(&self, picture: &mut [[u8; 3]], rows: Range<f32>, colour: impl Fn(f32, f32, f32) -> Option<Colour>) {
        let (across, down) = (3840.0 / self.width as f32, 1080.0 / self.height as f32);
        for (y, row) in picture.chunks_mut(self.width).enumerate().filter(|(y, _)| rows.contains(&(*y as f32 * down))) {
            for (view, eye) in row.chunks_mut(self.width / 2).zip([-1.0, 1.0]) {
                for (x, pixel) in view.iter_mut().enumerate() {
                    if let Some([red, green, blue]) = colour(x as f32 * across, y as f32 * down, eye) {
                        *pixel = [red as u8, green as u8, blue as u8];
                    }
                }
            }
        }
    }
}

fn scenery(x: f32, y: f32, eye: f32) -> Colour {
    let near = x - eye * 6.0;
    let headland = HORIZON + 70.0 - ((near - 1240.0) * 0.62).min(205.0);
    if let Some(colour) = lighthouse(near - 1640.0, 500.0 - y) {
        colour
    } else if (headland - 26.0..HORIZON + 76.0).contains(&y) && y > headland - 26.0 * noise(near / 38.0, 3.0) {
        mix([14.0, 18.0, 30.0], [44.0, 42.0, 58.0], noise(near / 14.0, y / 10.0))
    } else if y >= HORIZON {
        let closeness = (y - HORIZON) / (1080.0 - HORIZON);
        sea(x - eye * (12.0 - 10.0 * closeness), closeness)
    } else if y > HORIZON - 70.0 && y > HORIZON - 70.0 * noise((x - eye * 12.0) / 210.0, 9.0) {
        [62.0, 52.0, 86.0]
    } else {
        let beam = (1.0 - (y - 232.0).abs() / (10.0 + 0.07 * (1640.0 - near))).max(0.0) * (near - 300.0) / 2600.0;
        mix(sky(x - eye * 14.0, y), [255.0, 240.0, 200.0], if near < 1640.0 { beam } else { 0.0 })
    }
}

fn sky(x: f32, y: f32) -> Colour {
    let low = y / HORIZON;
    let clear = mix(mix([10.0, 18.0, 48.0], [70.0, 72.0, 128.0], low), [250.0, 150.0, 96.0], low * low * low * low);
    let cloudy = mix(clear, [150.0, 110.0, 140.0], (noise(x / 260.0, y / 26.0) - 0.55) * 1.6 * low);
    let moon = 40.0 - ((x - 420.0) * (x - 420.0) + (y - 210.0) * (y - 210.0)).sqrt();
    let star = (random((x / 4.0) as i32, (y / 3.0) as i32) - 0.9984) * 900.0 * (0.7 - low).max(0.0);
    mix(cloudy, [246.0, 238.0, 214.0], (moon / 3.0).max(star))
}

fn sea(x: f32, closeness: f32) -> Colour {
    let ripple = noise(x / (14.0 + 46.0 * closeness), 150.0 * closeness.sqrt());
    let water = mix([128.0, 92.0, 112.0], [12.0, 26.0, 54.0], closeness.sqrt() + 0.3 * (0.6 - ripple));
    let moonlight = (1.0 - (x - 420.0).abs() / (50.0 + 130.0 * closeness)).max(0.0);
    mix(water, [240.0, 226.0, 196.0], 2.0 * moonlight * (ripple - 0.55))
}

/// The origin is the middle of the lighthouse's base, with y upwards, as in [`ferry`].
fn lighthouse(x: f32, y: f32) -> Option<Colour> {
    let (half_width, colour) = match y {
        0.0..240.0 if (y / 48.0) as u8 % 2 == 1 => (42.0 - y / 15.0, [168.0, 52.0, 56.0]),
        0.0..240.0 => (42.0 - y / 15.0, [214.0, 206.0, 210.0]),
        240.0..250.0 => (36.0, [24.0, 24.0, 36.0]),
        250.0..286.0 => (20.0, [330.0, 300.0, 200.0]),
        286.0..314.0 => (314.0 - y, [24.0, 24.0, 36.0]),
        _ => return None,
    };
    (x.abs() < half_width).then(|| mix(colour, [20.0, 20.0, 44.0], 0.25 + x / 130.0))
}

fn ferry(x: f32, y: f32) -> Option<Colour> {
    let deck = |floor: f32| match (y - floor, (x + 1000.0) % 30.0) {
        (14.0..32.0, 0.0..17.0) if random(((x + 1000.0) / 30.0) as i32, floor as i32) > 0.2 => [255.0, 208.0, 120.0],
        (14.0..32.0, 0.0..17.0) => [40.0, 46.0, 70.0],
        (..4.0, _) => [96.0, 98.0, 124.0],
        _ => [172.0, 170.0, 190.0],
    };
    let (stern, bow, colour) = match y {
        0.0..10.0 => (-270.0, 250.0 + y, [110.0, 36.0, 44.0]),
        10.0..72.0 => {
            (-270.0 - y / 4.0, 250.0 + y, mix([16.0, 28.0, 56.0], [36.0, 54.0, 92.0], noise(x / 9.0, y / 22.0)))
        }
        72.0..118.0 => (-250.0, 270.0 - y / 2.0, deck(72.0)),
        118.0..164.0 => (-190.0, 210.0 - y / 2.0, deck(118.0)),
        164.0..204.0 => (-70.0 - y / 5.0, -10.0 - y / 5.0, [190.0, 64.0, 58.0]),
        204.0..220.0 => (-70.0 - y / 5.0, -10.0 - y / 5.0, [22.0, 22.0, 34.0]),
        _ => return None,
    };
    (stern..bow).contains(&x).then_some(colour)
}

fn mix(from: Colour, to: Colour, part: f32) -> Colour {
    let part = part.clamp(0.0, 1.0);
    [from[0] + (to[0] - from[0]) * part, from[1] + (to[1] - from[1]) * part, from[2] + (to[2] - from[2]) * part]
}

/// Value noise: interpolates smoothly between random values at whole coordinates.
fn noise(x: f32, y: f32) -> f32 {
    let (x, y) = (x + 64.0, y + 64.0);
    let (left, top) = (x as i32, y as i32);
    let between = |a: f32, b: f32, part: f32| a + (b - a) * part * part * (3.0 - 2.0 * part);
    let row = |y| between(random(left, y), random(left + 1, y), x - left as f32);
    between(row(top), row(top + 1), y - top as f32)
}

/// A hash of the coordinates, from 0 to 1.
fn random(x: i32, y: i32) -> f32 {
    let seed = x.cast_unsigned().wrapping_mul(0x9E37_79B1) ^ y.cast_unsigned().wrapping_mul(0x85EB_CA77);
    let mixed = (seed ^ seed >> 15).wrapping_mul(0x2C1B_3C6D);
    ((mixed ^ mixed >> 13).wrapping_mul(0x297A_2D39) >> 8) as f32 / (1 << 24) as f32
}

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tempfile::TempDir;

use super::*;
use crate::stereo::picture::{Frame, Plane};
use crate::stereo::vei::Decoder;
use crate::stereo::vei::reconstruct::enhance;
use crate::stereo::vei::syntax::{FrameType, Header};

/// Detail at two scales, which never repeats.
fn texture(x: usize, y: usize) -> u8 {
    let noise =
        |x: usize, y: usize| ((x * 7919 + y * 104_729 + 1) as u32).wrapping_mul(0x9E37_79B1).wrapping_pow(3) >> 25;
    (noise(x / 8, y / 8) + noise(x / 2, y / 2)) as u8
}

/// A wall 9 pixels deep, and a bar at 22 that moves 3 pixels a frame.
struct Clips {
    folder: TempDir,
    size: (usize, usize),
}

impl Clips {
    fn new(size: (usize, usize), frames: usize) -> Self {
        let view = |frame: usize, eye: usize, x: usize, y: usize| match (x + 22 * eye).checked_sub(40 + 3 * frame) {
            Some(across @ ..24) => texture(across + 5000, y),
            _ => texture(x + 9 * eye, y),
        };
        let clips = Self { folder: tempfile::tempdir().unwrap(), size };
        clips.write("main", size, frames, |n, x, y| view(n, 0, x, y));
        clips.write("original", size, frames, |n, x, y| view(n, 1, x, y));
        clips.write("mobile", (size.0.div_ceil(4), size.1.div_ceil(4)), frames, |n, x, y| {
            view(n, 1, 4 * x + 2, 4 * y + 2)
        });
        clips
    }

    fn write(&self, name: &str, size: (usize, usize), frames: usize, sample: impl Fn(usize, usize, usize) -> u8) {
        let mut bytes = format!("YUV4MPEG2 W{} H{} F25:1 Cmono\n", size.0, size.1).into_bytes();
        for n in 0..frames {
            bytes.extend(b"FRAME\n");
            bytes.extend(Plane::from_fn(size.0, size.1, |x, y| sample(n, x, y)).samples());
        }
        std::fs::write(self.folder.path().join(name), bytes).unwrap();
    }

    fn open(&self, name: &str) -> Video {
        crate::io::video::open_with(&self.folder.path().join(name), name, Default::default()).unwrap()
    }

    fn encoder(&self, settings: &Settings) -> Result<Encoder> {
        Encoder::new(self.open("main"), self.open("mobile"), self.open("original"), settings)
    }

    fn at(&self, bits_per_pixel: f64) -> Settings {
        let bitrate = (bits_per_pixel * (25 * self.size.0 * self.size.1) as f64) as u32;
        Settings { bitrate: bitrate.max(4000), ..Settings::default() }
    }

    fn decoder(&self, frames: &[Vec<u8>]) -> Decoder {
        let path = self.folder.path().join("coded");
        std::fs::write(&path, frames.concat()).unwrap();
        Decoder::new(self.open("main"), self.open("mobile"), crate::io::vei_file::open(&path).unwrap(), None).unwrap()
    }
}

fn code(encoder: Result<Encoder>) -> (Vec<Vec<u8>>, Report) {
    let mut frames = Vec::new();
    let report = encoder.unwrap().run(|coded| {
        frames.push(coded.bytes.to_vec());
        Ok(true)
    });
    (frames, report.unwrap().unwrap().0)
}

fn lumas(decoder: &mut Decoder) -> Vec<Plane> {
    std::iter::from_fn(|| decoder.next_frame().unwrap().map(|frame| frame.luma.clone())).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, rng_seed: RngSeed::Fixed(8), ..Default::default() })]

    /// The rates call for each of the smallest levels from 3 down to 0.
    #[test]
    fn the_decoder_rebuilds_the_picture_that_the_encoder_chose(
        size in (1..150usize, 1..90usize),
        rate in prop::sample::select(vec![0.03, 0.08, 0.2, 2.0]),
        preset in prop::sample::select(vec![Preset::Fast, Preset::Medium, Preset::Best]),
    ) {
        let clips = Clips::new(size, 3);
        let (mut main, mut mobile, mut original) = (clips.open("main"), clips.open("mobile"), clips.open("original"));
        let enlarger = Enlarger::new(crate::stereo::picture::Area::sized(mobile.format().width, mobile.format().height), main.format());
        let (mut frames, mut chosen, mut error) = (Vec::new(), Vec::new(), 0.0);
        let report = clips.encoder(&Settings { preset, ..clips.at(rate) }).unwrap().run(|coded| {
            let [mut first, mut second, mut picture] = <[Frame; 3]>::default();
            assert!(main.read(&mut first)? && mobile.read(&mut second)?);
            enlarger.frame(&second, &mut picture);
            enhance(coded.partition, &first, &mut picture);
            assert!(original.read(&mut second)?);
            let pairs = picture.luma.samples().iter().zip(second.luma.samples());
            error += pairs.map(|(a, b)| f64::from(a.abs_diff(*b)).powi(2)).sum::<f64>();
            frames.push(coded.bytes.to_vec());
            chosen.push(picture.luma);
            Ok(true)
        });
        prop_assert!(lumas(&mut clips.decoder(&frames)) == chosen);
        let psnr = (10.0 * (255.0 * 255.0 * (3 * size.0 * size.1) as f64 / error).log10()).min(99.0);
        prop_assert!((report.unwrap().unwrap().0.psnr_enhanced - psnr).abs() < 1e-9);
    }
}

#[test]
fn threads_and_instruction_sets_do_not_change_the_bytes() {
    let clips = Clips::new((203, 117), 5);
    for preset in [Preset::Fast, Preset::Medium, Preset::Best] {
        let encoder = |threads| clips.encoder(&Settings { preset, threads: Some(threads), ..clips.at(0.05) });
        assert!(code(encoder(3)).0 == code(encoder(1).map(Encoder::without_simd)).0, "{preset:?}");
    }
}

#[test]
fn the_rate_is_kept_and_a_receiver_can_start_every_second() {
    let clips = Clips::new((320, 180), 50);
    let settings = clips.at(0.009);
    let (frames, report) = code(clips.encoder(&settings));
    assert!((report.bitrate as f64 / f64::from(settings.bitrate) - 1.0).abs() < 0.03, "{report:?}");
    assert!(report.psnr_enhanced > report.psnr_enlarged + 3.0, "{report:?}");
    let headers: Vec<Header> = frames.iter().map(|frame| Header::parse(frame).unwrap()).collect();
    assert!(headers.iter().zip(0..).all(|(header, n)| header.time_stamp == 3600 * n));
    assert_eq!([headers[0].frame_type, headers[25].frame_type], [FrameType::Intra; 2]);
    assert!(report.intra_frames < 25, "{report:?}");
}

#[test]
fn bits_that_buy_nothing_are_not_spent() {
    let clips = Clips::new((128, 64), 2);
    clips.write("mobile", (32, 16), 2, |_, _, _| 90);
    clips.write("original", (128, 64), 2, |_, _, _| 90);
    assert!(code(clips.encoder(&clips.at(1.0))).0.iter().all(|frame| frame.len() == Header::SIZE + 1));
}

#[test]
fn after_damage_decoding_resumes_at_the_next_intra_type_frame() {
    let clips = Clips::new((320, 180), 8);
    let (mut frames, _) = code(clips.encoder(&Settings { intra_period: Some(4), ..clips.at(0.02) }));
    let whole = lumas(&mut clips.decoder(&frames));
    frames[1][Header::SIZE..].fill(0);
    let mut decoder = clips.decoder(&frames);
    let same: Vec<bool> = lumas(&mut decoder).iter().zip(&whole).map(|(a, b)| a == b).collect();
    assert_eq!(same, [true, false, false, false, true, true, true, true]);
    let losses: Vec<String> = decoder.finish().unwrap().iter().map(ToString::to_string).collect();
    assert!(losses.len() == 1 && losses[0].ends_with("frames 2 to 4 are only enlarged"), "{losses:?}");
}

#[test]
fn clips_that_differ_are_refused_with_the_numbers() {
    let clips = Clips::new((64, 32), 3);
    let refusal = || clips.encoder(&Settings::default()).unwrap_err().to_string();
    clips.write("original", (64, 30), 3, |_, _, _| 0);
    assert!(refusal().starts_with("main has 64x32 pixels, but original has 64x30 pixels"));
    clips.write("original", (64, 32), 2, |_, _, _| 0);
    assert!(refusal().starts_with("main has 3 frames at 25 a second, but original has 2 frames"));
    std::fs::write(clips.folder.path().join("mobile"), "YUV4MPEG2 W1 H1 F10:1 Cmono\nFRAME\n0").unwrap();
    assert!(refusal().starts_with("main has 25 frames a second, but mobile has 10 frames a second"));
}

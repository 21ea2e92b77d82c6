//! Extracts the picture at a given time from a video, as a JPEG or PNG file.

use std::io::Read;
use std::path::Path;

use super::ffmpeg::Selection;
use crate::base::colour::{BT709, rgb_from_ycbcr};
use crate::base::diagnostic::{Error, Result};
use crate::base::time::Ticks;
use crate::stereo::picture::{Frame, SIGNATURE};

/// How far before the wanted picture to seek, since ffmpeg does not seek to a key frame in a transport stream. The
/// first try covers a broadcast GOP, the second any GOP.
const PREROLLS: [Ticks; 2] = [Ticks::from_secs(3), Ticks::from_secs(30)];

pub struct Still {
    pub media_type: &'static str,
    pub file: Vec<u8>,
}

/// The picture at `time` after the first, or `None` after the end. Only Y4M can do without `ffmpeg`.
pub fn still(path: &Path, name: &str, time: Ticks) -> Result<Option<Still>> {
    let mut head = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(SIGNATURE.len() as u64).read_to_end(&mut head));
    read.map_err(|cause| Error::reading(path, &cause))?;
    if head == SIGNATURE { from_y4m(path, name, time) } else { from_ffmpeg(path, time).map_err(|error| error.at(name)) }
}

fn from_ffmpeg(path: &Path, time: Ticks) -> Result<Option<Still>> {
    let video = Selection::of(path, None)?;
    let (start, period) = video.first_decoded().ok_or_else(|| {
        Error::input(
            "it is not Y4M, and ffmpeg finds no pictures in it",
            "give a video, and install ffmpeg 5.1 or later",
        )
    })?;
    // The target on the file's own clock. Undecodable leading pictures map to the first decodable one.
    let wanted = start + (time - video.stamps.map_or(Ticks::ZERO, |stamps| stamps.undecodable)).max(Ticks::ZERO);
    let half = period.unwrap_or(Ticks::from_millis(40)) / 2;
    for preroll in PREROLLS {
        let seek = (wanted - preroll).as_secs_f64().to_string();
        let seeking = ["-copyts", "-noaccurate_seek", "-seek_timestamp", "1", "-ss", &seek];
        let mut command = video.command(if wanted - preroll > start { &seeking } else { &seeking[..1] });
        // The first try accepts only the exact frame. The second accepts any later one, for a video with gaps.
        let end =
            if preroll == PREROLLS[0] { format!(":end={}", (wanted + half).as_secs_f64()) } else { String::new() };
        let from = (wanted - half).as_secs_f64();
        command.arg("-vf").arg(format!("trim=start={from}{end},scale='min(iw,1920)':-2:out_color_matrix=bt601"));
        command.args("-frames:v 1 -fps_mode passthrough -pix_fmt yuvj420p -q:v 3 -f mjpeg pipe:1".split(' '));
        let output =
            command.output().map_err(|cause| Error::system(format!("cannot start ffmpeg: {cause}"), "try again"))?;
        if !output.stdout.is_empty() {
            return Ok(Some(Still { media_type: "image/jpeg", file: output.stdout }));
        }
    }
    Ok(None)
}

fn from_y4m(path: &Path, name: &str, time: Ticks) -> Result<Option<Still>> {
    let (mut video, mut frame) = (super::open_with(path, name, super::Reading::default())?, Frame::default());
    let wanted = video.format().rate.nearest_frame(time).unsigned_abs();
    while video.position() < wanted && video.skip()? {}
    let is_full_range = video.format().full_range == Some(true);
    Ok(video.read(&mut frame)?.then(|| Still { media_type: "image/png", file: to_png(&frame, is_full_range) }))
}

/// Y4M does not name its matrix, so every picture is taken for BT.709.
fn to_png(frame: &Frame, is_full_range: bool) -> Vec<u8> {
    let (width, height) = (frame.luma.width(), frame.luma.height());
    let mut rgb = Vec::with_capacity(3 * width * height);
    for y in 0..height {
        let (blue, red) = (frame.chroma[0].row(y / 2), frame.chroma[1].row(y / 2));
        for (x, &luma) in frame.luma.row(y).iter().enumerate() {
            rgb.extend(rgb_from_ycbcr([luma, blue[x / 2], red[x / 2]], BT709, is_full_range));
        }
    }
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&rgb));
    written.expect("a frame is not empty, and writing to memory does not fail");
    file
}

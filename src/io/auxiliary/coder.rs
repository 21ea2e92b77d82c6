//! Encodes raw maps as 8-bit H.264 in a transport stream, with a child `ffmpeg`.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, Write};
use std::ops::RangeInclusive;
use std::process::{Command, Stdio};

use super::Settings;
use crate::base::diagnostic::{Error, Result};
use crate::base::time::FrameRate;
use crate::stereo::depth::maps::{MapParameters, Maps};
use crate::stereo::picture::Plane;
use crate::transport::descriptor::avsi::Scan;

pub const BITRATES: RangeInclusive<u32> = 50_000..=50_000_000;
const USUAL_BITRATE: u32 = 2_000_000;

/// Converts the parameters of maps of `bits` bits to those of the coded 8-bit maps.
pub fn parameters(map: &MapParameters, bits: u32) -> Result<MapParameters> {
    let map = map.for_bit_depth(bits)?;
    Ok(MapParameters { parallax_zero: map.parallax_zero.map(|zero| in_8_bits(zero, bits).into()), ..map })
}

/// Rescales a sample m of N bits, preserving m / 2^N: equations 7-3 and 7-4 depend only on that ratio.
fn in_8_bits(sample: u16, bits: u32) -> u8 {
    ((((u32::from(sample) << 9) >> bits) + 1) >> 1).min(255) as u8
}

/// Encodes the maps into an unnamed temporary file.
pub fn code(
    maps: &mut Maps,
    name: &str,
    settings: &Settings,
    progress: impl FnMut(u64, Option<u64>) -> bool,
) -> Result<File> {
    let temp_error = |cause| Error::writing(&std::env::temp_dir(), &cause);
    let (coded, mut stderr) = (tempfile::tempfile().map_err(temp_error)?, tempfile::tempfile().map_err(temp_error)?);
    let rate = maps.rate().or(settings.frame_rate).unwrap_or(FrameRate::FPS_25);
    let is_interlaced = settings.map.as_ref().is_some_and(|map| map.scan == Scan::Interlaced);
    // Unless told, ffmpeg puts the bottom field first, which broadcast video does not.
    let field_order = match (is_interlaced, maps.is_bottom_field_first()) {
        (false, _) => 'p',
        (true, false) => 't',
        (true, true) => 'b',
    };
    let mut command = command(settings, rate, is_interlaced);
    command.stdout(coded.try_clone().map_err(temp_error)?).stderr(stderr.try_clone().map_err(temp_error)?);
    let mut child = command.stdin(Stdio::piped()).spawn().map_err(|cause| {
        let problem = format!("it is not a transport stream, and ffmpeg, which would code it, cannot start: {cause}");
        Error::input(problem, "install ffmpeg with libx264, or give the maps as a transport stream").at(name)
    })?;
    // ffmpeg exits when `feed` closes its standard input.
    let fed = feed(maps, rate, field_order, child.stdin.take().expect("it is piped"), progress);
    let has_succeeded = child.wait().is_ok_and(|status| status.success());
    if fed? == 0 {
        return Err(Error::input("it holds no pictures", "give a video").at(name));
    }
    if !has_succeeded {
        let first_line = stderr.rewind().ok().and_then(|()| BufReader::new(stderr).lines().next()?.ok());
        let problem = format!("ffmpeg cannot code it ({})", first_line.as_deref().unwrap_or("it gave no reason"));
        return Err(Error::input(problem, "check that ffmpeg has libx264, and that the disk has room").at(name));
    }
    Ok(coded)
}

/// Closed GOPs of one second, so that receivers and playlists can start every second. Psychovisual tuning is off: it
/// preserves the look of grain, and in a map only the sample values matter.
fn command(settings: &Settings, rate: FrameRate, is_interlaced: bool) -> Command {
    let (bitrate, group) = (settings.bitrate.unwrap_or(USUAL_BITRATE), rate.as_f64().round());
    let arguments = format!(
        "-v error -f yuv4mpegpipe -i pipe:0 -c:v libx264 -preset veryfast -tune psnr -crf 16 -maxrate {bitrate} \
         -bufsize {} -g {group} -color_range pc {} -f mpegts pipe:1",
        bitrate / 2,
        if is_interlaced { "-flags +ildct+ilme" } else { "" },
    );
    let mut command = Command::new("ffmpeg");
    command.args(arguments.split_whitespace());
    command
}

/// Writes the maps as Y4M and returns the number of frames. A write error only ends the loop: ffmpeg's stderr says why
/// it stopped reading. One header line and raw planes are too little to need the y4m crate.
fn feed(
    maps: &mut Maps,
    rate: FrameRate,
    field_order: char,
    mut pipe: impl Write,
    mut progress: impl FnMut(u64, Option<u64>) -> bool,
) -> Result<u64> {
    // 4:2:0 needs an even width, and an even height for the frame or for each field.
    let lines = if field_order == 'p' { 2 } else { 4 };
    let (width, height) = (maps.size().0.next_multiple_of(2), maps.size().1.next_multiple_of(lines));
    let (num, den, bits, expected) = (rate.num(), rate.den(), maps.bits(), maps.estimated_frames());
    let mut bytes =
        format!("YUV4MPEG2 W{width} H{height} F{num}:{den} I{field_order} C420mpeg2 XCOLORRANGE=FULL\n").into_bytes();
    let (mut samples, mut padded, mut frames) = (Plane::default(), Plane::default(), 0);
    let mut written = io::Result::Ok(());
    while written.is_ok() && maps.read(&mut samples)? {
        if !progress(frames, expected) {
            return Err(Error::input("the coding was cancelled", "start it again"));
        }
        samples.copy_into((0, 0), (width, height), &mut padded);
        bytes.extend(b"FRAME\n");
        bytes.extend(padded.samples().iter().map(|&sample| in_8_bits(sample, bits)));
        bytes.resize(bytes.len() + width * height / 2, 128);
        written = pipe.write_all(&bytes);
        bytes.clear();
        frames += 1;
    }
    Ok(frames)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn deeper_samples_keep_their_share_of_the_range() {
        assert_eq!([0, 1, 255].map(|sample| in_8_bits(sample, 8)), [0, 1, 255]);
        assert_eq!([0x407F, 0x4080, 0xFFFF].map(|sample| in_8_bits(sample, 16)), [0x40, 0x41, 0xFF]);
        assert_eq!(in_8_bits(512, 10), 128);
    }
}

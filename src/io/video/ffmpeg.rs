//! Decodes video that is not Y4M into Y4M, with a child `ffmpeg`.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::thread::{self, JoinHandle};

use super::programme::{self, Head};
use crate::base::diagnostic::{Error, Result};
use crate::base::time::{Pts, Ticks};
use crate::stereo::picture::Stamps;

/// The input formats allowed. Playlists and scripts are left out, because they open other files.
const CONTAINERS: &str = "mpegts,mpeg,mpegvideo,mov,matroska,avi,mxf,gxf,lxf,asf,flv,nut,ogg,ivf,obu,dv,wtv,h264,hevc,\
    vvc,m4v,vc1,dirac,dnxhd,mjpeg,gif,apng,image2,png_pipe,jpeg_pipe,tiff_pipe,bmp_pipe,pgm_pipe,ppm_pipe,dpx_pipe";

/// Filters for a constant frame rate from the first picture on, and the nearest Y4M pixel format, so that no bit depth
/// is lost.
const FILTERS: &str = "fps=source_fps:eof_action=pass,format=yuv420p|yuvj420p|yuv422p|yuvj422p|yuv444p|yuvj444p|gray\
    |gray10le|gray12le|gray16le|yuv420p10le|yuv422p10le|yuv444p10le|yuv420p12le|yuv444p12le|yuv420p16le|yuv444p16le";

/// Harmless messages that H.264, HEVC and MPEG-2 decoders print before the first random access point.
const START_UP: [&str; 12] = [
    "non-existing",
    "decode_slice_header",
    "no frame",
    "Invalid frame dimensions",
    "Last message repeated",
    "mmco",
    "co located",
    "reference",
    "Could not find ref",
    "PPS id",
    "Error parsing NAL",
    "Invalid data found",
];

/// One video of a file.
#[derive(Clone, Debug)]
pub struct Selection {
    path: PathBuf,
    /// The stream specifier for ffmpeg's `-map`.
    map: String,
    pub stamps: Option<Stamps>,
    /// The file ends inside a transport packet.
    pub is_cut: bool,
}

impl Selection {
    pub fn of(path: &Path, program: Option<u16>) -> Result<Self> {
        let mut selection = Self { path: path.into(), map: "0:V:0".into(), stamps: None, is_cut: false };
        let Ok(file) = File::open(path) else { return Ok(selection) };
        let head = Head::of(&file);
        let Some(pid) = head.video(program)? else { return Ok(selection) };
        let (last, is_cut) = programme::tail(&file, pid);
        (selection.map, selection.is_cut) = (format!("0:i:{}", pid.get()), is_cut);
        selection.stamps = head.first_pictures.get(pid).pts.zip(selection.first_decoded()).map(|(first, (time, _))| {
            let undecodable = (Pts::new(0) + time).since(first);
            // A delay of a minute or more is a splice in the recording, not a GOP.
            let undecodable = Some(undecodable).filter(|wait| (Ticks::ZERO..Ticks::from_secs(60)).contains(wait));
            Stamps { first, undecodable: undecodable.unwrap_or_default(), span: last.map(|last| last.since(first)) }
        });
        Ok(selection)
    }

    /// An `ffmpeg` command that reads this video. `options` are input options.
    pub fn command(&self, options: &[&str]) -> Command {
        let mut command = input_command("ffmpeg", &self.path, options);
        command.args(["-nostdin", "-map", &self.map]);
        command
    }

    /// The time stamp of the first decodable picture, and the interval to the next picture.
    pub fn first_decoded(&self) -> Option<(Ticks, Option<Ticks>)> {
        let mut command = self.command(&["-copyts"]);
        let options = "-frames:v 2 -fps_mode passthrough -enc_time_base 1/90000 -f framecrc pipe:1";
        let listed = String::from_utf8(command.args(options.split(' ')).output().ok()?.stdout).ok()?;
        let frames = listed.lines().filter(|line| !line.starts_with('#'));
        let mut times = frames.filter_map(|line| line.split(',').nth(2)?.trim().parse().ok().map(Ticks));
        let first = times.next()?;
        Some((first, times.next().map(|second| second - first).filter(|&period| period > Ticks::ZERO)))
    }

    /// The first seconds of H.264 as a byte stream. Empty for any other video.
    pub fn h264_start(&self) -> Vec<u8> {
        let output = self.command(&[]).args("-c copy -frames:v 120 -fs 16M -f h264 pipe:1".split(' ')).output();
        output.map(|output| output.stdout).unwrap_or_default()
    }

    /// Whether the video is RGB. An RGB map repeats its value in each channel, and conversion to luma would alter it.
    fn is_rgb(&self) -> bool {
        let mut command = input_command("ffprobe", &self.path, &[]);
        let output = command.args("-select_streams V:0 -show_entries stream=pix_fmt -of csv=p=0".split(' ')).output();
        let format = output.map(|output| String::from_utf8_lossy(&output.stdout).into_owned()).unwrap_or_default();
        ["rgb", "bgr", "gbr", "pal8"].iter().any(|name| format.contains(name))
    }
}

/// A running `ffmpeg`, which is ended and reaped when dropped.
#[derive(Debug)]
pub struct Ffmpeg {
    child: Child,
    stderr_reader: Option<JoinHandle<StderrSummary>>,
}

#[derive(Default)]
struct StderrSummary {
    first: Option<String>,
    /// The last line that is not one of [`START_UP`].
    last_damage: Option<String>,
}

impl Ffmpeg {
    /// The process, and the pipe on which it writes Y4M.
    pub fn decode(video: &Selection, are_maps: bool) -> Result<(Self, File)> {
        // As in the mux, a time stamp jump of over a second in a transport stream is a splice, and adds no time.
        let mut command = video.command(if video.stamps.is_some() { &["-dts_delta_threshold", "1"] } else { &[] });
        let green = if are_maps && video.is_rgb() { "extractplanes=g," } else { "" };
        command.args(["-vf", &format!("{green}{FILTERS}"), "-fps_mode", "passthrough"]);
        command.args(["-strict", "-1", "-f", "yuv4mpegpipe", "pipe:1"]).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().map_err(|cause| match cause.kind() {
            io::ErrorKind::NotFound => Error::input(
                "it is not Y4M, and other video needs ffmpeg, which is not installed",
                "install ffmpeg 5.1 or later, or convert the file to Y4M",
            ),
            _ => Error::system(format!("cannot start ffmpeg: {cause}"), "check that ffmpeg runs"),
        })?;
        let pictures = OwnedFd::from(child.stdout.take().expect("it is piped")).into();
        let stderr = child.stderr.take().expect("it is piped");
        Ok((Self { child, stderr_reader: Some(thread::spawn(|| read_stderr(stderr))) }, pictures))
    }

    /// Call when the output has ended. Fails if ffmpeg did; otherwise returns its last message about damage, if any.
    pub fn finish(mut self) -> Result<Option<String>> {
        let has_succeeded = self.child.wait().is_ok_and(|status| status.success());
        let summary = self.stderr_reader.take().and_then(|thread| thread.join().ok()).unwrap_or_default();
        if has_succeeded {
            return Ok(summary.last_damage);
        }
        let reason = match summary.first.as_deref() {
            Some(line) if line.contains("not on whitelist") => "playlists and this format are not read",
            line => line.unwrap_or("it gave no reason"),
        };
        Err(Error::input(format!("ffmpeg cannot decode it ({reason})"), "give a video file, or convert it to Y4M"))
    }
}

impl Drop for Ffmpeg {
    fn drop(&mut self) {
        // Both calls fail only if the child has already exited.
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// The length that the container states, if `ffprobe` finds one.
pub fn seconds(path: &Path) -> Option<f64> {
    let mut command = input_command("ffprobe", path, &[]);
    let output = command.args(["-show_entries", "format=duration", "-of", "csv=p=0"]).output().ok()?;
    String::from_utf8(output.stdout).ok()?.trim().parse().ok()
}

/// A command that reads `path`. The `file:` prefix stops a name such as `-y` or `concat:a|b` from being taken for an
/// option or a protocol.
fn input_command(program: &str, path: &Path, options: &[&str]) -> Command {
    let mut url = OsString::from("file:");
    url.push(path);
    let mut command = Command::new(program);
    command.args(options);
    command.args(["-v", "error", "-protocol_whitelist", "file", "-format_whitelist", CONTAINERS, "-i"]).arg(url);
    command.stdin(Stdio::null());
    command
}

/// Reads stderr to its end, so that the child never blocks on a full pipe.
fn read_stderr(stderr: impl Read) -> StderrSummary {
    let (mut stderr, mut summary, mut bytes) = (BufReader::new(stderr), StderrSummary::default(), Vec::new());
    while stderr.by_ref().take(1000).read_until(b'\n', &mut bytes).is_ok_and(|count| count > 0) {
        let line = String::from_utf8_lossy(&std::mem::take(&mut bytes)).trim().to_owned();
        if !START_UP.iter().any(|words| line.contains(words)) {
            // Strip ffmpeg's `[component @ address]` prefix.
            summary.last_damage = line.rsplit("] ").next().map(str::to_owned);
        }
        summary.first.get_or_insert(line);
    }
    summary
}

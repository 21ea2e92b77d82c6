//! Any other video, decoded to Y4M by a child `ffmpeg`.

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

/// Formats that hold their own pictures. Playlists and scripts are left out, because they open other files.
const CONTAINERS: &str = "mpegts,mpeg,mpegvideo,mov,matroska,avi,mxf,gxf,lxf,asf,flv,nut,ogg,ivf,obu,dv,wtv,h264,hevc,\
    vvc,m4v,vc1,dirac,dnxhd,mjpeg,gif,apng,image2,png_pipe,jpeg_pipe,tiff_pipe,bmp_pipe,pgm_pipe,ppm_pipe,dpx_pipe";

/// A constant rate from the first picture on, in the nearest layout that Y4M has, so that no depth is lost.
const FILTERS: &str = "fps=source_fps:eof_action=pass,format=yuv420p|yuvj420p|yuv422p|yuvj422p|yuv444p|yuvj444p|gray\
    |gray10le|gray12le|gray16le|yuv420p10le|yuv422p10le|yuv444p10le|yuv420p12le|yuv444p12le|yuv420p16le|yuv444p16le";

/// What H.264, HEVC and MPEG-2 decoders say of the pictures before the first at which they can start.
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
    /// As `-map` names it.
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
            // A longer wait is no GOP, but a join in the recording.
            let undecodable = Some(undecodable).filter(|wait| (Ticks::ZERO..Ticks::from_secs(60)).contains(wait));
            Stamps { first, undecodable: undecodable.unwrap_or_default(), span: last.map(|last| last.since(first)) }
        });
        Ok(selection)
    }

    /// `ffmpeg`, with this video chosen. `options` are those of the input.
    pub fn command(&self, options: &[&str]) -> Command {
        let mut command = reading("ffmpeg", &self.path, options);
        command.args(["-nostdin", "-map", &self.map]);
        command
    }

    /// The time that the file gives the first picture that can be decoded, and the time from it to the next.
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

    /// A map in RGB has its values in each of the three, and they would not survive being turned into luma.
    fn is_rgb(&self) -> bool {
        let mut command = reading("ffprobe", &self.path, &[]);
        let output = command.args("-select_streams V:0 -show_entries stream=pix_fmt -of csv=p=0".split(' ')).output();
        let format = output.map(|output| String::from_utf8_lossy(&output.stdout).into_owned()).unwrap_or_default();
        ["rgb", "bgr", "gbr", "pal8"].iter().any(|name| format.contains(name))
    }
}

/// A running `ffmpeg`, which is ended and reaped when dropped.
#[derive(Debug)]
pub struct Ffmpeg {
    child: Child,
    complaints: Option<JoinHandle<Complaints>>,
}

#[derive(Default)]
struct Complaints {
    first: Option<String>,
    /// The last that is not about starting in mid-GOP.
    of_damage: Option<String>,
}

impl Ffmpeg {
    /// The process, and the pipe on which it writes Y4M.
    pub fn decode(video: &Selection, are_maps: bool) -> Result<(Self, File)> {
        // As the mux has it, a step of more than a second in a transport stream is a join, and takes no time.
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
        Ok((Self { child, complaints: Some(thread::spawn(|| listen(stderr))) }, pictures))
    }

    /// Once its output has ended: whether that was the end of the video, and what it said of damage on the way.
    pub fn finish(mut self) -> Result<Option<String>> {
        let has_succeeded = self.child.wait().is_ok_and(|status| status.success());
        let complaints = self.complaints.take().and_then(|thread| thread.join().ok()).unwrap_or_default();
        if has_succeeded {
            return Ok(complaints.of_damage);
        }
        let complaint = match complaints.first.as_deref() {
            Some(line) if line.contains("not on whitelist") => "playlists and this format are not read",
            line => line.unwrap_or("it gave no reason"),
        };
        Err(Error::input(format!("ffmpeg cannot decode it ({complaint})"), "give a video file, or convert it to Y4M"))
    }
}

impl Drop for Ffmpeg {
    fn drop(&mut self) {
        // Both fail only if it has already gone.
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// The length that the container states, if `ffprobe` finds one.
pub fn seconds(path: &Path) -> Option<f64> {
    let mut command = reading("ffprobe", path, &[]);
    let output = command.args(["-show_entries", "format=duration", "-of", "csv=p=0"]).output().ok()?;
    String::from_utf8(output.stdout).ok()?.trim().parse().ok()
}

/// The `file:` prefix keeps a name such as `-y` or `concat:a|b` a name.
fn reading(program: &str, path: &Path, options: &[&str]) -> Command {
    let mut url = OsString::from("file:");
    url.push(path);
    let mut command = Command::new(program);
    command.args(options);
    command.args(["-v", "error", "-protocol_whitelist", "file", "-format_whitelist", CONTAINERS, "-i"]).arg(url);
    command.stdin(Stdio::null());
    command
}

/// Reads to the end, so that the child never waits for room in the pipe.
fn listen(stderr: impl Read) -> Complaints {
    let (mut stderr, mut complaints, mut bytes) = (BufReader::new(stderr), Complaints::default(), Vec::new());
    while stderr.by_ref().take(1000).read_until(b'\n', &mut bytes).is_ok_and(|count| count > 0) {
        let line = String::from_utf8_lossy(&std::mem::take(&mut bytes)).trim().to_owned();
        if !START_UP.iter().any(|words| line.contains(words)) {
            // Without the name and address of the part that speaks.
            complaints.of_damage = line.rsplit("] ").next().map(str::to_owned);
        }
        complaints.first.get_or_insert(line);
    }
    complaints
}

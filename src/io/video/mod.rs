//! Opens a clip: Y4M directly, and any other video through `ffmpeg`.

mod ffmpeg;
mod programme;
mod still;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};

use ffmpeg::{Ffmpeg, Selection};
pub use programme::Head;
pub use still::{Still, still};

use crate::base::diagnostic::{Error, Result};
use crate::stereo::picture::{FRAME_LINE, Format, FrameSource, SIGNATURE, Video, read_line, unreadable};

/// Which video of a file to read, and how.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    /// The programme of a transport stream. Unset, the first with video.
    pub program: Option<u16>,
    /// The video holds depth or parallax maps, whose sample values must not be colour-converted.
    pub are_maps: bool,
}

#[derive(Debug)]
struct VideoFile {
    path: PathBuf,
    input: BufReader<File>,
    /// Both are absent for Y4M.
    selection: Option<Selection>,
    decoder: Option<Ffmpeg>,
    /// The last message of `ffmpeg` about damage, set once the clip has ended.
    damage: Option<String>,
}

/// Opens Y4M in a file, a pipe or standard input (`-`), or any other video file.
pub fn open(path: &Path, program: Option<u16>) -> Result<Video> {
    let name = if path == Path::new("-") { "standard input".into() } else { path.display().to_string() };
    open_with(path, &name, Reading { program, are_maps: false })
}

/// As [`open`], with the name that errors use for it.
pub fn open_with(path: &Path, name: &str, reading: Reading) -> Result<Video> {
    let (file, format, frames) = start(path, reading).map_err(|error| error.at(name))?;
    let stamps = file.selection.as_ref().and_then(|selection| selection.stamps);
    Video::new(name, format, frames, stamps, Box::new(file))
}

/// Reads the header. The number of frames is known only for a Y4M file.
fn start(path: &Path, reading: Reading) -> Result<(VideoFile, Format, Option<u64>)> {
    let is_stdin = path == Path::new("-");
    let file = if is_stdin { io::stdin().as_fd().try_clone_to_owned().map(File::from) } else { File::open(path) };
    let mut input = BufReader::new(file.map_err(unreadable)?);
    let mut length = input.get_ref().metadata().ok().filter(|found| found.is_file()).map(|found| found.len());
    let mut header = read_line(&mut input).map_err(unreadable)?;
    let (mut decoder, mut selection) = (None, None);
    if !header.starts_with(SIGNATURE) && !header.is_empty() {
        if is_stdin || length.take().is_none() {
            return Err(Error::input("a pipe must carry Y4M", "send it from `ffmpeg -i VIDEO -f yuv4mpegpipe -`"));
        }
        let (child, pictures) =
            Ffmpeg::decode(selection.insert(Selection::of(path, reading.program)?), reading.are_maps)?;
        (input, decoder) = (BufReader::new(pictures), Some(child));
        header = read_line(&mut input).map_err(unreadable)?;
    }
    let Some(tags) = header.strip_prefix(SIGNATURE) else {
        decoder.filter(|_| header.is_empty()).map(Ffmpeg::finish).transpose()?;
        return Err(Error::input("it holds no pictures", "give a video"));
    };
    let format = Format::parse(&String::from_utf8_lossy(tags))?;
    let frames = length.and_then(|length| count_frames(&mut input, length, &format));
    Ok((VideoFile { path: path.into(), input, selection, decoder, damage: None }, format, frames))
}

/// Frames that carry tags of their own, or a last one that is cut short, leave the number unknown.
fn count_frames(input: &mut BufReader<File>, length: u64, format: &Format) -> Option<u64> {
    let rest = length.checked_sub(input.stream_position().ok()?)?;
    let each = (FRAME_LINE.len() + format.frame_bytes()) as u64;
    let untagged = rest == 0 || input.fill_buf().ok()?.starts_with(FRAME_LINE);
    (untagged && rest.is_multiple_of(each)).then_some(rest / each)
}

impl FrameSource for VideoFile {
    fn reader(&mut self) -> &mut dyn BufRead {
        &mut self.input
    }

    fn skip(&mut self, bytes: usize) -> io::Result<()> {
        self.input.seek_relative(bytes as i64)
    }

    fn finish(&mut self) -> Result<()> {
        if let Some(decoder) = self.decoder.take() {
            self.damage = decoder.finish()?;
        }
        Ok(())
    }

    fn damage(&self) -> Option<&str> {
        let is_cut = self.selection.as_ref().is_some_and(|selection| selection.is_cut);
        self.damage.as_deref().or(is_cut.then_some("it ends inside a packet"))
    }

    fn claimed_seconds(&self) -> Option<f64> {
        self.decoder.as_ref().and_then(|_| ffmpeg::seconds(&self.path))
    }

    fn h264_start(&self) -> Vec<u8> {
        self.selection.as_ref().map(Selection::h264_start).unwrap_or_default()
    }
}

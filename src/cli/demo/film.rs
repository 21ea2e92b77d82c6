//! Encodes the demo's harbour scene as H.264 with `ffmpeg`.

use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use super::harbour::{Harbour, SECONDS};

/// One second of the first picture as H.264 in 1080i25, which is quick to make and can be repeated for ever.
/// Each access unit starts with a delimiter, and none is reordered.
pub fn still_second() -> io::Result<Vec<u8>> {
    let file = tempfile::NamedTempFile::new()?;
    let options = "-vf {colours},loop=24:1,setfield=tff -flags +ildct+ilme -qp 30 -x264-params aud=1:ipratio=2 -f h264";
    compress([1920, 1080], 25, std::iter::once_with(|| Harbour::new(1920, 1080).at(0.0)), options, file.path())?;
    std::fs::read(file.path())
}

/// Writes the whole animation as an MP4 file, the reference video for the editor.
pub fn voyage(path: &Path) -> io::Result<()> {
    const RATE: usize = 10;
    let harbour = Harbour::new(1280, 720);
    let pictures = (0..SECONDS * RATE).map(|frame| harbour.at(frame as f32 / RATE as f32));
    compress([1280, 720], RATE, pictures, "-vf {colours} -crf 20 -g 20 -threads 1 -movflags faststart -f mp4", path)
}

fn compress(
    [width, height]: [usize; 2],
    rate: usize,
    mut pictures: impl Iterator<Item = Vec<[u8; 3]>>,
    options: &str,
    path: &Path,
) -> io::Result<()> {
    let options = options.replace("{colours}", "scale=out_color_matrix=bt709,format=yuv420p,setsar=1");
    let arguments = format!(
        "-v error -y -f rawvideo -pixel_format rgb24 -video_size {width}x{height} -framerate {rate} -i pipe:0 \
         -c:v libx264 -preset ultrafast -colorspace bt709 -color_primaries bt709 -color_trc bt709 {options}"
    );
    let mut command = Command::new("ffmpeg");
    command
        .args(arguments.split_whitespace())
        .arg(path)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    let mut child = command.spawn()?;
    let mut input = child.stdin.take().expect("it is piped");
    let written = pictures.try_for_each(|picture| input.write_all(picture.as_flattened()));
    drop(input);
    if child.wait()?.success() { written } else { Err(io::Error::other("it cannot encode with libx264")) }
}

//! `subplane convert`: rewrites a subtitle file in another format.

use std::path::{Path, PathBuf};

use super::import_args::SubtitleFile;
use super::output_file::OutputFile;
use super::wording::print_warnings;
use crate::base::diagnostic::{Error, Result};
use crate::base::time::FrameRate;
use crate::formats::export::{self, Format};

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  subplane convert film.stl -o film.ttml
  subplane convert film.srt -o pal.srt --from-fps 23.976 --to-fps 25
  subplane convert film.mkv --lang deu -o film.stl --output-start 10:00:00:00
  subplane convert film.stl -o film.xml --to ebu-tt-d
  subplane convert film.ass -o - --to webvtt")]
pub struct Args {
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The format to write [default: by the extension of the output]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Format>,
    /// The time at which the programme starts in an STL, EBU-TT-D or SCC output [default: as in the source]
    #[arg(long, value_name = "TIME")]
    output_start: Option<String>,
    /// Frame rate of the timecodes of an STL output [default: as in the source, or 25]
    #[arg(long, value_name = "RATE")]
    output_fps: Option<FrameRate>,
    #[command(flatten)]
    source: SubtitleFile,
}

pub fn run(args: &Args) -> Result<()> {
    let format = args.to.map_or_else(|| by_extension(&args.output), Ok)?;
    let imported = args.source.read()?;
    let options = export::Options { start: args.output_start.clone(), fps: args.output_fps };
    let exported =
        export::write(&imported.track, format, &options).map_err(|error| error.at(args.source.subtitles.display()))?;
    let mut output = OutputFile::create(&args.output)?;
    output.put(&exported.bytes)?;
    output.commit()?;
    print_warnings(&[imported.warnings, exported.warnings].concat());
    Ok(())
}

fn by_extension(path: &Path) -> Result<Format> {
    let extension = path.extension().unwrap_or_default().to_string_lossy();
    clap::ValueEnum::from_str(&extension, true).map_err(|_| {
        Error::input(
            "its name does not say which format to write",
            "end it in .srt, .vtt, .ttml, .stl, .scc or .json, or use --to",
        )
        .at(path.display())
    })
}

//! `subplane inspect`: what a stream holds, and which rules it breaks.

mod http;
mod pictures;
mod source;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use pictures::PictureFolder;
use source::StreamInput;

use super::output_file::{self, OutputFile};
use crate::base::diagnostic::{Error, Result};
use crate::carriage::dvb::decoder::View;
use crate::carriage::dvb::segment::Depth;
use crate::inspect::{self, Extract, Gallery, Inspector, Options, Report};
use crate::transport::Pid;

const EXAMPLES: &str = "\
Examples:
  subplane inspect programme.ts
  subplane inspect programme.ts --png pages --view anaglyph --html report.html
  subplane inspect udp://239.1.1.1:5004 --duration 30 --json

The exit status is 0 for a clean stream, 1 for one with faults, and 2 if it cannot be read.";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A transport stream or PES file, - for standard input, or a udp://, rtp://, srt:// or http:// URL
    stream: PathBuf,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    /// Also print every display set, EIT schedules, tables about other streams, and more places of each finding
    #[arg(long, conflicts_with = "json")]
    all: bool,
    /// Write each subtitle page to this folder as a PNG, and their times to pages.csv
    #[arg(long, value_name = "DIR")]
    png: Option<PathBuf>,
    /// Write a report with thumbnails and plots as one HTML file
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// How to draw the pages
    #[arg(long, value_enum, default_value_t)]
    view: View,
    /// Draw the pages as a receiver with this number of colours would
    #[arg(long, default_value = "256", value_parser = PossibleValuesParser::new(["4", "16", "256"]).try_map(|count| count.parse().map(Depth::holding)))]
    colours: Depth,
    /// Write the frames of the stream's first VEI PID to this file
    #[arg(long, value_name = "FILE")]
    vei: Option<PathBuf>,
    /// The stream must have a constant rate: hold every PCR to 500 ns
    #[arg(long)]
    cbr: bool,
    #[command(flatten)]
    live: source::LiveArgs,
}

/// The optional output files: `--png`, `--html` and `--vei`.
struct Outputs {
    pictures: Option<PictureFolder>,
    page: Option<(OutputFile, Gallery)>,
    /// The `--vei` file, and the first VEI PID once one has been seen.
    vei: Option<(OutputFile, Option<Pid>)>,
}

pub fn run(args: &Args) -> Result<ExitCode> {
    let source = StreamInput::open(&args.stream, &args.live)?;
    let name = source.name.clone();
    let mut outputs = Outputs::create(args)?;
    let pictures = (args.png.is_some() || args.html.is_some()).then_some(args.colours);
    let inspector = Inspector::new(Options { constant_rate: args.cbr, pictures });
    let report = source.read(inspector.with_sink(|extract| outputs.take(extract)))?;
    outputs.commit(&name, &report)?;
    output_file::print(match args.json {
        true => serde_json::to_string_pretty(&report).expect("a report is plain data") + "\n",
        false => inspect::text(&report, args.all),
    })?;
    Ok(ExitCode::from(u8::from(report.faults > 0)))
}

impl Outputs {
    fn create(args: &Args) -> Result<Self> {
        let create = |path: &Option<PathBuf>| {
            path.as_deref()
                .map(|path| refuse_clash(path, &args.stream).and_then(|()| OutputFile::create(path)))
                .transpose()
        };
        Ok(Self {
            page: create(&args.html)?.map(|file| (file, Gallery::new(args.view))),
            vei: create(&args.vei)?.map(|file| (file, None)),
            pictures: args.png.as_deref().map(|folder| PictureFolder::create(folder, args.view)).transpose()?,
        })
    }

    fn take(&mut self, extract: Extract) -> Result<()> {
        match (extract, &mut self.vei) {
            (Extract::Page(page), _) => {
                self.page.iter_mut().for_each(|(_, gallery)| gallery.add(page));
                self.pictures.iter_mut().try_for_each(|folder| folder.add(page))
            }
            (Extract::VeiFrame(pid, frame), Some((file, chosen))) if chosen.is_none_or(|chosen| chosen == pid) => {
                *chosen = Some(pid);
                file.put(frame)
            }
            (Extract::VeiFrame(..), _) => Ok(()),
        }
    }

    fn commit(self, name: &str, report: &Report) -> Result<()> {
        match self.vei {
            Some((_, None)) => return Err(Error::input("it has no VEI frames", "leave out --vei").at(name)),
            Some((file, _)) => file.commit()?,
            None => {}
        }
        if let Some((mut file, gallery)) = self.page {
            file.put(inspect::html(name, report, &gallery).as_bytes())?;
            file.commit()?;
        }
        self.pictures.map_or(Ok(()), |folder| folder.commit(report))
    }
}

fn refuse_clash(output: &Path, stream: &Path) -> Result<()> {
    let problem = match output.canonicalize() {
        _ if output == Path::new("-") => "standard output carries the report",
        Ok(output) if stream.canonicalize().is_ok_and(|stream| stream == output) => "it is the stream to be inspected",
        _ => return Ok(()),
    };
    Err(Error::input(problem, "name another file to write").at(output.display()))
}

fn parse_duration(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.1..=31_536_000.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("give a number of seconds, from 0.1 up to a year")
}

//! `subplane vei`: encodes and decodes Video Enhancement Information (ATSC A/104-5).

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};

use super::output_file::{self, OutputFile};
use super::progress;
use super::wording::print_warnings;
use crate::base::diagnostic::{Error, Result};
use crate::channel::config::parse_bit_rate;
use crate::io::{vei_file, video};
use crate::stereo::picture::{write_frame, write_header};
use crate::stereo::vei::{Bars, Decoder, Encoder, Preset, Report, Settings};

pub const EXAMPLES: &str = "\
Examples:
  subplane vei encode --main left.ts --mobile right-small.mp4 --original right.y4m --bitrate 600k -o film.vei
  subplane vei decode --main left.ts --mobile right-small.mp4 film.vei -o right-enhanced.y4m";

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Work out how a receiver can rebuild the mobile view from the main view
    #[command(after_help = "\
Examples:
  subplane vei encode --main left.ts --mobile right-small.mp4 --original right.y4m --bitrate 600k -o film.vei
  ffmpeg -i right.mxf -f yuv4mpegpipe - |
    subplane vei encode --main left.ts --mobile right-small.mp4 --original - --preset best --map modes.png -o film.vei")]
    Encode(Encode),
    /// Rebuild the mobile view as a receiver does
    #[command(after_help = "\
Examples:
  subplane vei decode --main left.ts --mobile right-small.mp4 film.vei -o right-enhanced.y4m
  subplane vei decode --main left.ts --mobile right-small.mp4 film.vei -o - | ffplay -")]
    Decode(Decode),
}

#[derive(Debug, Args)]
struct Received {
    /// The main view as it is broadcast, of either eye: Y4M, - for standard input, or any video that ffmpeg reads
    #[arg(long, value_name = "VIDEO")]
    main: PathBuf,
    /// The mobile view as it is broadcast, of the other eye and of any size
    #[arg(long, value_name = "VIDEO")]
    mobile: PathBuf,
    /// The mobile view's bars in lines and columns [default: from its AFD or bar data, else A/104-5 table A.1]
    #[arg(long, value_name = "TOP,BOTTOM[,LEFT,RIGHT]", value_parser = bars)]
    mobile_bars: Option<Bars>,
    /// The programme of transport streams that have several [default: the first with video]
    #[arg(long, value_name = "N")]
    program: Option<u16>,
}

fn bars(text: &str) -> Result<Bars, &'static str> {
    match text.split(',').map(|side| side.trim().parse()).collect::<Result<Vec<u16>, _>>().as_deref() {
        Ok(&[top, bottom]) => Ok(Bars { top, bottom, ..Bars::default() }),
        Ok(&[top, bottom, left, right]) => Ok(Bars { top, bottom, left, right }),
        _ => Err("write it as 2,4 or 0,0,48,48"),
    }
}

#[derive(Debug, Args)]
pub struct Encode {
    #[command(flatten)]
    views: Received,
    /// The mobile view before it was scaled down, at the size of the main view
    #[arg(long, value_name = "VIDEO")]
    original: PathBuf,
    /// The .vei file to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Bits a second, such as 600k
    #[arg(long, value_name = "RATE", value_parser = parse_bit_rate, default_value_t = Settings::default().bitrate)]
    bitrate: u32,
    /// How hard to search
    #[arg(long, value_enum, default_value_t)]
    preset: Preset,
    /// Frames from one intra-type frame to the next [default and most: a second's worth]
    #[arg(long, value_name = "FRAMES")]
    intra_period: Option<u32>,
    /// Threads to work on; the output is the same [default: one for each core, up to 8]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Match blocks without AVX2 or NEON; the output is the same
    #[arg(long)]
    no_simd: bool,
    /// Draw the modes and vectors of one frame
    #[arg(long, value_name = "PNG")]
    map: Option<PathBuf>,
    /// The frame that --map draws, counted from 1
    #[arg(long, value_name = "N", default_value_t = 1, requires = "map")]
    map_frame: u64,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Debug, Args)]
pub struct Decode {
    #[command(flatten)]
    views: Received,
    /// The .vei file
    #[arg(value_name = "VEI")]
    input: PathBuf,
    /// The Y4M file to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

impl Command {
    pub fn run(&self) -> Result<()> {
        match self {
            Self::Encode(encode) => encode.run(),
            Self::Decode(decode) => decode.run(),
        }
    }
}

impl Encode {
    fn run(&self) -> Result<()> {
        let Self { bitrate, preset, intra_period, threads, .. } = *self;
        let inputs = [&self.views.main, &self.views.mobile, &self.original];
        check_paths(&inputs, &[Some(&self.output), self.map.as_ref()].into_iter().flatten().collect::<Vec<_>>())?;
        let Received { mobile_bars, program, .. } = self.views;
        let [main, mobile, original] = inputs.map(|path| video::open(path, program));
        let encoder = Encoder::new(
            main?,
            mobile?,
            original?,
            &Settings { bitrate, preset, intra_period, threads, mobile_bars, program },
        )?;
        let encoder = if self.no_simd { encoder.without_simd() } else { encoder };
        let mut output = OutputFile::create(&self.output)?;
        let mut map = self.map.as_deref().map(OutputFile::create).transpose()?;

        let bar = progress::bar("Encoding", encoder.estimated_frames());
        let report = encoder.run(|frame| {
            output.put(frame.bytes)?;
            if let Some(map) = map.as_mut().filter(|_| frame.report.frames == self.map_frame) {
                map.put(&frame.map())?;
            }
            bar.set_message(quality(&frame.report));
            bar.inc(1);
            Ok(true)
        })?;
        drop(bar);
        let (report, warnings) = report.expect("nothing cancels it");
        print_warnings(&warnings);
        if !(1..=report.frames).contains(&self.map_frame) {
            let remedy = format!("choose from 1 to {}", report.frames);
            return Err(Error::input(format!("there is no frame {}", self.map_frame), remedy).at("--map-frame"));
        }
        map.map_or(Ok(()), OutputFile::commit)?;
        output.commit()?;
        self.summarise(&report)
    }

    fn summarise(&self, report: &Report) -> Result<()> {
        let Report { frames, intra_frames, bytes, .. } = report;
        let summary = if self.json {
            serde_json::to_string(report).expect("a report is plain numbers")
        } else {
            format!("{frames} frames ({intra_frames} intra-type), {bytes} bytes, {}", quality(report))
        };
        if is_standard(&self.output) || self.map.as_deref().is_some_and(is_standard) {
            eprintln!("{summary}");
            return Ok(());
        }
        output_file::print(summary + "\n")
    }
}

fn quality(report: &Report) -> String {
    let Report { bitrate, psnr_enlarged, psnr_enhanced, .. } = *report;
    format!(
        "{:.1} kbit/s, luma PSNR {psnr_enlarged:.2} dB enlarged, {psnr_enhanced:.2} dB enhanced",
        bitrate as f64 / 1e3
    )
}

impl Decode {
    fn run(&self) -> Result<()> {
        let Received { main, mobile, mobile_bars, program } = &self.views;
        check_paths(&[main, mobile, &self.input], &[&self.output])?;
        let [main, mobile] = [main, mobile].map(|path| video::open(path, *program));
        let mut decoder = Decoder::new(main?, mobile?, vei_file::open(&self.input)?, *mobile_bars)?;
        let mut output = OutputFile::create(&self.output)?;
        let unwritable = |cause| Error::writing(&self.output, &cause);
        write_header(&mut output, &decoder.format()).map_err(unwritable)?;
        let bar = progress::bar("Decoding", Some(decoder.frames()));
        while let Some(frame) = decoder.next_frame()? {
            write_frame(&mut output, frame).map_err(unwritable)?;
            bar.inc(1);
        }
        drop(bar);
        print_warnings(&decoder.warnings());
        for loss in decoder.finish()? {
            eprintln!("warning: {}: {loss}", self.input.display());
        }
        output.commit()
    }
}

fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

fn check_paths(inputs: &[&PathBuf], outputs: &[&PathBuf]) -> Result<()> {
    if inputs.iter().filter(|path| is_standard(path)).count() > 1 {
        return Err(Error::input("only one input can be standard input", "give the others as files or named pipes"));
    }
    let is_input = |output: &Path| {
        output.is_file() && inputs.iter().any(|input| input.canonicalize().ok() == output.canonicalize().ok())
    };
    match outputs.iter().find(|output| is_input(output)) {
        Some(output) => Err(Error::input("it is also an input", "write to another file").at(output.display())),
        None => Ok(()),
    }
}

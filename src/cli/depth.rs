//! `subplane depth`: make a depth track, and see what one holds.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::map_args::MapArgs;
use super::output_file::{self, OutputFile};
use super::progress;
use super::wording::print_warnings;
use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::time::FrameRate;
use crate::channel::{config, encode};
use crate::io::auxiliary;
use crate::io::depth_input::{self, DepthInput};
use crate::stereo::depth::maps::{Form, Viewing};
use crate::stereo::depth::measure::Settings;
use crate::stereo::depth::{self, ReadOptions, Track, plot};
use crate::transport::video::Packing;

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  subplane depth measure film-sbs.ts -o film.depth
  subplane depth plot film.depth -o film.svg
  subplane encode film.srt --depth film.depth -o out.ts")]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, clap::Subcommand)]
enum Command {
    /// Make a depth track from a stereo video, or from depth or parallax maps
    #[command(after_help = "Examples:
  subplane depth measure film.ts --packing tab -o film.depth
  subplane depth measure left.mov right.mov -o film.depth
  subplane depth measure maps/ --map depth --nkfar 32 --nknear 32 --fps 24 -o film.depth")]
    Measure(MeasureArgs),
    /// Draw any depth track as an SVG picture
    #[command(after_help = "Example:\n  subplane depth plot film.ofs -o film.svg")]
    Plot {
        #[command(flatten)]
        track: TrackArgs,
        /// The picture to write, or - for standard output
        #[arg(short, long, value_name = "OUT.svg")]
        output: PathBuf,
    },
    /// Print a track's nearest and farthest depth, also as a video_depth_range descriptor gives them
    #[command(after_help = "Example:\n  subplane depth range film.depth --json")]
    Range {
        #[command(flatten)]
        track: TrackArgs,
        /// Print a JSON object
        #[arg(long)]
        json: bool,
    },
    /// Make maps into auxiliary video: a transport stream that says what they mean, to upload or to add to a programme
    #[command(after_help = "Examples:
  subplane depth aux-video maps/ --map depth --nkfar 32 --nknear 32 --fps 25 -o maps.ts
  subplane depth aux-video coded.ts --map parallax --parallax-scale 128 -o maps.ts")]
    AuxVideo(AuxVideoArgs),
}

#[derive(Debug, clap::Args)]
struct TrackArgs {
    /// A depth track: CSV, JSON, .ofs, or one that was measured
    track: PathBuf,
    /// Frame rate of timecodes and frame numbers in CSV
    #[arg(long, value_name = "RATE")]
    fps: Option<FrameRate>,
}

#[derive(Debug, clap::Args)]
struct MeasureArgs {
    /// A video with both views, the left view, or auxiliary video. With --map, maps: a video, or PNG files in a folder,
    /// a zip or as depth_%04d.png
    input: PathBuf,
    /// The right view, if it is a video of its own
    #[arg(conflicts_with_all = ["packing", "map"])]
    right: Option<PathBuf>,
    /// The track to write
    #[arg(short, long, value_name = "OUT.depth")]
    output: PathBuf,
    /// How one video holds both views [default: detected by matching its halves]
    #[arg(long, value_name = "sbs|tab", conflicts_with = "map")]
    packing: Option<Packing>,
    /// The right view comes first
    #[arg(long, conflicts_with = "map")]
    right_first: bool,
    /// The programme of a transport stream that has several [default: the first with video]
    #[arg(long, value_name = "N")]
    program: Option<u16>,
    /// Frame rate, in place of the video's own [default for PNG files: 25]
    #[arg(long, value_name = "RATE")]
    fps: Option<FrameRate>,
    #[command(flatten)]
    map: MapArgs,
    /// Width of the viewer's screen [default: wref, or 100 for depth]
    #[arg(long, value_name = "CM", requires = "map")]
    screen_width: Option<u16>,
    /// The viewer's distance [default: dref, or 300 for depth]
    #[arg(long, value_name = "CM", requires = "map")]
    distance: Option<u16>,
    /// The equations that turn a sample into parallax [default: exact]
    #[arg(long, requires = "map")]
    form: Option<Form>,
    /// Size of the primary video, whose samples the offsets count [default: 1920x1080]
    #[arg(long, value_name = "WxH", requires = "map", value_parser = size)]
    primary_size: Option<[u16; 2]>,
}

#[derive(Debug, clap::Args)]
struct AuxVideoArgs {
    /// A transport stream, which is not coded again; any other video; or PNG files: a folder, a zip or depth_%04d.png
    input: PathBuf,
    /// The transport stream to write
    #[arg(short, long, value_name = "OUT.ts")]
    output: PathBuf,
    /// Frame rate of PNG files [default: 25]
    #[arg(long, value_name = "RATE")]
    fps: Option<FrameRate>,
    /// The programme of a transport stream that has several
    #[arg(long, value_name = "N")]
    program: Option<u16>,
    /// The highest bit rate of the coded maps [default: 2M]
    #[arg(long, value_name = "RATE", value_parser = config::parse_bit_rate)]
    bitrate: Option<u32>,
    #[command(flatten)]
    map: MapArgs,
}

fn size(text: &str) -> Result<[u16; 2], &'static str> {
    let sides =
        text.split_once(['x', 'X']).and_then(|(width, height)| Some([width.parse().ok()?, height.parse().ok()?]));
    sides.ok_or("write it as 1920x1080")
}

pub fn run(args: &Args) -> Result<()> {
    let warnings = match &args.command {
        Command::Measure(args) => measure_to_file(args)?,
        Command::AuxVideo(args) => aux_video_to_file(args)?,
        Command::Plot { track, output } => {
            let (track, warnings) = read(&track.track, track.fps)?;
            let mut file = OutputFile::create(output)?;
            file.put(plot::svg(&track).as_bytes())?;
            file.commit().map(|()| warnings)?
        }
        Command::Range { track: args, json } => {
            let (track, warnings) = read(&args.track, args.fps)?;
            let report = range(&track, *json).map_err(|error| error.at(args.track.display()))?;
            output_file::print(report).map(|()| warnings)?
        }
    };
    print_warnings(&warnings);
    Ok(())
}

/// Reads a depth track of any format. `rate` is the frame rate of its timecodes.
pub fn read(path: &Path, rate: Option<FrameRate>) -> Result<(Track, Vec<Warning>)> {
    let mut bytes = Vec::new();
    let limited = File::open(path).and_then(|file| file.take(depth::MAX_BYTES as u64 + 1).read_to_end(&mut bytes));
    limited.map_err(|cause| Error::reading(path, &cause))?;
    let name = path.display().to_string();
    let (track, warnings) = depth::read(&name, &bytes, &ReadOptions { rate, ..ReadOptions::default() })?;
    let named = |warning: Warning| Warning { message: format!("{name}: {}", warning.message), ..warning };
    Ok((track, warnings.into_iter().map(named).collect()))
}

/// Whether a `--depth` file holds maps to measure, not a depth track. `expected` is true if `--map` was given.
pub fn holds_maps(path: &Path, expected: bool, program: Option<u16>) -> bool {
    let is_track = || {
        let mut head = Vec::new();
        path.is_file()
            && File::open(path).and_then(|file| file.take(1 << 16).read_to_end(&mut head)).is_ok()
            && depth::recognises(&head)
    };
    auxiliary::is_announced(path, program) || (expected && !is_track())
}

pub fn measure_track(input: &Path, right: Option<&Path>, settings: &Settings) -> Result<(Track, Vec<Warning>)> {
    let mut stored = Vec::new();
    let warnings = measure(input, right, settings, |bytes| {
        stored.extend_from_slice(bytes);
        Ok(())
    })?;
    depth::read(&input.display().to_string(), &stored, &ReadOptions::default()).map(|(track, _)| (track, warnings))
}

/// Codes raw maps with a progress bar.
pub fn make_auxiliary(input: &Path, settings: &auxiliary::Settings) -> Result<auxiliary::Track> {
    auxiliary::Track::make(input, &input.display().to_string(), settings, reporter("Coding maps"))
}

fn reporter(doing: &'static str) -> impl FnMut(u64, Option<u64>) -> bool {
    let mut bar = None;
    move |done, expected| {
        bar.get_or_insert_with(|| progress::bar(doing, expected)).set_position(done);
        true
    }
}

/// Measures with a progress bar.
fn measure(
    input: &Path,
    right: Option<&Path>,
    settings: &Settings,
    out: impl FnMut(&[u8]) -> Result<()>,
) -> Result<Vec<Warning>> {
    let (name, right_name) = (input.display().to_string(), right.map(|path| path.display().to_string()));
    let source = DepthInput { path: input, name: &name, right: right.zip(right_name.as_deref()) };
    depth_input::measure(&source, settings, out, reporter("Measuring depth")).map(Option::unwrap_or_default)
}

fn measure_to_file(args: &MeasureArgs) -> Result<Vec<Warning>> {
    let viewing = Viewing {
        screen_width: args.screen_width,
        distance: args.distance,
        form: args.form.unwrap_or_default(),
        primary_size: args.primary_size.unwrap_or(Viewing::default().primary_size),
    };
    let (packing, right_first, map) = (args.packing, args.right_first, args.map.parameters());
    let (frame_rate, program) = (args.fps, args.program);
    let settings = Settings { packing, right_first, map, viewing, frame_rate, program, sequence_rate: None };
    let mut file = OutputFile::create(&args.output)?;
    let warnings = measure(&args.input, args.right.as_deref(), &settings, |bytes| file.put(bytes))?;
    file.commit().map(|()| warnings)
}

fn aux_video_to_file(args: &AuxVideoArgs) -> Result<Vec<Warning>> {
    let settings = auxiliary::Settings {
        map: args.map.parameters(),
        frame_rate: args.fps,
        bitrate: args.bitrate,
        program: args.program,
    };
    let mut file = OutputFile::create(&args.output)?;
    let track = make_auxiliary(&args.input, &settings)?;
    encode::side_stream_alone(&track, track.rate(), &mut |bytes, _| file.put(bytes))?;
    file.commit().map(|()| track.warnings())
}

fn range(track: &Track, json: bool) -> Result<String> {
    let range =
        track.range().ok_or_else(|| Error::input("no depth was measured in any frame", "check the video's packing"))?;
    let ((min, max), duration) = (range.disparity_hints(), track.duration());
    if json {
        let report = serde_json::json!({
            "measured": track.is_measured(),
            "duration": duration,
            "frame_rate": track.rate(),
            "nearest": range.nearest,
            "farthest": range.farthest,
            "video_min_disparity_hint": min,
            "video_max_disparity_hint": max,
        });
        return Ok(format!("{report}\n"));
    }
    Ok(format!(
        "{} track of {duration}\nshift for each view at 1920 wide: nearest {}, farthest {}\n\
         video_depth_range: video_min_disparity_hint {min}, video_max_disparity_hint {max}\n",
        if track.is_measured() { "measured" } else { "authored" },
        range.nearest,
        range.farthest
    ))
}

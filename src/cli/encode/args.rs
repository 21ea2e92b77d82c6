//! The flags of `encode`, and how they amend the channel document.

use std::path::PathBuf;

use super::coding::CodingArgs;
use super::depth::DepthArgs;
use super::parsers::{byte, numbers, pid};
use super::signalling::SignallingArgs;
use crate::base::diagnostic::{Error, Result};
use crate::base::time::{FrameRate, Pts, parse_time};
use crate::carriage::settings::{Profile, Subtitles, Window};
use crate::channel::config::{self, Channel};
use crate::channel::encode::Generation;
use crate::cli::import_args::ImportArgs;
use crate::subtitle::render::Style;
use crate::transport::mux::Mode;
use crate::transport::signalling::{Settings, Standard};
use crate::transport::video::Packing;
use crate::transport::{Language, Pid};

const EXAMPLES: &str = "Examples:
  subplane encode film.srt --depth depth.csv -o out.ts
  subplane encode film.srt --stereo 3d.ts --into 3d.ts --twin-2d -o out.ts
  subplane encode film.stl --into programme.ts --lang deu -o out.ts
  subplane encode film.srt --depth depth.csv --into 3d.ts --signalling dvb --packing sbs -o out.ts
  subplane encode film.srt --into main.ts --vei film.vei --channel-type-3d 4 -o out.ts
  subplane encode eng.srt fra.srt --lang eng,fra --mux-rate 2M -o out.ts";

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Subtitle files of any format, one for each language
    #[arg(required = true)]
    pub subtitles: Vec<PathBuf>,
    /// The transport stream to write, or - for standard output
    #[arg(short, long, value_name = "OUT.ts")]
    pub output: PathBuf,
    /// A channel document in JSON or TOML, which the other flags amend
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// By default 3d when there is depth, else what suits the video of --into, else hd
    #[arg(long)]
    profile: Option<Profile>,
    /// The language of each file, such as deu, ger or de [default: as the file states, else eng]
    #[arg(long, value_name = "CODE", value_delimiter = ',')]
    pub lang: Vec<Language>,
    /// The PID of each file [default: free ones from 512]
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = pid)]
    pid: Vec<Pid>,
    /// Announce the subtitles as being for the hard of hearing
    #[arg(long)]
    hard_of_hearing: bool,
    /// Announce this subtitling_type instead of the profile's
    #[arg(long, value_name = "N", value_parser = byte)]
    subtitling_type: Option<u8>,
    /// Carry all files on one PID
    #[arg(long)]
    share_pid: bool,

    /// The frame rate, where the video does not give it [default: 25]
    #[arg(long, value_name = "RATE", help_heading = "Stream")]
    fps: Option<FrameRate>,
    /// A constant bit rate, filled with null packets, such as 2M, or 8vsb
    #[arg(long, value_name = "RATE", value_parser = config::parse_bit_rate, help_heading = "Stream")]
    mux_rate: Option<u32>,
    /// The PTS of cue time zero [default: 900000]
    #[arg(long, value_name = "N", conflicts_with = "into", value_parser = clap::value_parser!(u64).range(..Pts::WRAP), help_heading = "Stream")]
    start_pts: Option<u64>,
    /// How long the stream lasts after cue time zero [default: until the last cue ends]
    #[arg(long, value_name = "TIME", conflicts_with = "into", help_heading = "Stream")]
    duration: Option<String>,
    /// The programme stream to add to, or - for standard input. Cue time zero is its first video frame
    #[arg(long, value_name = "IN.ts", help_heading = "Stream")]
    pub into: Option<PathBuf>,
    /// The programme to add to, or one for each file [default: the first with video]
    #[arg(long, value_name = "N", value_delimiter = ',', help_heading = "Stream")]
    program: Vec<u16>,
    /// Remove the DVB subtitles that the programme has
    #[arg(long, requires = "into", help_heading = "Stream")]
    replace: bool,
    /// Write only the added PIDs, on the programme's clock
    #[arg(long, requires = "into", help_heading = "Stream")]
    sidecar: bool,

    /// How the video holds its two views. With --signalling dvb it makes the service 3D
    #[arg(long, value_name = "sbs|tab", help_heading = "3D")]
    pub packing: Option<Packing>,
    /// VEI from `subplane vei encode`, to go with the video. It implies --signalling atsc, and needs --channel-type-3d
    #[arg(long, value_name = "FILE", help_heading = "3D")]
    pub vei: Option<PathBuf>,
    /// The PID of the VEI [default: a free one from 512]
    #[arg(long, value_name = "N", value_parser = pid, requires = "vei", help_heading = "3D")]
    vei_pid: Option<Pid>,
    /// Also send each service without depth, on a PID of its own
    #[arg(long, help_heading = "3D")]
    twin_2d: bool,

    /// A house style
    #[arg(long, value_parser = Style::PRESETS, help_heading = "Picture")]
    style: Option<String>,
    /// A font family, or a font file. The first is the house font; the others fill in for it
    #[arg(long, value_name = "NAME|FILE", help_heading = "Picture")]
    pub font: Vec<String>,
    /// The size of text in pixels at 1080 lines [default: 48]
    #[arg(long, value_name = "PIXELS", help_heading = "Picture")]
    font_size: Option<f32>,
    /// The size of the display, such as 1280x720
    #[arg(long, value_name = "WxH", value_parser = numbers::<2>, help_heading = "Picture")]
    size: Option<[u16; 2]>,
    /// The shape of the display, 16:9 or 4:3
    #[arg(long, value_name = "W:H", value_parser = numbers::<2>, help_heading = "Picture")]
    aspect: Option<[u16; 2]>,
    /// Confine the subtitles to a window of the display, such as 720x576+600+504
    #[arg(long, value_name = "WxH+X+Y", value_parser = numbers::<4>, help_heading = "Picture")]
    window: Option<[u16; 4]>,
    /// A PNG that stays in the top right corner
    #[arg(long, value_name = "FILE", help_heading = "Picture")]
    pub logo: Option<PathBuf>,

    #[command(flatten, next_help_heading = "Depth")]
    pub depth: DepthArgs,
    #[command(flatten, next_help_heading = "Signalling")]
    signalling: SignallingArgs,
    #[command(flatten, next_help_heading = "Coding")]
    coding: CodingArgs,
    #[command(flatten, next_help_heading = "Reading the files")]
    pub import: ImportArgs,
}

impl Args {
    pub fn generation(&self) -> Result<Generation> {
        let duration = self.duration.as_deref().map(|text| parse_time(text, self.fps)).transpose();
        let start_pts = self.start_pts.map_or(Generation::default().start_pts, Pts::new);
        Ok(Generation { start_pts, duration: duration.map_err(|error| error.at("--duration"))? })
    }

    /// Leaves the channel with one subtitle service for each file.
    pub fn amend(&self, channel: &mut Channel) -> Result<()> {
        let files = self.subtitles.len();
        for (flag, given) in [("--lang", self.lang.len()), ("--pid", self.pid.len()), ("--program", self.program.len())]
        {
            if given > files || (given > 1 && given < files) {
                return Err(Error::input(
                    format!("{given} values for {files} subtitle files"),
                    "give one for each file",
                )
                .at(flag));
            }
        }
        channel.mux_rate = self.mux_rate.or(channel.mux_rate);
        channel.fps = self.fps.or(channel.fps);
        channel.program = self.program.first().copied().or(channel.program);
        channel.replace_subtitles |= self.replace;
        channel.vei_pid = self.vei_pid.or(channel.vei_pid);
        if self.vei.is_some() {
            channel.signalling.get_or_insert_with(|| Settings::new(Standard::Atsc)).hybrid.get_or_insert_default();
        }
        self.signalling.amend(channel, self.packing)?;
        if self.sidecar {
            channel.mode = Mode::Sidecar;
        }
        channel.subtitles.truncate(files);
        while channel.subtitles.len() < files {
            channel.subtitles.push(Subtitles::named(&format!("file-{}", channel.subtitles.len() + 1)));
        }
        self.depth.amend(channel);
        let first = channel.subtitles[0].name.clone();
        for (n, service) in channel.subtitles.iter_mut().enumerate() {
            self.amend_service(n, service)?;
            if self.share_pid && n > 0 {
                service.share_pid_with = Some(first.clone());
            }
        }
        Ok(())
    }

    fn amend_service(&self, n: usize, service: &mut Subtitles) -> Result<()> {
        service.language = self.lang.get(n).or(self.lang.first()).copied().unwrap_or(service.language);
        service.pid = self.pid.get(n).copied().or(service.pid);
        service.program = self.program.get(n).copied().filter(|_| self.program.len() > 1).or(service.program);
        service.profile = self.profile.or(service.profile);
        service.subtitling_type = self.subtitling_type.or(service.subtitling_type);
        service.hard_of_hearing |= self.hard_of_hearing;
        service.twin_2d |= self.twin_2d;
        if let Some(preset) = &self.style {
            service.style = Style::preset(preset)?;
        }
        service.style.size = self.font_size.unwrap_or(service.style.size);
        let display = &mut service.display;
        display.size = self.size.or(display.size);
        display.aspect = self.aspect.or(display.aspect);
        display.window = self.window.map(|[width, height, x, y]| Window { x, y, width, height }).or(display.window);
        service.coding = self.coding.over(service.coding);
        Ok(())
    }
}

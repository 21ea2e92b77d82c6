//! The flags of `encode` for depth and auxiliary video, and the files that they name.

use std::path::PathBuf;

use super::parsers;
use crate::base::diagnostic::{Error, Result, Warning};
use crate::channel::config::{self, Channel};
use crate::cli::depth as command;
use crate::cli::map_args::MapArgs;
use crate::io::auxiliary;
use crate::stereo::depth::{self, measure};
use crate::transport::Pid;
use crate::transport::video::Packing;

#[derive(Debug, clap::Args)]
pub struct DepthArgs {
    /// A depth track: CSV, JSON, OFS, or one made by `subplane depth`. Also auxiliary video, or with --map, maps
    #[arg(long, value_name = "FILE")]
    depth: Option<PathBuf>,
    /// Keep the subtitles in front of this 3D video, which holds both views or the left one
    #[arg(long, value_name = "VIDEO", conflicts_with = "depth")]
    stereo: Option<PathBuf>,
    /// The right view, if it is a video of its own
    #[arg(long, value_name = "VIDEO", requires = "stereo")]
    stereo_right: Option<PathBuf>,
    /// The shift of cues that have no other depth, in pixels for each view at 1920 wide [default: -8]
    #[arg(long, value_name = "PIXELS", allow_hyphen_values = true)]
    shift: Option<f32>,
    /// How far the subtitles stay in front of the scene [default: 1]
    #[arg(long, value_name = "PIXELS")]
    depth_margin: Option<f32>,
    /// The fastest change of depth within a shot, in pixels a second [default: 40]
    #[arg(long, value_name = "PIXELS")]
    depth_speed: Option<f32>,
    /// The range of shifts within which the subtitles follow the scene [default: -64,40]
    #[arg(long, value_name = "NEAR,FAR", allow_hyphen_values = true, value_parser = range)]
    comfort_range: Option<(f32, f32)>,
    /// Carry depth or parallax maps: a transport stream as it is, any other video or PNG files coded by ffmpeg
    #[arg(long, value_name = "FILE")]
    aux_video: Option<PathBuf>,
    /// The PID of the auxiliary video [default: a free one]
    #[arg(long, value_name = "N", requires = "aux_video", value_parser = parsers::pid)]
    aux_video_pid: Option<Pid>,
    /// The highest bit rate of the coded maps [default: 2M]
    #[arg(long, value_name = "RATE", requires = "aux_video", value_parser = config::parse_bit_rate)]
    aux_video_bitrate: Option<u32>,
    #[command(flatten)]
    map: MapArgs,
}

impl DepthArgs {
    pub fn amend(&self, channel: &mut Channel) {
        channel.aux_video_pid = self.aux_video_pid.or(channel.aux_video_pid);
        for settings in channel.subtitles.iter_mut().map(|service| &mut service.depth) {
            settings.shift = self.shift.unwrap_or(settings.shift);
            settings.margin = self.depth_margin.unwrap_or(settings.margin);
            settings.speed = self.depth_speed.unwrap_or(settings.speed);
            (settings.nearest, settings.farthest) = self.comfort_range.unwrap_or((settings.nearest, settings.farthest));
        }
    }

    pub fn gives_depth(&self) -> bool {
        self.depth.is_some() || self.stereo.is_some() || self.shift.is_some()
    }

    /// Reads or measures the depth track. Measuring takes as long as decoding the film. A channel without a frame rate
    /// takes the rate of the measured video.
    pub fn track(
        &self,
        channel: &mut Channel,
        packing: Option<Packing>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Option<depth::Track>> {
        let map = self.map.parameters();
        if map.is_some() && self.aux_video.is_none() && self.depth.is_none() {
            return Err(Error::input("there are no maps", "give them with --aux-video or --depth").at("--map"));
        }
        let maps = self.depth.as_ref().filter(|path| command::holds_maps(path, map.is_some(), channel.program));
        let (track, found) = match (&self.stereo, maps, &self.depth) {
            (Some(path), ..) => {
                let signalled = channel.signalling.as_ref().and_then(|settings| settings.packing);
                let packing = packing.or(signalled).filter(|_| self.stereo_right.is_none());
                command::measure_track(
                    path,
                    self.stereo_right.as_deref(),
                    &measure::Settings { packing, program: channel.program, ..Default::default() },
                )?
            }
            (None, Some(path), _) => {
                let settings = measure::Settings {
                    map,
                    sequence_rate: channel.fps,
                    program: channel.program,
                    ..Default::default()
                };
                command::measure_track(path, None, &settings)?
            }
            (None, None, Some(path)) => command::read(path, channel.fps)?,
            (None, None, None) => return Ok(None),
        };
        warnings.extend(found);
        channel.fps = channel.fps.or(track.rate().filter(|_| self.stereo.is_some() || maps.is_some()));
        Ok(Some(track))
    }

    pub fn auxiliary(&self, channel: &mut Channel, warnings: &mut Vec<Warning>) -> Result<Option<auxiliary::Track>> {
        let Some(path) = &self.aux_video else { return Ok(None) };
        let settings = auxiliary::Settings {
            map: self.map.parameters(),
            frame_rate: channel.fps,
            bitrate: self.aux_video_bitrate,
            program: channel.program,
        };
        let track = command::make_auxiliary(path, &settings)?;
        warnings.extend(track.warnings());
        channel.fps = channel.fps.or(Some(track.rate()));
        Ok(Some(track))
    }
}

fn range(text: &str) -> Result<(f32, f32), &'static str> {
    let ends = text.split_once(',').and_then(|(near, far)| near.trim().parse().ok().zip(far.trim().parse().ok()));
    ends.ok_or("write it as -64,40")
}

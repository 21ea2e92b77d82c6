//! The job that encodes a transport stream, as `subplane encode` does.

use std::fs::File;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::progress::Progress;
use super::work::{Inputs, Output, Work};
use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::language;
use crate::carriage::settings;
use crate::channel::{config, encode};
use crate::server::service::library::Kind;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct StreamJob {
    /// A channel document without an input or outputs.
    channel: config::Channel,
    /// One for each of its subtitle services.
    tracks: Vec<StreamTracks>,
    /// The id of a video track, a transport stream, to add the subtitles to.
    into: Option<String>,
    /// The id of a VEI track to carry. The channel needs `signalling.hybrid`.
    vei: Option<String>,
    /// The id of an aux_video track to carry.
    aux_video: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct StreamTracks {
    /// The id of a subtitle track.
    track: String,
    /// The id of a depth track.
    depth: Option<String>,
}

impl Work for StreamJob {
    fn names(&self) -> (&'static str, Kind, &'static str) {
        ("stream", Kind::Video, "ts")
    }

    fn inputs(&self) -> Vec<(String, &str, Kind)> {
        let mut inputs = Vec::new();
        for (n, StreamTracks { track, depth }) in self.tracks.iter().enumerate() {
            inputs.push((format!("tracks[{n}].track"), track.as_str(), Kind::Subtitles));
            inputs.extend(depth.as_deref().map(|id| (format!("tracks[{n}].depth"), id, Kind::Depth)));
        }
        inputs.extend(self.into.as_deref().map(|id| ("into".to_owned(), id, Kind::Video)));
        inputs.extend(self.vei.as_deref().map(|id| ("vei".to_owned(), id, Kind::Vei)));
        inputs.extend(self.aux_video.as_deref().map(|id| ("aux_video".to_owned(), id, Kind::AuxVideo)));
        inputs
    }

    fn validate(&self) -> Result<()> {
        // Anyone may read a job, so it must not hold a passphrase.
        if self.channel.input.is_some() || !self.channel.outputs.is_empty() || self.channel.second_copy.is_some() {
            return Err(Error::input("a file has no input or outputs", "leave them out").at("channel"));
        }
        if self.tracks.is_empty() || self.tracks.len() != self.channel.subtitles.len() {
            let problem =
                format!("there are {} for {} subtitle services", self.tracks.len(), self.channel.subtitles.len());
            return Err(Error::input(problem, "give at least one service, and one entry for each").at("tracks"));
        }
        self.channel.validate().map_err(|error| error.in_field("channel"))
    }

    fn work(&self, inputs: &Inputs, output: Output, progress: &Progress) -> Result<Vec<Warning>> {
        let tracks = self.tracks.iter().map(|StreamTracks { track, depth }| encode::Tracks {
            name: &inputs.names[track],
            subtitles: &inputs.subtitles[track],
            depth: depth.as_ref().map(|id| &inputs.depths[id]),
        });
        let streams = self.vei.iter().chain(&self.aux_video).map(|id| &*inputs.streams[id]).collect();
        let (tracks, mut config): (Vec<_>, _) = (tracks.collect(), self.channel.clone());
        let has_depth = tracks.iter().any(|tracks| tracks.depth.is_some() || tracks.subtitles.has_depth());
        config.subtitles.iter_mut().for_each(|service| service.choose_profile(has_depth));
        config.validate()?;
        let job = encode::Job { config: &config, tracks, streams, fonts: &inputs.fonts };
        let sink = &mut |bytes: &[u8], done: Option<f64>| match progress
            .report((done.unwrap_or(0.0) * 1e6) as u64, Some(1_000_000))
        {
            true => output(bytes),
            false => Err(Error::input("the job was cancelled", "submit it again")),
        };
        let summary = match self.into.as_ref().map(|id| inputs.file(id)) {
            Some((path, name)) => {
                let mut programme = File::open(path).map_err(|cause| Error::reading(path, &cause))?;
                let length = programme.metadata().ok().map(|found| found.len());
                encode::insert(job, &mut programme, length, name, sink)?
            }
            None => encode::generate(job, encode::Generation::default(), sink)?,
        };
        if self.into.is_some() {
            let tracks = self.tracks.iter().map(|tracks| &tracks.track);
            summary.check_reached(tracks.map(|id| (inputs.names[id].as_str(), &*inputs.subtitles[id])))?;
        }
        let mismatches = self.channel.subtitles.iter().zip(&self.tracks).filter_map(|(service, tracks)| {
            language::mismatch(inputs.subtitles[&tracks.track].language.as_deref(), &service.language.to_string())
        });
        Ok(mismatches
            .chain(settings::services_alike(&self.channel.subtitles))
            .chain(summary.warnings)
            .chain(summary.services.into_iter().flat_map(|service| service.warnings))
            .collect())
    }
}

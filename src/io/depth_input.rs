//! Opens what depth is measured from: stereo video, maps as video or PNG files, or an auxiliary video stream.

use std::path::Path;

use super::video::{self, Reading};
use super::{auxiliary, maps};
use crate::base::diagnostic::{Error, Result, Warning};
use crate::stereo::depth::measure::{self, Pictures, Settings};

#[derive(Clone, Copy, Debug)]
pub struct DepthInput<'a> {
    pub path: &'a Path,
    /// The input's name in error messages.
    pub name: &'a str,
    /// The path and name of the right view, if it is a video of its own.
    pub right: Option<(&'a Path, &'a str)>,
}

/// See [`measure::run`].
pub fn measure(
    input: &DepthInput,
    settings: &Settings,
    out: impl FnMut(&[u8]) -> Result<()>,
    progress: impl FnMut(u64, Option<u64>) -> bool,
) -> Result<Option<Vec<Warning>>> {
    settings.validate()?;
    let mut warning = None;
    let _decoded;
    let pictures = match (&settings.map, input.right) {
        (Some(_), Some((_, name))) => return Err(Error::input("maps have no right view", "give one input").at(name)),
        (map, None) if settings.packing.is_none() && auxiliary::is_announced(input.path, settings.program) => {
            let track = auxiliary::Track::open_in(input.path, input.name, settings.program)?;
            warning = track.warning().filter(|_| map.is_none());
            let maps;
            (maps, _decoded) = track.decode()?;
            Pictures::Maps(maps, Some(track.rate()), map.clone().unwrap_or_else(|| track.parameters()))
        }
        (Some(map), None) => {
            let maps = maps::open(input.path, input.name, settings.program)?;
            let rate = maps.rate().or(settings.sequence_rate);
            Pictures::Maps(maps, rate, map.clone())
        }
        (None, right) => {
            let reading = Reading { program: settings.program, are_maps: false };
            let open = |(path, name)| video::open_with(path, name, reading).map(Box::new);
            Pictures::Views(open((input.path, input.name))?, right.map(open).transpose()?)
        }
    };
    let warnings = measure::run(input.name, pictures, settings, out, progress)?;
    Ok(warnings.map(|warnings| warning.into_iter().chain(warnings).collect()))
}

//! Makes a measured track from a stereo video, or from depth or parallax maps.

mod cells;
mod map;
mod recorder;
mod stereo;
mod views;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::cells::Cells;
use self::map::MapFrames;
use self::recorder::Recorder;
use self::views::Views;
use super::maps::{MapParameters, Maps, Viewing};
use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::time::FrameRate;
use crate::stereo::picture::Video;
use crate::transport::video::Packing;

/// What the pictures hold.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = MeasureSettings)]
pub struct Settings {
    /// How one video holds both views. Unset, the packing under which the halves match is taken.
    pub packing: Option<Packing>,
    /// The right view comes first.
    pub right_first: bool,
    /// Set it if the pictures are depth or parallax maps, and not stereo views. Auxiliary video brings its own.
    pub map: Option<MapParameters>,
    /// The screen and the viewer for which a map's depth becomes a shift.
    pub viewing: Viewing,
    /// The rate of the pictures, in place of their own. For PNG files it is otherwise 25.
    pub frame_rate: Option<FrameRate>,
    /// The programme of a transport stream that has several. Unset, the first with video.
    pub program: Option<u16>,
    /// In place of that 25: it leaves the rate of a video alone.
    #[serde(skip)]
    pub sequence_rate: Option<FrameRate>,
}

impl Settings {
    pub fn validate(&self) -> Result<()> {
        if self.map.is_some() && (self.packing.is_some() || self.right_first) {
            return Err(Error::input("a map has only one view", "remove packing and right_first, or the map").at("map"));
        }
        self.map.as_ref().map_or(Ok(()), MapParameters::validate).map_err(|error| error.in_field("map"))?;
        self.viewing.validate().map_err(|error| error.in_field("viewing"))
    }
}

/// What depth is measured from.
pub enum Pictures {
    /// One video with both views, or the left and the right.
    Views(Box<Video>, Option<Box<Video>>),
    /// Depth or parallax maps, with their frame rate if it is known.
    Maps(Maps, Option<FrameRate>, MapParameters),
}

/// Gives the stored track to `out`, piece by piece. `name` is what errors call the pictures.
///
/// `progress` is told the frames done and expected, and cancels by returning `false`; the result is then `None`.
pub fn run(
    name: &str,
    pictures: Pictures,
    settings: &Settings,
    mut out: impl FnMut(&[u8]) -> Result<()>,
    mut progress: impl FnMut(u64, Option<u64>) -> bool,
) -> Result<Option<Vec<Warning>>> {
    let mut warnings = Vec::new();
    let mut frames: Box<dyn Frames> = match pictures {
        Pictures::Views(first, second) => Box::new(Views::new(*first, second.map(|second| *second), settings)?),
        Pictures::Maps(maps, rate, parameters) => Box::new(MapFrames::new(maps, rate, &parameters, &settings.viewing)?),
    };
    let (rate, expected) = frames.timing();
    let mut recorder = Recorder::new(settings.frame_rate.unwrap_or(rate));
    while progress(recorder.frames(), expected) {
        let Some((cells, thumbnail)) = frames.next(&mut warnings)? else {
            let rest = recorder.finish(&mut warnings).map_err(|error| error.at(name))?;
            return out(&rest).map(|()| Some(warnings));
        };
        out(&recorder.record(cells, thumbnail))?;
    }
    Ok(None)
}

trait Frames {
    /// The frame rate, and the estimated number of frames.
    fn timing(&self) -> (FrameRate, Option<u64>);

    /// The next frame's depth and, for finding cuts, a thumbnail of its picture if it has one.
    fn next(&mut self, warnings: &mut Vec<Warning>) -> Result<Option<(Cells, Vec<u8>)>>;
}

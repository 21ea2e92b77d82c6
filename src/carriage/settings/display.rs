//! The picture that subtitles are drawn for (EN 300 743 §7.2.1 and annex B).

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Profile;
use crate::base::diagnostic::{Error, Result};

/// What is unset follows the programme's video, or else the profile.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = DisplaySettings)]
pub struct Display {
    /// Width and height in pixels, such as 1920 x 1080, 1440 x 1080 or 1280 x 720.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size: Option<[u16; 2]>,
    /// The shape of the picture, such as 16:9 or 4:3.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub aspect: Option<[u16; 2]>,
    /// Confines the subtitles to this part of the display.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub window: Option<Window>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = DisplayWindow)]
pub struct Window {
    pub x: u16,
    pub y: u16,
    pub width: u16,
    pub height: u16,
}

impl Display {
    const SMALLEST: [u16; 2] = [320, 240];
    pub const HD: [u16; 2] = [1920, 1080];
    pub const SD: [u16; 2] = [720, 576];

    pub(super) fn validate(&self, profile: Option<Profile>) -> Result<()> {
        if self.aspect.is_some_and(|[across, down]| down == 0 || !(1..3).contains(&(across / down))) {
            return Err(Error::input("this is not the shape of a television picture", "use 16:9 or 4:3").at("aspect"));
        }
        let size = self.size.unwrap_or(Self::HD);
        if profile == Some(Profile::Sd) {
            if self.window.is_some() {
                let problem = "a window needs the DDS, which the sd profile lacks";
                return Err(Error::input(problem, "use the hd profile").at("window"));
            }
            return self.size.map_or(Ok(()), |size| within(size, Self::SD).map_err(|error| error.at("size")));
        }
        let Some(window) = self.window else {
            return within(size, Self::HD).map_err(|error| error.at("size"));
        };
        within(size, [4096, 4096]).map_err(|error| error.at("size"))?;
        within([window.width, window.height], Self::HD).map_err(|error| error.at("window"))?;
        if window.x.saturating_add(window.width) > size[0] || window.y.saturating_add(window.height) > size[1] {
            let problem = format!("the window leaves the display of {} x {}", size[0], size[1]);
            return Err(Error::input(problem, "move or shrink it, or set the display's size").at("window"));
        }
        Ok(())
    }
}

fn within([width, height]: [u16; 2], [widest, highest]: [u16; 2]) -> Result<()> {
    let [narrowest, lowest] = Display::SMALLEST;
    if (narrowest..=widest).contains(&width) && (lowest..=highest).contains(&height) && height % 2 == 0 {
        return Ok(());
    }
    Err(Error::input(
        format!("subtitles cannot be drawn on {width} x {height} here (EN 300 743 clause 7.2.1)"),
        format!("choose from {narrowest} x {lowest} to {widest} x {highest}, with an even height"),
    ))
}

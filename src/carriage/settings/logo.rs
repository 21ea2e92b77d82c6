//! The settings of a logo, an image that stays on every page.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::diagnostic::Result;
use crate::base::time::Ticks;
use crate::subtitle::cue::{Anchor, Content, Cue, Horizontal, Image, Placement, Track, Vertical, limits};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Logo {
    pub image: Image,
    /// By default the top right corner of the title-safe area.
    #[serde(default = "top_right")]
    pub placement: Placement,
}

fn top_right() -> Placement {
    Placement::Safe(Anchor { horizontal: Horizontal::Right, vertical: Vertical::Top })
}

impl Logo {
    pub fn new(image: Image) -> Self {
        Self { image, placement: top_right() }
    }

    pub fn to_cue(&self) -> Cue {
        Cue { placement: self.placement, ..Cue::new(Ticks::ZERO, None, Content::Image(self.image.clone())) }
    }

    pub(super) fn validate(&self) -> Result<()> {
        limits::validate(&Track::new(vec![self.to_cue()])).map_err(|error| error.at("image"))
    }
}

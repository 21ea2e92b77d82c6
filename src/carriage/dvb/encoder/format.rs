//! The display, canvas and coding of a service, and the limits that they put on its pages.

use super::Coding;
use crate::carriage::dvb::model::DecoderModel;
use crate::carriage::dvb::segment::DisplayDefinition;
use crate::subtitle::page::{Budget, Canvas};

/// Bytes of the composition buffer that are kept for pages, regions and objects rather than CLUTs.
const COMPOSITION_BESIDE_COLOURS: usize = 768;

#[derive(Clone, Debug, PartialEq)]
pub struct Format {
    /// `None` for the sd profile.
    pub display: Option<DisplayDefinition>,
    pub canvas: Canvas,
    /// Whether display sets carry a DSS.
    pub three_d: bool,
    pub coding: Coding,
}

impl Format {
    pub fn model(&self) -> DecoderModel {
        if self.display.is_some() { DecoderModel::WITH_DDS } else { DecoderModel::LEGACY }
    }

    /// The limits for the renderer. Any page within them can be encoded.
    pub fn budget(&self) -> Budget {
        Budget {
            strip_colours: self.coding.depth().colours(),
            page_colours: self.most_colours(),
            pixel_bits: self.model().active_pixel_bits(),
            // Each strip is a subregion, and a display set has at most four (§7.2.7).
            strips: if self.three_d { 4 } else { 8 },
        }
    }

    /// How many CLUT entries an epoch may have.
    pub(super) fn most_colours(&self) -> usize {
        (DecoderModel::COMPOSITION_BYTES - COMPOSITION_BESIDE_COLOURS) / self.coding.bytes_per_colour()
    }
}

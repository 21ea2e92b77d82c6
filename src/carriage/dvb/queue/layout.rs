//! The services that share a PID, and their page ids.

use crate::carriage::dvb::encoder::Format;
use crate::carriage::dvb::model::DecoderModel;

/// The services of a PID.
#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    /// Their names and formats, in the order of their composition pages from 1.
    pub services: Vec<(String, Format)>,
    /// Whether they share their logo through an ancillary page.
    pub has_ancillary_page: bool,
    /// A 2D twin, which leaves the reporting of pages to its 3D service.
    pub is_twin: bool,
}

impl Layout {
    pub fn model(&self) -> DecoderModel {
        self.services[0].1.model()
    }

    pub fn composition_page(index: usize) -> u16 {
        index as u16 + 1
    }

    pub fn ancillary_page(&self, index: usize) -> u16 {
        Self::composition_page(if self.has_ancillary_page { self.services.len() } else { index })
    }
}

//! DVB subtitles, ETSI EN 300 743 V1.6.1. Clause and table numbers in this module are that standard's.

mod author;
pub mod colour;
pub mod decoder;
pub mod encoder;
pub mod model;
mod pids;
pub mod pixel;
mod queue;
pub mod segment;
#[cfg(test)]
pub mod testing;

pub use author::{DvbAuthor, check_depth};

use super::settings::Subtitles;
use super::{Author, Carriage};
use crate::base::time::FrameRate;
use crate::subtitle::render::Fonts;
use crate::transport::mux::{PageFormat, SubtitlePid};

pub(super) struct Dvb;

impl Carriage for Dvb {
    fn pids(&self, services: &[Subtitles]) -> Vec<SubtitlePid> {
        pids::of(services)
    }

    fn author(
        &self,
        service: &Subtitles,
        format: &PageFormat,
        rate: FrameRate,
        fonts: &Fonts,
    ) -> Option<Box<dyn Author>> {
        Some(Box::new(DvbAuthor::new(service, format.get()?, rate, fonts)))
    }
}

//! The ways that subtitles travel in a transport stream, a folder for each.
//!
//! A [`Carriage`] gives playout an [`Author`], which turns cues into pages, and gives the mux the PIDs that send
//! those pages within a receiver's buffer model. Neither playout nor the mux knows more about a carriage.

mod author;
pub mod cea;
pub mod dvb;
pub mod grid;
pub mod settings;

pub use author::{Author, Composed};
use settings::Subtitles;

use crate::base::time::FrameRate;
use crate::subtitle::render::Fonts;
use crate::transport::mux::{PageFormat, SubtitlePid};

const CARRIAGES: &[&dyn Carriage] = &[&dvb::Dvb];

trait Carriage {
    /// The PIDs for those of a channel's services that it carries.
    fn pids(&self, services: &[Subtitles]) -> Vec<SubtitlePid>;

    /// `None` if the format is another carriage's.
    fn author(
        &self,
        service: &Subtitles,
        format: &PageFormat,
        rate: FrameRate,
        fonts: &Fonts,
    ) -> Option<Box<dyn Author>>;
}

pub fn subtitle_pids(services: &[Subtitles]) -> Vec<SubtitlePid> {
    CARRIAGES.iter().flat_map(|carriage| carriage.pids(services)).collect()
}

/// The author of a service to which the mux has given this format.
pub fn author(service: &Subtitles, format: &PageFormat, rate: FrameRate, fonts: &Fonts) -> Box<dyn Author> {
    let author = CARRIAGES.iter().find_map(|carriage| carriage.author(service, format, rate, fonts));
    author.expect("every format comes from a listed carriage")
}

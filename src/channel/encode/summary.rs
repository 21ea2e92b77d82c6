//! The result of a file run: duration, size, cue counts and warnings.

use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::setting::Setting;
use crate::base::time::Ticks;
use crate::carriage::settings::Profile;
use crate::formats::import::LATE_FIRST_CUE;
use crate::subtitle::cue::{Cue, Track};
use crate::transport::Pid;
use crate::transport::mux::SideStreamCounts;

#[derive(Clone, Debug)]
pub struct Summary {
    pub duration: Ticks,
    pub bytes: u64,
    pub services: Vec<ServiceSummary>,
    pub streams: Vec<SideStreamSummary>,
    /// Warnings that belong to no single subtitle service.
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Debug)]
pub struct ServiceSummary {
    pub program: u16,
    pub pid: Pid,
    pub profile: Profile,
    /// The cues that are in the stream, and how many of them late.
    pub cues: usize,
    pub late: usize,
    /// The size of the display sets that change the page.
    pub bytes: u64,
    pub warnings: Vec<Warning>,
}

#[derive(Clone, Debug)]
pub struct SideStreamSummary {
    pub name: String,
    /// `None` if the programme had gone by the end.
    pub counts: Option<SideStreamCounts>,
}

impl Summary {
    /// Refuses a track whose cues all start after the programme ends, as when they have tape timecodes.
    pub fn check_reached<'a>(&self, tracks: impl IntoIterator<Item = (&'a str, &'a Track)>) -> Result<()> {
        for ((name, track), service) in tracks.into_iter().zip(&self.services) {
            let is_missed = |first: &&Cue| service.cues == 0 && first.start >= self.duration.max(LATE_FIRST_CUE);
            if let Some(first) = track.cues.first().filter(is_missed) {
                let problem = format!("its first cue is at {}, but the programme lasts {}", first.start, self.duration);
                let remedy = format!(
                    "set {} to the time in the file at which the programme starts, such as 10:00:00:00",
                    Setting::StartOfProgramme
                );
                return Err(Error::input(problem, remedy).at(name));
            }
        }
        Ok(())
    }

    pub fn bit_rate(&self, bytes: u64) -> f64 {
        8.0 * bytes as f64 / self.duration.as_secs_f64().max(1e-3)
    }
}

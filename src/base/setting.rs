//! The settings that an error or a warning may tell its reader to change.

use std::fmt;

/// A setting that a message names. It displays as its API name in backticks, which the command line and the web page
/// replace with their own flag or label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    Caption,
    ChannelType3d,
    Encoding,
    Fps,
    Language,
    MobileBars,
    Modulation,
    MuxRate,
    Offset,
    OutputStart,
    Program,
    SkipBadCues,
    StartOfProgramme,
    Track,
}

impl Setting {
    pub const NAMES: [(Self, &str); 14] = [
        (Self::Caption, "caption"),
        (Self::ChannelType3d, "channel_type_3d"),
        (Self::Encoding, "encoding"),
        (Self::Fps, "fps"),
        (Self::Language, "language"),
        (Self::MobileBars, "mobile_bars"),
        (Self::Modulation, "modulation"),
        (Self::MuxRate, "mux_rate"),
        (Self::Offset, "offset"),
        (Self::OutputStart, "start"),
        (Self::Program, "program"),
        (Self::SkipBadCues, "skip_bad_cues"),
        (Self::StartOfProgramme, "start_of_programme"),
        (Self::Track, "track"),
    ];
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        Self::NAMES.iter().filter(|(setting, _)| setting == self).try_for_each(|(_, name)| write!(f, "`{name}`"))
    }
}

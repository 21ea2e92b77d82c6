//! The options for importing a subtitle file.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::base::diagnostic::{Error, Result};
use crate::base::time::{FrameRate, Ticks};
use crate::carriage::cea::Channel;

/// How to read a subtitle file. The start of programme is subtracted, then the rate converted, then the offset added.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = ImportOptions)]
pub struct Options {
    /// The character encoding, such as `windows-1250`. Unset, it is detected.
    pub encoding: Option<String>,
    /// The language of the text, such as `pol` or `pl`. It helps to detect the encoding. Unset, it is the file's own.
    pub language: Option<String>,
    /// The number of the subtitle track in a Matroska, MP4 or VobSub file. Unset, `language` chooses among several.
    pub track: Option<u32>,
    /// The channel of an SCC file. Unset, it is the first that has captions.
    pub caption: Option<Channel>,
    /// The frame rate of timecodes in a file that states none.
    pub fps: Option<FrameRate>,
    /// The frame rate of the timecodes, whatever the file states.
    pub timecode_fps: Option<FrameRate>,
    /// Whether timecodes at 29.97 or 59.94 are drop frame, whatever the file states.
    pub drop_frame: Option<bool>,
    /// The time or timecode in the file that becomes zero, such as `10:00:00:00`. Unset, the file's own is used.
    pub start_of_programme: Option<String>,
    /// The frame rate that the subtitles were timed for. Needs `to_fps`.
    pub from_fps: Option<FrameRate>,
    /// The frame rate at which the same frames are played.
    pub to_fps: Option<FrameRate>,
    /// Seconds added to every time; may be negative.
    pub offset: Ticks,
    /// Keeps only the cues that are marked as forced.
    pub forced_only: bool,
    /// Draws the background of a TTML region while it has no text too, as `tts:showBackground` asks.
    pub empty_regions: bool,
    /// Whether Hebrew or Arabic lines were typed with their closing punctuation first, for players that know no
    /// direction. Unset, it is detected.
    pub punctuation_first: Option<bool>,
    /// Leaves out, with a warning, each cue that cannot be read, instead of refusing the file.
    pub skip_bad_cues: bool,
}

impl Options {
    pub fn validate(&self) -> Result<()> {
        if self.from_fps.is_some() != self.to_fps.is_some() {
            return Err(Error::input("a frame-rate conversion needs two rates", "give both from_fps and to_fps"));
        }
        Ok(())
    }
}

//! The flags of every command that reads subtitles.

use std::path::PathBuf;

use crate::base::diagnostic::{Error, Result};
use crate::base::time::{FrameRate, Ticks, parse_time};
use crate::carriage::cea::Channel;
use crate::formats::import::{Imported, Options};
use crate::io::subtitle_file;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Reading subtitles")]
pub struct ImportArgs {
    /// Character encoding, such as windows-1250 [default: detected]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Number of the subtitle track in a Matroska, MP4 or VobSub file [default: by --lang; several are listed]
    #[arg(long, value_name = "NUMBER")]
    track: Option<u32>,
    /// Caption channel of an SCC file, CC1 to CC4 [default: the first that it has]
    #[arg(long, value_name = "CHANNEL")]
    caption: Option<Channel>,
    /// Add this to every time: seconds, a clock time or a timecode; may be negative
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    offset: Option<String>,
    /// The time in the file that becomes zero, such as 10:00:00:00 [default: as the file states]
    #[arg(long, value_name = "TIME")]
    start_of_programme: Option<String>,
    /// Convert from the frame rate that the subtitles were timed for...
    #[arg(long, value_name = "RATE", requires = "to_fps")]
    from_fps: Option<FrameRate>,
    /// ...to the rate at which the same frames are played
    #[arg(long, value_name = "RATE", requires = "from_fps")]
    to_fps: Option<FrameRate>,
    /// Frame rate of the file's timecodes, whatever it states
    #[arg(long, value_name = "RATE")]
    timecode_fps: Option<FrameRate>,
    /// Whether the file's timecodes are drop frame, whatever it states
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    drop_frame: Option<bool>,
    /// Keep only the cues that are marked as forced
    #[arg(long)]
    forced_only: bool,
    /// Draw the background of a TTML region while it has no text too
    #[arg(long)]
    empty_regions: bool,
    /// Whether Hebrew or Arabic lines were typed with their closing punctuation first [default: detected]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    punctuation_first: Option<bool>,
    /// Leave out cues that cannot be read, with a warning, instead of refusing the file
    #[arg(long)]
    skip_bad_cues: bool,
}

impl ImportArgs {
    /// `language` and `fps` are the command's own `--lang` and `--fps`, if the user gave them.
    pub fn options(&self, language: Option<String>, fps: Option<FrameRate>) -> Result<Options> {
        let offset = self.offset.as_deref().map(|time| parse_time(time, self.timecode_fps.or(fps)));
        Ok(Options {
            encoding: self.encoding.clone(),
            language,
            track: self.track,
            caption: self.caption,
            fps,
            timecode_fps: self.timecode_fps,
            drop_frame: self.drop_frame,
            start_of_programme: self.start_of_programme.clone(),
            from_fps: self.from_fps,
            to_fps: self.to_fps,
            offset: offset.transpose().map_err(|error: Error| error.at("--offset"))?.unwrap_or(Ticks::ZERO),
            forced_only: self.forced_only,
            empty_regions: self.empty_regions,
            punctuation_first: self.punctuation_first,
            skip_bad_cues: self.skip_bad_cues,
        })
    }
}

/// The subtitle file of a command that has no language or frame rate of its own.
#[derive(Debug, clap::Args)]
pub struct SubtitleFile {
    /// A subtitle file of any format, or a folder or zip of one with its images
    pub subtitles: PathBuf,
    /// Language of the text, which helps to detect its encoding and chooses among tracks [default: as the file states]
    #[arg(long, value_name = "CODE")]
    lang: Option<String>,
    /// Frame rate of timecodes in a file that states none
    #[arg(long, value_name = "RATE")]
    fps: Option<FrameRate>,
    #[command(flatten)]
    import: ImportArgs,
}

impl SubtitleFile {
    pub fn read(&self) -> Result<Imported> {
        subtitle_file::read_path(&self.subtitles, &self.import.options(self.lang.clone(), self.fps)?)
    }
}

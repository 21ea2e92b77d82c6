//! Picks one of the subtitle tracks of a file that may have several.

use std::fmt;

use super::track_builder::TrackBuilder;
use crate::base::diagnostic::{Error, Result};
use crate::base::language;
use crate::base::setting::Setting;

/// The most tracks that an error message lists.
const MOST_LISTED: usize = 64;

/// The description of a track, for choosing it and for listing it in errors.
#[derive(Clone, Default)]
pub struct TrackInfo {
    /// The track's number in the file.
    pub number: u64,
    pub codec: String,
    pub language: Option<String>,
    pub name: Option<String>,
    pub forced: bool,
    pub is_readable: bool,
}

impl TrackInfo {
    pub fn new(number: u64, codec: &str, language: Option<&str>) -> Self {
        let language = language.filter(|tag| language::is_determined(tag)).map(short);
        Self { number, codec: short(codec), language, name: None, forced: false, is_readable: true }
    }
}

fn short(text: &str) -> String {
    text.chars().filter(|character| !character.is_control()).take(60).collect()
}

impl fmt::Display for TrackInfo {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "track {} ({}, {}", self.number, self.language.as_deref().unwrap_or("no language"), self.codec)?;
        self.name.iter().try_for_each(|name| write!(f, ", {:?}", short(name)))?;
        let notes = [(self.forced, ", forced"), (!self.is_readable, ", cannot be read")];
        notes.iter().filter(|(applies, _)| *applies).try_for_each(|(_, note)| f.write_str(note))?;
        f.write_str(")")
    }
}

/// Returns the index of the track that the options select, and gives its language to `builder`.
/// If the options match no track or several, the error lists the tracks.
pub fn choose(tracks: &[TrackInfo], builder: &mut TrackBuilder) -> Result<usize> {
    if tracks.is_empty() {
        return Err(Error::input("it has no subtitle track", "check that it is the right file"));
    }
    let options = builder.options;
    let matching =
        |test: &dyn Fn(&TrackInfo) -> bool| (0..tracks.len()).filter(|&index| test(&tracks[index])).collect::<Vec<_>>();
    let (mut found, asked) = match (options.track, &options.language) {
        (Some(number), _) => {
            (matching(&|track| track.number == u64::from(number)), format!(" with the number {number}"))
        }
        (None, Some(tag)) => {
            let is_in = |test: fn(&str, &str) -> bool| {
                matching(&|track| track.language.as_ref().is_some_and(|own| test(own, tag)))
            };
            // A tag with a region, such as pt-BR, is matched exactly first.
            // Otherwise every track of the language matches.
            let exact = is_in(|own, tag| tag.contains('-') && own.eq_ignore_ascii_case(tag));
            let unstated = matching(&|track| track.language.is_none() && tracks.len() == 1);
            let found = [exact, is_in(language::is_same), unstated].into_iter().find(|found| !found.is_empty());
            (found.unwrap_or_default(), format!(" in {tag:?}"))
        }
        (None, None) => (matching(&|_| true), String::new()),
    };
    // A forced track has only some of the lines, so prefer the track whose flag agrees with `forced_only`.
    let is_wanted = |&index: &usize| tracks[index].forced == options.forced_only;
    if options.language.is_some() && found.iter().any(is_wanted) {
        found.retain(is_wanted);
    }
    let problem = match found[..] {
        [index] if tracks[index].is_readable => {
            builder.language = tracks[index].language.clone();
            builder.all_forced = tracks[index].forced;
            return Ok(index);
        }
        [index] => {
            let remedy = "take a track of text, ASS, WebVTT, TTML, PGS or VobSub, without encryption";
            return Err(Error::input(
                format!("its subtitles are of a kind that is not supported: {}", tracks[index]),
                remedy,
            ));
        }
        [] => format!("it has no subtitle track{asked}"),
        _ => format!("it has {} subtitle tracks{asked}", found.len()),
    };
    let list: Vec<String> = tracks.iter().take(MOST_LISTED).map(TrackInfo::to_string).collect();
    let remedy = format!("choose one with {} or {}", Setting::Track, Setting::Language);
    Err(Error::input(format!("{problem}. There are: {}", list.join(", ")), remedy))
}

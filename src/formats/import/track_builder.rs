//! Collects the cues and warnings from a format's reader, and finishes them into a track.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::Path;

use super::entry::Entry;
use super::sibling_files::SiblingFiles;
use super::times::{Fraction, Times};
use super::timing::{self, MidnightRollover};
use super::{Format, Imported, Options, direction, fades, limits, repeats};
use crate::base::diagnostic::{Error, Result, Warning, check_size};
use crate::base::setting::Setting;
use crate::base::time::{FrameRate, Ticks, Timecode, parse_time};
use crate::base::{language, text};
use crate::subtitle::cue::limits::{check_count, check_cue};
use crate::subtitle::cue::{Content, Cue, Curve, Image, Origin, RowGrid, Track};
use crate::subtitle::png;

const MAX_WARNINGS: usize = 200;

pub struct TrackBuilder<'a> {
    pub options: &'a Options,
    sibling_files: SiblingFiles<'a>,
    pub language: Option<String>,
    pub title: Option<String>,
    /// The timecode rate that the file states.
    pub rate: Option<FrameRate>,
    pub drop_frame: bool,
    pub start_of_programme: Ticks,
    /// For a track read back from JSON, the start of programme that was subtracted from its times on the first import.
    pub earlier_start: Ticks,
    pub grid: Option<RowGrid>,
    pub encoding: Option<String>,
    pub times: Times,
    pub midnight: MidnightRollover,
    /// Whether the file is a concatenation of several files.
    pub is_joined: bool,
    /// Whether the container marks the whole track as forced.
    pub all_forced: bool,
    cues: Vec<Entry>,
    undrawn: Vec<&'static str>,
    held_bytes: usize,
    pixels: u64,
    warnings: Vec<Warning>,
    unlisted_warnings: usize,
}

impl<'a> TrackBuilder<'a> {
    pub fn new(options: &'a Options, sibling_files: SiblingFiles<'a>) -> Self {
        Self {
            options,
            sibling_files,
            language: None,
            title: None,
            rate: None,
            drop_frame: false,
            start_of_programme: Ticks::ZERO,
            earlier_start: Ticks::ZERO,
            grid: None,
            encoding: None,
            times: Times::default(),
            midnight: MidnightRollover::default(),
            is_joined: false,
            all_forced: false,
            cues: Vec::new(),
            undrawn: Vec::new(),
            held_bytes: 0,
            pixels: 0,
            warnings: Vec::new(),
            unlisted_warnings: 0,
        }
    }

    pub fn decode(&mut self, bytes: &[u8], fraction: Fraction) -> Result<String> {
        let decoded = text::decode(bytes, self.options.encoding.as_deref(), self.options.language.as_deref())?;
        self.encoding = Some(decoded.encoding.to_owned());
        self.warnings.extend(decoded.warnings);
        self.times = Times::of(&decoded.text, fraction);
        Ok(decoded.text)
    }

    /// As [`Self::decode`], with the limit on the number of lines.
    pub fn decode_lines(&mut self, bytes: &[u8], fraction: Fraction) -> Result<String> {
        let text = self.decode(bytes, fraction)?;
        limits::check_lines(&text).map(|()| text)
    }

    /// An image that the document names, with its width and height.
    pub fn image(&mut self, name: &str) -> Result<(Image, [u32; 2])> {
        let png = self.sibling_files.read(name.trim())?;
        let size = self.verify(&png).map_err(|error| error.at(name.trim()))?;
        Ok((Image { pixels: png.into(), canvas: None }, size))
    }

    /// Reads the file beside the document `name` that has the same stem and the extension `ending`, if there is one.
    pub fn companion(&mut self, name: &str, ending: &str) -> Result<Option<Vec<u8>>> {
        let name = Path::new(name.rsplit('/').next().unwrap_or(name)).with_extension(ending);
        self.sibling_files.read_if_there(&name.to_string_lossy())
    }

    pub fn verify(&mut self, png: &[u8]) -> Result<[u32; 2]> {
        self.count_pixels(png::dimensions(png).ok_or_else(png::not_png)?)?;
        png::verify(png)
    }

    /// Bounds the work that a small file of large, well compressed images can cause.
    pub fn count_pixels(&mut self, [width, height]: [u32; 2]) -> Result<()> {
        png::check_dimensions([width, height])?;
        self.pixels += u64::from(width * height);
        if self.pixels > limits::MAX_PIXELS {
            return Err(Error::input(
                "the images pass the limit of 10,000 HD frames in all",
                "crop them to their text",
            ));
        }
        Ok(())
    }

    pub fn timecode_rate(&self) -> Option<FrameRate> {
        self.options.timecode_fps.or(self.rate).or(self.options.fps)
    }

    /// A time in any of the usual forms; a timecode counts as the file and the options say.
    pub fn time(&self, text: &str) -> Result<Ticks> {
        match self.as_timecode(text) {
            Some(timecode) => self.timecode(timecode),
            None if text.trim_start().starts_with(['-', '+', '\u{2212}']) => parse_time(text, self.timecode_rate()),
            None => self.times.clock(text),
        }
    }

    /// The timecode, if that is what the text is in this file.
    pub fn as_timecode(&self, text: &str) -> Option<Timecode> {
        self.times.as_timecode(text, self.options.timecode_fps.or(self.rate))
    }

    pub fn timecode(&self, timecode: Timecode) -> Result<Ticks> {
        let drop_frame = self.options.drop_frame.unwrap_or(timecode.drop_frame || self.drop_frame);
        let timecode = Timecode { drop_frame, ..timecode };
        let stated = self.options.timecode_fps.or(self.rate);
        self.times.timecode(timecode, stated.map_or_else(|| timecode.likely_rate(self.options.fps), Ok)?)
    }

    pub fn warn(&mut self, code: &str, message: impl Display) {
        let warning = Warning::new(code, message);
        if self.warnings.len() >= MAX_WARNINGS {
            self.unlisted_warnings += 1;
        } else if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Records an unsupported feature of the next cue to be added.
    pub fn undrawn(&mut self, feature: &'static str) {
        if !self.undrawn.contains(&feature) {
            self.undrawn.push(feature);
        }
    }

    /// Removes and returns the unsupported features recorded so far, for a cue that is added later.
    pub fn take_undrawn(&mut self) -> Vec<&'static str> {
        std::mem::take(&mut self.undrawn)
    }

    /// Takes the outcome of reading one cue at `place`. `None` is a cue with nothing to show.
    pub fn add(&mut self, place: impl Display, mut cue: Result<Option<Cue>>) -> Result<()> {
        let undrawn = self.take_undrawn();
        if let Ok(Some(cue)) = &mut cue {
            cue.forced |= self.all_forced;
            (cue.start, cue.end) = self.midnight.unwrap_times(cue.start, cue.end, self.times.day());
        }
        match cue.and_then(|cue| cue.as_ref().map_or(Ok(()), check_cue).map(|()| cue)) {
            Ok(Some(cue)) => {
                self.held_bytes += memory_bytes(&cue);
                self.cues.push((cue, undrawn));
                check_size(self.held_bytes, limits::MAX_FILE_BYTES).map_err(|error| error.at("once unpacked"))?;
                check_count(self.cues.len())
            }
            Ok(None) => {
                for feature in undrawn {
                    self.warn("unsupported_feature", format!("not supported: {feature}"));
                }
                Ok(())
            }
            Err(error) => self.skip(error.at(place)),
        }
    }

    pub fn count(&self) -> usize {
        self.cues.len()
    }

    /// Calls `keep` on each cue from index `first` on. It may change the cue, and returns false to remove it.
    pub fn retain_from(&mut self, first: usize, mut keep: impl FnMut(&mut Cue) -> bool) {
        self.cues.extract_if(first.., |(cue, _)| !keep(cue)).for_each(drop);
    }

    /// Refuses the file for a cue that cannot be read, unless the options say to go on without it.
    pub fn skip(&mut self, error: Error) -> Result<()> {
        if !self.options.skip_bad_cues {
            return Err(error.or_else(format!("leave such cues out with {}", Setting::SkipBadCues)));
        }
        self.warn("cue_skipped", format!("a cue is left out: {error}"));
        Ok(())
    }

    /// The time in the file at which the programme starts. The cues are in order.
    fn zero(&mut self) -> Result<Ticks> {
        let given = self.options.start_of_programme.as_deref().map(|text| match Timecode::parse(text) {
            Some(timecode) if timecode.frames < 100 => self.timecode(timecode),
            _ => self.time(text),
        });
        let given = given.transpose().map_err(|error| error.at("start of programme"))?;
        let (zero, day) = (given.unwrap_or(self.start_of_programme), self.times.day());
        let starts = self.cues.first().zip(self.cues.last()).map(|((first, _), (last, _))| [first.start, last.start]);
        if starts.is_some_and(|starts| timing::starts_the_day_before(zero, starts, day)) {
            self.midnight.crossed = true;
            return Ok(zero - day);
        }
        let is_after = |(cue, _): &Entry| cue.end.is_none_or(|end| end > zero);
        if given.is_some() || zero == Ticks::ZERO || self.cues.iter().any(is_after) {
            return Ok(zero);
        }
        // Templates leave 10:00:00:00 in files that are timed from zero.
        self.warn("start_ignored", format!("the file's start of programme, {zero}, is after every cue and is ignored"));
        Ok(Ticks::ZERO)
    }

    /// The language in the options overrides the file's, unless the file's is the same language with a region or
    /// script.
    fn resolve_language(&mut self) {
        let Some(given) = &self.options.language else { return };
        self.warnings.extend(language::mismatch(self.language.as_deref(), given));
        let says_more = |own: &String| language::is_same(own, given) && own.contains('-') && !given.contains('-');
        self.language = self.language.take().filter(says_more).or(Some(given.clone()));
    }

    fn origin(&self, zero: Ticks) -> Origin {
        let title = self.title.as_ref().map(|title| title.trim().chars().take(200).collect::<String>());
        let (rate, drop_frame) = (self.timecode_rate(), self.options.drop_frame.unwrap_or(self.drop_frame));
        let zero = if zero < Ticks::ZERO && self.midnight.crossed { zero + self.times.day() } else { zero };
        let start = (self.earlier_start + zero).clamp(Ticks::ZERO, Ticks::LIMIT);
        // After a frame-rate conversion, the start of programme keeps its timecode.
        let label = Timecode::at(start, rate.unwrap_or(FrameRate::FPS_25), drop_frame);
        Origin {
            title: title.filter(|title| !title.is_empty()),
            start_of_programme: self.options.to_fps.and_then(|rate| label.to_ticks(rate).ok()).unwrap_or(start),
            fps: self.options.to_fps.or(rate),
            drop_frame,
            grid: self.grid,
        }
    }

    pub fn finish(mut self, format: Format) -> Result<Imported> {
        self.cues.sort_by_key(|(cue, _)| cue.start);
        let zero = self.zero()?;
        let origin =
            self.origin(if zero < Ticks::ZERO && self.midnight.crossed { zero + self.times.day() } else { zero });
        self.resolve_language();
        self.warnings.extend(self.times.take_warnings());
        if self.midnight.crossed {
            self.warn("midnight", "the times go back to zero at midnight, and are read as counting on from 24:00:00");
        }
        let mut cues = std::mem::take(&mut self.cues);
        cues.retain(|(cue, _)| cue.forced || !self.options.forced_only);
        // JSON is the stored form of a track, so it gets none of these repairs.
        if format != Format::Json {
            // The WebVTT specification keeps duplicate cues, so they are removed only from a concatenated file.
            if self.is_joined || format != Format::Webvtt {
                self.warnings.extend(repeats::remove(&mut cues, self.is_joined));
            }
            fades::join(&mut cues);
            self.warnings.extend(direction::apply_punctuation_first(&mut cues, self.options.punctuation_first));
        }
        let read = cues.len();
        cues.retain_mut(|(cue, _)| timing::retime(cue, zero, self.options));
        if cues.is_empty() && read > 0 {
            return Err(Error::input("every cue ends before zero", "correct the offset or the start of programme"));
        }
        let mut warnings = self.warnings;
        if self.unlisted_warnings > 0 {
            warnings.push(Warning::new("more_warnings", format!("{} more are not listed", self.unlisted_warnings)));
        }
        warnings.extend(timing::warnings(cues.first().map(|(cue, _)| cue), read - cues.len()));
        warnings.extend(undrawn_warnings(&cues));
        let mut track = Track { language: self.language, origin, cues: cues.into_iter().map(|(cue, _)| cue).collect() };
        track.cues.iter().try_for_each(check_cue)?;
        if format != Format::Json && track.has_depth() {
            // In a document that states depth, a cue that states none lies in the screen plane.
            track.cues.iter_mut().filter(|cue| cue.depth.is_none()).for_each(|c| c.depth = Some(Curve::constant(0.0)));
        }
        Ok(Imported { track, format, encoding: self.encoding, warnings })
    }
}

/// The approximate size of a cue in memory.
fn memory_bytes(cue: &Cue) -> usize {
    let curve = |depth: &Option<Curve>| depth.as_ref().map_or(0, |curve| size_of_val(curve.keyframes()));
    let length = |text: &Option<String>| text.as_ref().map_or(0, String::len);
    curve(&cue.depth)
        + size_of_val(&cue.rows[..])
        + match &cue.content {
            Content::Image(image) => image.pixels.bytes(),
            Content::Text(text) => text
                .spans()
                .map(|s| size_of_val(s) + s.text.len() + length(&s.voice) + length(&s.style.font) + curve(&s.depth))
                .sum(),
        }
}

/// One warning for each feature, at the first cue that uses it.
fn undrawn_warnings(cues: &[Entry]) -> Vec<Warning> {
    let mut uses = BTreeMap::new();
    for (index, (_, features)) in cues.iter().enumerate() {
        for feature in features {
            uses.entry(feature).or_insert((index + 1, 0)).1 += 1;
        }
    }
    let warning = |(feature, (first, count))| {
        let others = if count > 1 { format!(" ({count} cues use it)") } else { String::new() };
        Warning::new("unsupported_feature", format!("not supported: {feature}; the cue airs without it{others}"))
            .in_cue(first)
    };
    uses.into_iter().map(warning).collect()
}

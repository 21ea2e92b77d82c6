//! Reads subtitle files into the cue model. A format is recognised by its content, never by its name.

mod ass;
mod bdn;
mod choice;
mod cinema;
mod colour;
mod container;
mod detect;
mod direction;
mod entities;
mod entry;
mod fades;
mod format;
mod json;
mod limits;
mod list;
mod options;
mod pac;
mod pgs;
mod picture;
mod repeats;
mod scc;
mod sibling_files;
mod spans;
mod srt;
pub mod stl;
#[cfg(test)]
mod tests;
mod times;
mod timing;
mod track_builder;
mod ttml;
mod view;
mod vobsub;
mod webvtt;
mod xml;

use std::io::{Cursor, Read, Seek};

pub use format::Format;
pub use limits::MAX_FILE_BYTES;
pub use options::Options;
pub use sibling_files::{Folder, outside};
use sibling_files::{SiblingFiles, ZIP_SIGNATURE};
use times::Fraction::{Decimal, Field};
pub use timing::{LATE_FIRST_CUE, start_warning};
pub use view::CueView;

use self::track_builder::TrackBuilder;
use crate::base::diagnostic::{Error, Result, Warning, check_size};
use crate::subtitle::cue::{MARGIN, Track};

#[derive(Debug)]
pub struct Imported {
    pub track: Track,
    pub format: Format,
    /// The character encoding that the text was read in.
    pub encoding: Option<String>,
    pub warnings: Vec<Warning>,
}

/// Whether this looks like a subtitle file of any format. Reading it may still fail.
pub fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP_SIGNATURE) || Format::of(bytes).is_some()
}

/// Reads an upload: a document alone, or a zip of one with its images. `name` only labels errors.
pub fn read(name: &str, bytes: &[u8], options: &Options) -> Result<Imported> {
    read_file(name, bytes, SiblingFiles::None, options).map_err(|error| error.at(name))
}

/// Reads a file, with the images that it names from its folder.
pub fn read_in_folder(name: &str, bytes: &[u8], folder: &dyn Folder, options: &Options) -> Result<Imported> {
    read_file(name, bytes, SiblingFiles::Folder(folder), options)
}

/// Reads the one subtitle document of a folder.
pub fn read_folder(folder: &dyn Folder, options: &Options) -> Result<Imported> {
    read_collection(SiblingFiles::Folder(folder), options)
}

/// Reads a subtitle track of a Matroska or MP4 file of any size. `None` for another kind of file.
pub fn read_if_container(mut file: impl Read + Seek, options: &Options) -> Option<Result<Imported>> {
    let mut head = [0; container::SIGNATURE_BYTES];
    file.read_exact(&mut head).ok()?;
    Some(read_container(container::format_of(&head)?, &mut file, options))
}

fn read_container(format: Format, source: &mut dyn container::ReadSeek, options: &Options) -> Result<Imported> {
    options.validate()?;
    let mut builder = TrackBuilder::new(options, SiblingFiles::None);
    container::read(format, source, &mut builder)?;
    builder.finish(format)
}

fn read_file(name: &str, bytes: &[u8], sibling_files: SiblingFiles, options: &Options) -> Result<Imported> {
    check_size(bytes.len(), MAX_FILE_BYTES)?;
    if bytes.starts_with(ZIP_SIGNATURE) {
        read_collection(SiblingFiles::zip(bytes)?, options)
    } else {
        read_document(name, bytes, sibling_files, options)
    }
}

fn read_collection(mut files: SiblingFiles, options: &Options) -> Result<Imported> {
    let (name, bytes) = files.document(|bytes| Format::of(bytes).is_some_and(|format| format != Format::Png))?;
    read_document(&name, &bytes, files, options).map_err(|error| error.at(name))
}

fn read_document(name: &str, bytes: &[u8], sibling_files: SiblingFiles, options: &Options) -> Result<Imported> {
    options.validate()?;
    let format = container::format_of(bytes).or_else(|| Format::of(bytes)).ok_or_else(|| unrecognised(bytes))?;
    let mut builder = TrackBuilder::new(options, sibling_files);
    match format {
        Format::Srt => srt::read(&builder.decode_lines(bytes, Field(3))?, &mut builder),
        Format::Webvtt => webvtt::read(&builder.decode_lines(bytes, Field(3))?, &mut builder),
        Format::Ttml => xml::read(&builder.decode(bytes, Decimal)?, &mut builder, ttml::read),
        Format::Stl => stl::read(bytes, &mut builder),
        Format::Ass => ass::read(&builder.decode_lines(bytes, Field(2))?, &mut builder),
        Format::Cinema => xml::read(&builder.decode(bytes, Decimal)?, &mut builder, cinema::read),
        Format::Bdn => xml::read(&builder.decode(bytes, Decimal)?, &mut builder, bdn::read),
        Format::Pgs => pgs::read(bytes, &mut builder),
        Format::Scc => scc::read(&builder.decode_lines(bytes, Decimal)?, &mut builder),
        Format::Pac => pac::read(bytes, &mut builder),
        Format::Vobsub => vobsub::read(name, bytes, &mut builder),
        Format::Matroska | Format::Mp4 => container::read(format, &mut Cursor::new(bytes), &mut builder),
        Format::Png => picture::read(bytes, &mut builder),
        Format::Csv => list::read(&builder.decode_lines(bytes, Decimal)?, &mut builder),
        Format::Json => json::read(&builder.decode(bytes, Decimal)?, &mut builder),
    }?;
    builder.finish(format)
}

/// Parses a finite number.
fn number(text: &str) -> Option<f32> {
    text.trim().parse().ok().filter(|number: &f32| number.is_finite())
}

fn unrecognised(bytes: &[u8]) -> Error {
    let problem = if bytes.trim_ascii().is_empty() { "it is empty" } else { "it holds no subtitles in a known format" };
    let remedy = "give SRT, WebVTT, TTML, EBU STL, PAC, SCC, ASS, PGS, VobSub, BDN, cinema XML, a PNG, a list of PNGs, \
                  Matroska or MP4";
    Error::input(problem, remedy)
}

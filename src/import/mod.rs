//! Reads subtitle files into the cue model. A format is recognised by its content, never by its name.

mod ass;
mod bdn;
mod cinema;
mod colour;
mod direction;
mod draft;
mod entities;
mod fades;
mod format;
mod json;
mod limits;
mod list;
mod neighbours;
mod options;
mod pgs;
mod picture;
mod repeats;
mod spans;
mod srt;
mod stl;
pub mod table;
#[cfg(test)]
mod tests;
pub mod text;
mod times;
mod timing;
mod ttml;
mod view;
mod webvtt;
mod xml;

use std::path::Path;

pub use format::Format;
pub use limits::{MAX_FILE_BYTES, validate};
pub use options::Options;
pub use picture::verify as verify_png;
pub use timing::{LATE_FIRST_CUE, start_warning};
pub use view::CueView;

use crate::cue::{MARGIN, Track};
use crate::diagnostic::{Error, Result, Warning};
use draft::Draft;
use neighbours::{Neighbours, ZIP_SIGNATURE};
use times::Fraction::{Decimal, Field};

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
    read_file(bytes, Neighbours::None, options).map_err(|error| error.at(name))
}

/// Reads a file, with the images that it names, or a folder that holds one such file.
pub fn read_path(path: &Path, options: &Options) -> Result<Imported> {
    let imported = if path.is_dir() {
        read_collection(Neighbours::folder(path), options)
    } else {
        read_file(&neighbours::read_file(path)?, Neighbours::folder(path.parent().unwrap_or(path)), options)
    };
    imported.map_err(|error| error.at(path.display()))
}

fn read_file(bytes: &[u8], neighbours: Neighbours, options: &Options) -> Result<Imported> {
    limits::check_size(bytes.len(), MAX_FILE_BYTES)?;
    if bytes.starts_with(ZIP_SIGNATURE) {
        read_collection(Neighbours::zip(bytes)?, options)
    } else {
        read_document(bytes, neighbours, options)
    }
}

fn read_collection(mut files: Neighbours, options: &Options) -> Result<Imported> {
    let (name, bytes) = files.document()?;
    read_document(&bytes, files, options).map_err(|error| error.at(name))
}

fn read_document(bytes: &[u8], neighbours: Neighbours, options: &Options) -> Result<Imported> {
    options.validate()?;
    let format = Format::of(bytes).ok_or_else(|| unrecognised(bytes))?;
    let mut draft = Draft::new(options, neighbours);
    match format {
        Format::Srt => srt::read(&draft.decode_lines(bytes, Field(3))?, &mut draft),
        Format::Webvtt => webvtt::read(&draft.decode_lines(bytes, Field(3))?, &mut draft),
        Format::Ttml => xml::read(&draft.decode(bytes, Decimal)?, &mut draft, ttml::read),
        Format::Stl => stl::read(bytes, &mut draft),
        Format::Ass => ass::read(&draft.decode_lines(bytes, Field(2))?, &mut draft),
        Format::Cinema => xml::read(&draft.decode(bytes, Decimal)?, &mut draft, cinema::read),
        Format::Bdn => xml::read(&draft.decode(bytes, Decimal)?, &mut draft, bdn::read),
        Format::Pgs => pgs::read(bytes, &mut draft),
        Format::Png => picture::read(bytes, &mut draft),
        Format::Csv => list::read(&draft.decode_lines(bytes, Decimal)?, &mut draft),
        Format::Json => json::read(&draft.decode(bytes, Decimal)?, &mut draft),
    }?;
    draft.finish(format)
}

/// A finite number.
fn number(text: &str) -> Option<f32> {
    text.trim().parse().ok().filter(|number: &f32| number.is_finite())
}

fn unrecognised(bytes: &[u8]) -> Error {
    let problem = if bytes.trim_ascii().is_empty() { "it is empty" } else { "it holds no subtitles in a known format" };
    Error::input(problem, "give SRT, WebVTT, TTML, EBU STL, ASS, PGS, BDN, cinema XML, a PNG or a list of PNGs")
}

//! Parses the headers of an MP4 track, and its sample entry, which names the codec.

use super::boxes::{self, Atom, body_of, versioned_uint};
use crate::base::colour::Rgba;
use crate::base::diagnostic::Result;
use crate::base::time::Ticks;
use crate::base::wire::{ParseError, Reader};
use crate::formats::import::choice::TrackInfo;
use crate::formats::import::container::timed_text::Description;
use crate::formats::import::container::{Codec, Input, damaged};
use crate::formats::import::{pgs, vobsub};

/// Every sample entry starts with six reserved bytes and a data reference.
const ENTRY_HEADER_BYTES: u64 = 8;
const MOST_CHAPTER_TRACKS: usize = 16;

pub struct Track {
    pub whole: Atom,
    pub tables: Atom,
    pub id: u32,
    pub timescale: u32,
    pub handler: [u8; 4],
    pub size: Option<[u32; 2]>,
    /// The ids of the tracks that hold this track's chapter titles.
    pub chapters: Vec<u32>,
    /// Whether the track's matrix moves it down from the top of the picture.
    is_lowered: bool,
    language: String,
    forced: bool,
    entry: Atom,
}

/// Reads the timescale from the start of a movie header (`mvhd`) or media header (`mdhd`).
pub fn timescale(version: u8, r: &mut Reader) -> Result<u32, ParseError> {
    versioned_uint(r, version, "creation_time").and_then(|_| versioned_uint(r, version, "modification_time"))?;
    boxes::u32(r, "timescale")
        .and_then(|scale| if scale == 0 { Err(ParseError::value("timescale", scale)) } else { Ok(scale) })
}

impl Track {
    /// `None` for a track that has no sample description.
    pub fn parse(input: &mut Input, whole: Atom) -> Result<Option<Self>> {
        let Some(tables) = whole.find(input, &[b"mdia", b"minf", b"stbl"])? else { return Ok(None) };
        let Some(entries) = tables.find(input, &[b"stsd"])? else { return Ok(None) };
        let Some(entry) = boxes::next(input, &mut (entries.body.start + 8..entries.body.end))? else { return Ok(None) };
        let header = whole.parse_at(input, &[b"tkhd"], |version, _, r| {
            versioned_uint(r, version, "creation_time")
                .and_then(|_| versioned_uint(r, version, "modification_time"))?;
            let id = boxes::u32(r, "track_ID")?;
            r.bytes(if version == 1 { 56 } else { 52 }, "the track header")?;
            let (y, _) = (boxes::u32(r, "matrix")?, boxes::u32(r, "matrix")?);
            Ok((id, y.cast_signed() > 0, [boxes::u32(r, "width")? >> 16, boxes::u32(r, "height")? >> 16]))
        })?;
        let media = whole.parse_at(input, &[b"mdia", b"mdhd"], |version, _, r| {
            let scale = timescale(version, r)?;
            versioned_uint(r, version, "duration")?;
            // The language is three letters of five bits each. QuickTime's older numeric codes give no valid language.
            let packed = r.u16("language")?;
            Ok((scale, [10, 5, 0].map(|shift| char::from(0x60 | (packed >> shift & 31) as u8)).iter().collect()))
        })?;
        let Some(((id, is_lowered, size), (timescale, language))) = header.zip(media) else {
            return Err(damaged("a track has no header", whole.start));
        };
        let tag = whole.parse_at(input, &[b"mdia", b"elng"], |_, _, r| {
            Ok(String::from_utf8_lossy(r.rest()).chars().take_while(|&c| c != '\0').take(40).collect())
        })?;
        let handler = whole.parse_at(input, &[b"mdia", b"hdlr"], |_, _, r| {
            boxes::u32(r, "pre_defined").and_then(|_| boxes::u32(r, "handler_type"))
        })?;
        let chapters = whole.find(input, &[b"tref", b"chap"])?.map(|list| input.header(list.body)).transpose()?;
        let chapters = chapters
            .unwrap_or_default()
            .as_chunks()
            .0
            .iter()
            .take(MOST_CHAPTER_TRACKS)
            .map(|&id| u32::from_be_bytes(id))
            .collect();
        // The top bit of a timed text's display flags says that all its samples are forced.
        let flags = input.peek(entry.body.start + ENTRY_HEADER_BYTES, &mut [0])?.first().copied();
        Ok(Some(Self {
            id,
            timescale,
            handler: handler.unwrap_or(0).to_be_bytes(),
            size: Some(size).filter(|size| !size.contains(&0)),
            chapters,
            is_lowered,
            language: tag.unwrap_or(language),
            forced: &entry.kind == b"tx3g" && flags.is_some_and(|flags| flags & 0x80 != 0),
            whole,
            tables,
            entry,
        }))
    }

    fn codec_name(&self) -> Option<&'static str> {
        Some(match &self.entry.kind {
            b"tx3g" => "text",
            b"wvtt" => "WebVTT",
            b"stpp" | b"dfxp" => "TTML",
            b"mp4s" if &self.handler == b"subp" => "VobSub",
            _ => return None,
        })
    }

    pub fn is_subtitles(&self) -> bool {
        self.codec_name().is_some() || matches!(&self.handler, b"text" | b"subt" | b"sbtl" | b"subp" | b"clcp")
    }

    pub fn listed(&self) -> TrackInfo {
        let kind = self.entry.kind.escape_ascii().to_string();
        let listed = TrackInfo::new(self.id.into(), self.codec_name().unwrap_or(&kind), Some(&self.language));
        TrackInfo { forced: self.forced, is_readable: self.codec_name().is_some(), ..listed }
    }

    pub(in super::super) fn codec(&self, input: &mut Input, picture: Option<[u32; 2]>) -> Result<Codec> {
        let entry = input.header(self.entry.body.start + ENTRY_HEADER_BYTES..self.entry.body.end)?;
        Ok(match &self.entry.kind {
            b"tx3g" => {
                let description = Description::parse(&mut Reader::new(&entry), self.is_lowered);
                Codec::TimedText(description.map_err(|cause| damaged(cause, self.entry.start))?)
            }
            b"wvtt" => Codec::Mp4Webvtt(body_of(&entry, b"vttC").unwrap_or_default().to_vec()),
            b"mp4s" => {
                let palette = body_of(&entry, b"esds").and_then(palette);
                Codec::Vobsub(vobsub::Settings { size: self.size.or(picture), palette, custom_colours: None })
            }
            _ => Codec::Ttml { shift: Ticks::ZERO },
        })
    }
}

/// The DecoderSpecificInfo of ISO/IEC 14496-1, which has the tag 5, is 16 entries of a zero, Y, Cr and Cb.
fn palette(descriptors: &[u8]) -> Option<[Rgba; 16]> {
    let lengths: [&[u8]; 2] = [&[5, 64], &[5, 0x80, 0x80, 0x80, 64]];
    let entries = (0..descriptors.len())
        .find_map(|at| lengths.iter().find_map(|start| descriptors[at..].strip_prefix(*start)))?;
    let entries: &[[u8; 4]; 16] = entries.as_chunks().0.first_chunk()?;
    Some(entries.map(|[_, y, cr, cb]| pgs::to_rgba([y, cr, cb, 255], false)))
}

//! Parses Matroska TrackEntry elements, and undoes the content compression that they declare.

use std::io::Read;
use std::ops::Range;

use super::ebml::Element;
use crate::base::diagnostic::{Error, Result, check_size};
use crate::formats::import::choice::TrackInfo;
use crate::formats::import::container::{Codec, Input, MAX_HEADER_BYTES, check_tracks};
use crate::formats::import::track_builder::TrackBuilder;
use crate::formats::import::vobsub;

const TRACK_ENTRY: u32 = 0xAE;
const TRACK_NUMBER: u32 = 0xD7;
const TRACK_TYPE: u32 = 0x83;
const FLAG_FORCED: u32 = 0x55AA;
const DEFAULT_DURATION: u32 = 0x23_E383;
const NAME: u32 = 0x536E;
const LANGUAGE: u32 = 0x22_B59C;
const LANGUAGE_BCP47: u32 = 0x22_B59D;
const CODEC_ID: u32 = 0x86;
const CODEC_PRIVATE: u32 = 0x63A2;
const CONTENT_ENCODINGS: u32 = 0x6D80;
const CONTENT_ENCODING: u32 = 0x6240;
const CONTENT_ENCODING_SCOPE: u32 = 0x5032;
const CONTENT_ENCODING_TYPE: u32 = 0x5033;
const CONTENT_COMPRESSION: u32 = 0x5034;
const CONTENT_COMP_ALGO: u32 = 0x4254;
const CONTENT_COMP_SETTINGS: u32 = 0x4255;

const SUBTITLE: u64 = 0x11;
const ZLIB: u64 = 0;
const HEADER_STRIPPING: u64 = 3;
// The bits of ContentEncodingScope.
const BLOCKS: u64 = 1;
const PRIVATE_DATA: u64 = 2;

#[derive(Default)]
pub struct Track {
    pub number: u64,
    /// In nanoseconds.
    pub default_duration: Option<u64>,
    kind: u64,
    forced: bool,
    name: Option<String>,
    language: Option<String>,
    language_tag: Option<String>,
    codec_id: String,
    private: Range<u64>,
    encodings: usize,
    is_encrypted: bool,
    scope: u64,
    algorithm: u64,
    stripped: Vec<u8>,
}

pub fn subtitles(input: &mut Input, list: &Element) -> Result<Vec<Track>> {
    let mut tracks = Vec::new();
    list.children(input, |input, entry| {
        if entry.id == TRACK_ENTRY {
            let mut track = Track::default();
            entry.children(input, |input, field| track.set(input, field))?;
            tracks.extend((track.kind == SUBTITLE).then_some(track));
        }
        check_tracks(tracks.len())
    })?;
    Ok(tracks)
}

impl Track {
    fn set(&mut self, input: &mut Input, field: Element) -> Result<()> {
        match field.id {
            TRACK_NUMBER => self.number = field.number(input)?,
            TRACK_TYPE => self.kind = field.number(input)?,
            FLAG_FORCED => self.forced = field.number(input)? != 0,
            DEFAULT_DURATION => self.default_duration = Some(field.number(input)?),
            NAME => self.name = Some(field.text(input)?),
            LANGUAGE => self.language = Some(field.text(input)?),
            LANGUAGE_BCP47 => self.language_tag = Some(field.text(input)?),
            CODEC_ID => self.codec_id = field.text(input)?,
            CODEC_PRIVATE => self.private = field.body,
            CONTENT_ENCODINGS => field.children(input, |input, encoding| self.set_encoding(input, encoding))?,
            _ => {}
        }
        Ok(())
    }

    fn set_encoding(&mut self, input: &mut Input, encoding: Element) -> Result<()> {
        if encoding.id != CONTENT_ENCODING {
            return Ok(());
        }
        (self.encodings, self.scope) = (self.encodings + 1, BLOCKS);
        encoding.children(input, |input, field| {
            match field.id {
                CONTENT_ENCODING_SCOPE => self.scope = field.number(input)?,
                CONTENT_ENCODING_TYPE => self.is_encrypted |= field.number(input)? != 0,
                CONTENT_COMPRESSION => field.children(input, |input, setting| {
                    match setting.id {
                        CONTENT_COMP_ALGO => self.algorithm = setting.number(input)?,
                        CONTENT_COMP_SETTINGS if setting.size() <= 1024 => self.stripped = input.bytes(setting.body)?,
                        CONTENT_COMP_SETTINGS => self.algorithm = u64::MAX,
                        _ => {}
                    }
                    Ok(())
                })?,
                _ => {}
            }
            Ok(())
        })
    }

    fn codec_name(&self) -> Option<&'static str> {
        Some(match self.codec_id.as_str() {
            "S_TEXT/UTF8" | "S_TEXT/ASCII" => "text",
            "S_TEXT/ASS" | "S_TEXT/SSA" | "S_ASS" | "S_SSA" => "ASS",
            "S_TEXT/WEBVTT" | "D_WEBVTT/SUBTITLES" | "D_WEBVTT/CAPTIONS" => "WebVTT",
            "S_HDMV/PGS" => "PGS",
            "S_VOBSUB" => "VobSub",
            _ => return None,
        })
    }

    pub fn listed(&self) -> TrackInfo {
        // A track that states no language is English, by the element's default.
        let language = self.language_tag.as_deref().or(self.language.as_deref()).unwrap_or("eng");
        let can_unpack =
            !self.is_encrypted && self.encodings <= 1 && [ZLIB, HEADER_STRIPPING].contains(&self.algorithm);
        TrackInfo {
            name: self.name.clone(),
            forced: self.forced,
            is_readable: can_unpack && self.codec_name().is_some(),
            ..TrackInfo::new(self.number, self.codec_name().unwrap_or(&self.codec_id), Some(language))
        }
    }

    pub(in super::super) fn codec(&self, input: &mut Input, builder: &mut TrackBuilder) -> Result<Codec> {
        let header = self.unpack(PRIVATE_DATA, input.header(self.private.clone())?, MAX_HEADER_BYTES)?;
        Ok(match self.codec_name() {
            Some("ASS") => Codec::Ass(header),
            Some("WebVTT") if self.codec_id.starts_with('D') => Codec::WebmWebvtt,
            Some("WebVTT") => Codec::MatroskaWebvtt(header),
            Some("PGS") => Codec::Pgs,
            Some("VobSub") => {
                let lines = String::from_utf8_lossy(&header).replace('\0', "");
                Codec::Vobsub(vobsub::Settings::parse(&lines, builder)?)
            }
            _ => Codec::Srt,
        })
    }

    pub fn unpack_block(&self, bytes: Vec<u8>, limit: usize) -> Result<Vec<u8>> {
        self.unpack(BLOCKS, bytes, limit)
    }

    fn unpack(&self, scope: u64, bytes: Vec<u8>, limit: usize) -> Result<Vec<u8>> {
        if self.scope & scope == 0 {
            return Ok(bytes);
        }
        let mut unpacked = self.stripped.clone();
        if self.algorithm == HEADER_STRIPPING {
            unpacked.extend(bytes);
        } else if !bytes.is_empty() {
            let read = flate2::bufread::ZlibDecoder::new(&bytes[..]).take(limit as u64 + 1).read_to_end(&mut unpacked);
            read.map_err(|cause| Error::input(format!("it cannot be unpacked: {cause}"), "get the file again"))?;
        }
        check_size(unpacked.len(), limit).map(|()| unpacked).map_err(|error| error.at("once unpacked"))
    }
}

//! Tells what an upload is by its content, and reads it. Only the kinds that must be parsed are held in memory.

use std::io::Read;
use std::path::Path;

use super::summary::{Facts, Kind};
use crate::base::diagnostic::{Error, Warning};
use crate::base::time::Ticks;
use crate::channel::quality;
use crate::formats::import;
use crate::inspect::{self, Inspector};
use crate::io::{auxiliary, maps, subtitle_file, vei_file, video};
use crate::server::service::stored::{to_json, to_word};
use crate::server::service::{Reason, Refusal, Result, limits};
use crate::stereo::{depth, vei};
use crate::subtitle::cue;
use crate::subtitle::render::{Fonts, Style};
use crate::transport::stream_type;

/// How much of a file is read to detect its kind.
const HEAD_BYTES: u64 = limits::MIB;
const LONGEST_NAME: usize = 255;

/// Offset, signature, format and media type.
const VIDEO_FORMATS: &[(usize, &[u8], &str, &str)] = &[
    (0, b"YUV4MPEG2", "y4m", "video/x-yuv4mpeg"),
    (4, b"ftyp", "mp4", "video/mp4"),
    (4, b"moov", "mp4", "video/mp4"),
    (0, b"\x1A\x45\xDF\xA3", "matroska", "video/webm"),
    (0, b"\x06\x0E\x2B\x34", "mxf", "application/mxf"),
    (0, b"\0\0\x01\xBA", "mpeg_ps", "video/mpeg"),
    (8, b"AVI LIST", "avi", "video/x-msvideo"),
    (0, b"\xFF\xD8\xFF", "jpeg", "image/jpeg"),
    (0, b"\x89PNG", "png", "image/png"),
];
const FONT_SIGNATURES: [&[u8]; 6] = [b"\0\x01\0\0", b"OTTO", b"true\0", b"ttcf", b"wOFF", b"wOF2"];

/// What the uploader says about a file.
#[derive(Clone, Debug)]
pub struct Upload {
    pub(super) name: String,
    kind: Option<Kind>,
    options: import::Options,
}

impl Upload {
    pub fn new(name: Option<String>, kind: Option<Kind>, options: import::Options) -> Result<Self> {
        let name = name.filter(|name| !name.trim().is_empty()).unwrap_or_else(|| "upload".to_owned());
        if name.chars().count() > LONGEST_NAME || name.contains(char::is_control) {
            let remedy = format!("use at most {LONGEST_NAME} printable characters");
            return Err(Refusal::invalid("name", "this cannot be a file's name", remedy));
        }
        Ok(Self { name, kind, options })
    }
}

pub(super) struct Found {
    pub kind: Kind,
    pub facts: Facts,
    pub warnings: Vec<Warning>,
    /// The form that is played, unless that is the file itself.
    pub content: Option<Vec<u8>>,
}

impl Found {
    pub fn subtitles(track: &cue::Track, fonts: &Fonts, origin: Facts, mut warnings: Vec<Warning>) -> Self {
        warnings.extend(quality::report(track, fonts, &Style::default()));
        let facts = Facts {
            language: track.language.clone(),
            cues: Some(track.cues.len()),
            has_depth: Some(track.has_depth()),
            duration: Some(track.duration()),
            ..origin
        };
        Self { kind: Kind::Subtitles, facts, warnings, content: Some(to_json(track).into_bytes()) }
    }

    pub fn depth(track: &depth::Track, warnings: Vec<Warning>) -> Self {
        let facts = Facts {
            duration: Some(track.duration()),
            fps: track.rate(),
            shifts: track.range().map(|range| [range.nearest, range.farthest]),
            ..Facts::of(if track.is_measured() { "measured" } else { "authored" })
        };
        Self { kind: Kind::Depth, facts, warnings, content: Some(track.to_bytes()) }
    }

    fn as_it_is(kind: Kind, facts: Facts) -> Self {
        Self { kind, facts, warnings: Vec::new(), content: None }
    }
}

pub(super) fn read(path: &Path, Upload { name, kind, options }: &Upload, fonts: &Fonts) -> Result<Found> {
    let head = start_of(path, HEAD_BYTES)?;
    Ok(match kind.or_else(|| kind_of(&head)).ok_or_else(|| unrecognised(&head).at(name))? {
        Kind::Subtitles => {
            let imported = match subtitle_file::read_if_container(path, options) {
                Some(imported) => imported.map_err(|error| error.at(name))?,
                None => import::read(name, &whole(path, name)?, options)?,
            };
            let origin = Facts { encoding: imported.encoding, ..Facts::of(&to_word(&imported.format)) };
            Found::subtitles(&imported.track, fonts, origin, imported.warnings)
        }
        Kind::Depth => {
            let options = depth::ReadOptions { rate: options.fps, encoding: options.encoding.clone() };
            let (track, warnings) = depth::read(name, &whole(path, name)?, &options)?;
            Found::depth(&track, warnings)
        }
        Kind::Font => {
            let families = Fonts::default().add(whole(path, name)?).map_err(|error| error.at(name))?;
            Found::as_it_is(Kind::Font, Facts { families: Some(families), ..Facts::of("opentype") })
        }
        Kind::Vei => {
            let track = vei_file::open_as(path, name)?;
            track.check_whole()?;
            Found::as_it_is(
                Kind::Vei,
                Facts { duration: Some(track.duration()), fps: track.rate(), ..Facts::of("vei") },
            )
        }
        Kind::AuxVideo => {
            let track = auxiliary::Track::open(path, name)?;
            let picture = Some([track.format().width as usize, track.format().height as usize]);
            let facts = Facts { duration: Some(track.duration()), fps: Some(track.rate()), picture, ..Facts::of("ts") };
            Found { warnings: track.warning().into_iter().collect(), ..Found::as_it_is(Kind::AuxVideo, facts) }
        }
        Kind::Video => video(path, name, &head)?,
    })
}

fn kind_of(head: &[u8]) -> Option<Kind> {
    match video_format(head) {
        Some("png") => Some(Kind::Subtitles),
        Some("mpeg_ps") if import::recognises(head) => Some(Kind::Subtitles),
        Some("ts") if video_types(head) == [stream_type::AUXILIARY_VIDEO] => Some(Kind::AuxVideo),
        Some(_) => Some(Kind::Video),
        None if FONT_SIGNATURES.iter().any(|signature| head.starts_with(signature)) => Some(Kind::Font),
        None if vei::recognises(head) => Some(Kind::Vei),
        None if import::recognises(head) => Some(Kind::Subtitles),
        None => depth::recognises(head).then_some(Kind::Depth),
    }
}

fn unrecognised(head: &[u8]) -> Error {
    let problem = if head.trim_ascii().is_empty() { "it is empty" } else { "its content is of no known kind" };
    Error::input(problem, "upload subtitles, a depth track, VEI, a font or a video, or say which it is with `kind`")
}

fn video_format(head: &[u8]) -> Option<&'static str> {
    let starts = |offset: usize, signature| head.get(offset..).is_some_and(|rest| rest.starts_with(signature));
    let signed = VIDEO_FORMATS.iter().find(|(offset, signature, ..)| starts(*offset, signature));
    let is_in_sync = |(first, size): (usize, usize)| (0..8).all(|n| head.get(first + n * size) == Some(&0x47));
    let is_stream = || [188, 192, 204].into_iter().flat_map(|size| (0..size).map(move |n| (n, size))).any(is_in_sync);
    signed.map(|(_, _, format, _)| *format).or_else(|| is_stream().then_some("ts"))
}

/// The stream types of the video in a transport stream.
fn video_types(head: &[u8]) -> Vec<u8> {
    use stream_type::{AUXILIARY_VIDEO, H264, HEVC, MPEG1_VIDEO, MPEG2_VIDEO};
    let mut inspector = Inspector::new(inspect::Options::default());
    let report = inspector.push(head).and_then(|()| inspector.finish()).unwrap_or_default();
    let types = report.programmes.iter().flat_map(|programme| &programme.streams).map(|stream| stream.stream_type);
    types.filter(|found| [MPEG1_VIDEO, MPEG2_VIDEO, H264, AUXILIARY_VIDEO, HEVC].contains(found)).collect()
}

/// The media type of a format. It is never one in which a browser runs scripts.
pub(super) fn media_type(format: &str) -> &'static str {
    let known = VIDEO_FORMATS.iter().find(|(_, _, name, _)| *name == format).map(|(.., media_type)| *media_type);
    known.unwrap_or(if format == "ts" { "video/mp2t" } else { "application/octet-stream" })
}

/// A video that cannot be decoded here is kept, because a browser may play it and a stream can be inspected.
fn video(path: &Path, name: &str, head: &[u8]) -> Result<Found> {
    let format = video_format(head);
    let mut found = Found::as_it_is(Kind::Video, Facts::of(format.unwrap_or("other")));
    // The reader of depth maps opens any video, and PNG files too.
    match maps::open(path, name, None) {
        Ok(pictures) => {
            (found.facts.picture, found.facts.fps) = (Some(pictures.size().into()), pictures.rate());
            let timing = pictures.rate().zip(pictures.estimated_frames());
            found.facts.duration = timing.map(|(rate, frames)| rate.time_of(frames as i64));
            // A transport stream states no length, so its own is always right.
            let stated = found.facts.duration.filter(|_| format.is_some_and(|format| format != "ts"));
            found.warnings.extend(stated.and_then(|length| cut_off_warning(path, name, length)));
        }
        Err(_) if format == Some("ts") && video_types(head).is_empty() => {}
        Err(error) if matches!(format, None | Some("y4m")) => return Err(error.into()),
        Err(error) => found.warnings.push(Warning::new("video_not_decoded", error)),
    }
    Ok(found)
}

/// A file that was cut off still states the length of the whole.
fn cut_off_warning(path: &Path, name: &str, length: Ticks) -> Option<Warning> {
    let near_the_end = Some(length - Ticks::from_secs(1)).filter(|&time| time > Ticks::ZERO)?;
    let problem =
        format!("{name} states a length of {length}, but its pictures end sooner; check that this is all of it");
    matches!(video::still(path, name, near_the_end), Ok(None)).then(|| Warning::new("video_damaged", problem))
}

fn start_of(path: &Path, length: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(length).read_to_end(&mut bytes));
    read.map_err(|cause| Error::writing(path, &cause))?;
    Ok(bytes)
}

fn whole(path: &Path, name: &str) -> Result<Vec<u8>> {
    if super::size_of(path)? > limits::PARSED_BYTES {
        let problem = format!("{name}: it is larger than the limit of {} MiB", limits::PARSED_BYTES / limits::MIB);
        return Err(Refusal::new(Reason::TooLarge, problem, "split it"));
    }
    start_of(path, limits::PARSED_BYTES)
}

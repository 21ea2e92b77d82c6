//! Opens or encodes an auxiliary video stream (ISO/IEC 23002-3 clause 5): coded maps and their parameters.

mod coder;
mod index;
mod packets;

use std::fs::File;
use std::io::{BufWriter, Write};
use std::os::unix::fs::FileExt;
use std::path::Path;

use serde::{Deserialize, Serialize};
use tempfile::NamedTempFile;
use utoipa::ToSchema;

pub use self::index::Entry;
use self::index::Index;
use self::packets::{Payloads, video_stream};
use crate::base::diagnostic::{Error, Result, Warning};
use crate::base::time::{FrameRate, Ticks};
use crate::io::maps;
use crate::stereo::depth::maps::{MapParameters, Maps};
use crate::transport::descriptor::{AuxiliaryVideo, KnownDescriptor};
use crate::transport::video::{Codec, VideoFormat};
use crate::transport::{ElementaryStream, Packet, Pid, stream_type};

/// What maps mean, and how to code those that are not yet a transport stream.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = AuxVideoSettings)]
pub struct Settings {
    /// Unset, a transport stream keeps the parameters of its descriptor, and anything else is a default depth map.
    pub map: Option<MapParameters>,
    /// The rate of PNG files. Unset, it is 25.
    pub frame_rate: Option<FrameRate>,
    /// The most bit/s that coding may take. Unset, it is 2,000,000.
    pub bitrate: Option<u32>,
    /// The programme of a transport stream that has several.
    pub program: Option<u16>,
}

impl Settings {
    pub fn validate(&self) -> Result<()> {
        if let Some(rate) = self.bitrate.filter(|rate| !coder::BITRATES.contains(rate)) {
            let remedy = format!("choose from {} to {} bit/s", coder::BITRATES.start(), coder::BITRATES.end());
            return Err(Error::input(format!("{rate} bit/s is out of range"), remedy).at("bitrate"));
        }
        self.map.as_ref().map_or(Ok(()), MapParameters::validate).map_err(|error| error.in_field("map"))
    }
}

/// An open transport stream with an index of the access units of one video. The pictures stay on disk.
#[derive(Debug)]
pub struct Track {
    name: String,
    file: File,
    pid: Pid,
    index: Index,
    coded_stream_type: u8,
    /// `None` if nothing says what the samples mean.
    parameters: Option<MapParameters>,
    /// A warning if the video that the maps were encoded from was damaged.
    damage: Option<Warning>,
}

/// Whether the file is a transport stream that announces auxiliary video.
pub fn is_announced(path: &Path, program: Option<u16>) -> bool {
    let stream = open_file(path).and_then(|file| video_stream(&file, program).ok()?);
    stream.is_some_and(|(stream, _)| stream.stream_type == stream_type::AUXILIARY_VIDEO)
}

/// Opens regular files only, because probing a pipe would consume its data.
fn open_file(path: &Path) -> Option<File> {
    path.is_file().then(|| File::open(path).ok()).flatten()
}

impl Track {
    /// Opens a transport stream: its auxiliary video, or else its first video. Errors call it `name`.
    pub fn open(path: &Path, name: &str) -> Result<Self> {
        Self::open_in(path, name, None)
    }

    /// As [`Self::open`], within one programme.
    pub fn open_in(path: &Path, name: &str, program: Option<u16>) -> Result<Self> {
        let file = File::open(path).map_err(|cause| Error::reading(Path::new(name), &cause))?;
        Self::of(file, name, program)
    }

    /// As [`Self::open`], but any other video, or PNG files, are first coded as H.264.
    ///
    /// `progress` is told the frames done and expected, and cancels by returning `false`.
    pub fn make(
        path: &Path,
        name: &str,
        settings: &Settings,
        progress: impl FnMut(u64, Option<u64>) -> bool,
    ) -> Result<Self> {
        settings.validate()?;
        let (mut track, bits) = match open_file(path).filter(|file| matches!(video_stream(file, None), Ok(Some(_)))) {
            Some(file) => (Self::of(file, name, settings.program)?, None),
            None => {
                let mut maps = maps::open(path, name, settings.program)?;
                let coded = Self::of(coder::code(&mut maps, name, settings, progress)?, name, None)?;
                (Self { damage: maps.warning(), ..coded }, Some(maps.bits()))
            }
        };
        if let Some(map) = &settings.map {
            track.parameters = Some(match bits {
                Some(bits) => coder::parameters(map, bits)?,
                None if map.needs_bit_depth() => map.for_bit_depth(track.bits()?)?,
                None => map.clone(),
            });
        }
        Ok(track)
    }

    fn of(file: File, name: &str, program: Option<u16>) -> Result<Self> {
        let indexed = || {
            let (stream, start) = video_stream(&file, program)?.ok_or_else(|| {
                Error::input("it is not a transport stream with video", "code the maps with `subplane depth aux-video`")
            })?;
            let (coded_stream_type, parameters) = announcement(&stream)?;
            Ok((stream.pid, Index::of(&file, stream.pid, coded_stream_type, start)?, coded_stream_type, parameters))
        };
        let (pid, index, coded_stream_type, parameters) = indexed().map_err(|error: Error| error.at(name))?;
        Ok(Self { name: name.to_owned(), file, pid, index, coded_stream_type, parameters, damage: None })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn format(&self) -> VideoFormat {
        self.index.format
    }

    pub fn rate(&self) -> FrameRate {
        self.index.rate
    }

    /// The access units in decoding order, from the first random access point. Never empty.
    pub fn entries(&self) -> &[Entry] {
        &self.index.entries
    }

    pub fn duration(&self) -> Ticks {
        self.index.duration
    }

    pub fn parameters(&self) -> MapParameters {
        self.parameters.clone().unwrap_or_default()
    }

    pub fn descriptor(&self) -> AuxiliaryVideo {
        AuxiliaryVideo { coded_stream_type: self.coded_stream_type, si: self.parameters().to_si() }
    }

    pub fn warning(&self) -> Option<Warning> {
        let message = format!(
            "nothing says what the samples of {} mean, so they are taken as depth with nkfar and nknear 128; \
             state the kind of map",
            self.name
        );
        self.parameters.is_none().then(|| Warning::new("aux_video_assumed", message))
    }

    pub fn warnings(&self) -> Vec<Warning> {
        self.warning().into_iter().chain(self.damage.clone()).collect()
    }

    /// The access unit, without its PES header.
    pub fn read(&self, entry: &Entry) -> Result<Vec<u8>> {
        let mut bytes = vec![0; (entry.bytes.end - entry.bytes.start) as usize];
        let read = self.file.read_exact_at(&mut bytes, entry.bytes.start);
        read.map_err(|cause| Error::reading(Path::new(&self.name), &cause))?;
        let (mut payloads, mut unit) = (Payloads::new(self.pid), Vec::with_capacity(entry.size));
        for packet in bytes.chunks(self.index.stride).filter_map(<[u8]>::first_chunk).map(|bytes| Packet(*bytes)) {
            let piece = payloads.take(&packet).map_err(|error| error.at(&self.name))?;
            unit.extend_from_slice(piece.map_or(&[], |piece| piece.data));
        }
        Ok(unit)
    }

    /// Decodes the maps. They are read from the returned temporary file, so keep that while reading.
    pub fn decode(&self) -> Result<(Maps, NamedTempFile)> {
        // FFmpeg does not know stream type 0x1E, so it is given the bare video stream.
        let failed = |cause| Error::writing(&std::env::temp_dir(), &cause);
        let bare = NamedTempFile::new().map_err(failed)?;
        let mut writer = BufWriter::new(&bare);
        self.entries().iter().try_for_each(|entry| writer.write_all(&self.read(entry)?).map_err(failed))?;
        writer.flush().map_err(failed)?;
        drop(writer);
        let mut maps = maps::open(bare.path(), &self.name, None)?;
        if let Maps::Video(video) = &mut maps {
            video.delay(self.rate().nearest_frame(self.entries()[0].time))?;
        }
        Ok((maps, bare))
    }

    /// The bit depth, N in the standard's equations. MPEG-2 and H.264 up to High profile have 8; other video is decoded
    /// to find out.
    fn bits(&self) -> Result<u32> {
        const HIGH_PROFILE: u8 = 100;
        match self.format() {
            VideoFormat { codec: Codec::Mpeg2, .. }
            | VideoFormat { avc_profile: Some([66..=HIGH_PROFILE, ..]), .. } => Ok(8),
            _ => Ok(self.decode()?.0.bits()),
        }
    }
}

/// What the PMT announces: the codec's stream_type, and the map parameters if the descriptor has any.
fn announcement(stream: &ElementaryStream) -> Result<(u8, Option<MapParameters>)> {
    if stream.stream_type != stream_type::AUXILIARY_VIDEO {
        return Ok((stream.stream_type, None));
    }
    let descriptor = AuxiliaryVideo::first_in(&stream.descriptors);
    let descriptor = descriptor.filter(|found| Codec::of(found.coded_stream_type).is_some()).ok_or_else(|| {
        let problem =
            format!("no descriptor says that the auxiliary video on PID {} is MPEG-2, H.264 or HEVC", stream.pid);
        Error::input(problem, "give the maps as an ordinary video")
    })?;
    Ok((descriptor.coded_stream_type, MapParameters::from_si(&descriptor.si)))
}

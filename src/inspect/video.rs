//! Reads a video stream's format, and checks its frame packing from picture to picture (TS 101 547 §6.4, §6.5).

use std::collections::VecDeque;

use super::findings::Reporter;
use super::report::{ArrangementReport, VideoReport};
use super::rule::Rule;
use crate::base::time::{Pts, Ticks};
use crate::transport::video::{Arrangement, Codec, Picture, PictureScanner, VideoFormat};
use crate::transport::{ElementaryStream, Packet, PesReader, Pid};

/// The two seconds that frame packing cancel messages should last, less an allowance for picture reordering.
const ASSISTANCE: Ticks = Ticks::from_millis(1800);
const KEPT_STAMPS: usize = 512;
const KEPT_ARRANGEMENTS: usize = 100;
/// The headers of an HEVC picture come within this many bytes of its start. Its slices are not looked for.
const HEVC_HEADER_BYTES: usize = 1024;

#[derive(Debug, Default)]
pub struct VideoStream {
    reader: PesReader,
    scanner: Option<(Codec, PictureScanner)>,
    /// Set once a PES packet does not begin with a start code. Until then, only the headers of each picture are read.
    has_unaligned_pes: bool,
    /// The bytes read of this PES packet; `None` while the rest is being skipped.
    read: Option<usize>,
    /// The most recent PTSs, in order of arrival.
    pub stamps: VecDeque<Pts>,
    pub pictures: u64,
    /// The arrangement in force. `None` until an IDR picture or a frame packing message comes.
    pub arrangement: Option<Arrangement>,
    /// Whether the last IDR picture, or any picture since, had a frame packing message.
    pub is_marked: bool,
    pub has_bar_data: bool,
    /// Whether the tables announce DVB 3D, whose rules then apply.
    pub is_announced: bool,
    /// The PTS at which 3D video ended, kept until its cancel messages have been checked.
    flat_since: Option<Pts>,
    was_cancelled: bool,
    history: Vec<ArrangementReport>,
}

impl VideoStream {
    pub fn announce(&mut self, stream: &ElementaryStream) {
        let codec = Codec::of(stream.stream_type);
        if self.codec() != codec {
            self.scanner = codec.map(|codec| (codec, PictureScanner::new(codec)));
        }
    }

    pub fn codec(&self) -> Option<Codec> {
        self.scanner.as_ref().map(|&(codec, _)| codec)
    }

    pub fn format(&self) -> Option<VideoFormat> {
        self.scanner.as_ref()?.1.format()
    }

    pub fn take(&mut self, packet: &Packet, reporter: &mut Reporter) {
        let Some((codec, scanner)) = &mut self.scanner else { return };
        let Some(piece) = self.reader.read(packet) else { return };
        if piece.after_loss {
            scanner.flush(&mut Vec::new());
            (self.read, self.arrangement) = (None, None);
        }
        let data = piece.data;
        if let Some(header) = piece.header {
            let is_aligned = matches!(data, [0, 0, 1, ..] | [0, 0, 0, 1, ..]) || data.len() < 4;
            self.has_unaligned_pes |= !is_aligned;
            // After skipping, reading resumes only at a PES packet that begins with a start code.
            self.read = self.read.or(is_aligned.then_some(0)).map(|_| 0);
            self.stamps.extend(header.pts);
            self.stamps.drain(..self.stamps.len().saturating_sub(KEPT_STAMPS));
        }
        let Some(read) = self.read else { return };
        let mut pictures = Vec::new();
        scanner.scan(data, |picture| pictures.push(picture));
        let has_headers = !pictures.is_empty() || (*codec == Codec::Hevc && read > HEVC_HEADER_BYTES);
        self.read = (self.has_unaligned_pes || !has_headers).then_some(read + data.len());
        pictures.into_iter().for_each(|picture| self.follow(picture, reporter));
    }

    fn follow(&mut self, picture: Picture, reporter: &mut Reporter) {
        let pts = self.stamps.back().copied().unwrap_or_default();
        let after = picture.arrangement.or(picture.idr.then_some(Arrangement::Flat)).or(self.arrangement);
        if self.codec() == Some(Codec::H264) && self.is_announced {
            self.check_marks(picture, after, pts, reporter);
        }
        self.was_cancelled = picture.arrangement == Some(Arrangement::Flat);
        self.pictures += 1;
        self.is_marked = picture.arrangement.is_some() || (self.is_marked && !picture.idr);
        self.has_bar_data |= picture.bar_data;
        if let Some(arrangement) = after.filter(|_| after != self.arrangement).map(|after| after.to_string())
            && self.history.len() < KEPT_ARRANGEMENTS
            && self.history.last().is_none_or(|last| last.arrangement != arrangement)
        {
            self.history.push(ArrangementReport { pts: pts.get(), arrangement });
        }
        self.arrangement = after;
    }

    fn check_marks(&mut self, picture: Picture, after: Option<Arrangement>, pts: Pts, reporter: &mut Reporter) {
        let (Some(before), Some(after)) = (self.arrangement, after) else { return };
        let (was_flat, is_flat) = (before == Arrangement::Flat, after == Arrangement::Flat);
        let is_unmarked = picture.arrangement.is_none();
        let message = format_args!("a picture of {after} video has no frame packing SEI");
        reporter.add_if(!is_flat && is_unmarked, Rule::FramePackingSei, message);
        let message = format_args!("the video goes from {before} to {after} at a picture that is not an IDR picture");
        reporter.add_if(before != after && !picture.idr, Rule::FormatSwitch, message);

        let is_recent = |since: Pts| pts.since(since).abs() < ASSISTANCE;
        if !was_flat && is_flat {
            self.flat_since = Some(pts);
        }
        if self.flat_since.take_if(|since| !is_flat || is_unmarked || !is_recent(*since)).is_some_and(is_recent)
            && is_flat
        {
            reporter.add(Rule::TransitionAssistance, "cancel messages do not last for two seconds after the 3D video");
        }
        if was_flat && !is_flat && !self.was_cancelled {
            reporter.add(Rule::TransitionAssistance, "no cancel messages come before the 3D video");
        }
    }

    pub fn finish(self, pid: Pid) -> VideoReport {
        let format = self.format().map(|format| format.to_string());
        VideoReport { pid, format, arrangements: self.history }
    }
}

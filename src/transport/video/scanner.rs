//! Finds the pictures of an elementary stream that arrives in pieces, and changes their frame packing marks.
//!
//! A start code is treated as the end of the unit before it. So only the units that may have to change are held back,
//! and slice data passes as it comes. h264-reader's Annex B reader is not used, because it drops the start codes and
//! padding that must be copied byte for byte.

use super::picture::Picture;
use super::{Arrangement, Codec, VideoFormat, h264, hevc, mpeg2};

/// A header longer than this is passed through unparsed.
const LONGEST_HEADER: usize = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Unit {
    /// Too few bytes have arrived to tell the unit's type.
    Starting,
    Passing,
    Sequence,
    SequenceExtension,
    /// SEI or user data.
    Messages,
    /// An H.264 prefix NAL unit, which must stay next to its slice.
    Prefix,
}

/// Reads the pictures of MPEG-2 and H.264 video, and the format of HEVC too.
#[derive(Clone, Debug)]
pub struct PictureScanner {
    codec: Codec,
    format: Option<VideoFormat>,
    unit: Unit,
    held: Vec<u8>,
    prefix: Vec<u8>,
    /// An MPEG-2 sequence header that waits for its extension.
    sequence: Vec<u8>,
    /// Zero bytes at the end of the last piece, up to two.
    zeros: usize,
    /// The next slice starts a picture.
    delimited: bool,
    picture: Picture,
}

impl PictureScanner {
    pub fn new(codec: Codec) -> Self {
        Self {
            codec,
            format: None,
            unit: Unit::Passing,
            held: Vec::new(),
            prefix: Vec::new(),
            sequence: Vec::new(),
            zeros: 0,
            delimited: false,
            picture: Picture::default(),
        }
    }

    /// From the latest sequence header.
    pub fn format(&self) -> Option<VideoFormat> {
        self.format
    }

    /// Takes the next bytes of the stream, without PES headers, and reports each picture whose first slice starts.
    pub fn scan(&mut self, data: &[u8], mut found: impl FnMut(Picture)) {
        self.run(data, &mut |_| {}, &mut |picture| {
            found(picture);
            None
        });
    }

    /// As [`Self::scan`], and copies the stream to `out` with the marks that `mark` chooses in place of its own.
    pub fn rewrite(&mut self, data: &[u8], out: &mut Vec<u8>, mut mark: impl FnMut(Picture) -> Option<Arrangement>) {
        self.run(data, &mut |bytes| out.extend_from_slice(bytes), &mut mark);
    }

    /// Appends the held bytes to `out` unchanged. Call it at the end of a PES packet, or where data was lost.
    pub fn flush(&mut self, out: &mut Vec<u8>) {
        out.append(&mut self.prefix);
        if !self.held.is_empty() {
            out.append(&mut self.held);
            self.unit = Unit::Passing;
        }
    }

    fn run(
        &mut self,
        mut data: &[u8],
        out: &mut impl FnMut(&[u8]),
        mark: &mut impl FnMut(Picture) -> Option<Arrangement>,
    ) {
        while !data.is_empty() {
            let end = if self.unit == Unit::Starting { None } else { self.start_code_end(data) };
            let (piece, rest) = data.split_at(end.unwrap_or(if self.unit == Unit::Starting { 1 } else { data.len() }));
            data = rest;
            let zeros = piece.iter().rev().take(2).take_while(|&&byte| byte == 0).count();
            self.zeros = if zeros == piece.len() { (self.zeros + zeros).min(2) } else { zeros };
            if self.unit == Unit::Passing {
                out(piece);
            } else {
                self.held.extend_from_slice(piece);
            }
            if end.is_some() {
                self.end_unit(out);
            } else if self.unit == Unit::Starting {
                self.start_unit(out, mark);
            } else if self.held.len() > LONGEST_HEADER {
                self.pass(out);
            }
        }
    }

    /// The position after the next `00 00 01`, which may have begun in the last piece.
    fn start_code_end(&self, data: &[u8]) -> Option<usize> {
        match (self.zeros, data) {
            (2, [1, ..]) => return Some(1),
            (1.., [0, 1, ..]) => return Some(2),
            _ => {}
        }
        let mut at = 2;
        while let Some(&byte) = data.get(at) {
            if byte == 1 && data[at - 2..at] == [0, 0] {
                return Some(at + 1);
            }
            at += if byte == 0 { 1 } else { 3 };
        }
        None
    }

    fn pass(&mut self, out: &mut impl FnMut(&[u8])) {
        for held in [&mut self.prefix, &mut self.held] {
            out(held);
            held.clear();
        }
        self.unit = Unit::Passing;
    }

    fn start_unit(&mut self, out: &mut impl FnMut(&[u8]), mark: &mut impl FnMut(Picture) -> Option<Arrangement>) {
        let (header, next) = (self.held[0], self.held.get(1).copied());
        if !self.sequence.is_empty() && header != 0xB5 {
            self.read_mpeg2_sequence(false);
        }
        let code = match self.codec {
            Codec::Mpeg2 => header,
            Codec::H264 => header & 0x1F,
            Codec::Hevc => header >> 1,
        };
        self.unit = match (self.codec, code) {
            (Codec::Mpeg2, 0xB3) | (Codec::H264, 7) | (Codec::Hevc, 33) => Unit::Sequence,
            (Codec::Mpeg2, 0xB5) if !self.sequence.is_empty() => Unit::SequenceExtension,
            (Codec::Mpeg2, 0xB2) | (Codec::H264, 6) => Unit::Messages,
            (Codec::H264, 14) if self.prefix.is_empty() => Unit::Prefix,
            (Codec::Mpeg2, 0) | (Codec::H264, 9) => {
                self.delimited = true;
                Unit::Passing
            }
            (Codec::Mpeg2, 1..=0xAF) if self.delimited => self.start_picture(self.picture.sequence_header, out, mark),
            (Codec::H264, 1 | 2 | 5) => match next {
                None => Unit::Starting,
                // first_mb_in_slice is 0.
                Some(next) if self.delimited || next & 0x80 != 0 => self.start_picture(code == 5, out, mark),
                Some(_) => Unit::Passing,
            },
            _ => Unit::Passing,
        };
        if self.unit == Unit::Passing {
            self.pass(out);
        }
    }

    fn start_picture(
        &mut self,
        idr: bool,
        out: &mut impl FnMut(&[u8]),
        mark: &mut impl FnMut(Picture) -> Option<Arrangement>,
    ) -> Unit {
        self.delimited = false;
        if let Some(arrangement) = mark(Picture { idr, ..std::mem::take(&mut self.picture) }) {
            let mut unit = Vec::new();
            if self.codec == Codec::H264 {
                h264::write_arrangement(arrangement, &mut unit);
            } else {
                mpeg2::write_arrangement(arrangement, &mut unit);
            }
            out(&unit);
            out(&[0, 0, 1]);
        }
        Unit::Passing
    }

    /// Handles a complete unit: `held` has the unit and the start code after it.
    fn end_unit(&mut self, out: &mut impl FnMut(&[u8])) {
        let before_one = &self.held[..self.held.len().saturating_sub(1)];
        let length = before_one.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
        let unit = &self.held[..length];
        self.picture.sequence_header |= self.unit == Unit::Sequence;
        match (self.unit, self.codec) {
            (Unit::Sequence, Codec::H264) => self.format = h264::format(unit).or(self.format),
            (Unit::Sequence, Codec::Hevc) => self.format = hevc::format(unit).or(self.format),
            (Unit::Sequence, Codec::Mpeg2) => self.sequence.clone_from(&self.held),
            (Unit::SequenceExtension, _) => self.read_mpeg2_sequence(true),
            (Unit::Messages, Codec::Mpeg2) if mpeg2::read_user_data(unit, &mut self.picture) => self.held.clear(),
            (Unit::Messages, Codec::H264) => match h264::take_arrangement(unit, &mut self.picture) {
                Some(rest) if rest.is_empty() => self.held.clear(),
                Some(rest) => _ = self.held.splice(..length, rest),
                None => {}
            },
            _ => {}
        }
        if self.unit == Unit::Prefix {
            std::mem::swap(&mut self.prefix, &mut self.held);
        } else {
            self.pass(out);
        }
        self.unit = Unit::Starting;
    }

    fn read_mpeg2_sequence(&mut self, extended: bool) {
        let format = mpeg2::format(&self.sequence, extended.then_some(&self.held));
        self.format = format.ok().flatten().or(self.format);
        self.sequence.clear();
    }
}

impl VideoFormat {
    /// Reads the sequence header in `data`, the start of a PES packet's payload. `None` unless all of it is there:
    /// give a kilobyte or so, or feed a [`PictureScanner`] packet by packet.
    pub fn parse(stream_type: u8, data: &[u8]) -> Option<Self> {
        let mut scanner = PictureScanner::new(Codec::of(stream_type)?);
        scanner.scan(data, |_| {});
        scanner.format()
    }
}

#[cfg(test)]
mod tests;

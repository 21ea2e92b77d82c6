//! The YUV4MPEG2 format: a line of tags, then each frame as a line and its planes.
//!
//! It is read here, not by the `y4m` crate, because the reader must take 16-bit grey, tell a cut-off frame from the
//! end of a clip, and read straight into the caller's planes.

use std::io::{self, Write};

use super::Frame;
use crate::base::diagnostic::{Error, Result};
use crate::base::time::FrameRate;

pub const SIGNATURE: &[u8] = b"YUV4MPEG2";
pub const FRAME_LINE: &[u8] = b"FRAME\n";
/// The most samples a side of any picture that we read.
const LARGEST_SIDE: usize = 8192;

/// What a clip's header says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Format {
    pub width: usize,
    pub height: usize,
    pub rate: FrameRate,
    /// Bits in each stored sample, 8 to 16.
    pub bits: u32,
    /// Whether luma runs from 0 to the largest value, and not from 16 to 235, if the clip says.
    pub full_range: Option<bool>,
    /// Luma samples to one of chroma, across and down. `None` for a grey clip.
    pub subsampling: Option<(usize, usize)>,
    pub has_alpha: bool,
    /// The interlacing, aspect ratio and range tags, which a clip made from this one keeps.
    kept_tags: String,
}

impl Format {
    /// Reads what follows the signature on the first line.
    pub fn parse(tags: &str) -> Result<Self> {
        let tag = |name: &str| tags.split_ascii_whitespace().rev().find_map(|tag| tag.strip_prefix(name));
        let side = |name| tag(name).and_then(|value| value.parse().ok()).filter(|&side: &usize| side > 0);
        let (width, height) = side("W").zip(side("H")).ok_or_else(|| {
            Error::input("its Y4M header gives no width and height", "write the file again, for example with ffmpeg")
        })?;
        if width.max(height) > LARGEST_SIDE {
            let problem = format!("its pictures are {width}x{height}, and the limit is {LARGEST_SIDE} a side");
            return Err(Error::input(problem, "scale it down"));
        }
        let rate = tag("F").filter(|&rate| rate != "0:0").map_or(Ok(FrameRate::FPS_25), str::parse)?;
        // Matroska counts in milliseconds, from which ffmpeg makes 19001/317 of 60000/1001.
        let rate = FrameRate::from_f64(rate.as_f64()).filter(|near| near.den() == 1001).unwrap_or(rate);
        let colours = tag("C").unwrap_or("420");
        let (subsampling, bits) = sampling(colours).ok_or_else(|| {
            Error::input(format!("its Y4M colour space {colours:?} is unknown"), "convert it to yuv420p")
        })?;
        let kept = ["I", "A", "XCOLORRANGE="].into_iter().filter_map(|name| Some((name, tag(name)?)));
        // "Im" promises a tag on every frame, which we do not write.
        let kept_tags =
            kept.filter(|&tag| tag != ("I", "m")).map(|(name, value)| [" ", name, value].concat()).collect();
        let full_range = tag("XCOLORRANGE=").map(|range| range == "FULL");
        Ok(Self { width, height, rate, bits, full_range, subsampling, has_alpha: colours == "444alpha", kept_tags })
    }

    pub fn is_bottom_field_first(&self) -> bool {
        self.kept_tags.contains(" Ib")
    }

    pub fn sample_bytes(&self) -> usize {
        self.bits.div_ceil(8) as usize
    }

    pub fn luma_bytes(&self) -> usize {
        self.width * self.height * self.sample_bytes()
    }

    pub fn chroma_size(&self) -> (usize, usize) {
        self.subsampling.map_or((0, 0), |(across, down)| (self.width.div_ceil(across), self.height.div_ceil(down)))
    }

    pub fn frame_bytes(&self) -> usize {
        let (width, height) = self.chroma_size();
        self.luma_bytes() * (1 + usize::from(self.has_alpha)) + 2 * width * height * self.sample_bytes()
    }
}

fn sampling(colours: &str) -> Option<(Option<(usize, usize)>, u32)> {
    let families =
        [("mono", None), ("420", Some((2, 2))), ("422", Some((2, 1))), ("444", Some((1, 1))), ("411", Some((4, 1)))];
    let (subsampling, variant) = families.into_iter().find_map(|(name, of)| Some((of, colours.strip_prefix(name)?)))?;
    let bits = match variant {
        "" | "jpeg" | "mpeg2" | "paldv" | "alpha" => 8,
        depth => depth.trim_start_matches('p').parse().ok().filter(|bits| (8..=16).contains(bits))?,
    };
    Some((subsampling, bits))
}

/// Starts a clip of 8-bit 4:2:0 frames that is otherwise like `format`.
pub fn write_header(out: &mut impl Write, format: &Format) -> io::Result<()> {
    let Format { width, height, rate, kept_tags, .. } = format;
    out.write_all(SIGNATURE)?;
    writeln!(out, " W{width} H{height} F{}:{} C420mpeg2{kept_tags}", rate.num(), rate.den())
}

pub fn write_frame(out: &mut impl Write, frame: &Frame) -> io::Result<()> {
    out.write_all(FRAME_LINE)?;
    [&frame.luma, &frame.chroma[0], &frame.chroma[1]].into_iter().try_for_each(|plane| out.write_all(plane.samples()))
}

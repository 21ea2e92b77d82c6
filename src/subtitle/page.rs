//! Pages: everything on screen at one time, as indexed bitmaps.
//! `render` draws them, a disparity plan gives them depth, and a carriage encodes them.

use std::ops::Range;
use std::sync::Arc;

use crate::base::colour::Rgba;
use crate::base::time::{FrameRate, Ticks};

/// The grid of pixels that subtitles are drawn on: the display of the DDS, or its window.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Canvas {
    pub width: u16,
    pub height: u16,
    /// A pixel's width over its height as the viewer sees it: 1.42 for 16:9 at 720 x 576.
    pub pixel_aspect: f32,
}

impl Canvas {
    #[cfg(test)]
    pub const HD: Self = Self { width: 1920, height: 1080, pixel_aspect: 1.0 };
}

/// The limits of a receiver's decoder, which every page must stay within.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Budget {
    /// Palette entries of one strip, the transparent one included: 4, 16 or 256.
    pub strip_colours: usize,
    /// Palette entries of all strips together.
    pub page_colours: usize,
    /// The sum of [`Bitmap::bits`] over all strips.
    pub pixel_bits: usize,
    pub strips: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bitmap {
    pub width: u16,
    pub height: u16,
    /// Palette indices, row by row.
    pub pixels: Vec<u8>,
    /// Entry 0 is transparent, unless `zlib` is set.
    pub palette: Vec<Rgba>,
    /// The IDAT data of an indexed PNG with exactly these pixels, which can be sent as it is (EN 300 743 annex E).
    pub zlib: Option<Vec<u8>>,
}

impl Bitmap {
    /// The smallest bit depth (2, 4 or 8) that can index the whole palette.
    pub fn depth(&self) -> u8 {
        match self.palette.len() {
            0..=4 => 2,
            5..=16 => 4,
            _ => 8,
        }
    }

    /// The minimum number of bits that the bitmap takes in a receiver's pixel buffer.
    pub fn bits(&self) -> usize {
        self.pixels.len() * usize::from(self.depth())
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, u8> {
        self.pixels.chunks_exact(self.width.into())
    }
}

/// A band of the page, usually one line of text. It is not empty, lies inside the canvas, and has an even `y` and height.
///
/// A line of text fills its whole line box, and keeps its palette and left edge when a word is added to it,
/// so that an update can send only the pixels that changed.
#[derive(Clone, Debug, PartialEq)]
pub struct Strip {
    pub x: u16,
    pub y: u16,
    pub bitmap: Arc<Bitmap>,
    /// The columns that each cue or span draws in. Parts of different cues or lines may overlap.
    pub parts: Vec<Part>,
}

/// The columns of a strip that one cue, or one span that has a depth of its own, draws in.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Part {
    /// Counted from the strip's left edge.
    pub columns: Range<u16>,
    /// The cue's number, as given to the renderer.
    pub cue: usize,
    /// The span's index in [`Text::spans`](crate::subtitle::cue::Text::spans), if it has a depth of its own.
    pub span: Option<usize>,
}

/// Strips from top to bottom. No two share a scan line (EN 300 743 §8.4.1).
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Page {
    pub strips: Vec<Strip>,
}

/// The disparity of a page for as long as it is shown, in the terms of EN 300 743 §7.2.7.
///
/// The plan is valid whether a receiver interpolates between updates or holds each value.
#[derive(Clone, Debug, PartialEq)]
pub struct DisparityPlan {
    /// For each strip of the page, its subregions from left to right: one or more, and at most four in the page.
    pub strips: Vec<Vec<Subregion>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Subregion {
    /// Counted from the strip's left edge. Together the subregions of a strip enclose all its ink.
    pub columns: Range<u16>,
    pub shift: Shift,
}

/// The horizontal shift of each view in canvas pixels, negative towards the viewer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shift {
    /// In sixteenths of a pixel.
    Still(i16),
    /// The first update is at step 0 and the steps rise. The last value holds.
    Moving(Vec<Update>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Update {
    /// Counted from the page's start, in units of [`update_step`].
    pub step: u32,
    pub shift: i8,
}

/// The time between two disparity updates: the fewest whole frames that last 33 ms (EN 300 743 annex C).
/// At 23.976 Hz a frame is no whole number of ticks. It is rounded down, since an update that is a tick late misses
/// its frame.
pub fn update_step(rate: FrameRate) -> Ticks {
    let frames = rate.nearest_frame(rate.snap_up(Ticks::from_millis(33)));
    Ticks(frames * Ticks::PER_SECOND * i64::from(rate.den()) / i64::from(rate.num()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_update_step_is_whole_frames_and_no_update_of_a_sequence_misses_its_frame() {
        for (rate, ticks) in [("25", 3600), ("50", 3600), ("29.97", 3003), ("59.94", 3003), ("23.976", 3753)] {
            assert_eq!(update_step(rate.parse().unwrap()), Ticks(ticks), "{rate}");
        }
        let film: FrameRate = "23.976".parse().unwrap();
        assert!((0..=255).all(|steps| film.snap_up(update_step(film) * steps) == film.time_of(steps)));
    }
}

//! Renders image cues: places, scales and quantises each image, and cuts it into strips.

mod indexed;
mod png;
mod scale;
mod source;

use std::sync::Arc;

use self::indexed::Indexed;
use self::source::DecodedImage;
use super::degradation::Degradation;
use super::geometry::Rect;
use super::{Drawing, compose};
use crate::base::diagnostic::{Result, Warning};
use crate::subtitle::cue::{Area, Image, Pixels, Placement};
use crate::subtitle::page::{Bitmap, Canvas, Part, Strip};

/// An object data segment holds 65,535 bytes, of which 9 come before the compressed data (EN 300 743 §7.2.5.3),
/// and it must fit a PES packet with its headers.
const MAX_ZLIB_BYTES: usize = 65_000;

/// Draws image cues for one canvas and title-safe area.
#[derive(Clone, Copy)]
pub struct ImageRenderer {
    pub canvas: Canvas,
    pub safe: Rect,
    pub max_strips: usize,
}

impl ImageRenderer {
    pub fn draw(self, number: usize, image: &Image, placement: Placement, degradation: Degradation) -> Result<Drawing> {
        let source = match &image.pixels {
            Pixels::Png(file) => png::decode(file)?,
            Pixels::Runs(painted) => DecodedImage::Indexed(Indexed::of_runs(painted)),
        };
        let (frame, rows) = (source.rect(), source.inked_rows());
        let source_ink = Rect::around(rows.iter().copied());
        if source_ink.is_empty() {
            return Ok(Drawing::default());
        }
        let picture = Rect::of_canvas(self.canvas);
        let mut warnings = Vec::new();
        let mut target = self.target(frame, image, placement);
        let ink = scale::project(source_ink, frame, target);
        let fit = (picture.width() as f32 / ink.width() as f32).min(picture.height() as f32 / ink.height() as f32);
        if fit < 1.0 {
            let size = format!("{} x {}", ink.width(), ink.height());
            let message =
                format!("at {size} the image is larger than the picture, so it is drawn at {:.0}%", fit * 100.0);
            warnings.push(Warning::new("shrunk", message));
        }
        let scale = fit.min(1.0) * degradation.scale;
        if scale < 1.0 {
            let shrunk = |side: i32| ((side as f32 * scale) as i32).max(1);
            target = target.anchored(placement.anchor(), shrunk(target.width()), shrunk(target.height()));
        }
        let (x, y) = scale::project(source_ink, frame, target).move_into(picture);
        let target = target.moved(x, y);

        let unscaled = target.size() == frame.size();
        let (rows, source): (Vec<Rect>, _) = if unscaled {
            (rows.iter().map(|row| row.moved(target.left, target.top)).collect(), source.placed(target))
        } else {
            let scaled = DecodedImage::Full(scale::resample(&source.into_raster(), source_ink, target, picture));
            (scaled.inked_rows(), scaled)
        };
        let whole = degradation.reuse_png && unscaled && picture.contains(target) && target == target.on_even_rows();
        let reused = whole.then(|| png::reusable(&image.pixels.png())).flatten().filter(|bitmap| {
            bitmap.palette.len() <= degradation.colours
                && bitmap.zlib.as_ref().is_some_and(|zlib| zlib.len() <= MAX_ZLIB_BYTES)
        });
        let ink = Rect::around(rows.iter().copied());
        let strips = match reused {
            Some(bitmap) => vec![strip(number, bitmap, target, ink)],
            None => {
                let quantised = |band| strip(number, source.bitmap(band, degradation.colours), band, band);
                self.bands(rows).into_iter().map(quantised).collect()
            }
        };
        Ok(Drawing { strips, ink, lines: ink, warnings })
    }

    /// Where the whole image goes, its clear border included.
    fn target(self, source: Rect, image: &Image, placement: Placement) -> Rect {
        let picture = Rect::of_canvas(self.canvas);
        let [across, down] = image.canvas.map_or([1.0; 2], |canvas| self.share_of(canvas));
        let centred = |x: f32, y: f32| (0.5 + (x - 0.5) * across, 0.5 + (y - 0.5) * down);
        let drawn_for = match image.canvas {
            Some([width, height]) if width > 0 && height > 0 => (width as usize, height as usize),
            _ if is_whole_frame(source) && matches!(placement, Placement::Safe(_)) => source.size(),
            _ => picture.size(),
        };
        let scaled = |side: i32, to: i32, from: usize, share: f32| {
            ((f64::from(side) * f64::from(share) * f64::from(to) / from as f64).round() as i32)
                .clamp(1, 16 * to.max(1024))
        };
        let width = scaled(source.width(), picture.width(), drawn_for.0, across);
        let height = scaled(source.height(), picture.height(), drawn_for.1, down);
        match placement {
            Placement::Safe(_) if (width, height) == (picture.width(), picture.height()) => picture,
            Placement::Safe(anchor) => {
                let place = self.safe.anchored(anchor, width, height);
                let (x, y) = place.move_into(picture);
                place.moved(x, y)
            }
            Placement::Point { x, y, anchor } => {
                let (x, y) = centred(x, y);
                Rect::of_point(x, y, self.canvas).anchored(anchor, width, height)
            }
            Placement::Area { area, .. } => {
                let (x, y) = centred(area.x, area.y);
                let area = Area { x, y, width: area.width * across, height: area.height * down };
                let area = Rect::of_area(area, self.canvas);
                // Keep the image's own size if the area differs only by the rounding of a percentage, since resampling
                // would blur it.
                let side =
                    |given: i32, own: i32| if given.abs_diff(own) <= 1 && own > 100 { own } else { given.max(1) };
                Rect::new(area.left, area.top, side(area.width(), source.width()), side(area.height(), source.height()))
            }
        }
    }

    /// The fractions of the output picture's width and height that an image's source canvas covers. A television raster
    /// fills the picture, whatever its pixel aspect ratio. Any other size is taken to be cropped video with square
    /// pixels, and keeps its aspect ratio.
    fn share_of(self, [width, height]: [u32; 2]) -> [f32; 2] {
        let is_television = matches!(
            (width, height),
            (352, 240 | 288) | (352 | 480 | 528 | 544 | 704 | 720, 480 | 486 | 576) | (960, 720) | (1280 | 1440, 1080)
        );
        let shape = width as f32 / height as f32;
        let display = f32::from(self.canvas.width) * self.canvas.pixel_aspect / f32::from(self.canvas.height);
        let is_like = |other: f32| (shape / other - 1.0).abs() < 0.02;
        if is_television || !shape.is_normal() || is_like(16.0 / 9.0) || is_like(display) {
            return [1.0; 2];
        }
        [(shape / display).min(1.0), (display / shape).min(1.0)]
    }

    /// Groups the inked rows into trimmed bands, split at transparent gaps.
    /// Bands are merged if there are more than `max_strips`.
    fn bands(self, rows: Vec<Rect>) -> Vec<Rect> {
        // A smaller gap is taken to lie between an accent and its letter.
        let least_gap = (i32::from(self.canvas.height) / 135).max(2);
        let mut bands: Vec<Rect> = Vec::new();
        for row in rows.into_iter().map(Rect::on_even_rows) {
            match bands.last_mut() {
                Some(band) if row.top - band.bottom < least_gap => *band = band.union(row),
                _ => bands.push(row),
            }
        }
        compose::join_down_to(&mut bands, self.max_strips);
        let picture = Rect::of_canvas(self.canvas);
        bands.into_iter().map(|band| band.intersection(picture)).filter(|band| !band.is_empty()).collect()
    }
}

/// Whether the image has the size of a television raster, and so is taken to be a full frame.
fn is_whole_frame(image: Rect) -> bool {
    matches!(image.size(), (720, 480 | 576) | (1280, 720) | (1440 | 1920, 1080) | (3840, 2160))
}

fn strip(cue: usize, bitmap: Bitmap, place: Rect, ink: Rect) -> Strip {
    let columns = (ink.left - place.left) as u16..(ink.right - place.left) as u16;
    Strip {
        x: place.left as u16,
        y: place.top as u16,
        bitmap: Arc::new(bitmap),
        parts: vec![Part { columns, cue, span: None }],
    }
}

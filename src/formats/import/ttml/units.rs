//! Converts TTML lengths to fractions of the root container, which is the picture.

use std::cell::Cell;

use roxmltree::Node;

use super::attribute;
use super::element::Element;
use crate::base::time::Ticks;
use crate::formats::import::number;
use crate::formats::import::track_builder::TrackBuilder;

pub const ACROSS: usize = 0;
pub const DOWN: usize = 1;
const PICTURE_ASPECT: f32 = 16.0 / 9.0;

pub struct Units {
    /// The root's `tts:extent`.
    pub stated_pixels: Option<[f32; 2]>,
    pub pixels: [f32; 2],
    pub used_pixels: Cell<bool>,
    cells: [f32; 2],
}

impl Units {
    pub fn of(root: Node, regions: &[Element], builder: &mut TrackBuilder) -> Self {
        let positive =
            |name, unit| pair(attribute(root, name)?, unit).filter(|sides| sides.iter().all(|&side| side >= 1.0));
        let aspect = positive("displayAspectRatio", "").or(positive("aspectRatio", ""));
        if let Some([width, height]) = aspect.filter(|[width, height]| (width / height - PICTURE_ASPECT).abs() > 0.05) {
            let message =
                format!("the document is laid out for {width}:{height}, and fills the picture whatever its shape");
            builder.warn("unsupported_feature", message);
        }
        let stated_pixels = positive("extent", "px");
        let pixels = stated_pixels.unwrap_or_else(|| smallest_picture_for(regions));
        Self {
            stated_pixels,
            pixels,
            used_pixels: Cell::new(false),
            cells: positive("cellResolution", "").unwrap_or([32.0, 15.0]),
        }
    }

    pub fn cell_height(&self) -> f32 {
        1.0 / self.cells[DOWN]
    }

    /// A length along `axis`. `em` is a fraction of the height, and `whole` is what 100% stands for.
    pub fn length(&self, text: &str, axis: usize, em: f32, whole: f32) -> Option<f32> {
        let (count, unit) = text.split_at(text.find(|c: char| c.is_alphabetic() || c == '%')?);
        let height = if axis == DOWN { 1.0 } else { 1.0 / PICTURE_ASPECT };
        let unit = match unit {
            "px" => {
                self.used_pixels.set(true);
                1.0 / self.pixels[axis]
            }
            "c" => 1.0 / self.cells[axis],
            "em" => em * height,
            "%" => whole / 100.0,
            "rh" => height / 100.0,
            "rw" => height * PICTURE_ASPECT / 100.0,
            _ => return None,
        };
        Some(number(count)? * unit).filter(|length| length.abs() <= 8.0)
    }

    /// Parses a horizontal length, and returns it as a fraction of the picture's height, the cue model's unit for text.
    pub fn width_as_height(&self, text: &str, em: f32) -> Option<f32> {
        Some(self.length(text, ACROSS, em, em / PICTURE_ASPECT)? * PICTURE_ASPECT)
    }

    /// Parses a horizontal and a vertical length into fractions of the root container.
    pub fn point(&self, text: &str, em: f32) -> Option<[f32; 2]> {
        let mut parts = text.split_whitespace();
        Some([self.length(parts.next()?, ACROSS, em, 1.0)?, self.length(parts.next()?, DOWN, em, 1.0)?])
    }
}

fn pair(text: &str, unit: &str) -> Option<[f32; 2]> {
    let mut numbers = text.split_whitespace().map(|part| number(part.strip_suffix(unit)?));
    Some([numbers.next()??, numbers.next()??])
}

/// Guesses the root extent for a document that uses pixels without stating one: the smallest usual size that holds its
/// regions.
fn smallest_picture_for(regions: &[Element]) -> [f32; 2] {
    let corner = |region: &Element| {
        let [origin, extent] = ["origin", "extent"].map(|name| pair(region.property(name, Ticks::ZERO)?, "px"));
        Some([ACROSS, DOWN].map(|axis| origin.unwrap_or_default()[axis] + extent.unwrap_or_default()[axis]))
            .filter(|_| origin.or(extent).is_some())
    };
    let corners: Vec<_> = regions.iter().filter_map(corner).collect();
    let holds = |picture: &[f32; 2]| corners.iter().all(|corner| corner[0] <= picture[0] && corner[1] <= picture[1]);
    let pictures = [[640.0, 480.0], [720.0, 576.0], [1280.0, 720.0], [1920.0, 1080.0]];
    if corners.is_empty() { pictures[2] } else { pictures.into_iter().find(holds).unwrap_or([3840.0, 2160.0]) }
}

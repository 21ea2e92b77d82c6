//! Loads TTML images, from files beside the document or from base64 inside it.

use base64::prelude::{BASE64_STANDARD_NO_PAD, Engine};
use roxmltree::Node;

use super::element::Element;
use super::tree::Document;
use super::{attribute, is};
use crate::base::diagnostic::{Error, Result};
use crate::formats::import::track_builder::TrackBuilder;
use crate::subtitle::cue::{Anchor, Area, Image, Placement};

/// Loads and places an image. If the root states its extent in pixels, the image keeps its size and is centred in its
/// region, shrunk if it must be. Otherwise it fills the region.
pub fn load(
    element: &Element,
    region: Option<Area>,
    document: &Document,
    builder: &mut TrackBuilder,
) -> Result<(Image, Placement)> {
    let source = element.node.children().find(|&child| is(child, "source"));
    let reference = source.and_then(|source| attribute(source, "src")).or(element.image()).unwrap_or_default();
    let (mut image, size) = match (reference.strip_prefix('#'), reference.split_once(";base64,")) {
        (Some(id), _) => {
            let missing = || Error::input(format!("the image {reference:?} is not in the document"), "add it");
            embedded(&all_text(*document.named.get(id).ok_or_else(missing)?), builder)?
        }
        (None, Some((_, data))) => embedded(data, builder)?,
        (None, None) if reference.is_empty() => embedded(&all_text(element.node), builder)?,
        (None, None) => builder.image(reference)?,
    };
    let grid = document.units.stated_pixels;
    image.canvas = grid.map(|grid| grid.map(|side| side as u32));
    let own = grid.map(|grid| [size[0] as f32 / grid[0], size[1] as f32 / grid[1]]);
    let Some(region) = region else { return Ok((image, Placement::default())) };
    let [width, height] = own.map_or([region.width, region.height], |[width, height]| {
        let shrink = (region.width / width).min(region.height / height).min(1.0);
        [width * shrink, height * shrink]
    });
    let (x, y) = (region.x + (region.width - width) / 2.0, region.y + (region.height - height) / 2.0);
    Ok((image, Placement::Area { area: Area { x, y, width, height }, anchor: Anchor::default() }))
}

fn all_text(node: Node) -> String {
    node.descendants().filter(Node::is_text).filter_map(|node| node.text()).collect()
}

fn embedded(base64: &str, builder: &mut TrackBuilder) -> Result<(Image, [u32; 2])> {
    let digits: Vec<u8> = base64.bytes().filter(|&byte| !byte.is_ascii_whitespace() && byte != b'=').collect();
    let png = BASE64_STANDARD_NO_PAD
        .decode(digits)
        .map_err(|cause| Error::input(format!("the image is not valid base64 ({cause})"), "export it again"))?;
    let size = builder.verify(&png)?;
    Ok((Image { pixels: png.into(), canvas: None }, size))
}

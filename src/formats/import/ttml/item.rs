//! A piece of content, with the region and the elements that it lies in.

use std::ops::Range;

use super::attribute;
use super::element::{Element, Kind};
use super::tree::Document;
use crate::base::time::Ticks;

/// A paragraph or an image.
pub struct Item<'a, 'b> {
    /// From the body down to the item itself.
    pub path: Vec<&'b Element<'a>>,
    /// From when it first has something to show until it last has.
    pub shown: Range<Ticks>,
    pub weight: usize,
}

/// What makes one cue at a time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot {
    /// Among the document's regions; `None` is the default one.
    pub region: Option<usize>,
    /// An item that needs a cue of its own: an image, or one that states its own place or depth.
    pub apart: Option<usize>,
}

impl<'a, 'b> Item<'a, 'b> {
    pub fn element(&self) -> &'b Element<'a> {
        self.path[self.path.len() - 1]
    }

    /// Its elements that imply a region of their own. A shared style does so only where no region is declared.
    pub fn framing(&self, document: &Document) -> impl Iterator<Item = &'b Element<'a>> {
        let no_regions = document.regions.is_empty();
        self.path.iter().copied().filter(move |element| {
            let mut properties =
                element.properties.iter().chain(element.animations.iter().flat_map(|set| &set.properties));
            element.kind != Kind::Image
                && properties.any(|&(name, _)| match name {
                    "origin" | "extent" | "position" => no_regions || attribute(element.node, name).is_some(),
                    name => name == "disparity",
                })
        })
    }
}

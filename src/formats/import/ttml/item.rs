//! The paragraphs and images of a TTML document, and the keys that group them into cues.

use std::ops::Range;

use super::attribute;
use super::element::{Element, Kind};
use super::tree::Document;
use crate::base::time::Ticks;

/// A paragraph or an image.
pub struct Item<'a, 'b> {
    /// From the body down to the item itself.
    pub path: Vec<&'b Element<'a>>,
    /// The interval from the start of the item's first content to the end of its last.
    pub shown: Range<Ticks>,
    pub cost: usize,
}

/// Items that have the same key and are active together form one cue.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct CueKey {
    /// An index into the document's regions. `None` is the default region.
    pub region: Option<usize>,
    /// The index of an item that needs a cue to itself: an image, or an item that states its own position or disparity.
    pub own_item: Option<usize>,
}

impl<'a, 'b> Item<'a, 'b> {
    pub fn element(&self) -> &'b Element<'a> {
        self.path[self.path.len() - 1]
    }

    /// The elements on the item's path that state a position or disparity, and so imply a region.
    /// A position from a referenced style counts only if the document declares no region.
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

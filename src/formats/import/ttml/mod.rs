//! Reads TTML 1 and 2, as IMSC, EBU-TT, EBU-TT-D and SMPTE-TT use them.
//!
//! The document becomes a tree with resolved times. A sweep through those times then computes the state of each region
//! (an intermediate synchronic document), and each state is a cue.
//!
//! The ttml-subtitle crate is not used, since it resolves neither styles nor regions.

mod element;
mod image;
mod item;
mod region;
mod snapshot;
mod style;
mod sweep;
mod time;
mod tree;
mod units;

use roxmltree::Node;

use super::track_builder::TrackBuilder;
use super::xml::{self, Xml};
use crate::base::diagnostic::Result;

pub fn read(xml: &Xml, builder: &mut TrackBuilder) -> Result<()> {
    let root = xml.root();
    builder.language = xml::attribute(root, "lang").filter(|language| !language.is_empty()).map(str::to_owned);
    builder.title =
        xml::text_of(root, "documentOriginalProgrammeTitle").or(xml::text_of(root, "title")).map(str::to_owned);
    let clock = time::Clock::of(root, builder).map_err(|error| error.at(xml.place(root)))?;
    if let Some(start) = xml::text_of(root, "documentStartOfProgramme") {
        builder.start_of_programme =
            clock.parse(start, builder).map_err(|error| error.at("documentStartOfProgramme"))?;
    }
    let document = tree::Document::build(xml, &clock, builder)?;
    sweep::run(&document, builder)
}

/// Whether a namespace is that of TTML, its drafts or its profiles.
/// A missing one is accepted, since some writers omit it.
fn is_ttml_namespace(namespace: Option<&str>) -> bool {
    namespace.is_none_or(|uri| {
        ["w3.org/ns/ttml", "/ttaf1", "urn:ebu:tt", "smpte-ra.org"].iter().any(|part| uri.contains(part))
    })
}

fn is(node: Node, name: &str) -> bool {
    node.is_element() && node.tag_name().name() == name && is_ttml_namespace(node.tag_name().namespace())
}

fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attributes()
        .find(|found| found.name() == name && is_ttml_namespace(found.namespace()))
        .map(|found| found.value().trim())
}

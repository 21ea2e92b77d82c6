//! Reads BDN XML, the authoring format of Blu-ray subtitles, whose events name PNG files.

use roxmltree::Node;

use super::picture;
use super::track_builder::TrackBuilder;
use super::xml::{self, Xml};
use crate::base::diagnostic::{Error, Result};
use crate::subtitle::cue::{Content, Cue, Curve, Image};
use crate::subtitle::png;

pub fn read(document: &Xml, builder: &mut TrackBuilder) -> Result<()> {
    let root = document.root();
    let format = xml::find(root, "Format").ok_or_else(|| Error::input("it has no Format element", "add one"))?;
    let canvas = read_format(format, builder).map_err(|error| error.at(document.place(format)))?;
    builder.language = xml::find(root, "Language").and_then(|node| xml::attribute(node, "Code")).map(str::to_owned);
    builder.title = xml::find(root, "Name").and_then(|node| xml::attribute(node, "Title")).map(str::to_owned);
    for event in root.descendants().filter(|&node| xml::is(node, "Event")) {
        for child in event.children().filter(Node::is_element) {
            if xml::is(child, "Graphic") {
                let cue = graphic(event, child, canvas, builder);
                builder.add(document.place(child), cue.map(Some))?;
            } else if xml::is(child, "Text") {
                let error = Error::input("the event is text, and only graphics are read", "export it with PNG images");
                builder.add(document.place(child), Err(error))?;
            } else {
                builder
                    .warn("unsupported_feature", format!("the {} element is not supported", child.tag_name().name()));
            }
        }
    }
    Ok(())
}

fn read_format(format: Node, builder: &mut TrackBuilder) -> Result<[u32; 2]> {
    builder.rate = xml::attribute(format, "FrameRate").map(|rate| rate.replace(',', ".").parse()).transpose()?;
    builder.drop_frame = is_true(format, "DropFrame");
    let name = xml::required(format, "VideoFormat")?.to_ascii_lowercase();
    let canvas = match name.trim_end_matches(['i', 'p']) {
        "480" => Some([720, 480]),
        "576" => Some([720, 576]),
        "720" => Some([1280, 720]),
        "1080" => Some([1920, 1080]),
        "2160" => Some([3840, 2160]),
        size => size.split_once('x').and_then(|(width, height)| Some([width.parse().ok()?, height.parse().ok()?])),
    };
    let canvas = canvas
        .ok_or_else(|| Error::input(format!("{name:?} is not a video format"), "write it as 1080p or 1920x1080"))?;
    png::check_dimensions(canvas).map(|()| canvas)
}

fn graphic(event: Node, graphic: Node, canvas: [u32; 2], builder: &mut TrackBuilder) -> Result<Cue> {
    let (start, end) = (builder.time(xml::required(event, "InTC")?)?, builder.time(xml::required(event, "OutTC")?)?);
    let (image, size) = builder.image(graphic.text().unwrap_or_default())?;
    let mut cue = Cue::new(start, Some(end), Content::Image(Image { canvas: Some(canvas), ..image }));
    // A full-frame image goes at the origin, whatever its X and Y attributes say.
    let position =
        if size == canvas { Some((0.0, 0.0)) } else { xml::number(graphic, "X")?.zip(xml::number(graphic, "Y")?) };
    if let Some(position) = position {
        cue.placement = picture::placed(position.into(), size, canvas);
    }
    // Depth is the distance between the two views, positive towards the viewer.
    cue.depth =
        xml::number(graphic, "Depth")?.map(|depth| Curve::constant(0.0 - depth / 2.0 * 1920.0 / canvas[0] as f32));
    cue.forced = is_true(event, "Forced");
    Ok(cue)
}

fn is_true(node: Node, name: &str) -> bool {
    xml::attribute(node, name).is_some_and(|value| value.eq_ignore_ascii_case("true") || value == "1")
}

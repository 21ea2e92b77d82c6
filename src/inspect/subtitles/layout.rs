//! Checks where a page's regions and objects lie (§8.4), and the memory that they take (§5.2).

use super::segments::{DisplaySet, Footprint};
use crate::carriage::dvb::decoder::Composition;
use crate::carriage::dvb::model::DecoderModel;
use crate::carriage::dvb::segment::{RegionComposition, RegionPlacement};
use crate::inspect::findings::Reporter;
use crate::inspect::rule::Rule;

pub fn held_bits(composition: &Composition) -> usize {
    composition.regions.values().map(RegionComposition::bits).sum()
}

pub fn check(composition: &Composition, set: &DisplaySet, model: DecoderModel, reporter: &mut Reporter) {
    check_regions(composition, reporter);
    check_objects(&set.drawn, reporter);
    let shown: usize = composition.visible().map(|(region, _)| region.bits()).sum();
    let limits =
        [("all", held_bits(composition), model.pixel_bits()), ("the visible", shown, model.active_pixel_bits())];
    if let Some((which, bits, limit)) = limits.into_iter().find(|(_, bits, limit)| bits > limit) {
        let message = format_args!("{which} regions take {} bytes; the limit is {}", bits / 8, limit / 8);
        reporter.add(Rule::PixelBuffer, message);
    }
    let (bytes, limit) = (composition.bytes(), DecoderModel::COMPOSITION_BYTES);
    let message = format_args!("the page, regions and CLUTs take {bytes} bytes; the limit is {limit}");
    reporter.add_if(bytes > limit, Rule::CompositionBuffer, message);
}

fn check_regions(composition: &Composition, reporter: &mut Reporter) {
    let mut listed = composition.page.iter().flat_map(|page| &page.regions);
    if let Some(RegionPlacement { id, .. }) = listed.find(|at| !composition.regions.contains_key(&at.id)) {
        reporter.add(Rule::RegionComposition, format_args!("the page shows region {id}, which no RCS defines"));
    }
    let (window, mut bottom) = (composition.display().area(), 0);
    for (region, RegionPlacement { id, x, y }) in composition.visible() {
        let message =
            format_args!("region {id} starts on line {y}, but the one listed before it reaches line {bottom}");
        reporter.add_if(u32::from(y) < bottom, Rule::RegionOverlap, message);
        bottom = u32::from(y) + u32::from(region.height);
        let leaves = u32::from(x) + u32::from(region.width) > window.width.into() || bottom > window.height.into();
        let message = format_args!(
            "region {id}, {}x{} at {x},{y}, leaves the window of {}x{}",
            region.width, region.height, window.width, window.height
        );
        reporter.add_if(leaves, Rule::RegionBounds, message);
    }
}

fn check_objects(drawn: &[Footprint], reporter: &mut Reporter) {
    let overlap = |a: &Footprint, b: &Footprint| {
        let is_repeat = (a.object_id, a.x, a.y) == (b.object_id, b.x, b.y);
        let meet = a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
        a.region_id == b.region_id && meet && !is_repeat
    };
    let mut pairs = drawn.iter().enumerate().flat_map(|(n, a)| drawn[..n].iter().map(move |b| (b, a)));
    if let Some((a, b)) = pairs.find(|(a, b)| overlap(a, b)) {
        let message = format_args!("objects {} and {} overlap in region {}", a.object_id, b.object_id, a.region_id);
        reporter.add(Rule::ObjectOverlap, message);
    }
}

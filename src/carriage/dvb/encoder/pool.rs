//! Chooses the regions that an epoch declares, and assigns a page's bands to them (annex A.5.1.1).

use super::page::{Band, CodedPage};
use super::region::{Region, Shape};
use super::{Format, disparity};
use crate::carriage::dvb::segment::Depth;

/// A region, by its index, and its address on the page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Place {
    pub region: usize,
    pub x: usize,
    pub y: usize,
}

/// A place for each band, or `None` if the page needs a new epoch. `amend` lets a visible line be changed in place.
pub(super) fn place(regions: &[Region], page: &CodedPage, amend: bool, format: &Format) -> Option<Vec<Place>> {
    let mut places = choose(regions, page, amend, format)?;
    let shown: usize = places.iter().map(|place| regions[place.region].shape.bits()).sum();
    let mut floor = usize::from(format.canvas.height);
    for (place, band) in places.iter_mut().zip(&page.bands).rev() {
        let shape = regions[place.region].shape;
        place.y = floor.checked_sub(shape.height)?.min(band.y);
        place.x = horizontal_address(band, shape, format)?;
        if place.y + shape.height < band.y + band.height() {
            return None;
        }
        floor = place.y;
    }
    (shown <= format.model().active_pixel_bits()).then_some(places)
}

type Preference<'a> = &'a dyn Fn(&Region, &Band) -> bool;

/// Picks a region for each band. Unchanged lines keep their regions; others take the smallest, then the longest hidden.
fn choose(regions: &[Region], page: &CodedPage, amend: bool, format: &Format) -> Option<Vec<Place>> {
    let mut chosen: Vec<Option<usize>> = vec![None; page.bands.len()];
    let preferences: [Preference; 4] = [
        &|region, band| region.shows(band),
        &|region, band| amend && region.can_amend_to(band),
        &|region, _| region.showing.is_none(),
        &|_, _| true,
    ];
    for preference in preferences {
        for (n, band) in page.bands.iter().enumerate() {
            let free = |index: &usize| !chosen.contains(&Some(*index));
            let suits = |&index: &usize| holds(regions[index].shape, band, format) && preference(&regions[index], band);
            let order = |&index: &usize| (regions[index].shape.bits(), regions[index].hidden_since);
            chosen[n] = chosen[n].or_else(|| (0..regions.len()).filter(free).filter(suits).min_by_key(order));
        }
    }
    chosen.into_iter().map(|region| Some(Place { region: region?, x: 0, y: 0 })).collect()
}

fn holds(shape: Shape, band: &Band, format: &Format) -> bool {
    let exact = fitted(band, format);
    let large_enough = if shape.reserved {
        (shape.width, shape.height) == (exact.width, exact.height)
    } else {
        shape.width >= exact.width && shape.height >= exact.height
    };
    large_enough && (shape.depth, shape.reserved) == (exact.depth, exact.reserved) && shape.colours >= exact.colours
}

/// The region's x: as central as it can be while it holds the band and both shifted views stay inside the window.
fn horizontal_address(band: &Band, shape: Shape, format: &Format) -> Option<usize> {
    let window = usize::from(format.canvas.width);
    let fitted = fitted(band, format).width;
    if shape.width == fitted {
        return Some(band.x);
    }
    let reach = if format.three_d { disparity::reach(band) } else { 0 };
    let leftmost = (band.x + fitted).saturating_sub(shape.width).max(reach);
    let rightmost = window.checked_sub(shape.width + reach)?.min(band.x);
    (leftmost <= rightmost).then(|| ((window - shape.width) / 2).clamp(leftmost, rightmost))
}

/// The smallest region for a band.
fn fitted(band: &Band, format: &Format) -> Shape {
    let reach = if format.three_d { disparity::reach(band) } else { 0 };
    let to_the_right = usize::from(format.canvas.width).saturating_sub(band.x + band.width() + reach);
    let eight = band.depth == Depth::Eight;
    // FFmpeg 5.1 loses rows when an 8-bit line reaches the region's right edge.
    let spare = if eight && band.has_transparent_background() { to_the_right.min(2) } else { 0 };
    Shape {
        width: band.width() + spare,
        height: band.height(),
        depth: band.depth,
        colours: if eight { band.bitmap.palette.len() } else { band.depth.colours() },
        reserved: band.needs_own_region(),
    }
}

/// The regions of a new epoch that starts with `page`, and their places on the page. In order of preference: a pool of
/// uniform regions for later pages too, two regions for each band, or one for each, which fits any page in the budget.
pub(super) fn allocate(old: &[Region], page: &CodedPage, format: &Format) -> (Vec<Region>, Vec<Place>) {
    let exact: Vec<Shape> = page.bands.iter().map(|band| fitted(band, format)).collect();
    let (own, lines): (Vec<Shape>, Vec<Shape>) = exact.iter().partition(|shape| shape.reserved);
    let model = format.model();
    let mut candidates = Vec::new();
    for shape in uniform_shapes(old, page, &lines, format) {
        let max_count = model.pixel_bits().saturating_sub(own.iter().map(Shape::bits).sum()) / shape.bits().max(1);
        let count = (2 * page.line_box.lines.max(lines.len())).min(max_count);
        if count >= 2 * lines.len() {
            candidates.push([own.clone(), vec![shape; count]].concat());
        }
    }
    candidates.push([exact.as_slice(), &exact].concat());
    let declare = |shapes: &[Shape]| (0..).zip(shapes).map(|(id, &shape)| Region::new(id, shape)).collect::<Vec<_>>();
    let affordable = |shapes: &&Vec<Shape>| {
        shapes.iter().map(Shape::bits).sum::<usize>() <= model.pixel_bits()
            && shapes.iter().map(|shape| shape.colours).sum::<usize>() <= format.most_colours()
    };
    let placed = candidates
        .iter()
        .filter(affordable)
        .map(|shapes| declare(shapes))
        .find_map(|regions| place(&regions, page, false, format).map(|places| (regions, places)));
    placed.unwrap_or_else(|| {
        let places = page.bands.iter().enumerate().map(|(region, band)| Place { region, x: band.x, y: band.y });
        (declare(&exact), places.collect())
    })
}

/// Region shapes that can hold any of `lines`, the largest first.
fn uniform_shapes(old: &[Region], page: &CodedPage, lines: &[Shape], format: &Format) -> Vec<Shape> {
    let depth = lines.first().map_or(format.coding.depth(), |line| line.depth);
    let grown = |a: Shape, b: &Shape| Shape {
        width: a.width.max(b.width),
        height: a.height.max(b.height),
        colours: a.colours.max(b.colours),
        ..a
    };
    let height = usize::from(page.line_box.height).next_multiple_of(2);
    let least = Shape { width: 0, height, depth, colours: depth.colours().min(32), reserved: false };
    let least = lines.iter().fold(least, grown);
    let line_wide = Shape { width: least.width.max(page.line_box.width.into()), ..least };
    let earlier = old.iter().map(|region| &region.shape).filter(|shape| !shape.reserved && shape.depth == depth);
    let with_earlier = earlier.fold(line_wide, grown);
    // The widest shape of which two pages' worth still fit the pixel buffer.
    let affordable = format.model().pixel_bits() / (2 * lines.len().max(1) * least.height.max(2) * depth.bits());
    let narrowed = Shape { width: affordable.clamp(least.width, line_wide.width), ..least };
    [with_earlier, line_wide, narrowed].into_iter().filter(|shape| shape.bits() > 0).collect()
}

//! Builds the palette of a band of text: its flat backgrounds, then an anti-aliasing ramp for each pair of colours.
//!
//! The palette depends only on the styles, not on the pixels, so it stays the same as words are added.
//! Layers in front have higher indices, so painting a pixel takes the maximum of the old and the new index.

use super::resolved_style::ResolvedStyle;
use crate::base::colour::Rgba;
use crate::subtitle::render::blend;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layer {
    Shadow,
    Outline,
    Fill,
}

impl Layer {
    pub const BACK_TO_FRONT: [Self; 3] = [Self::Shadow, Self::Outline, Self::Fill];

    /// The colours at no coverage and at full coverage, if the layer shows.
    fn ends(self, style: &ResolvedStyle) -> Option<[Rgba; 2]> {
        let over_backdrop = |colour| blend::over(colour, style.backdrop);
        let ends = match self {
            Self::Shadow => [style.backdrop, over_backdrop(style.shadow?.colour)],
            Self::Outline => [style.backdrop, over_backdrop(style.outline?.colour)],
            Self::Fill => {
                [style.outline.map_or(style.backdrop, |edge| over_backdrop(edge.colour)), over_backdrop(style.colour)]
            }
        };
        // A layer whose two colours are equal is skipped, except for a fill that has to cover its shadow.
        (ends[0] != ends[1] || self == Self::Fill && style.shadow.is_some()).then_some(ends)
    }
}

/// Entries `base + 1` to `base + steps` of the palette.
#[derive(Clone, Copy, Debug)]
pub struct Ramp {
    ends: [Rgba; 2],
    is_fill: bool,
    pub base: u8,
    pub steps: u8,
}

pub struct Ramps {
    pub palette: Vec<Rgba>,
    backdrops: usize,
    ramps: Vec<Ramp>,
}

impl Ramps {
    /// Uses at most `colours` entries, unless even one step for each ramp needs more.
    pub fn new<'a>(
        backdrops: &[Rgba],
        styles: impl Iterator<Item = &'a ResolvedStyle> + Clone,
        colours: usize,
    ) -> Self {
        let mut palette = vec![Rgba::TRANSPARENT];
        for backdrop in backdrops {
            if !palette.contains(backdrop) && palette.len() < 64 {
                palette.push(*backdrop);
            }
        }
        let backdrops = palette.len();
        let mut ramps: Vec<Ramp> = Vec::new();
        for layer in Layer::BACK_TO_FRONT {
            let (is_fill, most) = (layer == Layer::Fill, ramps.len() + 64);
            for ends in styles.clone().filter_map(|style| layer.ends(style)) {
                if !ramps.iter().any(|ramp| ramp.ends == ends && ramp.is_fill == is_fill) && ramps.len() < most {
                    ramps.push(Ramp { ends, is_fill, base: 0, steps: 1 });
                }
            }
        }
        let fills = ramps.iter().filter(|ramp| ramp.is_fill).count();
        let fits = |(edge, fill): &(u8, u8)| {
            backdrops + (ramps.len() - fills) * usize::from(*edge) + fills * usize::from(*fill) <= colours
        };
        let (edge_steps, fill_steps) = STEPS.into_iter().find(fits).unwrap_or((1, 1));
        for ramp in &mut ramps {
            (ramp.base, ramp.steps) = ((palette.len() - 1) as u8, if ramp.is_fill { fill_steps } else { edge_steps });
            let share = |step| f32::from(step) / f32::from(ramp.steps);
            palette.extend((1..=ramp.steps).map(|step| blend::mix(ramp.ends[0], ramp.ends[1], share(step))));
        }
        Self { palette, backdrops, ramps }
    }

    pub fn backdrop(&self, colour: Rgba) -> u8 {
        nearest(self.palette[..self.backdrops].iter().copied().enumerate(), colour).unwrap_or_default() as u8
    }

    pub fn ramp(&self, layer: Layer, style: &ResolvedStyle) -> Option<Ramp> {
        let ends = layer.ends(style)?;
        let mut alike = self.ramps.iter().filter(|ramp| ramp.is_fill == (layer == Layer::Fill));
        let closest = nearest(alike.clone().map(|ramp| (ramp, ramp.ends[1])), ends[1]);
        alike.find(|ramp| ramp.ends == ends).or(closest).copied()
    }
}

/// The numbers of ramp steps for edges and for fills, best first. More steps cost bytes without a visible gain.
const STEPS: [(u8, u8); 5] = [(2, 4), (2, 3), (2, 2), (1, 2), (1, 1)];

fn nearest<T>(candidates: impl Iterator<Item = (T, Rgba)>, colour: Rgba) -> Option<T> {
    let distance = |other: Rgba| blend::distance(blend::premultiply(colour), blend::premultiply(other));
    candidates.min_by(|a, b| distance(a.1).total_cmp(&distance(b.1))).map(|(found, _)| found)
}

//! Resolves a span's style against the house style, with lengths in canvas pixels.

use super::shape::{FontChainId, Shaper};
use crate::base::colour::Rgba;
use crate::subtitle::cue::{Edge, Span, SpanStyle};
use crate::subtitle::page::Canvas;
use crate::subtitle::render::blend;
use crate::subtitle::render::style::{FileStyle, Style};

/// The line spacing, as a multiple of the font size, for text whose file states its size.
const NORMAL_SPACING: f32 = 1.25;

/// The final style of a span. Lengths are in canvas rows.
#[derive(Clone, Debug)]
pub struct ResolvedStyle {
    pub font: FontChainId,
    pub size: f32,
    pub colour: Rgba,
    pub outline: Option<Edge>,
    pub shadow: Option<Edge>,
    /// The box behind the span.
    pub background: Option<Rgba>,
    /// The colour behind the span's text, with all backgrounds composited.
    pub backdrop: Rgba,
    /// Underline, strike-through and overline: the top of each, in ems below the baseline.
    pub rules: [Option<f32>; 3],
    pub hidden: bool,
    /// Whether the outline and shadow add to the line's size.
    /// False where the file states both size and outline, so that layers of one text with different outlines coincide.
    pub edges_affect_layout: bool,
    /// The span's index, if it has a depth of its own.
    pub own_depth: Option<usize>,
    /// The span's extent above and below the baseline, including its outline and shadow.
    pub ascent: i32,
    pub descent: i32,
    /// From one baseline to the next.
    pub pitch: f32,
}

/// Resolves the spans of one cue.
pub struct StyleResolver<'a> {
    pub house: &'a Style,
    pub canvas: Canvas,
    /// Below 1 where the text has to shrink.
    pub scale: f32,
}

impl StyleResolver<'_> {
    pub fn keeps_file_style(&self) -> bool {
        self.house.file_style == FileStyle::Keep
    }

    /// A background that the file gives, if it is to be drawn.
    pub fn background(&self, colour: Option<Rgba>) -> Option<Rgba> {
        colour.filter(|colour| self.keeps_file_style() && colour.alpha() > 0)
    }

    /// A length that the file gives as a fraction of the picture's height.
    pub fn length(&self, fraction: Option<f32>) -> Option<f32> {
        let fraction = fraction.filter(|fraction| self.keeps_file_style() && fraction.is_finite())?;
        Some(fraction.clamp(0.0, 1.0) * f32::from(self.canvas.height) * self.scale)
    }

    fn house_length(&self, pixels: f32) -> f32 {
        pixels * f32::from(self.canvas.height) / 1080.0 * self.scale
    }

    /// `behind` is the cue's and the paragraph's backgrounds, composited.
    pub fn resolve(&self, shaper: &mut Shaper, span: &Span, index: usize, behind: Rgba) -> ResolvedStyle {
        let (house, given, unstated) = (self.house, &span.style, SpanStyle::default());
        let kept = if self.keeps_file_style() { given } else { &unstated };
        let font = shaper.choose(kept.font.as_deref().unwrap_or_default(), given.bold || house.bold, given.italic);
        let scale = kept.scale.filter(|scale| scale.is_finite()).unwrap_or(1.0);
        let size = self.length(kept.size).unwrap_or(self.house_length(house.size)) * scale;
        let size = sixteenths(size.min(f32::from(self.canvas.height) / 2.0).max(4.0));
        let colour = given.colour.filter(|_| house.file_style != FileStyle::Ignore).unwrap_or(house.colour);

        // Text on a mostly opaque background from its file has contrast already, so it gets no house box, outline or
        // shadow.
        let has_own_backdrop = blend::over(kept.background.unwrap_or_default(), behind).alpha() >= 128;
        let house_box = (!has_own_backdrop).then_some(house.box_colour);
        let background = kept.background.filter(|colour| colour.alpha() > 0).or(house_box);
        let background = background.filter(|colour| colour.alpha() > 0 && !given.hidden);
        let against_text = |edge: Rgba| match blend::is_dark(edge) && blend::is_dark(colour) && colour != house.colour {
            true => Rgba([255, 255, 255, edge.alpha()]),
            false => edge,
        };
        let edge = |stated: Option<Edge>, pixels: f32, house_colour: Rgba| {
            let inherited = || Edge { colour: against_text(house_colour), size: pixels * size / house.size };
            let stated = stated.map(|edge| Edge { size: self.length(Some(edge.size)).unwrap_or(0.0), ..edge });
            let edge = stated.or_else(|| (!has_own_backdrop && colour.alpha() > 0).then(inherited))?;
            let size = sixteenths(edge.size.min(size / 2.0).max(1.0));
            (edge.size > 0.0 && edge.colour.alpha() > 0).then_some(Edge { size, ..edge })
        };
        let outline = edge(kept.outline, house.outline, house.outline_colour);
        let shadow = edge(kept.shadow, house.shadow, house.shadow_colour);
        let background =
            background.map(|colour| if Some(colour) == kept.background { colour } else { against_text(colour) });

        let primary = shaper.primary(font);
        let edges_affect_layout = kept.size.is_none() || kept.outline.is_none();
        let edge_extent = |edge| if edges_affect_layout { width(edge) } else { 0.0 };
        let reach = |ems: f32| ((ems * size).round() + edge_extent(outline)).ceil() as i32;
        ResolvedStyle {
            font,
            size,
            colour,
            outline,
            shadow,
            background,
            backdrop: blend::over(background.unwrap_or_default(), behind),
            rules: [
                given.underline.then_some(0.1),
                given.strikethrough.then_some(-0.3),
                given.overline.then_some(-0.88),
            ],
            hidden: given.hidden,
            own_depth: span.depth.is_some().then_some(index),
            ascent: reach(primary.ascent),
            pitch: size * if kept.size.is_some() { NORMAL_SPACING } else { house.line_spacing }
                + 2.0 * edge_extent(shadow),
            descent: reach(primary.descent) + edge_extent(shadow).round() as i32,
            edges_affect_layout,
        }
    }
}

impl ResolvedStyle {
    pub fn outline_width(&self) -> f32 {
        width(self.outline)
    }

    /// How far the shadow falls, in whole pixels.
    pub fn shadow_offset(&self, pixel_aspect: f32) -> (i32, i32) {
        ((width(self.shadow) / pixel_aspect).round() as i32, width(self.shadow).round() as i32)
    }

    /// How far a box reaches past the ends of a line, where the file does not say.
    pub fn box_padding(&self) -> f32 {
        self.size / 4.0
    }

    /// The part of the overhang that the line keeps free inside the safe area.
    pub fn inset(&self, pixel_aspect: f32) -> i32 {
        if self.edges_affect_layout {
            self.overhang(pixel_aspect)
        } else {
            (self.box_padding() / pixel_aspect).ceil() as i32
        }
    }

    /// Pixels to allow at each end of a line for edges, a box, and letters that lean out.
    pub fn overhang(&self, pixel_aspect: f32) -> i32 {
        let edges = width(self.outline) + width(self.shadow) + self.size / 6.0;
        (edges.max(self.box_padding()) / pixel_aspect).ceil() as i32
    }
}

fn width(edge: Option<Edge>) -> f32 {
    edge.map_or(0.0, |edge| edge.size)
}

/// Rounds to a sixteenth of a pixel, so that nearly equal lengths share cached masks.
fn sixteenths(length: f32) -> f32 {
    (length * 16.0).round() / 16.0
}

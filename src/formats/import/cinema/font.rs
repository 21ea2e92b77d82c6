//! Resolves the style of cinema subtitle text from its enclosing Font elements.

use roxmltree::Node;

use crate::base::colour::Rgba;
use crate::base::diagnostic::{Error, Result};
use crate::formats::import::spans::RUBY_SCALE;
use crate::formats::import::track_builder::TrackBuilder;
use crate::formats::import::xml;
use crate::subtitle::cue::{Edge, SpanStyle};

/// Sizes are points on a screen 11 inches high.
const POINTS_HIGH: f32 = 11.0 * 72.0;
const DEFAULT_POINTS: f32 = 42.0;
/// The width of a border or shadow, as a fraction of the font size.
const EFFECT_SIZE: f32 = 0.05;

pub fn style_of(node: Node, builder: &mut TrackBuilder) -> Result<SpanStyle> {
    let font = |name| node.ancestors().find(|&font| xml::is(font, "Font") && xml::attribute(font, name).is_some());
    let get = |name| font(name).and_then(|font| xml::attribute(font, name));
    let is = |name, value: &str| get(name).is_some_and(|stated| stated.eq_ignore_ascii_case(value));
    let number = |name| font(name).map_or(Ok(None), |font| xml::number(font, name));
    let size = number("Size")?.unwrap_or(DEFAULT_POINTS) / POINTS_HIGH;
    let effect_colour = get("EffectColor").map(colour).transpose()?.unwrap_or(Rgba::BLACK);
    let effect = |kind| {
        get("Effect")
            .map(|_| Edge { colour: effect_colour, size: if is("Effect", kind) { size * EFFECT_SIZE } else { 0.0 } })
    };
    let ruby = node.ancestors().any(|ancestor| xml::is(ancestor, "Rt"));
    let features = [
        (ruby, "the placing of ruby"),
        (is("Script", "super") || is("Script", "sub"), "raised or lowered text"),
        (number("AspectAdjust")?.is_some_and(|aspect| aspect != 1.0), "stretched text"),
        (get("Spacing").is_some_and(|spacing| spacing.contains(|c| ('1'..='9').contains(&c))), "letter spacing"),
    ];
    features.into_iter().filter(|(used, _)| *used).for_each(|(_, feature)| builder.undrawn(feature));
    Ok(SpanStyle {
        size: Some(size),
        scale: ruby.then_some(RUBY_SCALE),
        colour: get("Color").map(colour).transpose()?,
        outline: effect("border"),
        shadow: effect("shadow"),
        bold: is("Weight", "bold"),
        italic: is("Italic", "yes") || is("Italic", "left") || is("Italic", "right"),
        underline: is("Underline", "yes") || is("Underlined", "yes"),
        ..SpanStyle::default()
    })
}

/// AARRGGBB, or without its alpha.
fn colour(text: &str) -> Result<Rgba> {
    let colour = Rgba::from_hex(&format!("#{text}"));
    let mut colour = colour.ok_or_else(|| Error::input(format!("{text:?} is not a colour"), "write it as AARRGGBB"))?;
    colour.0.rotate_left(usize::from(text.len() == 8));
    Ok(colour)
}

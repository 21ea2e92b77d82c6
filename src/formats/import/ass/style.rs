//! Parses the `Style:` lines of an ASS or SSA script.

use super::{Fields, Script};
use crate::base::colour::Rgba;
use crate::subtitle::cue::{Anchor, Horizontal, SpanStyle, Vertical};

/// An ASS font size is the height of the line, of which the em square is about this much in common fonts.
const EM_OF_LINE: f32 = 0.87;

/// Lengths are in the script's grid. What the line does not state is left to the house style.
#[derive(Clone, Default)]
pub struct Style {
    /// Everything but the outline, the shadow and the box, which the fields below make.
    pub span: SpanStyle,
    pub outline: Option<f32>,
    pub outline_colour: Option<Rgba>,
    pub shadow: Option<f32>,
    pub shadow_colour: Option<Rgba>,
    pub opaque_box: bool,
    pub anchor: Anchor,
    /// Left, right and vertical.
    pub margins: [f32; 3],
    pub undrawn: Vec<&'static str>,
}

impl Style {
    pub(super) fn parse(fields: &Fields, ssa: bool, script: &Script) -> Self {
        let flag = |name| fields.number(name).is_some_and(|value| value != 0.0);
        let colour = |name| fields.get(name).and_then(style_colour).map(|c| if ssa { with_alpha(c, 255) } else { c });
        let span = SpanStyle {
            font: fields.get("fontname").and_then(font),
            size: fields.number("fontsize").and_then(|size| em(size, script)),
            scale: fields.number("scaley").and_then(scale),
            colour: colour("primarycolour"),
            bold: flag("bold"),
            italic: flag("italic"),
            underline: flag("underline"),
            strikethrough: flag("strikeout"),
            ..SpanStyle::default()
        };
        let features = [
            (flag("angle"), "rotated text"),
            (flag("spacing"), "letter spacing"),
            (fields.number("scalex") != fields.number("scaley"), "stretched text"),
            (fields.get("fontname").is_some_and(|name| name.starts_with('@')), "vertical text"),
        ];
        let alignment = fields.number("alignment").and_then(if ssa { legacy_anchor } else { keypad_anchor });
        let style = Self {
            span,
            outline: fields.number("outline"),
            outline_colour: colour(if ssa { "backcolour" } else { "outlinecolour" }),
            shadow: fields.number("shadow"),
            shadow_colour: colour("backcolour"),
            opaque_box: fields.get("borderstyle") == Some("3"),
            anchor: alignment.unwrap_or_default(),
            margins: [0.0; 3],
            undrawn: features.into_iter().filter_map(|(used, feature)| used.then_some(feature)).collect(),
        };
        style.with_margins(fields)
    }

    /// Applies the margins in `fields`. A margin of zero keeps the current value.
    pub(super) fn with_margins(mut self, fields: &Fields) -> Self {
        for (margin, name) in self.margins.iter_mut().zip(["marginl", "marginr", "marginv"]) {
            *margin = fields.number(name).filter(|&stated| stated > 0.0).unwrap_or(*margin);
        }
        self
    }
}

pub fn font(name: &str) -> Option<String> {
    Some(name.trim_start_matches('@')).filter(|name| (1..200).contains(&name.len())).map(str::to_owned)
}

pub fn em(size: f32, script: &Script) -> Option<f32> {
    (size > 0.0).then(|| (size * EM_OF_LINE / script.resolution[1]).min(1.0))
}

pub fn scale(percent: f32) -> Option<f32> {
    (percent > 0.0 && percent != 100.0).then(|| (percent / 100.0).min(10.0))
}

/// 1 to 9, laid out as on a numeric keypad.
pub fn keypad_anchor(key: f32) -> Option<Anchor> {
    let index = (key as usize).checked_sub(1)?;
    let horizontal = [Horizontal::Left, Horizontal::Centre, Horizontal::Right][index % 3];
    Some(Anchor { horizontal, vertical: *[Vertical::Bottom, Vertical::Middle, Vertical::Top].get(index / 3)? })
}

/// SSA's 1 to 3, plus 4 for the top or 8 for the middle.
pub fn legacy_anchor(code: f32) -> Option<Anchor> {
    match code as u8 {
        1..=3 => keypad_anchor(code),
        5..=7 => keypad_anchor(code + 2.0),
        9..=11 => keypad_anchor(code - 5.0),
        _ => None,
    }
}

/// `&HAABBGGRR` or the same number in decimal; its alpha is transparency.
fn style_colour(text: &str) -> Option<Rgba> {
    let value = if text.contains(['H', 'h']) { hex(text)? } else { text.parse::<i64>().ok()? as u32 };
    Some(Rgba((value ^ 0xFF00_0000).to_le_bytes()))
}

pub fn hex(text: &str) -> Option<u32> {
    u32::from_str_radix(text.trim_matches(['&', 'H', 'h', ' ']), 16).ok()
}

pub fn with_alpha(Rgba([red, green, blue, _]): Rgba, alpha: u8) -> Rgba {
    Rgba([red, green, blue, alpha])
}

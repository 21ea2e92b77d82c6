//! The house style: how text looks where its file does not say.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::geometry::{Rect, even_up, to_pixels};
use crate::base::colour::Rgba;
use crate::base::diagnostic::{Error, Result};
use crate::subtitle::cue::Align;
use crate::subtitle::page::Canvas;

/// How text looks where its file does not say. Lengths are pixels of a picture 1080 lines high, and scale with it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = HouseStyle)]
pub struct Style {
    /// Font families in order of preference, separated by commas.
    pub font: String,
    /// The height of the em square, 16 to 160.
    pub size: f32,
    /// Sets all text in bold.
    pub bold: bool,
    /// The colour of the letters.
    pub colour: Rgba,
    /// The width of the edge around the letters, up to 12; 0 for none.
    pub outline: f32,
    /// The colour of that edge.
    pub outline_colour: Rgba,
    /// How far a shadow falls down and to the right, up to 12; 0 for none.
    pub shadow: f32,
    /// The colour of that shadow.
    pub shadow_colour: Rgba,
    /// The colour of a box behind each line; fully transparent for none.
    pub box_colour: Rgba,
    /// From one baseline to the next as a multiple of the size, 1 to 3. Lines are never set so close that they touch.
    pub line_spacing: f32,
    /// Where lines lie in the title-safe area.
    pub align: Align,
    /// Aligns the lines with the longest one, which `align` places.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub row_align: Option<Align>,
    /// The borders of the title-safe area.
    pub margins: Margins,
    /// How much of a file's own style is kept.
    pub file_style: FileStyle,
}

/// Per cent of the picture's width or height, each up to 40.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = SafeMargins)]
pub struct Margins {
    /// Above the area.
    pub top: f32,
    /// To its right.
    pub right: f32,
    /// Below it.
    pub bottom: f32,
    /// To its left.
    pub left: f32,
}

/// Position, alignment, italic, bold and underline always come from the file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum FileStyle {
    /// Whatever the file states wins.
    #[default]
    Keep,
    /// The house style wins, but the letters keep their colours, which tell speakers apart.
    ColoursOnly,
    /// The house style wins.
    Ignore,
}

impl Default for Style {
    fn default() -> Self {
        Self {
            font: "DejaVu Sans".into(),
            size: 48.0,
            bold: false,
            colour: Rgba::WHITE,
            outline: 2.0,
            outline_colour: Rgba::BLACK,
            shadow: 0.0,
            shadow_colour: Rgba::BLACK,
            box_colour: Rgba::TRANSPARENT,
            line_spacing: 1.35,
            align: Align::Centre,
            row_align: None,
            margins: Margins::default(),
            file_style: FileStyle::Keep,
        }
    }
}

impl Default for Margins {
    fn default() -> Self {
        Self { top: 10.0, right: 10.0, bottom: 10.0, left: 10.0 }
    }
}

impl Style {
    pub const PRESETS: [&str; 6] = ["outline", "shadow", "box", "ghost-box", "yellow", "large"];

    pub fn preset(name: &str) -> Result<Self> {
        let usual = Self::default();
        Ok(match name {
            "outline" => usual,
            "shadow" => Self { outline: 1.0, shadow: 3.0, ..usual },
            "box" => Self { outline: 0.0, box_colour: Rgba::BLACK, ..usual },
            "ghost-box" => Self { outline: 0.0, box_colour: Rgba([0, 0, 0, 160]), ..usual },
            "yellow" => Self { colour: Rgba::opaque(255, 255, 0), ..usual },
            "large" => Self { size: 60.0, outline: 3.0, ..usual },
            _ => {
                let remedy = format!("choose one of {}", Self::PRESETS.join(", "));
                return Err(Error::input(format!("there is no style preset {name:?}"), remedy));
            }
        })
    }

    pub fn validate(&self) -> Result<()> {
        let Margins { top, right, bottom, left } = self.margins;
        within("size", self.size, 16.0..=160.0)?;
        within("outline", self.outline, 0.0..=12.0)?;
        within("shadow", self.shadow, 0.0..=12.0)?;
        within("line_spacing", self.line_spacing, 1.0..=3.0)?;
        for (side, margin) in [("top", top), ("right", right), ("bottom", bottom), ("left", left)] {
            within(&format!("margins.{side}"), margin, 0.0..=40.0)?;
        }
        if self.colour.alpha() == 0 {
            return Err(
                Error::input("the text would be invisible", "give a colour that is not transparent").at("colour")
            );
        }
        Ok(())
    }

    /// The title-safe area, on even rows.
    pub(super) fn safe_area(&self, canvas: Canvas) -> Rect {
        let Margins { top, right, bottom, left } = self.margins;
        Rect {
            left: to_pixels(left / 100.0, canvas.width),
            top: even_up(to_pixels(top / 100.0, canvas.height)),
            right: to_pixels(1.0 - right / 100.0, canvas.width),
            bottom: to_pixels(1.0 - bottom / 100.0, canvas.height) & !1,
        }
    }
}

fn within(field: &str, value: f32, range: RangeInclusive<f32>) -> Result<()> {
    if range.contains(&value) {
        return Ok(());
    }
    let remedy = format!("give a number from {} to {}", range.start(), range.end());
    Err(Error::input(format!("{value} is out of range"), remedy).at(field))
}

//! The styled text of a cue. Unset properties come from the house style of the service that plays it.
//! Lengths are fractions of the picture's height unless they say otherwise.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Curve;
use crate::base::colour::Rgba;
use crate::base::is_default;

/// One block of paragraphs: a TTML region's content, an STL subtitle, an SRT cue.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Text {
    pub paragraphs: Vec<Paragraph>,
    /// Fills the cue's whole area, or the block of text when it has no area.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub background: Option<Rgba>,
    /// Inside the area: top, right, bottom, left. Left and right are fractions of the picture's width.
    #[serde(skip_serializing_if = "is_default")]
    pub padding: [f32; 4],
}

impl Text {
    /// One paragraph in the house style.
    pub fn plain(text: impl Into<String>) -> Self {
        let spans = vec![Span { text: text.into(), ..Span::default() }];
        Self { paragraphs: vec![Paragraph { spans, ..Paragraph::default() }], ..Self::default() }
    }

    pub fn spans(&self) -> impl Iterator<Item = &Span> {
        self.paragraphs.iter().flat_map(|paragraph| &paragraph.spans)
    }

    pub fn to_plain(&self) -> String {
        let words = |paragraph: &Paragraph| paragraph.spans.iter().map(|span| span.text.as_str()).collect::<String>();
        self.paragraphs.iter().map(words).collect::<Vec<_>>().join("\n")
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Paragraph {
    pub spans: Vec<Span>,
    /// Unset, it follows the anchor of the cue's placement.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub align: Option<Align>,
    /// Aligns the lines with the longest one, which `align` places (ebutts:multiRowAlign).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub row_align: Option<Align>,
    /// Unset, the first strong character of the paragraph decides.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub direction: Option<Direction>,
    /// From one baseline to the next.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line_height: Option<f32>,
    /// Fills the paragraph's rows across the whole area.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub background: Option<Rgba>,
    /// Extends span backgrounds at both ends of each line (ebutts:linePadding).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line_padding: Option<f32>,
    /// Lines may pass the area's edge and wrap only at the picture's.
    #[serde(skip_serializing_if = "is_default")]
    pub no_wrap: bool,
}

/// A run of text in one style. `\n` breaks the line.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Span {
    pub text: String,
    #[serde(skip_serializing_if = "is_default")]
    pub style: SpanStyle,
    /// Who speaks.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub voice: Option<String>,
    /// A depth for this part of the line alone, in the units of the cue's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub depth: Option<Curve>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct SpanStyle {
    /// Font families in order of preference, separated by commas.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub font: Option<String>,
    /// The height of the em square.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size: Option<f32>,
    /// Multiplies the size, whichever gives it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scale: Option<f32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub colour: Option<Rgba>,
    /// A box behind the characters.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub background: Option<Rgba>,
    /// A size of 0 switches the house style's outline off.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outline: Option<Edge>,
    /// Cast down and to the right. A size of 0 switches the house style's shadow off.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shadow: Option<Edge>,
    #[serde(skip_serializing_if = "is_default")]
    pub bold: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub italic: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub underline: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub strikethrough: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub overline: bool,
    /// Takes its room but is not drawn.
    #[serde(skip_serializing_if = "is_default")]
    pub hidden: bool,
}

/// An outline or a shadow.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Edge {
    pub colour: Rgba,
    pub size: f32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Align {
    Left,
    Centre,
    Right,
    /// Left in left-to-right text, otherwise right.
    Start,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Direction {
    Ltr,
    Rtl,
}

//! A TTML element with its active interval and its specified styles.

use std::ops::Range;

use roxmltree::Node;

use crate::base::time::Ticks;

/// Style properties by local name, each at most once.
pub type Properties<'a> = Vec<(&'a str, &'a str)>;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Region,
    Block,
    Paragraph,
    Span,
    Break,
    Text,
    Image,
    /// `set` and `animate`.
    Animation,
}

pub struct Element<'a> {
    pub node: Node<'a, 'a>,
    pub kind: Kind,
    /// The active interval, not yet clipped to the parent's.
    pub active: Range<Ticks>,
    pub properties: Properties<'a>,
    pub animations: Vec<Element<'a>>,
    pub children: Vec<Element<'a>>,
}

pub fn is_property(name: &str) -> bool {
    DRAWN.split(' ').any(|known| known == name) || UNDRAWN.iter().any(|(known, ..)| *known == name)
}

const DRAWN: &str = "backgroundColor color direction disparity display displayAlign extent fontFamily fontSize fontStyle \
    fontWeight forcedDisplay lineHeight linePadding multiRowAlign opacity origin padding position showBackground \
    textAlign textDecoration textOutline textShadow unicodeBidi visibility wrapOption writingMode ruby zIndex";

/// The unsupported style properties, each with its neutral value and its name in a warning.
pub const UNDRAWN: [(&str, &str, &str); 9] = [
    ("textEmphasis", "none", "tts:textEmphasis"),
    ("textCombine", "none", "tts:textCombine"),
    ("rubyReserve", "none", "tts:rubyReserve"),
    ("shear", "0%", "tts:shear"),
    ("fontShear", "0%", "tts:fontShear"),
    ("letterSpacing", "normal", "letter spacing"),
    ("fontVariant", "normal", "tts:fontVariant"),
    ("border", "none", "tts:border"),
    ("luminanceGain", "1", "tts:luminanceGain"),
];

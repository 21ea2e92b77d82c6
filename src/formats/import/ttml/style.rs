//! Computes TTML styles from what an element inherits and what it specifies (TTML2 §10).

use super::element::UNDRAWN;
use super::units::{ACROSS, DOWN, Units};
use crate::base::colour::Rgba;
use crate::formats::import::colour::{self, Opaque};
use crate::formats::import::number;
use crate::formats::import::spans::RUBY_SCALE;
use crate::formats::import::track_builder::TrackBuilder;
use crate::subtitle::cue::{Align, Direction, Edge, Paragraph, SpanStyle};

#[derive(Clone)]
pub struct Style {
    span: SpanStyle,
    /// The paragraph properties. Its `spans` stay empty.
    pub paragraph: Paragraph,
    pub em: f32,
    /// True while the text is outside any region and no absolute font size is set.
    /// Sizes are then relative to the house style's.
    house_size: bool,
    outline_follows_colour: bool,
    /// The composited backgrounds so far at the current level: region, block or span.
    background: Option<Rgba>,
    opacity: f32,
    pub forced: bool,
}

impl Style {
    /// The initial style.
    /// Outside a declared region, alignment and size default to the house style, not to TTML's initial values.
    pub fn initial(units: &Units, in_region: bool) -> Self {
        Self {
            span: SpanStyle::default(),
            paragraph: Paragraph { align: in_region.then_some(Align::Start), ..Paragraph::default() },
            em: units.cell_height(),
            house_size: !in_region,
            outline_follows_colour: false,
            background: None,
            opacity: 1.0,
            forced: false,
        }
    }

    /// The style of a child that specifies `properties`, of which the last of a name counts.
    pub fn child<'a>(
        &self,
        properties: impl Iterator<Item = (&'a str, &'a str)>,
        units: &Units,
        builder: &mut TrackBuilder,
    ) -> Self {
        let mut properties: Vec<_> = properties.collect();
        // Other lengths depend on the font size, and `direction` outranks that of the writing mode.
        properties.sort_by_key(|&(name, _)| (name != "fontSize", name != "writingMode", name));
        let mut style = self.clone();
        for same in properties.chunk_by(|a, b| a.0 == b.0) {
            let (name, value) = same[same.len() - 1];
            if style.set(name, value, units, builder).is_none() {
                invalid(name, value, builder);
            }
        }
        style
    }

    pub fn span(&self, units: &Units) -> SpanStyle {
        let scale = Some(self.em / units.cell_height()).filter(|&scale| self.house_size && (scale - 1.0).abs() > 0.001);
        let colour = self.span.colour.unwrap_or(Rgba::WHITE);
        let edge = |edge: Edge| Edge { colour: self.faded(edge.colour), ..edge };
        let outline = self.span.outline.map(|o| if self.outline_follows_colour { Edge { colour, ..o } } else { o });
        // Switch off the house outline and shadow for translucent text, since they would stay opaque.
        let none = (self.opacity < 1.0).then_some(Edge { colour, size: 0.0 });
        SpanStyle {
            size: (!self.house_size).then_some(self.em),
            scale: scale.or(self.span.scale).map(|scale| scale.min(8.0)),
            colour: self.span.colour.or(none.map(|_| colour)).map(|colour| self.faded(colour)),
            background: self.faded_background(),
            outline: outline.or(none).map(edge),
            shadow: self.span.shadow.or(none).map(edge),
            ..self.span.clone()
        }
    }

    /// Clears the background for the next level (region, block, span), since backgrounds are not inherited.
    pub fn with_no_background(self) -> Self {
        Self { background: None, ..self }
    }

    pub fn is_visible(&self) -> bool {
        !self.span.hidden && self.opacity > 0.0
    }

    pub fn faded_background(&self) -> Option<Rgba> {
        self.background.map(|colour| self.faded(colour))
    }

    fn faded(&self, Rgba([red, green, blue, alpha]): Rgba) -> Rgba {
        Rgba([red, green, blue, (f32::from(alpha) * self.opacity).round() as u8])
    }

    fn set(&mut self, name: &str, value: &str, units: &Units, builder: &mut TrackBuilder) -> Option<()> {
        let em = self.em;
        let (span, paragraph) = (&mut self.span, &mut self.paragraph);
        match (name, value) {
            ("color", _) => span.colour = Some(colour::parse(value, Opaque::Byte)?),
            ("backgroundColor", _) => self.background = over(colour::parse(value, Opaque::Byte)?, self.background),
            ("opacity", _) => self.opacity *= number(value)?.clamp(0.0, 1.0),
            ("fontFamily", _) => span.font = families(value),
            ("fontSize", _) => {
                // Of two lengths the second is the height; the font keeps its own proportions.
                let height = value.split_whitespace().take(2).last()?;
                self.em = units.length(height, DOWN, em, em).filter(|&size| size > 0.0)?;
                self.house_size &= height.ends_with(['%', 'm']);
            }
            ("fontStyle", _) => span.italic = value != "normal",
            ("fontWeight", _) => span.bold = value == "bold",
            ("textDecoration", _) => value.split_whitespace().try_for_each(|keyword| decorate(span, keyword))?,
            ("textOutline", "none") => span.outline = Some(Edge { colour: Rgba::BLACK, size: 0.0 }),
            ("textOutline", _) => {
                let (colour, lengths) = colour_and_lengths(value)?;
                let size = units.length(lengths.first()?, DOWN, em, em)?.abs();
                self.outline_follows_colour = colour.is_none();
                span.outline = Some(Edge { colour: colour.unwrap_or_default(), size });
            }
            ("textShadow", "none") => span.shadow = Some(Edge { colour: Rgba::BLACK, size: 0.0 }),
            ("textShadow", _) => span.shadow = Some(shadow(value, em, units, builder)?),
            ("visibility", _) => span.hidden = value == "hidden",
            ("forcedDisplay", _) => self.forced = value == "true",
            ("ruby", "text") => {
                span.scale = Some(RUBY_SCALE);
                builder.undrawn("the placing of ruby");
            }
            ("textAlign", "justify") => builder.undrawn("justified text"),
            ("textAlign", _) => paragraph.align = Some(align(value)?),
            ("multiRowAlign", "auto") => paragraph.row_align = None,
            ("multiRowAlign", _) => paragraph.row_align = Some(align(value)?),
            ("lineHeight", "normal") => paragraph.line_height = None,
            ("lineHeight", _) => paragraph.line_height = Some(units.length(value, DOWN, em, em)?.abs()),
            ("linePadding", _) => paragraph.line_padding = Some(units.width_as_height(value, em)?.abs()),
            ("wrapOption", _) => paragraph.no_wrap = value == "noWrap",
            ("direction", "rtl") | ("writingMode", "rl" | "rltb") => paragraph.direction = Some(Direction::Rtl),
            ("direction", _) => paragraph.direction = Some(Direction::Ltr),
            ("writingMode", "tb" | "tblr" | "tbrl") => builder.undrawn("vertical text"),
            _ => {
                let undrawn =
                    UNDRAWN.iter().find(|(known, neutral, _)| *known == name && *neutral != value && value != "0");
                undrawn.into_iter().for_each(|(.., feature)| builder.undrawn(feature));
            }
        }
        Some(())
    }
}

pub fn invalid(name: &str, value: &str, builder: &mut TrackBuilder) {
    let value: String = value.chars().take(60).collect();
    builder.warn("invalid_style", format!("{name}={value:?} is not valid and is ignored"));
}

fn over(top: Rgba, below: Option<Rgba>) -> Option<Rgba> {
    let (Rgba(top), Rgba(below)) = (top, below.unwrap_or_default());
    let upper = f32::from(top[3]) / 255.0;
    let lower = f32::from(below[3]) / 255.0 * (1.0 - upper);
    let mix = |at: usize| ((f32::from(top[at]) * upper + f32::from(below[at]) * lower) / (upper + lower)).round() as u8;
    (upper + lower > 0.0).then(|| Rgba([mix(0), mix(1), mix(2), ((upper + lower) * 255.0).round() as u8]))
}

/// Converts a `tts:fontFamily` list, mapping TTML's generic family names to those of CSS.
fn families(list: &str) -> Option<String> {
    let family = |name: &str| match name.trim().trim_matches(['"', '\'']) {
        "default" | "" => None,
        "monospaceSansSerif" | "monospaceSerif" => Some("monospace".to_owned()),
        "sansSerif" | "proportionalSansSerif" => Some("sans-serif".to_owned()),
        "proportionalSerif" => Some("serif".to_owned()),
        name => Some(name.chars().take(100).collect()),
    };
    Some(list.split(',').take(8).filter_map(family).collect::<Vec<_>>().join(", ")).filter(|list| !list.is_empty())
}

fn decorate(span: &mut SpanStyle, keyword: &str) -> Option<()> {
    match keyword {
        "none" => (span.underline, span.strikethrough, span.overline) = (false, false, false),
        "underline" | "noUnderline" => span.underline = keyword == "underline",
        "lineThrough" | "noLineThrough" => span.strikethrough = keyword == "lineThrough",
        "overline" | "noOverline" => span.overline = keyword == "overline",
        _ => return None,
    }
    Some(())
}

fn align(value: &str) -> Option<Align> {
    let names = [
        ("left", Align::Left),
        ("center", Align::Centre),
        ("right", Align::Right),
        ("start", Align::Start),
        ("end", Align::End),
    ];
    names.into_iter().find(|(name, _)| *name == value).map(|(_, align)| align)
}

/// The parts of an outline or of the first of a list of shadows. The colour may come first or last.
fn colour_and_lengths(value: &str) -> Option<(Option<Rgba>, Vec<&str>)> {
    let (mut depth, mut colour, mut lengths) = (0, None, Vec::new());
    let mut outside_brackets = |c, wanted| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == wanted && depth == 0
    };
    let first = &value[..value.find(|c| outside_brackets(c, ',')).unwrap_or(value.len())];
    for part in first.split(|c| outside_brackets(c, ' ')).filter(|part| !part.is_empty()) {
        if part.starts_with(|c: char| c.is_alphabetic() || c == '#') {
            colour = Some(colour::parse(part, Opaque::Byte)?);
        } else {
            lengths.push(part);
        }
    }
    Some((colour, lengths))
}

fn shadow(value: &str, em: f32, units: &Units, builder: &mut TrackBuilder) -> Option<Edge> {
    let (colour, lengths) = colour_and_lengths(value)?;
    let [across, down] = [ACROSS, DOWN].map(|axis| units.length(lengths.get(axis)?, DOWN, em, em));
    if across? < 0.0 || down? < 0.0 {
        builder.undrawn("the direction of a shadow");
    }
    Some(Edge { colour: colour.unwrap_or(Rgba::BLACK), size: across?.abs().max(down?.abs()) })
}

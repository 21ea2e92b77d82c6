//! Applies WebVTT's default colour classes (section 5), and the simple `::cue` rules of STYLE blocks.

use crate::base::colour::Rgba;
use crate::formats::import::colour::{self, Opaque};
use crate::formats::import::number;
use crate::formats::import::track_builder::TrackBuilder;
use crate::subtitle::cue::SpanStyle;

const COLOUR_CLASSES: [&str; 8] = ["white", "lime", "cyan", "red", "yellow", "magenta", "blue", "black"];
const MAX_RULES: usize = 1000;

/// A tag of a cue, or with no `tag` the cue itself.
#[derive(Default)]
pub struct Element<'a> {
    pub tag: &'a str,
    pub id: &'a str,
    /// Separated by dots.
    pub classes: &'a str,
    pub annotation: &'a str,
}

/// Rules from the least specific to the most.
#[derive(Default)]
pub struct Sheet(Vec<(Selector, Vec<Declaration>)>);

#[derive(Default)]
struct Selector {
    tag: String,
    id: Option<String>,
    classes: Vec<String>,
    annotation: Option<String>,
}

#[derive(Clone)]
enum Declaration {
    Colour(Rgba),
    Background(Rgba),
    Bold(bool),
    Italic(bool),
    Decoration { underline: bool, strikethrough: bool },
    Font(String),
    Scale(f32),
}

impl Sheet {
    pub fn add(&mut self, css: &str, builder: &mut TrackBuilder) {
        let mut parts = css.split("/*");
        let first = parts.next();
        let css: String = first.into_iter().chain(parts.filter_map(|part| Some(part.split_once("*/")?.1))).collect();
        let mut unused = |what: &str| {
            let what: String = what.trim().chars().take(60).collect();
            builder.warn("unsupported_feature", format!("the style {what:?} is not supported"));
        };
        for (selectors, body) in css.split('}').filter_map(|rule| rule.split_once('{')) {
            let declarations = body.split(';').filter(|text| !text.trim().is_empty()).take(32);
            let declarations: Vec<_> =
                declarations.filter_map(|text| Declaration::parse(text).ok_or_else(|| unused(text)).ok()).collect();
            for text in selectors.split(',') {
                match Selector::parse(text).filter(|_| self.0.len() < MAX_RULES) {
                    Some(selector) => self.0.push((selector, declarations.clone())),
                    None => unused(text),
                }
            }
        }
        self.0.sort_by_key(|(selector, _)| selector.specificity());
    }

    pub fn apply(&self, element: &Element, style: &mut SpanStyle) {
        for class in element.classes.split('.') {
            let (name, part) =
                class.strip_prefix("bg_").map_or((class, &mut style.colour), |n| (n, &mut style.background));
            if COLOUR_CLASSES.contains(&name) {
                *part = colour::parse(name, Opaque::One);
            }
        }
        let rules = self.0.iter().filter(|(selector, _)| selector.matches(element));
        for declaration in rules.flat_map(|(_, declarations)| declarations) {
            match *declaration {
                Declaration::Colour(colour) => style.colour = Some(colour),
                Declaration::Background(colour) => style.background = Some(colour),
                Declaration::Bold(bold) => style.bold = bold,
                Declaration::Italic(italic) => style.italic = italic,
                Declaration::Decoration { underline, strikethrough } => {
                    (style.underline, style.strikethrough) = (underline, strikethrough);
                }
                Declaration::Font(ref families) => style.font = Some(families.clone()),
                Declaration::Scale(scale) => style.scale = Some(scale),
            }
        }
    }
}

impl Selector {
    /// `::cue`, or `::cue(tag#id.class[voice="name"])` with any of those parts.
    fn parse(text: &str) -> Option<Self> {
        let argument = text.trim().trim_start_matches("video").strip_prefix("::cue")?;
        if argument.is_empty() {
            return Some(Self::default());
        }
        let argument = argument.strip_prefix('(')?.strip_suffix(')')?.trim();
        let (names, attribute) = argument.split_once('[').map_or((argument, None), |(names, rest)| (names, Some(rest)));
        if names.contains([' ', '>', ':', '*', '+', '~', '\\']) {
            return None;
        }
        let annotation = match attribute {
            Some(attribute) => Some(attribute.split_once('=')?.1.trim_matches([']', '"', '\'']).to_owned()),
            None => None,
        };
        let mut parts = names.split('.');
        let first = parts.next()?;
        let (tag, id) = first.split_once('#').map_or((first, None), |(tag, id)| (tag, Some(id.to_owned())));
        Some(Self { tag: tag.to_owned(), id, classes: parts.map(str::to_owned).collect(), annotation })
    }

    fn specificity(&self) -> (bool, usize, bool) {
        (self.id.is_some(), self.classes.len() + usize::from(self.annotation.is_some()), !self.tag.is_empty())
    }

    fn matches(&self, element: &Element) -> bool {
        let any_tag = self.tag.is_empty() && self.specificity().1 > 0;
        (any_tag || self.tag == element.tag)
            && self.id.as_ref().is_none_or(|id| id == element.id)
            && self.annotation.as_ref().is_none_or(|annotation| annotation == element.annotation)
            && self.classes.iter().all(|class| element.classes.split('.').any(|own| own == class))
    }
}

impl Declaration {
    fn parse(text: &str) -> Option<Self> {
        let (property, value) = text.split_once(':')?;
        let value = value.trim().trim_end_matches("!important").trim_end();
        Some(match property.trim() {
            "color" => Self::Colour(colour::parse(value, Opaque::One)?),
            "background-color" | "background" => Self::Background(colour::parse(value, Opaque::One)?),
            "font-weight" => {
                Self::Bold(value.starts_with("bold") || number(value).is_some_and(|weight| weight >= 600.0))
            }
            "font-style" => Self::Italic(value != "normal"),
            "text-decoration" => Self::Decoration {
                underline: value.contains("underline"),
                strikethrough: value.contains("line-through"),
            },
            "font-family" if value.len() < 200 => Self::Font(value.replace(['"', '\''], "")),
            "font-size" => {
                let percent = value.strip_suffix('%').and_then(number).map(|percent| percent / 100.0);
                Self::Scale(percent.or_else(|| number(value.strip_suffix("em")?))?.clamp(0.25, 4.0))
            }
            _ => return None,
        })
    }
}

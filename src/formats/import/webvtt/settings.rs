//! Parses WebVTT cue settings and regions, and converts them to a placement (sections 6.2, 6.3 and 7.2).

use std::collections::HashMap;

use super::SPACE;
use crate::formats::import::MARGIN;
use crate::formats::import::track_builder::TrackBuilder;
use crate::subtitle::cue::{Align, Anchor, Area, Horizontal, Placement, Vertical};

/// The height of a region's line as the specification fixes it, as a fraction of the picture. Line numbers use it too.
const LINE_HEIGHT: f32 = 0.06;

#[derive(Clone, Copy)]
pub struct Region(Area);

impl Region {
    pub fn parse(text: &str, builder: &mut TrackBuilder) -> Option<(String, Self)> {
        let (mut id, mut width, mut lines, mut own, mut viewport) = (None, 1.0, 3.0, [0.0, 1.0], [0.0, 1.0]);
        let point = |value: &str| value.split_once(',').and_then(|(x, y)| Some([percentage(x)?, percentage(y)?]));
        for (name, value) in pairs(text) {
            match name {
                "id" => id = Some(value),
                "scroll" if value == "up" => {
                    builder.warn("unsupported_feature", "not supported: the scrolling of regions")
                }
                "width" => width = percentage(value).unwrap_or(width),
                "lines" if !value.contains('.') => lines = decimal(value).unwrap_or(lines),
                "regionanchor" => own = point(value).unwrap_or(own),
                "viewportanchor" => viewport = point(value).unwrap_or(viewport),
                _ => {}
            }
        }
        let height = (lines * LINE_HEIGHT).min(1.0);
        let area = Area { x: viewport[0] - own[0] * width, y: viewport[1] - own[1] * height, width, height };
        Some((id?.to_owned(), Self(area)))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Line {
    /// From 0 at the top, or from -1 at the bottom.
    Number(f32),
    Fraction(f32, Vertical),
}

#[derive(Default)]
pub struct Settings {
    region: Option<Region>,
    line: Option<Line>,
    position: Option<(f32, Option<Horizontal>)>,
    size: Option<f32>,
    align: Option<Align>,
}

impl Settings {
    /// Invalid settings are ignored, as the specification requires.
    pub fn parse(text: &str, regions: &HashMap<String, Region>, builder: &mut TrackBuilder) -> Self {
        let (mut settings, mut vertical) = (Self::default(), false);
        for (name, value) in pairs(text) {
            if (name, value) == ("vertical", "rl") || (name, value) == ("vertical", "lr") {
                vertical = true;
            } else if settings.set(name, value, regions).is_none() {
                builder.undrawn("an invalid cue setting");
            }
        }
        if vertical {
            // The settings of vertical text position a column, and do not apply to horizontal text.
            builder.undrawn("vertical text");
            return Self::default();
        }
        settings
    }

    fn set(&mut self, name: &str, whole: &str, regions: &HashMap<String, Region>) -> Option<()> {
        let (value, alignment) =
            whole.split_once(',').map_or((whole, None), |(value, alignment)| (value, Some(alignment)));
        match name {
            "region" => self.region = Some(*regions.get(whole)?),
            "line" => {
                let anchor = match alignment {
                    None | Some("start") => Vertical::Top,
                    Some("center" | "middle") => Vertical::Middle,
                    Some("end") => Vertical::Bottom,
                    _ => return None,
                };
                let number =
                    || value.strip_prefix('-').map_or_else(|| decimal(value), |value| Some(0.0 - decimal(value)?));
                self.line = Some(percentage(value).map(|y| Line::Fraction(y, anchor)).or(number().map(Line::Number))?);
            }
            "position" => {
                let anchor = match alignment {
                    None => None,
                    Some("line-left" | "start") => Some(Horizontal::Left),
                    Some("center" | "middle") => Some(Horizontal::Centre),
                    Some("line-right" | "end") => Some(Horizontal::Right),
                    _ => return None,
                };
                self.position = Some((percentage(value)?, anchor));
            }
            "size" => self.size = Some(percentage(whole)?).filter(|&size| size < 1.0),
            "align" => {
                self.align = match whole {
                    "center" | "middle" => None,
                    "start" => Some(Align::Start),
                    "end" => Some(Align::End),
                    "left" => Some(Align::Left),
                    "right" => Some(Align::Right),
                    _ => return None,
                }
            }
            _ => return None,
        }
        Some(())
    }

    /// Returns the cue's placement, and sets `align` to its text alignment.
    pub fn place(&self, text: &str, align: &mut Option<Align>) -> Placement {
        *align = self.align;
        let right_to_left = unicode_bidi::get_base_direction(text) == unicode_bidi::Direction::Rtl;
        let horizontal = match (self.align, right_to_left) {
            (Some(Align::Left), _) | (Some(Align::Start), false) | (Some(Align::End), true) => Horizontal::Left,
            (Some(Align::Right | Align::Start | Align::End), _) => Horizontal::Right,
            _ => Horizontal::Centre,
        };
        let anchor = |vertical| Anchor { horizontal, vertical };
        if let (Some(Region(area)), None, None) = (self.region, self.line, self.size) {
            return Placement::Area { area, anchor: anchor(Vertical::Bottom) };
        }
        let columns = self.columns(horizontal);
        let (vertical, top, bottom) = match self.line {
            None | Some(Line::Number(-1.0)) if columns.is_none() => return Placement::Safe(anchor(Vertical::Bottom)),
            Some(Line::Number(0.0)) if columns.is_none() => return Placement::Safe(anchor(Vertical::Top)),
            None => (Vertical::Bottom, MARGIN, 1.0 - MARGIN),
            Some(line) => rows(line, text.lines().count() as f32 * LINE_HEIGHT),
        };
        let (x, width) = columns.unwrap_or((MARGIN, 1.0 - 2.0 * MARGIN));
        Placement::Area { area: Area { x, y: top, width, height: bottom - top }, anchor: anchor(vertical) }
    }

    /// The left edge and the width of the cue box, unless it has the whole width.
    fn columns(&self, text: Horizontal) -> Option<(f32, f32)> {
        let part = |side| match side {
            Horizontal::Left => 0.0,
            Horizontal::Centre => 0.5,
            Horizontal::Right => 1.0,
        };
        let (position, side) = self.position.map_or((part(text), text), |(x, side)| (x, side.unwrap_or(text)));
        let max_size: f32 = match side {
            Horizontal::Left => 1.0 - position,
            Horizontal::Centre => 2.0 * position.min(1.0 - position),
            Horizontal::Right => position,
        };
        // A box of no width would show nothing.
        let width = max_size.min(self.size.unwrap_or(1.0)).max(0.1);
        (width < 1.0).then(|| ((position - part(side) * width).clamp(0.0, 1.0 - width), width))
    }
}

/// The vertical anchor, and the top and bottom of the cue's area. A line outside the safe area is moved into it.
fn rows(line: Line, height: f32) -> (Vertical, f32, f32) {
    let (first, last) = (MARGIN, 1.0 - MARGIN);
    let (y, anchor) = match line {
        Line::Number(number) if number >= 0.0 => (first + number * LINE_HEIGHT, Vertical::Top),
        Line::Number(number) => (last + (number + 1.0) * LINE_HEIGHT, Vertical::Bottom),
        Line::Fraction(y, anchor) => (y, anchor),
    };
    let (above, below) = (y - first, last - y);
    match anchor {
        Vertical::Top if below >= height && above >= 0.0 => (anchor, y, last),
        Vertical::Middle if above.min(below) >= height / 2.0 => (anchor, y - above.min(below), y + above.min(below)),
        Vertical::Bottom if above >= height && below >= 0.0 => (anchor, first, y),
        // The area's far edge follows the requested line, so that cues moved to the same edge keep their order.
        _ if above < below => (Vertical::Top, first, (y.max(0.0) + 0.5).min(last)),
        _ => (Vertical::Bottom, (y.min(1.0) - 0.5).max(first), last),
    }
}

fn pairs(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.split(SPACE)
        .filter_map(|pair| pair.split_once(':'))
        .filter(|(name, value)| !name.is_empty() && !value.is_empty())
}

fn percentage(text: &str) -> Option<f32> {
    decimal(text.strip_suffix('%')?).filter(|&percent| percent <= 100.0).map(|percent| percent / 100.0)
}

fn decimal(text: &str) -> Option<f32> {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    text.splitn(2, '.').all(is_digits).then(|| text.parse().ok().map(|value: f32| value.min(1e6)))?
}

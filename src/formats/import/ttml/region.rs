//! Computes the area, padding and disparity of a TTML region.

use super::element::Element;
use super::style::invalid;
use super::tree::NEVER;
use super::units::{ACROSS, DOWN, Units};
use super::{attribute, is};
use crate::base::time::Ticks;
use crate::formats::import::number;
use crate::formats::import::track_builder::TrackBuilder;
use crate::subtitle::cue::{Area, Vertical};

/// The elements that define a region at one time: the `region` element, then any content elements that state a
/// position.
pub struct RegionGeometry<'a, 'b> {
    pub elements: Vec<&'b Element<'a>>,
    pub time: Ticks,
    pub units: &'b Units,
}

impl RegionGeometry<'_, '_> {
    pub fn property(&self, name: &str) -> Option<&str> {
        self.elements
            .iter()
            .rev()
            .find_map(|element| element.property(name, self.time))
            .filter(|&value| value != "auto")
    }

    fn parsed<T>(&self, name: &str, builder: &mut TrackBuilder, parse: impl Fn(&str) -> Option<T>) -> Option<T> {
        let value = self.property(name)?;
        parse(value).ok_or_else(|| invalid(name, value, builder)).ok()
    }

    pub fn area(&self, em: f32, builder: &mut TrackBuilder) -> Area {
        let extent =
            self.parsed("extent", builder, |text| self.units.point(text, em).filter(|[w, h]| w.min(*h) >= 0.0));
        let origin = self.parsed("origin", builder, |text| self.units.point(text, em));
        let origin = origin
            .or_else(|| self.parsed("position", builder, |text| self.position(text, extent.unwrap_or([1.0; 2]), em)));
        let [x, y] = origin.unwrap_or_default();
        let [width, height] = extent.unwrap_or([(1.0 - x).max(0.0), (1.0 - y).max(0.0)]);
        Area { x, y, width, height }
    }

    pub fn display_align(&self) -> Option<Vertical> {
        self.property("displayAlign").map(|value| match value {
            "center" => Vertical::Middle,
            "after" => Vertical::Bottom,
            _ => Vertical::Top,
        })
    }

    /// Top, right, bottom and left, from TTML's before, end, after and start.
    pub fn padding(&self, area: Area, em: f32, builder: &mut TrackBuilder) -> [f32; 4] {
        let parse = |text: &str| {
            let [before, end, after, start] = match text.split_whitespace().collect::<Vec<_>>()[..] {
                [all] => [all; 4],
                [block, inline] => [block, inline, block, inline],
                [before, inline, after] => [before, inline, after, inline],
                [before, end, after, start] => [before, end, after, start],
                _ => return None,
            };
            let (right, left) =
                if matches!(self.property("writingMode"), Some("rl" | "rltb")) { (start, end) } else { (end, start) };
            let down = |text| self.units.length(text, DOWN, em, area.height).map(f32::abs);
            let across = |text| self.units.length(text, ACROSS, em, area.width).map(f32::abs);
            Some([down(before)?, across(right)?, down(after)?, across(left)?])
        };
        self.parsed("padding", builder, parse).unwrap_or_default()
    }

    /// `tts:position` works as CSS `background-position` does: a percentage is of the space that the region leaves
    /// free.
    fn position(&self, text: &str, extent: [f32; 2], em: f32) -> Option<[f32; 2]> {
        let is_keyword = |word: &str| word.starts_with(char::is_alphabetic);
        let words: Vec<&str> = text.split_whitespace().collect();
        let mut parts: Vec<&[&str]> =
            words.chunk_by(|a, b| words.len() > 2 && is_keyword(a) && !is_keyword(b)).collect();
        parts.resize(parts.len().max(2), &["center"]);
        if matches!(parts[0][0], "top" | "bottom") || matches!(parts[1][0], "left" | "right") {
            parts.swap(0, 1);
        }
        let place = |axis: usize| {
            let free_space = 1.0 - extent[axis];
            let length = |text| self.units.length(text, axis, em, free_space);
            match *parts[axis] {
                ["center"] => Some(free_space / 2.0),
                ["left" | "top"] => Some(0.0),
                ["right" | "bottom"] => Some(free_space),
                ["right" | "bottom", offset] => Some(free_space - length(offset)?),
                ["left" | "top", offset] | [offset] => length(offset),
                _ => None,
            }
        };
        Some([place(ACROSS)?, place(DOWN)?])
    }

    /// The shift of each view at `self.time` and just before `until`, in pixels of a picture 1920 wide.
    /// Each view takes half of `tts:disparity`.
    pub fn shifts(&self, until: Ticks, em: f32, builder: &mut TrackBuilder) -> Option<[f32; 2]> {
        let shift = |text: &str| {
            Some(self.units.length(text.trim(), ACROSS, em, 1.0).or(number(text).filter(|&n| n == 0.0))? * 960.0)
        };
        let animations = self.elements.iter().flat_map(|element| &element.animations);
        let keys =
            animations.filter(|animate| animate.active.contains(&self.time)).filter_map(disparity_keys).next_back();
        let animated = keys.and_then(|keys| {
            let next = keys.partition_point(|&(time, _)| time <= self.time);
            let (from, to) = (keys.get(next.checked_sub(1)?)?, keys.get(next)?);
            let (first, last) = (shift(from.1)?, shift(to.1)?);
            Some(
                [self.time, until]
                    .map(|time| first + (last - first) * (time - from.0).0 as f32 / (to.0 - from.0).0 as f32),
            )
        });
        animated.or_else(|| self.parsed("disparity", builder, shift).map(|shift| [shift; 2]))
    }
}

/// The times and values of an `animate` element that moves `tts:disparity` along straight lines.
pub fn disparity_keys<'a>(animate: &Element<'a>) -> Option<Vec<(Ticks, &'a str)>> {
    let linear = is(animate.node, "animate") && attribute(animate.node, "calcMode").is_none_or(|mode| mode == "linear");
    let values: Vec<&str> = attribute(animate.node, "disparity").filter(|_| linear)?.split(';').collect();
    let parts: Vec<f32> = match attribute(animate.node, "keyTimes") {
        Some(times) => times.split(';').map(number).collect::<Option<_>>()?,
        None => (0..values.len()).map(|index| index as f32 / (values.len() - 1).max(1) as f32).collect(),
    };
    let (start, length) = (animate.active.start, (animate.active.end - animate.active.start).0 as f64);
    let time = |part: f32| start + Ticks((f64::from(part.clamp(0.0, 1.0)) * length).round() as i64);
    (animate.active.end < NEVER && parts.is_sorted()).then(|| parts.into_iter().map(time).zip(values).collect())
}

//! An authored depth track: keyframes that give the shift of the page, a cue or some of its words.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{MAX_SHIFT, REFERENCE_WIDTH};
use crate::base::diagnostic::{Error, Result};
use crate::base::time::{FrameRate, Ticks};
use crate::subtitle::cue::{Content, Cue, Curve, Keyframe, Span, Text};
use crate::subtitle::page::Canvas;

/// One keyframe as a file states it: a line of CSV or an object of JSON.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = DepthKeyframe)]
pub struct Row {
    /// In the track. A cue that holds one depth needs none.
    pub time: Option<Ticks>,
    /// Pixels for each view, negative towards the viewer.
    pub shift: f32,
    /// Counted from 1 in time order.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cue: Option<usize>,
    /// Words of that cue.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
}

impl Row {
    /// `width` is that of the picture whose pixels the shift counts, if the file names one.
    pub fn validate(&self, width: Option<u16>) -> Result<()> {
        let on_canvas = self.shift * width.map_or(1.0, |width| (REFERENCE_WIDTH / f32::from(width)).min(1.0));
        if !(-MAX_SHIFT..=MAX_SHIFT).contains(&on_canvas) {
            let problem = format!("a shift of {} is beyond the ±127 pixels that DVB can signal", self.shift);
            Err(Error::input(problem, "give pixels for each view, which is half of the disparity"))
        } else if self.cue == Some(0) {
            Err(Error::input("there is no cue 0", "count cues from 1"))
        } else if self.cue.is_none() && self.text.is_some() {
            Err(Error::input("the keyframe has a text but no cue", "add the number of the cue that has these words"))
        } else if self.cue.is_none() && self.time.is_none() {
            Err(Error::input("the keyframe has no time", "add its time in seconds, or the number of a cue"))
        } else {
            Ok(())
        }
    }
}

/// A cue's number, and some of its words or, for the whole cue, none.
type Subject = (usize, Option<String>);

#[derive(Clone, Debug, PartialEq)]
pub struct Authored {
    pub page: Option<Curve>,
    pub cues: BTreeMap<Subject, Curve>,
    /// The width of the picture whose pixels the shifts count. Unset, they are pixels of the canvas.
    pub width: Option<u16>,
    /// The frame rate of the film that the track was made for.
    pub rate: Option<FrameRate>,
}

impl Authored {
    /// Takes valid rows in any order. Rows with the same time keep their order.
    pub fn from_rows(rows: Vec<Row>, width: Option<u16>, rate: Option<FrameRate>) -> Result<Self> {
        if rows.is_empty() {
            return Err(Error::input("the depth track has no keyframes", "add at least one time and shift"));
        }
        let mut subjects = BTreeMap::<Option<Subject>, Vec<Keyframe>>::new();
        for Row { time, shift, cue, text } in rows {
            let keyframe = Keyframe { time: time.unwrap_or_default(), shift };
            subjects.entry(cue.map(|cue| (cue, text))).or_default().push(keyframe);
        }
        let mut authored = Self { page: None, cues: BTreeMap::new(), width, rate };
        for (subject, mut keyframes) in subjects {
            keyframes.sort_by_key(|key| key.time);
            let curve = Curve::try_from(keyframes).map_err(|problem| Error::input(problem, "correct the keyframes"))?;
            match subject {
                Some(subject) => _ = authored.cues.insert(subject, curve),
                None => authored.page = Some(curve),
            }
        }
        Ok(authored)
    }

    pub fn rows(&self) -> impl Iterator<Item = Row> {
        let page = self.page.iter().map(|curve| (None, &None, curve));
        let cues = self.cues.iter().map(|((cue, text), curve)| (Some(*cue), text, curve));
        page.chain(cues).flat_map(|(cue, text, curve)| {
            let row = move |key: &Keyframe| Row { time: Some(key.time), shift: key.shift, cue, text: text.clone() };
            curve.keyframes().iter().map(row)
        })
    }

    pub fn curves(&self) -> impl Iterator<Item = &Curve> {
        self.page.iter().chain(self.cues.values())
    }

    /// The factor that converts this track's shifts to pixels of a canvas `width` wide.
    pub fn scale_to(&self, width: f32) -> f32 {
        self.width.map_or(1.0, |own| width / f32::from(own))
    }

    /// The cue with this track's depth for it and for its words; `None` if the track has none.
    pub fn apply(&self, number: usize, cue: &Cue, canvas: Canvas) -> Option<Cue> {
        let mut curves = self.cues.range((number, None)..).take_while(|((cue, _), _)| *cue == number).peekable();
        curves.peek()?;
        let scale = self.scale_to(canvas.width.into()) * REFERENCE_WIDTH / f32::from(canvas.width);
        let mut cue = cue.clone();
        for ((_, words), curve) in curves {
            let in_cue = |key: &Keyframe| Keyframe { time: key.time - cue.start, shift: key.shift * scale };
            let curve = Curve::try_from(curve.keyframes().iter().map(in_cue).collect::<Vec<_>>()).ok()?;
            match (words, &mut cue.content) {
                (None, _) => cue.depth = Some(curve),
                (Some(words), Content::Text(text)) => set_depth_of_words(text, words, &curve),
                (Some(_), Content::Image(_)) => {}
            }
        }
        Some(cue)
    }
}

/// Gives the first occurrence of `words` this depth, splitting spans around it.
fn set_depth_of_words(text: &mut Text, words: &str, curve: &Curve) {
    let Some(from) = text.to_plain().find(words) else { return };
    let mut at = 0;
    for paragraph in &mut text.paragraphs {
        for span in std::mem::take(&mut paragraph.spans) {
            let length = span.text.len();
            let [start, end] = [from, from + words.len()].map(|edge| edge.saturating_sub(at).min(length));
            for (range, depth) in [(0..start, None), (start..end, Some(curve)), (end..length, None)] {
                if !range.is_empty() {
                    let depth = depth.or(span.depth.as_ref()).cloned();
                    paragraph.spans.push(Span { text: span.text[range].to_owned(), depth, ..span.clone() });
                }
            }
            at += length;
        }
        at += "\n".len();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_become_a_span_with_a_depth_of_its_own() {
        let row = Row { time: Some(Ticks::from_secs(7)), shift: -10.0, cue: Some(2), text: Some("– Oui.".into()) };
        let authored = Authored::from_rows(vec![row], None, None).unwrap();
        let cue = Cue::new(Ticks::from_secs(5), None, Content::Text(Text::plain("– Prêt ? – Oui. ")));
        let canvas = Canvas { width: 1280, ..Canvas::HD };
        assert_eq!(authored.apply(1, &cue, canvas), None);

        let Content::Text(text) = authored.apply(2, &cue, canvas).unwrap().content else { panic!("it was text") };
        let spans: Vec<_> = text.spans().map(|s| (s.text.as_str(), s.depth.as_ref().map(Curve::keyframes))).collect();
        let keyframes = [Keyframe { time: Ticks::from_secs(2), shift: -15.0 }];
        assert_eq!(spans, [("– Prêt ? ", None), ("– Oui.", Some(&keyframes[..])), (" ", None)]);
    }
}

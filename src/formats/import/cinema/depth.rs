//! Reads the depth of cinema subtitles from Zposition and VariableZ.
//!
//! Both give the distance between the two views in percent of the width, positive away from the viewer.

use roxmltree::Node;

use crate::base::diagnostic::{Error, Result};
use crate::base::time::FrameRate;
use crate::formats::import::{number, xml};
use crate::subtitle::cue::{Curve, Keyframe};

pub fn of(node: Node, edit_rate: FrameRate) -> Result<Option<Curve>> {
    let Some(id) = xml::attribute(node, "VariableZ") else {
        return Ok(xml::number(node, "Zposition")?.map(|percent| Curve::constant(shift(percent))));
    };
    let subtitle = node.ancestors().find(|&ancestor| xml::is(ancestor, "Subtitle")).unwrap_or(node);
    let list =
        subtitle.children().find(|&list| xml::is(list, "LoadVariableZ") && xml::attribute(list, "ID") == Some(id));
    let list = list
        .ok_or_else(|| Error::input(format!("VariableZ names {id:?}, which is not there"), "add its LoadVariableZ"))?;
    steps(list.text().unwrap_or_default(), edit_rate).map(Some)
}

/// Parses a LoadVariableZ list. Each item is `value` or `value:count`, and holds for `count` edit units.
fn steps(list: &str, edit_rate: FrameRate) -> Result<Curve> {
    let wrong = |problem| Error::input(problem, "write LoadVariableZ as values with counts, such as -1.25:24 -1.3");
    let (mut keyframes, mut unit) = (Vec::<Keyframe>::new(), 0);
    for step in list.split_whitespace() {
        let (value, count) = step.split_once(':').unwrap_or((step, "1"));
        let (percent, count) = number(value)
            .zip(count.parse().ok().filter(|count: &i64| (1..1_000_000).contains(count)))
            .ok_or_else(|| wrong(format!("{step:?} is not a step of depth")))?;
        let time = edit_rate.time_of(unit);
        let held = keyframes.last().map(|last| Keyframe { time, ..*last });
        keyframes.extend(held.into_iter().chain([Keyframe { time, shift: shift(percent) }]));
        unit += count;
    }
    Curve::try_from(keyframes).map_err(|problem| wrong(problem.to_owned()))
}

fn shift(percent: f32) -> f32 {
    percent * 1920.0 / 200.0
}

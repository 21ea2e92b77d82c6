//! Merges the steps of a fade into one cue, because receivers cannot decode a page for each step.

use std::collections::HashMap;

use super::entry::Entry;
use crate::base::colour::Rgba;
use crate::base::time::Ticks;
use crate::subtitle::cue::{Content, Cue, Pixels, Text};
use crate::subtitle::png::{self, pixels};

/// A cue that lasts longer is a steady state, and not a step of a fade.
const LONGEST_STEP: Ticks = Ticks::from_millis(250);
/// Of the cues that end at the same time, at most this many are candidates to continue as a fade.
const MOST_AT_ONCE: usize = 8;

/// The steps merged so far, with the content of the most opaque one.
struct Fade {
    entry: Entry,
    /// The duration of the most opaque step.
    duration: Ticks,
    holds: bool,
}

/// `cues` are in the order of their start.
pub fn join(cues: &mut Vec<Entry>) {
    let (mut fades, mut ending): (Vec<Fade>, HashMap<Ticks, Vec<usize>>) = Default::default();
    for (cue, undrawn) in cues.drain(..) {
        let (end, duration) = (cue.end, cue.end.map_or(Ticks::LIMIT, |end| end - cue.start));
        let holds = duration > LONGEST_STEP;
        let before = ending.get_mut(&cue.start).and_then(|indices| {
            let step = |(at, &index): (usize, &usize)| {
                let fade = Some(&fades[index]).filter(|fade| !(fade.holds && holds))?;
                Some((at, opacities(&fade.entry.0, &cue)?))
            };
            indices.iter().enumerate().find_map(step).map(|(at, opacities)| (indices.remove(at), opacities))
        });
        let index = before.map_or(fades.len(), |(index, _)| index);
        if let Some((_, [old, new])) = before {
            let fade = &mut fades[index];
            if (new, duration) > (old, fade.duration) {
                (fade.entry.0.content, fade.duration) = (cue.content, duration);
            }
            (fade.entry.0.end, fade.holds) = (end, fade.holds || holds);
            fade.entry.1.extend((old != new && !fade.entry.1.contains(&"fading")).then_some("fading"));
        } else {
            fades.push(Fade { entry: (cue, undrawn), duration, holds });
        }
        if let Some(indices) = end.map(|end| ending.entry(end).or_default()).filter(|at| at.len() < MOST_AT_ONCE) {
            indices.push(index);
        }
    }
    cues.extend(fades.into_iter().map(|fade| fade.entry));
}

/// The opacities of two cues, if they could be steps of one fade.
fn opacities(a: &Cue, b: &Cue) -> Option<[u32; 2]> {
    if (a.placement, a.layer, a.forced, &a.depth) != (b.placement, b.layer, b.forced, &b.depth) {
        return None;
    }
    match (&a.content, &b.content) {
        (Content::Text(a), Content::Text(b)) => {
            let colours = |text: &Text| text.spans().map(|s| s.style.colour.unwrap_or(Rgba::WHITE)).collect::<Vec<_>>();
            let same_words = a.spans().map(|span| &span.text).eq(b.spans().map(|span| &span.text));
            same_words.then(|| of_colours(&colours(a), &colours(b)))?.filter(|[a, b]| a != b || *a < 255)
        }
        (Content::Image(a), Content::Image(b)) => match (&a.pixels, &b.pixels) {
            (Pixels::Runs(a), Pixels::Runs(b)) => (a.runs == b.runs)
                .then(|| [a, b].map(|image| image.palette.iter().map(|colour| u32::from(colour.alpha())).sum())),
            (a, b) if png::size(a) == png::size(b) => of_colours(&pixels(&a.png()).ok()?, &pixels(&b.png()).ok()?),
            _ => None,
        },
        _ => None,
    }
}

/// The largest alpha in each list, if the lists have the same colours and proportional alphas.
fn of_colours(a: &[Rgba], b: &[Rgba]) -> Option<[u32; 2]> {
    let [most_a, most_b] = [a, b].map(|colours| colours.iter().map(|c| u32::from(c.alpha())).max().unwrap_or(0));
    let matches = |(a, b): (&Rgba, &Rgba)| {
        let (alpha_a, alpha_b) = (u32::from(a.alpha()), u32::from(b.alpha()));
        // Each alpha may be two off, from rounding.
        (alpha_a * most_b).abs_diff(alpha_b * most_a) <= 2 * (most_a + most_b)
            && (alpha_a.min(alpha_b) == 0 || (0..3).all(|part| a.0[part].abs_diff(b.0[part]) <= 8))
    };
    a.iter().zip(b).all(matches).then_some([most_a, most_b])
}

//! Removes duplicate cues, such as those that concatenated segments repeat at their boundaries.

use super::entry::Entry;
use crate::base::diagnostic::Warning;
use crate::subtitle::cue::Cue;

/// The most simultaneous cues that a cue is compared with. No more than this can be on screen.
const LOOK_BACK: usize = 256;

/// `cues` must be sorted by start. In a concatenated file, a cue that was split at a segment boundary is merged too.
pub fn remove(cues: &mut Vec<Entry>, is_joined: bool) -> Option<Warning> {
    let count = cues.len();
    let (mut kept, mut on_screen): (Vec<Entry>, Vec<usize>) = Default::default();
    for (cue, undrawn) in cues.drain(..) {
        on_screen.retain(|&index| kept[index].0.end.is_none_or(|end| end >= cue.start));
        let is_repeat = |earlier: &Cue| {
            let same_times = (earlier.start, earlier.end) == (cue.start, cue.end);
            let is_still = cue.depth.as_ref().is_none_or(|depth| depth.keyframes().len() == 1);
            (same_times || (is_joined && is_still)) && looks_the_same(earlier, &cue)
        };
        match on_screen.iter().find(|&&index| is_repeat(&kept[index].0)) {
            Some(&index) => kept[index].0.end = kept[index].0.end.zip(cue.end).map(|(a, b)| a.max(b)),
            None => {
                on_screen.extend((on_screen.len() < LOOK_BACK).then_some(kept.len()));
                kept.push((cue, undrawn));
            }
        }
    }
    *cues = kept;
    let message = |count| format!("the file repeats {count} of its cues, as joined segments do; each is shown once");
    (count > cues.len()).then(|| Warning::new("cues_repeated", message(count - cues.len())))
}

fn looks_the_same(a: &Cue, b: &Cue) -> bool {
    (a.placement, a.layer, a.forced, &a.depth, &a.content) == (b.placement, b.layer, b.forced, &b.depth, &b.content)
}

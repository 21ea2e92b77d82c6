//! Turns cues that overlap into pages that follow each other, for screens that show one page at a time.

use std::collections::BTreeSet;
use std::ops::Range;

/// The most cues on a page, which is more than any grid has lines. It bounds the work when all cues overlap.
const MOST_CUES: usize = 100;

/// Each period in which some cue is shown, with the indices of those cues.
pub fn pages(times: &[Range<i64>]) -> impl Iterator<Item = (Range<i64>, Vec<usize>)> + use<> {
    let shown = times.iter().enumerate().filter(|(_, times)| !times.is_empty());
    let mut changes: Vec<_> = shown.flat_map(|(index, times)| [(times.start, index), (times.end, index)]).collect();
    changes.sort_unstable();
    let mut active = BTreeSet::new();
    (1..changes.len()).filter_map(move |next| {
        let ((start, index), (end, _)) = (changes[next - 1], changes[next]);
        if !active.remove(&index) {
            active.insert(index);
        }
        (start < end && !active.is_empty()).then(|| (start..end, active.iter().copied().take(MOST_CUES).collect()))
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_page_lasts_until_any_cue_comes_or_goes() {
        let pages: Vec<_> = super::pages(&[0..10, 4..6, 10..12, 15..15, 20..21]).collect();
        assert_eq!(
            pages,
            [(0..4, vec![0]), (4..6, vec![0, 1]), (6..10, vec![0]), (10..12, vec![2]), (20..21, vec![4])]
        );
    }
}
